# Where the vendors' libraries are found. The program behind `configure` has the runtime's search.
found_file <- function(library, files, env = character()) {
  env <- local_machine(files, env)
  arguments <- c(library, "anywhere")
  path <- processx::run(built("vendors", "find_library"), arguments, env = c("current", env))$stdout
  sub(paste0(env[["OTHER_ROOT"]], "/"), "", path, fixed = TRUE)
}

# Each layout is a folder, and the variables that go with it.
expect_found_in <- function(layouts, library, name, file) {
  for (layout in layouts) {
    path <- file.path(layout[[1]], name)
    testthat::expect_identical(found_file(library, setNames(file, path), layout[-1]), path)
  }
}

test_that("NVRTC is found wherever users have it", {
  wheel <- "site-packages/nvidia/cuda_nvrtc"
  layouts <- list(
    "usr/lib", "usr/local/cuda/lib64", "usr/local/cuda-12.4/targets/x86_64-linux/lib",
    "opt/cuda/lib64", c("my sdk/lib64", CUDA_HOME = "/my sdk"), c("sdk/lib", CUDA_PATH = "/sdk"),
    c("apps/cuda/lib64", PATH = "/usr/bin:/apps/cuda/bin/"),
    c("envs/r/lib", CONDA_PREFIX = "/envs/r"),
    c(file.path("envs/r/lib/python3.12", wheel, "lib"), CONDA_PREFIX = "/envs/r"),
    c(file.path("venv/lib/python3.11", wheel, "lib"), VIRTUAL_ENV = "/venv"),
    c(file.path("base/lib64/python3.9", wheel, "lib"), PYTHONUSERBASE = "/base"),
    c("wheels/nvidia/cu13/lib", PYTHONPATH = "/other:/wheels"),
    file.path("home/me/.local/lib/python3.10", wheel, "lib"),
    file.path("home/me/.pyenv/versions/3.11.7/lib/python3.11", wheel, "lib"),
    file.path("home/me/.virtualenvs/r-reticulate/lib/python3.12", wheel, "lib"),
    "usr/local/lib/python3.11/dist-packages/nvidia/cu13/lib",
    # Windows's folders, though not its files.
    c("P/NVIDIA GPU Computing Toolkit/CUDA/v12.6/bin", ProgramFiles = "/P"),
    c("P/NVIDIA GPU Computing Toolkit/CUDA/v13.0/bin/x64", ProgramFiles = "/P"),
    c("envs/r/Library/bin", CONDA_PREFIX = "/envs/r"),
    c(file.path("R/Python/Python312", wheel, "bin"), APPDATA = "/R"),
    c("L/Programs/Python/Python313/Lib/site-packages/nvidia/cu13/bin/x86_64", LOCALAPPDATA = "/L"),
    c(file.path("P/Python311/Lib", wheel, "bin"), ProgramFiles = "/P"),
    c(file.path("venv/Lib", wheel, "bin"), PATH = "/venv/Scripts"),
    c("L/fusemat/cuda/nvidia/cuda_nvrtc/bin", LOCALAPPDATA = "/L")
  )
  expect_found_in(layouts, "cuda", "libnvrtc.so.12", stand_in("libnvrtc.so.12"))
})

test_that("so are CLBlast and the OpenCL loader", {
  layouts <- list(
    "usr/lib", "usr/local/lib", "opt/homebrew/lib", "home/linuxbrew/.linuxbrew/lib",
    c("brew/lib", HOMEBREW_PREFIX = "/brew"), c("envs/r/lib", CONDA_PREFIX = "/envs/r")
  )
  expect_found_in(layouts, "clblast", "libclblast.so.1", on_system("libclblast.so"))
  layouts <- c(layouts, "opt/rocm-6.1/lib", "usr/local/cuda/lib64")
  layouts <- c(layouts, list(c("sdk/lib", OCL_ROOT = "/sdk")))
  expect_found_in(layouts, "opencl", "libOpenCL.so.1", on_system("libOpenCL.so"))
})

test_that("the user's toolkit wins, then the newest; a broken one is passed over", {
  paths <- file.path(c("usr/local/cuda-12.9", "usr/local/cuda-12.10", "sdk"), "lib/libnvrtc.so.12")
  files <- setNames(rep(stand_in("libnvrtc.so.12"), 3), paths)
  expect_identical(found_file("cuda", files), paths[[2]])
  expect_identical(found_file("cuda", files, c(CUDA_HOME = "/sdk")), paths[[3]])
  files[[3]] <- "no library"
  expect_identical(found_file("cuda", files, c(CUDA_HOME = "/sdk")), paths[[2]])
})

test_that("nothing is taken from the working folder", {
  withr::local_dir(withr::local_tempdir())
  dir.create("lib")
  file.symlink(stand_in("libnvrtc.so.12"), c("libnvrtc.so.12", "lib/libnvrtc.so.12"))
  expect_identical(found_file("cuda", character(), c(PATH = "./bin::.", PYTHONPATH = ".:")), "")
})

test_that("under WSL2, the printed command's folder gives NVRTC, cuBLAS and cuSOLVER", {
  driver <- c("usr/lib/wsl/lib/libcuda.so.1" = stand_in("libcuda.so.1"))
  before <- run_r("gpu_sitrep()", local_machine(driver))
  folder <- sub("(?s).*\n +python3 -m pip install [^\n]*--target \"/([^\"]+)\".*", "\\1", before,
    perl = TRUE
  )
  names <- c("libnvrtc.so.13", "libcublas.so.13", "libcusolver.so.12")
  wheels <- setNames(stand_in(names), file.path(folder, "nvidia/cu13/lib", names))
  after <- run_r(c(small_job, "gpu_sitrep()"), local_machine(c(driver, wheels)))
  expect_match(after, "ran on cuda:0")
  expect_match(gsub("\\s+", " ", after), "NVRTC 13.0 for sm_89, cuBLAS, cuSOLVER", fixed = TRUE)
})

test_that("the driver is found where NVIDIA's containers put it", {
  files <- c("usr/local/nvidia/lib64/libcuda.so.1", "usr/lib/libnvrtc.so.13")
  machine <- local_machine(setNames(stand_in(basename(files)), files))
  expect_match(run_r(small_job, machine), "ran on cuda:0")
})

test_that("NVIDIA's own wheel is found, and compiles our kernels", {
  files <- c(nvidia_driver, "venv/lib/python3.11/site-packages" = built("wheels", "nvrtc-13"))
  # The stand-in has no use for the machine code, and says so once NVRTC has made it. NVRTC itself
  # must not find the stand-in, which lacks the driver's private functions.
  log <- withr::local_tempfile()
  text <- run_r(
    c("gpu_sitrep()", "cat(tryCatch(sum(gpu_vector(1:3 / 2) * 2), error = conditionMessage))"),
    local_machine(files, c(VIRTUAL_ENV = "/venv", STAND_IN_LOG = log, LD_LIBRARY_PATH = ""))
  )
  expect_match(text, "site-packages/nvidia/cu13/lib/libnvrtc.so.13", fixed = TRUE)
  expect_match(text, "while loading a kernel")
  expect_match(readLines(log), "not an image")
})

test_that("cuBLAS is taken from the wheel beside NVRTC's, and not from a broken one elsewhere", {
  files <- c(
    nvidia_driver,
    "sdk/nvidia/cuda_nvrtc/lib/libnvrtc.so.12" = stand_in("libnvrtc.so.12"),
    "sdk/nvidia/cublas/lib/libcublas.so.12" = stand_in("libcublas.so.12"),
    "usr/lib/libcublas.so.12" = stand_in("libnvrtc.so.13")
  )
  text <- run_r(c(small_job, "gpu_sitrep()"), local_machine(files, c(CUDA_HOME = "/sdk")))
  expect_match(gsub("\\s+", " ", text), "NVRTC 12.9 for sm_89, cuBLAS, no cuSOLVER", fixed = TRUE)
  expect_match(text, "\n +python3 -m pip install .*cusolver\\]==12")
})

test_that("NVIDIA's OpenCL works with no loader, and with one that does not list it", {
  pocl <- c("usr/lib/libnvidia-opencl.so.1" = on_system("libpocl.so.2"))
  loader <- c("usr/lib/libOpenCL.so.1" = on_system("libOpenCL.so"))
  # PoCL plays that driver. It is preloaded, since it finds its parts beside its first path.
  preload <- paste(built("vendors", "other_root.so"), pocl)
  empty <- withr::local_tempdir()
  env <- c(FUSEMAT_DEVICE = "opencl", OCL_ICD_VENDORS = empty, LD_PRELOAD = preload)
  expect_match(run_r(small_job, local_machine(pocl, env)), "ran on opencl:0")
  env <- c(env, FUSEMAT_KERNEL_SHAPE = "gpu")
  expect_match(run_r(small_job, local_machine(c(pocl, loader), env)), "ran on opencl:0")
  names(pocl) <- "usr/local/nvidia/lib64/libnvidia-opencl.so.1"
  expect_match(run_r(small_job, local_machine(pocl, env)), "ran on opencl:0")
})

test_that("with only NVIDIA's driver the card runs OpenCL, and the report has one command", {
  env <- local_machine(nvidia_driver, c(FAULT_TWO_PLATFORMS = "1", POCL_DEVICES = "basic pthread"))
  env[["LD_PRELOAD"]] <- paste(env[["LD_PRELOAD"]], built("faults.so"))
  text <- run_r(c(small_job, "gpu_sitrep()"), env)
  expect_match(text, "ran on opencl:0")
  expect_no_match(text, "not used")
  expect_equal(count_of(text, "pip install"), 1)
})

test_that("the command suits the driver, the card and conda", {
  machines <- list(
    c("cusolver]==13.*\"\n"), c("cusolver]==12.*\"\n", STAND_IN_DRIVER = "12040"),
    c("cusolver]==12.*\"\n", STAND_IN_GPUS = "61"), c("cusolver]==11.*\"\n", STAND_IN_GPUS = "37"),
    c("conda-forge cuda-nvrtc libcublas libcusolver cuda-version=13\n", CONDA_PREFIX = "/envs/r")
  )
  for (machine in machines) {
    text <- run_r("gpu_sitrep()", local_machine(nvidia_driver, machine[-1]))
    expect_match(text, machine[[1]], fixed = TRUE)
  }
})
