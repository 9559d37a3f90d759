test_that("the client package passes R CMD check, and its tests on each path", {
  source <- normalizePath("../client")
  withr::local_dir(withr::local_tempdir())
  file.copy(source, ".", recursive = TRUE)
  Rcpp::compileAttributes("client")
  library <- expect_clean_check("client")
  result <- callr::rscript(
    file.path(source, "tests", "border.R"),
    libpath = c(library, .libPaths()), env = c(FUSEMAT_DEVICE = "opencl"), show = FALSE,
    fail_on_status = FALSE
  )
  expect_equal(result$status, 0, info = paste(result$stdout, result$stderr))

  # The loader would merge these with another client's.
  code <- file.path(library, "fusematclient", "libs", "fusematclient.so")
  unique <- grep(" u .*fusemat", system2("nm", c("-DC", code), stdout = TRUE), value = TRUE)
  expect_identical(grep("text|Kernel|Runner|tables", unique, value = TRUE), character())
})

test_that("the skeleton passes R CMD check", {
  withr::local_dir(withr::local_tempdir())
  folder <- fusemat_package_skeleton("my.fit")
  expect_error(fusemat_package_skeleton("my.fit"), "is there already")
  expect_error(fusemat_package_skeleton("my fit"), "`name` must")
  expect_error(fusemat_package_skeleton("other", "nowhere"), "`path` must")
  expect_clean_check(folder)
})
