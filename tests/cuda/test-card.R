# What R does differently on a card. The stand-in has 2 GB.
on_card <- function(code, env = character()) {
  environment(code) <- globalenv()
  callr::r(
    function(code) {
      library(fusemat)
      gpu_use("cuda")
      code()
    },
    list(code),
    env = c(callr::rcmd_safe_env(), env)
  )
}

test_that("garbage may take half of what is free before R collects, and no more", {
  megabytes <- on_card(function() {
    # Only the collector can free an upload.
    plain <- numeric(2^21)
    in_use <- vapply(1:100, function(i) {
      gpu_vector(plain)
      gpu_stats()$bytes_in_use
    }, 0)
    max(in_use) / 2^20
  })
  expect_gte(megabytes, 900)
  expect_lte(megabytes, 1200)
})

test_that("a decomposition that cuSOLVER refuses is right, and is reported", {
  decompose <- function() {
    x <- crossprod(volcano[, c(1:61, 1:19)]) + diag(80)
    own <- gpu_matrix(x)
    options(fusemat.transfers = "message")
    reports <- character()
    values <- withCallingHandlers(
      gpu_download(eigen(own, TRUE)$values),
      fusemat_transfer = function(report) reports <<- c(reports, conditionMessage(report))
    )
    stopifnot(all.equal(values, eigen(x)$values))
    reports
  }
  expect_identical(on_card(decompose), character())
  expect_match(
    on_card(decompose, c(STAND_IN_EIGEN_ROWS = "79")),
    "downloaded 51.2 kB in eigen\\(.*to decompose it on the host"
  )
})
