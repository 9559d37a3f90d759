slice_inputs <- function() {
  withr::local_seed(1)
  list(
    reals = array(rnorm(6 * 4 * 30), c(6, 4, 30)),
    named = array(rnorm(720), c(6, 4, 30), list(a = letters[1:6], b = LETTERS[1:4], c = NULL)),
    whole = array(sample(99L, 720, TRUE), c(6, 4, 30))
  )
}

test_that("apply takes any margins of an array", {
  inputs <- slice_inputs()
  inputs$four <- array(1:720 / 8, c(3, 8, 5, 6), list(NULL, letters[1:8], NULL, LETTERS[1:6]))
  margins <- list(1, 2, 3, 1:2, c(3, 1), 2:3, -1)
  expect_applied(alist(mean(x), c(low = min(x), high = max(x)), x / 2), inputs, margins)
  expect_applied(alist(x + 1L), inputs["named"], list("b", c("c", "a"), 1:3, c(2, 1, 3)))
  expect_applied(alist(x[1]), inputs["reals"], list(4, 0, c(1, 1), "none"), stays = FALSE)
  expect_applied(alist(sum(x)), list(empty = array(0, c(2, 0, 3))), list(1, 2, 1:2), stays = FALSE)
})

test_that("slices that are matrices have subscripts and summaries of their lines", {
  expect_applied(inputs = slice_inputs(), margins = 3, alist(
    t(x), diag(x), diag(x[1, ]), x[upper.tri(x)], rbind(x, 1)[, 2], rowSums(x), colMeans(x),
    x[which.max(x[, 1]), ], x[, which.min(x[1, ])], apply(x, 2, max), sweep(x, 2, colMeans(x)),
    scale(x), norm(x, "F"), norm(x), outer(x[, 1], x[1, ]), diff(x), cov2cor(cov(x)),
    cor(x, method = "spearman"), cor(x[, 1], x, method = "spearman")
  ))
})

test_that("products and solvers take all slices at once", {
  bodies <- alist(
    drop(solve(crossprod(x[, -1]), crossprod(x[, -1], x[, 1]))), log(det(crossprod(x))),
    tcrossprod(x), x %*% t(x), drop(x %*% 1:4), 1:6 %*% x, solve(crossprod(x) + diag(2, 4)),
    chol(crossprod(x)), chol2inv(chol(crossprod(x))), solve(diag(6) + 1, x), cov(x), cor(x),
    backsolve(chol(crossprod(x)), x[1, ], transpose = TRUE), forwardsolve(diag(4) + 1, t(x)),
    unlist(determinant(x[1:4, ])), mahalanobis(x, colMeans(x), cov(x)), crossprod(x[, 1], x[, 2]),
    {
      z <- x[, 2]
      solve(crossprod(cbind(1, z)), c(crossprod(cbind(1, z), x[, 1])))
    }
  )
  expect_applied(bodies, slice_inputs(), 3)
  expect_applied(bodies[1:4], slice_inputs()["reals"], 3, type = "float")
})

test_that("the first singular slice gives base R's error", {
  x <- slice_inputs()$reals
  x[, 3, 7] <- 0
  x[, 1, 20] <- 0
  bodies <- alist(solve(x[1:4, ]), chol(crossprod(x)), backsolve(x[1:4, ], 1:4), x %*% x, solve(x))
  expect_applied(bodies, list(singular = x), 3, stays = FALSE)
})

test_that("base R is given only the doubtful slices that it accepts", {
  x <- slice_inputs()$named
  inputs <- list(missing = replace(x, c(9, 100), NA), infinite = replace(x, 50, Inf))
  expect_applied(alist(det(x[1:4, ]), c(a = 1, b = det(x[1:4, ]))), inputs, 3)
  expect_applied(alist(if (is.na(det(x[1:4, ]))) 1 else 2), inputs, 3, stays = FALSE)
})
