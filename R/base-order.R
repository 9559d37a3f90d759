# Finding, sorting, and the cumulative functions.

#' @include core-generics.R core-masks.R
#' @exportMethod which
NULL

names_at <- function(x, places) {
  if (!is.null(names(x))) names(x)[gpu_download(places)]
}

# A row of indices for each of these places in the array `x`.
indices_at <- function(x, places) {
  size <- dim(x)
  along <- function(step, n) ((places - 1L) %/% as.integer(step)) %% n + 1L
  indices <- Map(along, steps_of(size), size)
  labels <- if (!is.null(rownames(x))) rownames(x)[gpu_download(indices[[1]])]
  titles <- if (is.matrix(x)) c("row", "col") else paste0("dim", seq_along(size))
  if (any(nzchar(names(dimnames(x))))) titles <- names(dimnames(x))
  shaped(
    join(indices, "integer"), dim = c(length(places), length(size)), dimnames = list(labels, titles)
  )
}

s4_method("which", function(x, arr.ind = FALSE, useNames = TRUE) { # nolint: object_name_linter.
  if (!holds(is_indexable(x), is.logical(x), is_flag(arr.ind), useNames)) {
    return(leave_to_base("which"))
  }
  places <- true_places(x)
  if (arr.ind && is.array(x)) {
    return(indices_at(x, places))
  }
  plain_if_single(shaped(places, names = names_at(x, places)))
})

mask("which.min", "base", "x", function(x) {
  native_place_of_extreme(x, TRUE) %||% leave_to_base("which.min")
})

mask("which.max", "base", "x", function(x) {
  native_place_of_extreme(x, FALSE) %||% leave_to_base("which.max")
})

# NA for a row or column that is all missing. Only rows can be searched for the `last` place.
places_of_extremes <- function(x, margin, smallest, last = FALSE) {
  if (last) x <- part(x, dim(x), c(0, ncol(x) - 1), across = c(0, -1))
  reals <- if (is.logical(x)) as_type(x, "float") else as_real(x)
  shaped(native_places_of_extremes(reals, margin, smallest, last))
}

# Base R draws a number whenever a value is within 1e-5 of the largest before it, relative to its
# row. It gets the rows where one may be, so it draws what it would for the whole matrix.
with_random_ties <- function(places, x) {
  x <- as_real(x)
  size <- dim(x) - c(0, 1)
  if (size[[2]] == 0) {
    return(places)
  }
  gaps <- abs(part(x, size, c(0, 1)) - part(t(native_scan(t(x), "cummax")), size))
  is_clear <- reduce_along(gaps, "min", 1) > 2e-5 * reduce_along(abs(x), "max", 1)
  rows <- true_places(!is.na(places) & (is.na(is_clear) | !is_clear))
  if (length(rows) > 0) places[rows] <- base::max.col(gpu_download(x[rows, , drop = FALSE]))
  places
}

mask("max.col", "base", "m", forces = list("ties.method"), function(m, ties.method, ...) {
  ties <- chosen(ties.method, c("random", "first", "last"))
  if (!holds(is_mat_or_vec(m), length(m) > 0, !is.na(ties))) {
    return(leave_to_base("max.col"))
  }
  x <- as_columns(m, math_type(m))
  places <- places_of_extremes(x, 1, FALSE, ties == "last")
  if (anyNA(x)) places[reduce_along(as_type(is.na(x), "float"), "max", 1) > 0] <- NA
  plain_if_single(if (ties == "random") with_random_ties(places, x) else places)
})

# The one of the `choices` that `match.arg` would take, or NA.
chosen <- function(given, choices) {
  if (identical(given, choices)) {
    return(choices[[1]])
  }
  if (is_string(given)) choices[pmatch(given, choices)] else NA
}

# The stable order of one flat key. Missing values go last, first, or with NA nowhere.
order_by <- function(key, na_last, decreasing) {
  places <- native_order(key, !isFALSE(na_last), decreasing)
  if (is.na(na_last)) places <- part(places, c(reduce(!is.na(key), "sum"), 1))
  shaped(places)
}

is_na_place <- function(x) {
  is.logical(x) && length(x) == 1 && !is.object(x)
}

order_on_device <- function(keys, na_last, decreasing) {
  fits <- function(key) holds(is_indexable(key), length(key) == length(keys[[1]]), length(key) > 1)
  usable <- holds(all(vapply(keys, fits, logical(1))), is_na_place(na_last), is_flag(decreasing))
  if (!usable || (is.na(na_last) && length(keys) > 1)) {
    return(NULL)
  }
  places <- NULL
  for (key in rev(keys)) {
    key <- as_type(key, common_type(list(key)), NULL, first_gpu(keys))
    own <- order_by(if (is.null(places)) key else pick(key, places), na_last, decreasing)
    places <- if (is.null(places)) own else pick(places, own)
  }
  places
}

mask("order", "base", "...", function(..., na.last, decreasing, method) {
  method <- match.arg(method)
  places <- order_on_device(list(...), na.last, decreasing)
  if (is.null(places)) leave_to_base("order") else plain_if_single(places)
})

# The values that are not missing, as a flat vector.
known_values <- function(x) {
  values <- shaped(x)
  if (anyNA(values)) pick(values, true_places(!is.na(values))) else values
}

# NULL if a missing value is not skipped.
orderable_values <- function(x, skip_missing) {
  if (skip_missing) known_values(x) else if (!anyNA(x)) shaped(x)
}

# As plain doubles. None of `values` is missing.
values_of_rank <- function(values, ranks) {
  as.vector(native_ranked(as_real(values), as.double(ranks)))
}

# None of `x` is missing.
sorted_columns <- function(x, decreasing) {
  sorted <- native_sort(x)
  if (decreasing) part(sorted, dim(sorted), c(nrow(sorted) - 1, 0), c(-1, 0)) else sorted
}

# A whole sort also meets a request for a `partial` one.
s3_method("sort", scoped(function(x, decreasing = FALSE, na.last = NA, ...) {
  usable <- holds(
    is_indexable(x), length(dim(x)) != 1, length(x) > 1, is_flag(decreasing), is_na_place(na.last)
  )
  if (!usable || !all(names(list(...)) %in% c("partial", "method"))) {
    return(leave_to_base("sort"))
  }
  if (is.na(na.last) && (is.null(names(x)) || "partial" %in% ...names())) {
    return(shaped(sorted_columns(known_values(x), decreasing)))
  }
  x[order_by(shaped(x), na.last, decreasing)]
}))

s3_method("median", home = "stats", scoped(function(x, na.rm = FALSE, ...) {
  if (!is_indexable(x) || length(x) == 0 || !is_flag(na.rm)) {
    return(leave_to_base("median"))
  }
  values <- orderable_values(x, na.rm)
  n <- length(values)
  middle <- if (n > 0) values_of_rank(values, unique(c((n + 1) %/% 2, n %/% 2 + 1))) else NA
  stats::median(as.vector(middle, typeof(x)))
}))

# Whether these options ask for definition 7 of Hyndman and Fan (1996), and base R's method need not
# look at them.
is_usual_quantile <- function(probs, na_rm, type, ...) {
  holds(
    is.numeric(probs), is.null(attributes(probs)), length(probs) > 0, all(probs >= 0 & probs <= 1),
    is_flag(na_rm), type == 7, ...length() == sum(...names() == "digits")
  )
}

# How many values each column has: one plain number if none is missing, and NULL if a float may not
# hold that.
known_counts <- function(x) {
  is_exact <- nrow(x) <= 2^24 || math_type(x) != "float"
  if (!anyNA(x)) nrow(x) else if (is_exact) count_along(x, 2, TRUE)
}

# A column of such quantiles for each of `x`, which is NA where its count is 0. Places are worked
# out in R, and so round as base R's do: for each count there can be, or for each column if fewer.
# With one plain count, `place` may give those of another definition.
column_quantiles <- function(x, probs, counts, place = 1 + (counts - 1) * probs) {
  x <- as_real(x)
  size <- c(length(probs), ncol(x))
  if (is_gpu(counts)) {
    by_count <- nrow(x) < ncol(x)
    sizes <- if (by_count) 0:nrow(x) else gpu_download(counts)
    place <- 1 + outer(probs, replace(sizes, sizes == 0, NA) - 1)
    for_columns <- function(values, type) {
      table <- as_type(values, type, list(dim = dim(place)), x)
      if (by_count) table[, native_codes(counts + 1), drop = FALSE] else table
    }
    sorted <- native_sort(pmin(x, Inf, na.rm = TRUE))
    low <- native_pick_in_columns(sorted, for_columns(as.integer(floor(place)), "integer"))
    high <- native_pick_in_columns(sorted, for_columns(as.integer(ceiling(place)), "integer"))
    weight <- for_columns(place - floor(place), math_type(x))
  } else {
    ends <- native_ranked(x, c(floor(place), ceiling(place)))
    low <- part(ends, size)
    high <- part(ends, size, c(length(probs), 0))
    weight <- place - floor(place)
  }
  choose_by(low == high, low, (1 - weight) * low + weight * high)
}

# NULL for what base R's method must look at.
usual_quantiles <- function(x, probs = seq(0, 1, 0.25), na.rm = FALSE, names = TRUE, type = 7,
                            ...) {
  usable <- is_indexable(x) && is_usual_quantile(probs, na.rm, type, ...)
  values <- if (usable) orderable_values(x, na.rm)
  if (length(values) == 0) {
    return(NULL)
  }
  place <- 1 + (length(values) - 1) * probs
  ends <- matrix(values_of_rank(values, c(floor(place), ceiling(place))), ncol = 2)
  weight <- place - floor(place)
  result <- stats::quantile(0, probs, names = names, ...)
  result[] <- base::ifelse(
    ends[, 1] == ends[, 2], ends[, 1], (1 - weight) * ends[, 1] + weight * ends[, 2]
  )
  result
}

# Base R's method does its work through `sort` and `[`.
s3_method("quantile", home = "stats", scoped(function(x, ...) {
  usual_quantiles(x, ...) %||%
    gpu_download(with_user_call(utils::getS3method("quantile", "default")(x, ...)))
}))

# The values at the two ends of what is kept count as often as they are kept. NULL for what base R
# must look at.
trimmed_mean <- scoped(function(x, trim, skip_missing) {
  usable <- holds(is_indexable(x), is.double(x), is.double(trim), trim > 0, trim < 0.5)
  values <- if (usable) orderable_values(x, skip_missing)
  n <- length(values)
  if (n < 2) {
    return(NULL)
  }
  n_cut <- floor(n * as.vector(trim))
  ends <- values_of_rank(values, c(n_cut + 1, n - n_cut))
  times <- c(sum(values <= ends[[1]]), sum(values >= ends[[2]])) - n_cut
  between <- sum(choose_by(values > ends[[1]] & values < ends[[2]], values, 0))
  total <- between + sum(times * ends)
  result <- if (ends[[1]] == ends[[2]]) ends[[1]] else total / (n - 2 * n_cut)
  if (is.finite(result)) result
})
