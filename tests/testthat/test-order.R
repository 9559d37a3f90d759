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
