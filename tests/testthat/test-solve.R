algebra_inputs <- function() {
  inputs <- sample_inputs()
  s <- round(crossprod(inputs$a) * 16) / 16 + diag(33) * 8
  c(
    inputs,
    list(
      s = s, square = inputs$named[1:5, ],
      twin = cbind(inputs$named, F = 2 * inputs$named[, 2])[, c(1, 2, 6, 3, 4)]
    )
  )
}

test_that("products of every form agree with base R", {
  cases <- alist(
    tcrossprod(v, a), crossprod(a), crossprod(named), crossprod(a, u), crossprod(u),
    crossprod(k[, -2], flags), tcrossprod(a, b), tcrossprod(v, u), outer(u, v), outer(w, 1:3, "+"),
    outer(k[, 1], 1:2), outer(1:3, v, ">"), outer(w, w, function(x, y) x - 2 * y), u %o% 1:3,
    kronecker(named, diag(2)), kronecker(1:2, k[1:3, 1:2]), named %x% named
  )
  expect_on_device(cases, algebra_inputs(), c("double", "float"))
  expect_like_base(alist(outer(named, 1:2), crossprod(2, u)), algebra_inputs())
  expect_equal(launches(crossprod(gpu_matrix(volcano))), 1)
})

test_that("square systems agree with base R", {
  cases <- alist(
    solve(diag(33) * 2, v), solve(s), solve(s, v), solve(s[33:1, ], t(a)), solve(square),
    solve(square, 1:5), solve(square, t(named)), chol(s), chol(crossprod(named)), chol2inv(chol(s)),
    chol2inv(s, 4), backsolve(chol(s), v), backsolve(s, t(a), 9, transpose = TRUE),
    forwardsolve(s, v), det(square), det(s / 60), det(square * 0)
  )
  expect_on_device(cases, algebra_inputs(), "double", 1e-11, most_bytes = solver_bytes(8000))
  expect_on_device(cases, algebra_inputs(), "float", 1e-3, most_bytes = solver_bytes(8000))
  s <- algebra_inputs()$s[33:1, ] * 1e30
  expect_equal(determinant(gpu_matrix(s)), determinant(s))
  expect_like_base(alist(chol(s, pivot = TRUE)), algebra_inputs())
  errors <- alist(
    solve(a), solve(s * 0), solve(s, u), solve(crossprod(twin)), chol(-s), chol(a), det(a),
    backsolve(s * 0, v)
  )
  expect_base_errors(errors, algebra_inputs())
})

test_that("the QR decomposition is base R's, at any rank", {
  inputs <- algebra_inputs()
  for (x in list(inputs$a, inputs$named, t(inputs$named), inputs$square, inputs$twin, diag(3))) {
    want <- qr(x)
    got <- plain(qr(gpu_matrix(x)))
    kept <- seq_len(want$rank)
    expect_equal(got[c("rank", "pivot")], want[c("rank", "pivot")])
    expect_equal(list(got$qr[, kept], got$qraux[kept]), list(want$qr[, kept], want$qraux[kept]))
    cases <- alist(
      qr.coef(qr(x), y), qr.coef(qr(x), cbind(y, z = 1)), qr.qy(qr(x), y), qr.qty(qr(x), cbind(y)),
      qr.resid(qr(x), y), qr.fitted(qr(x), y), qr.Q(qr(x)), qr.Q(qr(x), TRUE), abs(qr.R(qr(x))),
      qr.X(qr(x), ncol = ncol(x))
    )
    expect_on_device(
      cases, list(x = x, y = sqrt(seq_len(nrow(x)))), most_bytes = Inf, tolerance = 1e-11
    )
  }
  cases <- alist(
    solve(qr(square)), qr.solve(a, u), qr.solve(square), qr.solve(t(a), v), solve(qr(s), v),
    qr.X(qr(named)), qr.solve(diag(33), v)
  )
  expect_on_device(cases, inputs, c("double", "float"), 1e-3, most_bytes = solver_bytes(2000))
  expect_base_errors(alist(qr.solve(twin, 1:7), qr(h), qr.coef(qr(a), v)), inputs)
})

test_that("products with Q refuse what is not finite, as in base R", {
  cases <- alist(qr.resid(qr(x), y), qr.fitted(qr(x), y), qr.qy(qr(x), y), qr.qty(qr(x), y))
  for (bad in c(NA, Inf)) expect_base_errors(cases, list(x = diag(3) + 1, y = c(1, bad, 2)))
  expect_like_base(alist(qr.coef(qr(x), y)), list(x = diag(3) + 1, y = c(1, NA, 2)))
})

test_that("least squares on the Longley data agree with lm to 9 digits", {
  x <- gpu_matrix(longley)
  got <- gpu_download(qr.solve(cbind(1, x[, -7]), x[, 7]))
  expect_lt(max(abs(got / coef(lm(Employed ~ ., longley)) - 1)), 1e-9)
})

test_that("singular values and eigenvalues agree with base R, and their vectors up to sign", {
  cases <- alist(
    svd(a)$d, svd(t(a), 0, 0)$d, abs(svd(named)$u), abs(svd(t(named), 1, 3)$v),
    tcrossprod(svd(named, 7)$u), eigen(s)$values, eigen(square, TRUE, TRUE)$values,
    abs(eigen(crossprod(named))$vectors)
  )
  expect_on_device(cases, algebra_inputs(), "double", 1e-11, most_bytes = solver_bytes(256))
  expect_on_device(cases, algebra_inputs(), "float", 1e-3, most_bytes = solver_bytes(256))
  x <- algebra_inputs()$square
  expect_identical(eigen(gpu_matrix(x)), eigen(x))
  expect_named(svd(gpu_matrix(x), 0), c("d", "v"))
  expect_base_errors(alist(svd(h), eigen(a)), algebra_inputs())
})
