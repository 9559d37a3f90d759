# Drivers, cards and toolkits of different ages. The stand-in has NVRTC 11.8, 12.9 and 13.0,
# cuBLAS for the last two, and cuSOLVER for the last.
on_machine <- function(driver, gpus) {
  callr::r(
    function() {
      library(fusemat)
      text <- paste(capture.output(gpu_sitrep()), collapse = " ")
      result <- tryCatch(
        {
          gpu_use("cuda")
          x <- gpu_matrix(matrix(1:4, 2), "float")
          gpu_download(x %*% x + 1)
        },
        error = conditionMessage
      )
      list(report = gsub(" +", " ", text), result = result)
    },
    env = c(callr::rcmd_safe_env(), STAND_IN_DRIVER = driver, STAND_IN_GPUS = gpus)
  )
}

test_that("the disk cache spares a compile for the same card and driver, if its entry is whole", {
  folder <- withr::local_tempdir()
  compiles <- function(card = 89, driver = 13000) {
    env <- c(FUSEMAT_CACHE_DIR = folder, STAND_IN_GPUS = card, STAND_IN_DRIVER = driver)
    callr::r(
      function() {
        library(fusemat)
        gpu_use("cuda")
        stopifnot(gpu_download(gpu_vector(1:2, "float") + 1) == 2:3)
        gpu_stats()$kernels_compiled > 0
      },
      env = c(callr::rcmd_safe_env(), env)
    )
  }
  expect_identical(c(compiles(), compiles()), c(TRUE, FALSE))
  entry <- list.files(folder, full.names = TRUE)[[1]]
  writeBin(readBin(entry, "raw", file.size(entry) - 100), entry)
  expect_identical(c(compiles(), compiles(card = 75), compiles(driver = 13010)), rep(TRUE, 3))
})

test_that("each card gets the newest toolkit that it and its driver can use", {
  machines <- list(
    c("13000", "89", "NVRTC 13.0 for sm_89, cuBLAS, cuSOLVER"),
    c("12000", "89", "NVRTC 12.9 for sm_89, cuBLAS"), # this driver would reject the PTX
    c("11080", "75", "NVRTC 11.8 for sm_75, no cuBLAS"),
    c("13000", "61", "NVRTC 12.9 for sm_61, cuBLAS, no cuSOLVER"),
    c("13000", "87", "NVRTC 13.0 for sm_80"),
    c("14000", "130", "NVRTC 13.0 for compute_120"),
    c("13000", "35 89", "GPU 0 cannot be used")
  )
  for (machine in machines) {
    outcome <- on_machine(machine[[1]], machine[[2]])
    expect_match(outcome$report, machine[[3]], fixed = TRUE)
    expect_identical(outcome$result, matrix(c(8, 11, 16, 23), 2))
  }
})

test_that("a machine that cannot run CUDA is told why, and how to mend it", {
  machines <- list(
    c("13000", "", "CUDA_ERROR_NO_DEVICE", "nvidia-smi"),
    c("10020", "75", "CUDA 11 needs a newer driver", "update the driver"),
    c("13000", "35", "CUDA 11 is too new for the device", "Install a CUDA toolkit")
  )
  for (machine in machines) {
    outcome <- on_machine(machine[[1]], machine[[2]])
    expect_match(outcome$result, paste0(machine[[3]], ".*gpu_sitrep"))
    expect_match(outcome$report, paste0(machine[[3]], ".*", machine[[4]]))
  }
})
