test_that("each native routine survives a collection at every allocation", {
  work <- function(x) {
    y <- x
    y[2, ] <- x[1, ]
    y[c(4, 1)] <- 7
    list(
      cbind(y, 1)[, c(3, 1)], colSums(x * x), which(x > 1), sort(x), cumsum(x), max(-x),
      chol(crossprod(x)), `colnames<-`(x + 1:2, NULL) / 2, unserialize(serialize(x - 1, NULL))
    )
  }
  x <- matrix(c(3, 2, 1, 4), 2, dimnames = list(c("a", "b"), NULL))
  environment(work) <- globalenv()
  got <- in_new_process(function(work, x) {
    compiler::enableJIT(0)
    work(gpu_matrix(x))
    gctorture(TRUE)
    values <- lapply(work(gpu_matrix(x)), gpu_download)
    random <- gpu_runif(1, 2)
    gctorture(FALSE)
    list(values, dim(random))
  }, work, x)
  expect_equal(got, list(work(x), 1:2))
})

test_that("so does a value that is released and computed again", {
  got <- in_new_process(function() {
    compiler::enableJIT(0)
    x <- gpu_matrix(matrix(1, 600, 600))
    # Compiled code has no reference to the left operand while it computes the right.
    work <- compiler::cmpfun(function() sum(gpu_sync(x + 1) + gpu_sync(gpu_sync(x + 2) * 2)))
    work()
    before <- gpu_stats()$kernels_launched
    gctorture(TRUE)
    total <- work()
    gctorture(FALSE)
    c(total, gpu_stats()$kernels_launched - before)
  })
  expect_equal(got[[1]], 8 * 600^2)
  if (getRversion() < "4.3") expect_gt(got[[2]], 4)
})
