model_inputs <- function(n) {
  withr::local_seed(1)
  x <- cbind(1, random_matrix(n, 3, numeric()) + rep(c(0, 2, 20), each = n))
  named <- x
  dimnames(named) <- list(paste0("r", seq_len(n)), c("one", "a", "b", "c"))
  y <- random_matrix(n, 2, numeric()) + x[, 2]
  w <- sample(8, n, TRUE) / 4
  list(
    x = x, named = named, y = y[, 1], ys = `colnames<-`(y, c("p", "q")), w = w, o = x[, 3] / 2,
    ny = stats::setNames(y[, 1], rownames(named)), holes = replace(w, c(1, 5, n), 0),
    counts = matrix(sample(0:9, 2 * n, TRUE), n), flags = y[, 1] > 0,
    aliased = cbind(u = x[, 2], zero = 0, v = x[, 3], sum = x[, 2] + x[, 3], one = 1)
  )
}

model_cases <- expression(
  lm.fit(x, y), lm.fit(named, ny, offset = o), lm.fit(named, ys, o), lm.fit(aliased, y),
  lm.fit(aliased, ys), lm.fit(x, ys[, 1, drop = FALSE]), lm.fit(counts, flags),
  lm.fit(x[, 2, drop = FALSE], y, tol = 1e-3), lm.fit(gpu_download(x), y), lm.fit(x, 0 * y),
  lm.fit(`attr<-`(x, "assign", 0:3), y), lm.wfit(`attr<-`(x, "assign", 0:3), y, holes),
  lm.fit(x, gpu_download(y), singular.ok = FALSE), lm.wfit(x, y, w), lm.wfit(named, ys, w, o),
  lm.wfit(named, ny, holes, offset = o), lm.wfit(aliased, ys, holes),
  lm.wfit(x, replace(y, 5, NA), holes), lm.wfit(x, y, counts[, 1]),
  lm.wfit(gpu_download(x), gpu_download(y), w)
)

test_that("a small fit is base R's, with its large parts on the device", {
  inputs <- model_inputs(30)
  on_device <- lapply(inputs, to_gpu)
  for (case in c(model_cases, quote(lm.wfit(x, y, 0 * w)), quote(lm.fit(0 * x, y)))) {
    got <- eval(case, on_device, globalenv())
    expect_true(is_gpu(got$residuals) && (is.null(got$qr) || is_gpu(got$qr$qr)))
    expect_components(got, eval(case, inputs, globalenv()), 0, deparse1(case))
  }
})

local_device_fits()

test_that("fits have base R's components, by reflections and by products", {
  for (n in c(30, 400)) {
    inputs <- model_inputs(n)
    for (type in c("double", "float")) {
      on_device <- lapply(inputs, to_gpu, type)
      for (case in model_cases) {
        label <- paste(deparse1(case), "of", n, "in", type)
        got <- eval(case, on_device, globalenv())
        expect_true(is_gpu(got$residuals) && is_gpu(got$qr$qr), label = label)
        expect_components(
          without_aliased(got), without_aliased(eval(case, inputs, globalenv())),
          50 * tolerance_of(type), label
        )
      }
    }
  }
})

test_that("wide, empty and degenerate models are base R's", {
  inputs <- model_inputs(400)
  on_device <- lapply(inputs, to_gpu)
  cases <- expression(
    lm.fit(x[1:3, ], y[1:3]), lm.fit(x[1:4, ], y[1:4]), lm.fit(x[1, , drop = FALSE], y[1]),
    lm.fit(x[, 0], y), lm.fit(0 * x, y), lm.wfit(x, y, 0 * w), lm.fit(x * 1e-170, y * 1e-170),
    lm.fit(x * 1e-100, y * 1e-250), lm.fit(x * 1e170, y), lm.fit(cbind(x, c(1, 0 * y[-1])), y),
    lm.wfit(x, y, c(1, 0 * w[-1]))
  )
  for (case in cases) {
    got <- eval(case, on_device, globalenv())
    want <- eval(case, inputs, globalenv())
    expect_components(got[1:3], want[1:3], 1e-10, deparse1(case))
    known <- which(want$coefficients != 0)
    expect_lt(max(0, abs(got$coefficients[known] / want$coefficients[known] - 1)), 1e-10)
  }
})

test_that("ill-conditioned columns lose no more digits than in base R", {
  withr::local_seed(1)
  for (condition in c(1e2, 1e5, 1e9, 1e13)) {
    x <- conditioned_matrix(600, 8, condition)
    y <- drop(x %*% rep(1, 8))
    fit <- lm.fit(gpu_matrix(x), y, tol = 1e-15)
    expect_lt(max(abs(fit$coefficients - 1)), 4e-15 * condition)
    expect_lt(max(abs(fit$residuals)), 1e-15)
    expect_lt(max(abs(base::qr.X(plain(fit$qr)) - x)), 1e-15)
    expect_identical(lm.fit(gpu_matrix(x), y)$qr$pivot, lm.fit(x, y)$qr$pivot)
  }
})

test_that("a tall fit moves next to nothing, whatever its rank", {
  inputs <- lapply(model_inputs(20000), to_gpu)
  cases <- expression(lm.fit(x, y), lm.fit(aliased, ys, o), lm.wfit(x, y, holes))
  for (case in cases) {
    expect_lt(bytes_moved(gpu_sync(eval(case, inputs, globalenv())$fitted.values)), 4000)
  }
})

test_that("errors and warnings are base R's", {
  inputs <- model_inputs(400)
  expect_base_errors(expression(
    lm.fit(y, y), lm.fit(x, y[-1]), lm.fit(x[0, ], y[0]), lm.fit(replace(x, 2, NA), y),
    lm.fit(replace(x, 99, Inf), y), lm.fit(x, replace(y, 99, NaN)), lm.fit(x, replace(y, 1, Inf)),
    lm.fit(x[1:9, ], replace(y, 1, NA)[1:9]), lm.fit(aliased, y, singular.ok = FALSE),
    lm.wfit(x, y, -w), lm.wfit(x, y, replace(w, 3, NA)), lm.wfit(x, y, replace(w, 3, Inf)),
    lm.wfit(x, y, w[-1])
  ), inputs)
  expect_warning(lm.fit(gpu_matrix(inputs$x), inputs$y, method = "svd"), "not supported")
  expect_warning(lm.fit(gpu_matrix(inputs$x), inputs$y, other = 1), "disregarded")
})
