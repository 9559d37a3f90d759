# Numbers of another package's class, whose storage need not be their values.

# Their methods are registered only once these packages are loaded.
class_homes <- c(integer64 = "bit64", booltype = "bit", bit = "bit", bitwhich = "bit")

is_foreign <- function(x) {
  is.object(x) && is.atomic(x) && !is_gpu(x) && is_numbers(x)
}

has_method <- function(x, generics) {
  is_found <- function(generic, class) !is.null(utils::getS3method(generic, class, optional = TRUE))
  any(unlist(lapply(generics, function(generic) lapply(class(x), is_found, generic = generic))))
}

# What the class's own method says that the values are, or NULL if it cannot say.
own_values <- function(x) {
  for (known in names(class_homes)) {
    if (inherits(x, known) && !requireNamespace(class_homes[[known]], quietly = TRUE)) {
      return(NULL)
    }
  }
  tryCatch(as.vector(unclass(suppressWarnings(as.double(x)))), error = function(error) NULL)
}

is_encoded <- function(x) {
  is.object(x) && is_foreign(x) && !identical(own_values(x), as.double(unclass(x)))
}

# Anything whose storage is its values stays as it is. `what` names `x` in an error.
decoded <- function(x, what = "an argument", call = NULL) {
  if (!is_encoded(x)) {
    return(x)
  }
  refuse <- function(...) abort(what, " is ", describe_value(x), ...)
  values <- own_values(x)
  if (length(values) != length(x)) {
    home <- class_homes[intersect(class(x), names(class_homes))]
    refuse(
      ", which as.double() cannot convert: ", call = call,
      if (length(home) > 0) paste("install the package", home[[1]]) else "make plain numbers of it"
    )
  }
  if (inherits(x, c("booltype", "bit", "bitwhich"))) {
    values <- as.logical(values)
  } else if (!isTRUE(try(all(suppressWarnings(x == values) | is.na(x)), silent = TRUE))) {
    refuse(" with values that no double holds: as.double() rounds them", call = call)
  }
  dim(values) <- dim(x)
  dimnames(values) <- dimnames(x)
  if (is.null(dim(x))) names(values) <- names(x)
  values
}

# An argument for base R, which would read the storage too.
on_host <- function(x) {
  decoded(gpu_download(x))
}

frame_as_matrix <- function(x, call) {
  columns <- unclass(x)
  columns[] <- Map(function(column, name) {
    what <- paste0("column \"", name, "\"")
    if (!is_numbers(column)) {
      abort(what, " must be numeric or logical, not ", describe_value(column), call = call)
    }
    decoded(column, what, call)
  }, columns, names(x))
  class(columns) <- oldClass(x)
  as.matrix(columns)
}

# Plain numbers or a gpu object. With `as_matrix`, a class such as "dist" may give its own shape.
as_numbers <- function(x, as_matrix = FALSE, call = sys.call(-1)) {
  if (is.data.frame(x)) x <- frame_as_matrix(x, call)
  if (is_from_matrix(x)) x <- dense_values(x, call)
  if (!is_numbers(x) || !is.atomic(x)) {
    abort("`x` must be numeric or logical, not ", describe_value(x), call = call)
  }
  x <- decoded(x, "`x`", call)
  if (holds(as_matrix, is_foreign(x), is.null(dim(x)))) {
    own <- as.matrix(x)
    if (ncol(own) != 1 || nrow(own) != length(x)) x <- own
  }
  if (is_foreign(x)) unclass(x) else x
}
