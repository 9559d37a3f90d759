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
#' @export
gpu_runif <- function(nrow, ncol = 1, type = "double") {
  random_matrix(nrow, ncol, type, FALSE)
}

#' @rdname gpu_runif
#' @export
gpu_rnorm <- function(nrow, ncol = 1, type = "double") {
  random_matrix(nrow, ncol, type, TRUE)
}

random_matrix <- function(nrow, ncol, type, normal, call = sys.call(-1)) {
  for (extent in list(nrow, ncol)) {
    if (!is_whole_number(extent) || extent > .Machine$integer.max) {
      abort(
        "`nrow` and `ncol` must be whole numbers from 0 to 2^31 - 1, not ", deparse1(extent),
        call = call
      )
    }
  }
  if (!is_string(type) || !type %in% real_types) {
    choices <- toString(dQuote(real_types, FALSE))
    abort("`type` must be one of ", choices, ", not ", deparse1(type), call = call)
  }
  if (type %in% short_types) {
    draws <- random_matrix(nrow, ncol, "float", normal)
    # A uniform one must not be rounded to 0 or 1.
    if (!normal) draws <- pmin(pmax(draws, 2^-24), 1 - 2^-c(half = 11, bfloat = 8)[[type]])
    return(as_type(draws, type))
  }
  native_random(as.double(c(nrow, ncol)), type, normal)
}
