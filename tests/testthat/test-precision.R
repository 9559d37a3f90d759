# `F32()` uploads as float, and for base R rounds to one. Each value must agree in relative terms.
expect_float_like_base <- function(cases, inputs, type = NULL) {
  for (case in cases) {
    want <- eval(case, c(inputs, F32 = round_to_float), globalenv())
    got <- eval(case, c(inputs, F32 = \(x) to_gpu(x, "float")), globalenv())
    if (!is.null(type)) testthat::expect_identical(gpu_type(got), type, label = deparse1(case))
    size <- ifelse(c(want) == 0, 1, abs(c(want)))
    expect_values(gpu_download(got) / size, want / size, 2e-5, deparse1(case))
  }
}

floats_and_doubles <- withr::with_seed(7, list(
  u = rnorm(500), v = rnorm(500), year = 2000 + 1:500 / 25, day = 1:500 %% 30,
  powers = outer(women$height, 1:3, "^")
))

test_that("a plain operand that a float cannot hold makes the work double", {
  cases <- alist(
    F32(u) * 1e-60, 1e60 / F32(u), F32(u) * exp(-110 + v), F32(cbind(u, v)) %*% c(1e-50, 2e-50),
    pmin(F32(u^2), 1e-50), ifelse(F32(u) > 0, 1e-50, 1) * F32(u),
    (F32(u) > 0) * 1e30 * 1e30 * F32(u), ifelse(F32(u) > 0, F32(u), 1e300),
    sweep(F32(cbind(u, v)), 2, c(1e-50, 1), "*")
  )
  expect_float_like_base(cases, floats_and_doubles, "double")
  expect_float_like_base(alist(weighted.mean(F32(u + 5), exp(-110 + v))), floats_and_doubles)
})

test_that("a float program with plain scalars and coefficients stays in float", {
  cases <- alist(
    F32(u) * 0.1 + 30, F32(cbind(u^2, v^2)) %*% c(0.1, 0.3), F32(u) * ifelse(F32(u) > 0, 1, 0.01),
    (F32(u) > 0) / 0.8 * F32(v), (1 - 0.9 * (F32(u) > 0) - (F32(v) > 0) / 20) * F32(v),
    ifelse(F32(u) > 0, -1e30, 10) + F32(v), dnorm(F32(u), 0.1, 1.3), dbinom(F32(day), 40, 0.3),
    cbind(0.1, F32(u)), round(F32(u) * 10)
  )
  expect_float_like_base(cases, floats_and_doubles, "float")
  x <- gpu_matrix(volcano, "float")
  expect_equal(launches(x * ifelse(x > 130, 1, 0.01)), 1)
  expect_identical(gpu_explain(x * ifelse(x > 130, 1, 0.01))$type, "float")
  expect_identical(gpu_type(x * gpu_matrix(ifelse(x > 130, 1, 0.01))), "double")
})

test_that("a bind changes no whole number", {
  ids <- c(20240101L, 20240103L)
  x <- gpu_vector(c(1, 2), "float")
  for (given in list(ids, ids + 0, gpu_vector(ids))) {
    expect_identical(gpu_download(cbind(given, x))[, 1], ids + 0)
  }
})

test_that("a plain operand of a statistic, model or distribution keeps its digits", {
  cases <- alist(
    cor(F32(u), 1.7e9 + rank(u + v) / 4), cov(1.7e9 + u, F32(u)), var(F32(u), 1.7e9 + u),
    cor(F32(cbind(u, v)), 10^-(5 * (u + v) + 60), method = "spearman"),
    lm.fit(cbind(1, year, year^2), F32(u))$coefficients,
    lm.fit(F32(cbind(1, u)), 1e9 + u)$coefficients,
    dbinom(F32(c(9, 10)), 10, 1 - 1e-9, log = TRUE), dnorm(F32(c(1e6, 1e6 + 1)), 1e6 + 0.01, 0.3),
    mahalanobis(F32(powers), colMeans(powers), cov(powers)),
    solve(matrix(c(1, 1, 1, 1 + 1e-6), 2), F32(c(1, 2)))
  )
  expect_float_like_base(cases, floats_and_doubles)
})

test_that("what float cannot decide is decided in double", {
  cases <- alist(
    lm.fit(F32(cbind(1, 2460000 + day)), F32(2 * day + 1))$coefficients,
    lm.wfit(F32(cbind(1, 2460000 + day)), F32(2 * day), F32(day * 0 + 4))$coefficients,
    qr(F32(cbind(1, 2460000 + day)))$rank + 0, dgamma(F32(c(1e-38, 1)), 0.125, 2^-33),
    mahalanobis(F32(powers), F32(colMeans(powers)), F32(cov(powers) * (1 + diag(3) * 1e-5))),
    c(dist(F32(rbind(c(3e38, 1), c(2e38, 2))), "canberra"))
  )
  expect_float_like_base(cases, floats_and_doubles)
})

test_that("decimals, and what base R has computed, are not narrowed", {
  x <- gpu_vector(c(2.0612, 0.12345), "float")
  expect_identical(gpu_download(round(x, 2)), c(2.06, 0.12))
  expect_identical(as.character(gpu_download(signif(x, 2))), c("2.1", "0.12"))
  rows <- matrix(floats_and_doubles$u + 8, 4)
  p_values <- function(m) apply(m, 1, function(r) t.test(r)$p.value)
  expect_identical(
    gpu_download(p_values(gpu_matrix(rows, "float"))), p_values(round_to_float(rows))
  )
})

test_that("a total of floats is added in double", {
  for (n in c(3, 100, 4099, 300001)) {
    plain <- c(2^30, seq_len(n) %% 7)
    x <- gpu_vector(plain, "float")
    m <- gpu_matrix(cbind(plain, plain), "float")
    expect_identical(
      c(sum(x), sum(x * 2), sum(abs(-x) + 0 * sin(x)), sum(t(m))), sum(plain) * c(1, 2, 1, 2)
    )
    expect_equal(mean(x), mean(plain), tolerance = 1e-14)
    x[2] <- NA
    expect_true(is.na(sum(x * 2)) && !is.nan(sum(x * 2)))
  }
})

test_that("colSums and rowSums do not overflow on the way", {
  for (type in c("double", "float")) {
    large <- if (type == "double") 2^1023 else 2^127
    for (n in c(4, 4000)) {
      plain <- cbind(
        rep(c(large, -large), each = n), c(large, -large), 2^-120, large, c(Inf, 1), NA
      )
      plain <- unname(plain)
      want <- c(0, 0, n * 2^-119, Inf, Inf, NA)
      expect_identical(gpu_download(colSums(gpu_matrix(plain, type))), want)
      expect_identical(gpu_download(apply(gpu_matrix(plain, type), 2, sum)), want)
      expect_identical(gpu_download(rowSums(gpu_matrix(t(plain), type))), want)
    }
  }
})
