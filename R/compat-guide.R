#' gpu objects and other packages
#'
#' Code that knows nothing of fusemat sees an ordinary matrix or vector, and chooses its methods by
#' the [element type][gpu-classes]. Beside Matrix objects, and in vctrs, tibble and dplyr, a gpu
#' object is downloaded, and the result is what the plain one would give. Models such as [lm()]
#' return plain values, and `all.equal()` and `dput()` look at the values alone.
#'
#' `library(fusemat)` changes no result for plain objects, in any order with other packages. It
#' therefore reports only the names that it really hides. A mask on the search path also runs on a
#' worker that lacks fusemat. A package that imports fusemat gets masks that call the original, and
#' so add a frame. It gets the functions that Matrix has too as S4 generics, which refuse an
#' argument that is missing in their caller.
#'
# nolint start: line_length_linter.
#' @section What R gives no hook for:
#' Within [with_gpu()], the first two rows give what they do for plain objects. For data that the
#' block has made, so does other packages' compiled code.
#'
#' | Code | What happens | The way round |
#' |---|---|---|
#' | `identical()`, `attributes()`, `class()`, `deparse()`; `all.equal(plain, gpu)` in another package | they see the class | `gpu_download()` |
#' | `is.vector()` in another package, as in `writeBin()`, `stack()` and `PP.test()` | `FALSE`, and so an error; `stack()` warns, and leaves out the gpu ones among plain vectors | `gpu_download()` |
#' | code that insists on equal classes or none: `Matrix::Diagonal()`, `sparseMatrix()`, `data.table::rbindlist()`, and before dplyr 1.1 `if_else()` and `case_when()` | an error | `gpu_download()` |
#' | `x[i, j]` or `x[i, j] <- v` with a subscript that is missing in the caller, once Matrix is loaded | an error, as for a Matrix | a default of `TRUE` |
#' | `storage.mode<-`, `mode<-`, `attr(x, "dim") <-`, or a function such as `qpois()` that copies attributes to a result of another type | other packages' generics go by the old type or shape | `gpu_vector()` or `gpu_matrix()` |
#' | an integer or logical object that version 0.1.0 stored | generics take it for a double | the same |
#' | an S4 method for a class union of a package that was not in `.libPaths()` when fusemat was loaded | it is passed over | `gpu_download()` |
#' | `class(x) <- "other"`, as in `as.difftime()` | the result is still marked as S4, and `dput()` fails | `gpu_download()` first |
# nolint end
#'
#' @return Nothing: this page is a guide.
#' @name gpu-packages
#' @examples
#' x <- gpu_matrix(volcano)
#' all.equal(volcano, x)
#' identical(volcano, gpu_download(x))
NULL
