test_that("the device that was asked for is the one in use", {
  devices <- gpu_devices()
  expect_named(devices, c("id", "backend", "name", "kernels", "memory", "gpu", "double", "current"))
  expect_true("cpu" %in% devices$id)
  expect_equal(sum(devices$current), 1)
  expect_match(devices$id[devices$current], paste0("^", Sys.getenv("FUSEMAT_DEVICE")))
})

test_that("a device that is not there is an error that changes nothing", {
  before <- gpu_devices()
  for (device in list("opencl:99", "cpu:1", "tpu", "opencl:x", "", NA_character_, character(), 1)) {
    expect_error(gpu_use(device), "device", class = "fusemat_error_argument")
  }
  expect_identical(gpu_devices(), before)
})

test_that("objects stay on their device, and gpu_matrix() moves them", {
  x <- gpu_matrix(volcano) + 1
  own <- gpu_use("cpu")
  withr::defer(gpu_use(own))
  y <- gpu_matrix(volcano)
  expect_output(show(x * volcano), paste("on", own))
  expect_values(gpu_matrix(x) - y, volcano * 0 + 1)
  if (own != "cpu") expect_error(x - y, paste0("two devices, ", own, " and cpu: gpu_matrix\\(x\\)"))
})

test_that("attaching opens no device, and a bad variable is named at first use", {
  attempt <- function() tryCatch(gpu_download(gpu_vector(1)), fusemat_error = conditionMessage)
  expect_match(in_new_process(attempt, env = c(FUSEMAT_DEVICE = "tpu")), "FUSEMAT_DEVICE is .tpu")
  expect_match(in_new_process(attempt, env = c(FUSEMAT_THREADS = "0")), "FUSEMAT_THREADS must")
})

test_that("with no OpenCL driver the default is cpu, and opencl says what is missing", {
  result <- in_new_process(
    function() list(gpu_devices(), tryCatch(gpu_use("opencl"), error = conditionMessage)),
    # NVIDIA's driver needs no entry in that folder.
    env = c(
      FUSEMAT_DEVICE = "", OCL_ICD_VENDORS = withr::local_tempdir(), CUDA_VISIBLE_DEVICES = "-1"
    )
  )
  expect_false("opencl" %in% result[[1]]$backend)
  expect_match(result[[2]], "no device \"opencl\".*(OpenCL|turned off)")
})

test_that("gpu_sync() returns its first argument, and the counters count bytes", {
  cost <- cost_of({
    x <- gpu_matrix(volcano)
    expect_invisible(y <- gpu_sync(x + 1, "anything"))
    expect_identical(gpu_download(y), volcano + 1)
  })
  expect_equal(cost[c("bytes_uploaded", "bytes_downloaded")], list(
    bytes_uploaded = 8 * length(volcano), bytes_downloaded = 8 * length(volcano)
  ))
  expect_null(gpu_sync())
})
