test_that("code built on <fusemat.h> with no Rcpp shares the package's runtime", {
  source <- normalizePath(test_path("client.cpp"))
  withr::local_dir(withr::local_tempdir())
  file.copy(source, ".")
  include <- shQuote(system.file("include", package = "fusemat"))
  writeLines(c("CXX_STD = CXX17", paste0("PKG_CPPFLAGS = -I", include)), "Makevars")
  built <- callr::rcmd("SHLIB", "client.cpp")
  expect_equal(built$status, 0, info = built$stderr)

  library <- dyn.load(normalizePath(paste0("client", .Platform$dynlib.ext)))
  routine <- getNativeSymbolInfo("sum_of_squares", library)
  x <- c(1, 2, 3, numeric(297)) # fewer would stay on the host
  cost <- cost_of(expect_output(total <- .Call(routine, x), "values\n +1.0000 +2.0000"))
  expect_identical(total, 14)
  expect_equal(cost$bytes_uploaded, 300 * 8)
  expect_gt(cost$kernels_launched, 0)
})

test_that("matrices pass between R, RcppArmadillo and fusemat, and writes in place are seen", {
  # With no optimiser it compiles in half the time.
  withr::local_envvar(R_MAKEVARS_USER = withr::local_tempfile(lines = "CXX17FLAGS = -O0"))
  Rcpp::sourceCpp(test_path("armadillo.cpp"), env = environment())
  x <- gpu_matrix(volcano)
  expect_identical(armadillo_of(x), t(volcano) + 1)
  expect_identical(armadillo_reads(x), colSums(volcano))
  expect_true(is_gpu(fusemat_of(volcano)))
  expect_values(fusemat_of(x), 2 * volcano[, 1:2])
  parts <- from_rcpp(matrix(list(x), 2, 2), volcano, 0:1)
  expect_identical(dim(parts), c(2L, 2L))
  expect_identical(
    lapply(parts, gpu_download), list(volcano, 2 * volcano[1, 1:2, drop = FALSE], volcano, volcano)
  )
  expect_error(from_rcpp(list(x, x), volcano, NA), "whole numbers, not NA")
  for (type in c("double", "float")) {
    x <- gpu_matrix(volcano, type)
    want <- volcano
    for (place in c(1, 4000)) {
      earlier <- x + 0
      write_in_place(x, place, -0.5)
      expect_values(earlier, want)
      want[place] <- -0.5
      expect_values(x * 2, want * 2)
    }
  }
})
