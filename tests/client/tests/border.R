library(testthat)
library(fusemat)
library(fusematclient)
local_edition(3)
cpp <- asNamespace("fusematclient")

cost_of <- function(code) {
  before <- unlist(gpu_stats())
  force(code)
  as.list(unlist(gpu_stats()) - before)
}
heights <- unname(volcano + 0)

test_that("one template fits as glm does, with either library", {
  x <- cbind(1, scale(infert[c("spontaneous", "induced")]))
  want <- unname(glm.fit(x, infert$case, family = binomial())$coefficients)
  expect_equal(gpu_download(logistic_fusemat(gpu_matrix(x), infert$case, 200)), want)
  expect_equal(drop(logistic_armadillo(x, infert$case, 200)), want)
  expect_equal(gpu_download(cpp$least_squares(x, infert$age)), unname(qr.solve(x, infert$age)))
})

test_that("gpu objects cross both ways with no copy, and plain ones are uploaded", {
  values <- list(
    mat = gpu_matrix(heights), fmat = gpu_matrix(heights, "float"), vec = gpu_vector(c(1, NA, NaN)),
    rowvec = gpu_vector(heights), s32_mat = gpu_matrix(matrix(1:6, 2)),
    cube = `dim<-`(gpu_vector(1:24 / 2), 2:4), mat = gpu_matrix(matrix(0, 0, 3))
  )
  for (i in seq_along(values)) {
    type <- names(values)[[i]]
    cost <- cost_of(got <- cpp$through(values[[i]], type))
    # The range of integers is checked on the device.
    if (type != "s32_mat") expect_equal(unlist(cost[1:4], use.names = FALSE), numeric(4))
    expect_lte(cost$bytes_in_use, 0)
    expect_identical(class(got), class(values[[i]]))
    expect_identical(gpu_download(got), gpu_download(values[[i]]))
    cost <- cost_of(got <- cpp$through(plain <- gpu_download(values[[i]]) * 1L, type))
    expect_equal(cost$bytes_uploaded, length(plain) * if (type %in% c("fmat", "s32_mat")) 4 else 8)
    expect_identical(gpu_download(got), plain)
  }
})

test_that("arrays are cubes, and cubes arrays, in the same memory", {
  values <- array(seq_len(20 * 30 * 40) / 2, c(20, 30, 40))
  x <- gpu_sync(aperm(gpu_array(values), c(3, 1, 2)))
  cost <- cost_of(got <- gpu_sync(cpp$through(x, "cube")))
  expect_equal(cost$bytes_uploaded + cost$bytes_downloaded + cost$kernels_launched, 0)
  expect_lte(cost$bytes_in_use, 0)
  expect_s4_class(got, "gpu_array")
  expect_identical(gpu_download(got[, 3, ]), t(values[3, , ]))

  x <- gpu_array(values, type = "float")
  got <- lapply(cpp$cube_pieces(x), gpu_download)
  doubled <- sweep(values, 3, replace(rep(1, 40), 2, 2), "*")
  expect_identical(got, list(aperm(values, c(2, 1, 3)), doubled, values[, , 3]))
  expect_identical(gpu_download(x), values)
})

test_that("16-bit reals pass as they are", {
  x <- gpu_matrix(heights, "half")
  x[1] <- NA
  cost <- cost_of(got <- cpp$through(x, "hmat"))
  expect_equal(cost$bytes_uploaded + cost$bytes_downloaded, 0)
  expect_identical(gpu_type(got), "half")
  expect_identical(gpu_download(got), replace(heights, 1, NA))
  expect_identical(gpu_download(cpp$through(matrix(2049), "hmat")), matrix(2048))
})

test_that("deferred values, integers and data frames convert", {
  x <- gpu_matrix(heights)
  expect_identical(gpu_download(cpp$through(t(x[1:3, ]) * 2, "mat")), t(heights[1:3, ]) * 2)
  expect_identical(gpu_download(cpp$through(x > 150, "mat")), (heights > 150) + 0)
  expect_identical(gpu_download(cpp$through(x[, 1, drop = FALSE], "vec")), heights[, 1])
  expect_identical(gpu_download(cpp$through(c(1L, NA), "vec")), c(1, NA))
  expect_identical(gpu_download(cpp$through(c(0, 2^40), "uvec")), c(0, 2^40))
  expect_identical(gpu_download(cpp$through(gpu_vector(c(0, 255)), "uchar_vec")), c(0L, 255L))
  expect_identical(gpu_download(cpp$through(c(TRUE, FALSE), "uvec")), c(1, 0))
  large <- bit64::as.integer64("3000000001")
  expect_identical(gpu_download(cpp$through(data.frame(large), "mat")), matrix(3000000001))
  expect_identical(gpu_download(cpp$through(large, "uvec")), 3000000001)
  expect_identical(gpu_download(cpp$through(dist(c(1, 4)), "mat")), 3 - diag(3, 2))
  expect_identical(gpu_download(cpp$through(cars, "mat")), unname(as.matrix(cars)))
})

test_that("a wrong type or shape is an error that names it", {
  cases <- list(
    list("a", "mat", "Mat<double> needs numbers, not character"),
    list(quote(stop("run")), "mat", "not language"),
    list(factor(1:2), "vec", "class \"factor\""),
    list(iris, "mat", "column \"Species\""),
    list(1:3, "mat", "needs a matrix, not a vector of length 3"),
    list(gpu_matrix(heights), "vec", "one column, not a 87x61 matrix"),
    list(matrix(1:2), "rowvec", "one row, not a 2x1 matrix"),
    list(array(0, 2:4), "mat", "not a 2x3x4 array"),
    list(heights, "cube", "three dimensions"),
    list(gpu_matrix(heights), "fmat", "needs float elements, not double"),
    list(gpu_matrix(heights, "float"), "mat", "needs double elements, not float"),
    list(gpu_vector(c(1, NA)), "uvec", "not NA"),
    list(gpu_vector(1.5), "uvec", "not fractions"),
    list(-1, "uvec", "Col<u64> needs numbers in its range, not -1"),
    list(256L, "uchar_vec", "not 256")
  )
  for (case in cases) {
    expect_error(
      cpp$through(case[[1]], case[[2]]), case[[3]], fixed = TRUE, class = "fusemat_error_argument"
    )
  }
  expect_error(cpp$add(heights, t(heights)), "87x61.*61x87")
})

test_that("C++ cannot change a value that R holds", {
  x <- gpu_matrix(heights)
  got <- lapply(cpp$scribble(x, x, x), gpu_download)
  expect_identical(got, list(replace(heights, 1, -1), heights * 2, replace(heights, 1:87, 0)))
  expect_identical(gpu_download(x), heights)
  first <- cpp$remember(1)
  second <- cpp$remember(2)
  expect_identical(lapply(list(first, second), gpu_download), list(c(1, 0), c(3, 0)))
})

test_that("expressions, views and elements become R values, also in lists", {
  got <- cpp$pieces(heights)
  want <- list(
    leaky = pmax(heights - 100, (heights - 100) / 2) + heights, first = heights[, 1],
    row = heights[2, ], corner = heights[1:2, 1:2], element = heights[2, 2],
    high = (heights > 150) + 0, whole = heights
  )
  expect_identical(lapply(got, gpu_download), want)
  expect_identical(vapply(got, is_gpu, TRUE), lengths(want) > 1)
  expect_identical(cpp$by_way_of_both(gpu_matrix(heights)), (heights + 1) * 2)
})

test_that("the device and the random stream are R's", {
  expect_identical(cpp$device_in_thread(), with(gpu_devices(), id[current]))
  set.seed(7)
  want <- lapply(list(gpu_rnorm(3, 2), runif(1), gpu_rnorm(3, 2), runif(1)), gpu_download)
  set.seed(7)
  expect_identical(lapply(c(cpp$draw(0), runif(1)), gpu_download), want)
  expect_identical(lapply(cpp$draw(7), gpu_download), want[1:3])
  expect_false(identical(lapply(cpp$draw(0), gpu_download), want[1:3]))
})

test_that("methods dispatch inside a package that imports fusemat", {
  # Each `colMeans` reads one number, which says whether its fast pass will do.
  expect_equal(cost_of(got <- spread(gpu_matrix(heights)))$bytes_downloaded, 16)
  expect_equal(gpu_download(got), spread(heights))
})

test_that("objects outlive the client", {
  got <- callr::r(function(x) {
    y <- fusematclient:::add(x, x)
    folder <- find.package("fusematclient")
    unloadNamespace("fusematclient")
    library.dynam.unload("fusematclient", folder)
    result <- fusemat::gpu_download(y + y)
    rm(y)
    gc()
    gc()
    result
  }, list(heights))
  expect_identical(got, heights * 4)
})
