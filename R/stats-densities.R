# The densities and quantiles that are masked. The exponential and the logistic are deferred
# expressions, and src/densities.cpp computes the others in one launch.

#' @include base-choose.R core-masks.R
NULL

# How far a count may be from a whole number, relative to its size, depends on the version of R.
count_slack <- if (suppressWarnings(stats::dpois(1 + 1e-8, 1)) > 0) 1e-7 else 1e-9

suits_distribution <- function(values, ...) {
  all_fit(values, longest(values)) && all(vapply(list(...), is_flag, logical(1))) &&
    !lacks(common_type(values, "real"), values)
}

# `values` are the points and up to two parameters. NULL for what is left to base R.
by_routine <- function(name, values, is_log) {
  type <- if (suits_distribution(values, is_log)) exact_type(values)
  if (is.null(type)) {
    return(NULL)
  }
  place <- which.max(lengths(values))
  like <- as_type(values[[place]], type, beside = Find(is_gpu, values))
  given <- c(replace(values, place, list(like)), 0, 0)
  result <- native_density(name, given[[1]], given[[2]], given[[3]], like, count_slack, is_log)
  if (type == "float") result else as_type(result, common_type(values, "real"))
}

mask("dpois", "stats", c("x", "lambda"), function(x, lambda, log) {
  result <- by_routine("dpois", list(x, lambda), log)
  if (is.null(result)) leave_to_base("dpois") else result
})

mask("dbinom", "stats", c("x", "size", "prob"), function(x, size, prob, log) {
  result <- by_routine("dbinom", list(x, size, prob), log)
  if (is.null(result)) leave_to_base("dbinom") else result
})

mask(
  "dgamma", "stats", c("x", "shape", "rate", "scale"),
  forces = list(quote(if (!missing(rate) && !missing(scale)) list(rate, scale))),
  function(x, shape, rate, scale, log) {
    usable <- missing(rate) || (missing(scale) && is_array(rate))
    result <- if (usable) by_routine("dgamma", list(x, shape, scale), log)
    if (is.null(result)) leave_to_base("dgamma") else result
  }
)

mask("dbeta", "stats", c("x", "shape1", "shape2"), function(x, shape1, shape2, ncp, log) {
  result <- if (missing(ncp)) by_routine("dbeta", list(x, shape1, shape2), log)
  if (is.null(result)) leave_to_base("dbeta") else result
})

mask("dt", "stats", c("x", "df"), function(x, df, ncp, log) {
  result <- if (missing(ncp)) by_routine("dt", list(x, df), log)
  if (is.null(result)) leave_to_base("dt") else result
})

is_plain_number <- function(x, lowest = -Inf) {
  !is_gpu(x) && holds(x > lowest, x < Inf)
}

# `value`, or NaN where `is_invalid`. Both may be plain.
unless_invalid <- function(value, is_invalid) {
  if (is_gpu(is_invalid)) {
    return(choose_by(is_invalid, NaN, value))
  }
  if (isTRUE(is_invalid)) NaN else value
}

mask("dexp", "stats", c("x", "rate"), function(x, rate, log) {
  values <- list(x, rate)
  if (!suits_distribution(values, log)) {
    return(leave_to_base("dexp"))
  }
  type <- common_type(values, "real")
  operands <- conformed(values, type)
  speed <- operands[[2]]
  if (!is_plain_number(rate, 0)) speed <- unless_invalid(speed, 1 / speed <= 0)
  # Below 0 the decay is infinite, which leaves a missing rate to show.
  decay <- operands[[1]] * speed
  is_outside <- operands[[1]] < 0
  decay <- if (is_gpu(is_outside)) {
    choose_by(is_outside & !is.na(operands[[1]]), Inf, decay, type)
  } else if (isTRUE(is_outside)) {
    Inf
  } else {
    decay
  }
  result <- if (log) base::log(speed) - decay else speed * exp(-decay)
  with_attributes(result, attributes(longest(values)))
})

# The quantiles of a family with a location and a scale, from the `standard` ones of `p` on the
# device. A plain `p` keeps all its digits, since base R's function `name` takes it.
quantiles <- function(name, standard, p, location, scale, lower.tail, log.p) {
  values <- list(p, location, scale)
  if (!suits_distribution(values, lower.tail, log.p)) {
    return(NULL)
  }
  type <- common_type(values, "real")
  z <- if (is_gpu(p)) {
    standard(as_type(p, type), log.p)
  } else {
    suppressWarnings(call_on_host(name, list(p, log.p = log.p)))
  }
  z <- as_type(z, type, beside = Find(is_gpu, values))
  operands <- conformed(list(if (lower.tail) z else -z, location, scale), type)
  z <- result <- operands[[1]]
  if (!identical(scale, 1)) result <- result * operands[[3]]
  if (!identical(location, 0)) result <- result + operands[[2]]
  if (!is_plain_number(location) || !is_plain_number(scale, 0)) {
    # The ends of the range are the same for any parameters that are not missing.
    result <- unless_invalid(result, operands[[3]] < 0)
    is_end <- is.infinite(z) & !is.na(operands[[2]]) & !is.na(operands[[3]])
    result <- choose_by(is_end, z, result, type)
  }
  with_attributes(result, attributes(longest(values)))
}

mask("qnorm", "stats", c("p", "mean", "sd"), scoped(function(p, mean, sd, lower.tail, log.p) {
  standard <- function(p, is_log) by_routine("qnorm", list(p), is_log)
  result <- quantiles("qnorm", standard, p, mean, sd, lower.tail, log.p)
  if (is.null(result)) leave_to_base("qnorm") else result
}))

mask(
  "qlogis", "stats", c("p", "location", "scale"), function(p, location, scale, lower.tail, log.p) {
    standard <- function(p, is_log) if (is_log) p - log(-expm1(p)) else log(p / (1 - p))
    result <- quantiles("qlogis", standard, p, location, scale, lower.tail, log.p)
    if (is.null(result)) leave_to_base("qlogis") else result
  }
)
