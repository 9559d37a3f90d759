test_that("random matrices follow set.seed, and are the same on cpu", {
  draw <- function() {
    set.seed(1)
    lapply(
      list(gpu_runif(300, 70), gpu_rnorm(300, 70), gpu_runif(9, 9, "float"), gpu_runif(300, 70)),
      gpu_download
    )
  }
  x <- draw()
  before <- gpu_use("cpu")
  withr::defer(gpu_use(before))
  expect_identical(draw(), x)
  expect_false(identical(x[[1]], x[[4]]))
  expect_gt(ks.test(x[[1]], "punif")$p.value, 0.01)
  expect_gt(ks.test(x[[2]], "pnorm")$p.value, 0.01)
  expect_identical(dim(gpu_rnorm(0, 3)), c(0L, 3L))
})

test_that("a size or type that does not suit is named", {
  expect_error(gpu_runif(-1, 2), "whole numbers.*-1", class = "fusemat_error_argument")
  expect_error(gpu_rnorm(2, NA), "whole numbers.*NA")
  expect_error(gpu_rnorm(2, 2, "integer"), "`type` must be")
  expect_error(gpu_runif(1e6, 1e6), class = "fusemat_error_memory")
})
