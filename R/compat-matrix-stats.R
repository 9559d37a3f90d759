# Within a block: matrixStats' summaries of rows and columns.

#' @include base-apply.R core-overrides.R
NULL

# These two are walked. A line that they have no value for sends the call to matrixStats.
log_sum_exp <- function(x, na.rm = FALSE) {
  largest <- max(x, na.rm = na.rm)
  if (!is.infinite(largest)) largest + log(sum(exp(x - largest), na.rm = na.rm))
}

median_deviation <- function(x, na.rm = FALSE) {
  centre <- stats::median(x, na.rm = na.rm)
  if (!is.infinite(centre)) 1.4826 * stats::median(abs(x - centre), na.rm = na.rm)
}

# R's function for one row or column.
matrix_statistics <- c(
  Sums2 = "sum", Means2 = "mean", Vars = "var", Sds = "sd", Medians = "median", Mins = "min",
  Maxs = "max", Prods = "prod", LogSumExps = "log_sum_exp", Mads = "median_deviation"
)

# A value for each row or column, or NULL.
for_each_line <- function(name, x, margin, ...) {
  applied_on_device(x, margin, get(name, topenv()), environment())$value
}

# Only `na.rm` and `useNames` may be given.
matrix_statistic <- function(name, x, frame) {
  original <- getExportedValue("matrixStats", name)
  others <- setdiff(names(formals(original))[-1], c("na.rm", "useNames", "..."))
  usable <- holds(
    is_gpu_mat_or_vec(x), is_filled_matrix(x), is.double(x),
    !any(vapply(others, is_given, NA, frame)), eval(quote(...length()), frame) == 0,
    is_flag(frame$na.rm)
  )
  margin <- if (startsWith(name, "row")) 1 else 2
  own <- matrix_statistics[[substring(name, 4)]]
  values <- if (usable) {
    if (frame$na.rm) for_each_line(own, x, margin, na.rm = TRUE) else for_each_line(own, x, margin)
  }
  # It has its own rules for a line with too few values.
  if (is.null(values) || (frame$na.rm && anyNA(values))) {
    return(NULL)
  }
  if (is.null(dimnames(x)[[margin]])) {
    return(values)
  }
  # Whether results have names depends on its version.
  sample <- list(matrix(1, 1, 1, dimnames = list("a", "a")))
  names(sample) <- names(formals(original))[[1]]
  has_names <- !is.null(names(do.call(call_again, c(original, frame, sample))))
  if (has_names) values else with_shape(values, NULL)
}

local(for (name in outer(c("row", "col"), names(matrix_statistics), paste0)) {
  first <- if (endsWith(name, "LogSumExps")) quote(lx) else quote(x)
  code <- bquote(matrix_statistic(.(name), .(first), environment()))
  do.call(override, list(name, "matrixStats", code))
})
