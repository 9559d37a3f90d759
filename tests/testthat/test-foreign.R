test_that("64-bit integers and bit vectors give their values, wherever they come in", {
  large <- bit64::as.integer64(c("3000000001", "-7", NA))
  values <- c(3000000001, -7, NA)
  flags <- bit::as.bit(c(TRUE, FALSE, TRUE))
  expect_values(gpu_vector(large), values)
  expect_values(gpu_vector(flags), c(TRUE, FALSE, TRUE))
  expect_values(gpu_matrix(bit::as.bitwhich(flags)), cbind(c(TRUE, FALSE, TRUE)))
  expect_values(gpu_matrix(data.frame(id = large, v = 1:3)), cbind(id = values, v = 1:3))
  square <- bit64::as.integer64(1:4)
  dim(square) <- c(2, 2)
  expect_values(gpu_matrix(square), matrix(c(1, 2, 3, 4), 2))

  cases <- alist(
    replace(m, 1:3, k), `[<-`(m, , 2, k), `[[<-`(m, 4, two), `diag<-`(m, k), `[<-`(m, 10:12, k),
    m[two, ], m[f, two, drop = FALSE], `[<-`(m, f, two, 0), m %*% k, sweep(m, 1, k), sum(m, two),
    outer(m[, 1], k), pmax(m[, 1], k), ifelse(m > 2, two, 0), m * f, cbind(m, f), scale(m, k)[, ]
  )
  m <- matrix(1:9 / 2, 3)
  plain <- list(m = m, k = values, two = 2, f = c(TRUE, FALSE, TRUE))
  foreign <- list(k = large, two = bit64::as.integer64(2), f = flags)
  for (x in list(gpu_matrix(m), unserialize(serialize(gpu_matrix(m), NULL)))) {
    for (case in cases) {
      expect_values(eval(case, c(foreign, list(m = x))), eval(case, plain), 1e-13, deparse1(case))
    }
  }
  expect_identical(gpu_vector(1:3) + large, 1:3 + large)
})

test_that("values that a double would change are refused, by column", {
  huge <- bit64::as.integer64(c("1", "9007199254740993"))
  expect_error(
    gpu_matrix(data.frame(v = 1:2, id = huge)), "column \"id\" .*integer64.*as.double",
    class = "fusemat_error_argument"
  )
  x <- gpu_vector(c(1, 2))
  expect_error(x[1:2] <- huge, "`value` .*as.double", class = "fusemat_error_argument")
  expect_values(x, c(1, 2))
  registerS3method("as.double", "sealed", function(x, ...) stop("no"))
  expect_error(gpu_vector(structure(1, class = "sealed")), "sealed.*cannot convert")
})

test_that("a stored 64-bit integer is read by its own package, which need not be loaded", {
  file <- withr::local_tempfile()
  saveRDS(bit64::as.integer64(7), file)
  expect_identical(in_new_process(function(file) gpu_download(gpu_vector(readRDS(file))), file), 7)
})

test_that("other classes keep their values, and a distance object is its matrix", {
  distances <- dist(matrix(c(0, 3, 7, 0, 4, 1), 3))
  expect_values(gpu_matrix(distances), as.matrix(distances))
  expect_values(gpu_vector(distances), as.vector(distances))
  expect_values(gpu_matrix(ts(1:3)), cbind(1:3))
  expect_values(gpu_vector(I(c(a = 1.5))), c(a = 1.5))
  expect_values(gpu_matrix(table(a = 1:2, b = 1:2)), unclass(table(a = 1:2, b = 1:2)))
})

test_that("a time series or a data frame binds by its own method", {
  m <- matrix(1:6 / 2, 3)
  v <- c(1, 2, 3)
  for (case in alist(cbind(x, ts(v)), cbind(a = x[, 1], ts(v)), cbind(x, data.frame(v), v))) {
    expect_identical(eval(case, list(x = gpu_matrix(m))), eval(case, list(x = m)))
  }
})

test_that("a series that was made of a gpu matrix keeps its names beside an array", {
  expect_as_if_plain(alist(
    sweep(ts(G(m)), 2, 1:2), m - ts(G(m)), acf(ts(G(m)), plot = FALSE)$snames
  ), small_inputs)
})

test_that("tapply refuses groups of another length", {
  cases <- alist(tapply(G(v), 1:2, sum), tapply(G(v), k, sum), split(G(v), 1:2))
  expect_as_if_plain(cases, small_inputs)
})
