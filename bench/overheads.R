# What R itself costs: recording an operation, and collecting in a loop of cheap passes.
# Usage: Rscript bench/overheads.R [SCALE]
suppressPackageStartupMessages(library(fusemat))
source("bench/timing.R")

bare <- setClass("bare", contains = "matrix")(matrix(1))
invisible(setMethod("Ops", c("bare", "bare"), function(e1, e2) e1))
small <- gpu_matrix(matrix(1, 100, 100))
adding <- function(x) function() for (i in 1:20000) x + x
times <- replicate(15, c(milliseconds_of(adding(small)), milliseconds_of(adding(bare))))
cat(sprintf(
  "Recording `x + x` takes %.1f us, %.1f times a bare S4 dispatch.\n\n",
  median(times[1, ]) / 20, median(times[1, ] / times[2, ])
))

# The largest is last, since the peak is that of the process.
invisible(gc.time(TRUE))
cat("| Rows | ms a round | Collecting | Copies at the peak |\n")
for (n in c(1000, 2000, 4000) * as.numeric(c(commandArgs(trailingOnly = TRUE), 1)[[1]])) {
  x <- gpu_runif(n, n)
  invisible(gc())
  before <- gc.time()[[3]]
  total <- milliseconds_of(function() {
    for (i in 1:500) {
      x <<- x + 1
      gpu_sync(x)
    }
  })
  cat(sprintf(
    "| %d | %.2f | %.0f%% | %.0f |\n", n, total / 500, 1e5 * (gc.time()[[3]] - before) / total,
    gpu_stats()$bytes_peak / (8 * n^2)
  ))
}
