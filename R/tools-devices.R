#' List and choose devices
#'
#' New gpu objects are made on the current device. At first that is the one
#' that the environment variable `FUSEMAT_DEVICE` names, or else the first CUDA
#' GPU, the first OpenCL GPU with double precision, or `"cpu"`. Objects stay on
#' the device that they were made on; [gpu_matrix()] moves one.
#'
#' If that leaves a GPU of the machine unused, the first operation gives the
#' reason in a message of class `fusemat_unused_gpu`. Choosing a device, also
#' `"cpu"`, comes with no message.
#'
#' @param device `"cpu"`, `"cuda"`, `"opencl"`, or with an index from 0, as in
#'   `"cuda:1"`. A device that is not there is an error, and changes nothing.
#' @return `gpu_devices()` returns a data frame with a row for each device: its
#'   `id`, `backend` and `name`, the instruction set or kernel shape that its
#'   `kernels` use, its `memory` in bytes, and whether it is a `gpu`, has
#'   `double` precision and is the `current` one.
#'
#'   `gpu_use()` invisibly returns the id of the device that was current, or
#'   `NULL` if `FUSEMAT_DEVICE` names none.
#' @examples
#' gpu_devices()
#' before <- gpu_use("cpu")
#' gpu_use(before)
#' @export
gpu_devices <- function() {
  devices <- as_rows(native_devices())
  devices$current <- devices$id %in% current_device()
  devices
}

as_rows <- function(records) {
  do.call(rbind, lapply(records, as.data.frame))
}

require_device_name <- function(device, call = sys.call(-1)) {
  if (!is_string(device)) {
    abort(
      "`device` must be one name, such as \"cpu\" or \"opencl:0\", not ", deparse1(device),
      call = call
    )
  }
}

current_device <- function() {
  tryCatch(native_device(), fusemat_error_argument = function(error) NULL)
}

# C++ calls this.
report_unused_gpu <- function(note) {
  inform(note, "unused_gpu")
}

#' @rdname gpu_devices
#' @export
gpu_use <- function(device) {
  require_device_name(device)
  before <- current_device()
  call <- sys.call()
  tryCatch(native_use(device), fusemat_error_argument = function(error) {
    abort(conditionMessage(error), ". See gpu_sitrep() for how to mend it", call = call)
  })
  invisible(before)
}

#' Finish deferred work, and count it
#'
#' `gpu_sync()` evaluates the given objects and waits for every device. Values
#' are computed when they are needed, so this is mostly for timing.
#'
#' @param ... Gpu objects. Other values are ignored.
#' @return `gpu_sync()` invisibly returns its first argument, or `NULL`.
#'
#'   `gpu_stats()` returns a list of running totals for the process:
#'   `kernels_launched` (a pass on `cpu` counts as one), `kernels_compiled` by a
#'   driver, `bytes_uploaded`, `bytes_downloaded`, the `bytes_in_use` by objects
#'   whose memory has not been given back, their highest level, `bytes_peak`, and
#'   `waits`, the times that R stood still until a device had finished its queue.
#' @examples
#' x <- gpu_matrix(volcano)
#' before <- gpu_stats()$kernels_launched
#' system.time(gpu_sync(sqrt(x) * 2 + 1))
#' gpu_stats()$kernels_launched - before
#' @export
gpu_sync <- function(...) {
  # A list of them would count as a reference for good, and so keep their memory for longer.
  # So may a current R count an argument that `...elt` was the first to evaluate.
  if (...length() > 0) ..1
  for (k in seq_len(...length())) native_evaluate(...elt(k))
  native_wait()
  invisible(if (...length() > 0) ..1)
}

#' @rdname gpu_sync
#' @export
gpu_stats <- function() {
  native_stats()
}
