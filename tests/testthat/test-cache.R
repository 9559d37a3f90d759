local_cache_home <- function(frame = parent.frame()) {
  home <- withr::local_tempdir(.local_envir = frame)
  withr::defer(gpu_cache(), frame) # back to the user's own, once the variables are
  variables <- c(HOME = home, R_USER_CACHE_DIR = home, FUSEMAT_CACHE_DIR = NA)
  withr::local_envvar(variables, .local_envir = frame)
  home
}

test_that("the cache's folder is there only between gpu_cache(TRUE) and gpu_cache(FALSE)", {
  home <- local_cache_home()
  expect_null(gpu_cache())
  expect_identical(list.files(home), character())
  folder <- expect_invisible(gpu_cache(TRUE))
  expect_identical(dirname(folder), tools::R_user_dir("fusemat", "cache"))
  expect_identical(c(gpu_cache(), gpu_cache(TRUE)), c(folder, folder))
  file.create(file.path(folder, "0123456789abcdef.fusemat"))
  expect_null(gpu_cache(FALSE))
  expect_false(dir.exists(dirname(folder)))
  expect_null(gpu_cache(FALSE))
})

test_that("the folder of FUSEMAT_CACHE_DIR comes first, and is not removed", {
  home <- local_cache_home()
  withr::local_envvar(FUSEMAT_CACHE_DIR = home)
  expect_message(expect_identical(gpu_cache(FALSE), home), "still kept in")
  expect_true(dir.exists(home))
})

test_that("a bad argument, and a folder that cannot be made, are errors", {
  home <- local_cache_home()
  for (bad in list(NA, "yes", 1, c(TRUE, TRUE))) {
    expect_error(gpu_cache(bad), "`on` must be", class = "fusemat_error_argument")
  }
  file.create(file.path(home, "R"))
  expect_error(gpu_cache(TRUE), "cannot make the folder")
})
