#' Arrays on a device
#'
#' `gpu_array()` copies an array of any rank to the current device, as [gpu_matrix()] does a matrix.
#' `dim<-` makes one of any gpu object, and moves no data. So does `array()` inside [with_gpu()].
#'
#' These stay on the device, with base R's values, attributes and errors:
#'
#' * [arithmetic][gpu-arithmetic], `ifelse`, `pmin`, `pmax` and the other element-wise functions;
#' * `[`, `[[` and their assignments, with a subscript for each dimension, or one for the elements,
#'   or a matrix of indices;
#' * `aperm`, `sweep`, `drop`, `outer`, and `apply` over any margins;
#' * `rowSums`, `colSums`, `rowMeans` and `colMeans` with `dims`;
#' * functions of all the elements, such as `sum`, `mean`, `sd`, `median`, `sort` and `which`.
#'
#' A permutation that moves some leading dimensions to the end, as `c(3, 1, 2)` does, fuses into
#' what reads it. So does a slice, and any evenly spaced part that two strides reach. Other
#' permutations and parts take one pass.
#'
#' An array of three dimensions passes to and from [C++][fusemat-cpp] as a cube, with no copy.
#'
#' @param x Numbers or logical values, plain or on a device.
#' @param dim The extents. With them only the values of `x` count, which are recycled on the device
#'   as by [array()]. The default keeps the dimensions and the names of `x`.
#' @param type As for [gpu_matrix()].
#' @param dimnames As for [array()].
#' @return A `gpu_array`, or a [subclass][gpu-classes]. With two dimensions it is a `gpu_matrix`.
#' @examples
#' frames <- gpu_array(rnorm(8 * 8 * 30), c(8, 8, 30), "float")
#' centred <- sweep(frames, 1:2, rowMeans(frames, dims = 2))
#' energy <- rowSums(aperm(centred, c(3, 1, 2))^2)
#' centred[1:2, 1:3, which.max(energy)]
#' @include core-generics.R
#' @export
gpu_array <- function(x = NA, dim = NULL, type = NULL, dimnames = NULL) {
  x <- as_numbers(x, as_matrix = is.null(dim))
  if (is.null(dim)) {
    dim <- base::dim(x) %||% length(x)
    dimnames <- dimnames %||% labels_of(x)
  }
  values <- upload(x, type)
  if (length(values) > 0 && are_extents(dim)) {
    return(array_of(values, dim, dimnames))
  }
  upload(call_on_host("array", list(values, dim, dimnames)), gpu_type(values))
}

# Whether these are the dimensions of an array with elements.
are_extents <- function(dim) {
  holds(is.numeric(dim), !is.object(dim), length(dim) > 0, all(vapply(dim, is_count, NA)))
}

# As `array()`, for a gpu object with elements.
array_of <- function(values, dim, dimnames) {
  n <- prod(dim)
  type <- gpu_type(values)
  if (n != length(values)) {
    is_even <- n %% length(values) == 0 && n / length(values) <= .Machine$integer.max
    values <- recycled(values, if (is_even) c(length(values), n / length(values)) else c(n, 1))
  }
  with_user_call(as_type(values, type, list(dim = dim, dimnames = dimnames)))
}

# The distinct dimensions of `x` that these numbers or names pick, or NULL for what base R must see.
margins_in <- function(x, given) {
  sides <- seq_along(dim(x))
  margins <- if (is.character(given)) {
    match(given, names(dimnames(x)))
  } else if (holds(is.numeric(given), !is.object(given), all(abs(given) %in% sides))) {
    if (all(given > 0) || all(given < 0)) sides[given]
  }
  if (holds(length(margins) > 0, !anyNA(margins), !anyDuplicated(margins))) margins
}

# `aperm` with no names, for a true permutation.
permuted <- function(x, perm) {
  strided(x, dim(x)[perm], steps_of(dim(x))[perm])
}

# Base R permutes an empty array whose extents are all different, so its rules and errors hold.
permutation_of <- function(x, perm, resize) {
  extents <- seq_along(dim(x)) - 1L
  labels <- if (!is.null(dimnames(x))) lapply(dimnames(x), function(labels) NULL)
  model <- array(0, extents, labels)
  perm <- on_host(perm)
  with_user_call(aperm(model, perm, resize))
  dim(aperm(model, perm)) + 1L
}

s3_method("aperm", function(a, perm = NULL, resize = TRUE, ...) {
  if (!is_operand(a) || !is.array(a)) {
    return(leave_to_base("aperm"))
  }
  perm <- permutation_of(a, perm, resize)
  if (!as.logical(resize[[1]])) {
    return(shaped(permuted(a, perm), dim = dim(a)))
  }
  shaped(permuted(a, perm), dim = dim(a)[perm], dimnames = dimnames(a)[perm])
})

# `rowSums` and its kin, as those of the matrix whose rows are the first `dims` dimensions. NULL for
# what is left to base R.
array_totals <- function(x, margin, skip_missing, dims, are_means) {
  size <- dim(x)
  usable <- holds(
    is_indexable(x), length(x) > 0, is_flag(skip_missing), is_whole_number(dims, 1),
    dims < length(size)
  )
  if (!usable) {
    return(NULL)
  }
  lines <- folded(x, prod(size[seq_len(dims)]))
  totals <- if (are_means) {
    means_along(lines, margin, skip_missing)
  } else {
    native_sums(lines, margin, skip_missing, 1)
  }
  kept <- (seq_along(size) <= dims) == (margin == 1)
  labels <- dimnames(x)[kept]
  own <- if (sum(kept) > 1) list(dim = size[kept], dimnames = labels) else list(names = labels[[1]])
  plain_if_single(as_type(totals, real_type(x), own, x))
}
