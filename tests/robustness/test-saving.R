want <- describe_cases(stored_cases())

test_that("saveRDS, save and .RData keep every kind of object, for any device", {
  withr::local_dir(withr::local_tempdir())
  in_new_process(function(make) {
    assign("cases", make(), globalenv())
    saveRDS(make(), "a.rds")
    save("cases", file = "b.rda", version = 2)
    save.image()
  }, stored_cases)
  read <- function(describe) {
    from <- function(file) get(load(file))
    lapply(list(readRDS("a.rds"), from("b.rda"), from(".RData")), describe)
  }
  no_driver <- c(FUSEMAT_DEVICE = "", OCL_ICD_VENDORS = withr::local_tempdir())
  for (env in list(c(FUSEMAT_DEVICE = "opencl"), no_driver)) {
    expect_identical(in_new_process(read, describe_cases, env = env), rep(list(want), 3))
  }
})

test_that("a file opens where the package is not attached, or not installed", {
  file <- withr::local_tempfile()
  saveRDS(gpu_matrix(volcano, "float") / 2, file)
  read <- function(file) {
    x <- readRDS(file)
    list(dim(x), sum(x * 2), x[2, 3])
  }
  plain <- list(dim(volcano), sum(volcano), volcano[2, 3] / 2)
  expect_equal(callr::r(read, list(file)), plain)
  expect_match(callr::r(function(f) capture.output(readRDS(f))[[1]], list(file)), "87 x 61.*float")
  values <- callr::r(function(file) .subset(readRDS(file), 1:3), list(file), libpath = .Library)
  expect_identical(values, volcano[1:3] / 2)
})

test_that("a workspace that R restores as it starts needs no library()", {
  withr::local_dir(withr::local_tempdir())
  x <- gpu_matrix(volcano, "float") / 2
  save(x, file = ".RData")
  printed <- processx::run("Rscript", c("--restore", "-e", "cat(sum(x * 2), dim(x))"))$stdout
  expect_identical(printed, paste(sum(volcano), 87, 61))
})

test_that("a file of each stored format opens whole", {
  expect_identical(describe_cases(readRDS("format-1.rds")), want)
  expect_identical(describe_cases(readRDS("format-2.rds")), want)
  expect_identical(describe_cases(readRDS("format-3.rds")), want)
})

test_that("an array of each stored format works on the device", {
  plain <- array(1:8 / 2, c(2, 2, 2))
  for (file in paste0("format-", 1:3, ".rds")) {
    got <- sweep(aperm(readRDS(file)$cube)[, 2:1, ], 2, 1:2)
    expect_s4_class(got, "gpu_array")
    expect_values(got, sweep(aperm(plain)[, 2:1, ], 2, 1:2))
  }
})

test_that("knitr's cache keeps gpu objects", {
  withr::local_dir(withr::local_tempdir())
  writeLines(
    c(
      "```{r made, cache = TRUE}", "cases <- make()", "cat('ran', file = 'log', append = TRUE)",
      "```", "```{r used}", "seen <- describe(cases)", "```"
    ),
    "report.Rmd"
  )
  knit <- function(make, describe) {
    knitr::knit("report.Rmd", quiet = TRUE)
    get("seen")
  }
  expect_identical(in_new_process(knit, stored_cases, describe_cases), want)
  expect_identical(in_new_process(knit, NULL, describe_cases), want)
  expect_identical(readLines("log", warn = FALSE), "ran")
})

test_that("kable rounds a gpu matrix as it does a plain one", {
  plain <- matrix(1:6, 3) / 7
  expect_identical(knitr::kable(gpu_matrix(plain), digits = 2), knitr::kable(plain, digits = 2))
})
