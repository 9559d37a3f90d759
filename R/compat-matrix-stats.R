# Within a block: matrixStats' summaries of rows and columns.

#' @include base-apply.R core-overrides.R
NULL

applied <- function(name) {
  force(name)
  function(x, margin, skips) line_functions[[name]](x, margin, na.rm = skips)
}

less_lines <- function(x, values, margin) x - spread(shaped(values), dim(x), margin)

log_sum_exps <- function(x, margin, skips) {
  largest <- reduce_along(x, "max", margin, skips)
  if (!any(is.infinite(largest))) {
    largest + log(reduce_along(exp(less_lines(x, largest, margin)), "sum", margin, skips))
  }
}

median_deviations <- function(x, margin, skips) {
  medians <- apply_median(x, margin, skips)
  if (!is.null(medians) && !any(is.infinite(medians))) {
    1.4826 * apply_median(abs(less_lines(x, medians, margin)), margin, skips)
  }
}

# Each takes reals, and gives a value for each row or column, or NULL.
matrix_statistics <- c(
  lapply(c(
    Sums2 = "sum", Means2 = "mean", Vars = "var", Sds = "sd", Medians = "median", Mins = "min",
    Maxs = "max", Prods = "prod"
  ), applied),
  list(LogSumExps = log_sum_exps, Mads = median_deviations)
)

# Only `na.rm` and `useNames` may be given.
matrix_statistic <- function(name, x, frame) {
  original <- getExportedValue("matrixStats", name)
  others <- setdiff(names(formals(original))[-1], c("na.rm", "useNames", "..."))
  usable <- holds(
    is_gpu_array(x), is_filled_matrix(x), is.double(x), !any(vapply(others, is_given, NA, frame)),
    eval(quote(...length()), frame) == 0, is_flag(frame$na.rm)
  )
  margin <- if (startsWith(name, "row")) 1 else 2
  values <- if (usable) matrix_statistics[[substring(name, 4)]](x, margin, frame$na.rm)
  # It has its own rules for a line with too few values.
  if (is.null(values) || (frame$na.rm && anyNA(values))) {
    return(NULL)
  }
  # Whether results have names depends on its version.
  sample <- list(matrix(1, 1, 1, dimnames = list("a", "a")))
  names(sample) <- names(formals(original))[[1]]
  has_names <- !is.null(names(do.call(call_again, c(original, frame, sample))))
  plain_if_single(shaped(values, names = if (has_names) dimnames(x)[[margin]]))
}

local(for (name in outer(c("row", "col"), names(matrix_statistics), paste0)) {
  first <- if (endsWith(name, "LogSumExps")) quote(lx) else quote(x)
  code <- bquote(matrix_statistic(.(name), .(first), environment()))
  do.call(override, list(name, "matrixStats", code))
})
