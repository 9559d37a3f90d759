test_that("variances, correlations, scaling and norms agree with base R", {
  cases <- alist(
    cov(h), cor(h), var(u), sd(a), var(w, na.rm = TRUE), var(w), var(named), var(u, b[, 1]),
    cov(a, b), cov(a, u), cor(named), cor(u, b[, 2]), cor(u, b), cor(k[, -2], use = "complete.obs"),
    cov2cor(cov(named)), scale(h)[, ], scale(named, FALSE)[, ], scale(a, v, FALSE)[, ],
    sweep(a, 2, v, "/"), sweep(k, 1, 1:67), sweep(named, 2, w, pmax), norm(a), norm(a, "I"),
    norm(k[, 1:2], "M"), norm(a, "F"), norm(a * 0, "f")
  )
  expect_on_device(cases, sample_inputs(), c("double", "float"), most_bytes = 600)
  expect_on_device(
    alist(norm(a, "2")), sample_inputs(), c("double", "float"), most_bytes = solver_bytes(600)
  )
  extreme <- list(x = 1e9 + c(1, 2, 3), m = matrix(c(3e200, 4e200)), same = cbind(rep(0.1, 7), 1:7))
  expect_like_base(
    alist(var(x), norm(m, "F"), cor(same), var(same), scale(same)[, ], var(x[1] * x)), extreme
  )
  others <- alist(
    var(h, na.rm = TRUE), cor(k, use = "pairwise"), cor(named, method = "spearman"),
    sweep(a, 2, 1:3), var(t(v))
  )
  expect_like_base(others, sample_inputs())
  expect_equal(gpu_download(scale(gpu_matrix(mtcars))), scale(mtcars))
  expect_base_errors(
    alist(cor(u), cov(u, v), scale(a, 1:2), cor(h, use = "all.obs")), sample_inputs()
  )
})

test_that("a plain matrix takes statistics from the device in one pass", {
  expect_like_base(
    alist(sweep(matrix(1, 67, 33), 2, v), sweep(a * b, 2, v, "*") + 1), sample_inputs(), passes = 1
  )
})
