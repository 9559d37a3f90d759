# Element-wise functions of several operands, which base R recycles whatever their dimensions.

#' @include base-math.R core-masks.R
NULL

# The operands beside the longest, which is on the device.
conformed <- function(values, type) {
  like <- as_type(longest(values), type, beside = first_gpu(values))
  operands <- lapply(values, conforming, like, type)
  if (length(like) == 1) operands <- lapply(operands, as_type, type, beside = like)
  operands
}

mask("ifelse", "base", "test", function(test, yes, no) {
  # Base R evaluates only a branch that it uses. To know which, the test must be computed now.
  code <- substitute(list(test, yes, no), parent.frame())
  if (!has_harmless_branches(code, sys.call(sys.parent()), parent.frame(2), test)) {
    flags <- if (is.logical(test)) test else test != 0
    yes <- if (sum(flags, na.rm = TRUE) > 0) yes else NA
    no <- if (sum(!flags, na.rm = TRUE) > 0) no else NA
  }
  result <- native_ifelse(test, yes, no)
  if (is.null(result)) leave_to_base("ifelse") else result
})

mask("atan2", "base", c("y", "x"), function(y, x) {
  values <- list(y, x)
  if (is.null(longest(values)) || lacks(real_type(y, x), values)) {
    return(leave_to_base("atan2"))
  }
  operands <- conformed(values, real_type(y, x))
  with_attributes(operate("atan2", operands[[1]], operands[[2]]), attributes(longest(values)))
})

parallel_extreme <- function(name, values, skip_missing) {
  native_parallel_extreme(name, values, skip_missing) %||%
    do.call(compute_on_host, c(name, values, list(na.rm = skip_missing)))
}

mask("pmax", "base", "...", function(..., na.rm) parallel_extreme("pmax", list(...), na.rm))
mask("pmin", "base", "...", function(..., na.rm) parallel_extreme("pmin", list(...), na.rm))
