# Methods for vctrs, tibble and pillar, which are registered when those load. To them a gpu object
# is its plain values, so what they return is plain.

#' @include core-generics.R
NULL

# A plain object of the same kind, with no rows.
prototype_of <- function(x) {
  if (!is_gpu(x)) {
    return(x)
  }
  none <- vector(typeof(x))
  if (is.null(dim(x))) none else array(none, c(0, dim(x)[-1]), c(list(NULL), dimnames(x)[-1]))
}

local({
  # vctrs goes by an object's own class, and not by those that it extends.
  own <- all_gpu_classes
  others <- c(own, "logical", "integer", "double", "complex", "character", "integer64")
  joined <- function(first, second) outer(first, second, paste, sep = ".")
  pairs <- unique(c(joined(own, others), joined(others, own)))
  define <- function(generic, classes, method) s3_method(generic, method, "vctrs", classes)

  define("vec_proxy", own, function(x, ...) gpu_download(x))
  define("vec_restore", own, function(x, to, ...) x)
  # A prototype keeps the class until the last step, so that the methods below are asked.
  define("vec_ptype", own, function(x, ...) `attr<-`(prototype_of(x), "class", oldClass(x)))
  define("vec_ptype_finalise", own, function(x, ...) prototype_of(x))
  define("vec_ptype_abbr", own, function(x, ...) vctrs::vec_ptype_abbr(prototype_of(x), ...))
  define("vec_ptype_full", own, function(x, ...) vctrs::vec_ptype_full(prototype_of(x), ...))
  define("vec_ptype2", pairs, function(x, y, ..., y_arg = "") {
    # vctrs takes a subscript with a class for logical if it has a common type with this, unnamed.
    if (is_gpu(x) && !is.logical(x) && identical(y, logical()) && !nzchar(y_arg)) {
      return(vctrs::vec_default_ptype2(x, y, ..., y_arg = y_arg))
    }
    vctrs::vec_ptype2(prototype_of(x), prototype_of(y), ..., y_arg = y_arg)
  })
  define("vec_cast", pairs, function(x, to, ...) {
    vctrs::vec_cast(gpu_download(x), prototype_of(to), ...)
  })
})

s3_method("as_tibble", home = "tibble", function(x, ...) tibble::as_tibble(gpu_download(x), ...))

s3_method("pillar_shaft", home = "pillar", function(x, ...) {
  pillar::pillar_shaft(gpu_download(x), ...)
})
