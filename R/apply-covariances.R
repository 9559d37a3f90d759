# The rules for `cov` and `cor`.

#' @include apply-summaries.R
NULL

# With two complete pairs or more, those that skip missing values are all the same for vectors.
covariance_uses <- c("everything", "complete.obs", "complete", "pairwise.complete.obs", "pairwise")

slice_rule(c("cov", "cor"), takes = "ragged", function(.name, x, y = NULL, use = "everything",
                                                       method = "pearson") {
  insist(is_string(use), use %in% covariance_uses, is_string(method), !is.null(x))
  insist(method %in% c("pearson", if (.name == "cor") "spearman"))
  if (!is.null(y) && is.null(slice_shape(x)$dim) && is.null(slice_shape(y)$dim)) {
    return(pair_statistic(.name, aligned(list(x, y)), use == "everything", method == "spearman"))
  }
  f <- if (.name == "cov") column_covariances else column_correlations
  walk_closure(f, c(lapply(list(x, y), as_taken), if (method == "spearman") TRUE), walker$caller)
})

# Of two vectors. Where either lacks a value both are given NA, which the sums skip.
pair_statistic <- function(name, pair, keeps_missing, uses_ranks) {
  n <- size_of(pair[[1]])
  insist(n > 1, size_of(pair[[2]]) == n, type_of(pair[[1]]) != "character")
  insist(type_of(pair[[2]]) != "character")
  holes <- on_slices("|", on_slices("is.na", pair[[1]]), on_slices("is.na", pair[[2]]))
  gaps <- padded(holes)
  gaps <- gaps | is.na(gaps)
  skips <- any(gaps)
  if (skips) n <- on_slices("sum", per_slice(!gaps, holes$margin))
  centred <- lapply(pair, function(x) {
    if (skips) {
      data <- as_real(laid(x, holes$margin))
      insist(!any(is.infinite(data)))
      x <- per_slice(native_ifelse(gaps, NA_real_, data), holes$margin)
    }
    x <- on_slices("as.vector", as_taken(x))
    if (uses_ranks) x <- on_slices("rank", x, "keep")
    on_slices("-", x, on_slices("mean", x, na.rm = skips))
  })
  moment <- function(i, j, least = -Inf) {
    total <- on_slices("sum", on_slices("*", centred[[i]], centred[[j]]), na.rm = skips)
    value <- on_slices("/", total, on_slices("-", n, 1L))
    data <- if (is_per_slice(value)) value$data else value
    insist(all(is.finite(data) & data > least))
    value
  }
  insist(!skips || all(n$data > 1))
  result <- moment(1, 2)
  if (name == "cor") {
    for (k in 1:2) result <- on_slices("/", result, on_slices("sqrt", moment(k, k, 1e-30)))
    result <- on_slices("pmin", on_slices("pmax", result, -1), 1)
  }
  if (skips && keeps_missing) missing_where(on_slices("any", holes), result) else result
}

# These two are walked. At least one of `x` and `y` is a matrix.

column_covariances <- function(x, y) {
  stopifnot(NROW(x) > 1, !anyNA(x), !anyNA(y), c(length(dim(x)), length(dim(y))) %in% c(0, 2))
  stopifnot(is.matrix(x) || is.matrix(y), is.null(y) || NROW(y) == NROW(x))
  centred <- function(x) {
    if (!is.matrix(x)) {
      return(as.vector(x - mean(x)))
    }
    deviations <- matrix(x - rep(colMeans(x), each = nrow(x)), nrow(x))
    if (!is.null(colnames(x))) colnames(deviations) <- colnames(x)
    deviations
  }
  a <- centred(x)
  products <- crossprod(a, if (is.null(y)) a else centred(y))
  stopifnot(is.finite(products))
  products / (NROW(x) - 1)
}

column_correlations <- function(x, y, uses_ranks = FALSE) {
  stopifnot(!anyNA(x), !anyNA(y), c(length(dim(x)), length(dim(y))) %in% c(0, 2))
  by_column <- function(x, f) if (is.matrix(x)) apply(x, 2, f) else f(x)
  if (uses_ranks) {
    x[] <- by_column(unname(x), rank)
    if (!is.null(y)) y[] <- by_column(unname(y), rank)
  }
  a <- as.vector(by_column(x, sd))
  b <- if (is.null(y)) a else as.vector(by_column(y, sd))
  stopifnot(a > 1e-15, b > 1e-15)
  result <- pmin(pmax(cov(x, y) / a / rep(b, each = length(a)), -1), 1)
  if (is.null(y)) diag(result) <- 1
  result
}
