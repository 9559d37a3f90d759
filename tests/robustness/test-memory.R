test_that("a long loop holds a small multiple of its matrix, and seldom collects", {
  got <- in_new_process(function() {
    x <- gpu_matrix(matrix(0, 2000, 2000))
    # A finalizer that is set again at each round counts the rounds with a collection.
    counter <- new.env()
    counter$n <- 0
    for (i in 1:500) {
      seen <- counter$n
      reg.finalizer(new.env(), local({
        own <- seen
        function(object) counter$n <- max(counter$n, own + 1)
      }))
      x <- x + 1
      gpu_sync(x)
    }
    resident <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
    list(
      sum(x), gpu_stats()$bytes_peak, as.numeric(gsub("[^0-9]", "", resident)) * 1024, counter$n
    )
  })
  bytes <- 8 * 2000^2
  expect_equal(got[[1]], 500 * 2000^2)
  expect_lte(got[[2]], 12 * bytes)
  expect_lte(got[[3]], 12 * bytes + 5e8)
  expect_lte(got[[4]], 20)
})

test_that("a failed allocation is tried again once R has collected", {
  got <- with_faults(function() {
    x <- gpu_sync(gpu_matrix(matrix(1, 1000, 1000)) + 1)
    dead <- gpu_matrix(matrix(1, 1000, 1000))
    y <- x + 2
    rm(dead)
    set_fault("allocate")
    gpu_sync(y)
    n_failed <- set_fault("allocate")
    message <- tryCatch(lapply(1:9, function(i) gpu_sync(y + i)), error = identity)
    set_fault()
    c(n_failed > 0, sum(y + 1), class(message)[[1]], conditionMessage(message))
  })
  expect_identical(got[1:3], c("TRUE", "5e+06", "fusemat_error_memory"))
  expect_match(got[[4]], "cannot allocate 8.0 MB.* are free")
})

test_that("so is one that saving needs", {
  got <- with_faults(function() {
    x <- gpu_sync(gpu_matrix(matrix(1, 1000, 1000)) + 1)
    dead <- gpu_matrix(matrix(1, 1000, 1000))
    y <- x + 2
    rm(dead)
    set_fault("allocate")
    message <- tryCatch(.subset(y, 1), fusemat_error_memory = conditionMessage)
    list(message, .subset(unserialize(serialize(y, NULL)), 1e6), set_fault() > 0)
  })
  expect_match(got[[1]], "gpu_sync(x) collects", fixed = TRUE)
  expect_identical(got[2:3], list(4, TRUE))
})

if (on_opencl) {
  test_that("a matrix beyond the driver's largest buffer is refused for that reason", {
    message <- in_new_process(
      function() tryCatch(gpu_runif(8000, 8000), fusemat_error_memory = conditionMessage),
      env = c(POCL_MEMORY_LIMIT = "1")
    )
    expect_match(message, "cannot allocate 512.0 MB.*largest buffer has 268.4 MB")
  })

  test_that("random numbers that are drawn again for a lack of memory are the seed's", {
    got <- with_faults(function() {
      draw <- function() {
        set.seed(1)
        c(gpu_download(gpu_runif(3, 1)), stats::runif(1))
      }
      dead <- gpu_matrix(volcano)
      rm(dead)
      set_fault("use")
      list(draw(), set_fault(), draw())
    })
    expect_gt(got[[2]], 0)
    expect_identical(got[[1]], got[[3]])
  })
}

test_that("huge requests are refused at once under a memory cap", {
  result <- run_script(
    c(
      "v <- gpu_matrix(rep(1, 1e6)); big <- outer(v[, 1], v[, 1], '+')",
      "cases <- alist(gpu_runif(1e6, 1e6), gpu_sync(v %*% t(v)), gpu_sync(big),",
      "  gpu_rnorm(3e4, 3e4), gpu_runif(2^31 - 1, 2^31 - 1))",
      "refused <- function(error) 'refused '",
      "for (case in cases) cat(tryCatch(eval(case), fusemat_error_memory = refused))",
      "cat(sum(v + 1))"
    ),
    before = "ulimit -v 6000000"
  )
  expect_identical(result, list(status = 0L, text = paste0(strrep("refused ", 5), "2e+06")))
})

test_that("more than 2^31 elements work", {
  u <- gpu_vector(rep(c(0, 1), 2^14 + 1), "float")
  v <- gpu_vector(seq_len(2^16) %% 4, "float")
  big <- outer(u, v, "+")
  expect_identical(length(big), (2^15 + 2) * 2^16)
  expect_equal(sum(big), 2 * length(big), tolerance = 1e-6)
})

test_that("more elements than R can count are refused", {
  long <- gpu_runif(2^26 + 1, 1, type = "float")
  expect_error(long %*% t(long), "more elements than R's 2^52", fixed = TRUE)
})
