# The benchmark's rows in R: in base R, or on gpu objects. bench/run.R describes the output.
# Usage: Rscript bench/from_r.R base|float|double ROWS NAME...
source("bench/timing.R")
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.numeric(arguments[[2]])
upload <- identity
finish <- identity
on_device <- function() 0
if (arguments[[1]] != "base") {
  library(fusemat)
  upload <- function(x) fusemat::gpu_matrix(x, arguments[[1]])
  finish <- fusemat::gpu_sync
  on_device <- function() fusemat::gpu_stats()$bytes_in_use
}

source("bench/expressions.R")

result <- NULL
for (name in arguments[-(1:2)]) {
  mget(all.vars(expressions[[name]]), globalenv(), ifnotfound = list(NULL))
  job <- eval(bquote(function() result <<- finish(.(expressions[[name]]))))
  result <- NULL
  invisible(gc())
  before <- process_bytes("VmRSS")
  held <- on_device()
  forget_peak()
  first <- milliseconds_of(job)
  # R holds the last result while it computes the next, so the second takes new memory too.
  if (arguments[[1]] != "base") job()
  # Base R has nothing to warm up, so one slow run is enough.
  times <- if (arguments[[1]] == "base" && first > 1000) rep(first, 3) else time_job(job)
  growth <- max(process_bytes("VmHWM") - before, on_device() - held)
  checksum <- sum(result[1 + ((length(result) - 1) * (0:100)^2) %/% 10000])
  cat(name, times, first, format(checksum, digits = 9), growth, "NaN\n", sep = ",")
}
