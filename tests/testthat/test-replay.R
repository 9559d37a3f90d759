# Large enough for its results to be released.
large <- function() matrix(seq(0.1, 0.9, length.out = 600^2), 600)

busy <- compiler::cmpfun(function(x) {
  for (i in 1:3) gpu_sync(x - i)
  gc()
  0
})

# Compiled code has no reference to the left operand while it computes the right.
add_later <- compiler::cmpfun(function(make, x) make() + busy(x))

# When a current R compiles a function or first looks for an S4 method, it counts references from
# the calls around it.
hold_on_stack <- function(make, x) {
  gpu_sync(make(), x - 1L)
  add_later(make, x)
}

test_that("a loop gives back the memory of its old values, and computes none twice", {
  x <- gpu_matrix(large())
  gc()
  cost <- cost_of(for (i in 1:30) gpu_sync(x <- sqrt(x) / 2 + x * 0.25))
  expect_equal(cost$kernels_launched, 30)
  expect_values(x, Reduce(function(x, i) sqrt(x) / 2 + x * 0.25, 1:30, large()))
  expect_lte(cost$bytes_in_use, 6 * 8 * 600^2)
})

test_that("values that variables, lists and deferred values hold keep their memory", {
  x <- gpu_matrix(large())
  named <- gpu_sync(x + 1)
  use <- function() {
    gpu_sync(-named * named + exp(named))
    c(sum(named), sum(named, na.rm = TRUE), dim(named %*% named), dim(crossprod(named)))
  }
  for (each in list(use, compiler::cmpfun(use), use)) each()
  listed <- list(gpu_sync(x + 2))
  waiting <- gpu_sync(x + 3) * 2
  reshaped <- `dim<-`(gpu_sync(x + 4), c(300, 1200))
  busy(x)
  expect_equal(launches(named + listed[[1]] + waiting), 1)
  expect_equal(launches(reshaped * 2), 1)
})

test_that("a value that only R's stack holds comes back with the same bits", {
  x <- gpu_matrix(large())
  seen <- NULL
  # Each value is read by the next two, and the rounds are chaotic.
  chain <- function(n) {
    last <- now <- x
    on.exit(last <- now <- new <- NULL)
    for (i in seq_len(n)) {
      new <- gpu_sync(sin(40 * now) * cos(t(last)))
      last <- now
      now <- new
    }
    seen <<- gpu_download(now)
    now
  }
  for (n in c(1, 12, 67)) {
    got <- hold_on_stack(function() chain(n), x)
    expect_gte(launches(got), 2, label = paste("the launches after", n, "rounds"))
    expect_identical(gpu_download(got), seen)
  }
})

test_that("a released product or pass outlives its operands, and is computed again once", {
  makers <- list(function(x) x %*% t(x), function(x) x * 3, function(x) x > 0.5)
  for (make in makers) {
    got <- hold_on_stack(function() gpu_sync(make(gpu_matrix(large()))), gpu_matrix(large()))
    expect_gte(launches(got), 2)
    expect_values(got, make(large()) + 0, 1e-13)
  }
})

other_results <- alist(
  cumsum(x), cummax(x * 2), sort(x), order(x), rank(x), duplicated(`dim<-`(x, NULL)), which(x > 0),
  cbind(x, -x), x[c(2, 1, 1:598), ], `[<-`(x, 1:500, , value = 0), dgamma(x, 2),
  gpu_runif(600, 600),
  rowSums(`dim<-`(x, c(180000, 2))), solve(x + unit), chol(crossprod(x) + unit)
)

test_that("so it is with every other large result", {
  x <- gpu_matrix(large())
  unit <- gpu_matrix(diag(600))
  for (case in other_results) {
    seen <- NULL
    make <- eval(bquote(function() {
      on.exit(result <- NULL)
      result <- gpu_sync(.(case))
      seen <<- gpu_download(result)
      result
    }))
    got <- hold_on_stack(make, x)
    expect_gte(launches(got), 2, label = deparse1(case))
    expect_identical(c(gpu_download(got)), c(seen + 0), label = deparse1(case))
  }
})

composite_results <- alist(
  outer(v, v, "+"), cummin(x), qnorm(x), scale(x), cov(x), cor(x), diff(x), chol2inv(x),
  kronecker(x, matrix(1)), unique(`dim<-`(x, NULL)), svd(x)$u, eigen(x + t(x))$vectors,
  qr.R(qr(x)), solve(x + unit), apply(x, 2, rank), prcomp(x)$x, sort(x + 1), var(x + 1),
  median(x + 1) + x, quantile(x + 1, 0.3) + x, det(x + unit) + x, qr.solve(x + unit, x + 1)
)

test_that("a method that is written in R leaves nothing of its earlier calls", {
  x <- gpu_matrix(large())
  v <- gpu_sync(x[, 1])
  unit <- gpu_matrix(diag(600))
  for (case in composite_results) {
    run <- compiler::cmpfun(eval(bquote(function(n) for (i in seq_len(n)) y <- gpu_sync(.(case)))))
    run(1)
    gc()
    gc()
    held <- cost_of(list(run(6), gpu_sync(x + 1)))$bytes_in_use / (8 * 600^2)
    expect_lt(held, 5.5, label = deparse1(case))
  }
})

test_that("the results in a list keep their memory while the list or a variable holds them", {
  x <- gpu_matrix(large() + diag(600))
  parts <- svd(x)
  vectors <- eigen(crossprod(x))$vectors
  busy(x)
  expect_equal(launches(parts$u * parts$v + vectors), 1)
})

test_that("a deferred value that a variable holds keeps what it reads", {
  x <- gpu_matrix(large())
  w <- gpu_matrix(large())
  cost <- cost_of(for (i in 1:3) {
    residual <- x %*% w - x
    sum(residual^2)
    w <- gpu_sync(w - 1e-9 * (t(x) %*% residual))
  })
  expect_equal(cost$kernels_launched, 3 * (4 + launches(sum(x * w))))
})

test_that("a long chain is computed again in little memory, and keeps few of its inputs", {
  text_of <- function(f) parse(text = deparse(f))
  got <- in_new_process(function(hold, busy, plain) {
    assign("busy", eval(busy, globalenv()), globalenv())
    hold_on_stack <- compiler::cmpfun(eval(hold, globalenv()))
    x <- gpu_matrix(plain)
    sums <- function(term) {
      total <- x
      on.exit(total <- new <- NULL)
      for (i in 1:60) {
        new <- gpu_sync(term(i))
        total <- gpu_sync(new + total)
      }
      total
    }
    total <- sum(hold_on_stack(function() sums(function(i) gpu_sync(x * i)), x))
    peak <- gpu_stats()$bytes_peak
    held <- hold_on_stack(function() sums(function(i) gpu_runif(600, 600)), x)
    gc()
    c(total / sum(plain), c(peak, gpu_stats()$bytes_in_use) / (8 * length(plain)), length(held))
  }, text_of(add_later), text_of(busy), large())
  expect_equal(got[[1]], 1 + sum(1:60))
  expect_lte(got[[2]], 20)
  expect_lte(got[[3]], 22)
})
