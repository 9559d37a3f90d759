# The bits after the point, and the exponent of the smallest normal value.
formats <- list(half = c(10, -14), bfloat = c(7, -126))

# To the nearest value of a 16-bit type, or of two to the even one.
round_to <- function(x, type) {
  digits <- formats[[type]][[1]]
  lowest <- formats[[type]][[2]]
  known <- is.finite(x)
  value <- x[known]
  unit <- 2^(pmax(floor(log2(abs(value))), lowest) - digits)
  value <- ifelse(is.finite(value), round(value / unit) * unit, value)
  x[known] <- ifelse(abs(value) >= 2^(2 - lowest), value * Inf, value)
  x
}

test_that("every 16-bit value survives, NA too, and others round to the nearest", {
  for (type in names(formats)) {
    digits <- formats[[type]][[1]]
    code <- seq_len(2^15 - 2^digits) - 1
    exponent <- code %/% 2^digits
    sizes <- (code %% 2^digits + (exponent > 0) * 2^digits) *
      2^(pmax(exponent, 1) - 1 + formats[[type]][[2]] - digits)
    exact <- c(sizes, -sizes, Inf, -Inf, NA, NaN)
    cost <- cost_of(x <- gpu_vector(exact, type))
    expect_equal(cost$bytes_uploaded, 2 * length(exact))
    expect_identical(gpu_type(x), type)
    expect_identical(gpu_download(x), exact)
    expect_identical(gpu_download(gpu_vector(x, "double")), exact)

    ties <- (sizes[-1] + sizes[-length(sizes)]) / 2
    between <- c(
      ties, ties * (1 + 2^-40), ties * (2^-40 - 1), sizes[sizes < 60000] * 1.003, NA, NaN
    )
    expect_identical(gpu_download(gpu_vector(between, type)), round_to(between, type))
    for (wide in c("float", "double")) {
      on_device <- gpu_vector(between, wide)
      expect_values(gpu_vector(on_device, type), round_to(gpu_download(on_device), type))
    }
  }
})

test_that("a value that the type cannot hold is reported as it is stored", {
  x <- gpu_vector(c(300, Inf), "half")
  expect_warning(gpu_vector(70000, "half"), "beyond the range of half")
  expect_warning(gpu_vector(x^2, "half"), "beyond the range of half")
  expect_warning(`[<-`(x, 1:2, x^2), "beyond the range of half")
  expect_warning(gpu_vector(gpu_vector(1e300), "float"), "beyond the range of float")
  expect_silent(gpu_vector(x * 2, "half"))
})

test_that("one odd value among many crosses as it does alone", {
  for (type in c("float", names(formats))) {
    for (place in c(1, 256, 257, 700)) {
      with_one <- function(value) replace(rep(c(0.5, -3), 500), place, value)
      for (value in c(NA, NaN, -Inf)) {
        expect_silent(x <- gpu_vector(with_one(value), type))
        expect_true(identical(gpu_download(x), with_one(value)))
      }
      expect_warning(x <- gpu_vector(with_one(-1e39), type), "beyond the range")
      expect_identical(gpu_download(x), with_one(-Inf))
    }
  }
})

test_that("subscripts, assignment and t keep the type, and arithmetic gives float", {
  keeping <- expression(
    t(b), h[-1, c(5, 1, 1)], a[a > 0], "[<-"(h, 2:3, 1, 0.1), "[<-"(a, c(9, 4), b[1:2] * 2),
    "[<-"(h, a < 0, NA), "[<-"(u, c(70, 80), 0.1)
  )
  computing <- expression(a + b, -h / b * k, sqrt(b), (300 * b)^2, t(b) %*% b)
  for (type in names(formats)) {
    inputs <- lapply(sample_inputs(), function(x) if (is.double(x)) round_to(x, type) else x)
    on_device <- lapply(inputs, to_gpu, type)
    for (case in keeping) {
      got <- eval(case, on_device)
      expect_identical(gpu_type(got), type, label = deparse1(case))
      expect_values(got, round_to(eval(case, inputs), type), 0, paste(deparse1(case), "in", type))
    }
    for (case in computing) {
      got <- eval(case, on_device)
      expect_identical(gpu_type(got), "float", label = deparse1(case))
      expect_values(got, eval(case, inputs), 1e-5, paste(deparse1(case), "in", type))
    }
    expect_equal(launches(with(on_device, a * b + a)), 1)
  }
  counts <- c(40000, 40512)
  expect_values(chisq.test(gpu_vector(counts, "half"))$p.value, chisq.test(counts)$p.value, 1e-5)
})

test_that("products mix 16-bit reals with each other type, in either order", {
  a <- matrix(1:12 / 4, 4)
  cases <- expression(
    t(x) %*% y, x %*% t(y), x[, 1] %*% y, tcrossprod(x[, 1], y[1, ]), t(x) %*% y %*% t(x),
    x[, 0] %*% t(y[, 0])
  )
  others <- c(list(a), lapply(c("float", "bfloat", "double"), gpu_matrix, x = a))
  for (other in others) {
    pair <- list(gpu_matrix(a, "half"), other)
    for (inputs in list(pair, rev(pair))) {
      for (case in cases) {
        got <- eval(case, stats::setNames(inputs, c("x", "y")))
        expect_values(got, eval(case, list(x = a, y = a)), 1e-3, deparse1(case))
      }
    }
  }
})

test_that("other functions give what they do for the same values in float", {
  inputs <- lapply(sample_inputs()[c("a", "b", "h", "u")], function(x) round_to(x * 300, "half"))
  cases <- expression(
    sum(b), mean(h, na.rm = TRUE), var(u), colSums(b), scale(a), cor(a, b), crossprod(a),
    solve(a[1:9, 1:9], u[1:9]), svd(a)$d, sort(h), order(u), cumsum(u), median(u), range(a),
    rbind(a, b), sweep(a, 1, u, "*"), pmax(h, b), round(a / 8, 1), dnorm(a, sd = 300),
    lm.fit(a[, 1:3], u)$residuals, apply(a, 2, sd), norm(a, "F"), diag(u), outer(u, u)
  )
  results <- lapply(c("half", "float"), function(type) {
    lapply(lapply(cases, eval, lapply(inputs, to_gpu, type)), plain)
  })
  for (k in seq_along(cases)) {
    expect_values(results[[1]][[k]], results[[2]][[k]], 1e-4, deparse1(cases[[k]]))
  }
})

test_that("a 16-bit object is stored, printed and drawn as its type", {
  x <- gpu_matrix(matrix(c(0.1, NA, 3, -Inf), 2), "bfloat")
  back <- unserialize(serialize(x, NULL))
  expect_identical(gpu_type(back), "bfloat")
  expect_identical(gpu_download(back * 2), gpu_download(x) * 2)
  expect_output(print(x), "2 x 2 bfloat")
  drawn <- lapply(c("half", "float"), function(type) withr::with_seed(1, gpu_rnorm(9, 2, type)))
  expect_values(drawn[[1]], round_to(gpu_download(drawn[[2]]), "half"))
})
