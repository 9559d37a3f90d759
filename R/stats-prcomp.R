# Principal components. The result has base R's class, whose `predict` stays on the device.

#' @include linalg-solve.R
#' @importFrom stats prcomp
NULL

# The singular values `d` as a plain vector, and the first `k` right singular vectors `v`. NULL if a
# value is not finite.
right_singular <- function(x, k) {
  condensed <- if (is_tall(x)) condense(x)
  if (!is.null(condensed)) {
    factor <- condensed$factor
    parts <- base::svd(rbind(factor, matrix(0, ncol(x) - nrow(factor), ncol(x))), 0, k)
    return(list(d = parts$d, v = as_type(parts$v, math_type(x), beside = x)))
  }
  # LAPACK is faster on columns than on rows, and the left vectors of a triangle cost little.
  is_wide <- nrow(x) < ncol(x)
  if (nrow(x) > 1.5 * ncol(x)) {
    parts <- decompose("qr", list(x))
    if (length(parts) == 0) {
      return(NULL)
    }
    x <- parts[[1]]
  }
  parts <- decompose("svd", list(if (is_wide) t(x) else x), 1)
  if (length(parts) > 0) list(d = as.vector(parts[[1]]), v = parts[[if (is_wide) 2 else 3]])
}

# NULL where base R has an error to give.
principal_components <- scoped(function(x, retx, center, scaled, tol, most) {
  if (!is.matrix(x)) x <- shaped(x, dim = c(length(x), 1), dimnames = list(names(x), NULL))
  labels <- dimnames(x)
  x <- scale(as_real(x), center, scaled)
  used <- lapply(list(center = "scaled:center", scale = "scaled:scale"), function(name) {
    gpu_download(attr(x, name)) %||% FALSE
  })
  x <- as_columns(x, real_type(x))
  k <- min(dim(x), most)
  # A scale of 0 has left values that are not finite.
  parts <- right_singular(x, k)
  if (is.null(parts)) {
    return(NULL)
  }
  sdev <- parts$d / sqrt(max(nrow(x) - 1, 1))
  if (!is.null(tol)) k <- min(k, sum(sdev > tol * sdev[[1]]))
  if (k == 0) {
    return(NULL)
  }
  components <- paste0("PC", seq_len(k))
  size <- c(ncol(x), k)
  rotation <- shaped(part(parts$v, size), dim = size, dimnames = list(labels[[2]], components))
  result <- c(list(sdev = sdev, rotation = rotation), used)
  if (retx) result$x <- shaped(x, dim = dim(x), dimnames = labels) %*% rotation
  structure(result, class = "prcomp")
})

# nolint start: object_name_linter.
s3_method("prcomp", home = "stats", function(x, retx = TRUE, center = TRUE, scale. = FALSE,
                                             tol = NULL, rank. = NULL, ...) {
  # nolint end
  usable <- holds(
    is_mat_or_vec(x), length(x) > 0, is_flag(retx), ...length() == 0,
    is.null(tol) || (is.numeric(tol) && is_flag(tol > 0)),
    is.null(rank.) || is_whole_number(rank., 1)
  )
  result <- if (usable) principal_components(x, retx, center, scale., tol, rank.)
  if (is.null(result)) leave_to_base("prcomp") else result
})
