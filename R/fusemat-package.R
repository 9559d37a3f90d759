#' fusemat: fused GPU linear algebra
#'
#' Wrap data in [gpu_matrix()] and use it as an ordinary matrix. Arithmetic is
#' deferred, and each element-wise expression runs as one precompiled kernel.
#'
#' @seealso [gpu_matrix()], [gpu-arithmetic], [gpu-methods], [gpu_devices()], [gpu_explain()]
#' @import methods
#' @useDynLib fusemat, .registration = TRUE, .fixes = "native_"
#' @keywords internal
"_PACKAGE"

# The name that S4 group methods are given for the member that was called.
utils::globalVariables(".Generic")

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  .Call(native_set_temporary_folder, tempdir())
  register_s3_methods()
}

# What the package masks does for plain values what it did before, so R need not report it.
.onAttach <- function(libname, pkgname) { # nolint: object_name_linter.
  assign(".conflicts.OK", TRUE, as.environment(paste0("package:", pkgname)))
}
