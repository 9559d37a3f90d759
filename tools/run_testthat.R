# Runs the R tests against the installed package, and ends with the counts. A skip is a failure.
# Usage: Rscript tools/run_testthat.R FOLDER [FILTER]
arguments <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  arguments[[1]],
  filter = if (length(arguments) > 1) arguments[[2]], perl = TRUE, package = "fusemat",
  load_package = "installed", reporter = "check", stop_on_failure = FALSE
))
slowest <- utils::head(results[order(-results$real), ], 5)
cat(sprintf("%6.1f s  %s\n", slowest$real, slowest$test), sep = "")
failed <- with(results, failed > 0 | error | skipped | warning > 0)
cat(sprintf("%d passed, %d failed\n", sum(!failed), sum(failed)))
quit(status = as.integer(any(failed)))
