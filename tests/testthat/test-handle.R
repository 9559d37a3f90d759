test_that("a finalizer can use the gpu objects that die with it", {
  sums <- in_new_process(function() {
    sums <- numeric()
    for (i in 1:3) {
      owner <- new.env()
      reg.finalizer(owner, function(self) sums <<- c(sums, sum(self$x), sum(self$y * 2)))
      owner$x <- gpu_matrix(diag(2))
      owner$y <- owner$x + i
      rm(owner)
      gpu_vector(0) # takes the place of the last value, which R holds on to
      gc()
    }
    sums
  })
  expect_identical(sums, c(2, 12, 2, 20, 2, 28))
})

test_that("an object that a finalizer keeps for later is an error, not a crash", {
  message <- in_new_process(function() {
    kept <- NULL
    owner <- new.env()
    reg.finalizer(owner, function(self) kept <<- self$x)
    owner$x <- gpu_matrix(diag(2))
    rm(owner)
    gpu_vector(0)
    gc()
    gpu_stats()
    tryCatch(sum(kept), fusemat_error = conditionMessage)
  })
  expect_match(message, "has been collected")
})

test_that("dead objects are freed with no help from gpu_stats()", {
  peak <- in_new_process(function() {
    for (i in 1:50) {
      gpu_matrix(volcano)
      gc(full = FALSE)
    }
    gpu_stats()$bytes_peak
  })
  expect_lt(peak, 10 * 8 * length(volcano))
})

test_that("a finalizer may take an operand into R's memory while it is being used", {
  total <- in_new_process(function() {
    start <- gpu_matrix(matrix(1, 1000, 1000))
    kept <- lapply(1:40, function(i) {
      x <- start * 2
      reg.finalizer(new.env(), function(self) base::colSums(x))
      gpu_sync(x)
    })
    sum(vapply(kept, sum, 0))
  })
  expect_equal(total, 8e7)
})
