#' Run existing code on the device
#'
#' R code leaves the device when it calls `as.matrix()` or `c()`, when it makes new data with
#' `matrix()` or `rep()`, and inside packages, which do not see fusemat's masks. Within `with_gpu()`
#' those calls keep large data on the device, or make it there. The block gives the value, the
#' warnings and the errors of `expr`, and its assignments land where they would.
#'
#' It reaches your own functions, those of other packages, `pkg::f()`, S3 methods, and functions
#' that are given to `lapply()`, `do.call()`, `optim()` and their kin. It does so by running copies,
#' so no namespace, global function or search path changes. Blocks nest.
#'
#' @section Data that a block makes:
#' They are gpu objects, also after the block ends, and [gpu_download()] gives the plain ones. They
#' stand for plain objects, as does whatever is computed from them and plain values alone:
#' * **They warn as base R does,** of a `NaN` or an integer overflow. Where their known range does
#'   not rule that out, this takes a look at the values. Work that involves a gpu object of your own
#'   [never warns][gpu-arithmetic], and `gpu_matrix(x)` makes `x` one.
#' * **They lose their class before it would show:** to compiled code, `serialize`, `saveRDS`,
#'   `save`, `print`, `str` and `object.size`, and within a list to `unique`, `duplicated`, `match`
#'   and the set functions. From then on such an object is a plain one. All become plain after
#'   hundreds of such calls with no large work between them.
#'
#' R has no hook where an attribute is read. So the class still shows after the block, in code that
#' it does not reach, to `attr(x, "class")` and `.class2()`, in the text that `paste()` makes of a
#' list, and to compiled code that finds the data in an environment or an attribute. [gpu-packages]
#' says what follows from that. A warning of `max()` and its group, or of `x[i] <- v`, names the
#' call as R gives it to a method.
#'
#' @section What a block adds:
#' Beside [the functions that work anywhere][gpu-methods]:
#' * **These keep gpu data on the device:** `as.matrix`, `data.matrix`, `as.vector`, `as.numeric`,
#'   `as.integer`, `as.logical`, `storage.mode<-`, `c`, `unlist`, `matrix`, `sapply`, `vapply`,
#'   `replicate`, and `as.matrix(dist())`.
#' * **`sapply` and `vapply` over the indices** of rows, columns or slices run their function
#'   [once for all][gpu-apply].
#' * **These make 32,768 numbers or more there:** `matrix`, `array`, `numeric` and its kin, `rep`,
#'   `seq` of doubles, `diag`, `row`, `col`, `upper.tri`, `lower.tri` and `outer`. What the same
#'   code subscripts an element at a time in a loop stays plain, and such an object becomes plain
#'   when other code does so.
#' * **Groups:** `factor`, `cut`, `findInterval`, `match`, `%in%`, `table`, and `tapply` and `ave`
#'   with `sum`, `mean`, `length`, `var`, `sd`, `min`, `max` or `median`.
#' * **Distributions:** densities and probabilities of the normal, log-normal, t, chi-squared, F,
#'   gamma, beta, exponential, logistic, Weibull, binomial, Poisson and negative binomial, and
#'   quantiles of the continuous ones. With `draws = "device"`, their draws, `runif` and `sample`.
#' * **Statistics:** `p.adjust`, `cov.wt`, `mad`, `weighted.mean`, `prop.table`, `La.svd`,
#'   `.lm.fit`, `qr.resid` and its kin with a plain `qr`, and matrixStats' row and column sums,
#'   means, variances, deviations, medians, extremes, products and `LogSumExps`.
#' * A plain operand of up to 1 MB that is used again, unchanged, is uploaded once.
#' * **These answer as for plain data:** `class`, `oldClass`, `inherits`, `is.vector`, `is.object`,
#'   `isS4`, `attributes` and `identical`. Use [is_gpu()] to tell.
#'
#' @section What it does not reach:
#' Such code works as it does outside a block, and so may download. [gpu_transfers()] shows where.
#' * S4 methods, most of R's own functions, and a function that is called as `object$f()`,
#'   as `match.fun("f")()`, or by a second name within a function.
#' * Code that is run by `eval()` or `source()`, or that reached `with_gpu()` as an argument of
#'   another function.
#' * A call written in the block itself that has a formula, an assignment, or a function such as
#'   `rm()` or `missing()` among its arguments. Give that part a line of its own.
#' * A function that has been called about a hundred times with no large work on the device. It then
#'   runs as it is, at its own speed, until there is such work again.
#'
#' @param expr Any code.
#' @param draws With `"R"`, random numbers are R's own, so a seed gives the values that it gives
#'   outside the block. With `"device"`, large draws are made on the device. They follow
#'   [set.seed()] too, but are other numbers.
#' @return The value of `expr`, in which arrays may be gpu objects.
#' @examples
#' standardised <- function(x) {
#'   x <- as.matrix(x)
#'   (x - rep(colMeans(x), each = nrow(x))) / sd(x)
#' }
#' heights <- gpu_matrix(volcano)
#' is_gpu(standardised(heights))
#' is_gpu(with_gpu(standardised(heights)))
#' @export
with_gpu <- function(expr, draws = c("R", "device")) {
  draws <- chosen(draws, c("R", "device"))
  if (is.na(draws)) abort("`draws` must be \"R\" or \"device\"")
  caller <- parent.frame()
  # Code that came through dots was written in another frame than the caller's.
  is_own <- !any(vapply(as.list(sys.call()), identical, NA, quote(...)))
  plan <- if (is_own && is.call(substitute(expr))) plan_for(substitute(expr), caller)
  outer_draws <- block$draws
  on.exit(leave_block(outer_draws, plan))
  enter_block(draws)
  with_changed_calls(
    block_value(expr, plan, caller), function(call) call_as_written(call, plan, caller)
  )
}

# As a promise, the code has the caller's `return()`, `on.exit()` and `sys.call()`.
block_value <- function(expr, plan, caller) {
  if (length(plan$clauses) > 0) {
    do.call(delayedAssign, list("expr", plan$code, caller, environment()))
  }
  expr
}

# Ours, which R takes for the caller of `stop()` in a block.
block_call <- quote(block_value(expr, plan, caller))

is_same_call <- function(x, y) identical(`attr<-`(x, "srcref", NULL), `attr<-`(y, "srcref", NULL))

# The call that a condition would have named with no block.
call_as_written <- function(call, plan, caller) {
  is_any <- function(calls) Position(\(x) is_same_call(x, call), calls, right = TRUE, nomatch = 0)
  if (is_same_call(call, block_call)) {
    frame <- Position(function(x) identical(x, caller), sys.frames())
    return(if (!is.na(frame)) sys.call(frame))
  }
  place <- is_any(plan$rewritten)
  if (place > 0) {
    return(plan$written[[place]])
  }
  # An override has evaluated an argument.
  frame <- is_any(sys.calls())
  is_inner <- frame > 0 && identical(topenv(environment(sys.function(frame)), NULL), topenv())
  if (is_inner && !is_mask(sys.function(frame))) user_call(frame) else call
}

# What the open blocks share. `draws` is NULL outside any.
block <- list2env(list(draws = NULL, round = 0, n_tests = 0, n_exits = 0, sleepers = list()))

enter_block <- function(draws) {
  if (is.null(block$draws)) {
    open_fronts()
    ledger$rows <- utils::hashtab()
    native_set_block(TRUE)
    block$first_round <- block$round
    block$has_made <- FALSE
    block$n_exits <- 0
    native_call_at_work(0)
  }
  block$draws <- draws
}

leave_block <- function(outer_draws, plan) {
  lapply(plan$clauses, close_clause)
  block$draws <- outer_draws
  if (is.null(block$draws)) {
    block$sleepers <- list()
    close_fronts()
    native_set_block(FALSE)
  }
}

# Scalar code must keep its speed. So what stands in its way counts its uses, and goes to sleep
# after many in which the device had no large work.
#
# Tests of class must know what the block has put on the device. So once it has done any work, what
# leads to one stays awake. What leads to compiled code may sleep once no made data have a class.
sleep_counter <- function(sleep, wake) {
  list2env(list(uses = 0L, round = -1, n_tests = -1, n_exits = -1, sleep = sleep, wake = wake))
}

count_use <- function(counter) {
  counter$uses <- (counter$uses + 1L) %% 50L
  if (counter$uses > 0L) {
    return()
  }
  is_harmless <- counter$n_tests == block$n_tests || block$round == block$first_round ||
    isTRUE(counter$is_leaf)
  if (counter$round == block$round && is_harmless && may_pass_exits(counter)) {
    block$sleepers[[length(block$sleepers) + 1]] <- counter$wake
    counter$sleep()
  }
  counter$round <- block$round
  counter$n_tests <- block$n_tests
  counter$n_exits <- block$n_exits
  native_call_at_work(16384)
}

# C++ calls this at the next such work.
wake_sleepers <- function() {
  block$round <- block$round + 1
  block$n_exits <- 0
  lapply(block$sleepers, do.call, list())
  block$sleepers <- list()
}
