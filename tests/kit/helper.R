# The kit is unpacked where it was not made, and runs with an empty environment and no other R in
# sight.
built <- function(...) file.path(Sys.getenv("FUSEMAT_BUILD"), ...)
home <- file.path(withr::local_tempdir(.local_envir = testthat::teardown_env()), "elsewhere")
dir.create(home)
untar(built("fusemat-kit.tar.xz"), exdir = home)
kit <- file.path(home, "fusemat-kit")

in_hiding <- function(command, env = character()) {
  folders <- c(R.home(), R.home("share"), R.home("include"), .libPaths())
  hidden <- unique(c(normalizePath(folders), dirname(normalizePath(R.home("etc/Renviron")))))
  mounts <- paste("mount -t tmpfs none", shQuote(hidden[order(-nchar(hidden))]), collapse = " && ")
  processx::run(
    "unshare", c(
      "--map-root-user", "--mount", "sh", "-c", paste(mounts, '&& exec env -i "$@"'), "sh",
      sprintf("%s=%s", names(env), env), command
    ),
    wd = home, error_on_status = FALSE, stderr_to_stdout = TRUE, timeout = 900
  )
}

# Runs one step. Gives its status, its summary, its parts' results by name, and its unpacked folder.
run_step <- function(step, options = character(), env = character(), out = tempfile(tmpdir = home),
                     from = kit) {
  before <- list.files(out)
  run <- in_hiding(c(file.path(from, "run"), "--out", out, options, step), env)
  testthat::expect_setequal(list.files(out), union(before, paste0(step, c(".tar.gz", ".txt"))))
  summary <- readLines(file.path(out, paste0(step, ".txt")))
  testthat::expect_true(length(summary) <= 24 && all(nchar(summary) <= 100))
  unpacked <- tempfile()
  untar(file.path(out, paste0(step, ".tar.gz")), exdir = unpacked)
  parts <- read.csv(file.path(unpacked, step, "parts.csv"))
  cat(summary, "", sep = "\n")
  list(
    status = run$status, summary = paste(summary, collapse = "\n"),
    results = setNames(parts$result, parts$name), folder = file.path(unpacked, step), out = out
  )
}

# A card by the stand-in, with PoCL as its OpenCL side, and scripts for these of NVIDIA's tools.
with_card <- function(...) {
  tools <- c(...)
  folder <- tempfile(tmpdir = home)
  dir.create(folder)
  for (name in names(tools)) writeLines(c("#!/bin/sh", tools[[name]]), file.path(folder, name))
  Sys.chmod(file.path(folder, names(tools)))
  c(
    PATH = paste0(folder, ":/usr/bin:/bin"), LD_LIBRARY_PATH = built("stand-in"),
    STAND_IN_FOLDER = built("stand-in", "kernels"), FUSEMAT_KERNEL_SHAPE = "gpu",
    POCL_CACHE_DIR = built("pocl"), POCL_WORK_GROUP_SPECIALIZATION = "0"
  )
}

# Skips a tool's options, which each have a value, and runs the program.
passing_on <- 'while [ "${1#--}" != "$1" ]; do shift 2; done; exec "$@"'
