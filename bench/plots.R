# The benchmark's two plots, for one type and size.

# fusemat is filled and dark, and its peers are open and coloured.
style_of <- function(run) {
  own <- sort(unique(run$label[run$own]))
  peers <- sort(unique(run$label[!run$own]))
  data.frame(
    row.names = c(own, peers), text = c(paste("fusemat", own), peers),
    pch = c(15 + seq_along(own), seq_along(peers) - 1),
    col = c(gray(seq(0, 0.5, length.out = length(own))), hcl.colors(length(peers), "Dark 3")),
    lwd = rep(c(3, 1.5), c(length(own), length(peers)))
  )
}

plot_times <- function(run, style) {
  shown <- !grepl("^add([35-79]|1[0-5])$|_|^var|^max", run$name)
  run <- run[shown & run$kind %in% c("sum", "compound", "activation", "chain", "reduction"), ]
  names <- rev(unique(run$name))
  own <- style[run$label, ]
  plot(
    run$ms, match(run$name, names),
    log = "x", yaxt = "n", xaxt = "n", ylab = "", xlab = "milliseconds (log scale; left is faster)",
    pch = own$pch, col = own$col, lwd = 1.5,
    panel.first = abline(h = seq_along(names), col = "grey92")
  )
  axis(1, 10^(-4:5), formatC(10^(-4:5), format = "fg", big.mark = ",", width = 1))
  axis(2, seq_along(names), names, cex.axis = 0.8)
}

plot_bandwidth <- function(run, style) {
  run <- run[grepl("^add[0-9]", run$name), ]
  limit <- run[run$label == run$lead, ]
  plot(
    c(2, 16), c(0, max(run$gb_s, limit$limit, na.rm = TRUE)),
    type = "n", xlab = "N, the matrices added (the dashed line is the limit)", ylab = "GB/s"
  )
  lines(limit$moved - 1, limit$limit, lty = 2)
  for (label in rev(rownames(style))) {
    points <- run[run$label == label, ]
    own <- style[label, ]
    lines(points$moved - 1, points$gb_s, type = "o", pch = own$pch, col = own$col, lwd = own$lwd)
  }
}

draw_plots <- function(run, folder, format) {
  run <- run[run$library != "fusemat-r", ]
  style <- style_of(run)
  draw <- function(file, plot) {
    path <- file.path(folder, paste0(file, ".", format))
    if (format == "png") png(path, 1100, 720, res = 115) else pdf(path, 1100 / 115, 720 / 115)
    on.exit(dev.off())
    par(mar = c(4.5, 5, 3, 9.5), las = 1)
    plot(run, style)
    title(paste0(run$type[[1]], ", ", format(run$rows[[1]], big.mark = ","), " rows"))
    corner <- c(grconvertX(1, "npc"), grconvertY(1, "npc"))
    with(style, legend(corner[[1]], corner[[2]], text, pch = pch, col = col, bty = "n", xpd = NA))
  }
  if (any(run$kind %in% c("sum", "compound", "activation"))) draw("times", plot_times)
  if (any(grepl("^add[0-9]", run$name))) draw("bandwidth", plot_bandwidth)
}
