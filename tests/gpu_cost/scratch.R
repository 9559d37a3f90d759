# Compiles kernels for AMD's and Intel's GPUs, and reads how much scratch memory a work-item needs:
# the slow memory that holds arrays indexed at run time, and whatever does not fit the registers.

compile <- function(program, arguments) {
  output <- suppressWarnings(system2(program, arguments, stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) stop(paste(c(program, output), collapse = "\n"))
  output
}

# NVIDIA's compiler refuses what OpenCL C 1.2 does not have, such as a variadic macro.
amd_scratch <- function(file) {
  bitcode <- Sys.glob("/usr/lib/*/amdgcn/bitcode")[[1]]
  code <- compile("clang-15", c(
    "-x cl -cl-std=CL1.2 -O3 -target amdgcn-amd-amdhsa -mcpu=gfx1030 -S -o -",
    "-Wno-everything -Werror=pedantic",
    paste0("--rocm-device-lib-path=", bitcode), file
  ))
  max(as.double(sub(".*: ", "", grep("; ScratchSize: ", code, value = TRUE))))
}

# Arc has no double, so those kernels go to Skylake's graphics.
intel_scratch <- function(file) {
  doubles <- "^((#define WIDE_WORDS )?USE_TYPE\\(f64\\)|typedef f64 [TU];)"
  has_double <- any(grepl(doubles, readLines(file)))
  out <- tempfile()
  compile("ocloc", c(
    "compile -q --format zebin -output_no_suffix -output kernel",
    "-options '-w -cl-std=CL1.2 -DFEWEST_LANES=8'",
    "-device", if (has_double) "skl" else "acm-g10", "-out_dir", out, "-file", file
  ))
  binary <- list.files(out, "^kernel(\\.bin)?$", full.names = TRUE)
  notes <- compile("readelf", c("--string-dump=.ze_info", binary))
  stopifnot(any(grepl("simd_size:", notes, fixed = TRUE)))
  buffers <- grep("usage: +(private|spill_fill|single)_space", notes)
  sum(as.double(sub(".*size: +([0-9]+).*", "\\1", notes[buffers + 1])))
}

# For each kernel, what is wrong. The first shows that scratch would be seen.
scratch_problems <- function(folder) {
  sources <- tempfile()
  dir.create(sources)
  compile(file.path(folder, "sources"), c(file.path(folder, "kernels"), sources))
  files <- list.files(sources, full.names = TRUE)
  families <- c(
    "assign", "reduce", "reduce_along", "general", "sort_tiles", "merge_runs", "move_keys", "scan"
  )
  stopifnot(families %in% sub("-.*", "", basename(files)))

  control <- tempfile(fileext = ".cl")
  writeLines(c(
    "__kernel void control(__global float* x, __global int* at) {",
    "  float own[2000];",
    "  for (int i = 0; i < 2000; ++i) own[at[i]] = x[i] + get_local_id(0);",
    "  x[get_global_id(0)] = own[at[get_global_id(0)]];",
    "}"
  ), control)
  # Intel's own functions of doubles keep arrays there, in the kernel that has all of them.
  scratch <- function(file) {
    c(AMD = amd_scratch(file), Intel = if (!grepl("general-f64-large", file)) intel_scratch(file))
  }
  problems <- lapply(files, function(file) {
    bytes <- scratch(file)
    sprintf("%g bytes of scratch on %s", bytes, names(bytes))[bytes > 0]
  })
  c(
    list(control = if (any(scratch(control) < 8000)) "its scratch was not seen"),
    stats::setNames(problems, basename(files))
  )
}
