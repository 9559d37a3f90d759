test_that("the Summary group and the mean agree with base R", {
  inputs <- sample_inputs()
  operands <- alist(a, h, k, flags, h > 0, b[, 1], t(a)[1:2, ], a[0, ], w[3] * u)
  cases <- lapply(c("min", "max", "range", "sum", "mean"), function(name) {
    lapply(operands, function(x) list(call(name, x), call(name, x, na.rm = TRUE)))
  })
  truths <- lapply(alist(flags, h > 9, h < Inf, k > -10, b > 0), function(x) {
    list(call("any", x), call("all", x), call("any", x, na.rm = TRUE), call("all", x, na.rm = TRUE))
  })
  others <- alist(
    prod(b[, 1]), prod(k[1:9]), prod(w, na.rm = TRUE), prod(h), prod(a * 0),
    max(a, 9, k, na.rm = TRUE), anyNA(h), anyNA(a), which.min(h), which.max(k), which.max(w),
    which.min(w[3] * u)
  )
  expect_on_device(c(unlist(cases), unlist(truths), others), inputs, c("double", "float"))
  extreme <- list(x = c(1e308, 1e308, 1e-308, 1e-308), y = c(NaN, NA, 1))
  expect_like_base(alist(prod(x), mean(x), range(y, finite = TRUE), mean(x, trim = 0.3)), extreme)
  expect_identical(c(max(gpu_vector(c(NaN, NA, 1))), min(gpu_vector(c(1, NaN)))), c(NA, NaN))
})

test_that("rows and columns reduce as in base R", {
  sums <- lapply(c("colSums", "rowSums", "colMeans", "rowMeans"), function(name) {
    lapply(
      alist(h, k, flags, named, t(u)), function(x) list(call(name, x), call(name, x, na.rm = TRUE))
    )
  })
  others <- alist(apply(named, 1, "prod"), apply(h > 2, 2, any), apply(k > -9, 1, all))
  applied <- lapply(alist(sum, mean, var, sd, min, max), function(f) {
    list(
      bquote(apply(h, 1, .(f))), bquote(apply(k, 2, .(f), na.rm = TRUE)),
      bquote(apply(named, 2, .(f)))
    )
  })
  expect_on_device(
    c(unlist(sums), unlist(applied), others), sample_inputs(),
    c("double", "float")
  )
  expect_like_base(
    alist(colSums(a[0, ]), apply(a, 2, mad), apply(named, 1:2, sum), apply(t(v), 2, var)),
    sample_inputs()
  )
  expect_base_errors(alist(colSums(u), apply(u, 1, sum)), sample_inputs())
})

test_that("a reduction stores nothing of the expression under it", {
  x <- gpu_matrix(matrix(1, 500, 400))
  for (f in list(colSums, rowMeans, max, min, mean, prod, function(y) any(y > 0))) {
    value <- x * x / x
    f(value)
    expect_gt(nrow(gpu_explain(value)), 0)
  }
})

test_that("sums of a deferred value stay in range on the way", {
  for (type in c("double", "float")) {
    huge <- if (type == "double") 2^1023 else 2^127
    for (n in c(4, 6000)) {
      m <- cbind(rep(c(huge, -huge), each = n), c(rep(huge, n), rep(-huge, n - 1), 0), huge, NA, 1)
      cases <- alist(colSums(m * 1), rowSums(t(m) * 1), colSums(-m, na.rm = TRUE))
      m[, 3] <- c(Inf, rep(huge, 2 * n - 1))
      expect_like_base(cases, list(m = m), type, 0)
    }
  }
})

test_that("a count beyond a float's digits is exact, or NA", {
  x <- gpu_vector(1:4099, "float")
  expect_identical(sum(outer(x, x, "+") > 3), 4099L * 4099L - 3L)
  expect_identical(sum(outer(x, replace(x, 9, NA), "+") > 3), NA_integer_)
})
