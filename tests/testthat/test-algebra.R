test_that("transposes agree with base R, names included", {
  set.seed(1)
  for (shape in shapes) {
    inputs <- list(a = random_matrix(shape[[1]], shape[[2]], c(NA, Inf)))
    for (type in c("double", "float")) {
      expect_like_base(alist(t(a), t(t(a)), t(a > 0), t(a) + t(a)), inputs, type, tolerance = 0)
    }
  }
  named <- list(m = matrix(1:6, 2, dimnames = list(r = c("a", "b"), s = NULL)), v = c(a = 1, b = 2))
  expect_like_base(alist(t(m), t(v), t(t(v)), t(v * 2), t(unname(v))), named)
})

test_that("products agree with base R", {
  set.seed(2)
  sizes <- list(c(0, 3, 2), c(2, 0, 3), c(1, 1, 1), c(1, 67, 5), c(33, 65, 17), c(130, 70, 129))
  for (size in sizes) {
    inputs <- list(
      a = random_matrix(size[[1]], size[[2]], numeric()),
      b = random_matrix(size[[2]], size[[3]], NaN), v = round(rnorm(size[[2]]), 0)
    )
    expect_like_base(alist(a %*% b, t(b) %*% t(a), a %*% v, v %*% b), inputs, passes = 1)
    expect_like_base(alist((a + 1) %*% b - 1, (a > 0) %*% (b > 0), t(a %*% b) %*% a), inputs)
    expect_like_base(alist(a %*% b, a %*% gpu_download(b), gpu_download(a) %*% b), inputs, "float")
  }
})

test_that("vectors in a product take the side that base R gives them", {
  inputs <- list(
    u = c(a = 1, b = 2, c = 3), s = 2, row = matrix(1:3, 1), column = matrix(4:6, 3),
    named = matrix(1:6, 2, dimnames = list(r = c("a", "b"), s = c("x", "y", "z")))
  )
  cases <- alist(
    u %*% u, s %*% u, u %*% row, u %*% column, column %*% u, row %*% u, named %*% u,
    t(named) %*% named, u %*% t(named), named %*% column
  )
  expect_like_base(cases, inputs)
  expect_identical(gpu_type(gpu_matrix(diag(2), "float") %*% diag(2)), "float")
  expect_identical(gpu_type(gpu_matrix(diag(2), "float") %*% gpu_matrix(diag(2))), "double")
})

test_that("a chain takes the cheapest order", {
  set.seed(3)
  tall <- random_matrix(2000, 2, numeric())
  x <- gpu_matrix(tall)
  gc()
  before <- gpu_stats()$bytes_peak
  expect_values(x %*% t(x) %*% x, tall %*% crossprod(tall), 1e-12)
  expect_lt(gpu_stats()$bytes_peak - before, 2000 * 2000)
})

test_that("a chain that leaves the range in the cheapest order is multiplied as written", {
  for (type in c("double", "float")) {
    for (s in c(double = 2^600, float = 2^80)[[type]]^c(1, -1)) {
      plain <- list(matrix(s, 3, 1), matrix(c(1, 2) / s, 1), matrix(c(3, 0) / s, 2))
      own <- lapply(plain, gpu_matrix, type)
      expect_identical(gpu_download(own[[1]] %*% own[[2]] %*% own[[3]]), Reduce(`%*%`, plain))
    }
  }
})

test_that("parentheses on the right, and empty factors, keep their place in a chain", {
  inputs <- list(a = matrix(c(2, -1, 1, 1), 2), none = matrix(0, 2, 0), v = c(NA, 1))
  cases <- alist(matrix(c(Inf, 1), 1) %*% (a %*% (a + 2)), none %*% t(none) %*% v)
  expect_like_base(cases, inputs)
})

test_that("a product of the wrong sizes names both", {
  x <- gpu_matrix(volcano)
  expect_error(x %*% x, "x is 87x61, so y needs 61 rows, but it is 87x61", class = "fusemat_error")
  expect_error(gpu_vector(1:2) %*% 1:3, "1x2.*3x1")
  expect_error(x %*% "a", "numeric/complex")
  expect_values(x, volcano)
})

test_that("sums agree with base R", {
  set.seed(4)
  cases <- alist(
    sum(a), sum(a * a), sum(t(a) > 0), sum(h), sum(h, na.rm = TRUE), sum(h > 0),
    sum(h > 0, na.rm = TRUE),
    sum(a, 1, h > 0, NA, na.rm = TRUE), sum(sqrt(abs(a)) + a)
  )
  for (shape in shapes) {
    inputs <- list(
      a = random_matrix(shape[[1]], shape[[2]], numeric()),
      h = abs(random_matrix(shape[[1]], shape[[2]], c(NA, NaN)))
    )
    expect_like_base(cases, inputs)
    expect_like_base(cases, inputs, "float", tolerance = 1e-4)
  }
  inputs <- list(k = c(.Machine$integer.max, 1L, 1L), x = c(1, Inf))
  expect_like_base(alist(sum(k), sum(k - k), sum(x), sum(x, -x)), inputs)
  # Newer versions of R refuse this.
  outcome <- function(x) tryCatch(sum(x, na.rm = NA), error = conditionMessage)
  expect_identical(outcome(gpu_vector(c(1, NA))), outcome(c(1, NA)))
})

test_that("a sum reads its expression with no temporary, and counts exactly", {
  n <- 2^24 + 3
  x <- gpu_vector(rep(1, n), "float")
  gc()
  in_use <- gpu_stats()$bytes_in_use
  peak <- gpu_stats()$bytes_peak
  cost <- cost_of(expect_identical(sum(x > 0), as.integer(n)))
  expect_lte(cost$bytes_downloaded, 8)
  expect_lte(gpu_stats()$bytes_peak, max(peak, in_use + 1e5))
  expect_lte(cost_of(expect_equal(sum(x * x), n, tolerance = 1e-7))$kernels_launched, 2)
  wide <- gpu_matrix(matrix(c(1, 1, 0), 4099, 4101), "float")
  expect_identical(sum(t(wide) > 0), 4099L * 4101L %/% 3L * 2L)
})
