# Functions whose usual case has a route of its own, at the edges of that route.

test_that("searches find a value wherever it is, and weigh NA as base R does", {
  n <- 70001
  cases <- expression(
    any(f), all(!f), any(f, na.rm = TRUE), all(!f, na.rm = TRUE), anyNA(f), which.max(f),
    which.min(!f), any(m > 0), all(m + c(0, 0, 0) < 1), anyNA(m), anyNA(t(m) * 2)
  )
  for (places in list(integer(), 1, 65, 40000, n)) {
    for (holes in list(integer(), 2, n - 1)) {
      f <- replace(replace(logical(n), places, TRUE), holes, NA)
      expect_like_base(cases, list(f = f, m = matrix(as.double(c(FALSE, f)), 6)))
    }
  }
})

test_that("the host stops a search early", {
  before <- gpu_use("cpu")
  withr::defer(gpu_use(before))
  x <- gpu_sync(gpu_matrix(1, nrow = 1000, ncol = 1000))
  expect_equal(cost_of(expect_true(any(x > 0)))$kernels_launched, 1)
  expect_gt(cost_of(expect_false(any(x < 0)))$kernels_launched, 1)
})

test_that("whole numbers have their extremes, running totals and order with no reals", {
  most <- .Machine$integer.max
  cases <- expression(
    which.min(k), which.max(k), cummin(k), cummax(k), cumsum(k), cumprod(k), sort(k),
    sort(k, decreasing = TRUE)
  )
  values <- list(
    c(3L, -most, most, 7L, most), c(NA, 5L, -2L, -2L, NA, 9L), c(most, 1L, -5L), c(-most, -1L, 5L),
    c(a = TRUE, b = NA, c = FALSE), c(a = NA_integer_, b = NA), c(FALSE, FALSE), c(TRUE, TRUE)
  )
  for (k in values) expect_like_base(cases, list(k = k))
  reals <- list(c(3, 1, NaN, 0, NA), c(3, NA, NaN, 0), c(sin(1:200), NA, 1:60))
  for (v in reals) expect_like_base(expression(cummin(v), cummax(v)), list(v = v))
})

test_that("ends, repeats and diagonals are base R's", {
  inputs <- sample_inputs()
  inputs$titled <- `dimnames<-`(inputs$named, list(rows = NULL, cols = LETTERS[1:5]))
  ends <- expand.grid(
    f = c("head", "tail"), x = c("a", "named", "titled", "u", "w"), n = c(1, 3, -2, 0, 99, -99)
  )
  expect_as_if_plain(Map(function(f, x, n) {
    call(as.character(f), call("G", as.name(as.character(x))), n)
  }, ends$f, ends$x, ends$n), inputs)
  expect_as_if_plain(inputs = inputs, expression(
    tail(G(a), keepnums = FALSE), head(G(a), c(2, 3)), tail(G(a), 2.5), head(G(u), NA),
    rep(G(u), length.out = 5), rep(G(u), length.out = 1), rep(G(u), each = 3, length.out = 100),
    rep(G(v), 70), rep(G(v), G(abs(k[1, ]))), rep_len(G(w), 40), rep_len(G(u), NULL),
    rep.int(G(a), 2), diag(G(k[, 1])), diag(G(flags[, 1])), diag(G(w)), diag(G(v), 33, 40),
    embed(G(u), 1), embed(G(u), 67), embed(G(k[, 2]), 4), embed(G(u), 68), embed(G(w), 2),
    toeplitz(G(v)), toeplitz(G(k[1:2, 1])), toeplitz(G(w)), lengths(G(named)),
    lengths(G(w), use.names = FALSE), Im(G(h)), Arg(G(h)), Arg(G(k)), Im(G(w)), Arg(G(c(-0, 0)))
  ))
})

test_that("trimmed means count ties, and early answers are base R's", {
  inputs <- c(sample_inputs(), list(long = c(1:5000, 7), tied = c(1, 1, 1, 2, 3, 3, 3, 3, 1e300)))
  expect_as_if_plain(inputs = inputs, expression(
    mean(G(u), 0.2), mean(G(tied), 0.25), mean(G(tied[5:9]), 0.4), mean(G(tied), 0.01),
    mean(G(h), 0.1), mean(G(h), 0.1, TRUE), mean(G(h), 1e-9, TRUE), mean(G(u), 0.5),
    mean(G(k), 0.1, TRUE), anyDuplicated(G(long)), anyDuplicated(G(long[-5001])),
    anyDuplicated(G(c(9, long))), anyDuplicated(G(c(9, long)), fromLast = TRUE), isSymmetric(G(a)),
    isSymmetric(G(a[1:33, ])), isSymmetric(G(crossprod(a) + 1e-14 * a[1:33, ])),
    isSymmetric(G(replace(crossprod(a), 100, 9))), max(G(u), G(k), 2L, na.rm = TRUE), min(G(k), 1)
  ))
})

test_that("the last of many repeated places wins, in a matrix that is used again", {
  withr::local_seed(1)
  plain <- matrix(rnorm(60000), 30000)
  x <- gpu_matrix(plain)
  for (round in 1:4) {
    rows <- sample(if (round > 2) 30000 else 50, 9000, replace = TRUE)
    pairs <- cbind(rows + 0.5, rows %% 2 + 1)
    expect_as_if_plain(inputs = list(x = x, plain = plain, rows = rows, pairs = pairs), expression(
      `[<-`(if (is_gpu(G(1))) x else plain, rows, c(2, 1, 2), seq_len(27000)),
      `[<-`(G(plain), G(rows), value = seq_len(9000)), `[<-`(G(plain), pairs, seq_len(9000)),
      G(plain)[pairs], G(plain)[rbind(pairs, c(1, 3))], G(plain)[rbind(pairs, c(0, 1), c(NA, 1))]
    ))
  }
  expect_identical(gpu_download(x), plain)
})

test_that("Q is applied one reflector at a time or in blocks, and triangles inverted in blocks", {
  withr::local_seed(1)
  inputs <- list(
    a = random_matrix(90, 40, numeric()), y = random_matrix(90, 12, numeric()),
    r = diag(200) + random_matrix(200, 200, numeric()) / 32
  )
  cases <- expression(
    qr.qty(qr(a), y), qr.qty(qr(a), y[, 1:2]), qr.resid(qr(a), y), qr.fitted(qr(a), y[, 1], 7),
    qr.coef(qr(a), y), chol2inv(r), chol2inv(r, 150), backsolve(r, y, 50), solve(crossprod(r))
  )
  for (type in c("double", "float")) expect_like_base(cases, inputs, type, 100 * tolerance_of(type))
})

test_that("each slice has its own repeats, missing values among them", {
  withr::local_seed(1)
  inputs <- list(m = matrix(sample(c(1:9, NA, NaN), 12 * 37, replace = TRUE), 12))
  expect_on_device(inputs = inputs, expression(
    apply(m, 2, duplicated), apply(m, 1, duplicated), apply(m, 2, function(z) length(unique(z))),
    apply(m, 1, function(z) sum(unique(z), na.rm = TRUE))
  ))
})

test_that("scalar code that reaches R's own default methods goes to sleep after large work", {
  frame <- user_frame(x = gpu_matrix(volcano))
  seen <- evalq({
    is_copy <- function(i) length(unique(diff(c(i, 1, 2)))) > 0 && exists(".fusemat_front")
    with_gpu(vapply(1:300, function(i) (i > 1 || sum(x) > 0) && is_copy(i), NA))
  }, frame)
  expect_identical(seen[c(1, 300)], c(TRUE, FALSE))
})
