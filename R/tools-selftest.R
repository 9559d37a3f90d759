#' Check a device against the processor, and measure it
#'
#' Runs every family of kernels on the device, at sizes that exercise their
#' edges, and compares each element with the results of the `cpu` back end and
#' of base R. It also checks a large and a long product, and the powers,
#' logarithms and factorials that must be exact. It then measures the bandwidth
#' in float, and prints a report that is fit to paste into a bug tracker. Most of
#' its time goes into compiling kernels.
#'
#' The work is done in another R process. If the driver crashes or hangs, the
#' report names the family, and the others go on in a new process, until three
#' have hung. This session's device and random seed are left as they were.
#'
#' @param device A device, as for [gpu_use()]. The default is the current one.
#' @param rows The rows and columns of the three matrices that are timed, and of
#'   the large product as far as that lies from 1,000 to 2,047.
#' @param timeout The seconds after which a family counts as hung.
#' @return Invisibly, a list: `passed` is `TRUE` or `FALSE`; `checks` is a data
#'   frame with each family's largest `error`, relative for values above 1, its
#'   `limit`, and the `message` of anything that failed to run; and `bandwidth`
#'   is in GB/s.
#' @seealso [gpu_sitrep()]
#' @examples
#' \donttest{
#' gpu_selftest("cpu", rows = 500)
#' }
#' @export
gpu_selftest <- function(device = NULL, rows = 6000, timeout = 300) {
  if (!is_whole_number(rows, 1) || rows > 1e5) {
    abort("`rows` must be a whole number from 1 to 100000, not ", deparse1(rows))
  }
  if (!holds(is.numeric(timeout), timeout > 0)) {
    abort("`timeout` must be a positive number of seconds, not ", deparse1(timeout))
  }
  if (is.null(device)) device <- native_chosen_device() else require_device_name(device)
  opened <- run_isolated(list(call("open_for_test", device)), timeout)[[1]]
  if (inherits(opened$error, "fusemat_error_argument")) abort(conditionMessage(opened$error))
  cat("```\n", describe_build(), "\n", opened$value$text, "\n\n", sep = "")

  calls <- list(call("check_family", "opening the device", "integer"))
  outcomes <- list(opened)
  timed <- NULL
  if (is.null(opened$error)) {
    calls <- selftest_calls(opened$value, rows)
    timing <- call("measure_bandwidth", opened$value$id, rows)
    outcomes <- run_isolated(c(calls, timing), timeout, report_step)
    timed <- outcomes[[length(outcomes)]]
  } else {
    report_step(calls[[1]], opened)
  }
  checks <- do.call(rbind, Map(as_check, calls, outcomes[seq_along(calls)]))
  cat(sprintf("\n%d of %d checks passed\n```\n", sum(checks$passed), nrow(checks)))
  passed <- all(checks$passed) && !is.null(timed$value)
  invisible(list(passed = passed, checks = checks, bandwidth = timed$value))
}

open_for_test <- function(device) {
  gpu_use(if (is.null(device)) native_device() else device)
  devices <- gpu_devices()
  own <- which(devices$current)
  list(id = devices$id[[own]], double = devices$double[[own]], text = describe_device(devices, own))
}

selftest_calls <- function(device, rows) {
  plan <- rbind(
    expand.grid(
      family = c(names(real_families), names(known_answers)),
      type = c("float", if (device$double) "double"), stringsAsFactors = FALSE
    ),
    data.frame(family = names(integer_families), type = "integer")
  )
  as_call <- function(family, type) call("check_family", family, type, device$id, rows)
  unname(Map(as_call, plan$family, plan$type))
}

measure_bandwidth <- function(device, rows) {
  gpu_use(device)
  native_bandwidth(rows)
}

# One row of `checks`, for a call of `check_family`.
as_check <- function(call, outcome) {
  family <- call[[2]]
  type <- call[[3]]
  is_exact <- family %in% c("large product", "exact results")
  limit <- if (is_exact) 0 else c(float = 1e-5, double = 1e-13, integer = 0)[[type]]
  error <- if (is.null(outcome$error)) outcome$value else Inf
  message <- if (is.null(outcome$error)) "" else conditionMessage(outcome$error)
  data.frame(family, type, passed = error <= limit, error, limit, message)
}

report_step <- function(call, outcome) {
  if (call[[1]] == "check_family") {
    check <- as_check(call, outcome)
    writeLines(trimws(sprintf(
      "%-6s %-22s %-8s error %.1e %s",
      if (check$passed) "ok" else "FAILED", check$family, check$type, check$error, check$message
    )))
  } else if (is.null(outcome$error)) {
    speeds <- outcome$value
    cat("\n", sprintf("%-9s %7.1f GB/s at %.0f rows\n", names(speeds), speeds, call[[3]]), sep = "")
  } else {
    cat("\nbandwidth FAILED: ", conditionMessage(outcome$error), "\n", sep = "")
  }
}
