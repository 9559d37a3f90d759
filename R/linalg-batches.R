# Products, solutions, factors and determinants of many small matrices at once. Each function gives
# `slices`, or NULL for what it leaves to base R. Their `doubts` flag the slices whose values only
# base R can give, among them each for which it would stop.

#' @include linalg-solve.R
NULL

# `values` has a slice of these dimensions in each column, or is one slice that all others meet.
slices <- function(values, dim, transposed = FALSE) {
  list(values = values, dim = dim, transposed = transposed)
}

slice_dim <- function(x) {
  if (x$transposed) rev(x$dim) else x$dim
}

count_slices <- function(operands) {
  vapply(operands, function(x) length(x$values) / prod(x$dim), 0)
}

# The operands with their values on one device, in the type that `type_for` gives them.
typed_slices <- function(operands, type_for) {
  values <- lapply(operands, `[[`, "values")
  counts <- count_slices(operands)
  type <- if (holds(all(counts >= 1), all(counts %in% c(1, max(counts))))) type_for(values)
  if (is.null(type) || lacks(type, values)) {
    return(NULL)
  }
  lapply(operands, function(x) {
    if (!is_gpu(x$values) || gpu_type(x$values) != type) {
      x$values <- as_type(x$values, type, list(dim = dim(x$values)), first_gpu(values))
    }
    x
  })
}

batch_product <- function(a, b) {
  size <- c(slice_dim(a)[[1]], slice_dim(b)[[2]])
  operands <- if (slice_dim(a)[[2]] == slice_dim(b)[[1]]) {
    typed_slices(list(a, b), function(values) common_type(values, "real"))
  }
  if (!is.null(operands)) {
    n_results <- prod(size, max(count_slices(operands)))
    slices(native_batch_product(operands[[1]], operands[[2]], n_results), size)
  }
}

# `b` may be NULL. A `tol` of NULL is the epsilon of the type.
solve_batch <- function(job, a, b = NULL, upper = TRUE, tol = 0) {
  n <- a$dim[[1]]
  size <- if (is.null(b)) c(n, n) else slice_dim(b)
  operands <- if (a$dim[[2]] == n && size[[1]] == n) {
    typed_slices(c(list(a), if (!is.null(b)) list(b)), system_type)
  }
  if (is.null(operands)) {
    return(NULL)
  }
  tol <- tol %||% epsilon_of(gpu_type(operands[[1]]$values))
  job <- match(job, c("solve", "substitute", "cholesky", "pivots")) - 1L
  parts <- native_batch_solve(job, operands, upper, min(max(tol, 0), 2))
  c(slices(parts[[1]], size), if (length(parts) > 1) list(doubts = shaped(parts[[2]] < 0)))
}

batch_solve <- function(a, b = NULL, tol = NULL) {
  if (is.null(tol) || holds(is.numeric(tol), !is.object(tol), !is.na(tol))) {
    solve_batch("solve", a, b, tol = tol)
  }
}

batch_chol <- function(a) {
  solve_batch("cholesky", a)
}

# `upper` says which triangle of `r` is read, before `r` is transposed.
batch_backsolve <- function(r, x, upper = TRUE) {
  solve_batch("substitute", r, x, upper != r$transposed)
}

# The values are the logarithms of the moduli, beside which it has a row of signs.
batch_determinant <- function(a) {
  pivots <- solve_batch("pivots", a)$values
  if (is.null(pivots)) {
    return(NULL)
  }
  size <- c(1L, ncol(pivots))
  type <- gpu_type(pivots)
  modulus <- as_type(colSums(log(abs(pivots))), type, list(dim = size), pivots)
  sign <- 1 - 2 * as_type(part(pivots, size) < 0 & modulus > -Inf, type)
  c(slices(modulus, c(1L, 1L)), list(sign = sign, doubts = shaped(is.na(modulus) | modulus == Inf)))
}

# Base R's determinant is a double, so one beyond a float's range is left to it.
batch_det <- function(a) {
  x <- batch_determinant(a)
  if (is.null(x)) {
    return(NULL)
  }
  doubts <- x$doubts
  if (gpu_type(x$values) == "float") {
    doubts <- doubts | shaped(abs(x$values) > 87 & x$values > -Inf)
  }
  c(slices(x$sign * exp(x$values), x$dim), list(doubts = doubts))
}

# The slices that any of a list of `doubts` flags, as plain indices.
doubtful_slices <- function(doubts) {
  flags <- Reduce(`|`, Filter(Negate(is.null), doubts))
  if (is.null(flags) || !any(flags)) integer() else which(gpu_download(flags))
}
