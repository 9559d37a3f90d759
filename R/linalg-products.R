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

# Those of each dimension, of which a vector has one. With `always` they are a list even if none.
labels_of <- function(x, always = FALSE) {
  labels <- if (is.array(x)) dimnames(x) else if (!is.null(names(x))) list(names(x))
  labels %||% if (always) vector("list", max(length(dim(x)), 1))
}

# Other functions than operators may count on being given vectors.
mask("outer", "base", c("X", "Y"), scoped(on = c("X", "Y"), function(X, Y, FUN, ...) {
  is_product <- identical(FUN, "*")
  f <- if (is_product) `*` else match.fun(FUN)
  sides <- native_outer_operands(X, Y, is_product, !is.primitive(f))
  if (is.null(sides)) {
    value <- with_user_call(base::outer(X = on_host(X), Y = on_host(Y), FUN = FUN, ...))
    return(back_on_device(value, list(X, Y)))
  }
  f <- as_fun_of(base::outer, f, X, Y)
  value <- f(sides[[1]], sides[[2]], ...)
  if (all(c(names(attributes(X)), names(attributes(Y))) == "class") && is_product) {
    return(value)
  }
  dim(value) <- c(dim(X) %||% length(X), dim(Y) %||% length(Y))
  if (!is.null(labels_of(X) %||% labels_of(Y))) {
    dimnames(value) <- c(labels_of(X, TRUE), labels_of(Y, TRUE))
  }
  back_on_device(value, list(X, Y))
}))

mask("%o%", "base", c("X", "Y"), function(X, Y) outer(X, Y))

kronecker_method <- function(X, Y, FUN = "*", make.dimnames = FALSE, ...) {
  is_filled <- function(x) is_mat_or_vec(x) && length(x) > 0
  usable <- is_filled(X) && is_filled(Y) && (is.matrix(X) || is.matrix(Y))
  if (!usable || !identical(FUN, "*") || !isFALSE(make.dimnames)) {
    return(leave_to_base("kronecker"))
  }
  pair <- lapply(list(X, Y), as_columns, real_type(X, Y), if (is_gpu(X)) X else Y)
  a <- dim(pair[[1]])
  b <- dim(pair[[2]])
  stretched <- function(n, times) rep(seq_len(n), each = times)
  repeated <- function(n, times) rep(seq_len(n), times)
  left <- pair[[1]][stretched(a[[1]], b[[1]]), stretched(a[[2]], b[[2]]), drop = FALSE]
  right <- pair[[2]][repeated(b[[1]], a[[1]]), repeated(b[[2]], a[[2]]), drop = FALSE]
  left * right
}

s4_method("kronecker", either = TRUE, scoped(kronecker_method, c("X", "Y")))
