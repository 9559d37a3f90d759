# What is made of the means and the sums of squares that src/moments.cpp measures.

# How many values each row or column has.
count_along <- function(x, margin, skip_missing) {
  if (skip_missing) {
    reduce_along(as_type(!is.na(x), real_type(x)), "sum", margin)
  } else {
    dim(x)[[3 - margin]]
  }
}

# `x` in the `unit` of `measures`, less their `centres` if they have any. It is recorded anew for
# each use, so that it is never stored.
deviations_from <- function(measures, x, margin) {
  if (is_gpu(measures$unit)) x <- x / spread(measures$unit, dim(x), margin)
  if (is.null(measures$centres)) x else x - spread(measures$centres, dim(x), margin)
}

# "var" or "sd". `finish` may download the parts, whose product a float need not hold.
dispersions_from <- function(measures, name, finish = identity) {
  n <- measures$counts
  result <- finish(measures$squares / (n - 1) * ifelse(n > 1, 1L, NA_integer_))
  if (name == "sd") result <- sqrt(result)
  if (!is_gpu(measures$unit)) {
    return(result)
  }
  unit <- finish(measures$unit)
  if (name == "sd") result * unit else result * unit * unit
}
