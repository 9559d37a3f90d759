#' Find what leaves the device
#'
#' `gpu_transfers()` lists what crossed to and from the device in the latest [with_gpu()] block.
#'
#' With `options(fusemat.transfers = "message")`, each transfer of 32 KB or more gives a message, in
#' a block or outside. It names the call of yours that caused it, and within a package the call
#' there:
#' * a download, by a function that has no [method][gpu-methods] or by your own request;
#' * a decomposition that the device has left to the host, whole or a panel at a time;
#' * an upload, and whether the same values have been uploaded before, as happens to a plain matrix
#'   that a loop uses beside a gpu one;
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
#' @return A data frame with a row for each `call` and `direction`, the largest first. It says how
#'   many `times` that happened, and how many `MB` crossed. Transfers under 32 KB are not listed.
#' @examples
#' old <- options(fusemat.transfers = "message")
#' x <- gpu_matrix(volcano)
#' spectrum <- fft(x)
#' options(old)
#' spectrum <- with_gpu(fft(x + 1))
#' gpu_transfers()
#' @name gpu-transfers
#' @aliases fusemat.transfers
#' @export
gpu_transfers <- function() {
  rows <- unname(as.list(ledger$rows))
  column <- function(name, like) vapply(rows, `[[`, like, name)
  table <- data.frame(
    call = column("call", ""), direction = column("direction", ""), times = column("times", 0),
    MB = column("bytes", 0) / 1e6
  )
  `rownames<-`(table[base::order(-table$MB, table$call), ], NULL)
}

ledger <- new.env()

add_to_ledger <- function(call, direction, bytes) {
  key <- paste(direction, call)
  row <- ledger$rows[[key]] %||% list(call = call, direction = direction, times = 0, bytes = 0)
  ledger$rows[[key]] <- replace(row, c("times", "bytes"), list(row$times + 1, row$bytes + bytes))
}

# The latest call that the user's own code made, and after it the latest that a package made.
calls_behind_transfer <- function() {
  inner <- NULL
  for (k in rev(seq_len(sys.nframe()))) {
    # A block's calls are made from environments that are no frames.
    caller <- do.call(parent.frame, list(), envir = sys.frame(k))
    if (is_called_from_native(sys.function(k)) || identical(sys.function(k), run_clause)) next
    if (identical(topenv(caller, NULL), globalenv())) {
      return(list(user = as_written(sys.call(k)), inner = inner))
    }
    if (is.null(inner) && is_foreign_code(caller)) {
      inner <- list(call = as_written(sys.call(k)), package = environmentName(topenv(caller, NULL)))
    }
  }
  list(inner = inner)
}

# C++ calls R from the global environment too.
is_called_from_native <- function(f) {
  identical(f, report_transfer) || identical(f, places_named) || identical(f, as_argument)
}

describe_call <- function(call) {
  lines <- deparse(call, width.cutoff = 70L, nlines = 2L)
  paste0(trimws(lines[[1]]), if (length(lines) > 1) " ...")
}

report_transfer <- function(kind, bytes) {
  calls <- calls_behind_transfer()
  call <- calls$user
  inner <- if (!is.null(calls$inner)) {
    paste0(calls$inner$package, "'s ", describe_call(calls$inner$call))
  }
  own <- if (!is.null(call)) describe_call(call)
  if (!is.null(block$draws) && kind != "comparison") {
    direction <- if (kind %in% c("upload", "repeat")) "upload" else "download"
    add_to_ledger(inner %||% own %||% "the top level", direction, bytes)
  }
  if (!identical(getOption("fusemat.transfers"), "message")) {
    return(invisible())
  }
  size <- describe_bytes(bytes)
  place <- if (is.null(c(inner, own))) "at top level" else toString(paste("in", c(inner, own)))
  text <- switch(kind,
    download = paste("downloaded", size, place),
    decomposition = paste0("downloaded ", size, " ", place, ", to decompose it on the host"),
    upload = paste("uploaded", size, place),
    `repeat` = paste("uploaded the same", size, "again", place),
    comparison = paste0(
      "compared ", size, " with R's copy ", place, ", as each use will until `x <- gpu_matrix(x)`"
    )
  )
  inform(text, "transfer", call)
}
