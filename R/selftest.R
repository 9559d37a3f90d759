#' Check a device against the processor, and measure it
#'
#' Runs every family of kernels on the device, at sizes that exercise their
#' edges, and compares each element with the results of the `cpu` back end and
#' of base R. It then measures the bandwidth in float, and prints a report that
#' is fit to paste into a bug tracker. Most of its time goes into compiling
#' kernels.
#'
#' The current device and the random seed are left as they were.
#'
#' @param device A device, as for [gpu_use()]. The default is the current one.
#' @param rows The rows and columns of the three matrices that are timed.
#' @return Invisibly, a list: `passed` is `TRUE` or `FALSE`; `checks` is a data
#'   frame with each family's largest `error`, relative for values above 1, its
#'   `limit`, and the `message` of anything that failed to run; and `bandwidth`
#'   is in GB/s.
#' @seealso [gpu_sitrep()]
#' @examples
#' gpu_selftest("cpu", rows = 500)
#' @export
gpu_selftest <- function(device = NULL, rows = 6000) {
  if (!is.numeric(rows) || length(rows) != 1 || !rows %in% seq_len(1e5)) {
    abort("`rows` must be a whole number from 1 to 100000, not ", deparse1(rows))
  }
  before <- gpu_use(if (is.null(device)) .Call(native_device) else device)
  on.exit(if (!is.null(before)) gpu_use(before))
  devices <- gpu_devices()
  own <- which(devices$current)
  cat("```\n", describe_build(), "\n", describe_device(devices, own), "\n\n", sep = "")

  plan <- rbind(
    expand.grid(
      family = names(real_families), type = c("float", if (devices$double[[own]]) "double"),
      stringsAsFactors = FALSE
    ),
    data.frame(family = names(integer_families), type = "integer")
  )
  checks <- do.call(rbind, unname(Map(check_family, plan$family, plan$type, devices$id[[own]])))
  bandwidth <- tryCatch(.Call(native_bandwidth, rows), error = function(error) {
    cat("\nbandwidth FAILED: ", conditionMessage(error), "\n", sep = "")
  })
  cat("\n", sprintf("%-9s %7.1f GB/s at %.0f rows\n", names(bandwidth), bandwidth, rows), sep = "")
  cat(sprintf("\n%d of %d checks passed\n```\n", sum(checks$passed), nrow(checks)))
  passed <- all(checks$passed) && !is.null(bandwidth)
  invisible(list(passed = passed, checks = checks, bandwidth = bandwidth))
}

# `a` and `b` have one size and `d` the transposed one, `u` is a column, and `h` has special values.
real_families <- alist(
  "contiguous" = a + h,
  "transposed" = t(d),
  "exp and tanh" = (a / 2) * (1 + tanh(0.8 * (a + 0.04 * a^3))) + 1 / (1 + exp(-h)),
  "general" = sqrt(abs(a - t(d))) * log(b * b + 1) + abs(h)^b,
  "rare functions" = sin(a) + atan(t(d)) * log1p(abs(h)) + a %% 0.75,
  "recycled" = t(a - u) * d,
  "logical" = (h > 0) & (a <= b),
  "sum" = sum(a * a),
  "general sum" = sum(abs(t(d) - h * (h > -9)), na.rm = TRUE),
  "parts" = a[-1, 2:1] - h[c(2, 1, 1), ][1, 1:2],
  "columns and rows" = colSums(a * b) - apply(d + 1, 1, max),
  "sorts and scans" = cumsum(sort(u)) + order(u),
  "solvers" = solve(crossprod(a) / 256 + diag(ncol(a)), d[, 1]) + svd(a)$d / 64,
  "product" = t(a) %*% b + d %*% t(d),
  "product with a vector" = d %*% u
)

# src/selftest.cpp has the same in C++.
integer_families <- list(
  submatrix = function(k) {
    rows <- 2:(nrow(k) - 1)
    k[rows, -1] <- k[rows, -1] + k[rows + 1, -ncol(k)]
    k
  },
  diagonal = function(k) `diag<-`(k, 2L * diag(k)),
  conversion = function(k) trunc(k / 4),
  product = function(k) k %*% crossprod(k)
)

# Multiples of 1/64 from -2 to 2, which a float holds exactly.
selftest_values <- function(rows, cols, start) {
  matrix(floor((start + seq_len(rows * cols) * 0.618034) %% 1 * 257) / 64 - 2, rows, cols)
}

# The family's result on `device`, or in base R if that is NULL.
run_family <- function(family, type, size, device) {
  if (!is.null(device)) gpu_use(device)
  values <- function(start) selftest_values(size[[1]], size[[2]], start)
  if (type == "integer") {
    k <- `storage.mode<-`(values(0) * 8, "integer")
    if (is.null(device)) return(integer_families[[family]](k))
    return(.Call(native_run_family, family, k))
  }
  inputs <- list(
    a = values(0.1), b = values(0.35), d = t(values(0.6)), u = values(0.7)[, 1],
    h = replace(values(0.85), c(2, 3, 5), c(NA, NaN, -Inf))
  )
  if (!is.null(device)) inputs <- lapply(inputs, upload, type)
  gpu_download(suppressWarnings(eval(real_families[[family]], inputs, topenv())))
}

largest_error <- function(got, want) {
  if (length(got) != length(want)) {
    return(Inf)
  }
  errors <- abs(got - want) / pmax(abs(want), 1)
  errors[(is.na(got) & is.na(want)) | (got == want) %in% TRUE] <- 0
  if (anyNA(errors)) Inf else max(errors)
}

check_family <- function(family, type, device) {
  on.exit(gpu_use(device))
  error_at <- function(size) {
    got <- run_family(family, type, size, device)
    wanted <- lapply(list("cpu", NULL), run_family, family = family, type = type, size = size)
    vapply(wanted, largest_error, numeric(1), got = got)
  }
  sizes <- list(c(3, 2), c(3, 130), c(33, 65), c(64, 64), c(259, 131))
  outcome <- tryCatch(
    list(error = max(vapply(sizes, error_at, numeric(2))), message = ""),
    error = function(error) list(error = Inf, message = conditionMessage(error))
  )
  limit <- c(float = 1e-5, double = 1e-13, integer = 0)[[type]]
  passed <- outcome$error <= limit
  line <- sprintf(
    "%-6s %-22s %-8s error %.1e %s",
    if (passed) "ok" else "FAILED", family, type, outcome$error, outcome$message
  )
  writeLines(trimws(line))
  data.frame(family, type, passed, error = outcome$error, limit, message = outcome$message)
}
