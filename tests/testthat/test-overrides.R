test_that("conversions keep gpu data on the device", {
  expect_same_in_block(alist(
    as.matrix(m), as.matrix(v), as.matrix(w), data.matrix(m), as.vector(m), as.vector(w),
    as.vector(k, "numeric"), as.numeric(m > 0), as.integer(3 * m), as.logical(h), as.double(named),
    c(0, v), c(m, NULL, k), c(v > 0, 1L), c(z = w, 3, named), c(v), unlist(list(v, 1, k)),
    unlist(list(a = w, b = w), use.names = FALSE), matrix(v, 90), matrix(v, ncol = 9, byrow = TRUE),
    array(v, c(90, 100)), sapply(c(a = 1, b = 2), function(s) s * v), sapply(1:2, function(s) m),
    sapply(1:2, function(s) w), replicate(2, v + 1), vapply(1:3, function(s) k + s, numeric(9000)),
    vapply(c("a", "b"), function(s) v, v), lapply(list(m), as.vector), do.call(c, list(1, v)),
    do.call("c", list(1, v)), base::as.vector(m), as.matrix(dist(m)), as.matrix(dist(named)),
    `storage.mode<-`(k, "double"), `mode<-`(m, "logical"), {
      storage.mode(k) <- "double"
      k
    }
  ), block_inputs())
})

test_that("what they do not take has base R's values, warnings and errors", {
  expect_same_in_block(alist(
    as.integer(h), as.numeric("a"), as.vector(w, "list"), c(w, "a"), c(w, list(1)), c(),
    c(Sys.Date() - Sys.Date(), 1), c(w, recursive = TRUE), unlist(list(w, list(w))),
    matrix(v, 7), matrix(1:5, 300, 301), matrix("a", 300, 300), rep(1, -1), rep(1:2, 1:2),
    rep(c(a = 1), 4e4), rep(1:2, , 5), numeric(-1), diag(-1), seq(1, 0, 0.1), seq(0, 1e5, 1),
    vapply(1:2, function(s) v[seq_len(300 * s)], numeric(300)), sapply(1:2, function(s) w[1:s]),
    vapply(1:2, function(s) v, integer(9000)), findInterval(v, 2:1), cut(v, c(1, 1, 2)),
    tapply(v, 1:2, sum), tapply(v, j, range), tapply(h, j, max), p.adjust(w / 9, "hommel"),
    p.adjust(p, "none of them"), match(w, c("1", "b")), row(v), dist(m)[1:3], ave(v, k)
  ), block_inputs(), Inf)
})

test_that("tests of class answer as for plain data", {
  expect_same_in_block(alist(
    class(m), class(v), class(k), oldClass(m), is.vector(v), is.vector(m), is.object(m), isS4(v),
    attributes(named), inherits(m, "matrix"), inherits(m, "numeric"), inherits(v, "numeric"),
    identical(class(k > 1), "logical"), identical(w, c(a = 1, b = 2)),
    identical(list(w), list(w * 2)),
    identical(sum, c), (function(f) identical(f, c))(c), isS4(`class<-`(v, "other")),
    str_of(structure(w, class = "a")), str_of(ts(named)), PP.test(v)$p.value,
    stack(list(a = w, b = 1))
  ), c(block_inputs(), str_of = function(x) utils::capture.output(str(x))), Inf)
})

test_that("large data are made on the device, and small ones stay plain", {
  large <- alist(
    matrix(0, 200, 200), matrix(1:200, 200, 200, TRUE), matrix(NA, 200, 200), numeric(4e4),
    integer(4e4), logical(4e4), vector("numeric", 4e4), array(2, c(200, 200)), rep(0.5, 4e4),
    rep(1:200, each = 200), rep(c(TRUE, NA), length.out = 40001), rep_len(1:3, 4e4),
    rep.int(1:2, 2e4), seq(0, 1, length.out = 4e4), seq(-1, 3, 1e-4), diag(200), diag(200L),
    diag(0.5, 200), diag(1:200 / 2), diag(Inf, 200, 300), row(m), col(m), upper.tri(m),
    lower.tri(m, TRUE), outer(1:200, 1:200), outer(1:200, 1:200 / 2, function(a, b) a - b^2)
  )
  expect_same_in_block(large, block_inputs())
  frame <- user_frame(m = gpu_matrix(volcano))
  small <- alist(matrix(0, 9, 9), numeric(99), rep(1, 99), diag(9), row(diag(2)), seq(1, 1e5))
  is_made <- function(case) is_gpu(eval(call("with_gpu", case), frame))
  expect_identical(Filter(is_made, c(large, small)), large)
  expect_identical(evalq(with_gpu(gpu_download(seq(0, 1, 1e-5))), frame), seq(0, 1, 1e-5))
})

test_that("what is made of plain numbers leaves a float a float", {
  frame <- user_frame(x = gpu_matrix(1, "float", 200, 200))
  cases <- alist(x + diag(200), x - rep(1:200 / 3, 200), matrix(0.1, 200, 200) %*% x, c(0, x))
  for (case in cases) expect_identical(gpu_type(eval(call("with_gpu", case), frame)), "float")
})

test_that("what a loop subscripts an element at a time stays plain", {
  kinds <- evalq(with_gpu({
    filled <- numeric(4e4)
    grid <- seq(0, 1, length.out = 4e4)
    twice <- 2 * grid
    columns <- matrix(0, 4e4, 2)
    for (i in 1:2) {
      filled[i] <- twice[i + 1]
      columns[, i] <- i
    }
    c(is_gpu(filled), is_gpu(twice), is_gpu(columns))
  }), user_frame())
  expect_identical(kinds, c(FALSE, FALSE, TRUE))
})

test_that("and becomes plain where other code does so", {
  frame <- user_frame()
  evalq(envir = frame, {
    written <- function(x) {
      for (i in 1:99) x[i, ] <- i
      list(is_gpu(x), sum(x))
    }
    read <- function(x) list(sum(vapply(1:99, function(i) x[i:i], 0)), is_gpu(x))
  })
  expect_identical(evalq(with_gpu(written(matrix(0, 4e4, 2))), frame), list(FALSE, 9900))
  expect_identical(evalq(with_gpu(read(rep(2, 4e4))), frame), list(198, FALSE))
  expect_identical(evalq(with_gpu(read(gpu_vector(rep(2, 4e4)))), frame), list(198, TRUE))
})

test_that("look-ups and groups agree with base R", {
  cases <- alist(
    match(k, c(3, NA, 3, 1)), match(h, c(NaN, 0, Inf), 0L), match(c(5, 4), j), k %in% c(1, 5),
    findInterval(h, c(-1, 0, 0, 1)), findInterval(k, c(1, 3, 7), TRUE),
    findInterval(k, c(1, 3, 7), TRUE, left.open = TRUE), findInterval(v, -1:1, all.inside = TRUE),
    cut(v, 5), cut(k, c(1, 3, 7), include.lowest = TRUE), cut(h, -2:2, FALSE, right = FALSE),
    cut(k, c(1, 3, 7), c("a", "b"), TRUE, FALSE, ordered_result = TRUE), factor(k),
    factor(k, 7:5, exclude = NULL), table(k), table(k, j), table(cut(v, 4)),
    table(v > 0, dnn = "a"),
    tapply(v, k, sum), tapply(v, list(a = k, b = j), mean), tapply(k, j, length), tapply(j, k, sum),
    tapply(v, cut(v, c(-9, -8, 0, 9)), sd, default = 0), tapply(v, j, "var"), tapply(j, k, min),
    tapply(v, j, max, na.rm = TRUE), tapply(v, k, median), tapply(v, j, mean, simplify = FALSE),
    ave(v, j), ave(v, j, v > 0, FUN = max), ave(j, j, FUN = length)
  )
  expect_same_in_block(cases, block_inputs())
  expect_same_in_block(cases[c(5, 9, 19, 26)], block_inputs(), type = "float")
})

test_that("statistics agree with base R", {
  expect_same_in_block(c(
    lapply(setdiff(p.adjust.methods, "hommel"), function(own) call("p.adjust", quote(p), own)),
    alist(
      p.adjust(ifelse(k > 2, p, NA), "BH"), cov.wt(m), cov.wt(m, p[1:300], TRUE, method = "ML"),
      mad(v), IQR(v), weighted.mean(v, p), prop.table(abs(m)), prop.table(abs(m), 1),
      qr.R(qr(m, complete = FALSE)), Re(m), Conj(k), Mod(h), La.svd(m)$d,
      with(La.svd(m), u %*% (d * vt)), .lm.fit(m, v[1:300]),
      which(named > 2, arr.ind = TRUE), `[<-`(v, v > 99, numeric()), `[<-`(k, integer(), numeric())
    )
  ), block_inputs(), solver_bytes(20000))
  inputs <- c(block_inputs(), list(q = qr(matrix(c(1:300, (1:300)^2), 300))))
  cases <- alist(qr.resid(q, m), qr.coef(q, m), qr.fitted(q, m))
  expect_same_in_block(cases, inputs, solver_bytes(9000))
})

test_that("so do matrixStats' summaries", {
  skip_if_not_installed("matrixStats")
  inputs <- block_inputs()
  inputs$gaps <- replace(inputs$m, c(3, 700), NA)
  names <- outer(c("row", "col"), names(matrix_statistics), paste0)
  of <- function(...) lapply(paste0("matrixStats::", names), \(f) as.call(c(str2lang(f), ...)))
  cases <- c(of(quote(m)), of(quote(named)), of(quote(gaps)), of(quote(gaps), na.rm = TRUE))
  expect_same_in_block(cases, inputs, 16384)
  expect_same_in_block(alist(matrixStats::rowVars(m, cols = 1:3)), inputs, Inf)
})

test_that("what a block has made is plain to functions that would show its class", {
  made <- quote(numeric(4e4))
  cases <- alist(
    format(rep(pi, 4e4), digits = 12)[[1]], c(write.csv(matrix(pi, 4e4), f), readLines(f, 2)),
    rapply(list(MADE), length, "numeric"), data.class(MADE), nrow(stack(list(a = MADE, b = 1))),
    isS4(noquote(MADE)), nchar(deparse(MADE)[[1]]), {
      own <- list(a = MADE, b = MADE)
      class(own$a) <- c("one", "two")
      attr(own$b, "class") <- "three"
      lapply(own, isS4)
    }
  )
  if (requireNamespace("Matrix", quietly = TRUE) && requireNamespace("tibble", quietly = TRUE)) {
    cases <- c(cases, alist(
      sum(Matrix::sparseMatrix(1:4e4, 1:4e4, x = MADE + 1)), Matrix::nnzero(matrix(1, 200, 200)),
      dim(`$<-`(tibble::tibble(a = 1:4e4), "b", MADE))
    ))
  }
  cases <- lapply(cases, function(case) do.call(substitute, list(case, list(MADE = made))))
  expect_same_in_block(cases, list(f = withr::local_tempfile()), Inf)
  x <- gpu_vector(rep(pi, 4e4))
  withr::local_options(fusemat.transfers = "message")
  expect_message(text <- format(x, digits = 12), "downloaded")
  expect_identical(text[[1]], "3.14159265359")
})

test_that("distributions stay on the device, and draws are R's own unless they are asked for", {
  expect_same_in_block(alist(pt(v, 9), stats::qgamma(p, 2, lower.tail = FALSE)), block_inputs())
  expect_same_in_block(alist(pt(1:3, 9), pt(v), pt(v, 9, ncp = 1)), block_inputs(), Inf)
  frame <- user_frame(x = gpu_vector(1:9 + 0, "float"))
  draw <- function(case, draws) {
    withr::with_seed(1, eval(call("with_gpu", case, draws), frame))
  }
  for (case in alist(rnorm(4e4), stats::rpois(4e4, 1:2), sample(4e4), sample(3, 4e4, TRUE, 3:1))) {
    expect_identical(draw(case, "R"), withr::with_seed(1, eval(case)))
    expect_true(is_gpu(draw(case, "device")), label = deparse1(case))
    expect_identical(gpu_download(draw(case, "device")), gpu_download(draw(case, "device")))
  }
  expect_identical(draw(quote(rnorm(9)), "device"), withr::with_seed(1, rnorm(9)))
  expect_true(is_gpu(draw(quote(rnorm(9, x)), "device")))
  expect_identical(gpu_type(draw(quote(rep(x, 5000) + rnorm(45000)), "device")), "float")
})
