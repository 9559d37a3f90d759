# Costs that must grow as base R's do.

test_that("a small deferred result lets go of its large operand", {
  for (small in list(\(w) w[1:3, 1], \(w) w %*% rep(1, 300), \(w) 2 * t(w)[2, ])) {
    gc()
    w <- gpu_matrix(matrix(1, 300, 300))
    cost <- cost_of({
      kept <- lapply(1:12, function(i) small(w <<- gpu_sync(w + 1)))
      gc()
    })
    expect_lt(cost$bytes_in_use, 4 * 8 * 300^2)
    expect_values(kept[[2]], small(matrix(3, 300, 300)))
  }
})

test_that("a vector grows in place, and its older values stay as they were", {
  for (type in c("double", "half", "integer")) {
    x <- gpu_vector(rep(1, 70000), type)
    plain <- gpu_download(x)
    x[70001] <- plain[70001] <- 2L
    older <- x
    cost <- cost_of(for (i in 70002:70030) {
      x[i] <- plain[i] <- i %% 9L
      x[[i - 5]] <- plain[[i - 5]] <- 3L
    })
    expect_equal(cost$bytes_uploaded + cost$bytes_downloaded, 0)
    expect_lt(cost$bytes_in_use, 16 * 70000)
    older[70004:70005] <- 7:8
    x[[200000]] <- plain[[200000]] <- 5L
    expect_identical(gpu_type(x), type)
    expect_values(x, plain)
    expect_equal(gpu_download(older)[70000:70006], c(1, 2, NA, NA, 7, 8, NA))
  }
  expect_as_if_plain(
    alist(`[<-`(G(k), 8, 0.5), `[<-`(G(v), 6:9, 1:3), `[<-`(G(m), 14, 1)), small_inputs
  )
})

test_that("appending takes one launch, and leaves every older value its own end", {
  x <- gpu_vector(1)
  x[2:600] <- 2
  versions <- list()
  cost <- cost_of(for (i in 601:620) {
    x[i] <- i
    versions[[i - 600]] <- x
  })
  expect_equal(cost$kernels_launched, 20)
  x[623] <- 0
  for (k in c(20, 3)) {
    versions[[k]][625] <- -1
    expect_values(versions[[k]], c(1, rep(2, 599), 600 + 1:k, rep(NA, 24 - k), -1))
  }
  expect_values(x, c(1, rep(2, 599), 601:620, NA, NA, 0))
})

test_that("a saved object stays on its device, and a later write through a pointer is seen", {
  x <- gpu_matrix(matrix(0.5, 1000, 1000), dimnames = list(NULL, 1:1000), nrow = 1000)
  withr::local_options(fusemat.transfers = "message")
  named <- x
  rownames(named) <- 1:1000
  suppressMessages(back <- unserialize(serialize(list(x, named), NULL)))
  expect_equal(expect_silent(cost_of(for (i in 1:3) sum(x + named)))$bytes_uploaded, 0)
  expect_identical(lapply(back, gpu_download), lapply(list(x, named), gpu_download))
})

test_that("a few elements of a reloaded float are read as they are now", {
  z <- unserialize(serialize(gpu_vector(rep(1, 1e5), "float"), NULL))
  expect_identical(gpu_type(z[1:50000]), "float")
  changed <- `attributes<-`(replace(unclass(asS4(z, FALSE, FALSE)), 7, 0.1), attributes(z))
  for (n in c(7, 50000, 50000)) expect_identical(changed[1:n][[7]], 0.1)
})
