test_that("objects travel to and from a cluster whose workers choose their devices", {
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  work <- function(device, x) {
    fusemat::gpu_use(device)
    y <- fusemat::gpu_matrix(x) * 2
    list(y, utils::capture.output(y)[[1]])
  }
  environment(work) <- globalenv()
  got <- parallel::clusterApply(cluster, c("cpu", "opencl"), work, gpu_matrix(volcano, "float") + 1)
  expect_match(got[[1]][[2]], "float.*cpu")
  expect_match(got[[2]][[2]], "float.*opencl")
  expect_values(got[[1]][[1]] + got[[2]][[1]], (volcano + 1) * 4)
  expect_identical(gpu_type(got[[2]][[1]] + 1), "float")
})

test_that("objects travel to and from a future", {
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = I(1))
  withr::local_options(future.globals.onReference = "error")
  x <- gpu_matrix(mtcars) / 2
  got <- future::value(future::future(crossprod(x)))
  expect_true(is_gpu(got))
  expect_values(got, crossprod(as.matrix(mtcars) / 2), 1e-13)
})

test_that("a forked child makes no driver call, and the parent goes on", {
  got <- with_faults(function() {
    fresh <- function(i) {
      x <- gpu_matrix(matrix(i, 600, 600))
      gpu_sync()
      utils::capture.output(gpu_sitrep())
      list(sum(x %*% x * 2) / 600^3, with(gpu_devices(), id[current]))
    }
    before_any_use <- parallel::mclapply(1:2, fresh, mc.cores = 2)
    x <- gpu_sync(gpu_matrix(matrix(1, 600, 600)) + 1)
    doomed <- gpu_sync(x + 1)
    # Base R has read this one, so it is in R's memory too.
    read <- gpu_matrix(volcano, "float")
    .subset(read, 1)
    inherited <- function(i) {
      doomed <<- NULL
      gc()
      gpu_stats()
      uses <- alist(
        sum(x), sum(as.matrix(x)), sum(gpu_sync(x * i)), sum(solve(x + diag(600))), (x * i)[1:2, ]
      )
      tryCatch(eval(uses[[i]]), error = conditionMessage)
    }
    list(
      before_any_use, parallel::mclapply(1:2, fresh, mc.cores = 2),
      parallel::mclapply(1:5, inherited, mc.cores = 2), sum(x + doomed),
      parallel::mclapply(1:2, function(i) read * i, mc.cores = 2)
    )
  })
  expect_equal(got[1:2], rep(list(list(list(2, "cpu"), list(8, "cpu"))), 2))
  if (on_opencl) {
    expect_match(unlist(got[[3]]), "parent process.*download it before forking")
    expect_length(unlist(got[[3]]), 5)
  } else {
    expect_equal(unlist(got[[3]][1:4]), c(720000, 720000, 3 * 720000, 600 / 1201))
    expect_values(got[[3]][[5]], matrix(10, 2, 600))
  }
  expect_equal(got[[4]], 5 * 600^2)
  expect_values(got[[5]][[2]], volcano * 2)
  expect_identical(gpu_type(got[[5]][[2]]), "float")
})
