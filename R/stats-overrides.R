# Within a block: functions of statistics that have no mask.

#' @include base-conversions.R linalg-qr.R stats-random.R
NULL

override_by_copy("stats", c(
  "cov.wt", "mad", "weighted.mean.default", "IQR", "cancor", "princomp.default"
))

shares_of <- function(x, margin) {
  if (!is_gpu_mat_or_vec(x)) {
    NULL
  } else if (length(margin) == 0) {
    x / sum(x)
  } else if (is_filled_matrix(x) && is_margin(margin)) {
    x / spread(shaped(native_sums(x, margin, FALSE, 1)), dim(x), margin)
  }
}

override("proportions", "base", shares_of(x, margin))
override("prop.table", "base", shares_of(x, margin))

adjusted_p_values <- function(p, method, has_count) {
  method <- if (is_gpu_mat_or_vec(p) && !has_count) chosen(method, stats::p.adjust.methods) else NA
  if (!holds(method != "hommel", is.double(p))) {
    return(NULL)
  }
  known <- if (anyNA(p)) true_places(!is.na(p))
  values <- if (is.null(known)) shaped(p) else pick(p, known)
  if (length(values) < 3) {
    return(NULL)
  }
  adjusted <- switch(method,
    none = values,
    bonferroni = pmin(length(values) * values, 1),
    adjusted_in_steps(values, method)
  )
  shaped(if (is.null(known)) adjusted else replace(p, known, adjusted), names = names(p))
}

# Holm's method goes up from the smallest value, and the others down from the largest.
adjusted_in_steps <- function(p, method) {
  n <- length(p)
  places <- order(p, decreasing = method != "holm")
  step <- as_type(counting(n, p), math_type(p))
  factor <- switch(method,
    holm = n + 1 - step,
    hochberg = step,
    BY = sum(1 / step) * n / (n + 1 - step),
    n / (n + 1 - step)
  )
  scaled <- factor * pick(p, places)
  replace(p, places, pmin(if (method == "holm") cummax(scaled) else cummin(scaled), 1))
}

override("p.adjust", "stats", adjusted_p_values(p, method, !missing(n)))

svd_with_vt <- function(x, frame) {
  if (is_gpu_mat_or_vec(x) && is_filled_matrix(x)) {
    parts <- call_again(svd, frame)
    Filter(Negate(is.null), list(d = parts$d, u = parts$u, vt = if (!is.null(parts$v)) t(parts$v)))
  }
}

# A `qr` of base R's, in LINPACK's form, goes to the device of `y`.
qr_beside <- function(f, qr, y, frame) {
  usable <- holds(
    identical(class(qr), "qr"), is.null(attr(qr, "useLAPACK")), is.double(qr$qr),
    is_gpu_mat_or_vec(y)
  )
  if (usable && has_double(y)) {
    qr$qr <- as_type(qr$qr, "double", beside = y)
    call_again(f, frame, qr = structure(qr, class = c("gpu_qr", "qr")))
  }
}

override("La.svd", "base", svd_with_vt(x, environment()))

local(for (name in c("qr.coef", "qr.qy", "qr.qty", "qr.resid", "qr.fitted")) {
  code <- bquote(qr_beside(.(in_package(name)), qr, y, environment()))
  do.call(override, list(name, "base", code))
})

# For a matrix of full rank, whose columns keep their order.
bare_linear_fit <- function(x, y, tol) {
  usable <- holds(!is.null(first_gpu(list(x, y))), is_filled_matrix(x), is_right_side(y, nrow(x)))
  type <- if (usable && !is.matrix(y) && nrow(x) > ncol(x)) exact_type(list(x, y))
  if (is.null(type) || !all(is.finite(x), is.finite(y))) {
    return(NULL)
  }
  factors <- take_qr(as_type(x, type, beside = y), tol)
  if (inherits(factors, "gpu_qr") && factors$rank == ncol(x)) {
    y <- as_type(y, type, beside = x)
    list(
      qr = factors$qr, coefficients = unname(qr.coef(factors, y)), residuals = qr.resid(factors, y),
      effects = qr.qty(factors, y), rank = factors$rank, pivot = factors$pivot,
      qraux = factors$qraux, tol = tol, pivoted = FALSE
    )
  }
}

override(".lm.fit", "stats", bare_linear_fit(x, y, tol))

# Whether any of these arguments of the function of `frame` is a gpu object. It evaluates those that
# are given, in this order.
has_gpu_argument <- function(names, frame) {
  given <- Filter(function(each) is_given(each, frame), names)
  !is.null(first_gpu(mget(given, frame)))
}

distribution_on_device <- function(name, frame) {
  method <- distribution_methods[[name]]
  formal <- names(formals(method))
  if (has_gpu_argument(c(formal[[1]], parameters_among(formal)), frame)) call_again(method, frame)
}

draws_on_device <- function(name, frame) {
  method <- draw_methods[[name]]
  formal <- names(formals(method))
  if (!identical(block$draws, "device") || !is_given(formal[[1]], frame)) {
    return(NULL)
  }
  if (has_gpu_argument(formal, frame)) {
    return(call_again(method, frame))
  }
  has_size <- startsWith(name, "sample") && is_given("size", frame)
  n <- if (has_size) frame$size else frame[[formal[[1]]]]
  if (suits_device(if (length(n) == 1) positive_size(n) %||% 0 else length(n), frame)) {
    draws <- call_again(method, frame)
    # These two stay within a few times their parameters.
    like <- if (name %in% c("rnorm", "runif")) unlist(mget(formal[-1], frame)) %o% c(2^-60, 16)
    if (is_gpu(draws)) made_of(draws, like) else draws
  }
}

local({
  for (name in names(distribution_methods)) {
    do.call(override, list(name, "stats", bquote(distribution_on_device(.(name), environment()))))
  }
  for (name in names(draw_methods)) {
    home <- if (startsWith(name, "sample")) "base" else "stats"
    do.call(override, list(name, home, bquote(draws_on_device(.(name), environment()))))
  }
})
