test_that("sorting, ordering and finding agree with base R", {
  cases <- alist(
    sort(u), sort(h), sort(k, TRUE), sort(flags), sort(w), sort(w, TRUE, na.last = TRUE), order(u),
    order(h), order(k, decreasing = TRUE), order(w, na.last = FALSE), order(k, na.last = NA),
    order(k[, 2], flags[, 1], 67:1), median(a), median(u), median(k), median(k, na.rm = TRUE),
    median(k[1:3]), which(h > 1), which(w > 0), which(a > 2, arr.ind = TRUE), which(a > 9)
  )
  expect_on_device(cases, sample_inputs(), c("double", "float"), tolerance = 1e-7)
  expect_like_base(
    alist(quantile(a), quantile(k, 0.3, na.rm = TRUE), which(named > 0, TRUE), rank(u)),
    sample_inputs()
  )
  expect_base_errors(alist(which(a), order(u, v)), sample_inputs())
})

test_that("cumulative functions agree with base R, and stay missing", {
  operands <- alist(u, w, k, flags[, 1], h[, 8])
  cases <- lapply(
    c("cumsum", "cummax", "cummin"), function(name) lapply(operands, function(x) call(name, x))
  )
  expect_on_device(
    c(unlist(cases), alist(cumprod(w), cumprod(k[1:9]))), sample_inputs(), c("double", "float")
  )
  expect_on_device(alist(cumsum(k)), list(k = c(.Machine$integer.max, 1L, -5L)))
})

test_that("long vectors agree with base R, with ties and missing values", {
  withr::local_seed(1)
  x <- round(rnorm(70001) * 64) / 64
  inputs <- list(x = x, h = replace(x, c(1, 5000), c(NA, NaN)), k = sample(-99:99, 20000, TRUE))
  cases <- alist(
    sort(x), order(x, decreasing = TRUE), order(k), median(x), median(k), median(h, na.rm = TRUE),
    which(h > 1), which.max(h), which.min(h), which.min(k), which.max(x > 2), cummax(x), cumsum(k)
  )
  expect_on_device(cases, inputs, c("double", "float"), tolerance = 0)
  quantiles <- alist(
    quantile(x), quantile(k, c(0.9, 0.001, 1 / 3), names = FALSE), quantile(x, 0:40 / 40),
    quantile(h, 1 / 3, TRUE, digits = 3), quantile(x, 0.3, type = 6), quantile(x, c(NA, 0.5)),
    quantile(c(x, Inf), 1), which.max(h[c(1, 5000)])
  )
  expect_like_base(quantiles, inputs)
  expect_base_errors(alist(quantile(h), quantile(x, 2)), inputs)
})

test_that("a running sum of densities never falls", {
  for (type in c("double", "float")) {
    sums <- gpu_download(cumsum(gpu_vector(dnorm(seq(-12, 12, length.out = 1e5)), type)))
    expect_false(is.unsorted(sums))
  }
})

test_that("max.col agrees with base R, and draws the same numbers", {
  inputs <- c(sample_inputs(), list(ends = rbind(-Inf, c(1, Inf, Inf), c(1, 1 + 2^-20, 0), 0)))
  cases <- lapply(alist(a, h, k, flags, named, u, ends, t(u)), function(x) {
    list(call("max.col", x, "first"), call("max.col", x, "l"))
  })
  expect_on_device(unlist(cases), inputs, c("double", "float"))
  cases <- lapply(alist(a, h, k, flags, u, ends), function(x) {
    bquote(withr::with_seed(1, c(as.vector(max.col(.(x))), runif(1))))
  })
  expect_like_base(c(cases, alist(max.col(a[0, ]))), inputs)
  expect_on_device(alist(max.col(named)), inputs)
  expect_base_errors(alist(max.col(a, "middle")), inputs)
})

test_that("running sums come back into range", {
  for (type in c("double", "float")) {
    huge <- if (type == "double") 2^1023 else 2^127
    steps <- c(1, -1, -1, 1, 1, 1, -1, 1, -1, -1)
    for (n in c(1, 3000)) {
      got <- cumsum(gpu_vector(c(rep(steps, n) * huge, NA), type))
      want <- c(cumsum(rep(steps, n)), NA)
      expect_values(got, ifelse(want > 1, Inf, want * huge))
    }
  }
})
