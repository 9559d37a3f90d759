test_that("an interrupt takes effect before the next operation", {
  got <- in_new_process(function() {
    x <- gpu_matrix(volcano)
    tryCatch(
      for (i in 1:99) {
        if (i == 3) tools::pskill(Sys.getpid(), tools::SIGINT)
        x <- gpu_sync(x + 1)
      },
      interrupt = function(condition) c(i, sum(x - volcano))
    )
  })
  expect_equal(got, c(3, 2 * length(volcano)))
})

test_that("an interrupt stops a long loop, and R goes on", {
  session <- callr::r_session$new()
  withr::defer(session$close())
  session$run(function() {
    x <- fusemat::gpu_matrix(matrix(1, 1500, 1500))
    assign("x", fusemat::gpu_sync(x %*% x / 1500), globalenv())
    NULL
  })
  session$call(function() {
    x <- get("x", globalenv())
    tryCatch(repeat x <- x %*% x / 1500, interrupt = function(condition) sum(x))
  })
  Sys.sleep(1)
  session$interrupt()
  expect_identical(session$poll_process(60000), "ready")
  expect_equal(session$read()$result, 1500^2)
})

test_that("quitting with work queued, and unloading, exit cleanly", {
  queue <- "x <- gpu_matrix(matrix(1, 999, 999)); for (i in 1:20) x <- exp(x %*% x)"
  unload <- c(
    "folder <- find.package('fusemat'); detach('package:fusemat', unload = TRUE)",
    "library.dynam.unload('fusemat', folder); rm(x); invisible(gc()); invisible(gc())"
  )
  again <- "library(fusemat); stopifnot(sum(gpu_matrix(volcano) + 0) == sum(volcano))"
  for (lines in list(c(queue, "quit()"), c(queue, unload, again))) {
    # An empty cache keeps PoCL compiling.
    result <- run_script(lines, before = "unset POCL_CACHE_DIR")
    expect_identical(result, list(status = 0L, text = ""))
  }
})
