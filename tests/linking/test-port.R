# The same calls, for either build of ported.cpp.
answers_of <- function(code) {
  set.seed(1)
  written <- c(1, 2)
  coerced <- 1:2
  by_value <- diag(2)
  code$double_it(written, by_value)
  code$double_it(coerced, by_value)
  fails <- function(call) inherits(try(call, silent = TRUE), "try-error")
  cube <- array(1:12, c(2, 3, 2))
  digits <- matrix(c(3, 1, 4, 1, 5, 9), 3)
  list(
    written, coerced, by_value,
    code$shapes(matrix(rep(1:3, 10), 5), digits, cube, c(2.7, 0), c(TRUE, NA)),
    fails(code$shapes(1, 1:4, cube, 0, 1)), fails(code$shapes("a", diag(2), cube, 0, 1)),
    code$from_rcpp(rep(list(diag(2)), 4), c(1, NA, 3), matrix(1:6, 2)),
    code$draws(diag(3) + 1), code$changes_results(digits),
    lapply(list(numeric(), rep(1:2, 20), runif(40)), function(weights) {
      list(code$drawn(1:40, 9, FALSE, weights), code$drawn(1:40, 50, TRUE, weights))
    }),
    code$drawn(1:500, 900, TRUE, runif(500)), fails(code$drawn(1:3, 4, FALSE, numeric())),
    lapply(code$goes_on(replace(diag(5) + 1, 2, NA)), function(x) replace(x, is.na(x), NA)),
    runif(1)
  )
}

test_that("a ported package gives RcppArmadillo's answers, and takes gpu objects", {
  skip_if_not_installed("RcppArmadillo")
  source <- normalizePath("ported.cpp")
  withr::local_dir(withr::local_tempdir())
  withr::local_envvar(R_MAKEVARS_USER = withr::local_tempfile(lines = c(
    paste0("CXX", c("", 11, 14), "FLAGS = -O0"),
    "CXX17FLAGS = -O0 -Wall -pedantic -DFUSEMAT_PORTABLE"
  )))
  original <- new.env()
  Rcpp::sourceCpp(source, env = original)

  dir.create("ported/src", recursive = TRUE)
  file.copy(source, "ported/src")
  write.dcf(file = "ported/DESCRIPTION", list(
    Package = "ported", Version = "1.0", Imports = "Rcpp", LinkingTo = "Rcpp, RcppArmadillo"
  ))
  writeLines(
    c("useDynLib(ported, .registration = TRUE)", "importFrom(Rcpp, evalCpp)"), "ported/NAMESPACE"
  )
  writeLines("CXX_STD = CXX11", "ported/src/Makevars")
  suppressMessages(fusemat_port("ported"))
  # Its exports now include <fusemat.h>.
  suppressWarnings(Rcpp::compileAttributes("ported"))
  dir.create("library")
  built <- callr::rcmd("INSTALL", c("--library=library", "ported"))
  expect_equal(built$status, 0, info = built$stderr)
  expect_no_match(built$stderr, "warning:")
  ported <- loadNamespace("ported", "library")
  withr::defer(unloadNamespace("ported"))

  got <- answers_of(ported)
  want <- answers_of(original)
  expect_equal(got, want, tolerance = 1e-13)
  expect_identical(rapply(got, typeof), rapply(want, typeof))

  x <- matrix(1:6 / 2, 3)
  cube <- array(1, c(1, 1, 2))
  expect_identical(
    ported$shapes(gpu_matrix(x, "float"), gpu_matrix(x) + 1, cube, gpu_vector(0:1), 1:2),
    original$shapes(x, x + 1, cube, 0:1, 1:2)
  )
  written <- gpu_vector(c(1, 2))
  ported$double_it(written, x)
  expect_identical(sum(written), 6)
})

test_that("one line ports a file, and RcppArmadillo's macros apply", {
  code <- c(
    "// [[Rcpp::plugins(fusemat_port)]]", "#define ARMA_64BIT_WORD",
    "#include <RcppArmadillo/Lightest>",
    "static_assert(sizeof(arma::uword) == 8 && fusemat::detail::is_ported);",
    "// [[Rcpp::export]]",
    "Rcpp::List both(arma::vec x) { return Rcpp::List::create(x, x + 0); }"
  )
  Rcpp::sourceCpp(code = paste(code, collapse = "\n"), env = environment())
  expect_identical(both(1:2), list(c(1, 2), matrix(c(1, 2))))
})
