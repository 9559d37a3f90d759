#' fusemat: fused GPU linear algebra
#'
#' Wrap data in [gpu_matrix()] and use it as an ordinary matrix. Arithmetic is
#' deferred, and each element-wise expression runs as one precompiled kernel.
#'
#' @seealso [gpu_matrix()], [gpu-arithmetic], [gpu-methods], [gpu_devices()], [gpu_explain()]
#' @import methods
#' @importFrom graphics barplot
#' @importFrom Rcpp evalCpp
#' @importFrom utils globalVariables
#' @useDynLib fusemat, .registration = TRUE
#' @keywords internal
"_PACKAGE"

# The name that group methods are given for the member that was called, and those in the defaults of
# base R's qr.X and svd.
globalVariables(c(".Generic", "R", "n", "p"))

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  native_start(enc2native(tempdir()), interactive())
  native_set_cache(cache_folder())
  reg.finalizer(asNamespace(pkgname), wait_before_quitting, onexit = TRUE)
  register_s3_methods()
  Rcpp::registerPlugin("fusemat_port", port_plugin)
  # R takes in the package's S4 classes only after this function.
  setHook(packageEvent(pkgname, "onLoad"), function(...) {
    join_class_unions()
    set_s3_classes()
    when_loaded("Matrix", add_matrix_methods)
    for (package in hooked_packages()) setHook(packageEvent(package, "onLoad"), join_unions_of)
  })
}

.onUnload <- function(libpath) { # nolint: object_name_linter.
  is_ours <- function(hook) is.function(hook) && identical(topenv(environment(hook)), topenv())
  homes <- vapply(as.list(s3_methods), `[[`, "", "home")
  packages <- unique(c("fusemat", "Matrix", homes, hooked_packages()))
  for (event in lapply(packages, packageEvent, "onLoad")) {
    setHook(event, Filter(Negate(is_ours), getHook(event)), "replace")
  }
}

# R has a hook for the loading of a named package, and none for that of any.
hooked_packages <- function() setdiff(list.files(.libPaths()), c("fusemat", "Matrix"))

when_loaded <- function(package, action) {
  setHook(packageEvent(package, "onLoad"), function(...) action())
  if (isNamespaceLoaded(package)) action()
}

# R is about to remove the temporary folder, where PoCL may still be compiling.
wait_before_quitting <- function(namespace) {
  try(gpu_sync(), silent = TRUE)
}
