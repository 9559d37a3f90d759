# Within a block: `sapply` and `vapply`. Over indices that pick from a gpu object, their function is
# walked. Otherwise they loop, and join their results on the device.

#' @include base-apply.R base-conversions.R
NULL

# Whether a walk is worth trying. Scalar code must not pay for one at each call.
may_pick_slices <- function(indices, f) {
  holds(
    is.atomic(indices), !is.object(indices), is.null(dim(indices)), length(indices) >= 4,
    is.numeric(indices) || is.character(indices), native_holds_data(), is_foreign_closure(f),
    is.call(body(f)), names(formals(f))[1] %in% all.vars(body(f)), !anyNA(indices),
    (fronts$failures[[body(f)]] %||% 0) < 3
  )
}

# As `results_for`, or NULL. The `names` are those of the first result, or if each is one value of
# them all.
results_over <- function(indices, f, dots) {
  f <- original_behind(f)
  if (!may_pick_slices(indices, f)) {
    return(NULL)
  }
  input <- function(slices) {
    # A loop over a few long slices already keeps the device busy.
    walker$longest <- max(2^16, 4096 * length(indices))
    walker$has_wide_totals <- TRUE
    per_slice(matrix(indices[slices]), 1)
  }
  naming <- function(tokens) {
    slices <- if (length(tokens) == 1) seq_len(walker$n_slices) else 1
    list(if (has_tokens(tokens)) c(names_behind(tokens, slices)) else rep(tokens, length(slices)))
  }
  results <- results_for(f, length(indices), input, dots, NULL, naming)
  if (is.null(results$values) || results$has_dimnames) {
    fronts$failures[[body(f)]] <- (fronts$failures[[body(f)]] %||% 0) + 1
    return(NULL)
  }
  results
}

# A vector that the loop would have given is plain, and so is a small matrix.
as_looped <- function(results, labels, row_names, dim) {
  if (results$n == 1 && is.null(dim)) {
    values <- with_shape(results$values, list(names = labels))
    return(if (length(values) < large_length) gpu_download(values) else values)
  }
  size <- c(dim %||% results$n, length(results$values) / results$n)
  sides <- c(if (is.null(dim)) list(row_names) else vector("list", length(dim)), list(labels))
  values <- with_shape(results$values, list(dim = size, dimnames = dimnames_or_null(sides)))
  if (length(values) <= 256) gpu_download(values) else values
}

# Whether the options of the `sapply` that has this frame are known now, and ask for an array.
asks_for_array <- function(frame) {
  is_constant <- function(name) !is.language(do.call(substitute, list(as.name(name), frame)))
  holds(
    is_constant("simplify"), is_constant("USE.NAMES"), is_flag(frame$USE.NAMES),
    isTRUE(frame$simplify) || identical(frame$simplify, "array")
  )
}

index_names <- function(indices, uses_text) {
  names(indices) %||% if (uses_text && is.character(indices)) indices
}

# NULL for what is left to the loop. A walk has no side effect, so it can be left at any point.
sapply_on_device <- function(indices, f, frame) {
  results <- if (is.function(f) && asks_for_array(frame)) results_over(indices, f, frame)
  if (is.null(results)) {
    return(NULL)
  }
  labels <- index_names(indices, frame$USE.NAMES)
  if (results$n > 1) {
    dim <- if (is.character(frame$simplify)) results$dim
    return(as_looped(results, labels, results$names[[1]], dim))
  }
  own <- unlist(results$names)
  if (!is.null(own)) {
    singles <- stats::setNames(lapply(own, function(name) stats::setNames(NA, name)), labels)
    labels <- names(unlist(singles))
  }
  if (length(own) %in% c(0, length(indices))) as_looped(results, labels, NULL, NULL)
}

override("sapply", "base", sapply_on_device(if (is.function(FUN)) X, FUN, environment()))

vapply_over_slices <- function(indices, f, template, uses_names, frame) {
  force(indices)
  usable <- holds(is.function(f), is.atomic(template), is_flag(uses_names), !is.object(template))
  results <- if (usable && is.null(dimnames(template))) results_over(indices, f, frame)
  modes <- c("logical", "integer", "double")
  types <- c(typeof(results$values), typeof(template))
  fits <- types[[1]] == types[[2]] || isTRUE(diff(match(types, modes)) > 0)
  if (!holds(results$n == length(template), fits)) {
    return(NULL)
  }
  if (types[[1]] != types[[2]]) {
    if (lacks(types[[2]], list(results$values))) return(NULL)
    results$values <- as_type(results$values, types[[2]])
  }
  labels <- if (uses_names) index_names(indices, TRUE)
  row_names <- if (uses_names) names(template) %||% results$names[[1]]
  as_looped(results, labels, row_names, if (length(template) > 1) dim(template))
}

override("vapply", "base", vapply_over_slices(
  if (is.function(FUN)) X, FUN, FUN.VALUE, USE.NAMES, environment()
))

# Loops

override_with("sapply", "base", bquote({
  lapply <- .(in_package("reached"))(lapply)
  simplify2array <- .(in_package("reached"))(simplify2array)
}))

# Results of one length as the columns of a matrix, or NULL.
as_result_columns <- function(results, row_names = names(results[[1]])) {
  n <- unique(lengths(results))
  joined <- if (length(n) == 1 && n > 1) concatenated(results, FALSE)
  if (!is.null(joined)) {
    labels <- dimnames_or_null(list(row_names, names(results)))
    shaped(joined, dim = c(n, length(results)), dimnames = labels)
  }
}

# Arrays of one size along a new last dimension, or NULL.
as_result_slices <- function(results) {
  size <- unique(lapply(results, dim))
  joined <- if (length(size) == 1 && prod(size[[1]]) > 1) concatenated(results, FALSE)
  if (!is.null(joined)) {
    is_named <- !is.null(dimnames(results[[1]]) %||% names(results))
    labels <- if (is_named) c(labels_of(results[[1]], TRUE), list(names(results)))
    shaped(joined, dim = c(size[[1]], length(results)), dimnames = labels)
  }
}

simplified <- function(x, higher) {
  if (!holds(is.list(x), !is.object(x), length(x) > 0, is_flag(higher))) {
    return(NULL)
  }
  if (higher && is.array(x[[1]])) as_result_slices(x) else as_result_columns(x)
}

override("simplify2array", "base", simplified(x, higher))

# For long results. Base R's own `vapply` words the error for one that does not fit.
vapply_on_device <- function(f, inputs, template, uses_names) {
  force(inputs)
  usable <- holds(is_mat_or_vec(template), is.null(dim(template)), length(template) >= 256)
  if (!holds(usable, is_flag(uses_names), length(inputs) > 0)) {
    return(NULL)
  }
  modes <- c("logical", "integer", "double")
  modes <- modes[seq_len(match(typeof(template), modes))]
  fits <- TRUE
  results <- sapply(inputs, simplify = FALSE, USE.NAMES = uses_names, function(x) {
    result <- if (fits) f(x)
    fits <<- length(result) == length(template) && typeof(result) %in% modes
    result
  })
  if (!uses_names) names(results) <- NULL
  labels <- if (uses_names) names(template) %||% names(results[[1]])
  columns <- if (fits) as_result_columns(results, labels)
  if (is.null(columns)) {
    return(with_user_call(vapply(results, identity, template, USE.NAMES = uses_names)))
  }
  in_mode(columns, typeof(template), attributes(columns))
}

override("vapply", "base", vapply_on_device(
  function(x) FUN(x, ...), if (is.function(FUN)) X, FUN.VALUE, USE.NAMES
))
