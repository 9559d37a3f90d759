# These tests need Linux. FUSEMAT_BUILD is the folder with the stand-in, NVIDIA's wheels, and what
# tests.mk builds.
built <- function(...) file.path(Sys.getenv("FUSEMAT_BUILD"), ...)
stand_in <- function(name) built("stand-in", name)

on_system <- function(name) {
  path <- system2("c++", paste0("-print-file-name=", name), stdout = TRUE)
  normalizePath(path, mustWork = TRUE)
}

nvidia_driver <- c("usr/lib/libcuda.so.1" = stand_in("libcuda.so.1"))

# The variables that make fusemat see a machine with only these files. Each is a link to its value
# if that is a path, and otherwise has that text. It lasts as long as the calling test.
local_machine <- function(files = character(), env = character(), frame = parent.frame()) {
  root <- withr::local_tempdir(.local_envir = frame)
  for (name in names(files)) {
    path <- file.path(root, name)
    dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
    value <- files[[name]]
    if (startsWith(value, "/")) file.symlink(value, path) else writeLines(value, path)
  }
  unset <- c(
    "CUDA_HOME", "CUDA_PATH", "CONDA_PREFIX", "VIRTUAL_ENV", "PYTHONPATH", "PYTHONUSERBASE",
    "HOMEBREW_PREFIX", "FUSEMAT_DEVICE", "FUSEMAT_KERNEL_SHAPE", "FUSEMAT_CACHE_DIR"
  )
  all <- c(
    setNames(character(length(unset)), unset),
    HOME = "/home/me", OTHER_ROOT = root, LD_PRELOAD = built("vendors", "other_root.so")
  )
  all[names(env)] <- env
  all
}

# Runs lines of R after `library(fusemat)`, and returns all that they print.
run_r <- function(lines, env, interactive = FALSE) {
  script <- withr::local_tempfile(lines = c("library(fusemat)", lines, "cat('finished')"))
  result <- processx::run(
    file.path(R.home("bin"), "R"), c("--vanilla", "--no-echo", if (interactive) "--interactive"),
    env = c("current", env), stdin = script, stderr_to_stdout = TRUE, error_on_status = FALSE,
    timeout = 120
  )
  testthat::expect_match(result$stdout, "finished\\s*$")
  testthat::expect_no_match(result$stdout, "Error")
  result$stdout
}

# Stops unless a product and a pass are right, and prints the device.
small_job <- c(
  "x <- gpu_matrix(matrix(1:4, 2), 'float')",
  "stopifnot(gpu_download(x %*% x + 1) == c(8, 11, 16, 23))",
  "cat('ran on', with(gpu_devices(), id[current]), '\\n')"
)

count_of <- function(text, part) lengths(regmatches(text, gregexpr(part, text, fixed = TRUE)))
