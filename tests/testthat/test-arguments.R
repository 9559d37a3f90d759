test_that("arguments count by their tags, and subscripts beyond an integer as in base R", {
  cases <- alist(
    log(base = G(v + 1), x = 16), log(b = G(v + 1), 16), log(base = 2, x = G(v)), log(x = G(v), 3),
    (function(...) log(...))(base = G(v + 1), x = G(v)), G(v)[G(c(-3e9, -3e9))], G(v)[G(c(1, 3e9))],
    G(m)[G(c(1, 3e9)), ], G(v)[G(c(-1, -3e9))], `[<-`(G(v), G(c(-3e9, -2)), 0)
  )
  expect_as_if_plain(cases, small_inputs)
})

test_that("ifelse evaluates only the branches that base R does", {
  factorial_of <- function(n) ifelse(n <= 1, 1, n * factorial_of(n - 1))
  cases <- alist(
    withr::with_seed(1, ifelse(G(v) < 0, rnorm(6), runif(6))), ifelse(G(v) > 0, 1, stop("no")),
    withr::with_seed(1, ifelse(G(v) > 2, rnorm(6), runif(6))), factorial_of(G(c(3, 3))),
    (function(x, other) ifelse(x > 0, x, 2 * other))(G(v), stop("no")), ifelse(G(v) > 0, 1),
    (function(...) ifelse(...))(G(v) > 0, 1, stop("no")), ifelse(G(v) > 0, 1, not_there),
    (function(x, y) ifelse(x > 0, x, x + y))(G(m), G(t(m))),
    ifelse(G(v * NA), stop("a"), stop("b")),
    (function(x, `+`) ifelse(x > 0, x, x + 1))(G(v), function(...) stop("no")),
    tryCatch(ifelse(G(v) > 0, 1, sqrt(-1)), warning = function(w) 0)
  )
  expect_as_if_plain(cases, c(small_inputs, factorial_of = factorial_of))
})

test_that("ifelse of plain arithmetic waits for nothing", {
  x <- gpu_matrix(volcano)
  huber <- function(r, k, slope = 2) {
    ifelse(abs(r) < k, r^2 / 2, ifelse(r > 0, k * (r - k / 2), slope * exp(-r)))
  }
  expect_equal(cost_of(y <- huber(x - 130, 10))$kernels_launched, 0)
  expect_values(y, huber(volcano - 130, 10), 1e-13)
})

test_that("a method for a class union is chosen, whether that came before the package or after", {
  chosen <- callr::r(function() {
    home <- globalenv()
    setGeneric("kind_of", function(x) standardGeneric("kind_of"), where = home)
    setMethod("kind_of", "ANY", function(x) "other", where = home)
    define <- function(union, member) {
      setClassUnion(union, c(member, "NULL"), where = home)
      setMethod("kind_of", union, function(x) union, where = home)
    }
    define("flags", "logical")
    library(fusemat)
    define("numbers", "numeric")
    define("table_of", "matrix")
    sapply(list(gpu_vector(1), gpu_vector(1:2), gpu_vector(NA), gpu_matrix(1)), "kind_of")
  })
  expect_identical(chosen, c("numbers", "numbers", "flags", "table_of"))
})

test_that("so is one for the union of a package that is loaded later", {
  withr::local_dir(withr::local_tempdir())
  lapply(c("unions/R", "library"), dir.create, recursive = TRUE)
  write.dcf(list(Package = "unions", Version = "1.0", Imports = "methods"), "unions/DESCRIPTION")
  writeLines(c("import(methods)", "export(kind_of)", "exportClasses(numbers)"), "unions/NAMESPACE")
  writeLines(c(
    'setClassUnion("numbers", c("numeric", "NULL"))',
    'setGeneric("kind_of", function(x) standardGeneric("kind_of"))',
    'setMethod("kind_of", "ANY", function(x) "other")',
    'setMethod("kind_of", "numbers", function(x) "numbers")'
  ), "unions/R/code.R")
  callr::rcmd("INSTALL", c("--no-test-load", "-l", "library", "unions"), fail_on_status = TRUE)
  chosen <- withr::with_libpaths("library", action = "prefix", in_new_process(function() {
    x <- gpu_vector(1)
    kind_of <- getExportedValue("unions", "kind_of")
    c(kind_of(x), kind_of(x > 0))
  }))
  expect_identical(chosen, c("numbers", "other"))
})

test_that("Matrix sees plain values", {
  got <- in_new_process(function() {
    loadNamespace("Matrix")
    plain <- matrix(1:6, 3)
    made <- function(x) list(as(x, "denseMatrix"), as(x, "CsparseMatrix"), as(x > 2, "lMatrix"))
    list(made(gpu_matrix(plain)), made(plain))
  })
  expect_identical(got[[1]], got[[2]])
})
