test_that("shapes and regular parts agree with base R", {
  cases <- alist(
    `dim<-`(a, c(33, 67)) + t(b), `dim<-`(named, NULL), `dim<-`(w, c(1, 5)),
    `colnames<-`(a, paste0("c", 1:33)) * 2, `names<-`(v, 1:33), drop(named[1, , drop = FALSE]),
    drop(a), drop(u %*% u), diag(a), diag(k), diag(crossprod(named)), diag(w), diag(v, 40, 35),
    diag(flags[, 1]), head(named, 3), head(a, c(2, -30)), tail(a), tail(u, -60), tail(named, 2),
    rev(w), rev(a), diff(u), diff(w), diff(named, 2), diff(k, differences = 3), diff(flags[, 1])
  )
  expect_on_device(cases, sample_inputs())
  expect_s4_class(`dim<-`(gpu_vector(1:4), c(2, 2)), "gpu_matrix")
  expect_like_base(alist(diag(w[1] * 1), diff(w, 9), diag(w, 2)), sample_inputs())
})

test_that("binding agrees with base R, names included", {
  cases <- alist(
    cbind(a, u), rbind(a, b), cbind(1, u, last = -u), rbind(k, flags), cbind(flags, NA),
    rbind(named, w), rbind(w, 1:5), cbind(matrix(0, 7, 2), named, NULL),
    cbind(u, u, deparse.level = 0), rbind(t(a), x = 1), do.call(cbind, list(v, v)), cbind(a[, 0], u)
  )
  expect_on_device(cases[-12], sample_inputs(), c("double", "float"))
  expect_like_base(c(cases[12], alist(cbind(u, v), cbind(w, numeric()))), sample_inputs())
  x <- gpu_vector(c(1, 2))
  expect_identical(cbind(x, data.frame(y = 3:4)), data.frame(x = c(1, 2), y = 3:4))
  expect_identical(cbind(x, "a"), cbind(x = c("1", "2"), "a"))
  expect_base_errors(alist(cbind(a, named)), sample_inputs())
})

test_that("the first piece with names across a binding gives them, be it a vector or a matrix", {
  m <- matrix(1:4, 2, dimnames = list(c("r", "s"), c("c", "d")))
  cases <- alist(cbind(v, m), rbind(v, m), cbind(m, v), rbind(one, m, v), cbind(one, v, m))
  expect_on_device(cases, list(m = m, v = c(a = 5, b = 6), one = c(z = 1)))
})

test_that("pieces that base R binds keep their names", {
  cases <- alist(
    cbind(x, name = "a"), rbind(x, n = "a"), cbind(x, items), rbind(items, x),
    cbind(x, x + 1L, deparse.level = 2), cbind(x, x, deparse.level = 3)
  )
  items <- list("a", 2)
  for (case in cases) {
    got <- eval(case, list(x = gpu_vector(c(1, 2))))
    expect_identical(gpu_download(got), eval(case, list(x = c(1, 2))), label = deparse1(case))
  }
})

test_that("rep keeps the shape of an empty matrix", {
  expect_like_base(alist(rep(x, 2), rep(x, length.out = 2)), list(x = matrix(0, 0, 3)))
})

test_that("rep stays on the device, and agrees with base R", {
  inputs <- sample_inputs()
  even <- alist(
    rep(u, 3), rep(v, each = 67), rep(k, times = 2, each = 2), rep(flags, length.out = 5),
    rep(u, 2, 100, 3), rep.int(w, 2), rep_len(w, 13), rep_len(a, 7), a - rep(v, each = nrow(a)),
    rep(v, 1:33), rep(w, each = 2), rep(u, 0), rep(u[0], length.out = 3), rep(u, 2.7), rep(u)
  )
  expect_on_device(even, inputs, c("double", "float"))
  expect_like_base(alist(rep.int(w, 5:1), rep_len(u, 0), rep(u, length.out = 1)), inputs)
  expect_base_errors(alist(rep(u, -1), rep(u, 1:2), rep.int(u, NA), rep_len(u, -1)), inputs)
})

test_that("long expressions are cut short as names, as in base R", {
  cases <- alist(cbind(u, u * 2, cos(pi * u), u + 123456, deparse.level = 2))
  expect_like_base(cases, list(u = 1:3 / 4))
})
