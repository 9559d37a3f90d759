#' Find what leaves the device
#'
#' With `options(fusemat.transfers = "message")`, each costly transfer of 32 KB or more gives a
#' message that names the call of yours that caused it:
#' * a download, by a function that has no [method][gpu-methods] or by your own request;
#' * a decomposition that the device has left to the host, whole or a panel at a time;
#' * an upload of values that have been uploaded before, such as a plain matrix that a loop uses
#'   beside a gpu one;
#' * the first use of an object whose values are in R's memory, after the one that uploaded them.
#'
#' The messages have the class `fusemat_transfer`. To find repeats, each upload is read once more
#' while the option is set. [gpu_stats()] counts all bytes, whatever the option.
#'
#' @section Objects in R's memory:
#' Such an object is uploaded at its first use, and again only if it has changed.
#' R does not say when C code writes to a vector, as [numericDeriv()] and `data.table::set()` do. So
#' once such code may have a pointer, each use compares 64-bit checksums of the values that it reads
#' with those of the last upload. This assumes that a change shows in its checksum, and that no
#' other thread writes during the use. `x <- gpu_matrix(x)` gives an object that needs no check.
#'
#' @return Nothing: this is an option.
#' @examples
#' old <- options(fusemat.transfers = "message")
#' x <- gpu_matrix(volcano)
#' spectrum <- fft(x)
#' options(old)
#' @name gpu-transfers
#' @aliases fusemat.transfers
NULL

# The latest call that the user's own code made, as opposed to a package's.
latest_user_call <- function() {
  parents <- sys.parents()
  for (k in rev(seq_along(parents))) {
    caller <- if (parents[[k]] == 0) globalenv() else sys.frame(parents[[k]])
    # C++ calls R from the global environment too.
    if (identical(topenv(caller), globalenv()) && !is_called_from_native(sys.function(k))) {
      return(as_written(sys.call(k)))
    }
  }
}

is_called_from_native <- function(f) {
  identical(f, report_transfer) || identical(f, places_named) || identical(f, as_argument)
}

describe_call <- function(call) {
  if (is.null(call)) {
    return("at top level")
  }
  lines <- deparse(call, width.cutoff = 70L, nlines = 2L)
  paste0("in ", trimws(lines[[1]]), if (length(lines) > 1) " ...")
}

report_transfer <- function(kind, bytes) {
  if (!identical(getOption("fusemat.transfers"), "message")) {
    return(invisible())
  }
  call <- latest_user_call()
  size <- describe_bytes(bytes)
  text <- switch(kind,
    download = paste("downloaded", size, describe_call(call)),
    decomposition = paste0(
      "downloaded ", size, " ", describe_call(call), ", to decompose it on the host"
    ),
    upload = paste("uploaded the same", size, "again", describe_call(call)),
    comparison = paste0(
      "compared ", size, " with R's copy ", describe_call(call),
      ", as each use will until `x <- gpu_matrix(x)`"
    )
  )
  inform(text, "transfer", call)
}
