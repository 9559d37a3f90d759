#' Deferred arithmetic on gpu objects
#'
#' The operators of the groups `Arith`, `Compare` and `Logic`, `!`, the `Math`
#' functions, [t()] and `%*%` check their operands at once and record the work.
#' It runs when a value is needed. An element-wise expression, with any
#' transposes and scalars, is then one pass over the data with no intermediate
#' matrix, and [sum()] reads it in that same pass. [gpu_explain()] shows the
#' passes.
#'
#' The other operand of a gpu object may be a plain number, vector or matrix.
#' Values, types, dimensions and names are those of base R. Float with double
#' gives double, but a plain R value beside a float object is [rounded to float][gpu_matrix]:
#' `x > 0.1` compares with the float nearest to 0.1.
#'
#' @section Differences from base R:
#' * Deferred work cannot warn, so `log(-1)` and integer overflow give `NaN`
#'   and `NA` in silence. Data that [with_gpu()] has made do warn.
#' * `+`, `-`, `*`, `/` and `sqrt` round exactly as base R does. Other
#'   functions, sums and products may differ in the last digits. A power, a
#'   logarithm to a base or a factorial that the type can hold is exact, even
#'   where base R's is not, as for `log(243, 3)`.
#' * `a %*% b %*% c` is multiplied in the cheapest order, which can change its
#'   rounding. If that order leaves the range of the type, it is multiplied again as written.
#'   `a %*% (b %*% c)` and `gpu_sync(a %*% b) %*% c` fix the order.
#' * On NVIDIA's GPUs, matrix products and running products of floats give `NaN` for `NA`, as
#'   `?NA` allows. `is.na()` is `TRUE` for both.
#' * `digamma()` and `trigamma()` are accurate to about 1e-14 absolutely, and take
#'   several passes.
#'
#' @param x A gpu matrix or vector.
#' @return A gpu object.
#' @seealso [gpu-methods] for the other functions on the device.
#' @examples
#' x <- gpu_matrix(volcano)
#' y <- 1 / (1 + exp(-(x - 130) / 25))
#' sum(y > 0.5)
#' t(y) %*% y
#' @name gpu-arithmetic
#' @eval method_aliases(arithmetic_generics)
#' @include base-math.R
#' @exportMethod Ops Math Complex log "!"
NULL

binary_method <- function(e1, e2) {
  result <- native_binary(.Generic, e1, e2, TRUE)
  made <- attr(oldClass(result), "made") # a call of `is_made` would add a tenth to the time
  if (!is.null(made)) warn_of_operator(.Generic, e1, e2, result, parent.frame())
  if (is.null(result)) compute_on_host(.Generic, e1, e2) else result
}

apply_unary <- function(generic, x, is_dispatched = FALSE) {
  result <- native_unary(generic, x, is_dispatched)
  if (is.null(result)) compute_on_host(generic, x) else result
}

math_method <- function(x) {
  if (is_made(x)) warn_of_function(.Generic, x, parent.frame())
  result <- native_unary(.Generic, x, TRUE)
  if (!is.null(result)) {
    result
  } else if (.Generic %in% names(composed_functions) && is_operand(x)) {
    composed_functions[[.Generic]](as_real(x))
  } else if (startsWith(.Generic, "cum") && is_indexable(x)) {
    native_cumulate(x, .Generic)
  } else {
    compute_on_host(.Generic, x)
  }
}

complex_method <- function(z) {
  if (!is_operand(z) || lacks(real_type(z), list(z))) {
    return(compute_on_host(.Generic, z))
  }
  z <- as_real(z)
  switch(.Generic,
    Mod = abs(z),
    Im = with_attributes(filled(0, c(NROW(z), length(z) / max(NROW(z), 1)), z), attributes(z)),
    Arg = 0 - pi * operate("pmin", sign(z), 0),
    z
  )
}

# The Math group would drop the base.
log_method <- function(x, ...) {
  if (...length() == 0) {
    if (is_made(x)) warn_of_function("log", x, parent.frame())
    return(apply_unary("log", x, TRUE))
  }
  # R gives the method its arguments in the order of the call, whatever their tags.
  tag <- names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))[2]
  if (isTRUE(pmatch(tag, "base") == 1)) {
    return(compute_on_host("log", ..1, x))
  }
  base <- (function(base) base)(...)
  is_usual <- holds(is.numeric(base), is.null(attributes(base)), base > 0, base < Inf, base != 1)
  if (!is_usual || !is_operand(x)) {
    return(compute_on_host("log", x, base))
  }
  if (is_made(x)) warn_of_function("log", x, parent.frame(), base)
  if (base %in% c(2, 10)) apply_unary(paste0("log", base), x) else log_to_base(as_real(x), base)
}

# Calls `define(first, second)` for each signature of two operands with a gpu object in it. "ANY"
# alone would lose to the methods package's own methods for arrays.
for_each_pair <- function(define) {
  for (own in gpu_classes) {
    for (other in gpu_classes) define(own, other)
    for (other in c("vector", "numeric", "structure", "array", "matrix", "ANY")) {
      define(own, other)
      define(other, own)
    }
  }
}

local({
  for_each_pair(function(...) setMethod("Ops", c(...), binary_method))
  for (own in gpu_classes) {
    setMethod("Ops", c(own, "missing"), function(e1, e2) apply_unary(.Generic, e1, TRUE))
    setMethod("!", own, function(x) apply_unary("!", x, TRUE))
    setMethod("Math", own, math_method)
    setMethod("log", own, log_method)
    setMethod("Complex", own, complex_method)
  }
  for (name in c("is.na", "is.nan", "is.finite", "is.infinite")) {
    s3_method(name, function(x) apply_unary(.Generic, x))
  }
})
