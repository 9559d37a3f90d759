test_that("rounding agrees with base R, at ties too", {
  x <- c(
    0.15, 0.25, 0.35, 2.5, -2.5, 3.5, -0.4, 1.005, 2.675, 1e15 + 0.5, 1e300, 1e-310, 123456.789
  )
  inputs <- list(x = c(x, NA, NaN, Inf, 0, seq(-3, 3, by = 0.005)), k = c(NA, 15L, -250L))
  rounding <- lapply(c(0, 1, 2, 5, 15, -1, -3), function(digits) bquote(round(x, .(digits))))
  expect_like_base(c(rounding, quote(round(x))), inputs, tolerance = 0, passes = 1)
  expect_like_base(alist(round(k), round(k, 1), round(k, -1), signif(k, 1), round(x, 1:2)), inputs)
  expect_on_device(alist(signif(a), signif(h * 1e-5, 2), signif(b * 1e20, 3)), sample_inputs())
  expect_on_device(alist(round(a), round(h * 4, -1)), sample_inputs(), "float")
})

test_that("the composed functions are exact at whole and half turns, and good far out", {
  turns <- list(x = c(-3:3, -2.5, 0.5, 1.5, 0.25, -0.75, 1e15 + 1, 2^60))
  expect_like_base(alist(sinpi(round(x)), cospi(round(2 * x) / 2), tanpi(x)), turns, tolerance = 0)
  inputs <- list(x = c(1e-8, 1e-3, 1.4616, 50, 1e10, -100.25, -1e-5))
  expect_on_device(alist(digamma(x), trigamma(x)), inputs)
})

test_that("NA and NaN are told apart, in every type", {
  inputs <- list(x = c(a = NA, b = NaN, c = Inf, d = 1), k = c(NA, 1L, 2L))
  tests <- c("is.na", "is.nan", "is.finite", "is.infinite")
  cases <- lapply(
    alist(x, k, x * 2, k / 0L, k + NA, x > 0), function(x) lapply(tests, function(f) call(f, x))
  )
  for (type in c("double", "float")) expect_like_base(unlist(cases), inputs, type, passes = 1)
})

test_that("what base R gives exactly is exact", {
  cases <- alist(
    2^k, (-3)^(k %% 15), 0.5^k, (k^2)^0.5, (k^4)^0.25, k^5 * (k < 28), log2(2^k), log2(2^-k),
    log10(10^(k %% 11)), log(2^(k %% 29), 4), factorial(k %% 14), sinpi(k / 2), cospi(k / 2),
    tanpi(k + 0.25), pnorm(k * 0), exp(k * 0), lgamma(k %% 2 + 1), signif(k * 1111, 2)
  )
  for (type in c("double", "float")) expect_like_base(cases, list(k = 0:40 + 0), type, 0)
  in_double <- alist(
    log10(10^k), log10(10^-k), 10^(k %% 23), factorial(k), (k^3)^(1 / 3) == k,
    floor(log2(2^k - 1)), ceiling(log10(10^(k %% 14) + 1)), log2(i)
  )
  expect_like_base(in_double, list(k = 0:40 + 0, i = as.integer(2^(0:30))), tolerance = 0)
  expect_values(log(gpu_vector(3^(0:30)), 3), 0:30 + 0)
  special <- list(x = c(NA, NaN, Inf, 0, -1, 1, 2.5))
  expect_like_base(alist(log(x, 3), log(x, 0.5), log(x, 1), log(x, 0), log(x, -2)), special)
})

test_that("a float NA stays NA, and a NaN stays NaN, in full tiles and at their edges", {
  withr::local_seed(1)
  y <- matrix(runif(3 * 1000), 1000)
  x <- replace(y, c(2, 1500, 2999), NA)
  both <- replace(x, c(3, 2998), NaN)
  cases <- alist(
    both + 1, y * both, both / y + y, exp(both), round(both, 1), both * y + y / 3 - 1, both %% 2,
    t(both) * 2, both[-1, ] + y[-1, ], ifelse(y < 2, both, y), `[<-`(both, y > 0.9, value = 0),
    pmax(y, both), dnorm(both), 0 / (y - y) + ifelse(is.na(x), 1, x), sum(x), mean(x * y),
    colSums(x),
    rowMeans(x * 2), sum(y + both[[3]])
  )
  inputs <- list(x = x, y = y, both = both)
  on_device <- lapply(inputs, gpu_matrix, "float")
  kinds <- function(value) c(is.na(value) + is.nan(value))
  for (case in cases) {
    got <- gpu_download(eval(case, on_device))
    expect_identical(kinds(got), kinds(eval(case, inputs)), label = deparse1(case))
  }
})
