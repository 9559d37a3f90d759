# What src/subscripts.cpp asks of base R, and subscripts of other packages' classes.

#' @include core-generics.R
NULL

# The numbers of `n` elements, which take no memory.
numbered <- function(n, dim = NULL, dimnames = NULL, names = NULL) {
  numbers <- seq_len(n)
  attr(numbers, "dim") <- dim
  attr(numbers, "dimnames") <- dimnames
  attr(numbers, "names") <- names
  numbers
}

numbered_like <- function(x) {
  numbered(length(x), dim(x), dimnames(x), names(x))
}

# The places that the subscript in the list `given` names along a `side` of `x`, or with 0 among its
# elements. NULL for one that must be decoded first.
places_named <- function(x, given, side) {
  i <- gpu_download(given[[1]])
  if (is_encoded(i)) {
    return(NULL)
  }
  if (side == 0) {
    return(with_user_call(numbered_like(x)[i]))
  }
  extent <- dim(x)[[side]]
  labels <- if (is.character(i) && !is.null(dimnames(x))) list(dimnames(x)[[side]], NULL)
  numbers <- numbered(extent, c(extent, 1L), labels)
  with_user_call(numbers[i, 1])
}

# The second subscript, or a list of all from there on if there are more. A missing one is TRUE.
later_subscripts <- function(...) {
  if (...length() == 1) {
    return(if (missing(..1)) TRUE else ..1)
  }
  subscripts <- rep(list(TRUE), ...length())
  for (k in seq_along(subscripts)) {
    if (!eval(call("missing", paste0("..", k)))) subscripts[k] <- list(decoded(...elt(k)))
  }
  subscripts
}

either_is_encoded <- function(i, j) {
  (!missing(i) && is_encoded(i)) || (!missing(j) && is_encoded(j))
}

# The arguments of the calling method, of which `leading` come before its dots, for a call in its
# frame. Each goes through the function `by`, and one that is missing stays so.
passed_on <- function(leading, n, frame, by = "decoded") {
  lapply(c(leading, paste0("..", seq_len(n)))[seq_len(n)], function(name) {
    if (is_given(name, frame)) call(by, as.name(name)) else substitute()
  })
}
