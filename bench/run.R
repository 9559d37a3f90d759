# Runs each benchmark expression in a process of its own, and prints the table.
# Usage: Rscript bench/run.R PROGRAM_FOLDER ROWS [NAME...]
arguments <- commandArgs(trailingOnly = TRUE)
programs <- arguments[[1]]
n <- as.numeric(arguments[[2]])

# In whole matrices: `moved` counts an operand once for each way that it is read, and `held` is the
# inputs and the output. `from_r` is whether R has a device method for every step.
row <- function(name, moved, held = moved, from_r = TRUE) data.frame(name, moved, held, from_r)
chain <- 1 / 2 + 1 / 8 + 1 / 32 + 1 / 128 + 1 / 16
rows <- rbind(
  row(paste0("add", c(2, 4, 8, 12, 16)), c(2, 4, 8, 12, 16) + 1),
  row("addsub2", 3 / 4, 2 + 1 / 4), row("addsub4", 5 / 4, 4 + 1 / 4),
  row("expr1", 5, 3), row("expr2", 5), row("expr3", 4), row("diagsum", 5 / n, 2),
  row(c("relu", "sigmoid", "swish", "gelu", "accu"), 2), row("chain", chain),
  row(c("sum0", "sum1", "sum0_tall", "sum1_wide", "max0", "max1"), 1),
  row(c("sum1_tall", "sum0_wide"), 17 / 16),
  row(c("dots0", "dots1"), 2), row(c("var0", "var1"), 2, 1),
  row(paste0(rep(c("sort", "cumsum"), each = 2), c("0", "1")), 2 / 10, from_r = FALSE),
  row(c("sort0_vector", "cumsum0_vector"), 2 / 10),
  row(c("mixed", "roots", "masked"), c(4, 3, 4))
)
if (length(arguments) > 2) rows <- rows[rows$name %in% arguments[-(1:2)], ]
matrix_bytes <- 4 * n^2

measure <- function(command, arguments, device = "") {
  output <- system2(command, arguments, stdout = TRUE, env = paste0("FUSEMAT_DEVICE=", device))
  if (!is.null(attr(output, "status"))) stop(command, " ", toString(arguments), " failed")
  values <- scan(text = output, quiet = TRUE)
  list(ms = values[[1]], checksum = values[[2]], peak = values[3], limit = values[4])
}

in_cpp <- function(program, name, ...) measure(file.path(programs, program), c(name, n), ...)
in_r <- function(library, name, ...) measure("Rscript", c("bench/from_r.R", library, name, n), ...)

run_row <- function(name, moved, held, from_r) {
  message("running ", name)
  armadillo <- in_cpp("armadillo", name)
  base <- in_r("base", name)
  do.call(rbind, lapply(c("cpu", "opencl"), function(device) {
    own <- in_cpp("fusemat", name, device)
    through_r <- if (from_r) in_r("fusemat", name, device) else list(ms = NA)
    checksums <- c(own$checksum, through_r$checksum, armadillo$checksum)
    # Armadillo's long float sums drift, so only fusemat is held to base R's closely.
    drifts <- name %in% c("accu", "sum0_tall", "sum1_wide", "cumsum0_vector")
    allowed <- c(rep(1e-4, length(checksums) - 1), if (drifts) 0.7 else 1e-4)
    if (any(abs(checksums / base$checksum - 1) > allowed)) stop("the results of ", name, " differ")
    speed <- moved * matrix_bytes / own$ms / 1e6
    data.frame(
      expression = name, device, ms = own$ms, gb_s = speed, limit = own$limit,
      share = 100 * speed / own$limit, from_r_ms = through_r$ms, armadillo_ms = armadillo$ms,
      vs_armadillo = armadillo$ms / own$ms, base_r_ms = base$ms, vs_base_r = base$ms / own$ms,
      extra_mb = (own$peak - held * matrix_bytes) / 1e6
    )
  }))
}

results <- do.call(rbind, do.call(Map, c(run_row, rows)))
file <- file.path(programs, "results.csv")
write.csv(results, file, row.names = FALSE)

devices <- fusemat::gpu_devices()
cat(sprintf("\nfloat, %.0f rows; base R is in double\n", n))
cat(sprintf("%s: %s (%s)\n", devices$id, devices$name, devices$kernels), "\n", sep = "")
numbers <- vapply(results, is.numeric, logical(1))
results[numbers] <- lapply(results[numbers], function(x) sprintf("%.1f", x))
options(width = 160)
print(results[order(results$device), ], row.names = FALSE)
cat(
  "\nshare: % of `limit`, the GB/s of the best streaming kernel, timed in turns with the row.",
  "vs_...: times as fast. extra_mb: peak resident memory beyond the inputs and the output.",
  "chain and sort are bound by arithmetic and diagsum by latency, so their shares say little.",
  paste("Written to", file),
  sep = "\n"
)
