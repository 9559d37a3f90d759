# Times whole jobs, from plain data to a plain answer, in base R and on the device that
# FUSEMAT_DEVICE names, or else on each kind of device. With BENCH_PROFILE set it also says where
# R's time goes.
# Usage: Rscript bench/jobs.R [SCALE [JOB...]]
suppressPackageStartupMessages(library(fusemat))
source("bench/timing.R")
arguments <- commandArgs(trailingOnly = TRUE)
scale <- as.numeric(c(arguments, 1)[[1]])

# Each job is one text for both kinds of matrix.

irls <- function(x, y) {
  beta <- numeric(ncol(x))
  for (step in 1:8) {
    p <- 1 / (1 + exp(-drop(x %*% beta)))
    beta <- beta + drop(solve(crossprod(x * sqrt(p * (1 - p))), crossprod(x, y - p)))
  }
  beta
}

# Lloyd's steps. `nearest` has a 1 in each row, unless two centres tie.
k_means <- function(x, centres) {
  for (step in 1:10) {
    score <- sweep(tcrossprod(x, centres), 2, rowSums(centres^2) / 2)
    best <- do.call(pmax, lapply(seq_len(ncol(score)), function(j) score[, j]))
    nearest <- (score == best) + 0
    centres <- crossprod(nearest, x) / colSums(nearest)
  }
  centres
}

# Multiplicative updates for the Kullback-Leibler divergence, which is followed at each step.
nmf <- function(v, w, h) {
  divergence <- numeric(10)
  for (step in seq_along(divergence)) {
    h <- h * crossprod(w, v / (w %*% h)) / colSums(w)
    w <- sweep(w * tcrossprod(v / (w %*% h), h), 2, rowSums(h), "/")
    fit <- w %*% h
    divergence[[step]] <- sum(v * log(v / fit) - v + fit)
  }
  divergence
}

# Assignment to parts in a loop: many paths of an autoregression, a step at a time.
paths <- function(x) {
  for (step in seq_len(ncol(x))[-1]) x[, step] <- 0.9 * x[, step - 1] + x[, step]
  colMeans(x^2)
}

# The same column is assigned to again and again.
orthogonalise <- function(x) {
  for (j in seq_len(ncol(x))) {
    for (earlier in seq_len(j - 1)) {
      x[, j] <- x[, j] - x[, earlier] * sum(x[, earlier] * x[, j])
    }
    x[, j] <- x[, j] / sqrt(sum(x[, j] * x[, j]))
  }
  colSums(x)
}

# The fixed cost of a call: a recurrent network that is too small to gain.
small_steps <- function(weights) {
  state <- weights
  for (step in 1:3000) state <- tanh(weights %*% state / 10 + 0.1)
  state
}

# As a cached chunk of R Markdown has it.
after_loading <- function(x) {
  x <- unserialize(serialize(x, NULL, xdr = FALSE))
  vapply(1:20, function(k) mean(log(1 + x * k)), numeric(1))
}

components <- function(x) colSums(abs(predict(prcomp(x, scale. = TRUE, rank. = 3), x)))

poisson_fit <- function(x, counts) {
  fit <- if (is_gpu(x)) gpu_glm_fit else glm.fit
  fit(x, counts, family = poisson())$coefficients
}

outliers <- function(x) sum(mahalanobis(x, apply(x, 2, median), cov(x)) > 40)

rank_sums <- function(x, groups) rowsum(apply(x, 2, rank), groups) / tabulate(groups)

in_block <- function(f) {
  force(f)
  function(...) if (is_gpu(..1)) with_gpu(f(...), draws = "device") else f(...)
}

# The user's own function for each row.
robust_scores <- function(x) {
  sum(apply(x, 1, function(v) (mean(v) - median(v)) / mad(v))^2)
}

# A regression for each slice, whose first column is the response.
slice_fits <- function(x) {
  dim(x) <- c(50, 5, length(x) %/% 250)
  rowSums(apply(x, 3, function(d) solve(crossprod(d[, -1]), crossprod(d[, -1], d[, 1])))^2)
}

discoveries <- function(t_values) {
  p <- 2 * pt(abs(t_values), 30, lower.tail = FALSE)
  sum(p.adjust(p, "BH") < 0.1) + sum(qchisq(p[p < 0.01], 1, lower.tail = FALSE))
}

# The draws are not base R's, so the answer is rounded.
resampled <- function(x, n_samples) {
  draws <- matrix(sample(x, length(x) * n_samples, TRUE), length(x))
  round(mean(colMeans(draws * rgamma(length(draws), 2))) / mean(x))
}

by_decile <- function(x, y) as.vector(tapply(y, findInterval(x, quantile(x, 1:9 / 10)), sd))

set.seed(1)
random <- function(rows, cols, draw = rnorm) matrix(draw(rows * cols), rows)
n <- round(1e6 * scale)
side <- round(3000 * sqrt(scale))
x <- random(n, 20)
jobs <- list(
  irls = list(irls, x, as.double(runif(n) < plogis(x %*% rnorm(20) / 3))),
  k_means = list(k_means, x, x[1:8, ]),
  nmf = list(nmf, random(side, side, rexp), random(side, 8, runif), random(8, side, runif)),
  paths = list(paths, random(side, side)),
  orthogonalise = list(orthogonalise, x[seq_len(n / 5), ]),
  small_steps = list(small_steps, random(20, 20)),
  after_loading = list(after_loading, random(side, side, rexp)),
  components = list(components, x),
  poisson_fit = list(poisson_fit, x, rpois(n, exp(x[, 1] / 2))),
  outliers = list(outliers, x),
  rank_sums = list(rank_sums, x[, 1:4], sample(50, n, TRUE)),
  robust_scores = list(robust_scores, random(n / 50, 100)),
  slice_fits = list(slice_fits, random(250, n / 20)),
  discoveries = list(in_block(discoveries), 1.3 * c(x[, 1:4])),
  resampled = list(in_block(resampled), rexp(5000), max(n / 500, 20)),
  by_decile = list(in_block(by_decile), c(x[, 1:5]), c(x[, 6:10]))
)

# Other people's packages, unchanged, within `with_gpu()`. Each answer is free of signs and starts.
wide <- random(round(side / 2), side)
signals <- random(n / 5, 10, rexp) %*% random(10, 10)
low_rank <- random(side, 12) %*% random(12, ncol(wide)) + random(side, side) / 50
packages <- list(
  fastICA = list(function(x) {
    sum(fastICA::fastICA(x, 10, w.init = diag(10), maxit = 10, tol = 0)$S^4)
  }, signals),
  rsvd = list(function(x) signif(sum(rsvd::rpca(x, 12)$sdev), 6), low_rank),
  corpcor = list(function(x) sum(corpcor::cor.shrink(x, verbose = FALSE)^2), t(wide)),
  matrixStats = list(function(x) sum(matrixStats::colMads(x) / matrixStats::colSds(x)), wide),
  susieR = list(function(x, y) {
    sum(suppressMessages(susieR::susie(x, y, L = 4, coverage = NULL))$pip)
  }, wide, rowSums(wide[, 1:3]) + rnorm(nrow(wide)))
)
for (name in names(packages)) {
  # It is not loaded yet, since that would slow the collections of the other jobs.
  if (nzchar(system.file(package = name))) {
    jobs[[name]] <- c(in_block(packages[[name]][[1]]), packages[[name]][-1])
  } else {
    message("There is no job for ", name, ", which is not installed.")
  }
}
if (length(arguments) > 1) jobs <- jobs[arguments[-1]]

upload <- function(x) if (is.matrix(x)) gpu_matrix(x) else gpu_vector(x)

on_device <- function(job, device) {
  function() {
    gpu_use(device)
    gpu_download(do.call(job[[1]], lapply(job[-1], upload)))
  }
}

# The median of three runs each, in turns, after one that checks the answer. Base R has nothing to
# warm up, so beside a card its one slow run is enough.
time_on <- function(job, devices) {
  runs <- c(function() do.call(job[[1]], job[-1]), lapply(devices, on_device, job = job))
  once <- milliseconds_of(function() expected <<- runs[[1]]())
  for (run in runs[-1]) stopifnot(isTRUE(all.equal(run(), expected)))
  repeated <- seq_along(runs) > (once > 1000 && on_card)
  times <- replicate(3, vapply(runs[repeated], milliseconds_of, numeric(1)))
  c(if (!repeated[[1]]) once, apply(rbind(times), 1, median))
}

costs_of <- function(job, device) {
  counts <- function() c(unlist(gpu_stats()), collecting = 1000 * gc.time()[[3]])
  before <- counts()
  on_device(job, device)()
  with(as.list(counts() - before), round(c(
    kernels_launched, waits, (bytes_uploaded + bytes_downloaded) / 1e6, collecting
  )))
}

print_profile <- function(job, device) {
  file <- tempfile()
  Rprof(file, interval = 0.002, gc.profiling = TRUE)
  time_job(on_device(job, device))
  Rprof(NULL)
  print(head(summaryRprof(file)$by.self, 8))
}

devices <- gpu_devices()
on_card <- any(devices$gpu)
devices <- rev(unique(devices$backend))
if (nzchar(Sys.getenv("FUSEMAT_DEVICE"))) devices <- Sys.getenv("FUSEMAT_DEVICE")
last <- devices[[length(devices)]]
invisible(gc.time(TRUE))
expected <- NULL
gains <- NULL
cat(
  "| Job | Base R ms", sprintf("| `%s` ms | Times as fast", devices),
  sprintf("| Launches on `%s` | Waits | MB moved | ms collecting |\n", last)
)
for (name in names(jobs)) {
  tryCatch(
    {
      times <- time_on(jobs[[name]], devices)
      gains <- rbind(gains, times[[1]] / times[-1])
      cells <- sprintf("| %.0f | %.1f", times[-1], times[[1]] / times[-1])
      cat("|", name, "|", round(times[[1]]), cells, paste("|", costs_of(jobs[[name]], last)), "|\n")
      if (nzchar(Sys.getenv("BENCH_PROFILE"))) print_profile(jobs[[name]], last)
    },
    error = function(error) cat("|", name, "| FAILED:", conditionMessage(error), "|\n")
  )
}
cat("| Geometric mean |", sprintf("| | %.1f", exp(colMeans(log(gains)))), "|\n")
quit(status = as.integer(NROW(gains) < length(jobs)))
