#' @include base-operators.R core-masks.R
#' @exportMethod "%*%" crossprod tcrossprod kronecker
NULL

#' @rdname gpu-arithmetic
#' @export
t.gpu_matrix <- function(x) {
  result <- native_transpose(x)
  if (is.null(result)) compute_on_host("t", x) else result
}

#' @export
t.gpu_vector <- t.gpu_matrix

product_method <- function(x, y) {
  result <- native_product(x, y)
  if (is.null(result)) compute_on_host("%*%", x, y) else result
}

local(for_each_pair(function(...) setMethod("%*%", c(...), product_method)))

s4_method("crossprod", either = TRUE, function(x, y = NULL, ...) {
  result <- native_crossprod(x, if (is.null(y)) x else y)
  if (is.null(result)) leave_to_base("crossprod") else result
})

s4_method("tcrossprod", either = TRUE, function(x, y = NULL, ...) {
  result <- native_tcrossprod(x, if (is.null(y)) x else y)
  if (is.null(result)) leave_to_base("tcrossprod") else result
})

# Operands keep their own types, but for plain doubles beside floats and the doubles of a product.
pair_on_device <- function(x, y, as_reals) {
  lapply(list(x, y), function(z) {
    type <- if (as_reals || is.double(z)) real_type(x, y) else typeof(z)
    as_type(z, type, beside = if (is_gpu(x)) x else y)
  })
}

# Those of each dimension, of which a vector has one. With `always` they are a list even if none.
labels_of <- function(x, always = FALSE) {
  labels <- if (is.array(x)) dimnames(x) else if (!is.null(names(x))) list(names(x))
  labels %||% if (always) vector("list", max(length(dim(x)), 1))
}

# Other functions than operators may count on being given vectors.
mask("outer", "base", c("X", "Y"), scoped(on = c("X", "Y"), function(X, Y, FUN, ...) {
  f <- match.fun(FUN)
  if (!holds(is_indexable(X), is_indexable(Y), length(X) > 0, length(Y) > 0)) {
    value <- with_user_call(base::outer(X = on_host(X), Y = on_host(Y), FUN = FUN, ...))
    return(back_on_device(value, list(X, Y)))
  }
  size <- c(length(X), length(Y))
  sides <- Map(spread, pair_on_device(X, Y, identical(FUN, "*")), list(size), 1:2)
  if (!is.primitive(f)) sides <- lapply(sides, shaped)
  f <- as_fun_of(base::outer, f, X, Y)
  value <- f(sides[[1]], sides[[2]], ...)
  dim(value) <- c(dim(X) %||% length(X), dim(Y) %||% length(Y))
  if (!is.null(labels_of(X) %||% labels_of(Y))) {
    dimnames(value) <- c(labels_of(X, TRUE), labels_of(Y, TRUE))
  }
  back_on_device(value, list(X, Y))
}))

mask("%o%", "base", c("X", "Y"), function(X, Y) outer(X, Y))

kronecker_method <- function(X, Y, FUN = "*", make.dimnames = FALSE, ...) {
  is_filled <- function(x) is_array(x) && length(x) > 0
  usable <- is_filled(X) && is_filled(Y) && (is.matrix(X) || is.matrix(Y))
  if (!usable || !identical(FUN, "*") || !isFALSE(make.dimnames)) {
    return(leave_to_base("kronecker"))
  }
  pair <- lapply(pair_on_device(X, Y, TRUE), function(z) shaped(z, dim = c(NROW(z), NCOL(z))))
  stretched <- function(n, times) rep(seq_len(n), each = times)
  repeated <- function(n, times) rep(seq_len(n), times)
  left <- pair[[1]][stretched(NROW(X), NROW(Y)), stretched(NCOL(X), NCOL(Y)), drop = FALSE]
  right <- pair[[2]][repeated(NROW(Y), NROW(X)), repeated(NCOL(Y), NCOL(X)), drop = FALSE]
  left * right
}

s4_method("kronecker", either = TRUE, scoped(kronecker_method, c("X", "Y")))
