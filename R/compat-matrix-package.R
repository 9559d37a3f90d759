# gpu objects beside those of the Matrix package, which is not imported. Its methods for a plain
# matrix or vector would take a gpu object and misread it, so ours come first, and download.

#' @include core-generics.R
NULL

matrix_classes <- c("Matrix", "sparseVector")
generics_of_pairs <- c(
  "Ops", "%*%", "%&%", "crossprod", "tcrossprod", "kronecker", "solve", "cbind2", "rbind2"
)

is_from_matrix <- function(x) {
  isS4(x) && !is.atomic(x) && inherits(x, matrix_classes)
}

dense_values <- function(x, call) {
  size <- extents_of(x)
  bytes <- 8 * prod(size)
  refuse <- function(...) {
    abort(
      "`x` is a ", describe_size(x), " ", class(x)[[1]],
      ", and a gpu object is dense: there is no room for its ", describe_bytes(bytes),
      kind = "memory", call = call
    )
  }
  devices <- gpu_devices()
  # It passes through R's memory, and as floats takes half as much on the device.
  room <- c(2 * devices$memory[devices$current], devices$memory[devices$backend == "cpu"])
  if (bytes > min(room)) refuse()
  # Matrix warns of the size, which the caller has asked for.
  tryCatch(suppressWarnings(as(x, if (length(size) == 2) "matrix" else "vector")), error = refuse)
}

# `Matrix()` flattens any S4 object that is not its own, and `as.vector` is the one call in which we
# hear of it. So if that function is the caller, it is called again with plain data for its result.
# Nothing plainer will do: no value of `as.vector` keeps the shape, and a mask would miss
# `Matrix::Matrix()` and the calls of other packages, which would get a wrong matrix in silence.
keep_shape_in_matrix <- function(x) {
  f <- asNamespace("Matrix")$Matrix
  frame <- Find(function(k) identical(sys.function(k), f), c(sys.parent(2), sys.parent(3)))
  if (is.null(frame) || !is.matrix(x)) {
    return(invisible())
  }
  home <- sys.frame(frame)
  arguments <- mget(Filter(\(name) is_given(name, home), names(formals(f))), home)
  arguments$data <- gpu_download(x)
  do.call("return", list(do.call(f, arguments)), envir = home)
}

# A method that calls its generic again, with the arguments `plain` downloaded.
downloading_method <- function(generic, plain) {
  download <- lapply(lapply(plain, as.name), function(x) {
    bquote(if (!missing(.(x))) .(x) <- gpu_download(.(x)))
  })
  # `callGeneric` looks for the generic by name, and Matrix need not be attached.
  home <- list2env(stats::setNames(list(generic), generic@generic), parent = topenv())
  as.function(c(formals(generic), as.call(c(quote(`{`), download, quote(callGeneric())))), home)
}

# The generic is called again with as many subscripts, for `x[i]` is not `x[i, ]`.
extract_from_matrix <- function(x, i, j, ..., drop = TRUE) {
  arguments <- passed_on(c("x", "i", "j"), nargs() - !missing(drop), environment(), "gpu_download")
  eval(as.call(c(quote(`[`), arguments, if (!missing(drop)) list(drop = drop))))
}

assign_to_matrix <- function(x, i, j, ..., value) {
  arguments <- passed_on(c("x", "i", "j"), nargs() - 1, environment(), "gpu_download")
  eval(as.call(c(quote(`[<-`), arguments, value = quote(gpu_download(value)))))
}

# Each of these gives its methods to `define(generic, method, signatures...)`.

define_for_pairs <- function(define, own) {
  for (name in generics_of_pairs) {
    generic <- getGeneric(name, where = asNamespace("Matrix"))
    method <- downloading_method(generic, generic@signature[1:2])
    for (other in c(matrix_classes, if (name == "solve") "MatrixFactorization")) {
      define(generic, method, c(own, other), c(other, own))
    }
  }
  # Matrix's methods for plain operands would have the pieces named after their variables.
  for (other in c(own, "vector", "matrix")) {
    define("cbind2", \(x, y, ...) cbind(x, y, deparse.level = 0), c(own, other), c(other, own))
    define("rbind2", \(x, y, ...) rbind(x, y, deparse.level = 0), c(own, other), c(other, own))
  }
  generic <- getGeneric("all.equal", where = asNamespace("Matrix"))
  define(generic, compare_plain, c("ANY", own))
  # Matrix's generic may hide our mask, and base R's method for lists never comes back to it. Equal
  # lists would then differ. Those with no gpu object go to base R as they are.
  define(generic, compare_plain, c("list", "list"))
}

define_for_subscripts <- function(define, own) {
  for (other in matrix_classes) {
    define("[", extract_from_matrix, c(other, own), c(other, "ANY", own))
    define("[", extract_from_matrix, c(other, own, "missing", "missing"))
    define("[<-", assign_to_matrix, c(other, own), c(other, "ANY", own))
    define("[<-", assign_to_matrix, c(other, "ANY", "ANY", own))
  }
}

define_for_own_generics <- function(define, own) {
  for (name in setdiff(getNamespaceExports("Matrix"), generics_of_pairs)) {
    generic <- get0(name, asNamespace("Matrix"), inherits = FALSE)
    if (is(generic, "genericFunction") && generic@package == "Matrix") {
      define(generic, downloading_method(generic, generic@signature[[1]]), own)
    }
  }
}

# Matrix would keep a gpu object in a slot, where its own code wants a plain vector.
define_for_coercion <- function(define, own) {
  signatures <- findMethodSignatures(methods = findMethods("coerce", asNamespace("Matrix")))
  is_plain <- signatures[, 1] %in% c("matrix", "vector", "numeric")
  lapply(unique(signatures[is_plain, 2]), function(class) {
    define("coerce", function(from, to, strict = TRUE) as(gpu_download(from), class), c(own, class))
  })
}

add_matrix_methods <- function() {
  home <- new.env(parent = topenv())
  home$.packageName <- "fusemat"
  define <- function(generic, method, ...) {
    for (signature in list(...)) setMethod(generic, signature, method, where = home)
  }
  define_for_pairs(define, "gpu_object")
  define_for_subscripts(define, "gpu_object")
  define_for_own_generics(define, "gpu_object")
  define_for_coercion(define, "gpu_object")
}
