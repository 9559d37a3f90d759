# What fusemat says unasked: of a GPU that it does not use, and of long compiles.
card <- function(vendor, class = "0x030000") {
  setNames(c(class, vendor), file.path("sys/bus/pci/devices/0000:01:00.0", c("class", "vendor")))
}
unused <- "fusemat: a GPU is present but not used"

test_that("a GPU that is not used is mentioned once, with the reason", {
  broken <- c("usr/local/cuda/lib64/libnvrtc.so.13" = strrep("no library ", 9))
  machines <- list(
    list(nvidia_driver, "has no usable libnvrtc.so.13.*pip install"),
    list(c(nvidia_driver, broken), "does not load: .*lib64/libnvrtc.so.13: invalid ELF"),
    list(card("0x10de", "0x030200"), "no NVIDIA driver.*Install NVIDIA's driver"),
    list(card("0x1002"), "no OpenCL driver shows the AMD GPU.*ROCm"),
    list(card("0x8086"), "no OpenCL driver shows the Intel GPU.*intel-opencl-icd")
  )
  for (machine in machines) {
    text <- run_r(c("cat('loaded\\n')", small_job, small_job), local_machine(machine[[1]]))
    expect_match(text, paste0("^loaded\n", unused, ".*", machine[[2]], ".*ran on cpu"))
    expect_equal(count_of(text, unused), 1)
  }
})

test_that("so is one with no double, or with too old a driver", {
  reasons <- c(FAULT_NO_DOUBLE = "has no double.*opencl:0", FAULT_OLD_OPENCL = "has OpenCL 1.1")
  for (fault in names(reasons)) {
    env <- local_machine(env = c(
      LD_PRELOAD = built("faults.so"), FAULT_TWO_PLATFORMS = "1", POCL_DEVICES = "basic pthread",
      STAND_IN_GPUS = "", setNames("1", fault)
    ))
    expect_match(run_r(small_job, env), paste0(unused, ".*", reasons[[fault]], ".*ran on cpu"))
  }
})

test_that("the note is a message, which a handler may take, and the operation can be repeated", {
  first <- "cat(tryCatch(gpu_vector(1), fusemat_unused_gpu = function(note) 'taken\\n'))"
  expect_match(run_r(c(first, small_job), local_machine(nvidia_driver)), "^taken\nran on cpu")
})

test_that("nothing is said of a choice, a hidden card, or what is no GPU", {
  hidden <- c(STAND_IN_GPUS = "", CUDA_VISIBLE_DEVICES = "-1")
  texts <- c(
    run_r(small_job, local_machine(nvidia_driver, c(FUSEMAT_DEVICE = "cpu"))),
    run_r(c("gpu_use('cpu')", small_job), local_machine(nvidia_driver)),
    run_r(small_job, local_machine(c(nvidia_driver, card("0x10de")), hidden)),
    run_r(small_job, local_machine(card("0x8086", "0x020000"))),
    run_r(small_job, local_machine(card("0x1a03"))) # a server's console
  )
  expect_match(texts, "^ran on cpu")
})

general_kernel <- c("x <- gpu_matrix(volcano)", "stopifnot(sum(abs(x - 9) * x + x / 2) > 0)")

test_that("a long compile is announced once, and only at a prompt", {
  env <- c(FUSEMAT_DEVICE = "cuda", FUSEMAT_CACHE_DIR = "")
  work <- c(general_kernel, "stopifnot(sum(abs(x - 9) * sinh(x / 99) + x / 2) > 0)")
  expect_no_match(run_r(work, env), "compiling")
  text <- run_r(work, env, interactive = TRUE)
  expect_equal(count_of(text, "fusemat: compiling kernels for cuda:0"), 1)
  expect_match(text, "gpu_cache(TRUE)", fixed = TRUE)

  env[["FUSEMAT_CACHE_DIR"]] <- withr::local_tempdir()
  run_r(work, env)
  expect_no_match(run_r(work, env, interactive = TRUE), "compiling")
})

test_that("so is CLBlast's", {
  env <- c(
    FUSEMAT_DEVICE = "opencl", FUSEMAT_KERNEL_SHAPE = "gpu", FAULT = "wrong",
    LD_LIBRARY_PATH = built("faulty-clblast"), REAL_CLBLAST = on_system("libclblast.so")
  )
  work <- c("x <- gpu_matrix(diag(200), 'float')", rep("invisible(gpu_sync(x %*% x))", 2))
  expect_no_match(run_r(work, env), "compiling")
  text <- run_r(work, env, interactive = TRUE)
  expect_equal(count_of(text, "compiling CLBlast's matrix product in float"), 1)
})
