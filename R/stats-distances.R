# Distances between rows.

#' @include core-generics.R core-masks.R
NULL

# In the order of the C++ library's `Metric`.
metrics <- c("euclidean", "maximum", "manhattan", "canberra", "binary", "minkowski")

# Outside a block, whatever takes a "dist" object reads all of it in R's memory, so it is downloaded
# at once.
distances <- function(x, method, diag, upper, p, ...) {
  if (!holds(is_mat_or_vec(x), NROW(x) > 1, NROW(x) <= 2^16, length(x) > 0)) {
    return(leave_to_base("dist"))
  }
  labels <- if (is.matrix(x)) rownames(x) else names(x)
  # On two rows, base R checks the options and shows the attributes.
  two_rows <- matrix(0, 2, dimnames = list(labels[1:2]))
  kept <- attributes(stats::dist(two_rows, method, diag, upper, p))
  metric <- match(kept$method, metrics)
  if (is.na(metric) || (kept$method == "binary" && any(is.infinite(x)))) {
    return(leave_to_base("dist"))
  }
  kept$Size <- NROW(x)
  kept$Labels <- labels
  power <- if (kept$method == "minkowski") as.double(p) else 2
  result <- shaped(native_distances(as_real(x), metric - 1L, power))
  if (is.null(block$draws)) `attributes<-`(gpu_download(result), kept) else disguised(result, kept)
}

mask("dist", "stats", "x", distances, list("method"))

# `as.matrix` of a "dist" object that is on the device, or NULL.
square_of_distances <- function(x) {
  values <- native_undisguised(x)
  n <- attr(x, "Size")
  if (is.null(values) || !has_double(values) || n^2 > .Machine$integer.max) {
    return(NULL)
  }
  sides <- lapply(1:2, places_along, size = c(n, n), beside = values)
  first <- pmin(sides[[1]], sides[[2]]) - 1L
  gap <- abs(sides[[1]] - sides[[2]])
  places <- as_type((gap > 0L) * (first * (2 * n - first - 1) / 2 + gap) + 1, "integer")
  labels <- attr(x, "Labels") %||% seq_len(n)
  square <- pick(join(list(0, values), math_type(values)), places)
  shaped(square, dim = c(n, n), dimnames = list(labels, labels))
}
