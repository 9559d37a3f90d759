#' Fit a generalised linear model on the device
#'
#' A fitting method for [glm()], with the arguments and the results of [glm.fit()]. The model matrix
#' is uploaded once, and each step of iteratively reweighted least squares is a few passes and
#' products. It pays from tens of thousands of rows.
#'
#' The families and links of the stats package are computed on the device. The functions of any
#' other are given plain vectors, so each step then moves a few values for each row.
#'
#' The fit is in double whatever the type of `x`, since its test of convergence needs the digits. On
#' a device with no double, and for a model with no columns, [glm.fit()] does the work.
#'
#' @param x,y The model matrix and the response, plain or on the device.
#' @param weights,start,etastart,mustart,offset,family,control,intercept,singular.ok As for
#'   [glm.fit()].
#' @return The list that [glm.fit()] returns. If `x` or `y` is a gpu object, so are the components
#'   with a value for each row. Otherwise all are plain, and the large matrix of `qr` is downloaded
#'   when it is first read.
#' @examples
#' fit <- glm(am ~ wt + hp, binomial, mtcars, method = gpu_glm_fit)
#' summary(fit)$coefficients
#'
#' x <- gpu_matrix(model.matrix(~ wool + tension, warpbreaks))
#' gpu_glm_fit(x, gpu_vector(warpbreaks$breaks), family = poisson())$coefficients
#' @include stats-links.R stats-lm.R
#' @export
gpu_glm_fit <- function(x, y, weights = NULL, start = NULL, etastart = NULL, mustart = NULL,
                        offset = NULL, family = stats::gaussian(), control = list(),
                        intercept = TRUE, singular.ok = TRUE) {
  given <- list(
    x = x, y = y, weights = weights, start = gpu_download(start), etastart = etastart,
    mustart = mustart, offset = offset, family = family,
    control = do.call(stats::glm.control, control), intercept = intercept, singular.ok = singular.ok
  )
  # Warnings wait until it is known that base R will not give them again.
  held <- list()
  hold <- function(condition) {
    held[[length(held) + 1]] <<- condition
    invokeRestart("muffleWarning")
  }
  usable <- suits_glm(given)
  is_large <- usable && length(x) >= small_length
  fit <- if (is_large) withCallingHandlers(fit_glm(given), warning = hold)
  if (is.null(fit)) {
    fit <- call_on_host("glm.fit", given)
    beside <- if (usable) first_gpu(list(x, y))
    parts <- c(linear_parts, "linear.predictors", "weights", "prior.weights", "y")
    return(if (is.null(beside)) fit else with_parts_on_device(fit, parts, beside))
  }
  for (condition in held) warning(condition)
  fit
}

suits_glm <- function(given) {
  x <- given$x
  is_optional <- function(each) is.null(each) || is_vector_of(each, nrow(x))
  needed <- c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids", "aic")
  holds(
    is_filled_matrix(x), is_mat_or_vec(x), nrow(x) > 1, NROW(given$y) == nrow(x),
    all(vapply(given[c("weights", "etastart", "mustart", "offset")], is_optional, logical(1))),
    is.null(given$start) || is_vector_of(given$start, ncol(x)), is.list(given$family),
    all(vapply(given$family[needed], is.function, logical(1))), is_flag(given$intercept),
    is_flag(given$singular.ok), has_double(first_gpu(given))
  )
}

# The variables that the family's `initialize` leaves: it checks the response, and may recode it. It
# runs on the device if the response is there and the code is that of the stats package. NULL if it
# changes the model, or leaves what is no value for each row.
initialised <- function(given, like) {
  variables <- given
  variables$nobs <- length(like)
  variables$nvars <- ncol(given$x)
  scope <- asNamespace("stats")
  if (is_gpu(given$y) && is_from_stats(given$family$aic) && is_from_stats(given$family$variance)) {
    scope <- device_scope(like, scope)
    if (math_type(given$y) == "float") variables$y <- as_type(given$y, "double")
  } else {
    rows <- c("y", "weights", "etastart", "mustart", "offset")
    variables[rows] <- lapply(variables[rows], gpu_download)
  }
  constant <- function(value) get("rep.int", scope)(value, length(like))
  if (is.null(given$weights)) variables$weights <- constant(1)
  if (is.null(given$offset)) variables$offset <- constant(0)
  frame <- list2env(variables, parent = scope)
  eval(given$family$initialize, frame)
  if (!is.null(given$mustart)) frame$mustart <- given$mustart
  is_kept <- function(name) identical(frame[[name]], variables[[name]])
  rows <- Filter(Negate(is.null), mget(c("y", "weights", "etastart", "mustart"), frame))
  usable <- holds(
    is_kept("x"), is_kept("offset"), is_kept("start"),
    all(vapply(rows, is_vector_of, logical(1), length(like)))
  )
  if (usable) frame
}

# NULL where base R has an error to give, or gives up.
fit_glm <- function(given) {
  x <- as_columns(given$x, "double", Find(is_gpu, given, nomatch = given$x))
  like <- shaped(part(x, c(nrow(x), 1)))
  frame <- initialised(given, like)
  if (is.null(frame)) {
    return(NULL)
  }
  on_device <- function(z) as_type(z, "double", NULL, x)
  model <- list(
    x = x, y = on_device(frame$y), weights = on_device(frame$weights),
    offset = if (!is.null(given$offset)) on_device(given$offset),
    family = family_on_device(given$family, like), control = given$control,
    tol = min(1e-7, given$control$epsilon / 1000), singular.ok = given$singular.ok
  )
  state <- if (!is.null(frame$etastart)) {
    glm_state(model, eta = on_device(frame$etastart))
  } else if (!is.null(given$start)) {
    glm_state(model, given$start)
  } else if (!is.null(frame$mustart)) {
    glm_state(model, eta = model$family$linkfun(on_device(frame$mustart)))
  }
  state <- if (!is.null(state) && is_valid_state(model, state)) iterate_glm(model, state)
  if (!is.null(state)) glm_components(model, state, given, frame)
}

glm_state <- function(model, coefficients = NULL,
                      eta = with_offset(shaped(model$x %*% coefficients), model$offset)) {
  mu <- model$family$linkinv(eta)
  deviance <- sum(model$family$dev.resids(model$y, mu, model$weights))
  list(coefficients = coefficients, eta = eta, mu = mu, deviance = deviance)
}

is_valid_state <- function(model, state) {
  holds(model$family$valideta(state$eta), model$family$validmu(state$mu))
}

# The weighted fit of the working response. It has the working `weights` of all rows, and the
# `places` of those that count unless all do.
reweighted_fit <- function(model, state) {
  slope <- model$family$mu.eta(state$eta)
  variance <- model$family$variance(state$mu)
  counts <- model$weights > 0 & slope != 0
  places <- NULL
  if (!isTRUE(all(counts & variance != 0))) {
    places <- true_places(counts)
    if (length(places) < 2 || !isTRUE(all(model$weights <= 0 | (variance != 0 & !is.na(slope))))) {
      return(NULL)
    }
  }
  weights <- choose_by(counts, model$weights * slope^2 / variance, 0)
  linear <- if (is.null(model$offset)) state$eta else state$eta - model$offset
  roots <- sqrt(rows_at(weights, places))
  response <- rows_at(linear + (model$y - state$mu) / slope, places) * roots
  fit <- least_squares(rows_at(model$x, places), as_columns(response, "double"), roots, model$tol)
  usable <- holds(
    !is.null(fit), sum(is.finite(fit$coefficients)) == fit$rank,
    model$singular.ok || fit$rank == ncol(model$x)
  )
  if (usable) c(fit, list(weights = weights, places = places))
}

# Goes half way back to the `earlier` coefficients until the state passes the `test`. NULL if it
# never does.
shortened_step <- function(model, state, earlier, test, reason) {
  if (is.null(state) || test(state)) {
    return(state)
  }
  warning(gettext(reason, domain = "R-stats"), call. = FALSE)
  for (halving in seq_len(if (is.null(earlier)) 0 else model$control$maxit)) {
    state <- glm_state(model, (state$coefficients + earlier) / 2)
    if (test(state)) {
      if (model$control$trace) cat("Step halved: new deviance = ", state$deviance, "\n", sep = "")
      return(c(state, list(at_boundary = TRUE)))
    }
  }
  NULL
}

iterate_glm <- function(model, state) {
  for (iteration in seq_len(model$control$maxit)) {
    earlier <- state
    fit <- reweighted_fit(model, earlier)
    if (is.null(fit)) {
      return(NULL)
    }
    state <- glm_state(model, replace(c(fit$coefficients), is.na(fit$coefficients), 0))
    if (model$control$trace) {
      cat("Deviance = ", state$deviance, " Iterations - ", iteration, "\n", sep = "")
    }
    state <- shortened_step(
      model, state, earlier$coefficients, function(state) is.finite(state$deviance),
      "step size truncated due to divergence"
    )
    state <- shortened_step(
      model, state, earlier$coefficients, function(state) is_valid_state(model, state),
      "step size truncated: out of bounds"
    )
    deviance <- if (is.null(state)) NA else state$deviance
    change <- abs(deviance - earlier$deviance) / (abs(deviance) + 0.1)
    if (is.na(change)) {
      return(NULL)
    }
    if (change < model$control$epsilon) break
  }
  c(state, list(fit = fit, iteration = iteration, converged = change < model$control$epsilon))
}

warn_of_glm <- function(state, name) {
  edge <- 10 * .Machine$double.eps
  applies <- c(
    "algorithm did not converge" = !state$converged,
    "algorithm stopped at boundary value" = isTRUE(state$at_boundary),
    "fitted probabilities numerically 0 or 1 occurred" =
      identical(name, "binomial") && any(state$mu < edge | state$mu > 1 - edge),
    "fitted rates numerically 0 occurred" = identical(name, "poisson") && any(state$mu < edge)
  )
  for (text in names(applies)[applies]) {
    warning(gettext(paste("glm.fit:", text), domain = "R-stats"), call. = FALSE)
  }
}

# The `effects`, `R`, `rank` and `qr` of the last weighted fit, which are gpu objects if `marked`.
glm_decomposition <- function(fit, x, tol, marked) {
  n <- if (is.null(fit$places)) nrow(x) else length(fit$places)
  p <- ncol(x)
  labels <- dimnames(x)
  if (!is.null(fit$places) && !is.null(labels[[1]])) {
    labels[[1]] <- labels[[1]][as.vector(fit$places)]
  }
  array <- pivoted_array(fit$qr(), list(dim = c(n, p), dimnames = labels), fit$pivot)
  triangle <- diag(p)
  triangle[seq_len(min(n, p)), ] <- gpu_download(part(array, c(min(n, p), p)))
  triangle[lower.tri(triangle)] <- 0
  dimnames(triangle) <- list(colnames(array), colnames(array))
  effects <- shaped(fit$effects())
  names(effects) <- effect_names(fit, colnames(x), n)
  qr <- c(
    list(qr = as_type(array, "double", marked = marked)), fit[c("rank", "qraux", "pivot")],
    list(tol = tol)
  )
  list(
    effects = if (marked) effects else gpu_download(effects), R = triangle, rank = fit$rank,
    qr = structure(qr, class = c(if (marked) "gpu_qr", "qr"))
  )
}

null_deviance <- function(model, intercept) {
  constant <- function(value) shaped(filled(value, c(length(model$y), 1), model$y))
  mu <- if (intercept) {
    constant(sum(model$weights * model$y) / sum(model$weights))
  } else {
    model$family$linkinv(model$offset %||% constant(0))
  }
  sum(model$family$dev.resids(model$y, mu, model$weights))
}

glm_components <- function(model, state, given, frame) {
  warn_of_glm(state, given$family$family)
  fit <- state$fit
  family <- model$family
  marked <- is_gpu(given$x) || is_gpu(given$y)
  labels <- if (is.matrix(given$y)) rownames(given$y) else names(given$y)
  by_row <- function(z) {
    if (marked) shaped(z, names = labels) else stats::setNames(gpu_download(z), labels)
  }
  # These keep their types, and what is plain already needs no download.
  as_given <- function(z) {
    by_row(if (marked && !is_gpu(z)) as_type(z, typeof(z), beside = model$x) else z)
  }
  coefficients <- replace(as.vector(state$coefficients), is.na(fit$coefficients), NA)
  n_weighted <- sum(model$weights != 0)
  aic <- family$aic(model$y, frame$n, state$mu, model$weights, state$deviance)
  c(
    list(
      coefficients = stats::setNames(coefficients, colnames(given$x)),
      residuals = by_row((model$y - state$mu) / family$mu.eta(state$eta)),
      fitted.values = by_row(state$mu)
    ),
    glm_decomposition(fit, given$x, model$tol, marked),
    list(
      family = given$family, linear.predictors = by_row(state$eta), deviance = state$deviance,
      aic = aic + 2 * fit$rank, null.deviance = null_deviance(model, given$intercept),
      iter = state$iteration, weights = by_row(fit$weights),
      prior.weights = as_given(frame$weights), df.residual = n_weighted - fit$rank,
      df.null = n_weighted - given$intercept, y = as_given(frame$y), converged = state$converged,
      boundary = isTRUE(state$at_boundary)
    )
  )
}
