# The lasting cache, on the CUDA stand-in.
on_cuda <- c(FUSEMAT_DEVICE = "cuda", FUSEMAT_CACHE_DIR = "")
count_compiles <- c(small_job, "cat('compiled', gpu_stats()$kernels_compiled > 0, '\\n')")

test_that("gpu_cache() turns the cache on for later sessions, and off again", {
  home <- withr::local_tempdir()
  env <- c(on_cuda, R_USER_CACHE_DIR = home)
  files <- function() list.files(home, recursive = TRUE, all.files = TRUE, include.dirs = TRUE)
  expect_match(run_r(c(count_compiles, "gpu_sitrep()"), env), "compiled TRUE.*cache: off")
  expect_identical(files(), character())

  expect_match(run_r(c("gpu_sync(gpu_vector(1))", "gpu_cache(TRUE)", count_compiles), env), "TRUE")
  text <- run_r(c(count_compiles, "gpu_sitrep()"), env)
  expect_match(text, paste0("compiled FALSE.*cache: [1-9][0-9]* kernels, .* in ", home))

  run_r(c("gpu_cache(FALSE)", count_compiles), env)
  expect_identical(files(), "R")
})

test_that("a session does not bring back a cache that another has removed", {
  env <- c(on_cuda, R_USER_CACHE_DIR = withr::local_tempdir())
  removal <- c("folder <- gpu_cache(TRUE)", "unlink(folder, recursive = TRUE)")
  run_r(c(removal, small_job, "stopifnot(!dir.exists(folder))"), env)
})
