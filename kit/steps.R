# The parts of each step. A step's function takes a `job`: the devices of machine.R, the `folder`
# for its files, the folder `out`, and whether the sizes are `small`. It returns its stages, the
# most needed first.

on <- function(device, ...) c(FUSEMAT_DEVICE = device$id, ...)

lacking <- function(...) {
  absent <- !c(...)
  if (any(absent)) names(which(absent))[[1]]
}

selftest_stages <- function(job) {
  checking <- function(device) {
    code <- sprintf(
      "quit(status = !fusemat::gpu_selftest(rows = %d)$passed)", if (job$small) 60 else 6000
    )
    part(
      paste0("selftest-", device$backend), c(rscript, "-e", code), 400, on(device), counts = TRUE
    )
  }
  main_job <- part(
    "main-job", c(rscript, "kit/main_job.R", if (job$small) 100 else 4000), 200, on(job$main)
  )
  list(
    stage(list(checking(job$main))), stage(list(main_job)),
    stage(if (!is.null(job$opencl)) list(checking(job$opencl)))
  )
}

cpp_files <- function() {
  listing <- processx::run(
    "bin/tests", c("--list-test-cases", "--reporters=xml"),
    env = c("current", FUSEMAT_DEVICE = "cpu")
  )$stdout
  unique(
    basename(regmatches(listing, gregexpr("(?<=filename=\")[^\"]+", listing, perl = TRUE))[[1]])
  )
}

tests_stages <- function(job) {
  shared <- c(
    FUSEMAT_THREADS = "2", OPENBLAS_NUM_THREADS = "2", if (job$small) c(FUSEMAT_TEST_TINY = "1")
  )
  cpp_command <- function(file, left_out = if (job$small) "large") {
    c("bin/tests", paste0("--source-file=*/", file), sprintf("--test-suite-exclude=%s", left_out))
  }
  named <- function(...) sub("[.].pp$", "", paste(..., sep = "-"))
  in_cpp <- function(file, device) {
    part(
      named(device$backend, "cpp", file), cpp_command(file), 300, on(device, shared), counts = TRUE
    )
  }
  in_r <- function(file, device) {
    command <- c(rscript, "tools/run_testthat.R", "tests/testthat", paste0("^", file, "$"))
    needs <- if (file == "client") {
      lacking(
        `g++` = !is.null(program("g++")), make = !is.null(program("make")),
        `a path to the kit with no space` = !grepl(" ", getwd())
      )
    }
    part(named(device$backend, "r", file), command, 300, on(device, shared), needs, counts = TRUE)
  }
  sanitizer <- program("compute-sanitizer")
  sanitized <- function(file, tool) {
    options <- c("--tool", tool, "--target-processes", "all", "--error-exitcode", "9")
    if (tool == "memcheck") options <- c(options, "--report-api-errors", "no")
    part(
      named(tool, file), c(sanitizer, options, cpp_command(file, "large,process")), 200,
      on(job$main, FUSEMAT_TEST_TINY = "1"), lacking(`compute-sanitizer` = !is.null(sanitizer)),
      counts = TRUE
    )
  }
  huge <- part(
    named(job$main$backend, "cpp-huge"), c("bin/tests", "--no-skip", "--test-suite=huge"), 200,
    on(job$main),
    lacking(`a card with 40 GB` = job$main$gpu && job$main$memory > 4e10),
    counts = TRUE
  )
  small_on_host <- part(
    named(job$main$backend, "cpp-small-on-host"), c("bin/tests", "--test-suite-exclude=large"), 300,
    on(job$main, shared, FUSEMAT_SMALL_ELEMENTS = "256"),
    counts = TRUE
  )
  r_files <- sub("^test-(.*)[.]R$", "\\1", list.files("tests/testthat", "^test-.*[.]R$"))
  with_groups <- paste0(
    c("sorting", "scans", "convolution", "products", "reductions", "views"), ".cpp"
  )
  sample_cpp <- paste0(c("arithmetic", "exact", "products", "scans", "sums", "sorting"), ".cpp")
  parts <- c(
    lapply(r_files, in_r, job$main), lapply(cpp_files(), in_cpp, job$main),
    list(huge, small_on_host),
    if (job$is_cuda) lapply(with_groups, sanitized, "memcheck"),
    if (job$is_cuda) lapply(with_groups, sanitized, "racecheck"),
    if (!is.null(job$opencl)) {
      c(
        lapply(sample_cpp, in_cpp, job$opencl),
        lapply(c("elementwise", "math", "order", "reduce", "solve"), in_r, job$opencl)
      )
    }
  )
  list(stage(parts, min(12, ceiling(count_cores() * 3 / 4))))
}

paper_rows <- c("sum", "compound", "activation", "chain", "accu")
cub_rows <- c("accu", "sum0", "dots0", "cumsum0", "cumsum0_vector", "sort0", "sort0_vector")

speed_stages <- function(job) {
  programs <- tempfile("programs")
  dir.create(programs)
  writeLines(c("#!/bin/sh", "exec bin/fusemat-float \"$@\""), file.path(programs, "fusemat-float"))
  Sys.chmod(file.path(programs, "fusemat-float"))
  nvcc <- lacking(`a CUDA card` = job$is_cuda, nvcc = !is.null(program("nvcc")))
  modules <- vapply(c(torch = "torch", jax = "jax", cupy = "cupy"), python_has, NA)
  timing <- function(library, set) {
    module <- sub("-compile", "", library)
    needs <- lacking(modules[names(modules) == module], `a card` = job$on_card || module != "cupy")
    if (library == "cub") needs <- nvcc
    command <- c(
      rscript, "bench/run.R", programs, job$folder, "float", set$rows,
      if (library == "fusemat") "fusemat flat" else library, paste(set$names, collapse = " ")
    )
    part(paste(library, set$label, sep = "-"), command, 120, on(job$main), needs)
  }
  set <- function(label, rows, small, names) {
    list(label = label, rows = if (job$small) small else rows, names = names)
  }
  all_rows <- if (job$small) c("add2", "add3", "expr1", "relu", "chain", "accu") else paper_rows
  large <- set("large", 10000, 96, c(all_rows, "uncatalogued", "sum1", cub_rows))
  small <- set("small", 1000, 32, setdiff(c(all_rows, "add2", "add4", "add16"), "sum"))
  products <- set("products", 8192, 64, c("products", "transfers"))
  solvers <- set("solvers", 2048, 40, "solvers")
  slices <- set("slices", 3200, 64, c("distributions", "slices"))
  # A card of a few gigabytes has no room for the longest sums at the full size.
  if (job$main$memory < 1.6e10 && !job$small) large$rows <- 5000
  own <- c("fusemat", "fusemat-r")
  building <- part(
    "cub-build", c("bench/peers/build_cub.sh", "float", file.path(programs, "cub-float")), 150,
    needs = nvcc
  )
  jobs <- part("jobs", c(rscript, "bench/jobs.R", if (job$small) 0.001 else 1), 150, on(job$main))
  list(
    stage(lapply(c(own, "torch", "torch-compile", "jax", "cupy"), timing, large)),
    stage(list(jobs, building), at_once = if (count_cores() >= 8) 2 else 1),
    stage(c(
      list(timing("cub", set("large", large$rows, 96, cub_rows))),
      lapply(c(own, "torch"), timing, products),
      # PyTorch's singular values in float are too rough to check ours by.
      lapply(c(own, "torch", "base-r"), timing, solvers),
      lapply(c(own, "torch", "jax"), timing, slices),
      lapply(c(own, "torch", "cupy", "jax", "torch-compile", "base-r"), timing, small)
    ))
  )
}

# The rows at which the step `speed` was furthest behind a peer or the limit, if its archive is
# there.
worst_rows <- function(out, n = 5) {
  archive <- file.path(out, "speed.tar.gz")
  unpacked <- tempfile()
  if (file.exists(archive)) untar(archive, exdir = unpacked, tar = "internal")
  if (!file.exists(file.path(unpacked, "speed", "results.csv"))) {
    return(c("add2", "addsub2", "expr1", "gelu", "accu"))
  }
  head(ranked_rows(read_results(file.path(unpacked, "speed")))$name, n)
}

causes_stages <- function(job) {
  ncu <- program("ncu")
  # The first launches are the row's own, since its operands are uploads.
  options <- c(
    "--clock-control", "none", "--target-processes", "all", "--set", "detailed", "--launch-count",
    "2"
  )
  rows <- if (job$small) 96 else 10000
  profile <- function(name, command) {
    needs <- lacking(`a CUDA card` = job$is_cuda, ncu = !is.null(ncu))
    part(name, c(ncu, options, command), 90, on(job$main, BENCH_PEERS = "flat"), needs)
  }
  profiles <- lapply(if (length(job$rows) > 0) job$rows else worst_rows(job$out), function(row) {
    list(
      profile(paste0("ncu-", row), c("bin/fusemat-float", rows, row)),
      profile(paste0("ncu-r-", row), c(rscript, "bench/from_r.R", "float", rows, row))
    )
  })
  list(stage(c(
    list(
      part(
        "overheads", c(rscript, "bench/overheads.R", if (job$small) 0.02 else 1), 90, on(job$main)
      ),
      part(
        "jobs-profile", c(rscript, "bench/jobs.R", if (job$small) 0.001 else 0.25), 120,
        on(job$main, BENCH_PROFILE = "1")
      )
    ),
    unlist(profiles, recursive = FALSE)
  )))
}

# It runs however little time is left, on whatever has been measured.
speed_report <- function(job) part("report", c(rscript, "bench/report.R", job$folder, "pdf"), 20)

steps <- list(
  selftest = list(stages = selftest_stages, lines = selftest_lines),
  tests = list(stages = tests_stages, lines = tests_lines),
  speed = list(stages = speed_stages, last = speed_report, lines = speed_lines),
  causes = list(stages = causes_stages, lines = causes_lines)
)
