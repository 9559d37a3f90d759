# `sweep` and `scale`.

#' @include base-reduce.R core-masks.R
NULL

# The first of the `margins`, which `stats` fills in order with no warning from base R, or NULL.
margins_filled_by <- function(stats, margins, size) {
  extents <- size[margins]
  n <- match(length(stats), cumprod(c(1, extents))) - 1
  sides <- dim(stats)
  fits <- is.null(sides) || identical(as.vector(sides[sides > 1]), as.vector(extents[extents > 1]))
  if (!is.na(n) && fits) margins[seq_len(n)]
}

sweep_method <- function(x, MARGIN, STATS, FUN, check.margin, ...) {
  FUN <- match.fun(FUN) # nolint: object_name_linter.
  usable <- holds(is_operand(x), length(x) > 0, is_indexable(STATS), is_flag(check.margin))
  margins <- if (usable) margins_in(x, MARGIN)
  filled <- if (!is.null(margins) && holds(is.character(MARGIN) || all(MARGIN > 0))) {
    margins_filled_by(STATS, margins, dim(x))
  }
  type <- if (!is.null(filled)) {
    if (is.double(STATS)) real_type(x, STATS) else common_type(list(STATS))
  }
  if (is.null(type) || lacks(type, list(x, STATS))) {
    value <- with_user_call(base::sweep(
      x = on_host(x), MARGIN = MARGIN, STATS = on_host(STATS), FUN = FUN,
      check.margin = check.margin,
      ...
    ))
    return(back_on_device(value, list(x, STATS)))
  }
  FUN <- as_fun_of(base::sweep, FUN, x, STATS) # nolint: object_name_linter.
  FUN(x, spread(as_type(STATS, type, NULL, x), dim(x), filled), ...)
}

mask("sweep", "base", c("x", "STATS"), sweep_method, list("FUN", "x", "MARGIN", "check.margin"))

# Each column over its root mean square, once its mean is taken away if `centre` is TRUE.
standardise_columns <- function(x, centre) {
  # Base R leaves out the deviations that are NaN, as that of an infinite value is.
  with_squares <- function(measures) {
    deviations <- function() deviations_from(measures, x, 2)
    measures$squares <- reduce_along(deviations()^2, "sum", 2, TRUE)
    replace(measures, "counts", list(count_along(deviations(), 2, TRUE)))
  }
  if (centre) {
    measures <- measures_along(x, 2, TRUE, TRUE)
    if (is_gpu(measures$unit)) measures <- with_squares(measures)
  } else {
    measures <- with_squares(list(unit = 1))
    is_sound <- measures$squares >= least_sound_sum(x) & measures$squares < Inf
    if (!all(is_sound)) measures <- with_squares(list(unit = units_along(x, 2)))
  }
  scales <- sqrt(measures$squares / pmax(measures$counts - 1, 1))
  list(
    x = sweep(deviations_from(measures, x, 2), 2, scales, "/"), scales = scales * measures$unit,
    centres = if (centre) measures$centres * measures$unit
  )
}

# The attributes look like plain vectors, and are downloaded if they are read.
s3_method("scale", scoped(function(x, center = TRUE, scale = TRUE) {
  fits <- function(given) {
    is_flag(given) || holds(is_mat_or_vec(given), is.numeric(given), length(given) == ncol(x))
  }
  if (!holds(is_filled_matrix(x), fits(center), fits(scale))) {
    return(leave_to_base("scale"))
  }
  kept <- attributes(x)
  attribute <- function(given, computed) {
    if (isTRUE(given)) {
      as_type(computed, math_type(computed), list(names = colnames(x)), marked = FALSE)
    } else {
      gpu_download(given)
    }
  }
  result <- list(centres = if (isTRUE(center) && !isTRUE(scale)) means_along(x, 2, TRUE))
  shift <- if (is_flag(center)) result$centres else center
  result$x <- if (is.null(shift)) x else sweep(x, 2, shift)
  if (isTRUE(scale)) result <- standardise_columns(as_real(result$x), isTRUE(center))
  if (!is_flag(scale)) result$x <- sweep(result$x, 2, scale, "/")
  if (!isFALSE(center)) kept[["scaled:center"]] <- attribute(center, result$centres)
  if (!isFALSE(scale)) kept[["scaled:scale"]] <- attribute(scale, result$scales)
  with_attributes(result$x, kept)
}))
