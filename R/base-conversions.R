# Within a block: conversions that keep gpu data on the device, and tests that take it for plain.

#' @include core-overrides.R
NULL

# Numbers of our class and no other.
is_gpu_numbers <- function(x) {
  is.object(x) && is_gpu(x) && is_indexable(x) && length(oldClass(x)) == 1
}

# Such a vector or matrix.
is_gpu_mat_or_vec <- function(x) {
  is_gpu_numbers(x) && is_mat_or_vec(x)
}

# A disguised object has the elements of a gpu one and these attributes, and downloads when it is
# read. That is how a factor or a "dist" stays on the device.
disguised <- function(x, attributes) as_type(x, math_type(x), attributes, marked = FALSE)

matrix_on_device <- function(x, ...) {
  if (inherits(x, "dist")) {
    return(if (...length() == 0) square_of_distances(x))
  }
  if (!is_gpu_numbers(x) || length(dim(x)) == 1) {
    return(NULL)
  }
  labels <- dimnames_or_null(list(names(x), NULL))
  if (is.matrix(x)) x else shaped(x, dim = c(length(x), 1L), dimnames = labels)
}

override("as.matrix", "base", matrix_on_device(x, ...))
override_by_copy("base", c("data.matrix", "replicate"))

# NULL for a mode that is no number's, or values that base R would warn of. A float stays one.
in_mode <- function(x, mode, attributes = NULL) {
  if (!holds(is_gpu_numbers(x), length(x) > 1, is_string(mode))) {
    return(NULL)
  }
  mode <- switch(mode, any = typeof(x), numeric = "double", mode)
  if (mode == typeof(x)) {
    return(with_attributes(x, attributes))
  }
  converted <- switch(mode,
    double = if (has_double(x)) as_type(x, "double"),
    logical = x != 0,
    integer = if (is.logical(x)) {
      as_type(x, "integer")
    } else if (has_double(x) && reduce(abs(x), "max", TRUE) < 2^31) {
      as_type(trunc(x), "integer")
    }
  )
  if (!is.null(converted)) with_attributes(converted, attributes)
}

override("as.vector", "base", in_mode(x, mode))
override_with("as.vector", "base", bquote(x <- .(in_package("as_if_plain"))(x)))

local(for (mode in c("double", "integer", "logical")) {
  override_by(paste0("as.", mode), eval(bquote(function(x, ...) {
    convert <- as_called(.(as.name(paste0("as.", mode))))
    if (missing(x)) {
      return(convert(...))
    }
    codes <- if (.(mode != "logical") && is.factor(x)) native_undisguised(x)
    in_mode(codes %||% x, .(mode)) %||% convert(x, ...)
  }), topenv()))
})
overrides$as.numeric <- overrides$as.double

override("mode<-", "base", in_mode(x, value, attributes(x)))
override_by("storage.mode<-", function(x, value) {
  in_mode(x, value, attributes(x)) %||% as_called(`storage.mode<-`)(x, value)
})

is_piece <- function(x) is.null(x) || is_gpu_numbers(x) || (!is.object(x) && is_indexable(x))

# `c` of vectors of which one is on the device, or NULL.
concatenated <- function(values, uses_names = TRUE) {
  if (is.null(first_gpu(values)) || !is_flag(uses_names)) {
    return(NULL)
  }
  n <- sum(as.double(lengths(values)))
  if (!holds(all(vapply(values, is_piece, NA)), n > 1, n <= .Machine$integer.max)) {
    return(NULL)
  }
  pieces <- Filter(Negate(is.null), values)
  type <- common_type(pieces, whole = TRUE)
  if (lacks(type, pieces)) {
    return(NULL)
  }
  pieces <- lapply(pieces[lengths(pieces) > 0], as_type, type, NULL, first_gpu(pieces))
  joined <- if (length(pieces) == 1) pieces[[1]] else join(pieces, type)
  shaped(joined, names = if (uses_names) names_after_joining(values))
}

names_after_joining <- function(values) {
  if (any(nzchar(names(values))) || any(lengths(lapply(values, names)) > 0)) {
    names(unlist(lapply(values, function(x) stats::setNames(raw(length(x)), names(x)))))
  }
}

override_by("c", function(...) {
  has_options <- any(!is.na(pmatch(...names(), c("recursive", "use.names"), duplicates.ok = TRUE)))
  joined <- if (!has_options) concatenated(list(...))
  if (is.null(joined)) as_called(c)(...) else joined
})

flattened <- function(x, uses_names) {
  if (is_gpu_numbers(x)) x else if (is.list(x) && !is.object(x)) concatenated(x, uses_names)
}

override("unlist", "base", flattened(x, use.names))

# A gpu object as the plain one, with no download unless it is read.
as_if_plain <- function(x) {
  if (!isS4(x) || !holds(is_gpu(x), is_operand(x) || is_made(x), length(oldClass(x)) == 1)) {
    return(x)
  }
  if (native_is_remote(x)) as_type(x, gpu_type(x), marked = FALSE) else gpu_download(x)
}

local(for (name in c("class", "oldClass", "is.object", "isS4", "attributes")) {
  override_by(name, eval(bquote(function(x) .(as.name(name))(as_if_plain(x))), topenv()))
})

local(for (name in c("class<-", "oldClass<-")) {
  override_by(name, eval(bquote(function(x, value) {
    with_user_call(.(as.name(name))(as_if_plain(x), value))
  }), topenv()))
})

# The mark of an S4 object would stay.
override_by("unclass", function(x) unclass(as_if_plain(x)))

override_by("attr<-", function(x, which, value) {
  as_called(`attr<-`)(if (identical(which, "class")) as_if_plain(x) else x, which, value)
})

all_as_if_plain <- function(x) without_gpu(x, as_if_plain)

# These would show our class, refuse it, or leave the mark of an S4 object as they replace it.
override_for_plain <- function(home, ...) {
  override_arguments(home, list(...), function(name, x) {
    bquote(.(x) <- .(in_package("all_as_if_plain"))(.(x)))
  })
}

override_for_plain(
  "base",
  rapply = "object", data.class = "x", noquote = "obj", .POSIXct = "xx", .Date = "xx",
  .difftime = "xx", deparse = "expr"
)
override_for_plain("stats", ts = "data", symnum = "x")
override_for_plain("utils", stack.default = "x", stack.data.frame = "x")
override_for_plain("Matrix", sparseMatrix = c("i", "j", "x"), sparseVector = "x", Diagonal = "x")
override_for_plain("data.table", rbindlist = "l", fifelse = c("test", "yes", "no"))
override_with("structure", "base", bquote(
  if ("class" %in% ...names()) assign(".Data", .(in_package("as_if_plain"))(.Data))
))

inherits_as_plain <- function(x, what, which) {
  if (is_gpu_numbers(x) && is.character(what) && !any(what %in% all_gpu_classes)) {
    inherits(as_if_plain(x), what, which)
  }
}

override("inherits", "base", inherits_as_plain(x, what, which))

identical_as_plain <- function(x, y, frame) {
  if (holds_gpu(x) || holds_gpu(y)) {
    call_again(identical, frame, x = all_as_if_plain(x), y = all_as_if_plain(y))
  } else if (is.function(x) && is.function(y)) {
    identical(original_behind(reached(x)), original_behind(reached(y))) || return(NULL)
  }
}

override("identical", "base", identical_as_plain(x, y, environment()))
