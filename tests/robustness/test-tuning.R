# CLBlast's rows for three real GPUs, which up to version 1.6.2 give wrong products or crash, and
# one like them that is right.
rows <- list(
  sound = c(1, 2, 1, 1, 4, 4, 64, 8, 8, 64, 0, 0, 0, 0, 2, 2),
  skylake = c(1, 2, 1, 1, 4, 4, 32, 8, 8, 64, 0, 0, 0, 0, 2, 2),
  arc = c(1, 4, 1, 1, 4, 4, 16, 16, 16, 64, 0, 0, 0, 0, 1, 4),
  apple = c(1, 8, 1, 1, 32, 32, 64, 8, 8, 128, 0, 0, 0, 0, 2, 4)
)

# For each row in turn, whether a large product is right, and whether CLBlast has been left out.
with_tuning <- function(rows, type, side) {
  with_faults(function(rows, type, side) {
    set.seed(1)
    a <- matrix(sample(-3:3, side^2, TRUE), side)
    b <- matrix(sample(-3:3, side^2, TRUE), side)
    if (type == "double") stopifnot(.C("always_pad", -1L) == 0)
    vapply(rows, function(row) {
      bits <- if (type == "float") 32L else 64L
      stopifnot(.C("use_tuning", as.integer(row), bits, status = -1L)$status == 0)
      got <- gpu_download(gpu_matrix(a, type) %*% gpu_matrix(b, type))
      report <- paste(capture.output(gpu_sitrep()), collapse = "")
      c(right = identical(got, a %*% b), left_out = grepl("failed +a +check", report))
    }, logical(2))
  }, rows, type, side)
}

test_that("no tuning row gives a wrong product or a crash, and a sound one is used", {
  got <- with_tuning(rows, "float", 1000)
  expect_identical(got["right", ], c(sound = TRUE, skylake = TRUE, arc = TRUE, apple = TRUE))
  expect_false(got["left_out", "sound"])
})

test_that("double has a check of its own, also where the matrices are whole tiles", {
  expect_true(with_tuning(rows["skylake"], "double", 256)["right", ])
})

test_that("a product is right where CLBlast's groups are too large for the device", {
  result <- run_script(
    "stopifnot(all(gpu_download(crossprod(gpu_matrix(volcano))) == crossprod(volcano)))",
    "export POCL_MAX_WORK_GROUP_SIZE=2"
  )
  expect_identical(result$status, 0L)
})
