#' @include elementwise.R
#' @exportMethod "%*%" sum
NULL

is_matrix_or_short_vector <- function(x) {
  is.matrix(x) || (is.null(dim(x)) && length(x) <= .Machine$integer.max)
}

#' @rdname gpu-arithmetic
#' @export
t.gpu_matrix <- function(x) {
  if (!is_numbers(x) || !is_matrix_or_short_vector(x)) {
    return(compute_on_host("t", x))
  }
  labels <- if (is.matrix(x)) rev(dimnames(x)) else if (!is.null(names(x))) list(NULL, names(x))
  .Call(native_transpose, x, labels)
}

#' @export
t.gpu_vector <- t.gpu_matrix

# The dimensions of both factors. A vector is a row or a column, whichever base R would make it.
factor_dims <- function(x, y) {
  n <- length(x)
  m <- length(y)
  if (is.matrix(x) && is.matrix(y)) {
    c(dim(x), dim(y))
  } else if (is.matrix(x)) {
    c(dim(x), if (m != ncol(x) && ncol(x) == 1) c(1, m) else c(m, 1))
  } else if (is.matrix(y)) {
    c(if (n != nrow(y) && nrow(y) == 1) c(n, 1) else c(1, n), dim(y))
  } else if (n == 1) {
    c(1, 1, 1, m)
  } else {
    c(1, n, m, 1)
  }
}

product_dimnames <- function(x, y) {
  side <- function(factor, which) {
    if (is.matrix(factor) && !is.null(dimnames(factor))) dimnames(factor)[which] else list(NULL)
  }
  labels <- c(side(x, 1), side(y, 2))
  if (any(lengths(labels) > 0)) labels
}

product_method <- function(x, y) {
  usable <- function(z) {
    is_numbers(z) && (is_gpu(z) || !is.object(z)) && is_matrix_or_short_vector(z)
  }
  if (!usable(x) || !usable(y)) {
    return(compute_on_host("%*%", x, y))
  }
  dims <- as.double(factor_dims(x, y))
  if (dims[[2]] != dims[[3]]) {
    text <- format(dims, scientific = FALSE, trim = TRUE)
    abort(
      "non-conformable arguments: x is ", text[[1]], "x", text[[2]], ", so y needs ", text[[2]],
      " rows, but it is ", text[[3]], "x", text[[4]]
    )
  }
  .Call(native_product, x, y, dims[-2], product_dimnames(x, y))
}

sum_one <- function(x, skip_missing) {
  if (!is_gpu(x) || !is_numbers(x)) {
    return(sum(gpu_download(x), na.rm = skip_missing))
  }
  total <- .Call(native_sum, x, skip_missing)
  fits_integer <- !is.double(x) && (is.na(total) || abs(total) <= .Machine$integer.max)
  if (fits_integer) as.integer(total) else total
}

sum_method <- function(x, ..., na.rm = FALSE) { # nolint: object_name_linter.
  if (...length() == 0) {
    return(sum_one(x, na.rm))
  }
  do.call(sum, lapply(list(x, ...), sum_one, na.rm))
}

local({
  for_each_pair(function(...) setMethod("%*%", c(...), product_method))
  for (own in gpu_classes) setMethod("sum", own, sum_method)
})
