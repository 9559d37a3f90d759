#' Start a package that uses fusemat from C++
#'
#' Writes a small package with one exported C++ function, its help page and
#' Rcpp's generated files. It passes `R CMD check` as it is. Its author, title
#' and licence are yours to change.
#'
#' @param name The package's name.
#' @param path The folder in which its own folder is made.
#' @return The package's folder, invisibly.
#' @seealso [fusemat-cpp]
#' @examples
#' if (requireNamespace("Rcpp", quietly = TRUE)) {
#'   folder <- fusemat_package_skeleton("myfit", tempdir())
#'   print(list.files(folder, recursive = TRUE))
#'   unlink(folder, recursive = TRUE)
#' }
#' @export
fusemat_package_skeleton <- function(name = "afusematpackage", path = ".") {
  if (!is_string(name) || !grepl("^[A-Za-z][A-Za-z0-9.]*[A-Za-z0-9]$", name)) {
    abort(
      "`name` must be two or more letters, digits or inner dots, with a letter first, not ",
      deparse1(name)
    )
  }
  if (!is_string(path) || !dir.exists(path)) {
    abort("`path` must be a folder that exists, not ", deparse1(path))
  }
  if (!requireNamespace("Rcpp", quietly = TRUE)) {
    abort("the skeleton needs Rcpp: install.packages(\"Rcpp\")")
  }
  folder <- file.path(path, name)
  if (file.exists(folder)) abort("\"", folder, "\" is there already")

  template <- system.file("skeleton", package = "fusemat", mustWork = TRUE)
  for (file in list.files(template, recursive = TRUE)) {
    target <- file.path(folder, sub("[.]in$", "", file))
    dir.create(dirname(target), recursive = TRUE, showWarnings = FALSE)
    writeLines(gsub("@NAME@", name, readLines(file.path(template, file)), fixed = TRUE), target)
  }
  Rcpp::compileAttributes(folder)
  invisible(folder)
}
