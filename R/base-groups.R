# Within a block: look-ups, factors, and summaries by group.

#' @include base-conversions.R base-grouping.R
NULL

# Flat vectors of one exact type on one device, or NULL.
as_keys <- function(x, table) {
  values <- list(x, table)
  is_key <- function(z) (is_gpu_mat_or_vec(z) || is_bare(z)) && length(z) > 0
  if (is.null(first_gpu(values)) || !all(vapply(values, is_key, NA))) {
    return(NULL)
  }
  type <- if (is.double(x) || is.double(table)) exact_type(values) else "integer"
  if (!is.null(type)) lapply(values, as_type, type, NULL, first_gpu(values))
}

# The first place of each, or 0.
places_in <- function(x, table) {
  keys <- as_keys(x, table)
  if (!is.null(keys)) shaped(native_match(keys[[1]], keys[[2]], "place"))
}

matched <- function(x, table, nomatch, incomparables) {
  list(x, table) # in base R's order
  usable <- holds(is.null(incomparables), length(nomatch) == 1, is_bare(nomatch))
  places <- if (usable) places_in(x, table)
  if (!is.null(places)) {
    plain_if_single(choose_by(places == 0L, as.integer(nomatch), places, "integer"))
  }
}

override("match", "base", matched(x, table, nomatch, incomparables))

is_among <- function(x, table) {
  places <- places_in(x, table)
  if (!is.null(places)) plain_if_single(places > 0L)
}

override("%in%", "base", is_among(x, table))

# How many of the `edges` are at most each of `x`, or with `left_open` below it. With `closes`, the
# outer edge on the open side belongs to its interval. NULL for what base R must look at.
intervals_of <- function(x, edges, left_open, closes) {
  usable <- holds(is_gpu_mat_or_vec(x), length(edges) > 1, is_flag(left_open), is_flag(closes))
  keys <- if (usable && is_operand(edges)) as_keys(as_real(x), edges)
  if (is.null(keys) || !isTRUE(all(diff(shaped(edges)) >= 0))) {
    return(NULL)
  }
  counts <- shaped(native_match(keys[[1]], keys[[2]], if (left_open) "below" else "at most"))
  if (closes) {
    n <- length(edges)
    is_edge <- keys[[1]] == edges[[if (left_open) 1 else n]]
    counts <- choose_by(is_edge, if (left_open) 1L else n - 1L, counts, "integer")
  }
  choose_by(is.na(keys[[1]]), NA_integer_, counts, "integer")
}

found_intervals <- function(x, edges, closes, is_inside, left_open) {
  counts <- intervals_of(x, edges, left_open, closes)
  if (!is.null(counts) && is_flag(is_inside)) {
    plain_if_single(if (is_inside) pmin(pmax(counts, 1L), length(edges) - 1L) else counts)
  }
}

override("findInterval", "base", found_intervals(x, vec, rightmost.closed, all.inside, left.open))

bin_codes <- function(x, edges, right, closes) {
  counts <- intervals_of(x, edges, right, closes)
  if (!is.null(counts) && !anyDuplicated(gpu_download(edges))) {
    choose_by(counts > 0L & counts < length(edges), counts, NA_integer_, "integer")
  }
}

override(".bincode", "base", bin_codes(x, breaks, right, include.lowest))

# Base R makes the factor of the distinct values, and so has all its options.
factor_on_device <- function(x, frame) {
  values <- if (is_gpu_mat_or_vec(x) && length(x) > 1) unique(shaped(x))
  if (is.null(values) || length(values) > max(length(x) / 8, 1024)) {
    return(NULL)
  }
  few <- call_again(factor, frame, x = gpu_download(values))
  codes <- pick(as_type(as.integer(few), "integer", NULL, x), places_in(x, values))
  disguised(codes, c(attributes(few), list(names = names(x))))
}

override("factor", "base", factor_on_device(x, environment()))
override("as.factor", "base", factor_on_device(x, environment()))
override_by_copy("base", c("cut.default", "table"))

# For factors or vectors of length `n`: each element's cell among those that have any, from 1 and
# on the device, or NA; and for those cells their `sizes` and their `factors`.
cells_of <- function(index, n, beside) {
  index <- if (is.list(index)) as.list(index) else list(index)
  if (length(index) == 0 || !all(lengths(index) == n)) {
    return(NULL)
  }
  factors <- lapply(index, reached(as.factor))
  extents <- vapply(factors, nlevels, 0L)
  if (!holds(prod(extents) <= 2^24, prod(extents) > 0, has_double(beside))) {
    return(NULL)
  }
  strides <- as.integer(cumprod(c(1, extents)))
  cell <- 1L
  for (k in seq_along(factors)) {
    codes <- native_undisguised(factors[[k]]) %||% as.integer(factors[[k]])
    cell <- cell + (as_type(codes, "integer", NULL, beside) - 1L) * strides[[k]]
  }
  sizes <- gpu_download(bin_counts(cell, prod(extents)))
  used <- base::which(sizes > 0)
  few <- Map(function(f, stride) {
    structure((used - 1L) %/% stride %% nlevels(f) + 1L, levels = levels(f), class = "factor")
  }, factors, strides[seq_along(factors)])
  numbers <- as_type(cumsum(sizes > 0), "integer", NULL, beside)
  if (length(used) > 0) list(codes = pick(numbers, cell), sizes = sizes[used], factors = few)
}

group_summaries <- c("sum", "mean", "length", "var", "sd", "min", "max", "median")

# A plain value for each cell. NULL for what base R must look at, such as a missing value.
summary_by_cell <- function(x, cells, name) {
  codes <- cells$codes
  sizes <- cells$sizes
  if (name == "length") {
    return(sizes)
  }
  if (sum(sizes) < length(x)) {
    kept <- true_places(!is.na(codes))
    x <- pick(x, kept)
    codes <- pick(codes, kept)
  }
  if (anyNA(x)) {
    NULL
  } else if (name %in% c("min", "max", "median")) {
    ranked_by_cell(x, codes, sizes, name)
  } else {
    moments_by_cell(x, codes, sizes, name)
  }
}

# NULL where a step leaves the range.
moments_by_cell <- function(x, codes, sizes, name) {
  add <- function(terms) as.vector(group_sums(terms, list(codes = codes, values = sizes), FALSE))
  result <- if (name == "sum") add(x) else add(as_real(x)) / sizes
  if (name %in% c("var", "sd")) {
    centres <- pick(as_type(result, real_type(x), NULL, x), codes)
    gaps <- function() as_real(x) - centres
    result <- (add(gaps()^2) - add(gaps())^2 / sizes) / replace(sizes - 1, sizes == 1, NA)
    if (any(result < least_sound_sum(as_real(x)), na.rm = TRUE)) result <- NULL
  }
  if (!is.null(result) && all(is.finite(result) | sizes == 1)) {
    if (name == "sd") sqrt(result) else result
  }
}

ranked_by_cell <- function(x, codes, sizes, name) {
  sorted <- pick(if (is.logical(x)) as_type(x, "integer") else x, order(codes, x))
  at <- function(ranks) gpu_download(sorted[cumsum(sizes) - sizes + ranks])
  switch(name,
    min = at(1L),
    max = at(sizes),
    median = if (is.double(x)) rowMeans(cbind(at((sizes + 1L) %/% 2L), at(sizes %/% 2L + 1L)))
  )
}

# The `cells` of a gpu object and their `values`, or NULL.
summarised <- function(x, index, f, options = list()) {
  is_usual <- is.function(f) && is_gpu_mat_or_vec(x) && length(x) > 1
  name <- if (is_usual) name_among(f, group_summaries)
  allowed <- if (identical(name, "length")) NA else "na.rm"
  usable <- holds(!is.null(name), length(options) == 0 || identical(names(options), allowed))
  cells <- if (usable) cells_of(index, length(x), x)
  values <- if (!is.null(cells)) summary_by_cell(shaped(x), cells, name)
  if (!is.null(values)) list(cells = cells, values = values)
}

# Base R lays out the table, from one value for each cell.
tapply_on_device <- function(f, x, index, default, simplify, options) {
  own <- if (is.function(f)) summarised(x, index, f, options)
  if (!is.null(own)) {
    tapply(own$values, own$cells$factors, identity, default = default, simplify = simplify)
  }
}

override_with("tapply", "base", quote(if (is.character(FUN)) FUN <- match.fun(FUN)))
override("tapply", "base", tapply_on_device(FUN, X, INDEX, default, simplify, list(...)))
override_for_plain("base", tapply = "X")

ave_on_device <- function(x, index, f) {
  own <- summarised(x, index, f)
  type <- if (is.double(own$values)) real_type(x) else common_type(list(x, own$values))
  if (!is.null(own) && sum(own$cells$sizes) == length(x)) {
    with_attributes(pick(as_type(own$values, type, NULL, x), own$cells$codes), attributes(x))
  }
}

override("ave", "stats", ave_on_device(x, list(...), FUN))
