#' The classes of gpu objects
#'
#' A matrix of doubles or floats has the S4 class `gpu_matrix`, and a vector `gpu_vector`. An array
#' of any other rank is a `gpu_array`, which extends `gpu_vector`. Integer and logical objects have
#' subclasses of those, so that S3 and S4 generics choose the method that they would for the plain
#' object. Test for them with [is_gpu()], `inherits()` or `is()`.
#'
#' @name gpu-classes
#' @aliases gpu_matrix-class gpu_integer_matrix-class gpu_logical_matrix-class gpu_vector-class
#'   gpu_integer_vector-class gpu_logical_vector-class gpu_array-class gpu_integer_array-class
#'   gpu_logical_array-class
#' @exportClass gpu_matrix gpu_integer_matrix gpu_logical_matrix
#' @exportClass gpu_vector gpu_integer_vector gpu_logical_vector
#' @exportClass gpu_array gpu_integer_array gpu_logical_array
#' @examples
#' positive <- gpu_vector(c(-1, 2)) > 0
#' c(is(positive, "gpu_vector"), is(positive, "logical"), is(positive, "numeric"))
NULL

gpu_classes <- c("gpu_matrix", "gpu_vector")
all_gpu_classes <- paste0(
  rep(c("gpu_", "gpu_integer_", "gpu_logical_"), each = 3), c("matrix", "vector", "array")
)

setClass("gpu_matrix", contains = "matrix")
setClass("gpu_integer_matrix", contains = "gpu_matrix")
setClass("gpu_logical_matrix", contains = "gpu_matrix")

setClass("gpu_vector", contains = "vector")
setIs("gpu_vector", "numeric")
setClass("gpu_integer_vector", contains = "gpu_vector")
setIs("gpu_integer_vector", "integer")
setClass("gpu_logical_vector", contains = "gpu_vector")
setIs("gpu_logical_vector", "logical")

setClass("gpu_array", contains = "array")
setIs("gpu_array", "gpu_vector")
setClass("gpu_integer_array", contains = "gpu_array")
setClass("gpu_logical_array", contains = "gpu_array")

setClassUnion("gpu_object", gpu_classes)

# Leaves a class just these of R's own superclasses. They are put far away, so that a method for a
# gpu object and any Matrix wins over one for a plain matrix and that very kind of Matrix.
keep_superclasses <- function(class, plain) {
  definition <- getClassDef(class)
  ours <- grep("^gpu_", names(definition@contains), value = TRUE)
  extensions <- definition@contains[c(ours, plain)]
  for (k in seq_along(plain)) extensions[[plain[[k]]]]@distance <- 100 + k
  definition@contains <- extensions
  assignClassDef(class, definition, topenv())
}

local({
  for (class in c("gpu_matrix", "gpu_integer_matrix", "gpu_logical_matrix")) {
    keep_superclasses(class, c("matrix", "array", "structure", "vector"))
  }
  for (class in c("gpu_array", "gpu_integer_array", "gpu_logical_array")) {
    keep_superclasses(class, c("array", "structure", "vector"))
  }
  keep_superclasses("gpu_vector", c("numeric", "vector"))
  keep_superclasses("gpu_integer_vector", c("integer", "numeric", "vector"))
  keep_superclasses("gpu_logical_vector", c("logical", "vector"))
})

# A class union takes in the subclasses that its members are known to have as it is defined, and R
# does not tell its own classes of those in packages. Unions that exist already are joined here, but
# for those of Matrix, whose methods would misread a gpu object.
join_class_unions <- function() {
  update <- function(definition) {
    assignClassDef(definition@className, definition, new.env(), force = TRUE)
  }
  for (own in lapply(all_gpu_classes, getClassDef)) {
    for (plain in grep("^gpu_", names(own@contains), value = TRUE, invert = TRUE)) {
      definition <- getClassDef(plain)
      extension <- own@contains[[plain]]
      definition@subclasses[[own@className]] <- extension
      update(definition)
      unions <- Filter(is_foreign_union, setdiff(names(definition@contains), names(own@contains)))
      for (union in unions) {
        extension@superClass <- getClassDef(union)@className
        extension@distance <- own@contains[[plain]]@distance + 0.5
        own@contains[[union]] <- extension
        update(own)
      }
    }
  }
}

join_unions_of <- function(package, ...) {
  home <- asNamespace(package)
  if (any(vapply(getClasses(home, inherits = FALSE), isClassUnion, logical(1)))) join_class_unions()
}

is_foreign_union <- function(class) {
  isClassUnion(class) && !getClassDef(class)@package %in% c("Matrix", "methods")
}

# The class of a gpu object with the type and the shape of `x`.
class_for <- function(x) {
  type <- if (!is.double(x)) paste0(typeof(x), "_")
  paste0("gpu_", type, shape_of(x))
}

shape_of <- function(x) {
  if (is.matrix(x)) "matrix" else if (is.array(x)) "array" else "vector"
}

# For an object in R's memory, whose shape or type base R may have changed.
with_fitting_class <- function(x) {
  own <- oldClass(x)
  if (length(own) == 1 && own %in% all_gpu_classes && is_numbers(x)) {
    own[] <- class_for(x)
    attr(x, "class") <- own
  }
  x
}

# S3 dispatch also knows the type of a plain matrix, which S4 does not. R keeps one list for each
# class of what S3 dispatch tries.
set_s3_classes <- function() {
  for (value in list(0, 0L, NA)) {
    for (x in list(value, matrix(value), array(value))) {
      ours <- c(class_for(x), paste0("gpu_", shape_of(x)), if (!is.matrix(x)) "gpu_vector")
      .cache_class(ours[[1]], c(unique(ours), .class2(x), if (is.array(x)) "structure", "vector"))
    }
  }
}
