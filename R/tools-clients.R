#' Using fusemat from C++ code in R
#'
#' C++ code that includes `<fusemat.h>` has Armadillo's API in the namespace
#' `fusemat`, and shares its device, memory, counters and random numbers with R.
#' It needs no SDK and no link flags.
#'
#' @section Building:
#' In a file for [Rcpp::sourceCpp()] or an Rcpp chunk of R Markdown, write
#' `// [[Rcpp::depends(fusemat)]]`. [Rcpp::cppFunction()] takes
#' `depends = "fusemat"`. A package has these lines in its `DESCRIPTION`, and
#' imports something from fusemat in its `NAMESPACE`:
#'
#' ```
#' Imports: fusemat, Rcpp
#' LinkingTo: Rcpp, fusemat
#' SystemRequirements: C++17
#' ```
#'
#' [fusemat_package_skeleton()] writes such a package. [fusemat_port()] is for
#' one that was written for RcppArmadillo, and keeps that package's rules.
#'
#' @section Arguments:
#' A gpu object is passed with no copy, and stays on its device. A plain one is
#' uploaded. C++ code that writes to an argument first gets its own copy, so
#' R's value never changes, whether it is taken by value or by reference.
#'
#' | C++ type | Takes |
#' |---|---|
#' | `mat`, `fmat` and any other `Mat` | a matrix, or a data frame of numbers |
#' | `vec` and any other `Col` | a vector, or a matrix of one column |
#' | `rowvec` and any other `Row` | a vector, or a matrix of one row |
#' | `cube` and any other `Cube` | an array of three dimensions |
#' | `field` | a list of what its objects take |
#'
#' Integers and logical values convert to any element type. A plain double
#' converts to any real type, but a gpu object must have the one that is asked
#' for. An integer type takes only whole numbers in its range, and no `NA`.
#' Anything else is an error of class `fusemat_error_argument`.
#'
#' Inside C++, a matrix, column or row can be made or assigned from Rcpp's
#' vectors, matrices and sugar, as in `vec z = Rcpp::rnorm(n)`.
#'
#' @section Results:
#' A matrix, view or expression becomes a `gpu_matrix`, also inside a list, and
#' a column or a row a `gpu_vector`. A cube is a [gpu_array] of three
#' dimensions. Signed integers of up to 32 bits and narrower unsigned ones
#' become R's integers. Other integers become doubles, which are exact to 2^53.
#' A `field` is a list with dimensions.
#' Results stay valid when the code that made them is unloaded.
#'
#' @section Random numbers:
#' On R's thread each draw takes its key from R's generator, so it follows
#' [set.seed()], and `arma_rng::set_seed()` calls that. As for any use of R's
#' generator, a function that is exported with `rng = false`, or without Rcpp,
#' must call `GetRNGstate()` and `PutRNGstate()`. Other threads go on in the
#' stream of the latest key.
#' @examples
#' \donttest{
#' if (requireNamespace("Rcpp", quietly = TRUE)) {
#'   Rcpp::cppFunction(
#'     "fusemat::mat sigmoid(const fusemat::mat& x) { return 1 / (1 + exp(-x)); }",
#'     depends = "fusemat"
#'   )
#'   sigmoid(gpu_matrix(volcano) / 100)
#' }
#' }
#' @name fusemat-cpp
NULL

# Rcpp looks for this name in each package that code depends on, and reads the includes up to its
# own.
inlineCxxPlugin <- function(...) { # nolint: object_name_linter.
  plugin <- Rcpp::Rcpp.plugin.maker(include.before = "#include <fusemat.h>", package = "fusemat")
  settings <- do.call(plugin, list(...))
  settings$env$USE_CXX17 <- "yes"
  settings
}

# Checks what C++ code is given against the container and element type that it asks for, such as
# "Col" and "f32". Returns a flat gpu object, and its rows, columns and slices.
as_argument <- function(given, container, type) {
  x <- given[[1]]
  element <- switch(type, f32 = "float", f64 = "double", f16 = "half", bf16 = "bfloat", type)
  refuse <- function(...) {
    abort("a fusemat::", container, "<", element, "> needs ", ..., call = NULL)
  }
  if (!is.data.frame(x) && !is_numbers(x)) refuse("numbers, not ", describe_value(x))
  x <- as_numbers(x, container == "Mat", NULL)
  extents <- argument_extents(x, container, refuse)
  if (!element %in% element_types) {
    require_integers(x, element, refuse)
    element <- if (is.double(x)) "double" else "integer"
  } else if (holds(is_gpu(x), is.double(x), gpu_type(x) != element)) {
    refuse(
      element, " elements, not ", gpu_type(x), ": gpu_matrix(x, \"", element, "\") or ",
      "gpu_vector() converts them"
    )
  }
  # What a block has made comes with no class, but is still on the device.
  if (element == typeof(x)) x <- native_undisguised(x) %||% x
  list(as_type(x, element, NULL), as.double(extents))
}

# A gpu object as a ported package takes it: in the real `type` that it asks for, and for a vector
# with its elements in order.
as_ported_argument <- function(x, type, is_vector) {
  as_type(x, type, if (!is_vector) attributes(x))
}

argument_extents <- function(x, container, refuse) {
  sides <- if (length(dim(x)) > 1) unname(dim(x))
  n <- length(x)
  extents <- switch(container,
    Mat = if (length(sides) == 2) c(sides, 1),
    Col = if (is.null(sides) || identical(sides[-1], 1L)) c(n, 1, 1),
    Row = if (is.null(sides) || identical(sides[-2], 1L)) c(1, n, 1),
    Cube = if (length(sides) == 3) sides
  )
  if (is.null(extents)) {
    needs <- c(
      Mat = "a matrix", Col = "a vector or one column", Row = "a vector or one row",
      Cube = "an array of three dimensions"
    )
    got <- paste(paste(sides, collapse = "x"), if (length(sides) == 2) "matrix" else "array")
    if (is.null(sides)) got <- paste("vector of length", n)
    refuse(needs[[container]], ", not a ", got)
  }
  extents
}

# `element` is a name such as "u32".
require_integers <- function(x, element, refuse) {
  if (anyNA(x)) refuse("whole numbers, not NA")
  if (is.double(x) && !all(x == trunc(x))) refuse("whole numbers, not fractions")
  n_values <- 2^as.numeric(substring(element, 2))
  lowest <- if (startsWith(element, "s")) -n_values / 2 else 0
  for (end in if (length(x) > 0) range(x)) {
    if (end < lowest || end >= lowest + n_values) refuse("numbers in its range, not ", end)
  }
}
