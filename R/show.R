#' @include object.R
#' @exportMethod show
NULL

describe_object <- function(x) {
  size <- if (is.null(dim(x))) length(x) else dim(x)
  device <- .Call(native_device_of, x)
  paste0(
    "<", class(x)[[1]], " ", paste(format(size, scientific = FALSE, trim = TRUE), collapse = " x "),
    " ", gpu_type(x), if (!is.null(device)) paste0(" on ", device), ">"
  )
}

# The first rows and columns as a plain object. Nothing else is downloaded.
corner <- function(x) {
  if (!is.matrix(x)) {
    n <- min(length(x), 20)
    return(structure(.Call(native_corner, x, n, 1), names = names(x)[seq_len(n)]))
  }
  size <- pmin(dim(x), c(10, 6))
  labels <- if (!is.null(dimnames(x))) Map(function(all, n) all[seq_len(n)], dimnames(x), size)
  array(.Call(native_corner, x, size[[1]], size[[2]]), size, labels)
}

#' @export
print.gpu_matrix <- function(x, digits = NULL, ...) {
  if (!is_numbers(x)) {
    print(gpu_download(x), digits = digits, ...)
    return(invisible(x))
  }
  if (is.null(digits)) {
    digits <- min(getOption("digits"), if (gpu_type(x) == "float") 6)
  }
  shown <- corner(x)
  cat(describe_object(x), "\n", sep = "")
  print(shown, digits = digits, ...)
  if (length(shown) < length(x)) {
    hidden <- format(length(x) - length(shown), big.mark = " ", scientific = FALSE)
    cat("... and", hidden, "more values\n")
  }
  invisible(x)
}

#' @export
print.gpu_vector <- print.gpu_matrix

local(for (own in gpu_classes) setMethod("show", own, function(object) print.gpu_matrix(object)))
