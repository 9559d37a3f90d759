test_that("one expression needs its inputs and its output, and a loop a few more", {
  peaks <- in_new_process(function() {
    x <- gpu_matrix(matrix(1, 3000, 3000))
    y <- gpu_sync(x + 1)
    gpu_sync(sqrt(x * y + t(x)) / (y - 3) + 2 * t(y))
    single <- gpu_stats()$bytes_peak
    for (i in 1:40) x <- gpu_sync(x + 1)
    c(single, gpu_stats()$bytes_peak, sum(x)) / (3000 * 3000)
  })
  expect_equal(peaks[[1]], 3 * 8)
  expect_lte(peaks[[2]], 12 * 8)
  expect_equal(peaks[[3]], 41)
})

test_that("memory is given back when objects are collected", {
  gc()
  before <- gpu_stats()$bytes_in_use
  x <- gpu_sync(gpu_matrix(volcano) * 2)
  gc()
  expect_equal(gpu_stats()$bytes_in_use - before, 8 * length(volcano))
  rm(x)
  gc()
  expect_equal(gpu_stats()$bytes_in_use, before)
})

test_that("a result that cannot fit is an error with its size, and R goes on", {
  column <- gpu_matrix(rep(1, 1e6))
  huge <- column %*% t(column)
  expect_error(gpu_sync(huge), "8000.0 GB", class = "fusemat_error_memory")
  expect_equal(sum(column), 1e6)
})
