# The message and the call of each warning.
warnings_of <- function(code, frame) {
  seen <- list()
  value <- withCallingHandlers(eval(code, frame), warning = function(w) {
    seen[[length(seen) + 1]] <<- c(conditionMessage(w), deparse1(conditionCall(w)))
    invokeRestart("muffleWarning")
  })
  list(value = plain(value), warnings = seen)
}

making <- quote({
  x <- rep(c(-2, 0, 0.5, 3), 1e4)
  wild <- rep(c(Inf, 1, NA, 1e300), 1e4)
  k <- rep(c(1L, .Machine$integer.max), 2e4)
  m <- matrix(c(-1, 4), 200, 200)
})

expect_same_warnings <- function(cases, warns) {
  outside <- user_frame()
  inside <- user_frame()
  eval(making, outside)
  eval(call("with_gpu", making), inside)
  testthat::expect_true(all(unlist(eapply(inside, is_gpu))))
  for (case in cases) {
    want <- warnings_of(case, outside)
    testthat::expect_identical(length(want$warnings) > 0, warns, label = deparse1(case))
    testthat::expect_equal(
      warnings_of(call("with_gpu", case), inside), want, label = deparse1(case)
    )
  }
}

test_that("made data give base R's warnings, with its calls", {
  expect_same_warnings(alist(
    sqrt(rep(-1, 4e4)), log(x), log(x, 3), log(abs(x) + 0.5, 1), log2(x), log10(x), log1p(x),
    asin(x), acos(x), acosh(x), atanh(x), gamma(x), digamma(x), factorial(x), tanpi(x), sin(wild),
    cospi(wild), k + 1L, 2L * k, -2L - k, k + 1:3, cumsum(k), diff(k * c(-1L, 1L)),
    sqrt(seq(-1, 1, length.out = 4e4)), log(diag(200) - 0.5), sqrt(row(m) - col(m)),
    outer(1:200, .Machine$integer.max - 1:200, "+"), outer(1:200, -(1:200), \(a, b) sqrt(a + b)),
    sweep(matrix(k, 200), 1, 1:200, "*"), dnorm(wild, wild), pnorm(Inf, wild), qnorm(x),
    as.integer(wild), lapply(list(x), sqrt), ifelse(x > 0, log(x), 0),
    apply(m, 1, sqrt), apply(matrix(k, 200), 2, cumsum), range(x + NA, na.rm = TRUE)
  ), TRUE)
})

test_that("so does all that is computed from them alone", {
  expect_same_warnings(alist(
    sqrt(t(m) %*% m - 2e3), sqrt(sort(x)), sqrt(x[c(1, 5, 2)]), sqrt(c(x, 1)), sqrt(colSums(-m)),
    sqrt(`[<-`(abs(x), 7, -1)), sqrt(`[<-`(abs(x), 40001, -1)), sqrt(cbind(m, 1)), sqrt(cumsum(x)),
    sqrt(x + seq_along(x) %% 2), sqrt(solve(diag(-2, 200))), sqrt(besselJ(abs(x), 0)),
    sqrt(mean(x, trim = 0.4) - x), sqrt(scale(m)), sqrt(aperm(array(x, c(10, 40, 100)))),
    sqrt(pmin(x, 1)), sqrt(x^3), sqrt(exp(x) - 1), sqrt(x %% -2), sqrt(1 / x), sqrt(rep(x, 2))
  ), TRUE)
})

test_that("they give none that base R does not", {
  expect_same_warnings(alist(
    sqrt(abs(x)), log(x + 2), lgamma(x), gamma(x + 2.25), digamma(x + 2.25), signif(x, 2), k - k,
    k + NA, ifelse(x > 5, sqrt(x), 0), dnorm(x, x), tanpi(x + 0.25), cumsum(k - k), x %% 0,
    diff(k), cumsum(x), sum(k)
  ), FALSE)
  # Versions of R differ in this.
  expect_same_in_block(alist(c(numeric(4e4), 1e300) %% 3), most_bytes = Inf)
})

test_that("known bounds spare the look, and the user's own objects never get one", {
  frame <- user_frame(own = gpu_matrix(-1, nrow = 200, ncol = 200), drawn = gpu_rnorm(200, 200))
  evalq(with_gpu(m <- matrix(c(-1, 4), 200, 200)), frame)
  cases <- alist(
    sqrt(m + 1), log(exp(m)), sqrt(m^2), sin(m / 3), row(m) * 200L + col(m), sqrt(own),
    log(seq(1, 2, length.out = 4e4)), sqrt(own * m), sqrt(drawn + m), sqrt(gpu_matrix(m)),
    sqrt(`[<-`(m, , 1, own[, 1])), sqrt(m %*% own), dnorm(own, m)
  )
  for (case in cases) {
    expect_silent(cost <- cost_of(eval(call("with_gpu", case), frame)))
    expect_identical(cost$bytes_downloaded, 0, label = deparse1(case))
  }
  expect_silent(evalq(with_gpu(sqrt(besselJ(-own, 0) * m + mean(own, trim = 0.1))), frame))
})

test_that("their class shows neither to R's own compiled code nor to another package's", {
  skip_if_not_installed("digest")
  skip_if_not_installed("data.table")
  cases <- alist(
    length(unique(list(numeric(4e4), base_zeros))), duplicated(list(base_zeros, numeric(4e4))),
    serialize(matrix(1, 200, 200), NULL), serialize(list(a = numeric(4e4)), NULL, version = 2),
    digest::digest(rep(2, 4e4)), object.size(numeric(4e4)), isS4(unclass(numeric(4e4))),
    data.table::fcoalesce(rep(NA_real_, 4e4), 1), utils::capture.output(str(numeric(4e4))),
    length(utils::capture.output(print(numeric(4e4)))),
    length(union(list(numeric(4e4)), list(base_zeros))),
    .Call(fusemat:::`_fusemat_native_is_remote`, numeric(4e4)), {
      table <- data.table::setDT(list(a = numeric(4e4)))
      data.table::set(table, 2L, "a", 5)
      table$a
    }, {
      kept <- numeric(4e4)
      save(kept, file = file)
      load(file)
      is_gpu(kept)
    }, {
      gaps <- rep(NA_real_, 4e4)
      for (i in 1:300) last <- data.table::fcoalesce(if (i < 300) NA_real_ else gaps, 1)
      last
    }
  )
  for (case in cases) {
    run <- function(code) {
      plain(eval(code, user_frame(base_zeros = numeric(4e4), file = withr::local_tempfile())))
    }
    expect_identical(run(call("with_gpu", case)), run(case), label = deparse1(case))
  }
})

test_that("a long scalar loop makes them plain, and then runs the original code", {
  # That of an earlier block, which R has read, must not keep it awake.
  earlier <- evalq(with_gpu(matrix(1, 300, 300)), user_frame())
  expect_identical(base::unserialize(base::serialize(earlier, NULL))[[1]], 1)
  code <- quote(with_gpu({
    zeros <- matrix(0, 300, 300)
    before <- is_gpu(zeros)
    for (i in 1:2000) matrixStats::logSumExp(c(i, 1))
    list(before, is_gpu(zeros), state$n_exits < 1000, sum(zeros + 1))
  }))
  seen <- eval(code, user_frame(state = block))
  expect_identical(seen, list(TRUE, FALSE, TRUE, 9e4))
})

test_that("a client of the C++ library still gets them on the device", {
  x <- evalq(with_gpu(matrix(2, 200, 200)), user_frame())
  native_unclass_made(x)
  cost <- cost_of(given <- as_argument(list(x), "Mat", "f64"))
  expect_identical(cost$bytes_uploaded + cost$bytes_downloaded, 0)
  expect_identical(list(is_gpu(x), sum(given[[1]])), list(FALSE, 8e4))
})

test_that("the user's own objects keep their class there", {
  frame <- user_frame(x = gpu_vector(1:9))
  expect_true(evalq(with_gpu(is_gpu(unserialize(serialize(x, NULL))) && is_gpu(x)), frame))
})
