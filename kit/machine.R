# What this machine has. Drivers are opened in other processes, since one may hang.

program <- function(name) if (nzchar(Sys.which(name))) Sys.which(name)[[1]]

# NVIDIA's containers keep the driver's libraries in a folder of their own, and have no entry for
# the OpenCL loader. Without the loader there would be no CLBlast.
show_drivers <- function() {
  folders <- Sys.glob(c("/usr/local/nvidia/lib*", "/usr/lib/wsl/lib"))
  path <- c(Sys.getenv("LD_LIBRARY_PATH"), folders)
  Sys.setenv(LD_LIBRARY_PATH = paste(path[nzchar(path)], collapse = ":"))
  Sys.setenv(PATH = paste0(Sys.getenv("PATH"), ":/usr/local/cuda/bin"))
  entries <- Sys.glob("/etc/OpenCL/vendors/*.icd")
  if (nzchar(Sys.getenv("OCL_ICD_VENDORS")) || any(grepl("nvidia", basename(entries)))) {
    return(invisible())
  }
  vendors <- tempfile("vendors")
  dir.create(vendors)
  file.copy(entries, vendors)
  writeLines("libnvidia-opencl.so.1", file.path(vendors, "nvidia.icd"))
  Sys.setenv(OCL_ICD_VENDORS = vendors)
}

# Writes the devices to `file` once the report is printed.
describing_part <- function(file) {
  code <- paste(
    "library(fusemat); gpu_sitrep(); invisible(gpu_vector(1L));",
    "saveRDS(gpu_devices(), commandArgs(TRUE))"
  )
  part("devices", c(rscript, "-e", code, file), 90)
}

# The device to work on, and beside a CUDA card the same card through OpenCL. NULL if there is none.
chosen_devices <- function(file) {
  devices <- if (file.exists(file)) readRDS(file)
  if (!any(devices$current)) {
    return(NULL)
  }
  main <- devices[devices$current, ]
  others <- devices[devices$backend == "opencl" & devices$kernels == "gpu shape", ]
  others <- others[order(others$name != main$name), ]
  list(
    main = main, opencl = if (main$backend == "cuda" && nrow(others) > 0) others[1, ],
    on_card = main$kernels == "gpu shape", is_cuda = main$backend == "cuda"
  )
}

python_has <- function(module) {
  code <- "import importlib.util, sys; sys.exit(importlib.util.find_spec(sys.argv[1]) is None)"
  python <- program(Sys.getenv("BENCH_PYTHON", "python3"))
  !is.null(python) &&
    processx::run(python, c("-c", code, module), FALSE, timeout = 20)$status %in% 0
}

# Those that this process may use.
count_cores <- function() length(parallel::mcaffinity())
