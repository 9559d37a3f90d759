inputs <- apply_inputs()
complete <- inputs[c("reals", "named", "whole")]
frame <- apply_frame()

test_that("arithmetic, summaries and running totals stay on the device", {
  bodies <- alist(
    var(x) / (1 + mean(x)^2), mad(x), mad(x, na.rm = TRUE), IQR(x, na.rm = TRUE), lse(x),
    exp(x) / sum(exp(x)), (x - mean(x)) / sd(x), sum(ifelse(x > 0, x, -x)), x * w + gw, x %% 3L,
    c(low = min(x), mid = median(x), n = length(x)), cumsum(x)[c(2, 5)], rank(x) / length(x),
    order(x, decreasing = TRUE)[2:4], sum(x, 1, w), pmax(x, mean(x), 0), round(x / 3, 1),
    rev(diff(x)), pmax(0, x), findInterval(x, 0:2), match(x, 1:3), sort(x)[1:2], which(x > 0)[2],
    sum(is.na(x)), any(x > 1) && all(x > -2), sum(x %in% c(1, 2)), mean(pnorm(x, w, 2)), 7,
    sum(x * design$dose)^options$power, head(x, 3) - tail(x, 3), x[c(1, NA, 20)], sum(x[0]) + x[[1]]
  )
  expect_applied(bodies, inputs[c("named", "gaps", "flags")], frame = frame)
  # The extreme of a slice that has both NaN and NA may be left to base R.
  has_extreme <- vapply(bodies, \(code) any(c("lse", "min") %in% all.names(code)), NA)
  expect_applied(bodies[!has_extreme], inputs["holes"], frame = frame)
  expect_applied(bodies[has_extreme], inputs["holes"], frame = frame, stays = NA)
  expect_applied(bodies[1:8], inputs["reals"], frame = frame, type = "float")
})

test_that("subscripts may differ between slices", {
  expect_applied(frame = frame, inputs = complete, alist(
    table[(x > 0) + 1], prices[(x > 0) + 2], x[order(x)][1:3], sort(x)[2], w[which.max(x)],
    gw[order(x)], x[-which.max(x)], mean(x[x > 0]), length(which(x > 0)), length(unique(x)),
    sum(w[x > 0] * x[x > 0]), M[, which.min(x)], words[which.max(x)], sort(x), mean(x, trim = 0.2),
    ifelse(mean(x) > 1, "up", "down"), median(x[x >= median(x)]), fivenum(x)
  ))
  expect_applied(lapply(1:9, \(type) bquote(quantile(x, 0:7 / 7, type = .(type)))), inputs["reals"])
  expect_applied(alist(names(which.max(x)), names(x)[which.min(x)]), inputs["named"])
})

test_that("variables, helpers, loops and groups are followed", {
  expect_applied(frame = frame, inputs = inputs[c("named", "gaps")], alist(
    moment(x, 3), moment(x, na.rm = TRUE), parts(x)$high - parts(x)[["low"]], passing(x),
    passing(by = w, x), (function(k) x^k)(2), stats::median(base::abs(x)), weighted.mean(x, w),
    sapply(1:3, function(p) sum(x^p)), mean(x[group == "u"]) - mean(x[group == "v"]),
    tapply(x, group, mean), switch("b", a = stop("no"), b = , c = max(x)),
    {
      x[is.na(x)] <- mean(x, na.rm = TRUE)
      x[2:3] <- 0L
      x
    },
    {
      out <- numeric(3)
      for (k in 1:3) out[k] <- sum(x[1:k])
      names(out)[2] <- "two"
      out
    },
    {
      if (length(x) > 3) return(x[3])
      print(x)
    }
  ))
  expect_applied(frame = frame, inputs = complete, alist(
    cor(x, w), cov(x, gw), cor(x, w, method = "spearman"), M %*% x, x %*% t(M), crossprod(x),
    sum(outer(x, w)), if (anyNA(x)) NA else sum(x), suppressWarnings(sum(log(x), na.rm = TRUE))
  ))
})

test_that("factors and data frames from outside stay on the device", {
  expect_applied(frame = frame, inputs = inputs[c("named", "gaps")], alist(
    x[group], x - tapply(x, group, mean)[group], replace(x, group, 0L),
    sum(x * design[["dose"]] + design[, 1]) / nrow(design),
    sapply(levels(group), function(l) mean(x[group == l])),
    sapply(unique(group), function(l) sum(x[group == l])), vapply(split(x, group), sum, 0),
    vapply(split(x, group), range, c(low = 0, high = 0))[, "v"]
  ))
})

test_that("a part of a slice can be subscripted, reversed and put back", {
  expect_applied(frame = frame, inputs = inputs[c("named", "gaps", "holes")], alist(
    rev(sort(x))[1:2], head(sort(x), 3), tail(sort(x), 2), sum(tail(x[which(x > 1)], 2)),
    weighted.mean(x, w, na.rm = TRUE), replace(x, which(x < 0), 0L), order(x > 0, w %% 1, x),
    order(round(x), -x, decreasing = TRUE), replace(x, is.na(x), median(x, na.rm = TRUE)),
    {
      x <- x[!is.na(x)]
      mean(x[x > 0])
    },
    {
      k <- which(x > 0)
      x[k] <- log(x[k])
      x
    },
    {
      x[] <- 1:2
      x
    }
  ))
  expect_applied(frame = frame, inputs = complete, alist(
    replace(x, x > 0, log(x[x > 0])), sum(x[!is.na(x)] * w), ifelse(x[!is.na(x)] > 0, w, 0)
  ))
  expect_applied(frame = frame, inputs = inputs[c("named", "holes")], stays = NA, alist(
    replace(x, x > 0, 2 * x[x > 0]), replace(x, x > 0, x[x < 0]), sum(x[x > 0][x[x < 0] < -1]),
    replace(x, which(x > 0) + 1L, 0), replace(x, rev(which(x > 0)), x[which(x > 0)]),
    sum(x[x > 0] - rev(x[x > 0]) * 2), replace(x, which(x[1:4] > 0), 9)
  ))
})

test_that("cor and cov of vectors take missing values as base R does", {
  frame <- apply_frame()
  frame$z <- replace(cos(1:16), 7, NA)
  expect_applied(frame = frame, inputs = inputs[c("named", "gaps", "holes")], alist(
    cor(x, w), cov(gw, x), cor(x, z), cor(x, z, use = "complete.obs"), var(x, z, na.rm = TRUE),
    cor(x, z, "pairwise", "spearman"), cor(x, rev(x), method = "spearman"),
    cor(x[!is.na(x)], w[!is.na(x)])
  ))
  expect_applied(frame = frame, inputs = inputs[c("infinite", "holes")], stays = NA, alist(
    cor(x, z, "complete"), cov(x, w), cor(x, 0 * z, "complete"), cor(x), cov(x, w[-1]),
    cor(x[x > 1.5], w[x > 1.5]), cor(x, words)
  ))
})

test_that("an NA outranks a NaN in the extremes of a slice", {
  x <- rbind(c(NaN, NA, 1), c(NA, NaN, 1), c(1, NaN, 2), 1:3)
  for (f in list(max, range, function(v) is.nan(min(v)))) {
    found <- plain(apply(gpu_matrix(x), 1, f))
    expect_identical(list(found, is.nan(found)), list(apply(x, 1, f), is.nan(apply(x, 1, f))))
  }
})

test_that("nested ifelse has the type of the values that some slice uses", {
  expect_applied(alist(ifelse(x > 2, 2, ifelse(x < 1, 0, x))), inputs[c("whole", "gaps", "reals")])
  expect_applied(inputs = inputs[c("whole", "gaps")], stays = NA, alist(
    ifelse(x[1] > 3, NA, ifelse(x[1] > 3, 1.5, NA)),
    ifelse(x[1] > 3, 1L, ifelse(x[1] > 3, 1.5, 0L)),
    ifelse(x[1] > 3, TRUE, ifelse(x[1] > 3, 2L, FALSE)), ifelse(x > 7, 7L, ifelse(x > 8, 0.5, x)),
    ifelse(x[1] > 3, 0L, ifelse(x[1] > 3, 1.5, NA)), sum(ifelse(x[which(x > 0)] < 0, 0.5, 1L))
  ))
})

test_that("warnings and errors are base R's", {
  inputs$large <- matrix(.Machine$integer.max - 1:256, 16)
  inputs$blank <- replace(inputs$reals, c(1:16, 1 + 16 * 1:15), NA)
  inputs <- inputs[c("whole", "infinite", "large", "blank")]
  expect_applied(frame = frame, inputs = inputs, stays = NA, alist(
    sum(log(x)), sum(sqrt(x), na.rm = TRUE), ifelse(x > 0, log(x), 0), sin(x), x + x, cumsum(x),
    sum(x), sum(x) + 1L, max(x, na.rm = TRUE), min(x[x > 2]), quantile(x), x + 1:3, x[[17]],
    as.integer(x * 1e9), which.max(x), any(x), qnorm(x), cor(x, rep(1, 16)), undefined + x, x[x],
    sort(x), max(x[x > 99]), x %% 1e-300, x[which.max(x)] + 1e9L, sum(x, x),
    pnorm(x, max(x)), gamma(x), min(x, numeric()), x^-1, x %/% 0L, mean(x[x > 99]), is.nan(var(x)),
    mean(x, 1, 2, 3), x$a, NULL, list(x), x[0], ifelse(x > 99, 1, 0L), ifelse(x + NA > 0, 1, 0),
    (function(a) ifelse(x[1] > 0, suppressWarnings(a), a))(log(x[2])),
    {
      unused <- log(x)
      1
    }
  ))
})

test_that("side effects happen as often as in base R, and in its order", {
  x <- inputs$reals
  effects <- function(x, code) {
    frame <- user_frame(x = x, log = character())
    evalq(envir = frame, {
      note <- function(what, value) {
        log <<- c(log, what)
        value
      }
      makeActiveBinding("drawn", function() runif(1), environment())
    })
    set.seed(1)
    printed <- capture.output(outcome <- outcome_of(eval(code, frame)))
    list(outcome, printed, frame$log, runif(1))
  }
  cases <- alist(
    apply(x, 1, function(v) sum(v) + runif(1)), apply(x, 1, function(v) sum(v) * drawn),
    apply(x, 1, function(v) print(sum(v))), apply(x, 2, function(v) note("in", max(v))),
    apply(x, 1, rank, ties.method = "random"),
    apply(x, 1, function(v) sum(v * rank(rep(1, 16), ties.method = "random"))),
    apply(x, 1, function(v, a, b) sum(v) * b + a, note("a", 1), note("b", 2)),
    apply(x, 1, function(v, a) sum(v), note("never", 1)),
    apply(x, 1, function(v, a) if (v[1] > a) 1 else 2, note("once", 0)),
    apply(x, 1, function(v, a) ifelse(v > 99, a, 0), note("never", 1)),
    apply(x, 1, function(v, a) all(v > -99) || a, note("never", TRUE)),
    apply(x, 1, function(v, a) sum(v) + a, note("once", stop("from outside"))),
    apply(x, 1, function(v, a) sum(v) + a + runif(1), as.integer(note("once", "warns"))),
    (function(...) apply(x, 1, function(v) mean(v, ...)))(na.rm = note("once", TRUE)),
    apply(x, 1, function(v, a) sum(v * a), apply(x, 2, function(v) max(v)))
  )
  for (case in cases) {
    expect_equal(effects(gpu_matrix(x), case), effects(x, case), label = deparse1(case))
  }
})

test_that("a name means what it does to the function", {
  own <- user_frame(sum = function(x) -1, `+` = `-`, c = 5, cash = structure(2, class = "cash"))
  expect_applied(alist(sum(x) * x[1], x + 1, c(c, x[1])), inputs["reals"], frame = own)
  own$Ops.cash <- function(e1, e2) 0
  evalq(median.numeric <- function(x, ...) 42, own)
  expect_applied(alist(x[1] * cash, median(x)), inputs["reals"], frame = own, stays = FALSE)
})

test_that("the transfer message names the call that needed base R", {
  x <- gpu_matrix(matrix(rnorm(10000), 100))
  withr::local_options(fusemat.transfers = "message")
  frame <- user_frame(x = x)
  evalq(helper <- function(v) 1 + mad(v) + runif(length(v)), frame)
  message_of <- function(code) capture_messages(eval(code, frame))[[1]]
  expect_match(
    message_of(quote(apply(x, 1, helper))),
    "downloaded 80 kB in apply(x, 1, helper), because of runif(length(v))", fixed = TRUE
  )
  for (cause in alist(if (v[1] > 0) 1 else 2, v[v > 0], list(v), sqrt(v), v[v > 0] <- 1:2)) {
    said <- suppressWarnings(message_of(bquote(apply(x, 1, function(v) .(cause)))))
    expect_match(said, paste("because of", deparse(cause)), fixed = TRUE)
  }
})

test_that("steps fuse, and launches do not grow with the slices", {
  count <- function(n, f) {
    x <- gpu_matrix(matrix(rnorm(n * 20), n))
    launches(apply(x, 1, f))
  }
  f <- function_with(quote(sum(sqrt(abs(ifelse(x > 0, x, 2 * x))))))
  one_step <- count(50, function_with(quote(sum(2 * x))))
  expect_equal(count(50, function_with(quote(sum(exp(x)^2 + 1)))), one_step)
  expect_lte(count(50, f), one_step + 3)
  # A total of many values may take one more.
  expect_lte(count(3000, mad), count(300, mad) + 2)
})

test_that("a value that would be far larger than the input is made for some slices at a time", {
  x <- matrix(1:4200 / 64, 2100, dimnames = list(NULL, c("a", "b")))
  frame <- user_frame(grid = 1:8000 / 64)
  f <- function_with(quote(c(x, near = min(abs(x[["a"]] - grid + x[["b"]] %% 1)))), frame)
  expect_identical(compare_applied(x, 1, f), list(problem = NULL, stayed = TRUE))
})

test_that("random functions agree with base R", {
  withr::local_seed(as.integer(Sys.getenv("FUSEMAT_TEST_SEED", "1")))
  n_stayed <- 0
  n <- as.integer(Sys.getenv("FUSEMAT_TEST_FUNCTIONS", "150"))
  for (k in seq_len(n)) {
    code <- random_function(16)
    name <- sample(names(inputs), 1)
    margin <- sample(2, 1)
    found <- compare_applied(inputs[[name]], margin, function_with(code, frame))
    expect(is.null(found$problem), paste(deparse1(code, "\n"), name, margin, found$problem))
    n_stayed <- n_stayed + found$stayed
  }
  expect_gt(n_stayed, 0.6 * n)
})
