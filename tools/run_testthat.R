# Runs the R tests against the installed package, and ends with the counts. A skip is a failure.
# Usage: Rscript tools/run_testthat.R [FILTER]
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter, package = "fusemat", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
))
failed <- with(results, failed > 0 | error | skipped | warning > 0)
cat(sprintf("%d passed, %d failed\n", sum(!failed), sum(failed)))
quit(status = as.integer(any(failed)))
