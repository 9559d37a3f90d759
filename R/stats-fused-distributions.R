# The few functions of distributions that are short formulas. As deferred expressions they fuse
# with what is around them, as in a likelihood, and they need no double for a float.

#' @include base-choose.R
NULL

# Whether the scale is positive and finite, and a plain or made location finite. Scales on the
# device would take a pass and a wait to check, for which the table does the whole job.
suit_formula <- function(x, location, scale) {
  is_unseen <- is_gpu(location) && !are_made(list(x, location))
  !(is_gpu(scale) && has_double(scale)) &&
    holds(is_unseen || all(is.finite(location)), all(scale > 0 & scale < Inf))
}

# `(x - location) / scale`, with the attributes of the longest, or NULL.
standardised <- function(x, location, scale) {
  values <- list(x, location, scale)
  if (!suit_formula(x, location, scale)) {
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

# Each takes a list of arrays that fit the longest, and two flags. It gives NULL for parameters that
# need more care, and so could give a warning.
fused_distributions <- list(
  dnorm = function(values, is_lower, is_log) {
    z <- standardised(values[[1]], values[[2]], values[[3]])
    if (is.null(z)) {
      return(NULL)
    }
    scale <- conforming(values[[3]], z, math_type(z))
    exponent <- z * z * -0.5
    if (is_log) {
      exponent - (log(2 * pi) / 2 + log(scale))
    } else {
      exp(exponent) / (sqrt(2 * pi) * scale)
    }
  },
  pnorm = function(values, is_lower, is_log) {
    z <- if (!is_log) standardised(values[[1]], values[[2]], values[[3]])
    if (!is.null(z)) apply_unary("erfc", z * (if (is_lower) -sqrt(0.5) else sqrt(0.5))) / 2
  },
  plogis = function(values, is_lower, is_log) {
    z <- standardised(values[[1]], values[[2]], values[[3]])
    if (is.null(z)) {
      return(NULL)
    }
    if (!is_lower) z <- -z
    if (is_log) operate("pmin", z, 0) - log1p(exp(-abs(z))) else 1 / (1 + exp(-z))
  },
  dexp = function(values, is_lower, is_log) {
    rate <- values[[2]]
    type <- common_type(values, "real")
    if (!holds(!is_gpu(rate), rate > 0, rate < Inf, !lacks(type, values))) {
      return(NULL)
    }
    x <- as_type(values[[1]], type)
    rate <- as.vector(rate)
    decay <- choose_by(x < 0 & !is.na(x), Inf, x * rate, type)
    with_attributes(if (is_log) log(rate) - decay else rate * exp(-decay), attributes(values[[1]]))
  }
)
