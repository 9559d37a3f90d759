#' Find what leaves the device
#'
#' `gpu_transfers()` lists what crossed to and from the device in the latest [with_gpu()] block.
#'
#' With `options(fusemat.transfers = "message")`, each transfer of 32 KB or more gives a message, in
#' a block or outside. It names the call of yours that caused it, and within a package the call
#' there:
#' * a download, by a function that has no [method][gpu-methods] or by your own request. For
#'   [`apply`][gpu-apply] it also names the call in your function that sent it to base R;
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
  table <- data.frame(call = "", direction = "", times = 0, MB = 0)[0, ]
  utils::maphash(ledger$rows %||% utils::hashtab(), function(key, row) {
    table[nrow(table) + 1, ] <<- list(
      c(describe_place(key$calls), "the top level")[[1]], key$direction, row[[1]], row[[2]] / 1e6
    )
  })
  `rownames<-`(table[base::order(-table$MB, table$call), ], NULL)
}

ledger <- new.env()

# Within a package, only the call there counts.
add_to_ledger <- function(calls, direction, bytes) {
  if (!is.null(calls$inner)) calls$user <- NULL
  key <- list(calls = calls, direction = direction)
  ledger$rows[[key]] <- (ledger$rows[[key]] %||% 0) + c(1, bytes)
}

# With no value in it that would be long to print, or be downloaded for that.
brief_call <- function(call) {
  for (k in seq_along(call)) {
    if (is.call(call[[k]])) {
      call[[k]] <- brief_call(call[[k]])
    } else if (!is.name(call[[k]]) && !is.pairlist(call[[k]]) && !is_short_value(call[[k]])) {
      call[[k]] <- quote(...)
    }
  }
  call
}

is_short_value <- function(x) is.atomic(x) && !is.object(x) && length(x) <= 16

# The latest call that the user's own code made, and after it the latest that a package made.
calls_behind_transfer <- function() {
  inner <- NULL
  for (k in rev(seq_len(sys.nframe()))) {
    # A block's calls are made from environments that are no frames.
    caller <- do.call(parent.frame, list(), envir = sys.frame(k))
    if (is_called_from_native(sys.function(k)) || identical(sys.function(k), run_clause)) next
    if (identical(topenv(caller, NULL), globalenv())) {
      return(list(user = brief_call(as_written(sys.call(k))), inner = inner))
    }
    if (is.null(inner) && is_foreign_code(caller)) {
      package <- environmentName(topenv(caller, NULL))
      inner <- list(call = brief_call(as_written(sys.call(k))), package = package)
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

# The call within a package if there is one, and then the user's.
describe_place <- function(calls) {
  inner <- calls$inner
  places <- c(
    if (!is.null(inner)) paste0(inner$package, "'s ", describe_call(inner$call)),
    if (!is.null(calls$user)) describe_call(calls$user)
  )
  if (!is.null(places) && !is.null(calls$cause)) {
    places[[1]] <- paste0(places[[1]], ", because of ", describe_call(calls$cause))
  }
  places
}

# A download may come in the middle of R's own compiled code, as in `write.table()`. Making any text
# there would reset the digits that it prints, so the message waits for that function to return.
report_transfer <- function(kind, bytes) {
  calls <- c(calls_behind_transfer(), cause = ledger$cause)
  if (!is.null(block$draws) && kind != "comparison") {
    add_to_ledger(calls, if (kind %in% c("upload", "repeat")) "upload" else "download", bytes)
  }
  if (!identical(getOption("fusemat.transfers"), "message")) {
    return(invisible())
  }
  telling <- as.call(list(function() tell_of_transfer(kind, bytes, calls)))
  reader <- sys.nframe() - 1
  is_in_r <- holds(reader > 0, is_frame_of(reader, c("base", "utils")))
  if (kind == "download" && is_in_r && !is.primitive(sys.function(reader))) {
    do.call(on.exit, list(telling, add = TRUE), envir = sys.frame(reader))
  } else {
    eval(telling)
  }
}

tell_of_transfer <- function(kind, bytes, calls) {
  size <- describe_bytes(bytes)
  place <- describe_place(calls)
  place <- if (is.null(place)) "at top level" else toString(paste("in", place))
  text <- switch(kind,
    download = paste("downloaded", size, place),
    decomposition = paste0("downloaded ", size, " ", place, ", to decompose it on the host"),
    upload = paste("uploaded", size, place),
    `repeat` = paste("uploaded the same", size, "again", place),
    comparison = paste0(
      "compared ", size, " with R's copy ", place, ", as each use will until `x <- gpu_matrix(x)`"
    )
  )
  inform(text, "transfer", calls$user)
}
