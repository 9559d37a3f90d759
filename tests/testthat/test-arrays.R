pick_one <- function(choices) choices[[sample.int(length(choices), 1)]]

# Of a random rank, type and naming. Its reals are exact in float, and so are their sums.
random_array <- function(rank = pick_one(c(1, 2, 3, 3, 3, 4, 5))) {
  size <- sample(c(1, 2, 3, 4, if (rank <= 3) c(7, 19)), rank, TRUE)
  whole <- replace(sample(-50:50, prod(size), TRUE), sample.int(prod(size), 1), pick_one(c(0L, NA)))
  if (runif(1) < 0.1) names(size) <- letters[seq_len(rank)]
  x <- array(pick_one(list(whole / 4, whole / 4, whole, whole > 0)), size)
  if (runif(1) < 0.5) {
    labels <- lapply(unname(size), function(n) if (runif(1) < 0.6) paste0("k", seq_len(n)))
    dimnames(x) <- if (runif(1) < 0.5) labels else stats::setNames(labels, LETTERS[seq_len(rank)])
  }
  if (runif(1) < 0.1) attr(x, "note") <- "kept"
  x
}

# Code for a subscript of a side of length `n`. `G()` uploads.
random_subscript <- function(n) {
  some <- sample.int(n, sample.int(n + 1, 1), TRUE)
  ends <- sample.int(n, 2, TRUE)
  flags <- runif(n) < 0.6
  usual <- list(
    substitute(), substitute(), ends[[1]], ends[[1]]:ends[[2]], seq(1, n, 2), some, -ends[[1]],
    flags, call("G", some), call("G", flags), rep(ends[[1]], 3)
  )
  rare <- list(c(some, NA), c(0, some), paste0("k", some), n + 1, integer(), NULL, c(-1, 1), NA)
  (if (runif(1) < 0.9) usual else rare)[sample.int(8 + 3 * (runif(1) < 0.5), 1)]
}

random_subscripts <- function(x) {
  size <- dim(x)
  tuples <- matrix(vapply(size, sample.int, integer(3), size = 3, replace = TRUE), 3)
  single <- list(tuples, call("G", tuples), quote(x > 0), quote(!is.na(x) & x > 0))
  switch(pick_one(c(1, 1, 1, 1, 2, 3)),
    do.call(c, lapply(unname(size), random_subscript)),
    random_subscript(length(x)),
    list(pick_one(single))
  )
}

random_sweep <- function(x) {
  margin <- sample.int(length(dim(x)), sample.int(length(dim(x)), 1))
  size <- dim(x)[margin]
  stats <- pick_one(list(seq_len(prod(size)), seq_len(size[[1]]) / 2, 2, 1:5))
  if (runif(1) < 0.3) stats <- array(seq_len(prod(size)), pick_one(list(size, rev(size))))
  if (runif(1) < 0.2) margin <- LETTERS[margin]
  if (runif(1) < 0.5) stats <- call("G", stats)
  call("sweep", quote(x), margin, stats, pick_one(c("-", "*", ">")))
}

# Code that makes something of `x`.
random_step <- function(x) {
  rank <- length(dim(x))
  subscripted <- as.call(c(quote(`[`), quote(x), random_subscripts(x)))
  assigned <- function() {
    n <- tryCatch(length(eval(subscripted, list(x = x, G = identity))), error = function(e) 1)
    value <- pick_one(list(7L, seq_len(n), seq_len(n) / 2, 1:2, call("G", seq_len(n)), NA))
    as.call(c(quote(`[<-`), as.list(subscripted)[-1], value = list(value)))
  }
  totals <- pick_one(c("rowSums", "colSums", "rowMeans", "colMeans"))
  switch(sample.int(13, 1),
    subscripted,
    as.call(c(as.list(subscripted), drop = runif(1) < 0.3)),
    assigned(),
    assigned(),
    call("aperm", quote(x), sample.int(rank)),
    call("aperm", quote(x), pick_one(list(NULL, sample(LETTERS[1:rank]), 1:2)), runif(1) < 0.8),
    random_sweep(x),
    call(totals, quote(x), runif(1) < 0.5, sample.int(rank, 1)),
    call("dim<-", quote(x), c(sample(c(length(x) / nrow(x), nrow(x))), pick_one(list(NULL, 1, 2)))),
    quote(drop(x)),
    call("which", quote(x > 0), arr.ind = TRUE),
    pick_one(expression(x * 2L - abs(x), x + seq_len(nrow(x)), ifelse(is.na(x) | x > 0, x, -x))),
    pick_one(expression(pmax(x, 0L), `[<-`(x, x < 0, 0L), x - aperm(aperm(x)), outer(x, 1:2, "+")))
  )
}

step_outcome <- function(code, x, upload) {
  warned <- NULL
  note <- function(warning) {
    warned <<- conditionMessage(warning)
    invokeRestart("muffleWarning")
  }
  run <- function() eval(code, list(x = x, G = upload), globalenv())
  value <- tryCatch(withCallingHandlers(run(), warning = note), error = conditionMessage)
  list(value = value, warned = warned)
}

# How a chain of random steps first differs from base R's, or NULL. Nothing is computed on the way,
# so each step meets deferred work.
fault_in_chain <- function(type) {
  x <- random_array()
  upload <- function(x) if (is.array(x)) gpu_array(x) else gpu_vector(x)
  own <- gpu_array(x, type = if (is.double(x)) type)
  attr(own, "note") <- attr(x, "note")
  story <- deparse1(dim(x))
  for (k in seq_len(sample.int(4, 1))) {
    code <- random_step(x)
    story <- c(story, deparse1(code))
    want <- step_outcome(code, x, identity)
    got <- step_outcome(code, own, upload)
    x <- want$value
    own <- got$value
    if (!holds_more(x, own) || !identical(got$warned, want$warned)) break
  }
  fault <- difference_of(got, want, type)
  if (!is.null(fault)) toString(c(story, fault))
}

holds_more <- function(x, own) is.array(x) && length(x) %in% 1:5000 && is_gpu(own)

difference_of <- function(got, want, type) {
  if (!identical(got$warned, want$warned)) {
    return("the warnings differ")
  }
  if (is.character(want$value) || is.character(got$value)) {
    return(if (!identical(got$value, want$value)) toString(c(got$value[1], want$value[1])))
  }
  stays <- is_gpu(got$value) || length(want$value) < 2 || length(dim(want$value)) == 1
  c(difference(gpu_download(got$value), want$value, tolerance_of(type)), if (!stays) "it is plain")
}

test_that("random chains of steps give base R's values, attributes, warnings and errors", {
  withr::local_seed(as.integer(Sys.getenv("FUSEMAT_SEED", "31")))
  n <- as.integer(Sys.getenv("FUSEMAT_CHAINS", "150"))
  faults <- unlist(lapply(rep(c("double", "float"), n), fault_in_chain))
  expect(is.null(faults), paste(faults, collapse = "\n"))
})

test_that("every permutation is right, in tiles that are full, ragged or nearly empty", {
  orders <- list(1:3, c(1, 3, 2), c(2, 1, 3), c(2, 3, 1), c(3, 1, 2), 3:1)
  for (size in list(c(67, 130, 3), c(3, 70, 600), c(5, 6, 700))) {
    x <- array(seq_len(prod(size)) %% 2039 + 0, size)
    for (type in c("double", "float", "half")) {
      own <- gpu_array(x, type = type)
      for (perm in orders) expect_values(aperm(own, perm), aperm(x, perm), label = toString(perm))
      expect_identical(gpu_type(aperm(own)), type)
      expect_values(own[size[[1]]:2, -1, c(3, 1)], x[size[[1]]:2, -1, c(3, 1)])
    }
  }
  bits <- array(1:4096, rep(2, 12))
  expect_values(aperm(gpu_array(bits)), aperm(bits))
})

test_that("rotations, slices and sweeps fuse into the pass that reads them", {
  x <- array(rnorm(20 * 30 * 40), c(20, 30, 40))
  inputs <- list(x = x, plane = x[, , 1], tube = x[1, 1, ], down = x[, 1, 1])
  own <- lapply(inputs, function(x) gpu_sync(if (is.array(x)) gpu_array(x) else gpu_vector(x)))
  cases <- expression(
    aperm(x, c(3, 1, 2))^2, aperm(2 * x + 1, c(2, 3, 1)), sweep(x^2, 1:2, plane), x * down,
    aperm(sweep(x, 1:2, plane), c(3, 1, 2)) * 2, sweep(exp(x), 3, tube, "/"), x[, 3, ] + 1,
    x[2, , ] * x[3, , ], x[, , 40:2] - x[, , 1:39], ifelse(x > 0, x, x / 2), aperm(x, c(2, 1, 3))
  )
  for (case in cases) {
    expect_equal(launches(got <- eval(case, own)), 1, label = deparse1(case))
    expect_values(got, eval(case, inputs), 1e-14, deparse1(case))
  }
  as_matrix <- gpu_matrix(matrix(x, 600))
  expect_equal(launches(rowSums(own$x^2, dims = 2)), launches(rowSums(as_matrix^2)))
  expect_equal(launches(`dim<-`(own$x, c(2, 10, 30, 40))), 0)
})

test_that("a large array stays on the device, and only its subscripts go there", {
  x <- array(round(rnorm(40 * 50 * 60) * 64) / 64, c(40, 50, 60))
  own <- gpu_array(x)
  cases <- expression(
    x[c(5, 1, 9), , c(2, 2, 7)], x[, -c(3, 8), ], x[x > 1], x[[3, 4, 5]], x[7, 8, 9], sort(x),
    `[<-`(x, 2:3, c(9, 1, 9), , value = 1:6), `[<-`(x, , , 4, value = x[, , 5] * 2),
    `[[<-`(x, 1, 2, 3, value = 0), sweep(x, c(3, 1), colSums(aperm(x, c(2, 3, 1)))), median(x),
    colMeans(x, dims = 2), sd(x), var(x), which(x > 2), which.max(x), cumsum(x), quantile(x),
    rev(x), order(x), pnorm(x), dt(x, 3), dexp(x, x[1:7]^2 + 1), round(x, 1),
    atan2(x, 2), head(x, c(2, 3, 4)), rep(x, 2), summary(x), cbind(x, 1)
  )
  for (case in cases) {
    cost <- cost_of(got <- gpu_sync(eval(case, list(x = own))))
    expect_equal(gpu_download(got), eval(case), label = deparse1(case))
    expect_lt(cost$bytes_uploaded + cost$bytes_downloaded, 1000, label = deparse1(case))
  }
})

test_that("assignments to slices leave earlier versions as they were", {
  x <- array(0, c(100, 100, 12))
  own <- gpu_array(x)
  versions <- lapply(1:12, function(k) {
    x[, , k] <<- own[, , k] <<- k
    x[k, c(9, 2), 1:3] <<- own[k, c(9, 2), 1:3] <<- -k * 1:6
    list(own, x)
  })
  for (pair in versions) expect_values(pair[[1]], pair[[2]])
})

test_that("gpu_array recycles and refuses as array does", {
  labels <- list(a = NULL, b = c("p", "q", "r"), NULL)
  for (values in list(1:24, c(0.5, 2), 1:5, 1:30, NA, numeric())) {
    expect_values(gpu_array(values, 2:4, dimnames = labels), array(values, 2:4, labels))
  }
  expect_values(gpu_array(1, c(2, 0, 3)), array(1, c(2, 0, 3)))
  expect_values(gpu_array(c(a = 1, b = 2)), as.array(c(a = 1, b = 2)))
  expect_values(gpu_array(Titanic), unclass(Titanic))
  expect_lt(cost_of(gpu_sync(gpu_array(0, c(50, 50, 50))))$bytes_uploaded, 100)
  expect_identical(gpu_type(gpu_array(1:2, 2:4, "bfloat")), "bfloat")
  expect_s4_class(gpu_array(1:6, 2:3), "gpu_integer_matrix")
  for (size in list(c(2, -1, 3), c(2, NA), integer())) {
    message <- tryCatch(array(1, size), error = conditionMessage)
    expect_error(gpu_array(1, size), message, fixed = TRUE)
  }
  expect_error(gpu_array("a", 2:4), "numeric or logical", class = "fusemat_error_argument")
})

test_that("generics and tests of class take an array for an array", {
  kind <- function(x) UseMethod("kind")
  kind.matrix <- function(x) "matrix" # nolint: object_name_linter.
  kind.array <- function(x) c("array", NextMethod()) # nolint: object_name_linter.
  kind.integer <- function(x) "integer" # nolint: object_name_linter.
  kind.numeric <- function(x) "numeric" # nolint: object_name_linter.
  kind.default <- function(x) "other" # nolint: object_name_linter.
  tests <- function(x) {
    classes <- c("array", "matrix", "numeric", "structure", "vector")
    list(
      kind(x), inherits(x, "array"), is.array(x), is.matrix(x), is.vector(x), unique(x),
      vapply(classes, methods::is, NA, object = x), as.data.frame(x)
    )
  }
  for (x in list(array(0.5, 2:4), array(1L, 3), array(NA, c(2, 2, 1, 2)))) {
    own <- gpu_array(x)
    expect_identical(tests(own), tests(x))
    expect_true(is_gpu(own) && is(own, "gpu_array") && inherits(own, "gpu_vector"))
    expect_identical(with_gpu(list(class(own), inherits(own, "numeric"))), list(class(x), FALSE))
  }
})

test_that("an array that was stored as a gpu_vector works, and its results are arrays", {
  x <- array(1:24 / 2, 2:4)
  old <- asS4(structure(x, class = structure("gpu_vector", package = "fusemat")))
  for (case in expression(aperm(x), x[, 2:3, ], x * 2, sweep(x, 2, 1:3), `[<-`(x, 1, , , 0))) {
    got <- eval(case, list(x = old))
    expect_s4_class(got, "gpu_array")
    expect_values(got, eval(case))
  }
})

test_that("a block makes large arrays on the device, and keeps them there", {
  job <- function(x) {
    a <- array(x, c(40, 50, 30), list(NULL, NULL, paste0("t", 1:30))) + array(1:40, c(40, 50, 30))
    b <- array(c(a, a), c(dim(a), 2))
    storage.mode(b) <- "integer"
    stacked <- sapply(c(p = 1, q = 2), function(k) a * k, simplify = "array")
    slices <- simplify2array(list(a[, , 1], a[, , 2]))
    list(a, b, as.vector(a), matrix(a, 2000), stacked, slices, array(1:8, c(2, 2, 2)))
  }
  environment(job) <- user_frame()
  x <- rnorm(2000)
  cost <- cost_of(got <- with_gpu(job(x)))
  expect_identical(vapply(got, is_gpu, NA), 1:7 < 7)
  expect_lt(cost$bytes_uploaded + cost$bytes_downloaded, 20000)
  expect_identical(plain(got), job(x))
})

test_that("a large array prints its corner", {
  x <- array(seq_len(60 * 8 * 9), c(60, 8, 9))
  own <- gpu_array(x)
  shown <- function(...) utils::capture.output(print(...))
  cost <- cost_of(lines <- shown(own))
  expect_match(lines[[1]], "^<gpu_array 60 x 8 x 9 integer on ")
  expect_identical(lines[-c(1, length(lines))], shown(x[1:10, 1:6, 1:2]))
  expect_equal(cost$bytes_downloaded, 4 * 120)
  expect_identical(shown(own, max = Inf)[-1], shown(x))
  expect_identical(utils::head(shown(own, max = 1500)[-1], -1), shown(x[, , 1:3]))
})

test_that("dimnames with no labels stay as they do in base R", {
  x <- matrix(1:6, 2, dimnames = list(NULL, NULL))
  expect_like_base(expression(t(x), x[, 2:3], x[, c(3, 1, 2)], aperm(x), x %*% t(x)), list(x = x))
})
