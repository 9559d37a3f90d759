# Singular values, and the eigenvalues of symmetric matrices.

#' @include core-masks.R linalg-solve.R
NULL

svd_method <- function(x, nu = min(dim(x)), nv = min(dim(x)), ...) {
  usable <- is_filled_matrix(x) && is_whole_number(nu) && is_whole_number(nv) &&
    all(c(nu, nv) <= dim(x))
  wanted <- if (usable) (nu + nv > 0) + (max(nu, nv) > min(dim(x)))
  parts <- if (usable) decompose("svd", list(x), wanted)
  if (length(parts) == 0) {
    return(leave_to_base("svd"))
  }
  first <- function(vectors, n) if (n > 0) part(vectors, c(nrow(vectors), n))
  values <- plain_if_single(shaped(parts[[1]]))
  Filter(Negate(is.null), list(d = values, u = first(parts[[2]], nu), v = first(parts[[3]], nv)))
}

mask("svd", "base", "x", scoped(svd_method, c("x", "...")))

# Whether the mean difference is within base R's tolerance in every row, which is stricter than it.
is_surely_symmetric <- function(x) {
  if (!is_square(x) || !identical(dimnames(x), rev(dimnames(x)))) {
    return(FALSE)
  }
  x <- as_real(x)
  gaps <- reduce_along(abs(x - t(x)), "sum", 2)
  isTRUE(all(gaps <= 50 * epsilon_of(math_type(x)) * reduce_along(abs(x) * (x != t(x)), "sum", 2)))
}

# Whether it is not square, or its first row and column are further apart than base R allows.
is_surely_unsymmetric <- function(x) {
  n <- nrow(x)
  if (n != ncol(x)) {
    return(TRUE)
  }
  row <- gpu_download(part(x, c(n, 1), down = c(0, 1)))
  gaps <- abs(as.double(row) - native_first_elements(x, n))
  isTRUE(sum(gaps) > 1000 * epsilon_of(math_type(x)) * max(sum(abs(row)), n))
}

s3_method("isSymmetric", function(object, ...) {
  is_usual <- ...length() == 0 && is_filled_matrix(object)
  if (is_usual && nrow(object) > 2 && is_surely_unsymmetric(object)) {
    return(FALSE)
  }
  (is_usual && is_surely_symmetric(object)) || leave_to_base("isSymmetric")
})

# Base R reads the lower triangle, and gives the largest value first.
mask("eigen", "base", "x", scoped(on = c("x", "..."), function(x, symmetric, only.values, ...) {
  usable <- is_square(x) && is_flag(only.values)
  if (usable) {
    usable <- if (missing(symmetric)) is_surely_symmetric(unname(x)) else isTRUE(symmetric)
  }
  parts <- if (usable) decompose("eigen", list(t(x)), !only.values)
  if (length(parts) == 0) {
    return(leave_to_base("eigen"))
  }
  n <- nrow(x)
  values <- plain_if_single(rev(shaped(parts[[1]])))
  if (only.values) {
    return(list(values = values, vectors = NULL))
  }
  vectors <- part(parts[[2]], c(n, n), c(0, n - 1), across = c(0, -1))
  structure(list(values = values, vectors = vectors), class = "eigen")
}))
