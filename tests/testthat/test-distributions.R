crossed <- function(...) as.list(expand.grid(...))

shapes_of_all_sizes <- c(0.05, 0.5, 1, 2, 2.9, 3.1, 7.5, 40, 149, 151, 998, 2e4)
chances <- c(1e-6, 0.02, 0.3, 0.5, 0.9, 1 - 1e-6)

# Each row has the name of a distribution, and then values of its parameters.
usual_parameters <- list(
  list("norm", mean = c(-3, 0.5), sd = c(1e-2, 1, 1e5)),
  list("lnorm", meanlog = c(-3, 0.5), sdlog = c(0.1, 1, 4)),
  list("logis", location = c(-3, 0.5), scale = c(1e-2, 1, 1e5)),
  list("exp", rate = c(1e-8, 1, 3e7)),
  list("weibull", shape = c(0.5, 1, 2, 40), scale = c(1e-3, 7)),
  list("gamma", shape = shapes_of_all_sizes, scale = c(1, 0.125)),
  list("gamma", shape = c(0.5, 9), rate = c(3, 1e-9)),
  list("chisq", df = shapes_of_all_sizes),
  list("beta", shape1 = shapes_of_all_sizes, shape2 = shapes_of_all_sizes),
  list("t", df = c(shapes_of_all_sizes, 1e9, Inf)),
  list("f", df1 = c(1, 2, 5, 400, Inf), df2 = c(1, 7, 350, 1e4)),
  list("pois", lambda = c(1e-9, shapes_of_all_sizes, 1e9)),
  list("binom", size = c(1, 2, 10, 333, 1e4), prob = chances),
  list("nbinom", size = c(0.05, 1, 7.5, 998), prob = chances[-1]),
  list("nbinom", size = c(0.05, 1, 7.5, 998), mu = c(1e-3, 1, 30, 2e4))
)
sampled_rows <- all_or_sample(usual_parameters, usual_parameters[c(10, 13)])

levels_in_tail <- c(1e-100, 1e-20, 1e-6, 0.0013, 0.0014, 0.02, 0.1, 0.3, 0.45)

# The function of the stats package for plain arguments, and ours once the `chosen` are uploaded.
base_call <- function(name, arguments) {
  suppressWarnings(do.call(getExportedValue("stats", name), arguments))
}

device_call <- function(name, arguments, chosen = !vapply(arguments, is.logical, NA),
                        type = "double") {
  arguments[chosen] <- lapply(arguments[chosen], to_gpu, type)
  do.call(get(name, in_front), arguments)
}

# The parameters of a row, beside points that run from one far tail to the other.
spread_points <- function(row) {
  grid <- do.call(crossed, c(list(p = levels_in_tail), row[-1]))
  name <- paste0("q", row[[1]])
  x <- c(base_call(name, grid), base_call(name, c(grid, lower.tail = FALSE)))
  is_usual <- abs(x) < 1e90 & (abs(x) > 1e-100 | x == 0)
  c(list(x[is_usual]), lapply(grid[-1], \(each) rep(each, 2)[is_usual]))
}

test_that("each method has the arguments of its original, and none is on the search path", {
  methods <- c(distribution_methods, draw_methods)
  expect_length(c(distribution_methods, masked_distributions), 36)
  for (name in names(methods)) {
    expect_identical(formals(methods[[name]]), formals(get(name, asNamespace("stats"))))
  }
  expect_length(intersect(names(methods), c(names(masks), getNamespaceExports("fusemat"))), 0)
})

test_that("densities and probabilities are base R's, far into both tails", {
  for (row in sampled_rows) {
    points <- spread_points(row)
    for (is_log in c(FALSE, TRUE)) {
      cases <- list(
        d = list(log = is_log), p = list(log.p = is_log),
        p = list(lower.tail = FALSE, log.p = is_log)
      )
      for (k in seq_along(cases)) {
        name <- paste0(names(cases)[[k]], row[[1]])
        arguments <- c(points, cases[[k]])
        cost <- cost_of(got <- device_call(name, arguments))
        expect_lte(cost$bytes_downloaded, 16, label = name)
        floor <- if (k == 1 && is_log) 1 else 1e-290
        expect_ratios(got, base_call(name, arguments), 1e-10, paste(name, k, is_log), floor)
      }
    }
  }
})

# Base R's own quantiles have fewer digits in places, so its probabilities are the judge.
test_that("the probabilities just below and above a quantile lie either side of its own", {
  for (row in Filter(\(row) row[[1]] %in% continuous_distributions, sampled_rows)) {
    grid <- do.call(crossed, c(list(p = c(levels_in_tail, 0.5, 0.8, 1 - 1e-9)), row[-1]))
    for (tail in list(c(TRUE, FALSE), c(FALSE, FALSE), c(TRUE, TRUE), c(FALSE, TRUE))) {
      p <- if (tail[[2]]) log(grid$p) else grid$p
      rest <- c(grid[-1], lower.tail = tail[[1]], log.p = tail[[2]])
      got <- device_call(paste0("q", row[[1]]), c(list(p), rest))
      expect_true(is_gpu(got))
      x <- gpu_download(got)
      margin <- 1e-11 * pmin(abs(x), 1e300) + 1e-300
      below <- base_call(paste0("p", row[[1]]), c(list(pmin(x - margin, 1e300)), rest))
      above <- base_call(paste0("p", row[[1]]), c(list(pmax(x + margin, -1e300)), rest))
      slack <- 1e-13 * abs(p)
      is_right <- p >= pmin(below, above) - slack & p <= pmax(below, above) + slack
      expect_identical(which(!is_right %in% TRUE), integer(), label = row[[1]])
    }
  }
})

test_that("quantiles are base R's, also near the median and beyond the range of a probability", {
  inputs <- list(p = c(10^-(1:300), ppoints(999), 0.5 + 10^-(2:15)), far = -10^seq(2.5, 300, 2.5))
  expect_ratios(qnorm(gpu_vector(inputs$p)), qnorm(inputs$p), 4e-15, "qnorm")
  # Before version 4.3, base R has few digits here.
  x <- gpu_download(qnorm(gpu_vector(inputs$far), log.p = TRUE))
  expect_values(pnorm(x, log.p = TRUE), inputs$far, 4e-15)
  cases <- alist(qt(p, 5), qt(p, 2), qchisq(p, 3), qbeta(p, 2, 3), qexp(p), qweibull(p, 2))
  for (case in all_or_sample(cases, cases[1:2])) {
    p <- ppoints(99)[-50]
    expect_ratios(eval(case, list(p = gpu_vector(p)), in_front), eval(case), 1e-12, deparse1(case))
  }
  for (shape in all_or_sample(c(1e-30, 0.5, 1e6), NULL)) {
    x <- device_call("qgamma", list(inputs$far, shape, lower.tail = FALSE, log.p = TRUE))
    back <- pgamma(gpu_download(x), shape, lower.tail = FALSE, log.p = TRUE)
    expect_values(back, inputs$far, 1e-12)
  }
})

test_that("extreme parameters lose no digits, also where base R's do", {
  # From the definitions, in arithmetic of 60 digits or more.
  known <- list(
    list(quote(pt(G(-1e200), 0.25)), 3.6133627699827296e-51),
    list(quote(pbinom(G(2^49 + 1e8), 2^50, 0.5, FALSE)), 1.2576096576535904e-09),
    list(quote(pt(G(-1e200), 1e6, log.p = TRUE)), -453609271.1465211),
    list(quote(pgamma(G(0.5), 1e-60, lower.tail = FALSE)), 5.597735947761608e-61),
    list(quote(pgamma(G(1e18 - 2^32), 1e18)), 8.735954319136622e-06),
    list(quote(pbeta(G(0.3), 1e-40, 1e-20, lower.tail = FALSE)), 1e-20),
    list(quote(pbeta(G(0.3000001), 3e13, 7e13)), 0.9854518300852533),
    list(quote(pbeta(G(0.1), 5000, 20, log.p = TRUE)), -11392.402155404476),
    list(quote(pf(G(1e-300), 1e-3, 1e40)), 0.7054638050930768),
    list(quote(df(G(1.0001), 1e9, 1e20)), 732.2979407333737),
    list(quote(dpois(G(1e15 + 9e7), 1e15)), 2.1979481713292878e-10),
    list(quote(dbinom(G(3e14 + 5e7), 1e15, 0.3)), 7.15672413139041e-11),
    list(quote(dnbinom(G(3), 1e12, mu = 7)), 0.052129252364538685),
    list(quote(pweibull(G(0.1), 1000, log.p = TRUE)), -2302.5850929940457)
  )
  for (case in all_or_sample(known, known[1:2])) {
    got <- eval(case[[1]], list(G = gpu_vector), in_front)
    expect_ratios(got, case[[2]], 1e-11, deparse1(case[[1]]))
  }
  expect_equal(sum(dbinom(gpu_vector(0:1e5), 1e5, 0.3)), 1, tolerance = 1e-14)
  expect_ratios(dbinom(gpu_vector(c(0, 0)), 5, 1e-30, TRUE), rep(-5e-30, 2), 1e-15, "dbinom")
})

# The parameter of this name takes the `odd` values, and any other is 1.
expect_odd_values <- function(name, row, parameter, odd) {
  # Base R's density of F is NaN at infinity.
  x <- c(NA, NaN, -Inf, -1, 0, 1, 3, if (name != "df") Inf)
  parameters <- replace(lapply(row[-1], \(each) 1), parameter, list(odd))
  arguments <- do.call(crossed, c(list(x), parameters))
  names(arguments)[[1]] <- ""
  arguments[[if (startsWith(name, "d")) "log" else "log.p"]] <- parameter == names(row)[[2]]
  # Where a formula has a location on the device, that is deferred arithmetic, with no warnings.
  chosen <- if (name %in% names(fused_distributions)) 1 else seq_along(row)
  want <- with_messages(do.call(getExportedValue("stats", name), arguments))
  got <- with_messages(device_call(name, arguments, chosen))
  label <- paste(name, "with", parameter, toString(odd))
  expect_ratios(got$value, want$value, 1e-12, label, 1e-2)
  expect_identical(got$messages, want$messages, label = label)
}

test_that("missing, invalid and limiting arguments give base R's values and warnings", {
  # Each limit has a call of its own, since one element can hand a whole call to base R.
  odd <- list(c(NA, NaN, -1, 0.25, 1, 2), 0, 1, Inf, -Inf)
  for (row in sampled_rows) {
    prefixes <- c("d", "p", if (row[[1]] %in% continuous_distributions) "q")
    for (name in paste0(prefixes, row[[1]])) {
      for (parameter in names(row)[-1]) lapply(odd, \(x) expect_odd_values(name, row, parameter, x))
    }
  }
})

test_that("invalid arguments, and the usual limits, stay on the device", {
  inputs <- list(x = rep(c(NA, -1, 0, 0.5, 1, 2, Inf), 20), k = rep(0:3, 35))
  cases <- alist(
    pt(x, -1), qt(x, 3), pt(x, Inf), dbinom(k, 3, 0:2), pbinom(x, 0, 0.5), pbinom(x, 2, 0:1),
    dpois(k, 0), ppois(x, 0), pnorm(x, 1, 0), dnorm(x, 1, c(0, -1)), dnbinom(k, 2, mu = 0),
    pnbinom(x, 2, 1), dpois(k + 1e-12, 1), qlogis(x)
  )
  for (case in all_or_sample(cases, cases[1:6])) {
    want <- with_messages(eval(case, inputs))
    cost <- cost_of(got <- with_messages(eval(case, lapply(inputs, to_gpu), in_front)))
    expect_lte(cost$bytes_downloaded, 32, label = deparse1(case))
    expect_values(got$value, want$value, 1e-13, deparse1(case))
    expect_identical(got$messages, want$messages, label = deparse1(case))
  }
})

test_that("a float gives the rounding of the right answer", {
  for (row in sampled_rows) {
    points <- lapply(spread_points(row), round_to_float)
    # A formula, and the reciprocal of a rate, have the rounding of each step.
    if (row[[1]] %in% c("norm", "logis") || "rate" %in% names(row)) next
    arguments <- c(points, log.p = TRUE)
    got <- device_call(paste0("p", row[[1]]), arguments, type = "float")
    expect_identical(gpu_type(got), "float")
    expect_ratios(got, base_call(paste0("p", row[[1]]), arguments), 6e-8, row[[1]], 1e-37)
  }
})

test_that("an element's value does not depend on its neighbours", {
  x <- c(0.01, 1.7, 2.5, 40, NA, 1e300, -3, 0)
  degrees <- c(0.3, 998, 5, 1e9, Inf)
  whole <- gpu_download(in_front$pt(gpu_vector(rep(x, 5)), degrees))
  each <- mapply(\(q, n) gpu_download(in_front$pt(gpu_vector(q), n)), rep(x, 5), degrees)
  expect_identical(whole, each)
})

test_that("any argument may be on the device, is recycled, and gives its attributes", {
  inputs <- sample_inputs()
  inputs <- list(
    m = abs(inputs$named), k = abs(inputs$k), w = inputs$w, v = c(1, 2, 3), flags = inputs$flags
  )
  cases <- expression(
    dbinom(1, k, 0.25), dt(m, 3L), dbinom(0:3, 5, m / 4), dbinom(1:5, 9, w / 4), dt(0.5, m),
    dexp(m), dexp(k, 2, TRUE), dpois(2, m), dpois(k, 1:2), dpois(flags, 0.5), dpois(v, m),
    dgamma(2, m), dgamma(2, 3, m), dgamma(m, 2, scale = v), dbeta(0.25, m, v), dbeta(0.25, 2, w),
    dexp(2, m), dexp(-1, w), dexp(w, -1), dexp(w, NA), dexp(k, 1:2, TRUE), qnorm(m / 4, v),
    qnorm(1:3 / 4, 1, m), qlogis(flags), plogis(1, 0, m), dpois(1:6, gpu_sync(t(v))),
    dexp(matrix(1:6, 2), v), dpois(c(1, 1 + 1e-10, 1.5), v)
  )
  expect_on_device(all_or_sample(cases, cases[1:7]), inputs, c("double", "float"))
  x <- gpu_sync(gpu_vector(1:100) + 0)
  expect_equal(launches(dbinom(x, 100, 0.5)), 1)
  expect_equal(launches(pnorm(dexp(x, 0.5))), 1)
})

test_that("what the device does not take is left to base R", {
  cases <- alist(
    dt(x, 3, 1), dbeta(x, 2, 3, ncp = 1), dgamma(x, 2, 2, 0.5), dpois(x[0], 1), dexp(x, numeric()),
    qnorm(x, lower.tail = 0), dpois(x * 4, 1, log = 1),
    pchisq(x, 2, 1), qf(x, 2, 3, ncp = 0), dbinom(x, 2, 0.5), pbinom(x, 2.5, 0.5), pt(1, 2),
    pt(x, 1e-200), dgamma(x, 2, 2, 2), dpois(x), dt(x, "a"), dgamma(x, 1, "a"), qnorm(x, list(1)),
    pnbinom(x, 1, 0.5, 2), dnbinom(x, 1), pgamma(x, 2, 2, 2), pt(x)
  )
  x <- c(0.25, 0.5, 0.75)
  for (case in cases) {
    got <- with_messages(gpu_download(eval(case, list(x = gpu_vector(x)), in_front)))
    expect_identical(got, with_messages(eval(case)), label = deparse1(case))
  }
})
