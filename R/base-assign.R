# `[<-` and `[[<-`.

#' @include base-extract.R
NULL

# What base R's own assignment has left in R's memory goes back to the device.
restored <- function(result, x) {
  result <- gpu_download(result)
  if (holds(is.double(x), is.double(result), is_indexable(result), gpu_type(x) != "double")) {
    return(as_type(result, gpu_type(x), beside = x))
  }
  if (is_numbers(result)) back_on_device(result, list(x)) else result
}

# As in `lapply(xs, "[<-", 1, 0)`.
has_unnamed_value <- function(is_missing, n_arguments, call) {
  is_missing && n_arguments > 1 && !"value" %in% names(call)
}

# Calls `generic` again from such a method, whose arguments before the dots are `leading`. The value
# is then named, and nothing is encoded.
assign_again <- function(generic, leading, n_arguments, is_unnamed, frame = parent.frame()) {
  arguments <- passed_on(leading, n_arguments - !is_unnamed, frame)
  if (!is_unnamed) arguments <- c(arguments, quote(decoded(value, "`value`")))
  names(arguments) <- c(character(n_arguments - 1), "value")
  do.call(generic, arguments, envir = frame)
}

# The method of `[` says why the arguments have these names.
s3_method("[<-", function(x, .i, .j, ..., value) {
  if (!missing(value) && is.null(...names())) {
    result <- native_assign(
      x, if (missing(.i)) TRUE else .i, later_subscripts(.j, ...), max(nargs() - 2L, 1L), value
    )
    if (!is.null(result)) {
      return(result)
    }
  }
  is_unnamed <- has_unnamed_value(missing(value), nargs(), sys.call())
  if (is_unnamed || is_encoded(value) || either_is_encoded(.i, .j)) {
    return(assign_again("[<-", c("x", ".i", ".j"), nargs(), is_unnamed))
  }
  restored(with_user_call(NextMethod()), x)
})

s3_method("[[<-", function(x, ..., value) {
  is_unnamed <- missing(value) && has_unnamed_value(TRUE, nargs(), sys.call())
  if (is_unnamed || is_encoded(value)) {
    return(assign_again("[[<-", "x", nargs(), is_unnamed))
  }
  result <- if (length(value) == 1) assign_element(x, ..., value = value)
  if (is.null(result)) restored(with_user_call(NextMethod()), x) else result
})

# It may be beyond the end.
is_one_place <- function(x, i, j, n) {
  names_one_element(x, i, j, n) || (n == 1 && is_whole_number(i, 1))
}

# NULL for what is left to base R.
assign_element <- function(x, ..., value) {
  n <- ...length()
  j <- if (n == 2 && !missing(..2)) ..2
  if (!missing(..1) && is_one_place(x, ..1, j, n)) {
    return(native_assign(x, ..1, j, n, value))
  }
  place <- if (is_indexable(x)) tryCatch(numbered_like(x)[[...]], error = function(error) NULL)
  if (!is.null(place) && !is.na(place)) native_assign(x, place, NULL, 1L, value)
}
