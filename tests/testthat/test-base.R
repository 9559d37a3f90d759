test_that("S3 generics go by the real shape and type, not by the class", {
  inputs <- list(m = matrix(c(1:9, 1, 11:19, 11), 10), v = c(1, 2, 1, 2), flags = c(TRUE, NA))
  shapes <- alist(drop(m %*% c(1, 1)), `dim<-`(v, c(2, 2)), m, v, flags)
  generics <- c("head", "tail", "unique", "duplicated", "anyDuplicated", "as.ts")
  on_device <- lapply(inputs, to_gpu)
  for (shape in shapes) {
    for (generic in generics) {
      case <- call(generic, shape)
      expect_identical(plain(eval(case, on_device)), eval(case, inputs), label = deparse1(case))
    }
    case <- bquote(data.frame(p = .(shape)))
    expect_identical(plain(eval(case, on_device)), eval(case, inputs), label = deparse1(case))
  }
  cases <- alist(
    det(`dim<-`(v, c(2, 2))), isSymmetric(m), as.Date(v, origin = "2020-01-01"), as.table(m),
    subset(m, m[, 1] > 3, select = 2), all.equal(m, m + 0), barplot(v, plot = FALSE)
  )
  for (case in cases) expect_identical(plain(eval(case, on_device)), eval(case, inputs))
})

test_that("functions that insist on a vector take a gpu_vector", {
  inputs <- list(v = c(1, 2, 2, 5), k = c(a = 1L, b = 1L), m = diag(3))
  cases <- alist(
    is.vector(v), is.vector(k, "integer"), is.vector(v, "logical"), is.vector(m), rle(v), rle(k),
    embed(v, 2), embed(m, 2), toeplitz(v)
  )
  on_device <- lapply(inputs, to_gpu)
  for (case in cases) {
    expect_identical(plain(eval(case, on_device, globalenv())), eval(case, inputs))
  }
})

test_that("time series made from gpu objects are aligned by their times", {
  inputs <- list(v = c(1, 2, 4), m = matrix(c(1, 2, 4, 0, 3, 9), 3))
  for (case in alist(diff(ts(v)), ts(v) - lag(ts(v), -1), diff(ts(m)), ts(v) * 2)) {
    got <- eval(case, lapply(inputs, to_gpu))
    want <- eval(case, inputs)
    expect_identical(list(as.vector(got), tsp(got)), list(as.vector(want), tsp(want)))
  }
})

test_that("S4 code takes a gpu_vector as numeric, and a subclass as a gpu object", {
  result <- in_new_process(function() {
    setGeneric("total", function(x) standardGeneric("total"), where = globalenv())
    setMethod("total", "numeric", function(x) sum(x), where = globalenv())
    labelled <- setClass(
      "labelled",
      contains = "gpu_matrix", slots = c(label = "character"), where = globalenv()
    )
    x <- labelled(gpu_matrix(diag(2)), label = "a")
    list(total(gpu_vector(c(1, 2))), sum(x), as.vector(x %*% t(x + 1)), dim(as.matrix(x)))
  })
  expect_identical(result, list(3, 2, c(2, 1, 1, 2), c(2L, 2L)))
})
