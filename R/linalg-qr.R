# The QR decomposition, in the form that base R has from LINPACK, so that any function can read it.

#' @include linalg-solve.R
#' @exportMethod qr.coef qr.qy qr.qty qr.Q qr.R qr.X qr.resid qr.fitted
NULL

setOldClass("gpu_qr")

# LINPACK moves a column to the end when little is left of it. Which those are shows in R alone.
limited_pivoting <- function(form, tol) {
  size <- attr(form$qr, "dim")
  if (form$independence >= 2 * tol && form$independence > 0) {
    return(list(rank = min(size), pivot = seq_len(size[[2]])))
  }
  take_qr(gpu_download(upper_factor(form$qr, FALSE)), tol)[c("rank", "pivot")]
}

# In a package that calls `qr` by name, R's checks take `qr.Q` and its kin for methods of that.
take_qr <- function(x, tol = 1e-07) getExportedValue("base", "qr")(x, tol)

asks_for_lapack <- function(LAPACK = FALSE, ...) !isFALSE(LAPACK)

s3_method("qr", scoped(function(x, tol = 1e-07, ...) {
  usable <- holds(is_filled_matrix(x), is.numeric(tol), is_flag(tol > 0), !asks_for_lapack(...))
  form <- if (usable) native_qr(x)
  if (is.null(form)) {
    return(leave_to_base("qr"))
  }
  is_float <- math_type(x) == "float"
  pivoting <- limited_pivoting(form, max(tol, if (is_float) 1e-5))
  if (is_float && pivoting$rank < min(dim(x))) {
    return(if (has_double(x)) take_qr(as_type(x, "double"), tol) else leave_to_base("qr"))
  }
  pivot <- pivoting$pivot
  if (is.unsorted(pivot)) form <- native_qr(x[, pivot, drop = FALSE])
  array <- pivoted_array(form$qr, attributes(x), pivot)
  result <- list(qr = array, rank = pivoting$rank, qraux = form$qraux, pivot = pivot)
  `class<-`(result, c("gpu_qr", "qr"))
}))

# The `array` of a decomposition with the attributes of its matrix, whose columns' names follow the
# pivoting.
pivoted_array <- function(array, kept, pivot) {
  if (!is.null(kept$dimnames[[2]])) kept$dimnames[[2]] <- kept$dimnames[[2]][pivot]
  with_attributes(array, kept)
}

# `what` is "qy", "qty", "fitted" or "resid". NULL for what is left to base R.
reflect <- function(qr, y, what, k = .subset2(qr, "rank"), needs_finite = FALSE) {
  native_reflect(.subset2(qr, "qr"), .subset2(qr, "qraux"), k, y, what, needs_finite)
}

# In these four, base R refuses a `y` that is not finite.
setMethod("qr.qy", "gpu_qr", function(qr, y) {
  reflect(qr, y, "qy", needs_finite = TRUE) %||% leave_to_base("qr.qy")
})

setMethod("qr.qty", "gpu_qr", function(qr, y) {
  reflect(qr, y, "qty", needs_finite = TRUE) %||% leave_to_base("qr.qty")
})

setMethod("qr.resid", "gpu_qr", function(qr, y) {
  reflect(qr, y, "resid", needs_finite = TRUE) %||% leave_to_base("qr.resid")
})

setMethod("qr.fitted", "gpu_qr", function(qr, y, k = qr$rank) {
  usable <- is_whole_number(k, 1) && k <= qr$rank
  (if (usable) reflect(qr, y, "fitted", k, needs_finite = TRUE)) %||% leave_to_base("qr.fitted")
})

# NULL for what is left to base R.
qr_coefficients <- scoped(on = "y", function(qr, y) {
  qr <- unclass(qr)
  effects <- reflect(qr, y, "qty")
  known <- if (!is.null(effects)) solve_triangle(qr$qr, effects, qr$rank, TRUE, FALSE)
  labels <- attr(qr$qr, "dimnames")[[2]]
  is_bare <- qr$rank == length(qr$pivot) && !is.unsorted(qr$pivot) && is.null(labels)
  if (is.null(known) || (is_bare && is.null(attr(y, "dimnames")))) {
    return(known)
  }
  places <- base::order(qr$pivot)
  rows <- replace(places, places > qr$rank, NA)
  coefficients <- as_columns(known, math_type(effects), effects)[rows, , drop = FALSE]
  like_right_side(coefficients, y, labels[places], colnames(y))
})

setMethod("qr.coef", "gpu_qr", function(qr, y) qr_coefficients(qr, y) %||% leave_to_base("qr.coef"))

setMethod("qr.R", "gpu_qr", function(qr, complete = FALSE, ...) {
  (if (is_flag(complete)) upper_factor(.subset2(qr, "qr"), complete)) %||% leave_to_base("qr.R")
})

orthogonal_factor <- scoped(function(qr, complete) {
  n <- nrow(qr$qr)
  reflect(qr, identity_like(qr$qr, c(n, if (complete) n else min(dim(qr$qr)))), "qy")
})

setMethod("qr.Q", "gpu_qr", function(qr, complete = FALSE, Dvec) { # nolint: object_name_linter.
  usable <- is_gpu(qr$qr) && is_flag(complete) && missing(Dvec)
  (if (usable) orthogonal_factor(qr, complete)) %||% leave_to_base("qr.Q")
})

# Whether the generic has a default for `ncol` depends on the version of R.
setMethod("qr.X", "gpu_qr", function(qr, complete = FALSE, ncol) {
  size <- dim(qr$qr)
  has_all <- missing(ncol) || isTRUE(ncol == size[[2]])
  usable <- holds(is_gpu(qr$qr), isFALSE(complete), has_all, size[[2]] <= size[[1]])
  pivoted <- if (usable) reflect(qr, upper_factor(qr$qr, TRUE), "qy")
  if (is.null(pivoted)) leave_to_base("qr.X") else pivoted[, base::order(qr$pivot), drop = FALSE]
})

qr_solve_method <- function(a, b, tol) {
  factors <- if (is.qr(a)) {
    a
  } else {
    type <- if (is_mat_or_vec(a) && !is_gpu(a)) system_type(list(a, b))
    take_qr(if (is.null(type)) a else as_type(a, type, beside = b), tol = tol)
  }
  usable <- inherits(factors, "gpu_qr") && factors$rank == min(dim(factors$qr))
  if (!usable || (missing(b) && !is_square(factors$qr))) {
    return(leave_to_base("qr.solve"))
  }
  coefficients <- qr.coef(
    factors, if (missing(b)) identity_like(factors$qr, dim(factors$qr)) else b
  )
  if (anyNA(coefficients)) replace(coefficients, is.na(coefficients), 0) else coefficients
}

mask(
  "qr.solve", "base", c("a", "b"), scoped(qr_solve_method, c("a", "b")),
  forces = list(quote(if (!missing(a) && !is.qr(a)) tol)),
  is_ours = function(x) is_gpu_code(x, c(all_gpu_classes, "gpu_qr"))
)

s3_method("solve", classes = "gpu_qr", function(a, b, ...) {
  if (a$rank != ncol(a$qr) || (missing(b) && !is_square(a$qr))) {
    return(NextMethod())
  }
  if (missing(b)) qr.solve(a) else qr.solve(a, b)
})
