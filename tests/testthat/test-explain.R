test_that("the explanation has a row for each launch, and runs none", {
  x <- gpu_matrix(volcano)
  values <- alist(x, x + 1, sin(x) / t(t(x)), sqrt(t(x) %*% (x - 1)), t(x) %*% x %*% t(x) + 1)
  for (value in lapply(values, eval, environment())) {
    expect_equal(cost_of(passes <- gpu_explain(value))$kernels_launched, 0)
    expect_equal(launches(value), nrow(passes))
    expect_equal(nrow(gpu_explain(value)), 0)
  }
})

test_that("the explanation names kernels, sizes and formulas", {
  x <- gpu_matrix(volcano, "float")
  expect_identical(
    capture.output(print(gpu_explain(-sqrt(t(x) %*% (x - 1)) / 2.5 > 0))),
    c(
      "3 passes",
      "1. x1 - 1", "   87 x 61 float, catalogue: subtract a scalar",
      "2. t(x1) %*% pass1", "   61 x 61 float, product",
      "3. (-sqrt(pass2) / 2.5) > 0", "   61 x 61 logical, general"
    )
  )
  expect_error(gpu_explain(1), "must be a gpu_matrix", class = "fusemat_error_argument")
})
