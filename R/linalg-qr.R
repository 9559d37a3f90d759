# The QR decomposition, in the form that base R has from LINPACK, so that any function can read it.
# Below the diagonal LINPACK keeps LAPACK's reflectors times their scales, which are its `qraux`.

#' @include linalg-solve.R
#' @exportMethod qr.coef qr.qy qr.qty qr.Q qr.R qr.X qr.resid qr.fitted
NULL

setOldClass("gpu_qr")

# `below` under the diagonal, and `otherwise` on and above it.
split_at_diagonal <- function(below, otherwise) {
  size <- dim(otherwise)
  if (size[[1]] > size[[2]]) {
    # The rows under the square need no numbers, which would be uploaded.
    square <- size[c(2, 2)]
    if (!is_gpu(below)) below <- filled(below, size, otherwise)
    top <- split_at_diagonal(part(below, square), part(otherwise, square))
    return(write_part(below, top, square))
  }
  place <- function(side) {
    spread(as_type(seq_len(size[[side]]), "integer", NULL, otherwise), size, side)
  }
  choose_by(place(1) > place(2), below, otherwise, math_type(otherwise))
}

# Where a column needs no reflection LAPACK makes none, and LINPACK changes the sign of its row.
as_linpack <- function(array, scales) {
  size <- dim(array)
  diagonal <- as.vector(diagonal_of(array))
  last <- seq_along(scales) == size[[1]]
  turned <- scales == 0 & diagonal != 0 & !last
  scales[turned] <- 2
  beside <- function(values, side, dim = size) {
    spread(as_type(values, math_type(array), NULL, array), dim, side)
  }
  qraux <- c(scales, numeric(size[[2]] - length(scales)))
  upper <- if (any(turned)) {
    top <- c(length(turned), size[[2]])
    write_part(array, part(array, top) * beside(1 - 2 * turned, 1, top), top)
  } else {
    array
  }
  list(
    qr = gpu_sync(split_at_diagonal(array * beside(qraux, 2), upper)),
    qraux = replace(qraux, which(last), abs(diagonal[last]))
  )
}

# LINPACK moves a column to the end when little is left of it. Which those are shows in R alone.
limited_pivoting <- function(array, tol) {
  k <- min(dim(array))
  r <- split_at_diagonal(0, part(array, c(k, ncol(array))))
  norms <- sqrt(reduce_along(part(r, c(k, k))^2, "sum", 2))
  if (isTRUE(all(abs(diagonal_of(r)) >= 2 * tol * norms & norms > 0))) {
    return(list(rank = k, pivot = seq_len(ncol(array))))
  }
  take_qr(gpu_download(r), tol)[c("rank", "pivot")]
}

# In a package that calls `qr` by name, R's checks take `qr.Q` and its kin for methods of that.
take_qr <- function(x, tol = 1e-07) getExportedValue("base", "qr")(x, tol)

asks_for_lapack <- function(LAPACK = FALSE, ...) !isFALSE(LAPACK)

s3_method("qr", scoped(function(x, tol = 1e-07, ...) {
  usable <- holds(is_filled_matrix(x), is.numeric(tol), is_flag(tol > 0), !asks_for_lapack(...))
  parts <- if (usable) decompose("qr", list(x))
  if (length(parts) == 0) {
    return(leave_to_base("qr"))
  }
  pivoting <- limited_pivoting(parts[[1]], max(tol, if (math_type(x) == "float") 1e-5))
  if (math_type(x) == "float" && pivoting$rank < min(dim(x))) {
    return(if (has_double(x)) take_qr(as_type(x, "double"), tol) else leave_to_base("qr"))
  }
  pivoted_qr(x, parts, pivoting)
}))

# The `array` of a decomposition with the attributes of its matrix, whose columns' names follow the
# pivoting.
pivoted_array <- function(array, kept, pivot) {
  if (!is.null(kept$dimnames[[2]])) kept$dimnames[[2]] <- kept$dimnames[[2]][pivot]
  with_attributes(array, kept)
}

# `parts` are those of `x` as it is.
pivoted_qr <- function(x, parts, pivoting) {
  pivot <- pivoting$pivot
  if (is.unsorted(pivot)) parts <- decompose("qr", list(x[, pivot, drop = FALSE]))
  form <- as_linpack(parts[[1]], as.vector(parts[[2]]))
  array <- pivoted_array(form$qr, attributes(x), pivot)
  result <- list(qr = array, rank = pivoting$rank, qraux = form$qraux, pivot = pivot)
  structure(result, class = c("gpu_qr", "qr"))
}

# Applies the reflectors of the first `rank` columns. The result has the attributes of `y`.
reflect <- scoped(on = c("qr", "y"), function(qr, y, transposed) {
  n <- nrow(qr$qr)
  k <- min(qr$rank, n - 1)
  type <- real_type(qr$qr, y)
  if (k == 0) {
    return(as_type(y, type, beside = qr$qr))
  }
  scales <- qr$qraux[seq_len(k)]
  reflectors <- sweep(part(as_type(qr$qr, type), c(n, k)), 2, ifelse(scales == 0, 1, scales), "/")
  with_attributes(decompose("reflect", list(reflectors, scales, y), transposed)[[1]], attributes(y))
})

suits_qr <- function(qr, y) {
  is_gpu(qr$qr) && is_right_side(y, nrow(qr$qr)) && qr$rank > 0
}

# The part of `y` in the span of the first `k` columns, or with `inside` FALSE the rest of it.
project <- function(qr, y, k, inside) {
  qr$rank <- k
  turned <- reflect(qr, y, TRUE)
  n_cleared <- if (inside) NROW(y) - k else k
  if (n_cleared > 0) turned <- write_part(turned, 0, c(n_cleared, NCOL(y)), c(inside * k, 0))
  reflect(qr, turned, FALSE)
}

setMethod("qr.qy", "gpu_qr", function(qr, y) {
  if (suits_qr(qr, y)) reflect(qr, y, FALSE) else leave_to_base("qr.qy")
})

setMethod("qr.qty", "gpu_qr", function(qr, y) {
  if (suits_qr(qr, y)) reflect(qr, y, TRUE) else leave_to_base("qr.qty")
})

setMethod("qr.resid", "gpu_qr", function(qr, y) {
  if (suits_qr(qr, y) && NROW(y) > 1) project(qr, y, qr$rank, FALSE) else leave_to_base("qr.resid")
})

setMethod("qr.fitted", "gpu_qr", function(qr, y, k = qr$rank) {
  usable <- suits_qr(qr, y) && NROW(y) > 1 && is_whole_number(k, 1) && k <= qr$rank
  if (usable) project(qr, y, k, TRUE) else leave_to_base("qr.fitted")
})

setMethod("qr.coef", "gpu_qr", function(qr, y) {
  known <- if (suits_qr(qr, y)) {
    solve_triangle(
      qr$qr, reflect(qr, as_columns(y, real_type(qr$qr, y), qr$qr), TRUE), qr$rank, TRUE, FALSE
    )
  }
  if (is.null(known)) {
    return(leave_to_base("qr.coef"))
  }
  places <- order(qr$pivot)
  coefficients <- known[replace(places, places > qr$rank, NA), , drop = FALSE]
  like_right_side(coefficients, y, colnames(qr$qr)[places], colnames(y))
})

upper_factor <- scoped(function(array, complete) {
  r <- if (complete) array else array[seq_len(min(dim(array))), , drop = FALSE]
  with_attributes(split_at_diagonal(0, r), attributes(r))
})

setMethod("qr.R", "gpu_qr", function(qr, complete = FALSE, ...) {
  if (is_gpu(qr$qr) && is_flag(complete)) upper_factor(qr$qr, complete) else leave_to_base("qr.R")
})

orthogonal_factor <- scoped(function(qr, complete) {
  n <- nrow(qr$qr)
  reflect(qr, identity_like(qr$qr, c(n, if (complete) n else min(dim(qr$qr)))), FALSE)
})

setMethod("qr.Q", "gpu_qr", function(qr, complete = FALSE, Dvec) { # nolint: object_name_linter.
  usable <- is_gpu(qr$qr) && is_flag(complete) && missing(Dvec)
  if (usable) orthogonal_factor(qr, complete) else leave_to_base("qr.Q")
})

# Whether the generic has a default for `ncol` depends on the version of R.
setMethod("qr.X", "gpu_qr", function(qr, complete = FALSE, ncol) {
  size <- dim(qr$qr)
  has_all <- missing(ncol) || isTRUE(ncol == size[[2]])
  if (!holds(is_gpu(qr$qr), isFALSE(complete), has_all, size[[2]] <= size[[1]])) {
    return(leave_to_base("qr.X"))
  }
  reflect(qr, qr.R(qr, complete = TRUE), FALSE)[, order(qr$pivot), drop = FALSE]
})

qr_solve_method <- function(a, b, tol) {
  factors <- if (is.qr(a)) {
    a
  } else {
    type <- if (is_array(a) && !is_gpu(a)) system_type(list(a, b))
    take_qr(if (is.null(type)) a else as_type(a, type, beside = b), tol = tol)
  }
  usable <- inherits(factors, "gpu_qr") && factors$rank == min(dim(factors$qr))
  if (!usable || (missing(b) && !is_square(factors$qr))) {
    return(leave_to_base("qr.solve"))
  }
  coefficients <- qr.coef(
    factors, if (missing(b)) identity_like(factors$qr, dim(factors$qr)) else b
  )
  replace(coefficients, is.na(coefficients), 0)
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
