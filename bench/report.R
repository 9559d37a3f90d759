# Prints the results of bench/run.R as Markdown, and draws them.
# Usage: Rscript bench/report.R FOLDER
source("bench/rows.R")
source("bench/plots.R")
folder <- commandArgs(trailingOnly = TRUE)[[1]]
results <- merge(read.csv(file.path(folder, "results.csv")), bench_rows)
results <- results[order(match(results$name, bench_rows$name)), ]
results$own <- startsWith(results$library, "fusemat")
results$label <- ifelse(
  results$own, paste0(results$device, ifelse(results$library == "fusemat", "", " from R")),
  results$library
)
# A peer's time over that of `cpu`: from the same turns, where it has taken them.
on_cpu <- results[results$label == "cpu", ]
key <- function(x) paste(x$type, x$rows, x$name)
over_cpu <- results$ms / on_cpu$ms[match(key(results), key(on_cpu))]
results$over_own <- ifelse(is.na(results$over_own), over_cpu, results$over_own)
element_bytes <- ifelse(results$type == "float", 4, 8)
results$gb_s <- results$moved * element_bytes * results$rows^2 / results$ms / 1e6

digits <- function(x, n = 3) {
  ifelse(is.na(x), "", trimws(formatC(signif(x, n), n, format = "fg", big.mark = ",")))
}
whole <- function(x, unit = "") ifelse(is.na(x), "", paste0(round(x), unit))

print_table <- function(columns) {
  cells <- rbind(names(columns), c("---", rep("--:", length(columns) - 1)), do.call(cbind, columns))
  cat("\n", paste0("| ", apply(cells, 1, paste, collapse = " | "), " |\n"), sep = "")
}

# The figures of one library, in the order of the rows.
figures <- function(run, label) {
  own <- run[run$label == label, ]
  own[match(unique(run$name), own$name), ]
}

fastest_peers <- function(run) {
  peers <- run[!run$own, ]
  peers <- peers[order(peers$over_own), ]
  peers[match(unique(run$name), peers$name), ]
}

print_fusemat <- function(run) {
  best <- fastest_peers(run)
  columns <- list(Row = unique(run$name))
  for (device in sort(unique(run$device[run$own]))) {
    own <- figures(run, device)
    spread <- whole(50 * (own$high_ms - own$low_ms) / own$ms, "%")
    share <- 100 * own$gb_s / own$limit
    missed <- ifelse((round(share) < own$floor) %in% TRUE, "**", "")
    columns <- c(columns, stats::setNames(
      list(
        paste0(digits(own$ms), " ±", spread), paste0(missed, whole(share, "%"), missed),
        digits(figures(run, paste(device, "from R"))$ms / own$ms)
      ),
      c(paste0("`", device, "` ms"), "Share", "From R")
    ))
  }
  speedup <- best$over_own
  if (all(run$own)) {
    return(print_table(columns))
  }
  print_table(c(columns, list(`Fastest peer` = best$label, `Over cpu` = digits(speedup))))
  counted <- best$kind %in% c("compound", "activation")
  cat("\nFastest peer over `cpu`, geometric mean of the compound and activation rows: ")
  cat(digits(exp(mean(log(speedup[counted])))), "\n")
}

# A star marks a result that differs from the reference.
print_peers <- function(run) {
  labels <- unique(run$label[!run$own])
  times <- lapply(labels, function(label) {
    with(figures(run, label), paste0(digits(ms), ifelse(agrees %in% FALSE, "*", "")))
  })
  print_table(c(list(`Row, ms` = unique(run$name)), stats::setNames(times, labels)))
}

print_costs <- function(run) {
  run <- run[run$kind %in% c("compound", "activation"), ]
  by_label <- function(x, summary) tapply(x, factor(run$label, unique(run$label)), summary)
  print_table(list(
    Library = unique(run$label),
    `First call, median ms` = digits(by_label(run$first_ms, median)),
    `Most memory taken, MB` = whole(by_label(run$peak_bytes, max) / 1e6)
  ))
}

cat(readLines(file.path(folder, "machine.txt")), sep = "\n")
runs <- split(results, list(results$type == "double", -results$rows), drop = TRUE)
for (run in runs) {
  cat(sprintf("\n## %s, %s rows\n", run$type[[1]], digits(run$rows[[1]], 9)))
  print_fusemat(run)
  if (!all(run$own)) print_peers(run)
  if (any(run$kind %in% c("compound", "activation"))) print_costs(run)
}
draw_plots(runs[[1]], folder)
cat("\nSee results.csv, times.png and bandwidth.png in", folder, "\n")
