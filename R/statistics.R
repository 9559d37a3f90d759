# Variances, correlations, scaling and norms.

#' @include masks.R reduce.R
#' @exportMethod cov2cor norm
NULL

dispersion_of <- function(x, name, skip_missing) {
  column <- as_real(shaped(x, dim = c(length(x), 1)))
  fast <- fast_measures(column, 2, skip_missing)
  if (is.null(fast) && !skip_missing && anyNA(x)) {
    return(NA_real_)
  }
  dispersions_from(measures_along(column, 2, skip_missing, fast), name, gpu_download)
}

# Covariances that were measured in these units of their rows and columns. A single one is finished
# as a plain double. The two steps are equal, so neither passes the result.
in_plain_units <- function(covariances, units, is_single) {
  if (is_single) {
    covariances <- gpu_download(covariances)
    units <- lapply(units, gpu_download)
  }
  roots <- Map(function(unit, margin) {
    if (is_gpu(unit)) spread(sqrt(unit), dim(covariances), margin) else sqrt(unit)
  }, units, 1:2)
  step <- roots[[1]] * roots[[2]]
  if (identical(step, 1)) covariances else covariances * step * step
}

# Whether the columns of `x` can be paired with those of `y`, or if that is NULL with each other.
are_paired <- function(x, y) {
  usable <- function(side) holds(is_array(side), length(side) > 0, NROW(side) == NROW(x))
  holds(usable(x), NROW(x) > 1, if (is.null(y)) is.matrix(x) else usable(y))
}

# The cross-products of the deviations of such columns, scaled to covariances or correlations. NULL
# where base R has more to say.
cross_moments <- function(x, y, correlate, keeps_missing) {
  sides <- c(list(x), if (!is.null(y)) list(y))
  type <- exact_type(sides)
  columns <- lapply(sides, as_columns, type, Find(is_gpu, sides))
  measures <- lapply(columns, measures_along, 2)
  a <- measures[[1]]
  b <- measures[[length(sides)]]
  left <- deviations_from(a, columns[[1]], 2)
  result <- t(left) %*% if (is.null(y)) left else deviations_from(b, columns[[2]], 2)
  is_single <- !is.matrix(x) && !is.matrix(y)
  if (correlate) {
    # The diagonal has the products' own roundings, so equal columns give exactly 1.
    squares <- if (is.null(y)) list(diagonal_of(result)) else list(a$squares, b$squares)
    result <- as_correlations(result, squares)
  } else {
    result <- in_plain_units(result / (NROW(x) - 1), list(a$unit, b$unit), is_single)
  }
  labels <- list(colnames(x), colnames(sides[[length(sides)]]))
  if (is.null(result) || (!keeps_missing && anyNA(result))) {
    NULL
  } else if (is_single) {
    as.vector(result)
  } else {
    shaped(result, dim = dim(result), dimnames = dimnames_or_null(labels))
  }
}

# `squares` has the sums of squares for the rows, and unless those are the same for the columns.
as_correlations <- function(products, squares, clamp = TRUE) {
  is_positive <- function(x) isTRUE(all(x > 0 & x < Inf, na.rm = clamp))
  if (!all(vapply(squares, is_positive, logical(1)))) {
    return(NULL)
  }
  roots <- lapply(squares, function(x) gpu_sync(sqrt(x)))
  size <- dim(products)
  result <- products / (spread(roots[[1]], size, 1) * spread(roots[[length(roots)]], size, 2))
  if (clamp) result <- pmin(pmax(result, -1), 1)
  if (length(squares) == 1) with_diagonal(result, 1) else result
}

# NULL for what is left to base R.
moments_as_asked <- scoped(on = c("x", "y"), function(x, y, correlate, use, method) {
  uses <- c("everything", "all.obs", "complete.obs", "pairwise.complete.obs", "na.or.complete")
  use <- if (is_string(use)) chosen(use, uses) else NA
  method <- chosen(method, c("pearson", "kendall", "spearman"))
  if (!is.na(use) && method %in% c("pearson", "spearman")) moments_by(x, y, correlate, use, method)
})

options_first <- list("use", "method", "y", "x")

mask("cov", "stats", c("y", "x"), forces = options_first, function(x, y, use, method) {
  result <- moments_as_asked(x, y, FALSE, use, method)
  if (is.null(result)) leave_to_base("cov") else result
})

mask("cor", "stats", c("y", "x"), forces = options_first, function(x, y, use, method) {
  result <- moments_as_asked(x, y, TRUE, use, method)
  if (is.null(result)) leave_to_base("cor") else result
})

var_forces <- list(quote(if (missing(use)) na.rm else use))

mask("var", "stats", c("x", "y"), forces = var_forces, function(x, y, na.rm, use) {
  result <- NULL
  if (is_flag(na.rm) && missing(use)) {
    is_one <- is.null(y) && is_array(x) && is.null(dim(x)) && length(x) > 0
    own_use <- if (na.rm) "na.or.complete" else "everything"
    result <- if (is_one) dispersion_of(x, "var", na.rm) else moments_by(x, y, FALSE, own_use)
  }
  if (is.null(result)) leave_to_base("var") else result
})

mask("sd", "stats", "x", forces = list("na.rm"), function(x, na.rm) {
  if (is_array(x) && length(x) > 0 && is_flag(na.rm)) {
    dispersion_of(x, "sd", na.rm)
  } else {
    leave_to_base("sd")
  }
})

is_square <- function(x) {
  is_filled_matrix(x) && nrow(x) == ncol(x)
}

s4_method("cov2cor", function(V) {
  result <- if (is_square(V) && is.numeric(V)) as_correlations(V, list(diagonal_of(V)), FALSE)
  if (is.null(result)) leave_to_base("cov2cor") else result
})

sweep_method <- function(x, MARGIN, STATS, FUN, check.margin, ...) {
  FUN <- match.fun(FUN) # nolint: object_name_linter.
  usable <- holds(is_filled_matrix(x), is_margin(MARGIN), is_array(STATS))
  type <- if (usable) {
    if (is.double(STATS)) real_type(x, STATS) else common_type(list(STATS))
  }
  if (!usable || length(STATS) != dim(x)[[MARGIN]] || lacks(type, list(x, STATS))) {
    value <- with_user_call(base::sweep(
      x = on_host(x), MARGIN = MARGIN, STATS = on_host(STATS), FUN = FUN,
      check.margin = check.margin,
      ...
    ))
    return(back_on_device(value, list(x, STATS)))
  }
  FUN(x, spread(as_type(STATS, type, NULL, x), dim(x), MARGIN), ...)
}

mask("sweep", "base", c("x", "STATS"), sweep_method, list("FUN", "x", "MARGIN", "check.margin"))

# Each column over its root mean square, once its mean is taken away if `centre` is TRUE.
standardise_columns <- function(x, centre) {
  measure <- function(unit) {
    measures <- list(unit = unit)
    if (centre) measures$centres <- centres_along(deviations_from(measures, x, 2), 2, TRUE)
    c(measures, list(squares = reduce_along(deviations_from(measures, x, 2)^2, "sum", 2, TRUE)))
  }
  measures <- if (centre) measures_at_once(x, 2, TRUE)
  if (centre && is.null(measures)) measures <- measures_in_two_passes(x, 2, FALSE)
  # Any error in a mean is in the result, and not only its square.
  if (!centre || !are_sound(measures, x, 2, max(rounding_of_mean(x), 2^-20))) {
    measures <- measure(1)
    if (!are_in_range(measures$squares)) measures <- measure(units_along(x, 2))
    measures$counts <- count_along(deviations_from(measures, x, 2), 2, TRUE)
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
    is_flag(given) || holds(is_array(given), is.numeric(given), length(given) == ncol(x))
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

# Squares that are out of range are taken again, beside the largest.
frobenius_norm <- function(x) {
  root <- sqrt(sum(x^2))
  if (is.na(root) || (is.finite(root) && root > 2^-40)) {
    return(root)
  }
  largest <- max(abs(x))
  if (largest == 0 || is.infinite(largest)) largest else largest * sqrt(sum((x / largest)^2))
}

local({
  method <- function(x, type, ...) {
    letter <- if (missing(type)) "O" else if (is_string(type)) toupper(type) else ""
    if (!is_filled_matrix(x) || !letter %in% c("O", "1", "I", "M", "F", "E", "2")) {
      return(leave_to_base("norm"))
    }
    x <- as_real(x)
    switch(letter,
      O = ,
      `1` = max(reduce_along(abs(x), "sum", 2)),
      I = max(reduce_along(abs(x), "sum", 1)),
      M = max(abs(x)),
      `2` = if (anyNA(x)) NA_real_ else svd(x, 0, 0)$d[[1]],
      frobenius_norm(x)
    )
  }
  s4_method("norm", method)
  for (own in gpu_classes) setMethod("norm", c(own, "missing"), method)
})

# Our copy of the generic's own method goes straight to base R, and would replace that of Matrix.
setMethod("norm", c("ANY", "missing"), function(x, type, ...) norm(x, type = "O", ...))
