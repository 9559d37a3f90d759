test_that("random matrices follow set.seed, and are the same on cpu", {
  draw <- function() {
    set.seed(1)
    lapply(
      list(gpu_runif(300, 70), gpu_rnorm(300, 70), gpu_runif(9, 9, "float"), gpu_runif(300, 70)),
      gpu_download
    )
  }
  x <- draw()
  before <- gpu_use("cpu")
  withr::defer(gpu_use(before))
  expect_identical(draw(), x)
  expect_false(identical(x[[1]], x[[4]]))
  expect_gt(ks.test(x[[1]], "punif")$p.value, 0.01)
  expect_gt(ks.test(x[[2]], "pnorm")$p.value, 0.01)
  expect_identical(dim(gpu_rnorm(0, 3)), c(0L, 3L))
})

test_that("a size or type that does not suit is named", {
  expect_error(gpu_runif(-1, 2), "whole numbers.*-1", class = "fusemat_error_argument")
  expect_error(gpu_rnorm(2, NA), "whole numbers.*NA")
  expect_error(gpu_rnorm(2, 2, "integer"), "`type` must be")
  expect_error(gpu_runif(1e6, 1e6), class = "fusemat_error_memory")
})

# Pearson's test, in about 20 classes that the values' own distribution `p` would fill alike.
fit_of <- function(values, p, q) {
  breaks <- unique(c(-Inf, suppressWarnings(q(1:19 / 20)), Inf))
  # Values too near an end for a double are rounded to it.
  breaks <- breaks[(abs(breaks) > 1e-300 & abs(breaks - 1) > 1e-12) | is.integer(values)]
  shares <- diff(p(breaks))
  counts <- tabulate(cut(values, breaks, FALSE, include.lowest = TRUE), length(shares))
  expected <- length(values) * shares[shares > 0]
  statistic <- sum((counts[shares > 0] - expected)^2 / expected)
  pchisq(statistic, length(expected) - 1, lower.tail = FALSE)
}

drawn_cases <- alist(
  rgamma(n, 0.3, 2), rbinom(n, 1000, 0.7), rpois(n, 3), rt(n, 2.5), rbeta(n, 0.4, 7),
  rnbinom(n, 0.5, mu = 40), runif(n, -2, 5), rnorm(n, 3, 1e-6), rlnorm(n, 1, 30), rlogis(n, 2, 3),
  rexp(n, 1e-9), rweibull(n, 0.05, 3), rweibull(n, 500), rgamma(n, 0.002), rgamma(n, 1e14),
  rgamma(n, 1, scale = 5), rchisq(n, 1), rbeta(n, 0.002, 0.004), rbeta(n, 1e9, 3), rt(n, 0.05),
  rt(n, Inf), rf(n, 0.1, 0.2), rf(n, 5, Inf), rf(n, 1e5, 1e5), rpois(n, 0.1), rpois(n, 9.99),
  rpois(n, 10), rpois(n, 77.7), rpois(n, 1e15), rbinom(n, 1, 0.3), rbinom(n, 19, 0.5),
  rbinom(n, 20, 0.5), rbinom(n, 1e14, 0.4), rbinom(n, 1e15, 2e-15), rbinom(n, 1e15, 3e-14),
  rbinom(n, 1e6, 1 - 2e-5), rnbinom(n, 3, 0.2), rnbinom(n, 0.01, 1e-6), rnbinom(n, 1e12, mu = 12)
)

test_that("draws fit their distributions, at extreme parameters too", {
  withr::local_seed(1)
  for (case in all_or_sample(drawn_cases, drawn_cases[1:6])) {
    draws <- eval(case, list(n = 1e5), in_front)
    expect_true(is_gpu(draws))
    own <- function(prefix) {
      function(n) eval(`[[<-`(case, 1, as.name(sub("^r", prefix, case[[1]]))))
    }
    expect_gt(fit_of(gpu_download(draws), own("p"), own("q")), 1e-4, label = deparse1(case))
  }
})

test_that("draws follow set.seed, and are the same on cpu", {
  draw <- function() {
    withr::local_seed(2)
    cases <- c(drawn_cases, drawn_cases[1])
    lapply(cases, \(case) gpu_download(eval(case, list(n = 999), in_front)))
  }
  x <- draw()
  before <- gpu_use("cpu")
  withr::defer(gpu_use(before))
  expect_identical(draw(), x)
  expect_false(identical(x[[1]], x[[length(x)]]))
})

test_that("parameters are recycled, and stay on the device", {
  withr::local_seed(3)
  means <- gpu_vector(rep(c(1, 100, 1e4), 1000))
  cost <- cost_of(counts <- gpu_sync(in_front$rpois(means, means)))
  expect_lte(cost$bytes_downloaded + cost$bytes_uploaded, 64)
  expect_values(rowMeans(matrix(gpu_download(counts), 3)), c(1, 100, 1e4), 0.1)
  zeros <- gpu_matrix(matrix(0, 3, 3))
  expect_values(in_front$rnorm(7, c(a = 1, b = 2), zeros), rep_len(c(1, 2), 7))
  types <- alist(
    integer = rbinom(5, 3, 0.5), double = rpois(5, c(1, 1e10)), double = rnorm(5.9, 1L),
    float = rgamma(5, gpu_vector(1:2 + 0, "float"), 0.1)
  )
  for (k in seq_along(types)) {
    draws <- eval(types[[k]], in_front)
    expect_identical(list(gpu_type(draws), length(draws)), list(names(types)[[k]], 5L))
  }
  expect_false(is_gpu(in_front$runif(1)))
  expect_values(
    withr::with_seed(1, in_front$rnorm(9, 1, 2)),
    withr::with_seed(1, c(gpu_download(gpu_rnorm(9))) * 2 + 1)
  )
})

test_that("invalid and limiting parameters give what base R's draws give", {
  withr::local_seed(4)
  odd <- c(NA, NaN, -Inf, -1, 0, 0.5, 1, 2, Inf)
  grid <- expand.grid(a = odd, b = odd)
  cases <- alist(
    runif(n, a, b), rnorm(n, a, b), rlnorm(n, a, b), rlogis(n, a, b), rexp(n, a), rweibull(n, a, b),
    rgamma(n, a, scale = b), rgamma(n, a, b), rchisq(n, a), rbeta(n, a, b), rt(n, a), rf(n, a, b),
    rpois(n, a), rbinom(n, a, b), rnbinom(n, pmin(a, 9), b), rnbinom(n, a, mu = b), rpois(n, 1)
  )
  # For each pair of parameters, the value if it is always the same.
  constants <- function(draws) {
    constant <- function(x) if (length(unique(x)) == 1) format(x[[1]]) else ""
    apply(matrix(gpu_download(draws), 81), 1, constant)
  }
  for (case in cases) {
    want <- with_messages(eval(case, c(grid, n = 81 * 200)))
    got <- with_messages(eval(case, c(grid, n = 81 * 200), in_front))
    expect_identical(constants(got$value), constants(want$value), label = deparse1(case))
    expect_identical(got$messages, want$messages, label = deparse1(case))
  }
})

test_that("the draws that the device does not take are base R's", {
  cases <- alist(
    rnorm(0), rnorm(-1), rnorm(NA), rnorm("2"), rnorm(), rnorm(3, numeric()), rnorm(3, "a"),
    rpois(3), rt(3, 2, 1), rchisq(3, 2, ncp = 1), rgamma(3, 1, 2, 0.5), rgamma(3, 1, 2, 2),
    rnbinom(3, 1, 1, 1), runif(NULL), rexp(3, "a")
  )
  for (case in cases) {
    got <- withr::with_seed(5, with_messages(eval(case, in_front)))
    expect_identical(got, withr::with_seed(5, with_messages(eval(case))), label = deparse1(case))
  }
})
