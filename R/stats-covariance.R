# Variances, covariances and correlations.

#' @include base-reduce.R core-masks.R
#' @exportMethod cov2cor
NULL

dispersion_of <- function(x, name, skip_missing) {
  measures <- measures_along(as_real(shaped(x, dim = c(length(x), 1))), 2, skip_missing)
  result <- dispersions_from(measures, name, gpu_download)
  if (is.na(result) && !skip_missing && anyNA(x)) NA_real_ else result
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
  usable <- function(side) holds(is_mat_or_vec(side), length(side) > 0, NROW(side) == NROW(x))
  holds(usable(x), NROW(x) > 1, if (is.null(y)) is.matrix(x) else usable(y))
}

# The cross-products of the deviations of such columns, scaled to covariances or correlations. NULL
# where base R has more to say.
cross_moments <- function(x, y, correlate, keeps_missing) {
  sides <- c(list(x), if (!is.null(y)) list(y))
  columns <- lapply(sides, as_columns, exact_type(sides), first_gpu(sides))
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
moments_as_asked <- function(x, y, correlate, use, method) {
  uses <- c("everything", "all.obs", "complete.obs", "pairwise.complete.obs", "na.or.complete")
  use <- if (is_string(use)) chosen(use, uses) else NA
  method <- chosen(method, c("pearson", "kendall", "spearman"))
  if (!is.na(use) && method %in% c("pearson", "spearman")) moments_by(x, y, correlate, use, method)
}

options_first <- list("use", "method", "y", "x")

mask("cov", "stats", c("y", "x"), forces = options_first, scoped(function(x, y, use, method) {
  moments_as_asked(x, y, FALSE, use, method) %||% leave_to_base("cov")
}, c("x", "y")))

mask("cor", "stats", c("y", "x"), forces = options_first, scoped(function(x, y, use, method) {
  moments_as_asked(x, y, TRUE, use, method) %||% leave_to_base("cor")
}, c("x", "y")))

var_forces <- list(quote(if (missing(use)) na.rm else use))

mask("var", "stats", c("x", "y"), forces = var_forces, scoped(function(x, y, na.rm, use) {
  result <- NULL
  if (is_flag(na.rm) && missing(use)) {
    is_one <- is.null(y) && is_indexable(x) && !is.matrix(x) && length(x) > 0
    own_use <- if (na.rm) "na.or.complete" else "everything"
    result <- if (is_one) dispersion_of(x, "var", na.rm) else moments_by(x, y, FALSE, own_use)
  }
  if (is.null(result)) leave_to_base("var") else result
}, c("x", "y")))

mask("sd", "stats", "x", forces = list("na.rm"), scoped(function(x, na.rm) {
  if (is_indexable(x) && length(x) > 0 && is_flag(na.rm)) {
    dispersion_of(x, "sd", na.rm)
  } else {
    leave_to_base("sd")
  }
}))

s4_method("cov2cor", function(V) {
  result <- if (is_square(V) && is.numeric(V)) as_correlations(V, list(diagonal_of(V)), FALSE)
  if (is.null(result)) leave_to_base("cov2cor") else result
})
