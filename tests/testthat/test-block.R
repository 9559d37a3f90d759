# Runs `code` as a function's body, and at the top level of this process.
in_both_places <- function(code) {
  code <- substitute(code)
  before <- ls(globalenv(), all.names = TRUE)
  on.exit(rm(list = setdiff(ls(globalenv(), all.names = TRUE), before), envir = globalenv()))
  list(eval(call("function", NULL, code), globalenv())(), eval(code, globalenv()))
}

expect_true_in_both <- function(code) {
  for (checks in do.call(in_both_places, list(substitute(code)))) {
    expect_identical(which(!checks), which(logical()), label = "the checks that failed")
    expect_gt(length(checks), 0)
  }
}

test_that("a block's variables are its caller's, at every moment", {
  expect_true_in_both({
    here <- environment()
    y <- c(1, 2, 4)
    model <- y ~ 1
    read <- function() y
    count <- 0
    add <- function() count <<- count + length(c(1, 2))
    set <- function() assign("given", 7, parent.frame())
    seen <- with_gpu({
      y <- c(5, 6, 7)
      for (i in 1:3) add()
      set()
      invisible(print_of <- utils::capture.output(z <- rep(2, 2)))
      f <- function() c(1)
      gone <- 1
      rm(gone)
      c(coef(lm(model))[[1]], read(), count, given)
    })
    c(
      all.equal(seen, c(6, 5, 6, 7, 6, 7)) == TRUE, i == 3, z == 2, identical(environment(f), here),
      !exists("gone"), identical(with_gpu(environment()), here),
      identical(environment(with_gpu(y ~ c(1))), here)
    )
  })
})

test_that("a function that is defined anew, or a variable that hides one, is seen at once", {
  expect_true_in_both({
    inner <- function() 1
    outer_one <- function() inner() + sum(row(diag(1))) + if (is.numeric(row)) row else 0
    with_gpu({
      first <- outer_one()
      inner <- function() 10
      row <- 100
      c(first == 2, outer_one() == 111)
    })
  })
})

test_that("return, on.exit, missing arguments, break and visibility are as without it", {
  frame <- user_frame(log = character())
  evalq({
    early <- function(x, w) {
      with_gpu({
        on.exit(log <<- c(log, "exit"))
        for (i in 1:9) if (sum(c(i, x)) > 3) return(list(i, is_given(w), missing(w)))
      })
      "late"
    }
    is_given <- function(a) !missing(a)
    rounds <- function() {
      for (i in 1:9) with_gpu(if (max(c(i, 0)) == 4) break)
      i
    }
    deferring <- function() {
      with_gpu(withr::local_options(c(fusemat.test = 1)))
      getOption("fusemat.test")
    }
    through_dots <- function(...) with_gpu(...)
  }, frame)
  expect_identical(frame$early(1), list(3L, FALSE, TRUE))
  expect_identical(frame$early(2, 0), list(2L, TRUE, FALSE))
  expect_identical(frame$log, c("exit", "exit"))
  expect_identical(frame$rounds(), 4L)
  expect_identical(frame$deferring(), 1)
  local_only <- 5
  expect_identical(frame$through_dots(c(local_only, 1)), c(5, 1))
  expect_invisible(with_gpu(x <- c(1, 2)))
  expect_visible(with_gpu(c(1, 2)))
})

test_that("defaults, callbacks, recursion and helpers that use their caller are as without it", {
  helpers <- quote({
    has <- function(name) exists(name, parent.frame(), inherits = FALSE)
    lazy <- function(callback) if (FALSE) callback(1) else "unused"
    kind <- function(x) class(x)[[1]]
    wrapped_kind <- function(x) kind(x)
    tagged <- function(tag) structure(function() c(1), tag = tag)
    deep <- function(n, z) BLOCK(if (n == 0) sum(0) else mean(c(deep(n - 1, 1), if (FALSE) z)))
  })
  cases <- alist(
    (function(total = 0) c(BLOCK(sapply(1:3, function(i) total <<- total + i)), total))(),
    (function(total) c(BLOCK(sapply(1:3, function(i) total <<- i)), total))(),
    BLOCK({
      q <- 1
      z <- 2
      do.call("rm", list("z"))
      c(has("q"), has("z"))
    }),
    (function(...) BLOCK(paste(..., ..2, c(1))))(1, 2), (function(...) BLOCK(rep(1, ...)))(),
    BLOCK(lazy(stop("forced"))), deep(3), BLOCK(vapply(1:2, function(i, f) f, 1, f = 1)),
    BLOCK(lapply(list(tagged(1), tagged(2)), function(f) c(f(), attr(f, "tag")))),
    BLOCK({
      for (x in c(as.list(1:300 + 0), list(numeric(4e4)))) last <- wrapped_kind(x)
      last
    })
  )
  for (case in cases) {
    run <- function(name) {
      code <- do.call(substitute, list(call("{", helpers, case), list(BLOCK = as.name(name))))
      eval(call("function", NULL, code), globalenv())()
    }
    expect_identical(run("with_gpu"), run("("), label = deparse1(case))
  }
})

test_that("a closure that is saved within a block is small, and runs without the package", {
  file <- withr::local_tempfile()
  frame <- user_frame(file = file)
  evalq(maker <- function() function(x) sum(rep(c(x, 1), 2), mean(x)), frame)
  evalq(with_gpu(saveRDS(maker(), file, compress = FALSE)), frame)
  expect_lt(file.size(file), 5e5)
  code <- "cat(readRDS(commandArgs(TRUE))(2), isNamespaceLoaded('fusemat'))"
  said <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code), file), TRUE)
  expect_identical(said, "8 FALSE")
})

test_that("errors and warnings have the calls that were written", {
  frame <- user_frame()
  evalq(failing <- function(x) stop("no ", length(c(x))), frame)
  cases <- alist(
    failing(1), if (c(NA)) rep(1, 2), matrix(1:6, 4, 4), rep(1, -1), for (i in 1) log(c(-i)),
    diag(-1), numeric(1:2), c(1, 2) + c(1, 2, 3), stop("no"), stop("no", c(1)), warning("no"),
    stopifnot(identical(c(1), 2)), matrix(absent, 2)
  )
  for (case in cases) {
    signalled <- function(code) {
      f <- eval(call("function", NULL, code), frame)
      tryCatch(f(), condition = function(x) x[c("message", "call")])
    }
    expect_identical(signalled(call("with_gpu", case)), signalled(case), label = deparse1(case))
  }
  handled <- alist(
    tryCatch(stop("no", c(1)), error = conditionCall),
    tryCatch(warning("no"), warning = conditionCall), attr(try(stop("no"), TRUE), "condition")$call,
    tryCatch(suppressMessages(stop("no")), error = conditionCall)
  )
  for (case in handled) {
    expect_identical(eval(call("with_gpu", case), frame), eval(case, frame), label = deparse1(case))
  }
  for (case in alist(gpu_matrix(0, 3, 4), gpu_type(1))) {
    for (code in c(case, call("with_gpu", case))) {
      expect_identical(tryCatch(eval(code, frame), error = conditionCall), case)
    }
  }
  expect_error(with_gpu(1, "card"), "`draws` must be")
})

test_that("it leaves nothing behind, after an error or an interrupt, and blocks nest", {
  frame <- user_frame(x = gpu_matrix(volcano))
  evalq(maker <- function() function(z) as.vector(z), frame)
  before <- list(search(), ls(globalenv()), base::as.matrix)
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  for (end in alist(NULL, stop("ended"), signalCondition(interrupt))) {
    code <- bquote(with_gpu({
      escaped <- maker()
      with_gpu(as.vector(x))
      was_kept <- is_gpu(escaped(x))
      .(end)
    }))
    tryCatch(eval(code, list2env(list(interrupt = interrupt), frame)), condition = identity)
    expect_true(frame$was_kept)
    expect_false(is_gpu(frame$escaped(frame$x)))
    expect_length(names(parent.env(environment(frame$escaped))), 0)
    expect_identical(list(search(), ls(globalenv()), base::as.matrix), before)
  }
})

test_that("it reaches helpers, packages, methods and functions that are passed on", {
  expect_true_in_both({
    x <- gpu_matrix(volcano)
    stays <- function(...) is_gpu(as.matrix(x))
    calling <- function(callback) callback()
    registerS3method("toString", "fusemat_test", stays)
    listed <- list(stays)
    with_gpu(c(
      stays(), calling(stays), do.call(stays, list()),
      do.call("stays", list()), unlist(lapply(1, stays)), sapply(1, listed[[1]]),
      vapply(1, stays, NA), mapply(stays, 1), optimize(function(p) p - stays(), 0:1)$objective < 0,
      optim(1:2, stays, control = list(maxit = 1))$value == 1, local(stays()),
      toString(structure(1, class = "fusemat_test")), is_gpu(base::as.vector(x)),
      is_gpu(stats::cor(x)), is_gpu(MASS::ginv(x))
    ))
  })
})

test_that("it reaches the methods of a generic at the top level, and the next ones", {
  own <- evalq(envir = globalenv(), list(
    shown = function(object) UseMethod("shown"), shown.own = function(object) NextMethod(),
    shown.default = function(object) is_gpu(as.vector(object$x))
  ))
  list2env(own, globalenv())
  withr::defer(rm(list = names(own), envir = globalenv()))
  frame <- user_frame(object = structure(list(x = gpu_matrix(volcano)), class = "own"))
  expect_true(evalq(with_gpu(shown(object)), frame))
})

test_that("it works in a package's compiled code", {
  f <- function(x) {
    with_gpu(for (i in 1:2) x <- c(rep(0, 2), as.numeric(x)))
    x
  }
  environment(f) <- list2env(c(with_gpu = with_gpu), parent = asNamespace("MASS"))
  f <- compiler::cmpfun(f)
  for (round in 1:2) expect_true(is_gpu(f(gpu_vector(1:9))))
})

test_that("it works in a chunk of R Markdown", {
  skip_if_not_installed("knitr")
  chunk <- c("```{r}", "with_gpu(y <- as.matrix(x) + 1)", "with_gpu(is_gpu(y))", "```")
  output <- knitr::knit(text = chunk, envir = user_frame(x = gpu_matrix(volcano)), quiet = TRUE)
  expect_identical(grep("^##", strsplit(output, "\n")[[1]], value = TRUE), "## [1] TRUE")
})

test_that("scalar code goes back to the original functions, until there is large work", {
  frame <- user_frame(x = gpu_matrix(volcano))
  seen <- evalq({
    is_copy <- function() exists(".fusemat_front")
    with_gpu(sapply(1:302, function(i) {
      if (i == 301) sum(x)
      is_copy()
    }))
  }, frame)
  expect_identical(seen[c(1, 300, 302)], c(TRUE, FALSE, TRUE))
})

test_that("a plain operand is uploaded once, until it changes", {
  x <- gpu_matrix(volcano)
  plain <- volcano + 0
  sums <- numeric()
  cost <- cost_of(with_gpu(for (i in 1:6) {
    if (i == 4) plain[[1]] <- 0
    changed <- x * 0 + plain
    changed[2, 2] <- -1
    sums[[i]] <- sum(x * plain)
  }))
  expect_equal(sums, sum(volcano^2) - rep(c(0, volcano[[1]]^2), each = 3))
  expect_equal(cost$bytes_uploaded, 16 * length(volcano), tolerance = 0.01)
})

test_that("what crossed is listed by call, and within a package by its own call", {
  frame <- user_frame(x = gpu_matrix(volcano), plain = volcano + 0)
  evalq(with_gpu({
    fft(x + 1)
    for (i in 1:2) x * (plain + i)
    sum(MASS::Null(x + 1)[, 1])
  }), frame)
  crossed <- gpu_transfers()
  expect_named(crossed, c("call", "direction", "times", "MB"))
  own <- crossed[match(c("x * (plain + i)", "fft(x + 1)"), crossed$call), -1]
  expect_equal(unname(as.list(own)), list(c("upload", "download"), 2:1, 2:1 * 8e-6 * 87 * 61))
  evalq(with_gpu(MASS::isoMDS(dist(x), as.matrix(x), 61, maxit = 0, trace = FALSE)), frame)
  expect_match(gpu_transfers()$call, "^MASS's ", all = FALSE)
  with_gpu(1 + 1)
  expect_identical(nrow(gpu_transfers()), 0L)
})
