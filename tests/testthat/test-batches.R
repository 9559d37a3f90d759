# Each slice of `x` as it is stored, and as `slices` on the device that are part of a larger matrix.
batch_of <- function(x, type, transposed = FALSE, shared = FALSE, by_rows = FALSE) {
  if (shared) x <- x[1]
  stored <- if (transposed) lapply(x, t) else x
  values <- rbind(NaN, matrix(unlist(stored), ncol = length(x)))
  values <- if (by_rows) t(gpu_matrix(t(values), type)) else gpu_matrix(values, type)
  slices(values[-1, , drop = FALSE], dim(stored[[1]]), transposed)
}

random_slices <- function(n_slices, rows, cols, f = identity) {
  lapply(seq_len(n_slices), function(s) f(random_matrix(rows, cols, numeric())))
}

regular <- function(x) {
  (x + diag(ceiling(4 * sqrt(nrow(x))), nrow(x)))[sample(nrow(x)), , drop = FALSE]
}

definite <- function(x) {
  round_to_float(crossprod(x) + diag(nrow(x), nrow(x)))
}

expect_slices <- function(got, want, type, label) {
  expect_equal(got$dim, dim(as.matrix(want[[1]])), label = label)
  want <- matrix(unlist(want), ncol = length(want))
  expect_values(got$values, want, 10 * tolerance_of(type), label)
  expect_identical(doubtful_slices(list(got$doubts)), integer(), label = label)
}

test_that("products of slices are base R's, whichever is transposed or shared", {
  set.seed(1)
  sizes <- list(c(1, 1, 1), c(1, 5, 3), c(3, 2, 1), c(5, 40, 6), c(1, 70, 1), c(34, 51, 49))
  for (type in c("double", "float")) for (size in sizes) for (way in 0:11) {
    n <- if (size[[1]] > 9) 3 else 21
    a <- random_slices(if (way %/% 4 == 1) 1 else n, size[[1]], size[[2]])
    b <- random_slices(if (way %/% 4 == 2) 1 else n, size[[2]], size[[3]])
    got <- batch_product(
      batch_of(a, type, way %% 2 == 1, by_rows = way == 3), batch_of(b, type, way %% 4 > 1)
    )
    expect_slices(got, Map(`%*%`, a, b), type, paste(type, toString(size), way))
  }
})

test_that("slices may lie backwards", {
  set.seed(5)
  for (n in c(3, 30)) {
    a <- random_slices(4, n, n, regular)
    x <- batch_of(a, "double")
    back <- slices(x$values[, 4:1], x$dim)
    expect_slices(batch_product(x, back), Map(`%*%`, a, rev(a)), "double", "product")
    expect_slices(batch_solve(back, x), Map(solve, rev(a), a), "double", "solution")
    column <- slices(x$values[seq_len(n), 4:1], c(n, 1))
    want <- lapply(rev(a), function(b) a[[1]] %*% b[, 1])
    expect_slices(batch_product(slices(a[[1]], x$dim), column), want, "double", "shared")
  }
})

test_that("the square of a slice is symmetric", {
  set.seed(2)
  for (size in list(c(40, 5), c(3, 6), c(200, 2), c(4, 70))) {
    a <- lapply(random_slices(9, size[[1]], size[[2]]), `/`, 3)
    x <- batch_of(a, "double")
    turned <- slices(x$values, x$dim, TRUE)
    got <- batch_product(turned, x)
    expect_slices(got, lapply(a, crossprod), "double", toString(size))
    expect_slices(batch_product(x, turned), lapply(a, tcrossprod), "double", toString(size))
    expect_true(isSymmetric(matrix(gpu_download(got$values)[, 9], size[[2]]), tol = 0))
  }
})

# `size` is the rows, the right sides and the slices.
expect_solvers <- function(size, type, turned) {
  n <- size[[1]]
  a <- random_slices(size[[3]], n, n, regular)
  p <- random_slices(size[[3]], n, n, definite)
  b <- random_slices(size[[3]], n, size[[2]])
  own <- function(x, ...) batch_of(x, type, turned, ...)
  check <- function(got, want) {
    expect_slices(got, want, type, paste(deparse1(substitute(got)), type, n, turned))
  }
  check(batch_solve(own(a), own(b)), Map(solve, a, b))
  check(batch_solve(own(a, shared = TRUE), own(b)), Map(solve, a[1], b))
  check(batch_solve(own(a, by_rows = TRUE), slices(b[[1]], dim(b[[1]]))), Map(solve, a, b[1]))
  check(batch_solve(own(a)), lapply(a, solve))
  halves <- lapply(p, function(x) replace(x, lower.tri(x), NA))
  check(batch_chol(own(halves)), lapply(p, chol))
  for (upper in c(TRUE, FALSE)) for (shared in c(TRUE, FALSE)) {
    r <- batch_of(p, type, shared = shared)
    r$transposed <- turned
    want <- Map(backsolve, if (shared) p[1] else p, b, upper.tri = upper, transpose = turned)
    check(batch_backsolve(r, own(b), upper), want)
  }
  a <- lapply(a, `/`, 2^round(log2(4 * sqrt(n))))
  got <- batch_determinant(own(a))
  check(got, lapply(a, function(x) determinant(x)$modulus))
  expect_values(got$sign, rbind(sign(vapply(a, det, 0))))
  if (n <= 20) check(batch_det(own(a)), lapply(a, det))
}

test_that("solvers of slices give base R's values", {
  set.seed(3)
  for (size in list(c(1, 1, 3), c(2, 1, 70), c(5, 19, 11), c(20, 2, 3))) {
    for (type in c("double", "float")) for (turned in c(FALSE, TRUE)) {
      expect_solvers(size, type, turned)
    }
  }
  expect_solvers(c(90, 3, 2), "float", TRUE)
  expect_solvers(c(129, 2, 2), "double", TRUE)
})

test_that("each slice for which base R stops is doubtful", {
  set.seed(4)
  stops <- function(f, x) which(vapply(x, function(a) inherits(try(f(a), TRUE), "try-error"), NA))
  for (type in c("double", "float")) for (n in c(2, 3, 7, 130)) {
    count <- if (n > 100) 6 else 100
    tall <- random_slices(count, n, n - 1, function(x) round(x * 8))
    bad <- seq(2, count, 2)
    a <- random_slices(count, n, n, regular)
    p <- random_slices(count, n, n, definite)
    a[bad] <- lapply(tall[bad], function(x) cbind(x, x %*% sample(-3:3, n - 1, TRUE)))
    p[bad] <- lapply(tall[bad], tcrossprod)
    a[[4]][2, 1] <- p[[4]][1, 2] <- NA
    a[[6]][1, 2] <- p[[6]][2, 2] <- Inf
    doubtful <- function(x) doubtful_slices(list(NULL, x$doubts))
    expect_equal(doubtful(batch_solve(batch_of(a, type))), bad)
    expect_equal(doubtful(batch_chol(batch_of(p, type))), bad)
    expect_true(all(c(stops(solve, a), stops(chol, p)) %in% bad))
    expect_equal(doubtful(batch_determinant(batch_of(a, type))), c(4, 6))

    r <- rep(p[1], 3)
    r[[3]][n, n] <- 0
    expect_equal(doubtful(batch_backsolve(batch_of(r, type), slices(numeric(n), c(n, 1)))), 3)
  }
})

test_that("a tolerance, a zero determinant and a float's range are as in base R", {
  a <- lapply(c(1, 1e-3, 1e-5, 0), function(x) matrix(c(0, 1, x, 0), 2))
  x <- batch_of(a, "double")
  expect_equal(doubtful_slices(list(batch_solve(x, tol = 1e-4)$doubts)), 3:4)
  expect_equal(doubtful_slices(list(batch_solve(x, tol = 0)$doubts)), 4)
  expect_slices(batch_det(x), lapply(a, det), "double", "det")
  expect_values(batch_determinant(x)$sign, rbind(c(-1, -1, -1, 1)))
  wide <- batch_of(list(diag(2), diag(1e30, 2), diag(1e-30, 2)), "float")
  expect_equal(doubtful_slices(list(batch_det(wide)$doubts)), 2:3)
})

test_that("slices that do not suit are left to base R, and whole numbers become reals", {
  x <- slices(gpu_matrix(matrix(1:24, 6)), c(2L, 3L))
  expect_null(batch_product(x, x))
  expect_null(batch_solve(x))
  expect_null(batch_det(x))
  expect_null(batch_product(x, slices(numeric(), c(3, 0))))
  expect_null(batch_product(x, slices(matrix(1, 3, 2), c(3, 1))))
  want <- lapply(0:3, function(s) matrix(1:6 + 6 * s, 2) %*% c(1, 0, 1))
  expect_slices(batch_product(x, slices(c(TRUE, FALSE, TRUE), c(3, 1))), want, "double", "integers")
})

test_that("a batch takes as many launches for more slices, and stays on the device", {
  cost <- function(n) {
    x <- batch_of(random_slices(n, 9, 4), "double")
    gpu_sync(x$values)
    cost_of({
      p <- batch_product(slices(x$values, x$dim, TRUE), x)
      batch_det(batch_backsolve(batch_chol(p), batch_solve(p)))
    })
  }
  few <- cost(20)
  many <- cost(200)
  expect_equal(many$kernels_launched, few$kernels_launched)
  # A processor's column sums read one number, to see that none has overflowed.
  expect_lte(many$bytes_downloaded, 8)
})
