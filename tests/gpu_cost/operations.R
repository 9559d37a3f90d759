# Runs one operation of the R package on the stand-in, and prints a line of its costs.
# Usage: Rscript operations.R NAME
suppressPackageStartupMessages(library(fusemat))

# As in operations.cpp.
measure <- function(code, skips_untraced = FALSE) {
  take_costs <- function(flag) {
    .C(gauge, as.integer(flag), costs = double(10))$costs
  }
  gpu_sync()
  take_costs(skips_untraced)
  waits <- gpu_stats()$waits
  do.call(gpu_sync, if (is.list(code)) unname(code) else list(code))
  cat(sprintf("%.15g", c(take_costs(FALSE), gpu_stats()$waits - waits)), "\n")
}

trace_only <- function(code) {
  measure(code, TRUE)
}

drawn <- function(rows, cols = NULL, type = "float") {
  if (is.null(cols)) {
    gpu_vector(rnorm(rows), type)
  } else {
    gpu_matrix(matrix(rnorm(rows * cols), rows), type)
  }
}

# For an operand whose values do not matter: only a few blocks of it are written.
unset <- function(rows, cols) {
  utils::capture.output(trace_only(x <- gpu_runif(rows, cols, type = "float")))
  x
}

# What is unset is NaN, and R's flat kernels read a block again to keep the bits of one.
zeros <- function(rows, cols) gpu_matrix(matrix(0, rows, cols), "float")

# An array of the matrix that `make` gives.
cube <- function(make, rows, cols, slices) `dim<-`(make(rows * cols, slices), c(rows, cols, slices))

# Each is measured with `x` made by the first expression, and `y` by the second.
case <- function(x, code, y = NULL, how = measure) {
  force(how)
  parts <- list(x = substitute(x), y = substitute(y), code = substitute(code))
  function() {
    x <- eval(parts$x, globalenv())
    y <- eval(parts$y)
    how(eval(parts$code))
  }
}

# The job of bench/jobs.R.
irls <- function(x, y) {
  beta <- numeric(ncol(x))
  for (step in 1:8) {
    p <- 1 / (1 + exp(-drop(x %*% beta)))
    beta <- beta + drop(solve(crossprod(x * sqrt(p * (1 - p))), crossprod(x, y - p)))
  }
  gpu_download(beta)
}

# The user's own functions, for each row or slice.
row_statistics <- function(x) {
  list(apply(x, 1, mad), apply(x, 1, function(v) var(v) / (1 + mean(v)^2)))
}

log_sum_exps <- function(x) apply(x, 1, function(v) max(v) + log(sum(exp(v - max(v)))))

row_deviations <- function(x) with_gpu(sapply(seq_len(nrow(x)), function(i) sd(x[i, ])))

many_fits <- function(x) {
  dim(x) <- c(40, 6, ncol(x))
  apply(x, 3, function(d) solve(crossprod(d[, -1]), crossprod(d[, -1], d[, 1])))
}

mega <- 2^20
uneven <- 1000003
operations <- list(
  "2 * x + y" = case(zeros(2048, 2048), 2 * x + y, zeros(2048, 2048), trace_only),
  "t(x) + y" = case(zeros(2001, 2001), t(x) + y, zeros(2001, 2001), trace_only),
  "general kernel" = case(
    unset(2048, 2048), x * y / (1 + abs(x) * exp(y)), unset(2048, 2048), trace_only
  ),
  "general kernel in double" = case(
    drawn(2000, 2000, "double"), x * y / (1 + abs(x) * exp(y)), drawn(2000, 2000, "double"),
    trace_only
  ),
  "odd part" = case(unset(2001, 2001), x[-1, -1] * 2, how = trace_only),
  "reversed rows" = case(unset(2001, 2001), x[2001:1, ] + 1, how = trace_only),
  "sweep" = case(zeros(2001, 2001), sweep(x, 2, y), drawn(2001), trace_only),
  "rotated array" = case(cube(zeros, 127, 129, 251), aperm(x, c(3, 1, 2))^2, how = trace_only),
  "aperm" = case(cube(unset, 127, 129, 251), aperm(x, c(3, 2, 1)), how = trace_only),
  "aperm of columns" = case(cube(unset, 127, 129, 251), aperm(x, c(1, 3, 2)), how = trace_only),
  "aperm of small slices" = case(cube(unset, 6, 7, 99991), aperm(x, c(2, 1, 3)), how = trace_only),
  "part of an array" = case(cube(unset, 127, 129, 251), x[-1, -1, -1], how = trace_only),
  "listed part of an array" = case(cube(unset, 127, 129, 251), x[, c(9:1, 11:129), ]),
  "sweep of an array" = case(cube(zeros, 127, 129, 251), sweep(x, 2, y), drawn(129)),
  "rowSums with dims" = case(cube(unset, 127, 129, 251), rowSums(x^2, dims = 2), how = trace_only),
  "odd colSums" = case(unset(2001, 2001), colSums(x), how = trace_only),
  "colSums(x * y)" = case(unset(2001, 2001), colSums(x * y), unset(2001, 2001), trace_only),
  "sum of 1000 x 1000" = case(drawn(1000, 1000), sum(x)),
  "sum(A > s) of 1e8" = case(unset(1e4, 1e4), sum(x > 0.5), how = trace_only),
  "gpu_rnorm" = case(NULL, gpu_rnorm(2001, 2001, type = "float"), how = trace_only),
  "crossprod(X)" = case(unset(1e6, 20), crossprod(x), how = trace_only),
  "crossprod(X, y)" = case(unset(1e6, 20), crossprod(x, y), drawn(1e6), trace_only),
  "sort" = case(drawn(mega), sort(x)),
  "order" = case(drawn(mega), order(x)),
  "uneven order" = case(drawn(uneven), order(x, decreasing = TRUE)),
  "median" = case(drawn(mega), median(x)),
  "quantile" = case(drawn(mega), quantile(x)),
  "uneven quantile" = case(drawn(uneven), quantile(x, c(0.025, 0.5, 0.975))),
  "cumsum" = case(drawn(uneven), cumsum(x)),
  "cumprod with NA" = case(gpu_vector(replace(rnorm(mega), 77, NA), "float"), cumprod(x)),
  "which" = case(drawn(mega), which(x > 0)),
  "which of all" = case(drawn(mega), which(x > -9)),
  "assignment by index" = case(
    drawn(mega), `[<-`(x, y[[1]], value = y[[2]]),
    list(gpu_vector(sample.int(mega, replace = TRUE)), drawn(mega))
  ),
  "var" = case(drawn(uneven), var(x)),
  "scale" = case(drawn(50001, 20), scale(x)),
  "scale of a square" = case(drawn(1000, 1000), scale(x)),
  "which.max" = case(drawn(uneven), which.max(x)),
  "solve of 20" = case(drawn(20, 20), solve(x, y), drawn(20)),
  "solve of 512" = case(drawn(512, 512), solve(x, y), drawn(512)),
  "inverse of 512" = case(drawn(512, 512), solve(x)),
  "qr and qr.coef" = case(drawn(100003, 20), qr.coef(qr(x), y), drawn(100003)),
  "svd" = case(drawn(100003, 20), svd(x)),
  "IRLS" = case(
    drawn(20001, 20, "double"), irls(x, y), gpu_vector(as.double(runif(20001) < 0.5))
  ),
  "statistics of 500 rows" = case(drawn(500, 60), row_statistics(x)),
  "statistics of 5000 rows" = case(drawn(5000, 60), row_statistics(x)),
  "log-sum-exp of 500 rows" = case(drawn(500, 200), log_sum_exps(x)),
  "log-sum-exp of 5000 rows" = case(drawn(5000, 200), log_sum_exps(x)),
  "sapply over 500 rows" = case(drawn(500, 60), list(row_deviations(x))),
  "sapply over 5000 rows" = case(drawn(5000, 60), list(row_deviations(x))),
  "fits of 300 slices" = case(drawn(240, 300, "double"), many_fits(x)),
  "fits of 3000 slices" = case(drawn(240, 3000, "double"), many_fits(x)),
  "upload" = case(rnorm(1e7), gpu_vector(x, "float")),
  "download" = case(drawn(1e7), gpu_download(x))
)

invisible(gpu_sync(gpu_vector(1)))
library_file <- file.path(Sys.getenv("STAND_IN_FOLDER"), "../../stand-in/libcuda.so.1")
gauge <- getNativeSymbolInfo("stand_in_gauge", dyn.load(library_file))
set.seed(1)
operations[[commandArgs(trailingOnly = TRUE)]]()
