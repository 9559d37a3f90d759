# What `gpu_selftest()` computes, and how far a device is off.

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
  "sorts and scans" = cumsum(sort(u)) + as.vector(order(u), "double"),
  "selection" = as.vector(which(u > 0), "double") + median(a) + which.max(b) + sort(a)[[2]],
  "repeated indices" = `[<-`(u, (u > 0) + 1L, value = rev(u)),
  "moments" = scale(a)[, 1] + cumprod(1 + u / 1024),
  "least squares" = qr.coef(take_qr(cbind(a[-1], b[-1]^2)), b[-1]),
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

# Each is given the function that uploads in its type, and returns what it `got` and would `want`.
known_answers <- list(
  # Libraries have other kernels for large products. Unequal weights show any wrong element.
  "large product" = function(send, rows) {
    side <- min(max(rows, 1000), 2047)
    a <- trunc(selftest_values(side, side, 0.1) * 2)
    b <- trunc(selftest_values(side, side, 0.35) * 2)
    weights <- seq_len(side)
    list(got = gpu_download(send(a) %*% send(b)) %*% weights, want = a %*% (b %*% weights))
  },
  "long product" = function(send, rows) {
    x <- send(matrix(c(0.1, 1.3), 3e5, 2, byrow = TRUE))
    list(got = gpu_download(crossprod(x)), want = 3e5 * tcrossprod(gpu_download(x[1, ])))
  },
  "exact results" = function(send, rows) {
    results <- function(f) {
      lapply(list(
        2^f(-30:30), f(c(11, 9, 3, 10, 16))^f(c(5, 0.5, 1, 9, -0.25)), f(1:27)^5,
        log2(f(2^(-59:59))), log10(f(10^(0:10))), log(f(3^(0:4)), 3), gamma(f(1:14)),
        sinpi(f(-4:4 / 2)), sqrt(f((1:99)^2)), f(1:99 * 7) / f(1:99)
      ), function(x) as.vector(x))
    }
    list(got = unlist(results(send)), want = unlist(results(identity)))
  }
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
    return(native_run_family(family, k))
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

# The family's largest error on `device`.
check_family <- function(family, type, device, rows) {
  gpu_use(device)
  if (family %in% names(known_answers)) {
    answers <- known_answers[[family]](function(x) upload(x, type), rows)
    return(largest_error(answers$got, answers$want))
  }
  error_at <- function(size) {
    got <- run_family(family, type, size, device)
    wanted <- lapply(list("cpu", NULL), run_family, family = family, type = type, size = size)
    vapply(wanted, largest_error, numeric(1), got = got)
  }
  sizes <- list(c(3, 2), c(3, 130), c(33, 65), c(64, 64), c(259, 131))
  max(vapply(sizes, error_at, numeric(2)))
}
