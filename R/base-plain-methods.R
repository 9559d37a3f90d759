# Base functions that would otherwise be misled by the class of a gpu object.

#' @include core-generics.R core-masks.R
#' @exportMethod toeplitz
#' @importFrom stats toeplitz
NULL

# These S3 generics choose their method by shape or type. The class cannot be trusted for that: base
# R's own code may leave a gpu_matrix with no dimensions, and a gpu_vector may hold any type.
plain_generics <- list(
  base = c("as.Date", "as.POSIXct", "as.POSIXlt", "as.table", "subset"),
  graphics = c("barplot", "boxplot"),
  stats = c("as.ts", "diffinv")
)

# A method that downloads the generic's first argument, and dispatches again.
plain_method <- function(name, home) {
  first <- names(formals(home[[name]]))[[1]]
  generic <- paste0(environmentName(home), "::", name)
  template <- "function(%1$s, ...) { %1$s <- gpu_download(%1$s); %2$s(%1$s, ...) }"
  eval(str2lang(sprintf(template, first, generic)), topenv())
}

local(for (package in names(plain_generics)) {
  for (name in plain_generics[[package]]) {
    s3_method(name, plain_method(name, asNamespace(package)), package)
  }
})

# A current R's `tapply` does not check the length of an object, and would recycle its groups.
s3_method("split", function(x, f, ...) {
  caller <- sys.function(sys.parent())
  if (identical(caller, base::tapply) && any(lengths(parent.frame()$INDEX) != length(x))) {
    stop(simpleError(gettext("arguments must have same length", domain = "R-base"), sys.call(-2)))
  }
  split(gpu_download(x), gpu_download(f), ...)
})

# A vector's column is named after the caller's expression.
s3_method("as.data.frame", function(x, ...) {
  name <- deparse1(substitute(x))
  x <- gpu_download(x)
  is_named <- length(dim(x)) > 1 || "nm" %in% ...names()
  if (is_named) as.data.frame(x, ...) else as.data.frame(x, ..., nm = name)
})

# Model functions copy their response's class to what they return. Each gets it from
# `model.response`, which names it last of all.
local(for (name in c("names<-", "dimnames<-")) {
  s3_method(name, function(x, value) {
    result <- with_user_call(NextMethod())
    is_response <- identical(sys.function(sys.parent()), stats::model.response)
    if (is_response) gpu_download(result) else result
  })
})

# Base R would ask for each element of an object in turn.
s3_method("lengths", function(x, use.names = TRUE) {
  if (!is_indexable(x) || !is_flag(use.names)) {
    return(lengths(gpu_download(x), use.names))
  }
  kept <- attributes(x)[c("dim", if (use.names) c("dimnames", "names"))]
  ones <- rep.int(1L, length(x))
  attributes(ones) <- kept[lengths(kept) > 0]
  ones
})
s3_method("xtfrm", function(x) xtfrm(gpu_download(x)))

# Base R takes nothing with a class for a vector, and these functions insist on one.
mask("is.vector", "base", "x", function(x, mode) {
  typed <- vector(typeof(x))
  all(names(attributes(x)) %in% c("class", "names")) && base::is.vector(typed, mode)
})
mask("rle", "base", "x", function(x) leave_to_base("rle"))

is_bare_vector <- function(x) is_mat_or_vec(x) && all(names(attributes(x)) == "class")

# Both are views, whose columns start one element earlier each.
mask("embed", "stats", "x", function(x, dimension) {
  if (!holds(is_bare_vector(x), is_whole_number(dimension, 1), dimension <= length(x))) {
    return(leave_to_base("embed"))
  }
  part(x, c(length(x) - dimension + 1, dimension), c(dimension - 1, 0), across = c(-1, 0))
})

s4_method("toeplitz", function(x, ...) {
  n <- length(x)
  if (!holds(is_bare_vector(x), n > 1, ...length() == 0)) {
    return(leave_to_base("toeplitz"))
  }
  both_ways <- join(list(part(x, c(n - 1, 1), c(n - 1, 0), c(-1, 0)), x), math_type(x))
  part(both_ways, c(n, n), c(n - 1, 0), across = c(-1, 0))
})

#' @method all.equal gpu_matrix
#' @export
all.equal.gpu_matrix <- function(target, current, ...) {
  all.equal(gpu_download(target), gpu_download(current), ...)
}

#' @method all.equal gpu_vector
#' @export
all.equal.gpu_vector <- all.equal.gpu_matrix

# `ts()` replaces the class but leaves the object marked as S4, and R then no longer aligns two
# series by their times, or keeps their names beside an array. R dispatches here only if one has
# that mark, so plain series never come here. `ts()` calls no method of ours, and a mask would miss
# `stats::ts()`.
local(for (signature in list(c("ts", "ts"), c("ts", "array"), c("array", "ts"))) {
  setMethod("Ops", signature, function(e1, e2) {
    if (!is.null(attr(class(e1), "package")) || !is.null(attr(class(e2), "package"))) {
      return(callNextMethod())
    }
    callGeneric(asS4(e1, FALSE, FALSE), asS4(e2, FALSE, FALSE))
  })
})
