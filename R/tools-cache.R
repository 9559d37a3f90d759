#' Keep compiled kernels between sessions
#'
#' A driver compiles each kernel at its first use, which costs every R process a
#' few seconds. `gpu_cache(TRUE)` makes a folder under [tools::R_user_dir()].
#' While it is there, this session and all others keep the kernels that they
#' compile in it, up to 256 MB. `gpu_cache(FALSE)` removes it. Nothing else
#' makes that folder.
#'
#' The environment variable `FUSEMAT_CACHE_DIR` names a folder to use instead,
#' which this function neither makes nor removes.
#'
#' @param on `TRUE`, `FALSE`, or `NULL` to change nothing.
#' @return The folder that kernels are kept in, or `NULL` if there is none;
#'   invisibly if `on` is given.
#' @examples
#' gpu_cache()
#' @export
gpu_cache <- function(on = NULL) {
  if (!is.null(on) && !isTRUE(on) && !isFALSE(on)) {
    abort("`on` must be TRUE, FALSE or NULL, not ", deparse1(on))
  }
  folder <- cache_folder()
  native_set_cache(folder)
  if (isTRUE(on)) make_cache(folder)
  if (isFALSE(on)) remove_cache(folder)
  named <- Sys.getenv("FUSEMAT_CACHE_DIR")
  in_use <- if (nzchar(named)) named else if (dir.exists(folder)) folder
  if (is.null(on)) {
    return(in_use)
  }
  if (nzchar(named)) message("FUSEMAT_CACHE_DIR is set, so kernels are still kept in ", named)
  invisible(in_use)
}

cache_folder <- function() {
  home <- suppressWarnings(tools::R_user_dir("fusemat", "cache")) # as where HOME is not there
  enc2native(file.path(path.expand(home), "kernels"))
}

# Its entries are code that will run, so only the user may write there.
make_cache <- function(folder, call = sys.call(-1)) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE, mode = "0700")
  if (!dir.exists(folder)) {
    abort("cannot make the folder ", folder, ". Set R_USER_CACHE_DIR to another place", call = call)
  }
}

remove_cache <- function(folder, call = sys.call(-1)) {
  unlink(folder, recursive = TRUE, expand = FALSE)
  if (file.exists(folder)) abort("cannot remove the folder ", folder, call = call)
  if (length(list.files(dirname(folder), all.files = TRUE, no.. = TRUE)) == 0) {
    unlink(dirname(folder), recursive = TRUE, expand = FALSE)
  }
}

describe_cache <- function() {
  folder <- gpu_cache()
  if (is.null(folder)) {
    return("Kernel cache: off. gpu_cache(TRUE) keeps compiled kernels between sessions.")
  }
  entries <- list.files(folder, "[.]fusemat$", full.names = TRUE)
  size <- describe_bytes(sum(file.size(entries), na.rm = TRUE))
  sprintf("Kernel cache: %d kernels, %s, in %s", length(entries), size, folder)
}
