# Square systems, Cholesky factors and determinants. A matrix that the device finds unsuitable goes
# to base R, which words the error.

#' @include stats-covariance.R
#' @exportMethod solve chol2inv
NULL

# A list of matrices from src/decompose.cpp, which is empty if the values do not suit.
decompose <- function(name, operands, options = 0, type = common_type(operands, "real")) {
  native_decompose(
    name, lapply(operands, as_columns, type, first_gpu(operands)), as.double(options)
  )
}

# The same for one result, or NULL.
solution_by <- function(...) {
  parts <- decompose(...)
  if (length(parts) > 0) parts[[1]]
}

# Whether the small matrices that `condense` reads and writes on the host are next to nothing beside
# `x`.
is_tall <- function(x) {
  nrow(x) >= 50 * ncol(x)
}

# That in which a matrix and perhaps a right side are solved. NULL if the device lacks it.
system_type <- function(operands) {
  type <- native_system_type(operands[[1]], operands[[length(operands)]])
  if (!lacks(type, operands)) type
}

# A solution has the form of its right side.
like_right_side <- function(x, b, row_names = NULL, col_names = NULL) {
  if (!is.matrix(b)) {
    return(plain_if_single(shaped(x, names = row_names)))
  }
  labels <- list(row_names, col_names)
  shaped(x, dim = dim(x), dimnames = dimnames_or_null(labels))
}

solve_method <- scoped(on = c("a", "b"), function(a, b, tol, ...) {
  sides <- if (!missing(b)) list(b)
  usable <- is_square(a) && all(vapply(sides, is_right_side, logical(1), nrow(a)))
  usable <- usable && (missing(tol) || (is.numeric(tol) && is_flag(tol > 0)))
  operands <- c(list(a), sides)
  type <- if (usable) system_type(operands)
  x <- if (!is.null(type)) {
    solution_by("solve", operands, if (missing(tol)) epsilon_of(type) else tol, type)
  }
  if (is.null(x)) {
    return(leave_to_base("solve"))
  }
  if (missing(b)) {
    like_right_side(x, a, colnames(a), rownames(a))
  } else {
    like_right_side(x, b, colnames(a), colnames(b))
  }
})

s3_method("solve", solve_method)
local(for (own in gpu_classes) setMethod("solve", c("matrix", own), solve_method))

s3_method("chol", scoped(function(x, ...) {
  usable <- is_square(x) && (...length() == 0 || identical(list(...), list(pivot = FALSE)))
  factor <- if (usable) solution_by("chol", list(x))
  if (is.null(factor)) leave_to_base("chol") else with_attributes(factor, attributes(x))
}))

mask("backsolve", "base", c("r", "x"), function(r, x, k, upper.tri, transpose, ...) {
  solve_triangle(r, x, k, upper.tri, transpose) %||% leave_to_base("backsolve")
})

mask("forwardsolve", "base", c("l", "x"), function(l, x, k, upper.tri, transpose) {
  solve_triangle(l, x, k, upper.tri, transpose) %||% leave_to_base("forwardsolve")
})

s4_method("chol2inv", function(x, size = NCOL(x), ...) {
  native_chol2inv(x, size) %||% leave_to_base("chol2inv")
})

# `det` calls this.
s3_method("determinant", scoped(function(x, logarithm = TRUE, ...) {
  parts <- if (is_square(x) && is_flag(logarithm)) decompose("determinant", list(x))
  if (length(parts) == 0) {
    return(leave_to_base("determinant"))
  }
  parts <- as.vector(parts[[1]])
  power <- parts[[2]] + parts[[3]]
  modulus <- if (parts[[1]] == 0) 0 else 2 * abs(parts[[1]]) * 2^(power - 1)
  if (logarithm) {
    modulus <- if (abs(power) < 1000) log(modulus) else log(abs(parts[[1]])) + power * log(2)
  }
  sign <- if (parts[[1]] < 0) -1L else 1L
  structure(list(modulus = structure(modulus, logarithm = logarithm), sign = sign), class = "det")
}))
