test_that("the report has each back end, and each device once", {
  lines <- capture.output(backends <- gpu_sitrep())
  devices <- gpu_devices()
  expect_identical(backends$name, c("cuda", "opencl", "cpu"))
  expect_equal(sum(backends$devices), nrow(devices))
  expect_identical(nzchar(backends$problem), nzchar(backends$remedy))
  expect_true(all(nzchar(backends$problem[backends$devices == 0])))
  for (id in devices$id) expect_equal(sum(startsWith(lines, paste0("  ", id, ": "))), 1)
})

test_that("with no GPU to be seen, another device is picked and cuda says what is missing", {
  result <- in_new_process(
    function() {
      list(
        value = gpu_download(gpu_vector(1) + 1),
        error = tryCatch(gpu_use("cuda"), error = conditionMessage),
        report = paste(capture.output(gpu_sitrep()), collapse = " ")
      )
    },
    env = c(FUSEMAT_DEVICE = "", CUDA_VISIBLE_DEVICES = "-1")
  )
  expect_identical(result$value, 2)
  expect_match(result$error, "no device \"cuda\": (no NVIDIA driver|it was turned off).*gpu_sitrep")
  expect_match(result$report, "cuda: .*To mend it: (Install NVIDIA's driver|Build it again)")
})

test_that("the report names a variable that asks for a missing device", {
  lines <- in_new_process(function() capture.output(gpu_sitrep()), env = c(FUSEMAT_DEVICE = "tpu"))
  expect_match(lines, "Problem: FUSEMAT_DEVICE is \"tpu\"", all = FALSE)
})
