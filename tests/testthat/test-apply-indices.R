index_inputs <- function() {
  withr::local_seed(1)
  m <- random_matrix(200, 30, numeric())
  list(
    m = m, named = `dimnames<-`(m, list(paste0("r", 1:200), paste0("c", 1:30))),
    y = m[, 1] + m[, 2], k = matrix(sample(9L, 6000, TRUE), 200), cube = array(m, c(10, 20, 30))
  )
}

index_cases <- alist(
  sapply(1:30, function(j) mad(m[, j])),
  sapply(seq_len(nrow(m)), function(i) sum(m[i, ] > 0)),
  sapply(c(9, 2, 2, 30), function(j) m[, j] - mean(m[, j])),
  sapply(1:29, function(j) cor(m[, j], m[, j + 1])),
  sapply(1:30, function(j, by) sum(m[-1, j] * by[-1]) * j, by = y),
  sapply(1:30, function(j) j / 10 * sum(m[, j %% 3 + 1])),
  sapply(1:30, function(j) (1:30)[j] * max(k[, j])),
  sapply(1:30, function(j) quantile(named[, j], c(0.1, 0.9))),
  sapply(1:30, function(j) quantile(named[, j], 0.1)),
  sapply(1:30, function(j) which.max(named[, j])),
  sapply(1:30, function(j) sort(named[, j])[1:2]),
  sapply(1:30, function(j) named[1:3, j]),
  sapply(colnames(named), function(name) sd(named[, name])),
  sapply(colnames(named), function(name) c(sd = sd(named[, name]))),
  sapply(colnames(named), function(name) range(named[, name]), USE.NAMES = FALSE),
  sapply(1:30, function(j) sum(diag(cube[, , j]))),
  sapply(1:20, function(j) cube[1:2, j, 1:3], simplify = "array"),
  sapply(1:10, function(i) colSums(cube[i, , ])),
  vapply(1:30, function(j) sum(k[, j]), 0),
  vapply(1:30, function(j) range(k[, j]), c(low = 0L, high = 0L)),
  vapply(c(a = 1, b = 2, c = 3, d = 4), function(j) c(u = m[1, j], v = 2), numeric(2)),
  vapply(1:30, function(j) which.min(named[, j]), 0L),
  vapply(1:30, function(j) cube[1:2, 1:2, j], diag(2)),
  vapply(1:30, function(j) c(m[, j], m[, j]), numeric(400))
)

on_device <- function(inputs, type = "double") {
  do.call(user_frame, lapply(inputs, function(x) {
    if (is.null(dim(x))) to_gpu(x, type) else gpu_array(x, type = if (is.double(x)) type)
  }))
}

expect_as_looped <- function(cases, most_launches) {
  inputs <- index_inputs()
  frame <- on_device(inputs)
  for (case in cases) {
    want <- outcome_of(eval(case, do.call(user_frame, inputs)))
    cost <- cost_of(got <- outcome_of(eval(call("with_gpu", case), frame)))
    testthat::expect_equal(got, want, label = deparse1(case))
    testthat::expect_identical(typeof(got$value), typeof(want$value), label = deparse1(case))
    testthat::expect_lte(cost$kernels_launched, most_launches, label = deparse1(case))
  }
}

test_that("sapply and vapply over indices give base R's results in a few launches", {
  expect_as_looped(index_cases, 60)
})

test_that("launches do not grow with the indices", {
  frame <- on_device(index_inputs())
  for (looping in alist(sapply(1:n, \(i) mad(m[i, ])), vapply(1:n, \(i) sum(m[i, ]^2), 0))) {
    counts <- vapply(c(20, 200), function(n) {
      frame$n <- n
      cost_of(eval(call("with_gpu", looping), frame))$kernels_launched
    }, 0)
    # The host looks for missing values in growing parts.
    expect_lte(counts[[2]], counts[[1]] + if (current_device() == "cpu") 6 else 0)
  }
})

test_that("other functions and indices are left to the loop", {
  expect_as_looped(most_launches = Inf, alist(
    sapply(1:31, function(j) sum(m[, j])), sapply(-(1:4), function(j) sum(m[, j])),
    sapply(0:4, function(j) sum(m[, j])), sapply(1:5, function(j) sum(m[1:j, 1])),
    sapply(1:5, function(j) sum(m[, j]), simplify = FALSE), sapply(1:5, function(j) j^2),
    sapply(1:5, function(j) if (j > 2) m[1, j] else "none"), sapply(1:5, function(j) list(m[1, j])),
    vapply(1:5, function(j) sum(m[, j]), 0L), vapply(1:5, function(j) range(m[, j]), 0),
    sapply(c(1:4, NA), function(j) sum(m[, j])),
    sapply(1:5, function(j) named[1:2, j, drop = FALSE])
  ))
})

test_that("data that the block has made warn as plain ones do", {
  expect_as_looped(most_launches = Inf, alist(
    apply(matrix(-1, 8, 5000), 1, function(x) sum(sqrt(x))),
    (function(x) sapply(1:4, function(j) sum(m[, j]) + sum(sqrt(x))))(rep(-1, 4e4))
  ))
})

test_that("a total of floats has the digits that the loop gives it", {
  frame <- on_device(list(m = matrix(1 + 1:4000 / 4096, 1000)), "float")
  totals <- evalq(with_gpu(sapply(1:4, function(j) sum(m[, j] * 1.5))), frame)
  expect_equal(totals, colSums(gpu_download(frame$m * 1.5)), tolerance = 1e-12)
  centred <- evalq(with_gpu(sapply(1:4, function(j) m[, j] - mean(m[, j]))), frame)
  expect_identical(gpu_type(centred), "float")
})
