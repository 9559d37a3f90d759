# Ranks, and values that repeat.

#' @include base-order.R core-masks.R
NULL

# In the order of the C++ library's `Ties`.
tie_methods <- c("average", "first", "last", "max", "min")

# The ranks in each column, or NULL for options that base R must look at. A float holds the
# average ranks of up to 2^23 values.
column_ranks <- function(x, na.last = TRUE, ties.method = "average", ...) {
  ties <- match(chosen(ties.method, eval(formals(base::rank)$ties.method)), tie_methods)
  keeps <- identical(na.last, "keep")
  if (!is.na(ties) && (keeps || is_flag(na.last)) && ...length() == 0) {
    as_float <- math_type(x) == "float" && NROW(x) <= 2^23
    native_rank(x, ties - 1L, !isFALSE(na.last), keeps, as_float)
  }
}

rank_of <- function(x, na_last, ties) {
  values <- shaped(x)
  labels <- names(x)
  if (identical(na_last, NA)) {
    values <- known_values(x)
    if (!is.null(labels)) labels <- names_at(x, true_places(!is.na(x)))
    na_last <- TRUE
  }
  ranks <- if (length(values) > 1) column_ranks(values, na_last, ties)
  if (!is.null(ranks)) shaped(ranks, names = labels)
}

mask("rank", "base", "x", forces = list("na.last"), function(x, na.last, ties.method, ...) {
  ranks <- if (is_mat_or_vec(x)) rank_of(x, na.last, ties.method)
  if (is.null(ranks)) leave_to_base("rank") else ranks
})

# `duplicated` of a vector, or NULL for what base R must look at.
repeats_in <- function(x, incomparables, fromLast = FALSE, nmax = NA, # nolint: object_name_linter.
                       ...) {
  usable <- holds(
    is_mat_or_vec(x), is.null(dim(x)), length(x) > 1, isFALSE(incomparables), is_flag(fromLast),
    identical(nmax, NA), ...length() == 0
  )
  if (usable) shaped(native_duplicated(x, fromLast))
}

s3_method("duplicated", function(x, incomparables = FALSE, ...) {
  repeats_in(x, incomparables, ...) %||% duplicated(gpu_download(x), incomparables, ...)
})

s3_method("unique", scoped(function(x, incomparables = FALSE, ...) {
  repeats <- repeats_in(x, incomparables, ...)
  if (is.null(repeats)) {
    return(unique(gpu_download(x), incomparables, ...))
  }
  plain_if_single(pick(shaped(x), true_places(!repeats)))
}))

# A repeat among the first few spares the download.
s3_method("anyDuplicated", function(x, ...) {
  is_long <- ...length() == 0 && is_mat_or_vec(x) && is.null(dim(x)) && length(x) > 4096
  early <- if (is_long) anyDuplicated(native_first_elements(x, 512)) else 0
  if (early > 0) early else anyDuplicated(gpu_download(x), ...)
})
