# Reductions of a whole object, and of its rows or columns.

#' @include core-generics.R
#' @exportMethod Summary colSums rowSums colMeans rowMeans
NULL

s3_method("anyNA", function(x, recursive = FALSE) {
  native_any_missing(x) %||% anyNA(gpu_download(x))
})

# Base R has nothing to warn of in such parts of an extreme.
are_single_numbers <- function(parts) {
  all(vapply(parts, function(x) holds(is.numeric(x), !is.object(x), !is.na(x)), NA))
}

# Several arguments are each summarised first, on the device where it can.
summarise_all <- function(name, values, skip_missing) {
  if (!is_flag(skip_missing) || (name == "range" && "finite" %in% names(values))) {
    # What base R makes of a value such as NA depends on its version.
    return(call_on_host(name, c(values, list(na.rm = skip_missing))))
  }
  # A sum that has become NaN is no missing value.
  is_total <- name %in% c("sum", "prod")
  parts <- lapply(values, function(x) {
    native_summary(x, name, skip_missing, 0L) %||%
      if (is_total) call_on_host(name, list(x, na.rm = skip_missing)) else x
  })
  if (is_total || holds(name %in% c("min", "max"), are_single_numbers(parts))) {
    return(do.call(name, parts))
  }
  call_on_host(name, c(parts, list(na.rm = skip_missing)), are_made(values))
}

s4_method("Summary", function(x, ..., na.rm = FALSE) {
  result <- native_summary(x, .Generic, if (...length() == 0) na.rm, 2L)
  if (length(result) == 0) summarise_all(.Generic, list(x, ...), na.rm) else result
})

s3_method("mean", function(x, trim = 0, na.rm = FALSE, ...) {
  result <- if (missing(trim) || identical(trim, 0)) {
    native_mean(x, !missing(na.rm) && isTRUE(na.rm))
  } else {
    trimmed_mean(x, trim, isTRUE(na.rm))
  }
  if (is.null(result)) leave_to_base("mean") else result
})

# With one of the lengths `n`.
is_vector_of <- function(x, n) {
  is_mat_or_vec(x) && is.null(dim(x)) && any(length(x) == n)
}

is_margin <- function(x) {
  is_whole_number(x, 1) && x <= 2
}

named_along <- function(values, x, margin) {
  plain_if_single(shaped(values, names = dimnames(x)[[margin]]))
}

local(for (name in c("rowSums", "colSums")) {
  s4_method(name, function(x, na.rm = FALSE, dims = 1, ...) {
    margin <- if (.Generic == "rowSums") 1L else 2L
    sums <- if (...length() == 0) {
      native_sums(x, margin, na.rm, dims) %||% array_totals(x, margin, na.rm, dims, FALSE)
    }
    if (is.null(sums)) leave_to_base(.Generic) else sums
  })
})

local(for (name in c("rowMeans", "colMeans")) {
  s4_method(name, function(x, na.rm = FALSE, dims = 1, ...) {
    margin <- if (.Generic == "rowMeans") 1 else 2
    means <- if (...length() == 0) {
      native_named_means(x, margin, na.rm, dims) %||% array_totals(x, margin, na.rm, dims, TRUE)
    }
    if (is.null(means)) leave_to_base(.Generic) else means
  })
})
