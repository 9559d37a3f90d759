# The steps that methods are built from: conversion, attributes, parts, and the way back to base R.

#' @include core-object.R
NULL

# Whether each condition is TRUE. None is evaluated after one that is not.
holds <- function(...) {
  for (k in seq_len(...length())) {
    if (!isTRUE(...elt(k))) {
      return(FALSE)
    }
  }
  TRUE
}

# src/arrays.cpp has more, among them `is_flag`, `is_whole_number`, `is_operand` for numbers with no
# class but ours, and `is_indexable` and `is_mat_or_vec` for those that integers can index.

# Below this many elements, base R has done a job of many steps before those would be recorded.
small_length <- 65536

# The type that holds all of these. A plain double gives way to a float object if it is within a
# float's range, and with `whole` if that changes no whole number.
common_type <- function(values, at_least = "logical", whole = FALSE) {
  native_common_type(values, at_least, as.integer(whole))
}

first_gpu <- function(values) {
  for (x in values) {
    if (is.object(x) && is_gpu(x)) {
      return(x)
    }
  }
}

# Whether the device of these operands cannot compute in that type, so that base R must.
lacks <- function(type, values) {
  type == "double" && !has_double(first_gpu(values))
}

# The real type in which each keeps all its digits. NULL if the device lacks it.
exact_type <- function(values) {
  type <- native_common_type(values, "real", 2L)
  if (!lacks(type, values)) type
}

real_type <- function(...) {
  native_common_type(list(...), "real", 0L)
}

epsilon_of <- function(type) {
  if (type == "float") 2^-23 else .Machine$double.eps
}

# A gpu object with the elements of `x`. Plain values go to the device of `beside`.
as_type <- function(x, type, attributes = base::attributes(x), beside = x, marked = TRUE) {
  native_convert(x, type, attributes, beside, marked)
}

as_real <- function(x) {
  as_type(x, real_type(x))
}

with_attributes <- function(x, attributes) {
  native_convert(x, "", attributes, NULL, TRUE)
}

# With no other attributes, and with none a flat vector.
shaped <- function(x, ...) {
  native_convert(x, "", list(...), NULL, TRUE)
}

dimnames_or_null <- function(labels) {
  if (any(lengths(labels) > 0)) labels
}

# As a vector, an operand is one column.
as_columns <- function(x, type, beside = x) {
  as_type(x, type, list(dim = c(NROW(x), NCOL(x))), beside)
}

# Element (r, c), from 0, is that of `x` at `first + r * down + c * across`, each a row and a
# column.
part <- function(x, dim, first = c(0, 0), down = c(1, 0), across = c(0, 1)) {
  native_part(x, describe_part(dim, first, down, across))
}

describe_part <- function(dim, first, down, across) {
  c(dim, rbind(first, down, across))
}

# `x` with such a part replaced. Its attributes stay.
write_part <- function(x, value, dim, first = c(0, 0), down = c(1, 0), across = c(0, 1),
                       whole = c(NROW(x), NCOL(x))) {
  native_write(x, whole, describe_part(dim, first, down, across), value)
}

# A matrix of one plain value, with the type and the device of `like`.
filled <- function(value, dim, like) {
  recycled(as_type(value, math_type(like), NULL, like), dim)
}

# How far apart an array of `dim` has its neighbours along each dimension.
steps_of <- function(dim) {
  cumprod(c(1, dim))[seq_along(dim)]
}

# An array of `dim` that has the values of `x` along its `margin`, or along several, and repeats
# them along the rest. So a vector is beside each row of a matrix if `margin` is 1.
spread <- function(x, dim, margin) {
  steps <- numeric(length(dim))
  steps[margin] <- steps_of(dim[margin])
  strided(x, dim, steps)
}

# `value` as an operand beside the longer `like`, recycled whatever its dimensions are.
conforming <- function(value, like, type) {
  if (length(value) == 1 && !is_gpu(value)) {
    return(as.vector(value))
  }
  value <- as_type(value, type, beside = like)
  if (length(value) != length(like)) {
    value <- recycled(value, c(NROW(like), length(like) / NROW(like)))
  }
  shaped(value, dim = dim(like))
}

# `f`, made so that its large operands, steps and results can be released before R collects them.
# src/object/idle.h says why. `on` names the operands, which it evaluates first, and may have dots.
scoped <- function(f, on = names(formals(f))[[1]]) {
  operands <- lapply(setdiff(on, "..."), as.name)
  for_each <- function(code) {
    lapply(operands, function(x) do.call(substitute, list(code, list(x = x))))
  }
  inner <- body(f)
  body(f) <- bquote(splice = TRUE, {
    .size <- 0
    ..(for_each(quote(if (!missing(x)) .size <- max(.size, if (is.list(x)) Inf else length(x)))))
    # Even all pairs of fewer values are small.
    if (.size > 256) {
      ..(if ("..." %in% on) list(quote(list(...))) else list())
      .mark <- native_count_watched()
      ..(for_each(quote(if (!missing(x)) x <- native_renewed(x))))
      on.exit(if (native_count_watched() > .mark && !is.null(returnValue())) {
        # An argument that was never evaluated would keep its caller's frame.
        rm(list = .(names(formals(f))))
        return(native_leave_scope(.mark, returnValue()))
      })
    }
    .(inner)
  })
  f
}

# Calls one of base R's functions on downloaded arguments. An operator dispatches on either, so one
# of a class that has a method for it is left to that.
call_on_host <- function(name, arguments, is_for_made = are_made(arguments)) {
  is_operator <- function() name %in% getGroupMembers("Ops", recursive = TRUE)
  # Variables keep the values out of the call that an error would print.
  tags <- names(arguments) %||% character(length(arguments))
  variables <- tags
  variables[tags == ""] <- paste0("x", seq_along(tags))[tags == ""]
  variables <- make.unique(variables)
  home <- new.env(FALSE, .getNamespace("stats"))
  call <- list(as.name(name))
  for (k in seq_along(arguments)) {
    x <- arguments[[k]]
    is_theirs <- is_foreign(x) && is_operator() && has_method(x, c(name, "Ops"))
    home[[variables[[k]]]] <- if (is_theirs) x else on_host(x)
    call[[k + 1]] <- as.name(variables[[k]])
  }
  call <- as.call(`names<-`(call, c("", tags)))
  if (is_for_made) with_base_calls(call, home) else with_user_call(eval(call, home))
}

# Numbers go back to the device, if it can hold them as they are. An array of one dimension is
# mostly a small table, and does not.
back_on_device <- function(value, operands) {
  fits <- !is.object(value) && is_indexable(value) && length(dim(value)) != 1
  on_device <- if (fits) Filter(function(x) is_gpu(x) && is_operand(x), operands)
  if (length(on_device) == 0) {
    return(value)
  }
  type <- if (is.double(value)) native_result_type(value, on_device) else typeof(value)
  beside <- Find(function(x) !is_made(x), on_device) %||% on_device[[1]]
  if (lacks(type, on_device)) value else as_type(value, type, beside = beside)
}

as_result <- function(value, operands) {
  if (length(value) == 1 && is.null(dim(value))) value else back_on_device(value, operands)
}

compute_on_host <- function(.name, ...) {
  back_on_device(call_on_host(.name, list(...)), list(...))
}

# Whether the function of `frame` was given this argument. Its dots always count.
is_given <- function(name, frame) name == "..." || !eval(call("missing", as.name(name)), frame)

# Gives base R the arguments of the calling method, which must not have changed them. This is the
# answer to any option or value that a method does not take, so errors are base R's own.
leave_to_base <- function(name) {
  frame <- parent.frame()
  formal <- names(formals(sys.function(sys.parent())))
  arguments <- mget(formal[formal != "..." & vapply(formal, is_given, NA, frame)], frame)
  if ("..." %in% formal) arguments <- c(arguments, eval(quote(list(...)), frame))
  as_result(call_on_host(name, arguments), arguments)
}
