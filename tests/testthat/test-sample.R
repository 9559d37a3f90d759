sample_here <- draw_methods$sample
places_here <- draw_methods$sample.int

expect_shares <- function(places, shares) {
  counts <- tabulate(gpu_download(places), length(shares))
  expect_identical(sum(counts[shares > 0]), length(places))
  test <- suppressWarnings(chisq.test(counts[shares > 0], p = shares[shares > 0], rescale.p = TRUE))
  expect_gt(test$p.value, 1e-4)
}

test_that("with replacement, each place has its share", {
  withr::local_seed(1)
  expect_shares(places_here(7, 1e5, TRUE), rep(1, 7))
  weights <- list(
    c(0, 0, 1, 5, 0, 0.01, 2, 0), c(TRUE, FALSE, TRUE), 1:1000, c(1e-320, 3e-320),
    c(1e308, 1.5e308), c(999, rep(1, 999)), rexp(300)^2 + 0.1
  )
  for (w in weights) expect_shares(places_here(length(w), 1e5 + 1, TRUE, w), w / max(w))
  expect_shares(places_here(3, 1e4, TRUE, gpu_vector(c(1, 0, 3), "float")), c(1, 0, 3))
  expect_shares(ceiling(places_here(2^31 - 1, 1e4, TRUE) / 2^28), rep(1, 8))
})

test_that("without replacement, no place comes twice, and any may come anywhere", {
  withr::local_seed(2)
  for (sizes in list(c(1e4, 1e4), c(1e4, 2501), c(1e4, 2500), c(2e9, 3000))) {
    places <- gpu_download(places_here(sizes[[1]], sizes[[2]]))
    expect_identical(length(unique(places)), as.integer(sizes[[2]]))
    expect_shares(ceiling(places[1:2000] / sizes[[1]] * 10), rep(1, 10))
    expect_lt(abs(cor(places, seq_along(places))), 0.08)
  }
  expect_setequal(gpu_download(places_here(5, 3, prob = c(0, 1e-300, 0, 1, 1e10))), c(2, 4, 5))
})

test_that("without replacement, each draw follows the weights that are left", {
  withr::local_seed(3)
  # Few of the places are taken, so the groups keep their shares.
  places <- places_here(3e5, 3000, prob = rep(c(1, 2, 7), each = 1e5))
  expect_shares(ceiling(places / 1e5), c(1, 2, 7))
  w <- c(1, 2, 5)
  pairs <- replicate(all_or_sample(1000, 200), gpu_download(places_here(3, 2, prob = w)))
  shares <- outer(w, w, \(second, first) first * second / (8 - first)) * (1 - diag(3))
  expect_shares(3 * (pairs[1, ] - 1) + pairs[2, ], c(shares))
})

test_that("samples follow set.seed, and are the same on cpu", {
  draw <- function() {
    withr::local_seed(4)
    w <- runif(5000)^4
    lapply(list(
      places_here(5000, 999, TRUE), places_here(5000), places_here(5000, 99),
      places_here(5000, 9999, TRUE, w), places_here(5000, 999, FALSE, w)
    ), gpu_download)
  }
  x <- draw()
  before <- gpu_use("cpu")
  withr::defer(gpu_use(before))
  expect_identical(draw(), x)
})

test_that("sample picks the values at those places, whatever they are", {
  places <- withr::with_seed(5, gpu_download(places_here(6, 20, TRUE)))
  values <- list(1:6 / 2, 6:1, 1:6 > 2, matrix(1:6, 2), c(a = 1, b = 2, c = 3, d = 4, e = 5, f = 6))
  for (x in c(values, lapply(values, to_gpu), list(letters[1:6], gl(3, 2), as.list(1:6)))) {
    got <- withr::with_seed(5, sample_here(x, 20, TRUE))
    expect_identical(gpu_download(got), gpu_download(x)[places])
  }
  expect_identical(sort(gpu_download(sample_here(9))), 1:9)
  expect_identical(sort(gpu_download(sample_here(gpu_vector(c(2, 4, 8))))), c(2, 4, 8))
  expect_identical(sample_here(c(3, 3), 1), 3)
  only <- list(places_here(1), places_here(1, prob = 2), places_here(1, 3, TRUE, 2))
  expect_identical(unlist(lapply(only, gpu_download)), rep(1L, 5))
})

test_that("only a few numbers cross for gpu arguments", {
  x <- gpu_sync(gpu_runif(1e4))
  cases <- alist(
    sample(x), sample(x, 2000), sample(x, 2e4, TRUE), sample(x, 5000, prob = x),
    sample(1e4, replace = TRUE, prob = x)
  )
  for (case in cases) {
    cost <- cost_of(got <- gpu_sync(eval(case, list(x = x), in_front)))
    expect_true(is_gpu(got), label = deparse1(case))
    expect_lte(cost$bytes_downloaded + cost$bytes_uploaded, 256, label = deparse1(case))
  }
})

test_that("bad and unusual arguments are left to base R", {
  cases <- alist(
    sample(G(1:3), 4), sample(G(1:3), -1), sample(G(1:3), NA), sample(G(1:3), 0),
    sample(G(1:3), 1:2), sample(G(1:3), 2, NA), sample(3, 2, prob = G(c(1, 0, 0))),
    sample(3, 2, TRUE, G(c(1, NA, 1))), sample(3, 2, TRUE, G(c(1, -1, 1))),
    sample(3, 2, TRUE, G(c(1, Inf, 1))), sample(3, 2, TRUE, G(1:2)), sample(G(0.5)), sample(G(2.5)),
    sample(3, 2, TRUE, G(c(0, 0, 0))), sample(numeric(), 1, TRUE), sample("a"), sample(NULL),
    sample.int(1:2), sample.int(-1), sample.int(1e10, 2), sample.int(NA),
    sample.int(9, 2, useHash = TRUE), sample(3, 2, prob = letters[1:3])
  )
  for (case in cases) {
    run <- function(upload, scope) {
      withr::with_seed(6, with_messages(gpu_download(eval(case, list(G = upload), scope))))
    }
    expect_identical(run(to_gpu, in_front), run(identity, globalenv()), label = deparse1(case))
  }
})
