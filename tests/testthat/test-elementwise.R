test_that("expressions are one launch and agree with base R at every shape", {
  set.seed(1)
  exact <- alist(a + b, a * b - a, 2 - a / b, t(t(a) + d) * 0.5, a > b, (a <= 0) * b, -a, sqrt(a))
  rounded <- alist(1 / (1 + exp(-a)), log(abs(t(d)) + 1) - tanh(a * b)^3, a^2 + 2^b)
  for (shape in shapes) {
    inputs <- list(
      a = random_matrix(shape[[1]], shape[[2]]), b = random_matrix(shape[[1]], shape[[2]]),
      d = random_matrix(shape[[2]], shape[[1]])
    )
    expect_like_base(exact, inputs, "double", tolerance = 0, passes = 1)
    expect_like_base(rounded, inputs, "double", passes = 1)
    expect_like_base(c(exact, rounded), inputs, "float", passes = 1)
  }
})

test_that("every operator agrees with base R on every pair of types and special values", {
  values <- list(
    c(NA, NaN, Inf, -Inf, 0, -0, 1, -1, 2, -3, 0.5, -0.75, 7.25, 10),
    c(NA, 0L, 1L, -1L, 2L, -7L, 9L), c(NA, TRUE, FALSE)
  )
  operators <- unlist(lapply(c("Arith", "Compare", "Logic"), getGroupMembers))
  cases <- lapply(operators, function(operator) call(operator, quote(a), quote(b)))
  for (a in values) {
    for (b in values) {
      pairs <- list(a = rep(a, length(b)), b = rep(b, each = length(a)))
      expect_like_base(cases, pairs, "double", passes = 1)
      expect_like_base(cases, pairs, "float", passes = 1)
    }
    expect_like_base(alist(-a, !a, 1 / -a, 1 / (a * -1L)), list(a = a), passes = 1)
    expect_like_base(alist(+a), list(a = a))
    for (scalar in c(as.list(values[[1]]), 3, 4, 5, -2, list(NA_integer_, 3L, TRUE))) {
      with_scalar <- lapply(operators, function(operator) call(operator, quote(a), scalar))
      swapped <- lapply(with_scalar, function(case) case[c(1, 3, 2)])
      expect_like_base(c(with_scalar, swapped), list(a = a))
    }
  }
})

test_that("integers are exact, and overflow to NA", {
  big <- .Machine$integer.max
  inputs <- list(k = c(big, -big, 46341L, 16777217L, NA), f = c(1, 2, 3, 4, 5))
  cases <- alist(
    k + 1L, k - 1L, k * k, k %/% 7L, k %% -3L, k / 2L, abs(-k), k + 1L - 1L, k == k - 1L
  )
  expect_like_base(cases, inputs, tolerance = 0, passes = 1)
  expect_like_base(alist((k - (k - 1L)) * f), inputs, "float", tolerance = 0, passes = 1)
})

test_that("whole powers and remainders are exact where base R's are", {
  inputs <- list(a = rep(2:11, 12) + 0, b = rep(1:12, each = 10) + 0)
  # A GPU has its own power function, which may be off in the last place.
  tolerance <- if (with(gpu_devices(), kernels[current]) == "gpu shape") 4e-15 else 0
  expect_like_base(alist(a^b, 10^b, a^7, (a * a)^0.5), inputs, tolerance = tolerance)
  expect_like_base(alist(b %/% 0.1, (a * 1e15) %% 7, -b %/% a, a %% -b), inputs, tolerance = 0)
  expect_like_base(alist(b %% 0.1), inputs)
})

test_that("every Math function agrees with base R", {
  x <- c(NA, NaN, Inf, -Inf, 0, 1, -1, seq(-5.875, 6, by = 0.25), 20, 1 / 1024)
  on_host <- grep("^cum|pi$|igamma", getGroupMembers("Math"), value = TRUE)
  as_cases <- function(names) lapply(names, function(name) call(name, quote(x)))
  on_device <- c(
    as_cases(setdiff(getGroupMembers("Math"), on_host)),
    alist(log(x, 2), log(x, base = 10), log(x, 3))
  )
  for (type in c("double", "float")) {
    expect_like_base(on_device, list(x = x), type, passes = 1)
    expect_like_base(c(as_cases(on_host), quote(log(x, c(2, 3, 4)))), list(x = x[-(1:6)]), type)
  }
  expect_like_base(on_device, list(x = c(NA, -2L, 0L, 3L)), passes = 1)
  expect_identical(gpu_type(cumsum(gpu_vector(1:3, "float"))), "float")
})

test_that("a missing logical or integer becomes NA, not NaN, and NA survives a function", {
  nan <- gpu_vector(c(NaN, 1))
  expect_true(identical(gpu_download((nan > 0) + 0.5), c(NA, 1.5)))
  expect_true(identical(gpu_download(gpu_vector(c(NA, 1L)) / 2L), c(NA, 0.5)))
  expect_true(identical(gpu_download(sin(gpu_vector(c(NA, NaN, 0), "float"))), c(NA, NaN, 0)))
})

test_that("float stays float beside plain values, and gives way to a double object", {
  x <- c(0.1, 0.7, 3)
  single <- gpu_vector(x, "float")
  for (result in list(single * 0.1, 2L - single, single + x, single * (single > 0), exp(single))) {
    expect_identical(gpu_type(result), "float")
  }
  expect_values(single == 0.1, c(TRUE, FALSE, FALSE))
  mixed <- single * single + gpu_vector(x)
  expect_identical(gpu_type(mixed), "double")
  expect_equal(launches(mixed), 1)
  expect_values(mixed, round_to_float(round_to_float(x)^2) + x)
})

test_that("operands recycle as in base R", {
  set.seed(2)
  inputs <- list(a = random_matrix(6, 4), u = rnorm(6), w = rnorm(24), one = 2, three = 1:3)
  fused <- alist(a - u, u / a, a * w, one - a, a / 1:6, matrix(2, 6, 4) - a, t(a - u), u * one)
  expect_like_base(fused, inputs, passes = 1)
  others <- alist(a + three, u * three, a - exp(u), a + w * 2, a + numeric(), u > NULL)
  expect_like_base(others, inputs)
  expect_warning(gpu_vector(1:3) + 1:2, "not a multiple")
  expect_error(gpu_matrix(diag(2)) + 1:8, "4.*8")
  expect_values(inputs$a + gpu_vector(inputs$u), inputs$a + inputs$u)
})

test_that("a float's NA survives each order of operands in the general kernel", {
  inputs <- list(x = c(NA, 1, 2, NaN), y = c(1, NA, 3, 4))
  on_device <- lapply(inputs, gpu_vector, "float")
  for (case in alist(x / (y * y - 2) - 1, x - (y * y - 2) / 4, (y * y - 2) / x - 1)) {
    expect_identical(is.nan(gpu_download(eval(case, on_device))), is.nan(eval(case, inputs)))
  }
})

test_that("names come from the operands as in base R", {
  inputs <- list(
    named = matrix(1:4 + 0, 2, dimnames = list(r = c("a", "b"), NULL)), bare = diag(2),
    other = matrix(0, 2, 2, dimnames = list(NULL, c("x", "y"))), v = c(p = 1, q = 2), s = c(z = 1)
  )
  cases <- alist(
    named + other, other > named, bare * named, v * bare, v + s, s - v, s + 1, 1:2 * v, -named,
    !named, exp(v), structure(v, unit = "m") * 2, structure(v, unit = "m") > 2
  )
  expect_like_base(cases, inputs, passes = 1)
})

test_that("other classes get base R's answer", {
  x <- gpu_vector(c(1, 2))
  expect_identical(as.Date("2020-01-01") + x, as.Date("2020-01-01") + c(1, 2))
  expect_identical(x * data.frame(a = 3:4), c(1, 2) * data.frame(a = 3:4))
  expect_identical(x * 1i, c(1i, 2i))
  expect_values(x == "1", c(TRUE, FALSE))
  expect_error(x + "1", "non-numeric argument")
})

test_that("dispatch is never ambiguous, and plain values are untouched", {
  operands <- list(gpu_matrix(diag(2)), gpu_vector(1:2), diag(2), 1:2, TRUE, array(1, c(2, 2)))
  expect_silent(for (a in operands) for (b in operands) a - b)
  expect_silent(for (a in operands[-5]) for (b in operands[-5]) a %*% b)
  expect_identical(diag(2) + 1, matrix(c(2, 1, 1, 2), 2))
})

test_that("a size mismatch names both sizes and leaves the operands whole", {
  a <- gpu_matrix(volcano)
  b <- t(a) + 1
  expect_error(a + b, "87x61 and 61x87", class = "fusemat_error_argument")
  expect_error(volcano > b, "non-conformable.*87x61 and 61x87")
  expect_values(a, volcano)
  expect_values(b, t(volcano) + 1)
})
