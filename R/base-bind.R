# `cbind` and `rbind`.

#' @include core-generics.R
NULL

# Vectors end to end, at least one of them on the device.
join <- function(pieces, type) {
  pieces <- lapply(pieces, as_type, type, NULL, first_gpu(pieces))
  shaped(native_bind(pieces, 1L, c(sum(as.double(lengths(pieces))), 1)))
}

# The names that base R would give the vectors among the arguments.
bind_tags <- function(values, expressions, level) {
  tags <- names(values) %||% character(length(values))
  for (k in seq_along(tags)) {
    is_symbol <- is.name(expressions[[k]])
    is_wanted <- isTRUE(level >= 2 - is_symbol) && level < 3
    if (nzchar(tags[[k]]) || !is_wanted || is_filled_matrix(values[[k]])) next
    tags[[k]] <- if (is_symbol) {
      as.character(expressions[[k]])
    } else {
      sub("^(.{10}).+", "\\1...", deparse(expressions[[k]], control = NULL, nlines = 1))
    }
  }
  tags
}

# Another class's method, which may name the pieces after their expressions. So each is given as a
# variable that prints as its expression did.
bind_by_method <- function(generic, values, expressions, level) {
  variables <- make.unique(vapply(expressions, function(x) deparse(x, nlines = 1)[[1]], ""))
  home <- list2env(stats::setNames(lapply(values, gpu_download), variables), parent = baseenv())
  arguments <- stats::setNames(lapply(variables, as.name), names(values))
  eval(as.call(c(as.name(generic), arguments, if (level != 1) list(deparse.level = level))), home)
}

bind <- function(margin, values, expressions, level) {
  tags <- bind_tags(values, expressions, level)
  result <- native_bind_values(values, tags, margin)
  if (!is.null(result)) {
    return(result)
  }
  generic <- c("rbind", "cbind")[[margin]]
  has_own <- function(x) is.object(x) && !is_gpu(x) && has_method(x, generic)
  if (any(vapply(values, has_own, logical(1)))) {
    return(bind_by_method(generic, values, expressions, level))
  }
  values <- lapply(values, decoded)
  is_vector <- vapply(values, function(x) is.null(x) || is.list(x) || is.atomic(x), NA) &
    !vapply(values, is.matrix, NA)
  names(values) <- base::ifelse(is_vector, tags, names(values) %||% "")
  native_bind_values(values, tags, margin) %||%
    back_on_device(call_on_host(generic, c(values, deparse.level = 0)), values)
}

bind_method <- function(margin) {
  force(margin)
  function(..., deparse.level = 1) {
    # R 4.2 leaves this argument behind in the generic.
    if (missing(deparse.level)) {
      deparse.level <- get0("deparse.level", parent.frame(), inherits = FALSE, ifnotfound = 1)
    }
    bind(margin, list(...), as.list(substitute(list(...)))[-1], deparse.level)
  }
}

s3_method("rbind", bind_method(1L))
s3_method("cbind", bind_method(2L))
