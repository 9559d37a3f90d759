#' Random matrices made on the device
#'
#' Each call takes a key from R's generator, so [set.seed()] fixes the result, which is then the
#' same on every device. The numbers come from Philox4x32-10, and are not those of [runif()] or
#' [rnorm()].
#'
#' @param nrow,ncol The size.
#' @param type `"double"`, `"float"`, `"half"` or `"bfloat"`.
#' @return A [gpu_matrix()] on the current device: uniform between 0 and 1, or standard normal.
#' @examples
#' set.seed(1)
#' x <- gpu_rnorm(1000, 3) * 2 + 10
#' colMeans(x)
#' @include stats-distributions.R stats-sample.R
#' @export
gpu_runif <- function(nrow, ncol = 1, type = "double") {
  random_matrix(nrow, ncol, type, FALSE)
}

#' @rdname gpu_runif
#' @export
gpu_rnorm <- function(nrow, ncol = 1, type = "double") {
  random_matrix(nrow, ncol, type, TRUE)
}

random_matrix <- function(nrow, ncol, type, normal) {
  for (extent in list(nrow, ncol)) {
    if (!is_whole_number(extent) || extent > .Machine$integer.max) {
      abort("`nrow` and `ncol` must be whole numbers from 0 to 2^31 - 1, not ", deparse1(extent))
    }
  }
  if (!is_string(type) || !type %in% real_types) {
    choices <- toString(dQuote(real_types, FALSE))
    abort("`type` must be one of ", choices, ", not ", deparse1(type))
  }
  if (type %in% short_types) {
    draws <- random_matrix(nrow, ncol, "float", normal)
    # A uniform one must not be rounded to 0 or 1.
    if (!normal) draws <- pmin(pmax(draws, 2^-24), 1 - 2^-c(half = 11, bfloat = 8)[[type]])
    return(as_type(draws, type))
  }
  native_upload(native_random(as.double(c(nrow, ncol)), type, normal), type) # as the user's own
}

# A number as base R reads a size, or NULL unless that is from 1 to the largest integer.
positive_size <- function(n) {
  if (!holds(is_mat_or_vec(n), is.numeric(n), length(n) == 1)) {
    return(NULL)
  }
  n <- as.vector(gpu_download(n))
  if (holds(n >= 1, n <= .Machine$integer.max)) as.integer(n)
}

is_modest_number <- function(x) holds(!is_gpu(x), abs(x) < 1e300)

# With two plain numbers, these are the quicker draws above, and fuse. NULL for any others.
scaled_draws <- function(name, n, parameters) {
  if (!name %in% c("runif", "rnorm") || !all(vapply(parameters, is_modest_number, NA))) {
    return(NULL)
  }
  shift <- as.double(parameters[[1]])
  scale <- as.double(parameters[[2]]) - if (name == "runif") shift else 0
  if (scale < 0) {
    return(NULL)
  }
  draws <- shaped(native_random(c(n, 1), "double", name == "rnorm"))
  if (shift == 0 && scale == 1) draws else draws * scale + shift
}

# Counts are integers where base R's are, and if all fit.
type_of_draws <- function(name, draws, parameters) {
  if (!grepl("pois|binom", name)) {
    return(common_type(parameters, "real"))
  }
  type <- if (name == "rnbinom_mu") typeof(stats::rnbinom(0, 1, mu = 1)) else "integer"
  if (any(draws > .Machine$integer.max, na.rm = TRUE)) "double" else type
}

# Draws by the table's row `name`, with one or two `parameters`. NULL for what is left to base R.
device_draws <- scoped(on = "parameters", function(name, n, parameters) {
  n <- positive_size(if (holds(is.atomic(n), length(n) > 1)) length(n) else n)
  if (!holds(n > 0, !is.null(longest(parameters)), !lacks("double", parameters))) {
    return(NULL)
  }
  draws <- scaled_draws(name, n, parameters)
  if (is.null(draws)) {
    second <- if (length(parameters) > 1) parameters[[2]] else 1
    draws <- native_draws(name, n, parameters[[1]], second)
    if (anyNA(draws)) warn_from_native(gettext("NAs produced", domain = "R"))
    draws <- as_type(draws, type_of_draws(name, draws, parameters))
  }
  plain_if_single(draws)
})

draw_method <- function(name) {
  formal <- names(formals(getExportedValue("stats", name)))
  code <- row_code(name, formal, function(row, parameters) {
    call("device_draws", row, quote(n), as.call(c(quote(list), parameters)))
  })
  with_base_behind(name, code, c("n", parameters_among(formal)))
}

# Base R's functions that draw, by name, as they are on the device. They are on no search path.
draw_methods <- c(
  sapply(
    paste0("r", c("unif", continuous_distributions, discrete_distributions)), draw_method,
    simplify = FALSE
  ),
  sample = with_base_behind(
    "sample", quote(sampled_values(x, size, replace, prob, missing(size))), c("x", "prob")
  ),
  sample.int = with_base_behind(
    "sample.int", quote(if (missing(useHash)) sampled_places(n, size, replace, prob, list())),
    "prob"
  )
)
