#' Matrices and vectors on a device
#'
#' `gpu_matrix()` and `gpu_vector()` copy data to the current device (see
#' [gpu_use()]). The result is an R matrix or vector whose storage is there.
#' Functions with a [method][gpu-methods] stay on the device. Any other
#' function sees an ordinary matrix or vector, at the price of one download.
#'
#' Many base functions ask for memory that they could write to. From then on
#' the object's values are in R's memory, as are those of an object from a file.
#' [gpu-transfers] says what that costs, and how to end it. A float object that
#' base R has given values beyond a float's precision is a double object.
#'
#' A large object prints its corner, and `print(x, max = )` says how many values
#' to show.
#'
#' `saveRDS()` and `save()` store the values, the names and the type. The
#' object opens on any device.
#'
#' @section 16-bit types:
#' `"half"` has about 3 digits and values up to 65,504. `"bfloat"` has about 2, and
#' a float's range. Each takes a quarter of a double's memory, keeps `NA`, and works on
#' every device. They are computed in float, sums and products too.
#'
#' They are only stored. Subscripts, assignment to a part and `t()` keep the type, and arithmetic
#' gives float. `gpu_matrix(z, "half")` rounds once, to the nearest value or of two to the even one,
#' in the pass that computes `z`. A value that is too large becomes infinite, with a warning.
#'
#' @section Float and double:
#' Float has its rounding of each step, and nothing worse. With a double gpu object it gives double.
#' On a device with no double, base R does what is done in double here.
#'
#' * A plain operand of an operator or a product is rounded to float, unless it is beyond a float's
#'   range. So is one that is made only of logicals and plain numbers, by arithmetic or as
#'   `ifelse(x > 0, 1, 0.01)` is.
#' * The same holds for `cbind()` and `rbind()`, unless it would change a whole number.
#' * A plain operand of a statistic, a model or a distribution keeps its digits, and so does the
#'   plain matrix of a system.
#' * A rank that float finds too low is found again in double.
#' * `round()` and `signif()` to decimals give doubles, and so does base R's own work.
#' * `sum()` and `mean()` add in double, or on a device with none in pairs of floats.
#'
#' @param x For `gpu_matrix()` and `gpu_vector()`, numbers or logical values: a
#'   vector, a matrix, a data frame of such columns, an object of the Matrix
#'   package, which is made dense, or a gpu object, which is
#'   converted or moved to the current device. For the others, a gpu object.
#'   Numbers of another class, such as `integer64` or `bit`, are converted by
#'   its own `as.double()`, and refused if that would change them. `gpu_matrix()`
#'   makes the whole matrix of a `dist`.
#' @param type `"double"`, `"float"`, `"half"`, `"bfloat"`, `"integer"` or
#'   `"logical"`. The default is the type of `x`. A float has about 7 digits, takes
#'   half the memory, and appears in R as a double. So do the two 16-bit types.
#' @param nrow,ncol,byrow,dimnames As for [matrix()]. With any of them, only the values of `x`
#'   count, and they are recycled on the device.
#' @param mode,... As for [as.vector()] and [as.matrix()].
#' @return `gpu_matrix()` and `gpu_vector()` return an object of the S4 class of
#'   the same name, or of a [subclass][gpu-classes].
#'   `gpu_download()` returns the plain R object, with its
#'   dimensions and names, and leaves anything else as it is. `is_gpu()` returns
#'   `TRUE` or `FALSE`, and `gpu_type()` the element type.
#' @seealso [gpu_array()] for more dimensions.
#' @examples
#' heights <- gpu_matrix(volcano, type = "float")
#' gpu_type(heights)
#' steepness <- abs(heights - 130) / 65
#' gpu_download(steepness)[1:2, 1:4]
#' gpu_matrix(0, nrow = 2, ncol = 3)
#' @export
gpu_matrix <- function(x = NA, type = NULL, nrow = NULL, ncol = NULL, byrow = FALSE,
                       dimnames = NULL) {
  if (all(nargs() == 1, !is.object(x), is_filled_matrix(x))) {
    return(native_upload(x, typeof(x)))
  }
  is_filled <- !is.null(nrow) || !is.null(ncol) || !missing(byrow) || !is.null(dimnames)
  x <- as_numbers(x, as_matrix = !is_filled)
  if (is_filled) {
    return(matrix_of(upload(x, type), nrow, ncol, byrow, dimnames))
  }
  if (length(dim(x)) > 2) {
    abort("`x` must have at most two dimensions, not ", length(dim(x)), ": gpu_array() takes more")
  }
  if (length(dim(x)) < 2) {
    row_names <- names(x)
    dim(x) <- c(length(x), 1L)
    rownames(x) <- row_names
  }
  upload(x, type)
}

#' @rdname gpu_matrix
#' @export
gpu_vector <- function(x, type = NULL) {
  x <- as_numbers(x)
  if (!is.null(dim(x))) {
    element_names <- names(x)
    dim(x) <- NULL
    names(x) <- element_names
  }
  upload(x, type)
}

short_types <- c("half", "bfloat")
real_types <- c("double", "float", short_types)
element_types <- c(real_types, "integer", "logical")

# As `matrix()`, which is left the sizes that are wrong or that the values do not fill evenly.
matrix_of <- function(values, nrow, ncol, byrow, dimnames) {
  given <- Filter(Negate(is.null), list(nrow = nrow, ncol = ncol))
  usable <- holds(length(values) > 0, is_flag(byrow), all(vapply(given, is_whole_number, NA, 1)))
  if (usable) {
    other <- ceiling(length(values) / c(unlist(given), 1)[[1]])
    size <- c(c(nrow, other)[[1]], c(ncol, if (is.null(nrow)) 1 else other)[[1]])
  }
  if (!usable || prod(size) %% length(values) != 0 || max(size) > .Machine$integer.max) {
    options <- c(given, list(byrow = byrow, dimnames = dimnames))
    return(upload(call_on_host("matrix", c(list(values), options)), gpu_type(values)))
  }
  result <- if (byrow) t(recycled(values, rev(size))) else recycled(values, size)
  with_user_call(as_type(result, gpu_type(values), list(dim = size, dimnames = dimnames)))
}

is_numbers <- function(x) {
  is.numeric(x) || is.logical(x)
}

upload <- function(x, type) {
  if (is.null(type)) {
    type <- if (is_gpu(x)) gpu_type(x) else typeof(x)
  }
  if (!is_string(type) || !type %in% element_types) {
    abort(
      "`type` must be one of ", toString(dQuote(element_types, FALSE)), ", not ", deparse1(type),
      if (is.numeric(type)) ": name a size, as in `nrow = 2`"
    )
  }
  mode <- if (type %in% real_types) "double" else type
  if (holds(typeof(x) != mode, is_gpu(x), type != "integer")) {
    x <- as_type(x, type)
  } else if (typeof(x) != mode) {
    x <- gpu_download(x)
    storage.mode(x) <- mode
  }
  native_upload(x, type)
}

#' @rdname gpu_matrix
#' @export
gpu_download <- function(x) {
  native_download(x)
}

#' @rdname gpu_matrix
#' @export
is_gpu <- function(x) {
  inherits(x, all_gpu_classes)
}

#' @rdname gpu_matrix
#' @export
gpu_type <- function(x) {
  require_gpu(x)
  type <- native_type(x)
  if (nzchar(type)) type else typeof(x)
}

#' @rdname gpu_matrix
#' @export
as.matrix.gpu_matrix <- function(x, ...) {
  as.matrix(gpu_download(x), ...)
}

#' @export
as.matrix.gpu_vector <- as.matrix.gpu_matrix

#' @rdname gpu_matrix
#' @export
as.vector.gpu_matrix <- function(x, mode = "any") {
  if (isNamespaceLoaded("Matrix")) keep_shape_in_matrix(x)
  as.vector(gpu_download(x), mode)
}

#' @export
as.vector.gpu_vector <- as.vector.gpu_matrix
