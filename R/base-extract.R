# `[` and `[[`.

#' @include base-subscripts.R
#' @exportMethod "["
NULL

# Packages reach `base::rank` past our mask. It would compare an object's elements a pair at a time
# through `[`, so its own `x[!nas]` gives plain values.
plain_for_rank <- function(picked, i) {
  is_for_rank <- is.logical(i) && identical(sys.function(sys.parent(2)), base::rank)
  if (is_for_rank) gpu_download(picked) else picked
}

# `kable` rounds a column only if its class is "numeric".
plain_for_knitr <- function(picked, has_all_rows) {
  knitr <- if (has_all_rows) .getNamespace("knitr")
  is_for_knitr <- !is.null(knitr) && identical(topenv(parent.frame(2), NULL), knitr)
  if (is_for_knitr) gpu_download(picked) else picked
}

# Base R's `[`. It is a generic only so that `UseMethod` can pass on the subscripts as they came.
subset_on_host <- function(x, ...) UseMethod("subset_on_host")

s3_method("subset_on_host", home = "fusemat", function(x, ..., drop = TRUE) {
  frame <- environment()
  n <- ...length()
  # `.subset` has no dispatch, and takes no empty subscript.
  subscripts <- lapply(seq_len(n), function(k) {
    if (is_given(paste0("..", k), frame)) {
      return(decoded(eval(call("...elt", k), frame)))
    }
    if (n == length(dim(x))) seq_len(dim(x)[[k]]) else TRUE
  })
  arguments <- c(list(x), subscripts, list(drop = drop))
  as_result(with_user_call(do.call(.subset, arguments, quote = TRUE)), list(x))
})

# Base R takes subscripts by position, whatever their tags. So no tag matches these arguments, and
# any tags among the dots are left to base R.
s3_method("[", function(x, .i, .j, ..., drop = TRUE) {
  n_given <- nargs() - !missing(drop)
  if (missing(.i) && n_given + ...length() <= 2) {
    return(x)
  }
  picked <- if (is.null(...names())) {
    native_extract(x, if (missing(.i)) TRUE else .i, later_subscripts(.j, ...), n_given - 1L, drop)
  }
  if (!is.null(picked)) {
    return(if (n_given == 2) plain_for_rank(picked, .i) else plain_for_knitr(picked, missing(.i)))
  }
  if (is_better_plain(x)) make_plain(substitute(x), parent.frame())
  if (either_is_encoded(.i, .j)) {
    return(do.call("[", c(passed_on(c("x", ".i", ".j"), n_given, environment()), drop = drop)))
  }
  UseMethod("subset_on_host")
})

# Where no S4 method fits, R evaluates the subscripts, and so refuses one that the caller lacks.
local({
  method <- function(x, i, j, ..., drop = TRUE) UseMethod("[")
  environment(method) <- .BaseNamespaceEnv # whose table has the S3 method
  for (own in gpu_classes) setMethod("[", own, method)
})

s3_method("[[", function(x, ...) {
  n <- ...length()
  if (!missing(..1) && is.null(...names())) {
    element <- native_element(x, ..1, if (n == 2 && !missing(..2)) ..2, n)
    if (!is.null(element)) {
      return(element)
    }
  }
  if (!native_is_remote(x) || !is_indexable(x)) {
    return(with_user_call(NextMethod()))
  }
  native_extract(x, with_user_call(numbered_like(x)[[...]]), NULL, 1L, TRUE)[[1]]
})
