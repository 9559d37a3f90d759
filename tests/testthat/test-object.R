test_that("every type makes the round trip, with names and missing values", {
  labels <- list(row = c("a", "b"), col = NULL)
  cases <- list(
    matrix(c(1.5, NA, NaN, Inf, -Inf, -0), 2, dimnames = labels),
    matrix(c(1L, NA, .Machine$integer.max, -.Machine$integer.max), 2),
    matrix(c(TRUE, NA, FALSE, TRUE), 2), matrix(0, 0, 3), volcano,
    c(a = 1, b = NA), 1:5, logical()
  )
  for (x in cases) {
    for (type in c("double", "float")) {
      y <- to_gpu(x, type)
      expect_s4_class(y, if (is.matrix(x)) "gpu_matrix" else "gpu_vector")
      expect_true(validObject(y))
      expect_identical(gpu_type(y), if (is.double(x)) type else typeof(x))
      expect_true(identical(gpu_download(y), x, num.eq = FALSE))
      expect_identical(as.matrix(y), as.matrix(x))
      expect_identical(as.vector(y), as.vector(x))
    }
  }
})

test_that("a float is rounded, takes four bytes, and warns when it overflows", {
  x <- matrix(c(0.1, pi, 1e-50, 16777217), 2)
  expect_equal(cost_of(y <- gpu_matrix(x, "float"))$bytes_uploaded, 16)
  expect_identical(gpu_download(y), round_to_float(x))
  expect_warning(y <- gpu_vector(c(1, 1e39), "float"), "range of float")
  expect_identical(gpu_download(y), c(1, Inf))
})

test_that("types convert as storage.mode does, and reals do so on the device", {
  x <- matrix(c(-2.7, 0, NA, NaN, 0.1, 3), 2)
  for (type in c("integer", "logical")) {
    want <- `storage.mode<-`(x, type)
    expect_identical(gpu_download(gpu_matrix(x, type)), want)
    expect_identical(gpu_download(gpu_matrix(gpu_matrix(x), type)), want)
    expect_identical(gpu_download(gpu_matrix(want, "float")), want + 0)
  }
  wide <- gpu_matrix(x)
  cost <- cost_of(narrow <- gpu_sync(gpu_matrix(wide, "float")))
  expect_lte(cost$bytes_uploaded + cost$bytes_downloaded, 4) # the count of infinite values
  want <- replace(round_to_float(x), 3, NA)
  expect_true(identical(gpu_download(narrow), want))
  expect_true(identical(gpu_download(gpu_matrix(narrow, "double")), want))
  expect_identical(gpu_type(gpu_matrix(narrow)), "float")
})

test_that("vectors, matrices and data frames are reshaped as base R would", {
  v <- c(a = 1, b = 2)
  expect_identical(gpu_download(gpu_matrix(v)), as.matrix(v))
  expect_identical(gpu_download(gpu_matrix(gpu_vector(v))), as.matrix(v))
  expect_identical(gpu_download(gpu_matrix(mtcars)), as.matrix(mtcars))
  expect_identical(gpu_download(gpu_vector(volcano)), as.vector(volcano))
  expect_identical(gpu_download(gpu_vector(t(gpu_matrix(volcano)))), as.vector(t(volcano)))
  expect_identical(gpu_download(gpu_vector(Nile)), as.vector(Nile))
})

test_that("bad input is refused by name", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "fusemat_error_argument")
  refused(gpu_matrix(letters), "numeric or logical, not character")
  refused(gpu_matrix(1i), "not complex")
  refused(gpu_vector(NULL), "not NULL")
  refused(gpu_vector(list(1)), "not list")
  refused(gpu_vector(factor(1)), "class \"factor\"")
  refused(gpu_vector(Sys.Date()), "class \"Date\"")
  refused(gpu_matrix(iris), "column \"Species\"")
  refused(gpu_matrix(array(0, c(2, 2, 2))), "at most two dimensions, not 3")
  for (type in list("quarter", NA, c("float", "double"), 1)) {
    refused(gpu_matrix(volcano, type), "`type` must be one of")
  }
  refused(gpu_type(volcano), "must be a gpu_matrix or gpu_vector, not double")
})

test_that("plain values are not gpu objects, and download as they are", {
  expect_false(is_gpu(volcano))
  expect_identical(gpu_download(iris), iris)
})

test_that("a saved object opens in another process, with or without the package", {
  file <- withr::local_tempfile()
  x <- matrix(c(0.5, NA, NaN, 4), 2, dimnames = list(NULL, c("a", "b")))
  saveRDS(list(gpu_matrix(x, "float"), gpu_matrix(x) + 1), file)
  read <- function(file) lapply(readRDS(file), function(y) list(gpu_type(y), gpu_download(y * 2)))
  expect_equal(
    in_new_process(read, file, env = c(FUSEMAT_DEVICE = "cpu")),
    list(list("float", x * 2), list("double", (x + 1) * 2))
  )
  read_plainly <- function(file) .subset(readRDS(file)[[1]], 1:4)
  expect_true(identical(callr::r(read_plainly, list(file)), as.vector(x)))
})

test_that("gpu_matrix takes the sizes of matrix(), and fills on the device", {
  cases <- alist(
    f(0, nrow = 2, ncol = 3), f(1:6, nrow = 2), f(1:6, ncol = 2, byrow = TRUE), f(nrow = 2),
    f(1:2, nrow = 2, ncol = 2, dimnames = list(c("a", "b"), NULL)), f(1:5, nrow = 2),
    f(diag(2), nrow = 1), f(1:3, byrow = TRUE), f(0, nrow = 0, ncol = 2), f(1, nrow = -1),
    f(1:2, nrow = 2, dimnames = list(1:3)), f(1:4, nrow = 2.5), f(numeric(), nrow = 2, ncol = 1)
  )
  for (case in cases) {
    outcome <- function(f) {
      tryCatch(gpu_download(eval(case, list(f = f))), condition = conditionMessage)
    }
    expect_identical(outcome(gpu_matrix), outcome(matrix), label = deparse1(case))
  }
  cost <- cost_of(x <- gpu_sync(gpu_matrix(0.5, "float", nrow = 900, ncol = 700)))
  expect_identical(list(cost$bytes_uploaded, gpu_type(x), sum(x)), list(4, "float", 315000))
  expect_error(gpu_matrix(0, 2, 2), "as in `nrow = 2`")
})
