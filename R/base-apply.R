# `apply` with the functions that the device has for all rows or columns at once.

#' @include base-ranks.R base-reduce.R
NULL

# NULL where an integer cannot hold a result.
apply_reduction <- function(x, name, margin, skip_missing) {
  if (name %in% c("any", "all")) {
    levels <- if (is.logical(x)) reduce_along(x, name, margin, skip_missing)
    return(if (is.logical(x)) levels == 1 | (levels > 0 & NA))
  }
  values <- switch(name,
    # Those of `rowSums` and `colSums` stay in range on the way.
    sum = as_type(native_sums(x, margin, skip_missing, 1), real_type(x), NULL, x),
    mean = means_along(x, margin, skip_missing),
    var = ,
    sd = dispersions_from(measures_along(as_real(x), margin, skip_missing), name),
    reduce_along(x, name, margin, skip_missing)
  )
  if (name == "prod" && !all(is.finite(values) & values != 0)) {
    values <- reduce_along(x, "wide_prod", margin, skip_missing)
  }
  if (is.double(x) || !name %in% c("sum", "min", "max")) {
    return(values)
  }
  if (all(abs(values) <= .Machine$integer.max, na.rm = TRUE)) as_type(values, "integer")
}

# The rows or columns of `x` as columns, with no names.
lines_of <- function(x, margin) {
  x <- shaped(x, dim = dim(x))
  if (margin == 1) t(x) else x
}

# The names of the elements of each row or column.
names_within <- function(x, margin) {
  dimnames(x)[[3 - margin]]
}

with_row_names <- function(values, labels) {
  if (!is.null(values)) shaped(values, dim = dim(values), dimnames = list(labels, NULL))
}

apply_median <- function(x, margin, na.rm = FALSE, ...) {
  if (!is_flag(na.rm) || ...length() > 0) {
    return(NULL)
  }
  x <- lines_of(x, margin)
  counts <- known_counts(x)
  if (!na.rm) counts <- counts * (counts == nrow(x))
  values <- if (length(counts) > 0) column_quantiles(x, 0.5, counts)
  # The middle one of an odd number of values keeps its type, and so does NA.
  keeps_type <- !is.double(x) && all(counts %% 2 == 1 | counts == 0)
  if (keeps_type) as_type(values, typeof(x)) else values
}

apply_quantile <- function(x, margin, probs = seq(0, 1, 0.25), na.rm = FALSE, names = TRUE,
                           type = 7, ...) {
  if (!is_usual_quantile(probs, na.rm, type, ...)) {
    return(NULL)
  }
  x <- lines_of(x, margin)
  counts <- known_counts(x)
  if (length(counts) > 0 && (na.rm || !is_gpu(counts))) {
    labels <- names(stats::quantile(0, probs, names = names, ...))
    with_row_names(column_quantiles(x, probs, counts), labels)
  }
}

apply_range <- function(x, margin, ..., na.rm = FALSE) {
  if (is_flag(na.rm) && ...length() == 0) {
    ends <- lapply(c("min", "max"), apply_reduction, x = x, margin = margin, skip_missing = na.rm)
    if (all(lengths(ends) > 0)) {
      t(shaped(join(ends, math_type(ends[[1]])), dim = c(length(ends[[1]]), 2)))
    }
  }
}

# Sorted lines keep their names only if those come out the same for all.
apply_sort <- function(x, margin, decreasing = FALSE, na.last = NA, ...) {
  labels <- names_within(x, margin)
  if (!holds(is_flag(decreasing), is_na_place(na.last), ...length() == 0, !anyDuplicated(labels))) {
    return(NULL)
  }
  x <- lines_of(x, margin)
  is_complete <- !anyNA(x)
  if (is_complete && is.null(labels)) {
    return(sorted_columns(x, decreasing))
  }
  if (is_complete || !is.na(na.last)) {
    rows <- native_order(x, !isFALSE(na.last), decreasing)
    first <- shaped(part(rows, c(nrow(x), 1)))
    is_shared <- !is.null(labels) && all(rows == spread(first, dim(x), 1))
    with_row_names(native_pick_in_columns(x, rows), if (is_shared) labels[gpu_download(first)])
  }
}

apply_rank <- function(x, margin, na.last = TRUE, ...) {
  if (identical(na.last, NA) && !anyNA(x)) na.last <- TRUE
  with_row_names(column_ranks(lines_of(x, margin), na.last, ...), names_within(x, margin))
}

# A function like those above for each of the `names`, which `apply_one` gets as its third argument.
for_names <- function(names, apply_one) {
  lapply(stats::setNames(nm = names), function(name) {
    function(x, margin, ...) apply_one(x, margin, name, list(...))
  })
}

# Each gives a value or a column for each row or column, or NULL for what base R must look at.
line_functions <- c(
  list(
    median = apply_median, quantile = apply_quantile, range = apply_range, sort = apply_sort,
    rank = apply_rank
  ),
  for_names(
    c("sum", "prod", "mean", "var", "sd", "min", "max", "any", "all"),
    function(x, margin, name, options) {
      skips <- identical(options, list(na.rm = TRUE))
      if (skips || length(options) == 0 || identical(options, list(na.rm = FALSE))) {
        apply_reduction(x, name, margin, skips)
      }
    }
  ),
  for_names(c("which.min", "which.max"), function(x, margin, name, options) {
    places <- if (length(options) == 0) places_of_extremes(x, margin, name == "which.min")
    if (!anyNA(places)) places
  }),
  for_names(c("cumsum", "cumprod", "cummax", "cummin"), function(x, margin, name, options) {
    if (length(options) == 0) {
      with_row_names(cumulate_columns(lines_of(x, margin), name), names_within(x, margin))
    }
  })
)

# The entry of `line_functions` for base R's function, or for a generic or mask that stands for it.
line_function <- function(f) {
  if (is(f, "genericFunction")) f <- get0(f@generic, asNamespace("stats"), mode = "function")
  name <- name_among(f, names(line_functions))
  if (!is.null(name)) line_functions[[name]]
}

# The rows of the result are titled as the elements of a line are, if they have as many names.
as_applied <- function(values, x, margin) {
  if (length(values) == dim(x)[[margin]]) {
    return(named_along(values, x, margin))
  }
  labels <- list(rownames(values), dimnames(x)[[margin]])
  titles <- names(dimnames(x))[c(3 - margin, margin)]
  if (!is.null(titles)) {
    if (length(labels[[1]]) != length(names_within(x, margin))) titles[[1]] <- ""
    names(labels) <- titles
  }
  if (is.null(titles)) labels <- dimnames_or_null(labels)
  shaped(values, dim = dim(values), dimnames = labels)
}

apply_forces <- list("FUN", "simplify")

mask("apply", "base", "X", forces = apply_forces, scoped(function(X, MARGIN, FUN, ..., simplify) {
  f <- match.fun(FUN)
  # These would be taken for the first two arguments of our function.
  is_clear <- all(is.na(pmatch(...names(), c("x", "margin"))))
  usable <- holds(simplify, is_array(X), is_filled_matrix(X), is_margin(MARGIN), is_clear)
  own <- if (usable) line_function(f)
  values <- if (!is.null(own)) own(X, MARGIN, ...)
  if (is.null(values)) {
    values <- with_user_call(
      base::apply(X = gpu_download(X), MARGIN = MARGIN, FUN = f, ..., simplify = simplify)
    )
    as_result(values, list(X))
  } else {
    as_applied(values, X, MARGIN)
  }
}))
