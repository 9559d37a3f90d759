# The rules for summaries, order statistics and running totals.

#' @include apply-moves.R base-ranks.R base-reduce.R
NULL

# The `data` to summarise and whether to skip their missing values, which a ragged value's gaps are.
to_summarise <- function(x, skip_missing) {
  insist(is_per_slice(x), is_flag(skip_missing))
  if (!is.null(x$kept) && !skip_missing) {
    insist(!any(is.na(laid(x, x$margin)) & laid(x$kept, x$margin)))
  }
  skips <- skip_missing || !is.null(x$kept)
  list(data = padded(x), margin = x$margin, skips = skips, shows = if (!skips) x$shows)
}

line_truths <- function(x, name, margin, skips) {
  insist(!is.double(x))
  levels <- reduce_along(as_type(if (is.logical(x)) x else x != 0, "float"), name, margin, skips)
  levels == 1 | (levels > 0 & NA)
}

line_products <- function(x, margin, skips) {
  values <- reduce_along(x, "prod", margin, skips)
  if (all(is.finite(values) & values != 0)) values else reduce_along(x, "wide_prod", margin, skips)
}

# A sum that an integer cannot hold is a double. Those of `rowSums` stay in range on the way.
line_sums <- function(x, margin, skips) {
  terms <- if (is.logical(x)) as_countable(x, margin) else x
  values <- as_type(native_sums(terms, margin, skips, 1), real_type(terms), NULL, x)
  if (!is.integer(x)) {
    return(if (is.double(x)) values else as_counts(values))
  }
  is_small <- all(abs(values) <= .Machine$integer.max, na.rm = TRUE)
  if (!is_small) note_mixing(2)
  if (is_small) as_type(values, "integer") else values
}

# Base R warns of a line with no values, and gives an infinity.
line_extremes <- function(x, name, margin, skips) {
  values <- reduce_along(x, name, margin, skips)
  is_empty <- function() any(is.infinite(values)) && any(count_along(x, margin, TRUE) == 0)
  if (skips && is.double(x) && walker$mixing == 0) check_warning(is_empty)
  if (skips && (!is.double(x) || walker$mixing > 0)) insist(!is_empty())
  if (is.double(x)) values else as_type(values, "integer")
}

line_summaries <- function(x, name, margin, skips) {
  switch(name,
    any = ,
    all = line_truths(x, name, margin, skips),
    sum = line_sums(x, margin, skips),
    prod = line_products(x, margin, skips),
    mean = means_along(x, margin, skips),
    var = ,
    sd = dispersions_from(measures_along(as_real(x), margin, skips), name),
    line_extremes(x, name, margin, skips)
  )
}

summary_in_slices <- function(name, x, skip_missing) {
  own <- to_summarise(x, skip_missing)
  if (walker$has_wide_totals && math_type(own$data) == "float") {
    insist(has_double(own$data))
    own$data <- as_type(own$data, "double")
  }
  values <- line_summaries(own$data, name, own$margin, own$skips)
  if (name %in% c("min", "max") && is.double(values) && !own$skips) {
    own$shows <- c(own$shows, check_later(\() has_nan_for_na(values, own$data, own$margin)))
  }
  one_per_slice(values, shows = if (!name %in% c("any", "all")) own$shows)
}

# In base R's extremes an NA outranks a NaN, where the device gives the first.
has_nan_for_na <- function(extremes, x, margin) {
  any(is.nan(extremes)) &&
    any(is.nan(extremes) & line_truths(is.na(x) & !is.nan(x), "any", margin, FALSE))
}

# The arguments of a member of the Summary group, as one value.
all_of <- function(...) {
  if (...length() == 1) ..1 else do.call(on_slices, c("c", unname(list(...))))
}

slice_rule(
  c("sum", "prod", "min", "max", "any", "all"),
  takes = "ragged", function(.name, ..., na.rm = FALSE) summary_in_slices(.name, all_of(...), na.rm)
)

slice_rule("range", takes = "ragged", function(..., na.rm = FALSE, finite = FALSE) {
  insist(is_flag(finite))
  x <- all_of(...)
  if (finite) x <- on_slices("[", x, on_slices("is.finite", x))
  on_slices("c", summary_in_slices("min", x, na.rm), summary_in_slices("max", x, na.rm))
})

slice_rule("anyNA", takes = "ragged", function(x) on_slices("any", on_slices("is.na", x)))

slice_rule("mean", takes = "ragged", function(x, trim = 0, na.rm = FALSE) {
  insist(is_mat_or_vec(trim), is_flag(trim >= 0), trim >= 0, trim < 0.5, is_flag(na.rm))
  if (trim > 0) {
    x <- as_taken(x)
    insist(!anyNA(x$data))
    cut <- floor(x$n * as.vector(trim))
    x <- on_slices("[", on_slices("sort", on_slices("as.vector", x)), (cut + 1):(x$n - cut))
  }
  summary_in_slices("mean", x, na.rm)
})

slice_rule("sd", takes = "ragged", function(x, na.rm = FALSE) dispersion_in_slices("sd", x, na.rm))

# A slice with a NaN has NA, and one with an infinity NaN.
dispersion_in_slices <- function(name, x, skip_missing) {
  result <- summary_in_slices(name, x, skip_missing)
  if (skip_missing || !is.null(x$kept) || !is.double(x$data) || !anyNA(result$data)) {
    return(result)
  }
  missing_where(on_slices("anyNA", x), result)
}

# One real for each slice, with NA for those that are flagged.
missing_where <- function(flags, x) {
  per_slice(native_ifelse(flags$data, NA_real_, x$data), 1, shows = x$shows)
}

slice_rule("var", takes = "ragged", function(x, y = NULL, na.rm = FALSE) {
  if (is.null(y) && is.null(slice_shape(x)$dim)) {
    return(dispersion_in_slices("var", x, na.rm))
  }
  insist(is_flag(na.rm))
  on_slices("cov", x, y, if (na.rm) "complete.obs" else "everything")
})

# Of the lines of a matrix in each slice.
slice_rule(
  c("colSums", "rowSums", "colMeans", "rowMeans"),
  function(.name, x, na.rm = FALSE) {
    insist(length(x$shape$dim) == 2, is_flag(na.rm))
    if (startsWith(.name, "row")) x <- on_slices("t", x)
    size <- x$shape$dim
    lines <- folded(laid(x, 2), size[[1]])
    sums <- endsWith(.name, "Sums")
    values <- if (sums) native_sums(lines, 2L, na.rm, 1) else means_along(lines, 2, na.rm)
    data <- shaped(on_device(values), dim = data_size(size[[2]], 2))
    per_slice(data, 2, named_as(x$shape$dimnames[[2]]), if (!na.rm) x$shows)
  }
)

# Order statistics

# The data with a slice in each column, and the `counts` of their known values.
to_order <- function(x, skip_missing) {
  own <- to_summarise(x, skip_missing)
  if (own$margin == 1) own$data <- t(own$data)
  own$counts <- known_counts(own$data)
  insist(length(own$counts) > 0)
  own
}

slice_rule("median", takes = "ragged", function(x, na.rm = FALSE) {
  own <- to_order(x, na.rm)
  counts <- if (own$skips) own$counts else own$counts * (own$counts == x$n)
  values <- column_quantiles(own$data, 0.5, counts)
  if (!is.double(x$data)) {
    # The middle one of an odd number of values keeps its type, and so does NA.
    keeps_type <- counts %% 2 == 1 | counts == 0
    if (all(keeps_type)) {
      values <- as_type(values, type_of(x))
    } else if (any(keeps_type)) {
      note_mixing(if (own$skips) 2 else 1)
    }
  }
  per_slice(values, 2, shows = own$shows)
})

slice_rule("quantile", takes = "ragged", function(x, probs = seq(0, 1, 0.25), na.rm = FALSE,
                                                  names = TRUE, type = 7, ...) {
  probs <- shared_options(probs, names, type, ...)[[1]]
  insist(is_usual_quantile(probs, na.rm, 7, ...), length(type) == 1, type %in% 1:9)
  own <- to_order(x, na.rm)
  insist(own$skips || !is_gpu(own$counts))
  data_size(length(probs), 2)
  shape <- attributes(stats::quantile(0, probs, names = names, ...))
  if (type != 7) {
    return(per_slice(other_quantiles(own, probs, type), 2, shape))
  }
  per_slice(column_quantiles(own$data, probs, own$counts), 2, shape)
})

# The quantiles of the ranks say where those of any values lie.
other_quantiles <- function(own, probs, type) {
  insist(is.double(own$data), !is_gpu(own$counts), walker$mixing == 0, all(is.finite(own$data)))
  place <- stats::quantile(seq_len(own$counts), probs, names = FALSE, type = type)
  column_quantiles(own$data, probs, own$counts, as.double(place))
}

slice_rule(c("which.min", "which.max"), function(.name, x) {
  places <- places_of_extremes(laid(x, x$margin), x$margin, .name == "which.min")
  # A slice with no known value has no such place.
  insist(!anyNA(places))
  labels <- name_tokens(slice_names(x), shaped(places, dim = c(1, walker$n_slices)))
  one_per_slice(places, named_as(labels))
})

slice_rule("which", function(x) {
  insist(type_of(x) == "logical")
  known <- on_slices("&", x, on_slices("!", on_slices("is.na", x)))
  places <- elements_where(stats::setNames(seq_len(x$n), slice_names(x)), known)
  replace(places, "is_which", TRUE)
})

# The order is stable, so the keys are taken in turn from the last.
slice_rule("order", function(..., na.last = TRUE, decreasing = FALSE) {
  insist(is.null(...names()), is_na_place(na.last), is_flag(decreasing))
  places <- NULL
  for (key in rev(list(...))) {
    insist(size_of(key) == size_of(..1))
    columns <- laid(key, 2)
    insist(!is.na(na.last) || !anyNA(columns))
    if (!is.null(places)) columns <- native_pick_in_columns(columns, places)
    own <- native_order(columns, !isFALSE(na.last), decreasing)
    places <- if (is.null(places)) own else native_pick_in_columns(places, own)
  }
  per_slice(places, 2)
})

slice_rule("sort", takes = "ragged", function(x, decreasing = FALSE, na.last = NA) {
  insist(is_flag(decreasing), is_na_place(na.last), length(x$shape$dim) != 1)
  # The gaps of a ragged value are dropped with its missing values.
  is_padded <- is_plainly_ragged(x) && is.na(na.last)
  x <- if (is_padded) per_slice(padded(x), x$margin, x$shape) else as_taken(x)
  columns <- laid(x, 2)
  is_complete <- !anyNA(columns)
  if (is_complete && is.null(x$shape$names)) {
    return(per_slice(sorted_columns(columns, decreasing), 2))
  }
  sorted <- picked_by(x, native_order(columns, !isFALSE(na.last), decreasing))
  if (is_complete || !is.na(na.last)) {
    return(sorted)
  }
  elements_where(sorted, on_slices("!", on_slices("is.na", sorted)))
})

# Random ties are draws, even for shared data.
slice_rule("rank", takes = "anything", function(x, na.last = TRUE, ties.method = "average") {
  x <- as_taken(x)
  insist(chosen(as_taken(ties.method), c(tie_methods, "random")) %in% tie_methods)
  if (!is_per_slice(x)) {
    return(call_shared("rank", list(x, as_taken(na.last), ties.method)))
  }
  columns <- laid(x, 2)
  if (identical(na.last, NA) && !anyNA(columns)) na.last <- TRUE
  ranks <- column_ranks(columns, na.last, ties.method)
  insist(!is.null(ranks))
  per_slice(ranks, 2, named_as(slice_names(x)))
})

repeats_in_slices <- function(x) {
  insist(is.null(slice_shape(x)$dim))
  per_slice(native_duplicated(laid(x, 2), FALSE), 2)
}

slice_rule("duplicated", repeats_in_slices)

slice_rule("unique", function(x) {
  is_first <- per_slice(!laid(repeats_in_slices(x), 2), 2)
  elements_where(on_slices("as.vector", x), is_first)
})

slice_rule(c("cumsum", "cumprod", "cummax", "cummin"), function(.name, x) {
  columns <- laid(x, 2)
  if (.name == "cumsum" && (!is.double(columns) || walker$mixing == 2)) {
    check_later(function() {
      any(abs(native_scan(as_real(columns), "cumsum")) > .Machine$integer.max, na.rm = TRUE)
    })
  }
  per_slice(native_scan(columns, .name), 2, named_as(slice_names(x)), x$shows)
})
