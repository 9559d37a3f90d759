# The outcomes of plain code in a new process, after these packages are attached.
plain_outcomes <- function(packages) {
  callr::r(function(packages) {
    for (package in packages) library(package, character.only = TRUE)
    m <- matrix(c(4, 1, 1, 3), 2)
    add <- function(a, b = 0) a + b
    odd <- structure(1, class = "odd")
    assign("solve.odd", function(a, b, ...) c(substitute(a), substitute(b)))
    assign("all.equal.odd", function(target, ...) substitute(target))
    .S3method("all.equal", "registered", function(target, current, ...) "found")
    mine <- function(code) tryCatch(code, mine = function(error) "handled")
    fail <- function() stop(errorCondition("x", class = "mine"))
    cases <- alist(
      (\(a, b) solve(a, b))(m), (\(a, b) qr.solve(a, b))(m), (\(x, n) diag(x, n))(2),
      (\(x, s) eigen(x, s))(m), mine(ifelse(fail(), 1, 2)), mine(sd(fail())), mine(pnorm(fail())),
      mine(crossprod(m, fail())), mine(drop(fail())), colSums(not_there), apply(m), diag(3),
      diag(nrow = 2), diag(m, names = FALSE), `diag<-`(m, 0), norm(m), norm(m, "F"), toeplitz(1:3),
      outer(1:2, 1:2, "add"), outer(1:2, 1:2), sweep(m, 1, 1:2, "add"), apply(m, 1, "add"),
      kronecker(1:2, 1:2, "add"), which(m > 1, TRUE), qr.X(qr(m)), rowSums(iris[1:4]), order(),
      solve(odd, quoted), all.equal(odd), is.function(getS3method("all.equal", "numeric")),
      base::all.equal(structure(1, class = "registered"), 1),
      all.equal(1, 1.1), all.equal(iris, iris[-1]), capture.output(dput(m)), svd(m, 0), pmax(m, 2),
      order(as.integer64(c(-1, 2, -5, -3))) + 0L, rank(as.integer64(c(-1, 2, -5))),
      norm(Matrix(m)), do.call(colSums, list(Diagonal(2), sparseResult = TRUE))@x,
      solve(Matrix(m))@x,
      all.equal(Matrix(m), m), data.table(k = c("b", "A", "a"))[order(k)]$k, first(3:1)
    )
    lapply(cases, function(case) tryCatch(eval(case), error = conditionMessage))
  }, list(packages))
}

test_that("attaching changes nothing for plain objects, in any order with other packages", {
  expect_identical(plain_outcomes("fusemat"), plain_outcomes(character()))
  others <- c("Matrix", "bit64", "data.table", "dplyr")
  want <- plain_outcomes(others)
  expect_identical(plain_outcomes(c(others, "fusemat")), want)
  expect_identical(plain_outcomes(c("fusemat", others)), want)
})

test_that("plain calls reach an earlier mask, and only names that change are reported", {
  results <- callr::r(function() {
    theirs <- list(
      dbinom = function(..., quoted) deparse(substitute(quoted)), dt = function() "dt",
      is_gpu = function(x) NA
    )
    attach(theirs, name = "earlier", warn.conflicts = FALSE)
    assign("gpu_type", identity, globalenv())
    said <- utils::capture.output(library(fusemat), type = "message")
    list(
      dbinom(1, 2, 0.5, quoted = not + evaluated), dt(), is_gpu(dbinom(1, 2, gpu_vector(1:3 / 4))),
      identical(environment(dpois), asNamespace("stats")), said
    )
  })
  expect_identical(results[1:4], list("not + evaluated", "dt", TRUE, TRUE))
  expect_length(results[[5]], 2)
  expect_match(results[[5]][[1]], "is masked by .*GlobalEnv.* for: gpu_type$")
  expect_match(results[[5]][[2]], "masks .earlier. for: is_gpu$")
})

test_that("all.equal and dput see the plain values", {
  cases <- alist(
    all.equal(v, G(v)), all.equal(m, G(m) + 1), all.equal(list(a = k), list(a = G(k))),
    all.equal(G(v), v[-1]), capture.output(dput(G(c(a = 1, b = 2)))),
    capture.output(dput(list(G(m))))
  )
  expect_as_if_plain(cases, small_inputs)
})

test_that("a subscript may be missing in the caller, unless Matrix is loaded", {
  got <- in_new_process(function() {
    x <- gpu_matrix(volcano)
    values <- list((\(rows) x[rows, ])(), (\(i, j) x[i, j])(, 2), (\(i, j) `[<-`(x, i, j, 0))(1))
    lapply(values, gpu_download)
  })
  expect_identical(got, list(volcano, volcano[, 2], `[<-`(volcano, 1, , 0)))
})

test_that("unloading takes the package's hooks away", {
  hooks <- callr::r(function() {
    count <- function() length(getHook(packageEvent("vctrs", "onLoad")))
    loadNamespace("fusemat")
    loaded <- count()
    unloadNamespace("fusemat")
    c(loaded, count())
  })
  expect_identical(hooks > 0, c(TRUE, FALSE))
})

test_that("an earlier mask keeps its frame, and a generic its methods", {
  results <- callr::r(function() {
    earlier <- attach(NULL, name = "earlier")
    earlier$sd <- function(x, first) c(first, x, sys.nframe())
    setGeneric("var", where = earlier)
    setMethod("var", "character", function(x, y, na.rm, use) "text", where = earlier)
    run <- function() list(sd(1, 2), var("a"), var(1:3))
    before <- run()
    library(fusemat)
    list(before, run(), is_gpu(var(gpu_matrix(volcano))), sd(gpu_vector(1:3)))
  })
  expect_identical(results[[2]], results[[1]])
  expect_identical(results[3:4], list(TRUE, 1))
})
