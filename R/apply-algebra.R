# The rules for products and solvers. A matrix that all slices share takes one ordinary call, and
# any other a batch.

#' @include apply-moves.R linalg-batches.R
NULL

as_batch <- function(x, dim, transposed = FALSE) {
  slices(if (is_per_slice(x)) laid(x, 2) else x, dim, transposed)
}

# Base R judges a slice that may be singular.
from_batch <- function(batch, shape = NULL) {
  insist(!is.null(batch))
  if (!is.null(batch$doubts)) {
    walker$doubts <- c(walker$doubts, list(batch$doubts))
    walker$doubted_call <- walker$doubted_call %||% walker$call
  }
  per_slice(batch$values, 2, shape)
}

# `values` with those of the doubtful slices replaced by what `on_host(slices)` gives, which must be
# like the `model`. That runs the code that was walked, so it has no side effect either.
with_doubts_settled <- function(values, model, on_host) {
  doubtful <- doubtful_slices(walker$doubts)
  if (length(doubtful) == 0) {
    return(values)
  }
  walker$call <- walker$doubted_call
  insist(!walker$may_be_misled, walker$mixing == 0, length(doubtful) <= walker$n_slices / 4)
  results <- lapply(on_host(doubtful), gpu_download)
  outline <- function(x) list(typeof(x), length(x), names(x), dim(x))
  insist(all(vapply(results, function(x) identical(outline(x), outline(model)), NA)))
  settled <- as_type(unlist(results, use.names = FALSE), gpu_type(values), NULL, values)
  if (length(model) == 1) values[doubtful, ] <- settled else values[, doubtful] <- settled
  values
}

# `f` gets the columns of all slices side by side, and gives a column for each.
by_columns <- function(x, n_rows, f, shape) {
  columns <- on_device(f(folded(laid(x, 2), n_rows)))
  per_slice(folded(columns, length(columns) / walker$n_slices), 2, shape)
}

# The attributes of a product. The inner side of two matrices is left out, so that it takes no work.
product_shape <- function(name, operands, inner) {
  shapes <- lapply(operands, slice_shape)
  models <- if (all(lengths(lapply(shapes, `[[`, "dim")) == 2)) {
    insist(shapes[[1]]$dim[[inner[[1]]]] == shapes[[2]]$dim[[inner[[2]]]])
    Map(function(shape, side) {
      labels <- if (!is.null(shape$dimnames)) replace(shape$dimnames, side, list(NULL))
      array(0, replace(shape$dim, side, 0), labels)
    }, shapes, inner)
  } else {
    insist(all(lengths(lapply(shapes, `[[`, "dim")) %in% c(0, 2)))
    lapply(operands, model_of)
  }
  attributes(do.call(known_function(name), models))
}

slice_rule(c("%*%", "crossprod", "tcrossprod"), function(.name, x, y = NULL) {
  insist(.name != "%*%" || !is.null(y))
  y <- y %||% x
  insist(size_of(x) > 0, size_of(y) > 0, !is.character(x), !is.character(y))
  turned <- .name == c("crossprod", "tcrossprod")
  shape <- product_shape(.name, list(x, y), c(2 - turned[[1]], 1 + turned[[2]]))
  size <- shape$dim
  k <- size_of(x) / size[[1]]
  data_size(prod(size), 2)
  stored <- Map(function(dim, is_turned) if (is_turned) rev(dim) else dim, list(
    c(size[[1]], k), c(k, size[[2]])
  ), turned)
  as_matrix <- function(z, side, turn) {
    z <- in_rows(z, stored[[side]][[1]])
    if (turn) t(z) else z
  }
  if (!is_per_slice(x) && (!turned[[2]] || size[[2]] == 1)) {
    by_columns(y, k, function(columns) as_matrix(x, 1, turned[[1]]) %*% columns, shape)
  } else if (!is_per_slice(y) && size[[1]] == 1) {
    by_columns(x, k, function(columns) as_matrix(y, 2, !turned[[2]]) %*% columns, shape)
  } else {
    a <- as_batch(x, stored[[1]], turned[[1]])
    b <- if (is_same_value(x, y)) slices(a$values, stored[[2]], turned[[2]])
    from_batch(batch_product(a, b %||% as_batch(y, stored[[2]], turned[[2]])), shape)
  }
})

is_same_value <- function(x, y) is_per_slice(x) && is_per_slice(y) && x$id == y$id

# The rows of a square matrix.
order_of <- function(a) {
  size <- slice_shape(a)$dim
  insist(length(size) == 2, size[[1]] == size[[2]], size[[1]] > 0, !is.character(a))
  size[[1]]
}

identity_model <- function(a) model_of(a, c(base::diag(order_of(a))))

slice_rule("solve", function(a, b, tol = NULL) {
  n <- order_of(a)
  insist(missing(tol) || (is_bare(tol) && is_flag(tol > 0)))
  if (missing(b)) {
    return(from_batch(
      batch_solve(as_batch(a, c(n, n)), tol = tol), attributes(base::solve(identity_model(a)))
    ))
  }
  insist(size_of(b) > 0, !is.character(b), length(slice_shape(b)$dim) %in% c(0, 2))
  shape <- attributes(base::solve(identity_model(a), model_of(b)))
  if (!is_per_slice(a)) {
    solving <- function(columns) do.call(solve, c(list(a, columns), tol = tol))
    return(by_columns(b, n, solving, shape))
  }
  from_batch(batch_solve(as_batch(a, c(n, n)), as_batch(b, c(n, size_of(b) / n)), tol), shape)
})

slice_rule("chol", function(x) {
  n <- order_of(x)
  from_batch(batch_chol(as_batch(x, c(n, n))), attributes(base::chol(identity_model(x))))
})

solve_triangles <- function(r, x, k, upper, transposed) {
  insist(is_flag(upper), is_flag(transposed), is_whole_number(k, 1), !is.character(x))
  insist(length(slice_shape(r)$dim) == 2, length(slice_shape(x)$dim) %in% c(0, 2))
  is_vector <- is.null(slice_shape(x)$dim)
  rows <- seq_len(k)
  r <- on_slices("[", r, rows, rows, drop = FALSE)
  x <- on_slices("[", on_slices("as.matrix", x), rows, TRUE, drop = FALSE)
  size <- slice_shape(x)$dim
  shape <- if (!is_vector) list(dim = size)
  if (!is_per_slice(r)) {
    return(by_columns(x, k, function(columns) backsolve(r, columns, k, upper, transposed), shape))
  }
  from_batch(batch_backsolve(as_batch(r, c(k, k), transposed), as_batch(x, size), upper), shape)
}

slice_rule("backsolve", function(r, x, k = slice_shape(r)$dim[2], upper.tri = TRUE,
                                 transpose = FALSE) {
  solve_triangles(r, x, k, upper.tri, transpose)
})

slice_rule("forwardsolve", function(l, x, k = slice_shape(l)$dim[2], upper.tri = FALSE,
                                    transpose = FALSE) {
  solve_triangles(l, x, k, upper.tri, transpose)
})

slice_rule("chol2inv", is_walked = TRUE, function(x) {
  stopifnot(is.matrix(x), nrow(x) == ncol(x))
  tcrossprod(backsolve(x, diag(nrow(x))))
})

slice_rule("det", function(x) {
  insist(type_of(x) != "logical" || walker$mixing == 0)
  from_batch(batch_det(as_batch(x, rep(order_of(x), 2))))
})

# The list lacks base R's class, which walked code cannot ask for.
slice_rule("determinant", takes = "anything", function(x, logarithm = TRUE) {
  x <- as_taken(x)
  insist(is_flag(logarithm))
  if (!is_per_slice(x)) {
    return(unclass(call_shared("determinant", list(x, logarithm))))
  }
  batch <- batch_determinant(as_batch(x, rep(order_of(x), 2)))
  if (!logarithm) batch$values <- exp(batch$values)
  modulus <- from_batch(batch, list(logarithm = logarithm))
  list(modulus = modulus, sign = per_slice(as_type(batch$sign, "integer"), 2))
})

slice_rule("norm", is_walked = TRUE, function(x, type = "O") {
  stopifnot(is.numeric(x), is.matrix(x) || type == "2", !anyNA(x))
  x <- abs(x) + 0
  if (type %in% c("F", "f", "E", "e") || (type == "2" && is.null(dim(x)))) {
    largest <- max(x)
    stopifnot(is.finite(largest))
    unit <- largest + (largest == 0)
    return(unit * sqrt(sum((x / unit)^2)))
  }
  max(switch(type, O = , o = , `1` = colSums(x), I = , i = rowSums(x), M = , m = x, stop()))
})
