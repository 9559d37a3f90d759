attached <- as.environment("package:fusemat")

# Each argument of each mask, by name, with values that its original takes.
valid_calls <- local({
  m <- diag(2) + 1
  v <- c(1, 2)
  tails <- list(lower.tail = TRUE, log.p = FALSE)
  moments <- list(x = v, y = v, use = "all", method = "pearson")
  fits <- list(x = m, y = v, offset = v, method = "qr", tol = 1e-7, singular.ok = TRUE)
  sums <- list(x = m, na.rm = TRUE, dims = 1)
  triangle <- list(x = v, k = 2, upper.tri = TRUE, transpose = FALSE)
  by_qr <- list(qr = qr(m), y = v)
  list(
    `%o%` = list(X = v, Y = v), outer = list(X = v, Y = v, FUN = "+"),
    apply = list(X = m, MARGIN = 1, FUN = "sum", simplify = TRUE), cor = moments, cov = moments,
    sweep = list(x = m, MARGIN = 1, STATS = v, FUN = "+", check.margin = TRUE),
    var = list(x = v, y = v, na.rm = FALSE), var = list(x = v, y = v, na.rm = FALSE, use = "all"),
    sd = list(x = v, na.rm = FALSE), is.vector = list(x = v, mode = "any"), rle = list(x = v),
    embed = list(x = v, dimension = 1), atan2 = list(y = 1, x = 2),
    ifelse = list(test = TRUE, yes = 1, no = 2), pmax = list(a = v, b = 2, na.rm = TRUE),
    pmin = list(a = v, b = 2, na.rm = TRUE), dpois = list(x = 1, lambda = 1, log = FALSE),
    dbinom = list(x = 1, size = 1, prob = 1, log = TRUE), dexp = list(x = 1, rate = 1, log = TRUE),
    dgamma = list(x = 1, shape = 1, rate = 2), dgamma = list(x = 1, shape = 1, rate = 1, scale = 1),
    dbeta = list(x = 1, shape1 = 1, shape2 = 1, ncp = 1), dt = list(x = 1, df = 1, ncp = 1),
    dnorm = list(x = 1, mean = 0, sd = 2), pnorm = c(list(q = 1, mean = 0, sd = 2), tails),
    qnorm = c(list(p = 0.1, mean = 0, sd = 2), tails),
    plogis = list(q = 1, location = 0, scale = 2),
    qlogis = list(p = 0.1, location = 0, scale = 2), tabulate = list(bin = v, nbins = 2),
    dist = list(x = m, method = "euclidean", diag = TRUE, upper = TRUE, p = 2), lm.fit = fits,
    lm.wfit = c(fits, list(w = v)),
    mahalanobis = list(x = v, center = v, cov = m, inverted = FALSE),
    max.col = list(m = m, ties.method = "first"), which.min = list(x = v), which.max = list(x = v),
    order = list(a = v, na.last = TRUE, decreasing = TRUE, method = "radix"),
    qr.solve = list(a = m, b = v, tol = 1e-7), qr.solve = list(a = qr(m), b = v, tol = 1e-7),
    rank = list(x = v, na.last = TRUE, ties.method = "min"), backsolve = c(list(r = m), triangle),
    forwardsolve = c(list(l = m), triangle), svd = list(x = m, nu = 1, nv = 1),
    eigen = list(x = m, symmetric = TRUE, only.values = TRUE), chol2inv = list(x = m, size = 2),
    colMeans = sums, colSums = sums, rowMeans = sums, rowSums = sums, cov2cor = list(V = m),
    crossprod = list(x = m, y = m), tcrossprod = list(x = m, y = m), drop = list(x = m),
    diag = list(x = 2, nrow = 2, ncol = 3), `diag<-` = list(x = m, value = 1),
    kronecker = list(X = m, Y = m, FUN = "+", make.dimnames = FALSE),
    norm = list(x = m, type = "F"),
    qr.coef = by_qr, qr.fitted = c(by_qr, k = 1), qr.qty = by_qr, qr.qy = by_qr, qr.resid = by_qr,
    qr.Q = list(qr = qr(m), complete = TRUE), qr.R = list(qr = qr(m), complete = TRUE),
    qr.X = list(qr = qr(m), complete = TRUE), solve = list(a = m, b = v, tol = 1e-9),
    which = list(x = TRUE, arr.ind = TRUE), toeplitz = list(x = v),
    dput = list(x = 1, file = nullfile(), control = "all"),
    all.equal = list(target = 1, current = 2),
    all.equal = list(target = 1, current = 2, scale = 2, tolerance = 0.1)
  )
})
valid_calls <- valid_calls[names(valid_calls) %in% names(masks)]

# The value, and the arguments in the order in which they were evaluated.
watched_call <- function(f, arguments) {
  order <- character()
  watch <- function(name) {
    order <<- c(order, name)
    arguments[[name]]
  }
  watched <- lapply(rev(stats::setNames(nm = names(arguments))), \(name) call("watch", name))
  list(suppressWarnings(eval(as.call(c(quote(f), watched)))), order)
}

test_that("each mask takes its original's arguments by name, and evaluates them in its order", {
  expect_setequal(names(valid_calls), names(masks))
  for (k in seq_along(valid_calls)) {
    name <- names(valid_calls)[[k]]
    want <- watched_call(original_of(masks[[name]]), valid_calls[[k]])
    for (f in Filter(is_mask, list(masks[[name]]$copy, get(name, asNamespace("fusemat"))))) {
      expect_identical(watched_call(f, valid_calls[[k]]), want, label = name)
    }
  }
})

test_that("all.equal finds a gpu object after its options", {
  expect_true(masks$all.equal$copy(list(1:3), list(gpu_vector(1:3)), tolerance = 0))
  expect_match(masks$all.equal$copy(1:3, gpu_vector(2:4), tolerance = 0), "Mean relative")
})

test_that("each mask runs in a process that lacks the package", {
  job <- withr::local_tempfile()
  copies <- lapply(names(valid_calls), function(name) masks[[name]]$copy)
  originals <- lapply(names(valid_calls), function(name) original_of(masks[[name]]))
  saveRDS(list(copies, originals, valid_calls), job)
  code <- "j <- readRDS(commandArgs(TRUE)); run <- function(fs) lapply(Map(do.call, fs, j[[3]]), c)
    cat(identical(run(j[[1]]), run(j[[2]])), j[[1]][[match('colSums', names(j[[3]]))]](women)[[1]],
    isNamespaceLoaded('fusemat'))"
  said <- system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", "-e", shQuote(code), job), TRUE, FALSE
  )
  expect_identical(said, "TRUE 975 FALSE")
})

test_that("plain calls have base R's values, warnings and errors", {
  cases <- expression(
    dgamma(1:3, 2), dgamma(1:3, 2, 3), dgamma(1:3, scale = 3, 2, log = TRUE), dgamma(1, 2, 2, 0.5),
    dgamma(1, 2, 2, 2), dbeta(0.3, 1e5, 2e5), dbeta(0.3, 1e5, 2e5, 0), dbeta(0.3, 2, 3, log = TRUE),
    dt(1, 3), dt(1, 3, 2), dt(1), dpois(lambda = 2), dpois(0.5, 1), qnorm("a"),
    qnorm(0.1, low = FALSE), (function(ncp) dt(1, 3, ncp))(), lm.fit(diag(2), 1:2, tol = 1),
    dexp(1, 2, 3, 4), mahalanobis(1:2, 0:1, diag(2), tol = 2), vapply(1:3, dpois, 0, lambda = 2),
    dist(1:3), max.col(diag(2), "first", 3), colSums(diag(2), other = 1), var(1:3, use = "bad")
  )
  outcome <- function(case, home) tryCatch(eval(case, home), condition = conditionMessage)
  for (case in cases) {
    want <- outcome(case, asNamespace("stats"))
    expect_identical(outcome(case, globalenv()), want, label = deparse1(case))
    if (case[[1]] != "colSums") expect_identical(outcome(case, asNamespace("fusemat")), want)
  }
})

test_that("a mask adds no frame, and its errors show the user's call", {
  depth <- function(f) f(diag(2), 1, function(row) sys.nframe())
  expect_identical(depth(attached$apply), depth(base::apply))
  failure <- tryCatch(eval(quote(cor(1, use = "bad")), globalenv()), error = conditionCall)
  expect_identical(failure, quote(cor(1, use = "bad")))
})

test_that("a tag among the dots reaches the user's function", {
  cases <- alist(
    apply(G(m), MARGIN = 1, FUN = function(r, M) sum(r) * M, M = 10),
    sweep(G(m), 1, 1:6, FUN = function(a, b, c) a + b * c, check.margin = FALSE, c = 2),
    sweep(G(m), 1, 1:3, FUN = function(a, b, c) a + b * c, check.margin = FALSE, c = 2),
    outer(G(m), 1:2, FUN = function(a, b, F) a + b, F = 2), # nolint: T_and_F_symbol_linter.
    deparse(attr(dist(G(m)), "call"))
  )
  expect_as_if_plain(cases, small_inputs)
})

test_that("each argument is evaluated once", {
  n <- 0
  counted <- function(x) {
    n <<- n + 1
    x
  }
  dgamma(counted(1), counted(2), scale = counted(3))
  dgamma(counted(1), counted(gpu_vector(2)), scale = counted(3))
  expect_identical(n, 6)
})
