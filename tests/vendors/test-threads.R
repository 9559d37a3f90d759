# The threads of `cpu`: how many a container allows, and where they run.
threads_with <- function(groups, files) {
  names(files) <- file.path("sys/fs/cgroup", names(files))
  env <- local_machine(c("proc/self/cgroup" = groups, files), c(FUSEMAT_THREADS = ""))
  as.integer(sub("host, ([0-9]+) thread.*", "\\1", run_r("cat(gpu_devices()$name)", env)))
}

test_that("cpu has no more threads than its control group has time for", {
  all <- threads_with("0::/a", c("a/cpu.max" = "max 100000"))
  expect_equal(all, length(parallel::mcaffinity()))
  expect_equal(threads_with("0::/", c("cpu.max" = "50000 100000")), 1)
  expect_equal(threads_with("0::/", c("cpu.max" = "150000 100000")), min(all, 2))
  nested <- c("job/cpu.max" = "100000 100000", "job/step/cpu.max" = "800000 100000")
  expect_equal(threads_with("0::/job/step", nested), 1)

  version_1 <- "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n0::/"
  period <- c("cpu/cpu.cfs_period_us" = "100000")
  expect_equal(threads_with(version_1, c(period, "cpu/cpu.cfs_quota_us" = "100000")), 1)
  expect_equal(threads_with(version_1, c(period, "cpu/cpu.cfs_quota_us" = "-1")), all)
})

test_that("the workers keep off one core, which is the caller's, unless they need it", {
  cores <- length(parallel::mcaffinity())
  masks <- c(
    "invisible(gpu_sync(exp(gpu_runif(1000, 1000))))",
    "lines <- unlist(lapply(Sys.glob('/proc/self/task/*/status'), readLines))",
    "masks <- grep('^Cpus_allowed:', lines, value = TRUE)",
    "cat(sum(masks != masks[[1]]), 'narrowed ')"
  )
  narrowed <- function(threads) {
    as.integer(sub(" .*", "", run_r(masks, c(FUSEMAT_DEVICE = "cpu", FUSEMAT_THREADS = threads))))
  }
  expect_equal(c(narrowed(cores), narrowed(cores + 1)), c(cores - 1, 0))
})
