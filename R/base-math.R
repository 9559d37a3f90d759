# The members of Math and Math2 that are no single operation. Each is built from deferred ones, so
# it fuses, and takes reals.

#' @include core-generics.R
#' @exportMethod Math2
NULL

# One of the operators of src/graph/arithmetic.cpp.
operate <- function(symbol, a, b) {
  native_binary(symbol, a, b, FALSE)
}

# `ifelse` for operands that conform. One that has the type `type` must be given, or no float.
choose_by <- function(test, yes, no, type = common_type(list(yes, no))) {
  test <- as_type(test, type)
  operate("either", operate("when", test, yes), operate("unless", test, no))
}

nearest_whole <- function(x) {
  operate("round_by", x, 1)
}

# Whole turns are taken out first, which is exact.
half_turn_sign <- function(whole) {
  1 - 4 * (whole / 2 - floor(whole / 2))
}

# For `x` from -0.5 to 0.5. At those ends it is exact, whatever a device's sine gives.
sine_within_turn <- function(x) {
  sine <- sin(pi * x)
  sine + (2 * x - sine) * floor(2 * abs(x))
}

sine_of_turns <- function(x) {
  whole <- nearest_whole(x)
  sine_within_turn(x - whole) * half_turn_sign(whole) + 0
}

cosine_of_turns <- function(x) {
  whole <- nearest_whole(x)
  sine_within_turn(0.5 - abs(x - whole)) * half_turn_sign(whole) + 0
}

tangent_of_turns <- function(x) {
  rest <- x - nearest_whole(x)
  cosine <- sin(pi * (0.5 - abs(rest)))
  sin(pi * rest) / cosine * (cosine / cosine)
}

# A quotient of logarithms may just miss the whole number whose power `x` is.
log_to_base <- function(x, base) {
  rough <- log2(x) / log2(base)
  whole <- nearest_whole(rough)
  choose_by(base^whole == x & is.finite(rough), whole, rough)
}

polynomial <- function(x, coefficients) {
  Reduce(function(coefficient, rest) rest * x + coefficient, coefficients, right = TRUE)
}

# The Bernoulli numbers of even order, from the second.
bernoulli <- c(1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)

# Steps up by a recurrence to where an asymptotic series is good. Below 0.5, `x` is reflected.
stepped_up <- function(x, term) {
  y <- operate("pmax", x, 1 - x)
  steps <- 0
  for (i in 1:10) {
    steps <- steps + term(y)
    y <- y + 1
  }
  list(y = y, inverse_square = 1 / (y * y), steps = steps)
}

# An NA stays one, where the test's would turn NaN into NA.
is_below <- function(x, limit) {
  (x < limit) & !is.na(x)
}

digamma_of <- function(x) {
  up <- stepped_up(x, function(y) 1 / y)
  series <- up$inverse_square * polynomial(
    up$inverse_square, bernoulli / (2 * seq_along(bernoulli))
  )
  rest <- x - nearest_whole(x)
  reflection <- pi * sin(pi * (0.5 - abs(rest))) / sin(pi * rest) * (rest / rest)
  log(up$y) - 0.5 / up$y - series - up$steps - choose_by(is_below(x, 0.5), reflection, 0)
}

trigamma_of <- function(x) {
  up <- stepped_up(x, function(y) 1 / (y * y))
  series <- 1 + 0.5 / up$y + up$inverse_square * polynomial(up$inverse_square, bernoulli)
  direct <- series / up$y + up$steps
  choose_by(is_below(x, 0.5), (pi / sin(pi * (x - nearest_whole(x))))^2 - direct, direct)
}

composed_functions <- list(
  sinpi = sine_of_turns, cospi = cosine_of_turns, tanpi = tangent_of_turns,
  digamma = scoped(digamma_of), trigamma = scoped(trigamma_of)
)

# Where the digits reach the end of its precision, a number stays as it is.
round_reals <- function(x, digits) {
  if (digits == 0) {
    return(nearest_whole(x))
  }
  limit <- 2^(floor((15 - digits) / log10(2) - 0.5) + 1)
  choose_by(is_below(abs(x), limit), operate("round_by", x, 10^digits), x)
}

# The power of ten comes in two factors, since one could overflow.
signif_reals <- function(x, digits) {
  shift <- digits - 1 - floor(log10(abs(x)))
  first <- operate("pmin", abs(shift), 308)
  scale <- 10^first
  rest <- 10^(abs(shift) - first)
  rounded <- choose_by(
    shift > 0, nearest_whole(x * scale * rest) / scale / rest, nearest_whole(x / scale) * scale
  )
  choose_by(is.finite(rounded), rounded, x)
}

suits_rounding <- function(x, places, rounds) {
  least <- if (rounds) -22 * is.double(x) else 1
  holds(
    is_operand(x), is_whole_number(places, least), places <= 22, is.double(x) | rounds,
    !is.double(x) || places == 0 || has_double(x)
  )
}

rounding_method <- function(x, digits) {
  rounds <- .Generic == "round"
  places <- if (missing(digits)) (if (rounds) 0 else 6) else digits
  if (!suits_rounding(x, places, rounds)) {
    return(compute_on_host(.Generic, x, places))
  }
  if (!is.double(x)) {
    return(as_type(x, typeof(round(1L)))) # which depends on the version of R
  }
  if (places != 0) x <- as_type(x, "double") # no float is a decimal such as 2.06
  if (rounds) round_reals(x, places) else signif_reals(x, places)
}

s4_method("Math2", rounding_method)
