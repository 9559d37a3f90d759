# `sample` and `sample.int` on the device. Every step is exact, so all devices pick the same.

#' @include core-steps.R
NULL

# These two give NULL for what is left to base R, which includes every error.
sampled_values <- function(x, size, replace, prob, takes_all) {
  if (length(x) == 1) {
    return(sampled_places(x, if (takes_all) x else size, replace, prob, list()))
  }
  places <- sampled_places(length(x), if (takes_all) length(x) else size, replace, prob, list(x))
  if (is.null(places)) {
    return(NULL)
  }
  if (is_gpu(x)) {
    return(x[places])
  }
  # Plain values go to the device, unless far fewer are picked.
  stays <- holds(
    is_gpu(places), length(places) >= length(x) / 4, is_mat_or_vec(x), is.null(names(x)),
    !lacks(typeof(x), list(places))
  )
  if (stays) as_type(x, typeof(x), NULL, places)[places] else x[gpu_download(places)]
}

# They are on the device of `prob`, or else of the `others`, if there is a gpu object among those.
sampled_places <- scoped(on = "others", function(n, size, replace, prob, others) {
  count <- positive_size(n)
  size <- positive_size(size)
  beside <- first_gpu(c(list(prob), others))
  # What base R makes of a fraction depends on its other arguments.
  is_whole <- holds(count > 0, count == gpu_download(n))
  if (!holds(is_whole, size > 0, is_flag(replace), replace || size <= count)) {
    return(NULL)
  }
  places <- if (is.null(prob)) {
    if (replace) native_even_places(size, count, beside) else distinct_places(count, size, beside)
  } else if (holds(is_mat_or_vec(prob), length(prob) == count, has_double(beside))) {
    places_by_weight(as_type(prob, "double", NULL, beside), size, replace)
  }
  if (!is.null(places)) plain_if_single(places)
})

first_places <- function(places, size) {
  shaped(part(shaped(places), c(size, 1)))
}

distinct_places <- function(n, size, beside) {
  if (size > n / 4) {
    if (!has_double(beside)) {
      return(NULL)
    }
    keys <- native_draws("runif", n, as_type(0, "double", NULL, beside), 1)
    return(smallest_keys(keys, size))
  }
  # Draws with replacement, less their repeats. There are nearly always enough.
  repeat {
    places <- unique(native_even_places(size + ceiling(size / n * size) + 32, n, beside))
    if (length(places) >= size) {
      return(first_places(as_type(places, "integer", NULL, beside), size))
    }
  }
}

smallest_keys <- function(keys, size) {
  first_places(as_type(order(keys), "integer", NULL, keys), size)
}

places_by_weight <- function(weights, size, replace) {
  largest <- max(weights)
  if (!holds(largest > 0, largest < Inf, min(weights) >= 0)) {
    return(NULL)
  }
  if (replace) {
    # Whole numbers add up to the same in any order. A coarse total shows how large they may be.
    bound <- sum(ceiling(weights / largest * 2^21))
    units <- floor(weights / largest * (2^73 / bound) + 0.5)
    return(native_weighted_places(size, cumsum(units)))
  }
  # The order of exponential variables with these rates is that of drawing one after another
  # (Efraimidis and Spirakis, 2006). The factor keeps each variable finite.
  rates <- weights / largest * 2^200
  if (sum(rates > 0) < size) {
    return(NULL)
  }
  # A rate of 0 gives NaN, which comes last.
  smallest_keys(native_draws("rexp", length(rates), rates, 1), size)
}
