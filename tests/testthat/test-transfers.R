reports_of <- function(code) {
  inputs <- list(x = gpu_matrix(volcano))
  withr::local_options(fusemat.transfers = "message")
  reports <- character()
  withCallingHandlers(
    eval(substitute(code), inputs, globalenv()),
    fusemat_transfer = function(report) {
      reports <<- c(reports, conditionMessage(report))
      invokeRestart("muffleMessage")
    }
  )
  reports
}

test_that("a large download is reported once, with the user's call", {
  expect_identical(reports_of(sum(mad(x), 1)), character())
  expect_identical(reports_of(max(fft(x) == 0)), "fusemat: downloaded 42.5 kB in fft(x)\n")
  expect_match(reports_of(as.matrix(x)), "downloaded 42.5 kB in as.matrix(x)", fixed = TRUE)
  expect_match(reports_of(apply(x, 2, fft)), "in apply(x, 2, fft)", fixed = TRUE)
})

test_that("so are an upload, one that repeats, and an object that must be compared at each use", {
  reports <- reports_of({
    plain <- volcano + runif(1)
    for (k in 1:3) sum(x * plain)
  })
  expect_identical(reports, sprintf(
    "fusemat: uploaded %s in x * plain\n", c("42.5 kB", rep("the same 42.5 kB again", 2))
  ))
  reports <- reports_of({
    x <- unserialize(serialize(x, NULL))
    for (k in 1:3) sum(x)
  })
  expect_length(grep("compared 42.5 kB .* in sum\\(\\.\\.\\.", reports), 1)
})

test_that("work on the device, small results and an unset option are silent", {
  expect_identical(reports_of(as.vector(colSums(x * x))), character())
  expect_silent(as.matrix(gpu_matrix(volcano)))
})

test_that("values cross whole where they fill a GPU's pinned memory several times", {
  values <- seq_len(9e6) + 0
  for (type in c("double", "float")) {
    expect_true(identical(gpu_download(gpu_vector(values, type)), values))
  }
})
