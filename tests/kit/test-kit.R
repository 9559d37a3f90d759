test_that("selftest and the main job pass on cpu, also from a path with a space", {
  moved <- file.path(home, "another place")
  withr::defer(file.rename(moved, kit))
  file.rename(kit, moved)
  step <- run_step("selftest", env = c(FUSEMAT_DEVICE = "cpu"), from = moved)
  expect_identical(step$results, c(devices = "ok", `selftest-cpu` = "ok", `main-job` = "ok"))
  expect_identical(step$status, 0L)
  expect_match(step$summary, "C++ in float: 1 pass", fixed = TRUE)
})

test_that("R takes only the C and C++ libraries from the machine, and can do without those", {
  code <- paste(
    "library(fusemat); stopifnot(sum(solve(gpu_matrix(diag(2)))) == 2);",
    "writeLines(grep('[.]so', readLines('/proc/self/maps'), value = TRUE))"
  )
  foreign <- function(...) {
    run <- in_hiding(c(file.path(kit, "R/bin/Rscript"), "-e", code), c(FUSEMAT_DEVICE = "cpu", ...))
    expect_identical(run$status, 0L)
    files <- sub("^[^/]*", "", strsplit(run$stdout, "\n")[[1]])
    unique(sub("[.]so.*", "", basename(files[!startsWith(files, normalizePath(kit))])))
  }
  expect_setequal(
    foreign(), c("ld-linux-x86-64", "libc", "libm", "libresolv", "libstdc++", "libgcc_s")
  )
  expect_length(foreign(FUSEMAT_KIT_LIBC = "kit"), 0)
})

test_that("selftest checks a card through both back ends", {
  step <- run_step("selftest", "--small", with_card())
  expect_identical(
    unname(step$results[c("selftest-cuda", "selftest-opencl", "main-job")]), rep("ok", 3)
  )
})

test_that("tests runs each suite, and the sanitizer where it is found", {
  only <- c("--small", "--only", "cpp-sums|r-(reduce|client)|check-scans")
  step <- run_step("tests", only, with_card(`compute-sanitizer` = passing_on))
  expect_identical(step$status, 0L)
  expect_setequal(names(which(step$results == "ok")), c(
    "devices", "cuda-cpp-sums", "cuda-r-reduce", "cuda-r-client", "opencl-cpp-sums",
    "opencl-r-reduce",
    "memcheck-scans", "racecheck-scans"
  ))
})

test_that("a crash and a hang cost their own parts, and the step ends in time", {
  faulty <- c(
    'case "$*" in *sorting*) kill -SEGV $$ ;; *views*) sleep 600 & sleep 600 ;; esac', passing_on
  )
  only <- c("--small", "--minutes", "0.5", "--only", "memcheck-(sorting|scans|views)")
  seconds <- system.time(
    step <- run_step("tests", only, with_card(`compute-sanitizer` = paste(faulty, collapse = "\n")))
  )[["elapsed"]]
  expect_identical(
    unname(step$results[paste0("memcheck-", c("sorting", "scans", "views"))]),
    c("CRASHED", "ok", "TIMED OUT")
  )
  expect_identical(step$status, 1L)
  expect_lte(seconds, 30)
})

test_that("speed times and checks every set of rows, and causes takes its worst", {
  card <- with_card(ncu = paste("echo '    DRAM Throughput   %   91.5'", passing_on, sep = "\n"))
  # CUB needs a real card.
  step <- run_step("speed", c("--small", "--only", "^(fusemat|base|jobs)"), card)
  expect_identical(step$status, 0L)
  expect_true(all(file.exists(file.path(step$folder, c("times.pdf", "bandwidth.pdf")))))
  results <- read.csv(file.path(step$folder, "results.csv"))
  expect_setequal(results$library, c("fusemat", "fusemat-r", "flat", "base-r"))
  one_of_each <- c("relu", "mixed", "sort0", "product_bf16", "upload", "svd", "permute")
  expect_true(all(one_of_each %in% results$name))

  worst <- sub(
    " .*", "",
    strsplit(sub("(?s).*Worst rows[^\n]*\n", "", step$summary, perl = TRUE), "\n")[[1]][[1]]
  )
  causes <- run_step("causes", "--small", card, step$out)
  expect_identical(causes$status, 0L)
  expect_match(causes$summary, paste0("ncu-", worst, " +memory 91.5%"))
})

test_that("speed also runs on OpenCL", {
  env <- c(with_card(), FUSEMAT_DEVICE = "opencl")
  step <- run_step("speed", c("--small", "--only", "^fusemat(-r)?-small"), env)
  expect_identical(step$status, 0L)
})

test_that("a missing device and a wrong command are told by their cause", {
  step <- run_step("selftest", env = c(FUSEMAT_DEVICE = "cuda", CUDA_VISIBLE_DEVICES = "-1"))
  expect_identical(step$status, 1L)
  expect_match(step$summary, "FUSEMAT_DEVICE is \"cuda\"")
  commands <- list(
    c("Name a folder", "selftest"), c("no step or option called sped", "--out", "x", "sped"),
    c("--minutes needs a positive", "--out", "x", "--minutes", "soon", "speed"),
    c("no row is called gelo", "--out", "x", "--rows", "gelo", "causes"),
    c("Cannot write in", "--out", "/proc/none", "speed")
  )
  for (command in commands) {
    run <- in_hiding(c(file.path(kit, "run"), command[-1]))
    expect_identical(run$status, 2L)
    expect_match(run$stdout, command[[1]], fixed = TRUE)
  }
})
