# `norm`.

#' @include base-reduce.R
#' @exportMethod norm
NULL

# Squares that are out of range are taken again, beside the largest.
frobenius_norm <- function(x) {
  root <- sqrt(sum(x^2))
  if (is.na(root) || (is.finite(root) && root > 2^-40)) {
    return(root)
  }
  largest <- max(abs(x))
  if (largest == 0 || is.infinite(largest)) largest else largest * sqrt(sum((x / largest)^2))
}

local({
  method <- function(x, type, ...) {
    letter <- if (missing(type)) "O" else if (is_string(type)) toupper(type) else ""
    if (!is_filled_matrix(x) || !letter %in% c("O", "1", "I", "M", "F", "E", "2")) {
      return(leave_to_base("norm"))
    }
    x <- as_real(x)
    switch(letter,
      O = ,
      `1` = max(reduce_along(abs(x), "sum", 2)),
      I = max(reduce_along(abs(x), "sum", 1)),
      M = max(abs(x)),
      `2` = if (anyNA(x)) NA_real_ else svd(x, 0, 0)$d[[1]],
      frobenius_norm(x)
    )
  }
  s4_method("norm", method)
  for (own in gpu_classes) setMethod("norm", c(own, "missing"), method)
})

# Our copy of the generic's own method goes straight to base R, and would replace that of Matrix.
setMethod("norm", c("ANY", "missing"), function(x, type, ...) norm(x, type = "O", ...))
