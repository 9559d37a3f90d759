#' @include core-generics.R
#' @exportMethod show
NULL

describe_object <- function(x) {
  device <- native_device_of(x)
  paste0(
    "<gpu_", shape_of(x), " ", describe_size(x), " ", gpu_type(x),
    if (!is.null(device)) paste0(" on ", device), ">"
  )
}

# How much of each dimension is printed. A few rows, as from `head`, are not cut.
printed_size <- function(x, most) {
  size <- if (length(dim(x)) > 1) unname(dim(x)) else c(length(x), 1)
  plane <- size[1:2]
  if (!is.null(most)) {
    n_planes <- most %/% (prod(plane) * steps_of(size[-(1:2)]))
    return(pmin(size, c(max(most %/% plane[[2]], 1), most, pmax(n_planes, 1)), na.rm = TRUE))
  }
  if (length(x) <= 1000) {
    return(size)
  }
  if (!all(plane <= c(50, 100))) {
    plane <- c(if (size[[1]] <= 50) size[[1]] else if (length(dim(x)) > 1) 10 else 20, 6)
  }
  pmin(size, c(plane, 2, rep(1, length(size)))[seq_along(size)])
}

# The start of each dimension, as a plain object. Nothing else is downloaded.
corner <- function(x, size) {
  if (prod(size) == length(x)) {
    return(gpu_download(x))
  }
  if (length(dim(x)) < 2) {
    return(structure(native_first_elements(x, size[[1]]), names = names(x)[seq_len(size[[1]])]))
  }
  gpu_download(do.call("[", c(quote(x), lapply(size, seq_len), drop = FALSE)))
}

#' @export
print.gpu_matrix <- function(x, digits = NULL, ..., max = NULL) {
  if (!is_numbers(x)) {
    print(gpu_download(x), digits = digits, ..., max = max)
    return(invisible(x))
  }
  if (!is.null(max) && !holds(is.numeric(max), max >= 0)) {
    abort("`max` must be one number of values to print, not ", deparse1(max), call = user_call())
  }
  if (is.null(digits)) {
    digits <- min(getOption("digits"), if (math_type(x) == "float") 6)
  }
  shown <- corner(x, printed_size(x, max))
  cat(describe_object(x), "\n", sep = "")
  print(shown, digits = digits, ..., max = if (!is.null(max)) length(shown) + 1)
  if (length(shown) < length(x)) {
    hidden <- format(length(x) - length(shown), big.mark = " ", scientific = FALSE)
    cat("... and", hidden, "more values: print(x, max = Inf) shows all\n")
  }
  invisible(x)
}

#' @export
print.gpu_vector <- print.gpu_matrix

local(for (own in gpu_classes) setMethod("show", own, function(object) print.gpu_matrix(object)))

s3_method("str", home = "utils", function(object, ...) {
  # A column of a data frame is given no length.
  if (!is_numbers(object) || isFALSE(list(...)$give.length)) {
    return(utils::str(gpu_download(object), ...))
  }
  n <- min(length(object), 5)
  first <- format(native_first_elements(object, n), digits = 3, trim = TRUE)
  cat("", describe_object(object), first, if (n < length(object)) "...\n" else "\n")
})

# Base R's methods do their work through `mean`, `quantile` and `[`, one column at a time.
s3_method("summary", function(object, ...) {
  x <- object
  has_short_columns <- holds(is.matrix(x), nrow(x) < small_length / 16, ncol(x) > 8)
  usable <- holds(is_indexable(x), length(dim(x)) != 1, !is.logical(x), length(x) > 0)
  if (!usable || has_short_columns) {
    return(summary(gpu_download(x), ...))
  }
  if (!is.matrix(x)) {
    return(summary.default(x, ...))
  }
  columns <- lapply(seq_len(ncol(x)), function(j) shaped(part(x, c(nrow(x), 1), c(0, j - 1))))
  names(columns) <- names(as.data.frame(matrix(0, 0, ncol(x), dimnames = list(NULL, colnames(x)))))
  summary.data.frame(columns, ...)
})

# For the summaries that version 0.1.0 has stored.
s3_method("print", classes = "gpu_summary", function(x, ...) {
  writeLines(as.character(attr(x, "heading")))
  print(structure(x, heading = NULL, class = class(x)[-1]), ...)
  invisible(x)
})
