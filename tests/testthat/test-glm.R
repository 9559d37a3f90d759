glm_data <- function(n) {
  withr::local_seed(1)
  a <- rnorm(n)
  b <- runif(n)
  data.frame(
    a = a, b = b, twice = 2 * a, group = gl(3, 1, n), hit = rbinom(n, 1, plogis(a - b)),
    count = rpois(n, exp(1 + a / 3)), size = rgamma(n, 8, 8 / (2 + b)), w = rpois(n, 2)
  )
}

with_warnings <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(code, warning = function(condition) {
    warnings <<- c(warnings, conditionMessage(condition))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings)
}

# A family whose functions only take plain values.
own_family <- function() {
  family <- poisson()
  family$variance <- function(mu) if (is.object(mu)) stop("not plain") else mu^1.5
  family$linkinv <- function(eta) vapply(eta, exp, 0)
  family
}

# One with a function that the stats package made, and an offset of its own.
odd_family <- function(shift) {
  family <- quasipoisson()
  family$variance <- stats::splinefun(0:30, 1 + 0:30)
  family$initialize <- bquote({
    mustart <- y + 1
    if (.(shift)) offset <- offset + 1
  })
  family
}

test_that("a small fit is base R's, with its large parts on the device", {
  data <- glm_data(40)
  x <- cbind(one = 1, a = data$a)
  got <- gpu_glm_fit(gpu_matrix(x), data$count, family = poisson())
  expect_true(all(vapply(c(got[c("fitted.values", "weights", "y")], got$qr["qr"]), is_gpu, NA)))
  expect_components(got, glm.fit(x, data$count, family = poisson()), 0, "the fit")
})

local_device_fits()

test_that("glm gives the fits and the warnings that it does with glm.fit", {
  cases <- expression(
    glm(hit ~ a + group, binomial), glm(factor(hit) ~ a, binomial("probit"), weights = w),
    glm(hit > 0 ~ a, binomial("cloglog")), glm(hit ~ a, binomial("cauchit")),
    glm(cbind(count, w) ~ a + b, binomial), glm(b ~ a, quasibinomial), glm(b ~ a, binomial),
    glm(count ~ a + twice + b, poisson, offset = b / 2), glm(count ~ b, poisson("sqrt")),
    glm(count ~ a - 1, quasipoisson, weights = w), glm(size ~ b, Gamma), glm(size ~ b),
    glm(size ~ b, Gamma("log"), start = c(1, 0)), glm(size ~ b, inverse.gaussian, mustart = size),
    glm(size ~ b, gaussian("log"), etastart = b), glm(count ~ a, quasi(power(1 / 3), "mu")),
    glm(count ~ a, own_family()), glm(count ~ a, MASS::negative.binomial(2)),
    glm(count ~ a, odd_family(FALSE)), glm(count ~ a, odd_family(TRUE)),
    glm(count ~ 0, poisson), glm(count ~ a, poisson, control = list(maxit = 2)),
    glm(hit ~ a, binomial("log"), start = c(-1, 0), control = list(maxit = 4))
  )
  for (n in c(40, 400)) {
    data <- glm_data(n)
    for (case in cases) {
      case$data <- quote(data)
      want <- with_warnings(eval(case))
      case$method <- "gpu_glm_fit"
      got <- with_warnings(eval(case))
      label <- paste(deparse1(case), "of", n)
      expect_identical(got$warnings, want$warnings, label = label)
      parts <- seq_len(match("boundary", names(want$value)))
      expect_false(any(rapply(got$value[parts], is_gpu)), label = label)
      expect_components(
        without_aliased(got$value[parts]), without_aliased(want$value[parts]), 1e-9, label
      )
    }
  }
})

test_that("separated classes warn as in base R", {
  data <- glm_data(400)
  got <- with_warnings(glm(a > 0 ~ a, binomial, data, method = gpu_glm_fit))
  expect_identical(got$warnings, with_warnings(glm(a > 0 ~ a, binomial, data))$warnings)
})

test_that("base R's functions take the fit", {
  data <- glm_data(400)
  fits <- lapply(list(gpu_glm_fit, glm.fit), function(method) {
    glm(count ~ a + group, poisson, data, method = method)
  })
  uses <- list(
    function(fit) summary(fit)$coefficients, function(fit) anova(fit, test = "Chisq"), vcov, logLik,
    function(fit) predict(fit, data[1:5, ], type = "response", se.fit = TRUE), cooks.distance,
    function(fit) unserialize(serialize(fit$qr, NULL))
  )
  for (use in uses) expect_equal(use(fits[[1]]), use(fits[[2]]), tolerance = 1e-10)
  traced <- function(method) {
    capture.output(x <- glm(hit ~ a, binomial, data, method = method, trace = TRUE))
  }
  expect_identical(traced(gpu_glm_fit), traced(glm.fit))
})

test_that("gpu inputs stay on the device, and a plain matrix goes there once", {
  data <- glm_data(5000)
  x <- round_to_float(cbind(one = 1, a = data$a, b = data$b))
  families <- list(hit = binomial(), hit = binomial("probit"), count = poisson(), size = Gamma())
  for (type in c("double", "float")) {
    for (k in seq_along(families)) {
      y <- data[[names(families)[[k]]]]
      if (is.double(y)) y <- round_to_float(y)
      given <- list(to_gpu(x, type), to_gpu(y, type), to_gpu(data$w), family = families[[k]])
      if (type == "float") given[[3]] <- NULL
      expect_lt(bytes_moved(got <- do.call(gpu_glm_fit, given)), 15000)
      expect_true(is_gpu(got$fitted.values))
      expect_components(got, do.call(glm.fit, lapply(given, gpu_download)), 1e-9, type)
    }
  }
  wide <- cbind(x, matrix(sin(seq_len(5000 * 9)^2), 5000))
  cost <- cost_of(gpu_glm_fit(wide, data$count, family = poisson()))
  expect_lt(cost$bytes_uploaded, 1.4 * 8 * length(wide))
  expect_lt(cost$bytes_downloaded, 0.6 * 8 * length(wide))
})

test_that("errors are base R's", {
  data <- glm_data(400)
  x <- cbind(1, data$a)
  cases <- list(
    list(x, data$count, family = binomial()), list(x, -data$count, family = poisson()),
    list(x, data$b, start = 1), list(replace(x, 9, NA), data$b), list(x, replace(data$b, 9, NA)),
    list(cbind(x, x), data$b, singular.ok = FALSE), list(x, data$b, family = list()),
    list(x, data$hit, family = binomial("log")), list(x, data$b, control = list(maxit = 0)),
    list(x, data$count, family = poisson("identity"), start = c(-1, 0)),
    list(x, data$hit, family = binomial(), mustart = data$b + 1),
    list(x, data$b, replace(data$b, 3, NA))
  )
  for (case in cases) {
    message <- tryCatch(suppressWarnings(do.call(glm.fit, case)), error = conditionMessage)
    expect_error(suppressWarnings(do.call(gpu_glm_fit, case)), message, fixed = TRUE)
    case[1:2] <- lapply(case[1:2], to_gpu)
    expect_error(suppressWarnings(do.call(gpu_glm_fit, case)), message, fixed = TRUE)
  }
})
