# Variances, correlations, scaling and norms.

#' @include reduce.R
#' @exportMethod var sd cov cor cov2cor sweep norm
NULL

# The second mean mends the rounding of the first, so that equal values have no deviation.
centres_along <- function(x, margin, skip_missing = FALSE) {
  rough <- means_along(x, margin, skip_missing)
  correction <- means_along(x - spread(rough, dim(x), margin), margin, skip_missing)
  choose_by(is.finite(correction), rough + correction, rough)
}

deviations_along <- function(x, margin, skip_missing = FALSE) {
  x - spread(centres_along(x, margin, skip_missing), dim(x), margin)
}

# An infinite value has a deviation of NaN, which `na.rm` must not remove.
variances_along <- function(x, margin, skip_missing = FALSE) {
  squares <- deviations_along(x, margin, skip_missing)^2
  if (skip_missing) squares <- choose_by(is.na(x), 0, squares)
  n <- count_along(x, margin, skip_missing)
  reduce_along(squares, "sum", margin) / (n - 1) * ifelse(n > 1, 1L, NA_integer_)
}

variance_of <- function(x, skip_missing) {
  if (!skip_missing && anyNA(x)) {
    return(NA_real_)
  }
  gpu_download(variances_along(shaped(x, dim = c(length(x), 1)), 2, skip_missing))
}

# The cross-products of the deviations of columns, scaled to covariances or correlations. NULL where
# base R has more to say.
cross_moments <- function(x, y, correlate, keeps_missing) {
  sides <- c(list(x), if (!is.null(y)) list(y))
  usable <- function(side) holds(is_array(side), length(side) > 0, NROW(side) == NROW(x))
  if (!holds(all(vapply(sides, usable, logical(1))), NROW(x) > 1, !is.null(y) | is.matrix(x))) {
    return(NULL)
  }
  type <- common_type(sides, "real")
  centred <- lapply(
    sides, function(side) deviations_along(as_columns(side, type, Find(is_gpu, sides)), 2)
  )
  a <- centred[[1]]
  result <- t(a) %*% centred[[length(centred)]]
  if (correlate) {
    result <- as_correlations(
      result, lapply(centred, function(side) reduce_along(side^2, "sum", 2))
    )
  } else {
    result <- result / (NROW(x) - 1)
  }
  labels <- list(colnames(x), colnames(sides[[length(sides)]]))
  if (is.null(result) || (!keeps_missing && anyNA(result))) {
    NULL
  } else if (is.matrix(x) || is.matrix(y)) {
    shaped(result, dim = dim(result), dimnames = dimnames_or_null(labels))
  } else {
    as.vector(result)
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

local(for (name in c("cov", "cor")) {
  s4_method(name, either = TRUE, function(x, y = NULL, use = "everything", method = "pearson") {
    # With no value missing, every `use` is the same.
    uses <- c("everything", "all.obs", "complete.obs", "pairwise.complete.obs", "na.or.complete")
    usable <- holds(is_string(use), !is.na(pmatch(use, uses)), identical(method, "pearson"))
    result <- if (usable) cross_moments(x, y, .Generic == "cor", use == "everything")
    if (is.null(result)) leave_to_base(.Generic) else result
  })
})

s4_method("var", either = TRUE, function(x, y = NULL, na.rm = FALSE, use) {
  result <- NULL
  if (is_flag(na.rm) && missing(use)) {
    is_one <- is.null(y) && is_array(x) && is.null(dim(x)) && length(x) > 0
    result <- if (is_one) variance_of(x, na.rm) else cross_moments(x, y, FALSE, !na.rm)
  }
  if (is.null(result)) leave_to_base("var") else result
})

s4_method("sd", function(x, na.rm = FALSE) {
  if (is_array(x) && length(x) > 0 && is_flag(na.rm)) {
    sqrt(variance_of(x, na.rm))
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

local({
  method <- function(x, MARGIN, STATS, FUN = "-", check.margin = TRUE, ...) {
    f <- match.fun(FUN)
    usable <- holds(is_filled_matrix(x), is_margin(MARGIN), is_array(STATS))
    if (!usable || length(STATS) != dim(x)[[MARGIN]]) {
      value <- base::sweep(gpu_download(x), MARGIN, gpu_download(STATS), f, check.margin, ...)
      return(back_on_device(value, list(x, STATS)))
    }
    type <- if (is.double(STATS)) real_type(x, STATS) else common_type(list(STATS))
    f(x, spread(as_type(STATS, type, NULL, x), dim(x), MARGIN), ...)
  }
  s4_method("sweep", method)
  for (own in gpu_classes) {
    for (first in c("ANY", gpu_classes)) setMethod("sweep", c(x = first, STATS = own), method)
  }
})

# The attributes look like plain vectors, and are downloaded if they are read.
s3_method("scale", function(x, center = TRUE, scale = TRUE) {
  fits <- function(given) {
    is_flag(given) || holds(is_array(given), is.numeric(given), length(given) == ncol(x))
  }
  if (!holds(is_filled_matrix(x), fits(center), fits(scale))) {
    return(leave_to_base("scale"))
  }
  kept <- attributes(x)
  by_column <- function(values) {
    as_type(values, gpu_type(values), list(names = colnames(x)), marked = FALSE)
  }
  if (!isFALSE(center)) {
    centres <- if (isTRUE(center)) centres_along(x, 2, TRUE) else center
    kept[["scaled:center"]] <- if (isTRUE(center)) by_column(centres) else gpu_download(center)
    x <- sweep(x, 2, centres)
  }
  if (!isFALSE(scale)) {
    scales <- scale
    if (isTRUE(scale)) {
      scales <- sqrt(
        reduce_along(as_real(x)^2, "sum", 2, TRUE) / pmax(count_along(x, 2, TRUE) - 1, 1)
      )
    }
    kept[["scaled:scale"]] <- if (isTRUE(scale)) by_column(scales) else gpu_download(scale)
    x <- sweep(x, 2, scales, "/")
  }
  with_attributes(x, kept)
})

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
