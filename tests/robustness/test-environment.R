small_job <- function() {
  x <- gpu_matrix(volcano, "float")
  values <- gpu_download(t(x * 0.5) * t(x - 100.25))
  list(values, sum(x * 0.5), gpu_stats()$kernels_compiled)
}
small_want <- list(t(volcano * 0.5) * t(volcano - 100.25), sum(volcano) / 2)
environment(small_job) <- globalenv()

test_that("a comma for the decimal point changes no result", {
  locales <- withr::local_tempdir()
  processx::run("localedef", c("-i", "de_DE", "-f", "UTF-8", file.path(locales, "de_DE.UTF-8")))
  got <- in_new_process(
    function(job) {
      options(OutDec = ",")
      stopifnot(nzchar(suppressWarnings(Sys.setlocale("LC_NUMERIC", "de_DE.UTF-8"))))
      x <- gpu_vector(c(`"); #error` = 1.5, b = 2.5))
      c(job()[1:2], list(gpu_download(x * 0.25)))
    },
    small_job,
    env = c(LOCPATH = locales, POCL_CACHE_DIR = locales)
  )
  expect_equal(got, c(small_want, list(c(`"); #error` = 1.5, b = 2.5) / 4)), tolerance = 1e-5)
})

test_that("nothing is written in the home folder", {
  home <- withr::local_tempdir()
  env <- c(HOME = home, XDG_CACHE_HOME = home, POCL_CACHE_DIR = "")
  expect_equal(in_new_process(small_job, env = env)[1:2], small_want, tolerance = 1e-5)
  expect_identical(list.files(home, all.files = TRUE, no.. = TRUE), character())
})

if (on_opencl) {
  test_that("the disk cache spares compiles, and survives damage and other processes", {
    folder <- file.path(withr::local_tempdir(), "a new", "folder")
    compiled <- function(env = character(), path = folder) {
      got <- with_faults(small_job, env = c(FUSEMAT_CACHE_DIR = path, env))
      expect_equal(got[1:2], small_want, tolerance = 1e-5)
      got[[3]]
    }
    counts <- parallel::mclapply(1:2, function(i) compiled(), mc.cores = 2)
    entries <- list.files(folder, full.names = TRUE)
    expect_gte(sum(unlist(counts)), length(entries))
    expect_gt(length(entries), 1)
    expect_equal(compiled(c(POCL_CACHE_DIR = "")), 0)
    writeBin(readBin(entries[[1]], "raw", file.size(entries[[1]]) - 100), entries[[1]])
    expect_equal(c(compiled(), compiled()), c(1, 0))
    expect_match(readLines(entries[[1]], 1), "-cl-std=", fixed = TRUE)
    compiled(c(POCL_DEVICES = "basic"))
    compiled(c(FAULT_NEW_DRIVER = "1"))
    expect_length(list.files(folder), 3 * length(entries))
    expect_equal(compiled(path = "/proc/cannot be written"), length(entries))
  })

  test_that("a device with no double refuses it, and names float", {
    work <- function(x) {
      list(
        tanh(x / 99) + sin(x) * exp(-x / 99), x %/% 7, sum(x), mean(x), colMeans(x), x[c(5, 2), ],
        cumsum(x), sum(x > 150), which.max(x), sd(x), cor(x[, 1:3]), prod(x[1:300] / 128),
        log(x, 3), colMeans(x * 1e35), pnorm(x, 120, 30), qnorm(x / 256), dpois(x, 120),
        apply(x, 1, mad), apply(x, 2, function(v) sum(v > 150)), apply(x, 2, \(v) mean(v > 150))
      )
    }
    environment(work) <- globalenv()
    got <- with_faults(
      function(work) {
        values <- lapply(work(gpu_matrix(volcano, "float")), gpu_download)
        drawn <- mean(gpu_rnorm(100, 100, type = "float"))
        terms <- c(2^24, rep(0.25, 100001), -2^20)
        list(
          values, drawn, tryCatch(gpu_matrix(volcano), fusemat_error = conditionMessage),
          c(sum(gpu_vector(terms, "float")), sum(gpu_vector(terms, "float") * 2) / 2) - sum(terms)
        )
      },
      work,
      env = c(FAULT_NO_DOUBLE = "1")
    )
    expect_equal(got[[1]], work(volcano), tolerance = 1e-5)
    expect_lt(abs(got[[2]]), 0.06)
    expect_match(got[[3]], "type = \"float\"", fixed = TRUE)
    expect_identical(got[[4]], c(0, 0))
  })

  test_that("a device with no double has integer and logical operations", {
    work <- function(k, j, flags, x) {
      list(
        k + j, k - j, k * j, -k, abs(k), k + 1L, flags + flags, k > j, k == j, k <= 2L, k > 2.5,
        -2.5 >= k, k == 0.5, k != 1e10, k > -1e10, k < NA_real_, flags == 1, k & j, flags | k, !k,
        flags & 0.5, is.na(k), pmin(k, j), pmax(k, j, na.rm = TRUE), ifelse(flags, k, j), t(k) - 1L,
        k > 0L & x > 0L, x * (k - j > 0L), sum(k > j, na.rm = TRUE), sum(j), any(k > j),
        sum(k[, 5:6]), (x > 0) - (x < 0), x[j[2:4, 5] + 1L], x + pmax(pmin(j, 9L), -9L),
        `dim<-`(k, c(4, 4, 4))[c(3, NA, 1), 4:2, c(2, 2, 1)], aperm(`dim<-`(x, c(4, 4, 4)))
      )
    }
    environment(work) <- globalenv()
    values <- c(.Machine$integer.max, -.Machine$integer.max, NA, 46341L, 0L, 2L, -3L, 16777217L)
    k <- matrix(values, 8, 8)
    inputs <- list(k, t(k), k > 0L, matrix(-31:32 / 2, 8))
    for (shape in c("", "gpu")) {
      got <- with_faults(
        function(work, inputs) {
          on_device <- lapply(inputs, function(x) gpu_matrix(x, if (is.double(x)) "float"))
          lapply(do.call(work, on_device), gpu_download)
        },
        work, inputs,
        env = c(FAULT_NO_DOUBLE = "1", FUSEMAT_KERNEL_SHAPE = shape)
      )
      expect_identical(got, suppressWarnings(do.call(work, inputs)))
    }
  })

  test_that("the default is a GPU on the second platform, here with tiny work-groups", {
    got <- with_faults(
      function() {
        x <- gpu_matrix(volcano)
        list(sum(t(x) * t(x + 1)), gpu_download(t(x) %*% rowSums(x)), gpu_devices())
      },
      env = c(
        FUSEMAT_DEVICE = "", FAULT_TWO_PLATFORMS = "1", POCL_DEVICES = "basic pthread",
        POCL_MAX_WORK_GROUP_SIZE = "2"
      )
    )
    expect_equal(got[1:2], list(sum(volcano * (volcano + 1)), t(volcano) %*% rowSums(volcano)))
    expect_identical(with(got[[3]], list(id[current], gpu[current])), list("opencl:0", TRUE))
    expect_identical(sum(got[[3]]$backend == "opencl"), 2L)
  })
}
