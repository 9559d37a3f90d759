test_that("recording runs nothing, and a computed value is kept", {
  x <- gpu_matrix(volcano)
  expect_equal(cost_of(y <- t(exp(x / 100)) %*% x + 1)$kernels_launched, 0)
  expect_equal(launches(y), 3)
  expect_equal(launches(y), 0)
})

test_that("an expression fuses across statements and shares its repeated parts", {
  x <- gpu_matrix(volcano)
  centred <- x - 130
  squared <- centred * centred
  expect_equal(launches(result <- squared / (squared + 1)), 1)
  expect_values(result, (volcano - 130)^2 / ((volcano - 130)^2 + 1))
})

test_that("a part that two values use is computed once", {
  x <- gpu_matrix(volcano)
  shared <- sqrt(x) + 1
  first <- shared * 2
  second <- t(shared) - 1
  expect_equal(launches(first), 2)
  expect_equal(launches(second), 1)
  expect_equal(launches(shared), 0)
  expect_values(second, t(sqrt(volcano) + 1) - 1)
})

test_that("a part that a loop keeps using is stored at its second use", {
  x <- gpu_matrix(volcano)
  invariant <- sqrt(x) + 1
  expect_equal(vapply(1:4, function(i) launches(invariant * i), 0), c(1, 2, 1, 1))
  summed <- sqrt(x) + 2
  expect_equal(c(sum(summed), sum(summed)), rep(sum(sqrt(volcano) + 2), 2))
  expect_equal(launches(summed), 0)
})

test_that("a transpose of stored values is never copied to be used again", {
  x <- gpu_matrix(volcano)
  turned <- t(x)
  for (i in 1:3) expect_equal(launches(turned * i) + launches(turned %*% x), 2)
})

test_that("transposes of transposes leave no chain", {
  y <- gpu_matrix(volcano)
  for (i in 1:20000) y <- t(y)
  expect_equal(launches(y), 0)
  expect_values(y, volcano)
})
