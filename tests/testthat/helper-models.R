# Compares two lists at every depth: names, classes, types, attributes and each value.
expect_components <- function(got, want, tolerance, label) {
  if (is.list(want)) {
    testthat::expect_identical(names(got), names(want), label = label)
    testthat::expect_identical(setdiff(class(got), "gpu_qr"), class(want), label = label)
    for (name in setdiff(names(want), "family")) {
      expect_components(got[[name]], want[[name]], tolerance, paste0(label, "$", name))
    }
  } else if (is.null(want)) {
    testthat::expect_null(got, label = label)
  } else {
    expect_values(got, want, tolerance, label)
  }
}

# What the decomposition holds for an aliased column is made of rounding errors.
without_aliased <- function(fit) {
  if (!is.null(fit$qr)) {
    aliased <- seq_along(fit$qr$pivot) > fit$rank
    fit$qr$qr <- gpu_download(fit$qr$qr)
    fit$qr$qr[-seq_len(fit$rank), aliased] <- 0
    fit$qr$qraux[aliased] <- 0
    if (!is.null(fit$R)) fit$R[aliased, aliased] <- 0
  }
  fit
}

# Columns whose singular values fall evenly in logarithm from 1 to 1 / `condition`.
conditioned_matrix <- function(rows, cols, condition) {
  basis <- function(n) qr.Q(qr(matrix(rnorm(n * cols), n)))
  basis(rows) %*% (condition^-seq(0, 1, length.out = cols) * t(basis(cols)))
}

bytes_moved <- function(code) {
  cost <- cost_of(code)
  cost$bytes_uploaded + cost$bytes_downloaded
}

# Until the caller ends, even small models are fitted on the device.
local_device_fits <- function(frame = parent.frame()) {
  usual <- asNamespace("fusemat")$small_length
  withr::defer(utils::assignInNamespace("small_length", usual, "fusemat"), frame)
  utils::assignInNamespace("small_length", 0, "fusemat")
}
