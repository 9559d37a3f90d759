# What `code` gives: its value or its error, and its warnings.
outcome_of <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(
    tryCatch(plain(code), error = conditionMessage),
    warning = function(w) {
      warnings <<- c(warnings, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
  )
  list(value = value, warnings = warnings)
}

# As a user's code would be: outside the package, whose own functions a block leaves alone.
user_frame <- function(...) list2env(list(...), parent = globalenv())

# In a block and on gpu inputs, each case must give what it does on plain ones. Unless `most_bytes`
# is infinite, no more may cross before its result is read.
expect_same_in_block <- function(cases, inputs = list(), most_bytes = 4096, type = "double") {
  on_device <- lapply(inputs, function(x) if (is_mat_or_vec(x)) to_gpu(x, type) else x)
  for (case in cases) {
    label <- deparse1(case)
    want <- outcome_of(eval(case, do.call(user_frame, inputs)))
    moved <- 0
    got <- outcome_of({
      cost <- cost_of(value <- eval(call("with_gpu", case), do.call(user_frame, on_device)))
      moved <- cost$bytes_uploaded + cost$bytes_downloaded
      value
    })
    testthat::expect_equal(got, want, tolerance = 100 * tolerance_of(type), label = label)
    testthat::expect_identical(typeof(got$value), typeof(want$value), label = label)
    testthat::expect_lte(moved, most_bytes, label = paste("the bytes that crossed in", label))
  }
}

block_inputs <- function() {
  withr::local_seed(1)
  list(
    m = random_matrix(300, 40, numeric()), v = c(random_matrix(9000, 1, numeric())),
    h = c(random_matrix(9000, 1, c(NA, NaN, Inf, -Inf))), p = runif(9000)^4,
    k = sample(c(1:7, NA), 9000, TRUE), j = sample(c(2L, 5L, 9L), 9000, TRUE),
    named = matrix(1:6 + 0, 2, dimnames = list(a = c("p", "q"), b = NULL)), w = c(a = 1, b = 2)
  )
}
