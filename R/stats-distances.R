# Distances between rows.

#' @include core-generics.R core-masks.R
NULL

# In the order of the C++ library's `Metric`.
metrics <- c("euclidean", "maximum", "manhattan", "canberra", "binary", "minkowski")

# Whatever takes a "dist" object reads all of it in R's memory, so it is downloaded at once.
distances <- function(x, method, diag, upper, p, ...) {
  if (!holds(is_array(x), NROW(x) > 1, NROW(x) <= 2^16, length(x) > 0)) {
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
  result <- gpu_download(shaped(native_distances(as_real(x), metric - 1L, power)))
  attributes(result) <- kept
  result
}

mask("dist", "stats", "x", distances, list("method"))
