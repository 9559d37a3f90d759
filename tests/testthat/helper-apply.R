# A function of the user's with this body, which sees the variables in `frame`.
function_with <- function(code, frame = user_frame()) {
  eval(call("function", formals(function(x) NULL), code), frame)
}

# How the value, the error or the warnings of `apply` on the device differ from base R's, or NULL,
# and whether it `stayed` there.
compare_applied <- function(x, margin, f, ..., type = "double") {
  want <- outcome_of(base::apply(x, margin, f, ...))
  on_device <- gpu_array(x, type = if (is.double(x)) type)
  stayed <- FALSE
  got <- outcome_of({
    cost <- cost_of(value <- apply(on_device, margin, f, ...))
    stayed <- cost$bytes_downloaded < length(x) * 4
    value
  })
  problem <- if (!identical(got$warnings, want$warnings)) {
    "the warnings differ"
  } else if (is_numbers(want$value)) {
    difference(got$value, want$value, 1000 * tolerance_of(type))
  } else if (!isTRUE(all.equal(got$value, want$value, tolerance = 1000 * tolerance_of(type)))) {
    "the values or the errors differ"
  }
  list(problem = problem, stayed = stayed)
}

# Each of the `bodies` on each input, along each of the `margins`. `stays` may be NA for either.
expect_applied <- function(bodies, inputs, margins = 1:2, frame = user_frame(), stays = TRUE,
                           type = "double") {
  for (code in bodies) {
    problems <- NULL
    for (name in names(inputs)) {
      for (margin in margins) {
        found <- compare_applied(inputs[[name]], margin, function_with(code, frame), type = type)
        if (isTRUE(found$stayed != stays)) {
          found$problem <- c(found$problem, if (stays) "it left the device" else "it stayed")
        }
        problems <- c(problems, sprintf("%s, %s: %s", name, toString(margin), found$problem))
      }
    }
    testthat::expect(length(problems) == 0, paste(c(deparse1(code), problems), collapse = "\n"))
  }
}

# Square, so that a shared vector fits both margins. The values have ties, and their sums are exact.
apply_inputs <- function(n = 16) {
  withr::local_seed(1)
  reals <- matrix(round(rnorm(n * n) * 8) / 8, n)
  named <- `dimnames<-`(reals, list(rows = paste0("r", 1:n), cols = paste0("c", 1:n)))
  whole <- matrix(sample(-5:9, n * n, TRUE), n)
  list(
    reals = reals, named = named, whole = whole, flags = reals > 0,
    holes = replace(reals, c(3, 20, 21, 100), c(NA, NaN, NA, NA)),
    gaps = replace(whole, c(5, 40), NA), infinite = replace(reals, c(2, 50, 51), c(Inf, -Inf, Inf))
  )
}

apply_frame <- function(n = 16) {
  frame <- user_frame(
    w = (1:n) / 4, gw = gpu_vector(n:1 / 2), table = c(2.5, 7, -1), prices = c(a = 1, b = 4, c = 9),
    group = factor(rep_len(c("u", "v"), n)), options = list(power = 2), words = letters[1:n],
    M = matrix(sin(1:(3 * n)), 3), design = data.frame(dose = cos(1:n))
  )
  evalq(envir = frame, {
    lse <- function(v) max(v) + log(sum(exp(v - max(v))))
    moment <- function(v, p = 2, centre = mean(v, ...), ...) mean((v - centre)^p, ...)
    parts <- function(v) list(low = min(v), high = max(v))
    weighted <- function(v, by) if (missing(by)) sum(v) else sum(v * by)
    passing <- function(v, by) weighted(v, by)
  })
  frame
}

# A random expression of `x`, for a slice of `n` elements. It has `n` if `is_long`, or one.
random_code <- function(depth, is_long, n) {
  long <- function() random_code(depth - 1, TRUE, n)
  short <- function() random_code(depth - 1, FALSE, n)
  either <- function() if (runif(1) < 0.5) long() else short()
  one_of <- function(...) ...elt(sample.int(...length(), 1))
  any_of <- function(...) sample(c(...), 1)
  operator <- function() any_of("+", "+", "-", "*", ">", "<=", "==", "&", "|", "pmin", "pmax")
  skipping <- function(call) if (runif(1) < 0.4) as.call(c(as.list(call), na.rm = TRUE)) else call
  if (depth == 0) {
    return(sample(if (is_long) alist(x, x, y, w) else alist(2L, 0.5, x[2]), 1)[[1]])
  }
  if (!is_long) {
    return(one_of(
      skipping(call(any_of("sum", "min", "max", "median", "mean"), long())),
      skipping(call(any_of("sum", "max", "median"), bquote(x[.(long()) > .(short())]))),
      skipping(call(any_of("any", "all"), call(">", long(), short()))),
      skipping(call("quantile", long(), any_of(0.25, 0.5, 1))),
      skipping(call("IQR", long())),
      call(any_of("which.max", "which.min", "length"), long()),
      call(any_of("[", "[["), long(), sample.int(n, 1)),
      call("[", call("which", call(">", long(), short())), sample(3, 1)),
      call("[", call("sort", call("[", quote(x), call("!=", long(), 0))), sample(9, 1)),
      call("[", long(), call("which.max", long())),
      call(operator(), short(), short()),
      call("ifelse", call(">", short(), 0), short(), short())
    ))
  }
  one_of(
    call(operator(), long(), either()),
    call(operator(), either(), long()),
    call(any_of("%%", "%/%", "/"), long(), one_of(2L, 4, 0L)),
    call(any_of("abs", "floor", "sign", "-", "!", "is.na", "as.integer", "as.numeric"), long()),
    call(any_of("cumsum", "cummax", "cummin", "rank", "order", "rev"), long()),
    call("sort", long(), decreasing = runif(1) < 0.5, na.last = any_of(NA, TRUE, FALSE)),
    call(any_of("%in%", "match", "findInterval"), long(), c(-1, 0, 2)),
    call("[", long(), one_of(sample.int(n), call("order", long()))),
    call("c", a = short(), call("[", long(), -1)),
    call("ifelse", call(">", long(), short()), either(), one_of(either(), NA)),
    call("replace", long(), one_of(2:3, call("<", quote(x), 0)), short())
  )
}

# Steps that round come last, where no comparison or rank can magnify their last digit.
random_function <- function(n) {
  is_long <- runif(1) < 0.6
  last <- c("(", "identity", "sqrt", "tanh", "log", if (is_long) c("var", "mad", "diff", "range"))
  first <- do.call(substitute, list(random_code(1, TRUE, n), list(y = quote(x))))
  bquote({
    y <- .(first)
    .(call(sample(last, 1), random_code(sample(3, 1), is_long, n)))
  })
}
