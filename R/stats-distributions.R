# The normal and logistic distributions, as deferred expressions.

#' @include base-choose.R
NULL

# `(x - location) / scale`, with the attributes of the longest. NULL unless the scale is positive
# and finite.
standardised <- function(x, location, scale, flags) {
  values <- list(x, location, scale)
  usable <- all_fit(values, longest(values)) && all(vapply(flags, is_flag, logical(1)))
  if (!holds(usable, all(scale > 0 & scale < Inf))) {
    return(NULL)
  }
  type <- common_type(values, "real")
  # The rounding of a plain location shows only where that is many times the scale.
  is_near <- holds(
    is_gpu(x), !is_gpu(location), !is_gpu(scale), max(abs(location)) <= 4 * min(scale)
  )
  working <- if (is_near || type == "double") type else exact_type(values)
  if (is.null(working) || lacks(working, values)) {
    return(NULL)
  }
  operands <- conformed(values, working)
  z <- operands[[1]]
  if (!identical(location, 0)) z <- z - operands[[2]]
  if (!identical(scale, 1)) z <- z / operands[[3]]
  as_type(z, type, attributes(longest(values)))
}

mask("plogis", "stats", c("q", "location"), function(q, location, scale, lower.tail, log.p) {
  z <- standardised(q, location, scale, list(lower.tail, log.p))
  if (is.null(z)) {
    return(leave_to_base("plogis"))
  }
  if (!lower.tail) z <- -z
  if (log.p) operate("pmin", z, 0) - log1p(exp(-abs(z))) else 1 / (1 + exp(-z))
})

log_root_two_pi <- log(2 * pi) / 2

normal_tail <- function(z) {
  apply_unary("erfc", z * sqrt(0.5)) / 2
}

# Where the probability would underflow, its logarithm has an asymptotic series.
log_normal_probability <- function(z) {
  tail <- normal_tail(abs(z))
  series <- polynomial(-1 / (z * z), c(1, 1, 3, 15, 105, 945))
  far <- log(series / -z) - z * z / 2 - log_root_two_pi
  result <- choose_by(is_below(z, 0), log(tail), log1p(-tail))
  choose_by(
    is_below(z, if (math_type(z) == "float") -12 else -36), choose_by(is.finite(z), far, z), result
  )
}

mask("pnorm", "stats", c("q", "mean", "sd"), function(q, mean, sd, lower.tail, log.p) {
  z <- standardised(q, mean, sd, list(lower.tail, log.p))
  if (is.null(z)) {
    return(leave_to_base("pnorm"))
  }
  if (log.p) {
    log_normal_probability(if (lower.tail) z else -z)
  } else {
    normal_tail(if (lower.tail) -z else z)
  }
})

mask("dnorm", "stats", c("x", "mean", "sd"), function(x, mean, sd, log) {
  z <- standardised(x, mean, sd, list(log))
  if (is.null(z)) {
    return(leave_to_base("dnorm"))
  }
  scale <- conforming(sd, z, math_type(z))
  exponent <- z * z * -0.5
  if (log) {
    exponent - (log_root_two_pi + base::log(scale))
  } else {
    exp(exponent) / (sqrt(2 * pi) * scale)
  }
})
