#' @include core-masks.R linalg-solve.R
NULL

# In float a distance loses as many digits as a variable's variance is inflated by the others.
is_well_inverted <- function(cov, inverse) {
  inflation <- diag(cov) * diag(inverse)
  isTRUE(all(inflation > 0 & inflation <= 100))
}

distances_in <- function(type, operands, size, inverted, ...) {
  beside <- first_gpu(operands)
  cov <- operands$cov
  if (is_gpu(cov)) cov <- as_type(cov, type)
  inverse <- if (inverted) cov else solve(cov, ...)
  if (type == "float" && !inverted && !is_well_inverted(cov, inverse)) {
    return(if (has_double(beside)) distances_in("double", operands, size, inverted, ...))
  }
  rows <- as_type(operands$x, type, list(dim = size), beside)
  if (!isFALSE(operands$center)) rows <- sweep(rows, 2, operands$center)
  reduce_along(rows %*% as_columns(inverse, type, rows) * rows, "sum", 1)
}

# NULL unless the sizes agree with no recycling. A vector `x` is one row.
squared_distances <- scoped(function(x, center, cov, inverted, ...) {
  size <- if (is.matrix(x)) dim(x) else c(1, length(x))
  usable <- holds(
    is_mat_or_vec(x), length(x) > 0, is_square(cov), nrow(cov) == size[[2]], is_flag(inverted),
    isFALSE(center) || is_vector_of(center, size[[2]]), is.matrix(x) || is.vector(x)
  )
  operands <- list(x = x, center = center, cov = cov)
  type <- if (usable) exact_type(operands)
  distances <- if (!is.null(type)) distances_in(type, operands, size, inverted, ...)
  if (!is.null(distances)) plain_if_single(shaped(distances, names = rownames(x)))
})

mask(
  "mahalanobis", "stats", c("x", "center", "cov"),
  forces = list("x", "center", "inverted"),
  function(x, center, cov, inverted, ...) {
    squared_distances(x, center, cov, inverted, ...) %||% leave_to_base("mahalanobis")
  }
)
