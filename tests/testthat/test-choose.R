test_that("ifelse, pmin, pmax and atan2 fuse, with base R's recycling and attributes", {
  fused <- alist(
    ifelse(h > 0, a, 0), ifelse(h, 1, 2), ifelse(flags, k, -k), ifelse(flags, h > 0, NA),
    ifelse(named > 0, w, 2), ifelse(h > 0, u, b), 1 / ifelse(flags, -0, 0),
    pmin(pmax(h, 0), 1), pmax(h, a, u, na.rm = TRUE), pmin(k, flags), pmin(named, 0), pmax(w, 1L),
    atan2(h, b), atan2(1, named), atan2(k, u)
  )
  for (type in c("double", "float")) expect_like_base(fused, sample_inputs(), type, passes = 1)
  others <- alist(
    ifelse(flags, 1L, 0.5), ifelse(b > 0, 1L, 0.5), ifelse(b < 0, a, TRUE), pmax(0, named),
    pmax(u, a), ifelse(w > 0, a, 0), pmin(w, 1:2), pmax(w, numeric()),
    ifelse(w[1, drop = FALSE] > 0, 1, 2), ifelse(named > 0, w, c(1, 2))
  )
  expect_like_base(others, sample_inputs())
  expect_identical(ifelse(gpu_vector(c(TRUE, FALSE)), "a", "b"), c("a", "b"))
})

test_that("any length recycles in one pass", {
  cases <- alist(
    a + v, t(a) * u, a - 1:4, t(t(k) + c(1L, NA, 3L)), u / c(2, 4), t(v) + 1:2, flags & c(TRUE, NA)
  )
  for (type in c("double", "float")) expect_like_base(cases, sample_inputs(), type, passes = 1)
  expect_on_device(alist(colSums(a + v), rowSums(t(w) + 1:2), sum(a > c(0, 1, 2))), sample_inputs())
})

test_that("the distributions agree with base R, far into their tails", {
  inputs <- list(
    x = c(NA, NaN, -Inf, Inf, -500, -40, -36.5, -30, -13, seq(-9, 9, by = 0.5), 40), s = c(0.5, 2)
  )
  cases <- alist(
    dnorm(1, x, 2, TRUE), plogis(x), plogis(x, 1, s, FALSE), plogis(x, log.p = TRUE), pnorm(x),
    pnorm(x, s, 2, FALSE), pnorm(x, log.p = TRUE), pnorm(x, lower.tail = FALSE, log.p = TRUE),
    dnorm(x), dnorm(x, 1, s, TRUE)
  )
  expect_on_device(cases, inputs, c("double", "float"))
  expect_on_device(
    alist(pnorm(x[-(1:7)]) / stats::pnorm(as.vector(x[-(1:7)]))), inputs, most_bytes = Inf
  )
  expect_like_base(alist(pnorm(x, sd = 0), dnorm(x, sd = -1), pnorm(s, x)), inputs)
})

test_that("an argument that goes to base R may have any name", {
  expect_like_base(alist(pmin(x, name = 1:3), pmax(x, n = 1:3)), list(x = c(4, 0, 2, 7)))
})
