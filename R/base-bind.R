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
  for (k in which(!nzchar(tags))) {
    least <- if (is.name(expressions[[k]])) 1 else 2
    if (holds(is.atomic(values[[k]]), !is.matrix(values[[k]]), level >= least)) {
      tags[[k]] <- deparse(expressions[[k]], nlines = 1)
      if (least == 2) tags[[k]] <- sub("^(.{10}).+", "\\1...", tags[[k]])
    }
  }
  tags
}

# Along `margin` the names are joined. Across it they are the first that any piece has.
bind_dimnames <- function(values, margin, breadth) {
  is_matrix <- vapply(values, is.matrix, logical(1))
  own <- Map(
    function(x, tag) if (is.matrix(x)) dimnames(x)[[margin]] else if (nzchar(tag)) tag, values,
    names(values)
  )
  padded <- Map(function(labels, x) {
    labels %||% character(if (is.matrix(x)) dim(x)[[margin]] else 1)
  }, own, values)
  across <- c(
    lapply(values[is_matrix], function(x) dimnames(x)[[3 - margin]]),
    lapply(values[!is_matrix & lengths(values) == breadth], names)
  )
  labels <- list(NULL, NULL)
  if (any(lengths(own) > 0)) labels[[margin]] <- unlist(padded, use.names = FALSE)
  labels[3 - margin] <- list(Find(Negate(is.null), across))
  dimnames_or_null(labels)
}

# The length that all pieces have across `margin`, or NULL if base R would complain.
bind_breadth <- function(values, margin) {
  if (!all(vapply(values, is_indexable, logical(1))) || any(lengths(values) == 0)) {
    return(NULL)
  }
  is_matrix <- vapply(values, is.matrix, logical(1))
  breadth <- unique(vapply(values[is_matrix], function(x) dim(x)[[3 - margin]], integer(1)))
  if (length(breadth) == 0) breadth <- max(lengths(values))
  if (length(breadth) == 1 && all(breadth %% lengths(values[!is_matrix]) == 0)) breadth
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
  generic <- c("rbind", "cbind")[[margin]]
  has_own <- function(x) is.object(x) && !is_gpu(x) && has_method(x, generic)
  if (any(vapply(values, has_own, logical(1)))) {
    return(bind_by_method(generic, values, expressions, level))
  }
  values <- lapply(values, decoded)
  names(values) <- bind_tags(values, expressions, level)
  given <- Filter(Negate(is.null), values)
  breadth <- bind_breadth(given, margin)
  type <- if (!is.null(breadth)) common_type(given, whole = TRUE)
  if (is.null(type) || lacks(type, given)) {
    return(do.call(compute_on_host, c(generic, values, deparse.level = 0)))
  }
  line <- replace(c(breadth, breadth), margin, 1)
  pieces <- lapply(given, function(x) {
    x <- as_type(x, type, beside = first_gpu(given))
    if (is.matrix(x)) x else recycled(x, line)
  })
  size <- replace(line, margin, sum(vapply(pieces, function(x) dim(x)[[margin]], numeric(1))))
  labels <- bind_dimnames(given, margin, breadth)
  shaped(native_bind(pieces, margin, size), dim = size, dimnames = labels)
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
