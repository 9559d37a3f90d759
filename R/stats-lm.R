# Least squares, with the components and the QR decomposition that base R has from LINPACK.

#' @include core-masks.R linalg-solve.R linalg-qr.R
NULL

# Fits the columns of `y` by those of `x`, whose rows are first multiplied by `roots` if there are
# any. The matrices have one real type and no names. The result has the plain `coefficients`, with
# NA for aliased columns, the `rank`, `pivot` and `qraux`, and functions that give the large `qr`,
# `effects` and `residuals`. NULL if a value is not finite, or no column counts.
least_squares <- function(x, y, roots, tol) {
  tol <- max(tol, if (math_type(x) == "float") 1e-5)
  fit <- if (is_tall(x)) condensed_fit(x, y, roots, tol)
  if (is.null(fit)) fit <- reflected_fit(if (is.null(roots)) x else x * roots, y, tol)
  if (is.null(fit) || fit$rank == 0) {
    return(NULL)
  }
  known <- seq_len(fit$rank)
  coefficients <- matrix(NA_real_, ncol(x), ncol(y))
  coefficients[fit$pivot[known], ] <- fit$coefficients[known, ]
  replace(fit, "coefficients", list(coefficients))
}

# Reflections treat all rows below the first `p` alike, so those may be given in any orthonormal
# basis. LINPACK fits the first rows and the condensed rest, and products restore the basis.
condensed_fit <- function(x, y, roots, tol) {
  p <- ncol(x)
  top <- seq_len(p)
  first_rows <- function(z) gpu_download(part(z, c(p, NCOL(z))))
  factors <- roots %||% filled(1, c(nrow(x), 1), x)
  rest <- condense(x * shaped(write_part(factors, 0, c(p, 1))))
  if (is.null(rest)) {
    return(NULL)
  }
  coordinates <- crossprod(rest$to_basis, gpu_download(crossprod(rest$columns, y)))
  small_x <- rbind(first_rows(x) * if (is.null(roots)) 1 else c(first_rows(roots)), rest$factor)
  small_y <- rbind(first_rows(y), coordinates)
  is_sound <- apply(abs(coordinates), 2, max) * rest$shortest >= least_sound_sum(x)
  if (!all(is.finite(small_x), is.finite(small_y), is_sound)) {
    return(NULL)
  }
  small <- stats::.lm.fit(small_x, small_y, tol)
  lower <- function(z) rest$columns %*% (rest$to_basis %*% z)
  with_top <- function(z, values) write_part(z, values[top, , drop = FALSE], c(p, ncol(z)))
  # What the basis does not span of `y`, no reflection changes.
  like_y <- function(z) with_top(y + lower(z[-top, , drop = FALSE] - coordinates), z)
  c(small[c("rank", "pivot", "qraux")], list(
    coefficients = matrix(small$coefficients, p),
    qr = function() with_top(lower(small$qr[-top, , drop = FALSE]), small$qr),
    effects = function() like_y(small$effects), residuals = function() like_y(small$residuals)
  ))
}

reflected_fit <- function(x, y, tol) {
  factors <- if (all(is.finite(x)) && all(is.finite(y))) take_qr(x, tol)
  if (!inherits(factors, "gpu_qr") || factors$rank == 0) {
    return(NULL)
  }
  effects <- reflect(factors, y, "qty")
  coefficients <- solve_triangle(factors$qr, effects, factors$rank, TRUE, FALSE)
  if (is.null(coefficients)) {
    return(NULL)
  }
  c(factors[c("rank", "pivot", "qraux")], list(
    coefficients = gpu_download(coefficients), qr = function() factors$qr,
    effects = function() effects,
    residuals = function() reflect(factors, write_part(effects, 0, dim(coefficients)), "qy")
  ))
}

# The rows of `x` at the `places`, a device's integers, or all if those are NULL. Names are kept.
rows_at <- function(x, places) {
  if (is.null(places)) x else if (is.matrix(x)) x[places, , drop = FALSE] else x[places]
}

effect_names <- function(fit, labels, n) {
  c(labels[fit$pivot[seq_len(fit$rank)]], character(n - fit$rank))
}

suits_linear_model <- function(x, y, offset, method, tol, singular.ok) {
  holds(
    is_filled_matrix(x), is_mat_or_vec(x), nrow(x) > 1, is_right_side(y, nrow(x)),
    is.null(offset) || is_vector_of(offset, c(1, nrow(x))), identical(method, "qr"),
    is.numeric(tol), is_flag(tol > 0), tol > 0, is_flag(singular.ok)
  )
}

# What `lm.fit` and `lm.wfit` have in common, where `y` has been weighted and `x` has not.
linear_components <- function(x, y, roots, tol, singular.ok) {
  type <- math_type(y)
  fit <- least_squares(as_columns(x, type), as_columns(y, type), roots, tol)
  if (is.null(fit) || (!singular.ok && fit$rank < ncol(x))) {
    return(NULL)
  }
  labels <- colnames(x) %||% paste0("x", seq_len(ncol(x)))
  named <- function(values, rows) {
    if (is.matrix(y)) dimnames(values) <- list(rows, colnames(y)) else names(values) <- rows
    values
  }
  like_y <- function(values) with_attributes(values, attributes(y))
  qr <- list(
    qr = pivoted_array(fit$qr(), attributes(x), fit$pivot), qraux = fit$qraux, pivot = fit$pivot,
    tol = tol, rank = fit$rank
  )
  list(
    coefficients = named(if (is.matrix(y)) fit$coefficients else c(fit$coefficients), labels),
    residuals = like_y(fit$residuals()),
    effects = named(like_y(fit$effects()), effect_names(fit, labels, nrow(x))), rank = fit$rank,
    qr = structure(qr, class = c("gpu_qr", "qr")), df.residual = nrow(x) - fit$rank
  )
}

# The operands on one device, in one real type. `y` is less the offset, and a vector if it can be.
model_operands <- function(..., type = exact_type(given)) {
  given <- Filter(Negate(is.null), list(...))
  if (is.null(type)) {
    return(NULL)
  }
  operands <- lapply(given, as_type, type, beside = first_gpu(given))
  if (NCOL(operands$y) == 1) operands$y <- drop(operands$y)
  if (!is.null(operands$offset)) operands$y <- operands$y - operands$offset
  operands
}

with_offset <- function(fitted, offset) {
  if (is.null(offset)) fitted else fitted + offset
}

# Whether base R should fit a model of these operands in double, of which the first is its matrix.
is_small_model <- function(operands) {
  length(operands[[1]]) < small_length && identical(exact_type(operands), "double")
}

# Base R's `fit`, with those of its `parts` and its decomposition on the device of `beside`.
with_parts_on_device <- function(fit, parts, beside) {
  for (name in parts) {
    part <- fit[[name]]
    if (is_operand(part)) fit[[name]] <- as_type(part, typeof(part), beside = beside)
  }
  if (!is.null(fit$qr)) {
    fit$qr$qr <- as_type(fit$qr$qr, "double", beside = beside)
    class(fit$qr) <- c("gpu_qr", "qr")
  }
  fit
}

# What `fit` makes of such operands. Only double can tell whether a column is aliased.
fit_in_precision <- function(fit, ...) {
  given <- model_operands(...)
  result <- if (!is.null(given)) fit(given)
  is_settled <- is.null(given) || math_type(given$x) == "double" ||
    identical(result$rank, min(dim(given$x)))
  if (is_settled) {
    return(result)
  }
  if (has_double(given$x)) fit(model_operands(..., type = "double"))
}

unweighted_fit <- function(given, tol, singular.ok) {
  fit <- linear_components(given$x, given$y, NULL, tol, singular.ok)
  if (is.null(fit)) {
    return(NULL)
  }
  rest <- list(
    fitted.values = with_offset(given$y - fit$residuals, given$offset),
    assign = attr(given$x, "assign")
  )
  append(fit, rest, match("rank", names(fit)))
}

# Rows of weight 0 are not in the fit, and are predicted from it.
with_unweighted_rows <- function(fit, given, places) {
  type <- math_type(given$y)
  known <- unname(replace(fit$coefficients, is.na(fit$coefficients), 0))
  predicted <- as_columns(given$x, type) %*% known
  all_rows <- list(residuals = as_columns(given$y, type) - predicted, fitted.values = predicted)
  for (name in names(all_rows)) {
    values <- all_rows[[name]]
    values[places, ] <- as_columns(fit[[name]], type)
    fit[[name]] <- with_attributes(values, attributes(given$y))
  }
  fit
}

weighted_fit <- function(given, weights, tol, singular.ok) {
  least <- reduce(given$w, "min")
  places <- if (isTRUE(least == 0)) true_places(given$w > 0)
  if (!isTRUE(least >= 0) || (least == 0 && length(places) < 2)) {
    return(NULL)
  }
  y <- rows_at(given$y, places)
  roots <- sqrt(rows_at(given$w, places))
  fit <- linear_components(rows_at(given$x, places), y * roots, shaped(roots), tol, singular.ok)
  if (is.null(fit)) {
    return(NULL)
  }
  fit$residuals <- fit$residuals / roots
  fit$fitted.values <- y - fit$residuals
  if (!is.null(places)) fit <- with_unweighted_rows(fit, given, places)
  fit$fitted.values <- with_offset(fit$fitted.values, given$offset)
  c(fit, list(weights = weights, assign = attr(given$x, "assign")))[c(
    "coefficients", "residuals", "fitted.values", "effects", "weights", "rank", "assign", "qr",
    "df.residual"
  )]
}

linear_parts <- c("residuals", "effects", "fitted.values")

mask(
  "lm.fit", "stats", c("x", "y"),
  scoped(on = c("x", "y"), function(x, y, offset, method, tol, singular.ok, ...) {
    usable <- ...length() == 0 && suits_linear_model(x, y, offset, method, tol, singular.ok)
    if (usable && is_small_model(list(x, y))) {
      return(with_parts_on_device(leave_to_base("lm.fit"), linear_parts, first_gpu(list(x, y))))
    }
    fit <- if (usable) {
      fitting <- function(given) unweighted_fit(given, tol, singular.ok)
      fit_in_precision(fitting, x = x, y = y, offset = offset)
    }
    if (is.null(fit)) leave_to_base("lm.fit") else fit
  })
)

mask(
  "lm.wfit", "stats", c("x", "y", "w"),
  forces = list("x", "y", "offset"),
  scoped(on = c("x", "y"), function(x, y, w, offset, method, tol, singular.ok, ...) {
    usable <- ...length() == 0 && suits_linear_model(x, y, offset, method, tol, singular.ok) &&
      is_vector_of(w, nrow(x))
    if (usable && is_small_model(list(x, y, w))) {
      fit <- leave_to_base("lm.wfit")
      if (length(fit$weights) == length(w)) fit$weights <- w
      return(with_parts_on_device(fit, linear_parts, first_gpu(list(x, y, w))))
    }
    fit <- if (usable) {
      fitting <- function(given) weighted_fit(given, w, tol, singular.ok)
      fit_in_precision(fitting, x = x, y = y, w = w, offset = offset)
    }
    if (is.null(fit)) leave_to_base("lm.wfit") else fit
  })
)
