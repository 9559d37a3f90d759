# Checks the results of bench/run.R, prints them as Markdown, and draws them. It fails if one of
# fusemat's is wrong.
# Usage: Rscript bench/report.R FOLDER [png|pdf]
source("bench/rows.R")
source("bench/plots.R")
source("bench/results.R")
arguments <- c(commandArgs(trailingOnly = TRUE), "png")
folder <- arguments[[1]]
results <- read_results(folder)

print_table <- function(columns) {
  cells <- rbind(names(columns), c("---", rep("--:", length(columns) - 1)), do.call(cbind, columns))
  cat("\n", paste0("| ", apply(cells, 1, paste, collapse = " | "), " |\n"), sep = "")
}

print_fusemat <- function(run) {
  best <- fastest_peers(run)
  columns <- list(Row = unique(run$name))
  for (device in sort(unique(run$device[run$own]))) {
    own <- figures(run, device)
    spread <- whole(50 * (own$high_ms - own$low_ms) / own$ms, "%")
    share <- 100 * own$gb_s / own$limit
    # Smaller matrices fit a cache, and a card spends its time on the launch.
    missed <- ifelse((round(share) < own$floor & own$bytes >= 2^25) %in% TRUE, "**", "")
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
  columns$`Fastest peer` <- ifelse(is.na(best$label), "", best$label)
  columns[[paste("Over", run$lead[[1]])]] <- digits(speedup)
  print_table(columns)
  counted <- best$kind %in% c("compound", "activation")
  if (any(counted)) {
    cat(sprintf(
      "\nFastest peer over `%s`, geometric mean of the compound and activation rows: %s\n",
      run$lead[[1]], digits(exp(mean(log(speedup[counted]), na.rm = TRUE)))
    ))
  }
}

print_rates <- function(run) {
  run <- run[run$kind %in% c("products", "transfers"), ]
  labels <- unique(run$label)
  rates <- lapply(labels, function(label) {
    with(figures(run, label), digits(ifelse(is.na(flops), gb_s, flops * rows^3 / ms / 1e6)))
  })
  units <- ifelse(is.na(run$flops[!duplicated(run$name)]), "GB/s", "GFLOP/s")
  print_table(c(list(Row = paste0(unique(run$name), ", ", units)), stats::setNames(rates, labels)))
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

where <- function(x) unique(sprintf("%s in %s at %g rows", x$name, x$type, x$rows))

writeLines(c(
  unique(readLines(file.path(folder, "machine.txt"))),
  sprintf("Other processes disturbed %s.", where(results[results$disturbed %in% 1, ])),
  sprintf("No other library checked %s.", where(results[results$own & is.na(results$agrees), ]))
))
runs <- split(results, list(results$type == "double", -results$rows), drop = TRUE)
for (run in runs) {
  cat(sprintf("\n## %s, %s rows\n", run$type[[1]], digits(run$rows[[1]], 9)))
  limits <- run$limit[run$label == run$lead & !is.na(run$limit)]
  if (length(limits) > 0) cat("\nThe limit's median is", digits(median(limits)), "GB/s.\n")
  print_fusemat(run)
  if (!all(run$own)) print_peers(run)
  if (any(run$kind %in% c("products", "transfers"))) print_rates(run)
  if (any(run$kind %in% c("compound", "activation"))) print_costs(run)
}
if (any(runs[[1]]$own)) draw_plots(runs[[1]], folder, arguments[[2]])
wrong <- results[results$own & results$agrees %in% FALSE, ]
if (nrow(wrong) > 0) stop("fusemat's results differ for ", toString(where(wrong)), call. = FALSE)
