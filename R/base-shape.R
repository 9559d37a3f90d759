# Functions that change a shape, or take a regular part.

#' @include base-extract.R
#' @exportMethod drop diag "diag<-"
NULL

# The class follows the dimensions.
s3_method("dim<-", function(x, value) {
  if (!is_indexable(x) || is.null(native_device_of(x))) {
    return(with_fitting_class(with_user_call(NextMethod())))
  }
  numbers <- numbered(length(x), names = names(x))
  with_user_call(dim(numbers) <- value)
  kept <- attributes(x)
  kept[c("dim", "dimnames", "names")] <- NULL
  if (is.null(value) && is.null(dim(x))) x else with_attributes(x, c(attributes(numbers), kept))
})

s4_method("drop", function(x) {
  if (!any(dim(x) == 1)) {
    return(x)
  }
  if (is_operand(x) && length(x) > 0) plain_if_single(native_drop(x)) else leave_to_base("drop")
})

with_diagonal <- function(x, value) {
  write_part(x, value, c(min(dim(x)), 1), down = c(1, 1))
}

identity_like <- function(x, dim) {
  with_diagonal(filled(0, dim, x), 1)
}

diagonal_names <- function(x) {
  labels <- lapply(dimnames(x), `[`, seq_len(min(dim(x))))
  if (length(labels) == 2 && identical(labels[[1]], labels[[2]])) labels[[1]]
}

diagonal_matrix <- function(x, size, named) {
  # Not every version of R passes the names on.
  named <- named && !is.null(names(x)) && !is.null(dimnames(base::diag(c(a = 1, b = 1))))
  native_diagonal_matrix(x, size, if (named && all(size == length(x))) list(names(x), names(x)))
}

s4_method("diag", function(x = 1, nrow, ncol, names = TRUE) {
  result <- if (nargs() == 1) native_bare_diag(x)
  if (!is.null(result)) {
    return(result)
  }
  usable <- holds(is_mat_or_vec(x), length(x) > 1, is_flag(names))
  if (holds(usable, is.matrix(x), missing(nrow), missing(ncol))) {
    return(plain_if_single(shaped(diagonal_of(x), names = if (names) diagonal_names(x))))
  }
  size <- list(if (missing(nrow)) length(x) else nrow)
  size <- c(size, if (missing(ncol)) size else list(ncol))
  if (!holds(usable, !is.matrix(x), all(vapply(size, is_whole_number, logical(1), length(x))))) {
    return(leave_to_base("diag"))
  }
  diagonal_matrix(x, unlist(size), names)
})

s4_method("diag<-", function(x, value) {
  usable <- is.matrix(x) && is_mat_or_vec(x) && is_mat_or_vec(value) && length(x) > 0
  if (!usable || !length(value) %in% c(1, min(dim(x)))) {
    return(leave_to_base("diag<-"))
  }
  type <- common_type(list(x, value))
  with_diagonal(if (type == math_type(x)) x else as_type(x, type), value)
})

s3_method("rev", function(x) if (length(x) > 0) x[length(x):1L] else x) # nolint: seq_linter.

# NULL unless each count is one whole number.
repeated_evenly <- function(x, times = 1, length.out = NULL, each = 1, ...) {
  if (...length() == 0) native_rep(x, times, length.out, each)
}

s3_method("rep", function(x, ...) {
  result <- if (is.null(attr(x, "names")) && length(attr(x, "dim")) != 1) repeated_evenly(x, ...)
  if (!is.null(result)) {
    return(result)
  }
  if (!is_indexable(x) || length(dim(x)) == 1 || (length(x) == 0 && is.array(x))) {
    return(leave_to_base("rep"))
  }
  places <- with_user_call(do.call(rep, c(list(seq_along(x)), lapply(list(...), gpu_download))))
  x[places]
})
s3_method("rep.int", function(x, times) native_rep(x, times, NULL, 1) %||% leave_to_base("rep.int"))
s3_method("rep_len", function(x, length.out) {
  (if (!is.null(length.out)) native_rep(x, 1, length.out, 1)) %||% leave_to_base("rep_len")
})

# Base R's own methods do their work through `[`.
end_by_base_r <- function(generic, x, ...) {
  with_user_call(utils::getS3method(generic, if (is.null(dim(x))) "default" else "array")(x, ...))
}

s3_method("head", home = "utils", function(x, n = 6L, ...) {
  (if (...length() == 0) native_end(x, n, FALSE)) %||% end_by_base_r("head", x, n, ...)
})

# Base R numbers the rows of a matrix that has no names for them. One with no columns shows how.
s3_method("tail", home = "utils", function(x, n = 6L, ...) {
  result <- if (...length() == 0) native_end(x, n, TRUE)
  labels <- attr(x, "dimnames")
  if (is_filled_matrix(result) && is.null(labels[[1]])) {
    numbers <- rownames(utils::tail.matrix(matrix(NA, attr(x, "dim")[[1]], 0), n))
    labels <- replace(labels %||% list(NULL, NULL), 1, list(numbers))
    result <- shaped(result, dim = attr(result, "dim"), dimnames = labels)
  }
  result %||% end_by_base_r("tail", x, n, ...)
})

s3_method("diff", scoped(function(x, lag = 1L, differences = 1L, ...) {
  usable <- is_mat_or_vec(x) && is_whole_number(lag, 1) && is_whole_number(differences, 1)
  may_warn <- holds(usable, is_made(x), is.integer(x), leaves_range(x, 2^(31 - differences) - 1))
  if (!holds(usable, !may_warn, lag * differences < NROW(x) - 1, ...length() == 0)) {
    return(leave_to_base("diff"))
  }
  for (step in seq_len(differences)) {
    earlier <- seq_len(NROW(x) - lag)
    later <- (lag + 1):NROW(x)
    x <- if (is.matrix(x)) {
      x[later, , drop = FALSE] - x[earlier, , drop = FALSE]
    } else {
      x[later] - x[earlier]
    }
  }
  x
}))
