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

show_method <- function(object) {
  if (!is_numbers(object)) {
    return(invisible(print(gpu_download(object))))
  }
  shown <- corner(object)
  cat(describe_object(object), "\n", sep = "")
  print(shown, digits = min(getOption("digits"), if (gpu_type(object) == "float") 6))
  if (length(shown) < length(object)) {
    hidden <- format(length(object) - length(shown), big.mark = " ", scientific = FALSE)
    cat("... and", hidden, "more values\n")
  }
  invisible()
}

local(for (own in gpu_classes) setMethod("show", own, show_method))
