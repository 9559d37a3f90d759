# Any other device compiles a kernel for each function, so it takes a sample of the cases.
all_or_sample <- function(all, sample) {
  if (gpu_devices()$backend[gpu_devices()$current] == "cpu") all else sample
}

# A scope in which calls find the methods that are on no search path.
in_front <- list2env(c(distribution_methods, draw_methods), parent = globalenv())

# The value, and the messages of its warnings or its error.
with_messages <- function(code) {
  messages <- character()
  note <- function(condition) {
    messages <<- c(messages, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  value <- tryCatch(withCallingHandlers(code, warning = note, error = note), error = \(e) NULL)
  list(value = value, messages = messages)
}

# Compares each element by its ratio, or where it is below `floor` by its difference over that.
expect_ratios <- function(got, want, tolerance, label, floor = 1e-290) {
  got <- gpu_download(got)
  size <- ifelse(is.finite(want), pmax(abs(want), floor), 1)
  expect_values(got / size, want / size, tolerance, label)
  testthat::expect_identical(is.nan(got), is.nan(want), label = label)
}
