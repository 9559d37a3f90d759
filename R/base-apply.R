#' Your own function over rows, columns or slices
#'
#' `apply()` on a gpu matrix or array runs your function once for all rows, columns or slices, on
#' the device. Inside [with_gpu()], so do `sapply()` and `vapply()` over indices that pick from a
#' gpu object, as in `sapply(1:ncol(x), function(j) mad(x[, j]))`. The result is base R's, with its
#' shape, type and names. Element-wise steps fuse into the summaries that read them, and the number
#' of launches does not depend on the number of slices.
#'
#' @section What the function may use:
#' * **Element-wise:** operators, `Math` functions, `round`, `ifelse`, `pmin`, `pmax`, `is.na` and
#'   its kin, `as.numeric` and its kin, and densities, probabilities and quantiles.
#' * **Summaries:** the `Summary` group, `length`, `mean`, `weighted.mean`, `var`, `sd`, `mad`,
#'   `median`, `quantile`, `IQR`, `cov`, `cor`, `which.min` and `which.max`.
#' * **Order:** `sort`, `order`, `rank`, `rev`, `diff`, `unique` and the cumulative functions.
#' * **Subscripts** and assignment to a part, `c`, `rep`, `head`, `tail`, `cbind`, `rbind`, `matrix`
#'   and `t`. A subscript may differ between slices, as in `x[order(y)]` and `prices[x]`. So may the
#'   length of a part that is then summarised, as in `mean(x[x > 0])`, or put back, as in
#'   `x[x > 0] <- log(x[x > 0])`.
#' * **Look-ups** in a shared table: `match`, `%in%` and `findInterval`.
#' * **Matrices:** `%*%`, `crossprod`, `tcrossprod`, `outer`, `solve`, `chol`, `chol2inv`,
#'   `backsolve`, `forwardsolve`, `det`, `determinant`, `diag`, `norm`, `sweep`, `scale`, and
#'   `colSums` and its kin.
#' * **R itself:** local variables, lists, values, factors and data frames from outside, `for`,
#'   `lapply`, `sapply`, `vapply`, `tapply`, and other functions that keep to all this, whether they
#'   are yours or a package's.
#'
#' @section What goes to base R:
#' Base R runs the function on a download if it:
#' * draws, prints, assigns outside itself, or calls anything else;
#' * has an `if` or a `while` whose condition differs between slices. `ifelse` stays on the device;
#' * gives results of different lengths, or a list;
#' * takes the `min` or `max` of a slice that has a `NaN` before an `NA`;
#' * would warn or stop for any slice, as `log(-1)` does, or `solve` of a singular matrix. So the
#'   warnings and the first error are base R's own. Within `suppressWarnings()`, a NaN stays on the
#'   device;
#' * takes thousands of steps, as a loop over the elements of a long slice does.
#'
#' No side effect has happened by then, so none is repeated. With
#' `options(fusemat.transfers = "message")`, the [message][gpu-transfers] names the call that was
#' the cause.
#'
#' A step that is far larger than the input, such as each row's distances to all others, is taken
#' for some slices at a time.
#'
#' @return As in base R. Numbers are a gpu object, but for a short result of `sapply` or `vapply`.
#' @examples
#' x <- gpu_matrix(volcano)
#' softmax <- function(v) exp(v - max(v)) / sum(exp(v - max(v)))
#' apply(x, 1, softmax)[1:3, 1:2]
#' apply(x, 2, function(v) c(centre = median(v), spread = mad(v)))[, 1:3]
#' with_gpu(sapply(1:5, function(j) cor(x[, j], x[, j + 1])))
#' @name gpu-apply
#' @include apply-algebra.R apply-covariances.R apply-forms.R
NULL

# The results of `f` for `n` slices, as a list. Its `values` have a slice in each column, or are a
# vector if there is one for each, and `names` are those of a result. If the walk gave up, it has at
# most the `cause`.
#
# `input(slices)` is the value for those slices, and `dots` a frame with the other arguments.
# `naming(tokens)` says which names are wanted.
results_for <- function(f, n, input, dots, beside, naming) {
  for_slices <- function(slices) {
    attempt(n_slices = length(slices), beside = beside, {
      result <- invoke(f, c(list(input(slices)), dots_in(dots)), globalenv())
      finished(result, naming, function(some) on_each(f, input(slices[some]), dots))
    })
  }
  whole <- for_slices(seq_len(n))
  while (!is.null(whole$n_at_once)) {
    whole <- in_parts(for_slices, split(seq_len(n), (seq_len(n) - 1) %/% whole$n_at_once))
  }
  whole$value %||% whole
}

# `f` as R runs it, on each of some slices.
on_each <- function(f, x, dots) {
  columns <- gpu_download(if (x$margin == 1) t(x$data) else x$data)
  lapply(seq_len(ncol(columns)), function(k) {
    do.call(f, list(model_of(x, columns[, k]), quote(...)), envir = dots)
  })
}

finished <- function(result, naming, on_host) {
  walker$call <- walker$finished_call
  words <- if (is_per_slice(result)) result$words
  if (is.null(words)) result <- as_taken(result)
  insist(size_of(result) > 0, !is.null(walker$beside))
  values <- laid(result, if (size_of(result) == 1) 1 else 2)
  # Only now would it show that a step needs the double that the device lacks.
  if (!has_double(values)) values <- gpu_sync(values)
  if (any(lengths(walker$checks) > 0)) {
    shows <- if (is_per_slice(result)) result$shows
    if (length(shows) > 0) values <- gpu_sync(values)
    run_checks(if (length(shows) > 0 && !anyNA(values)) shows)
  }
  model <- typed_model(result)
  values <- with_doubts_settled(values, model, on_host)
  if (!is.null(words)) {
    codes <- gpu_download(values)
    insist(!all(is.na(codes)))
    values <- array(words[codes], dim(codes))
  }
  list(
    values = values, n = length(model), names = naming(names(model)), dim = dim(model),
    has_dimnames = !is.null(dimnames(model))
  )
}

# One attempt for each of the `parts`, joined.
in_parts <- function(for_slices, parts) {
  found <- list()
  for (slices in parts) {
    part <- for_slices(slices)
    if (is.null(part$value)) {
      return(part)
    }
    found <- c(found, list(gpu_sync_values(part$value)))
  }
  field <- function(name) lapply(found, `[[`, name)
  whole <- found[[1]]
  is_even <- all(lengths(lapply(lapply(c("n", "dim", "has_dimnames"), field), unique)) == 1)
  if (!is_even || !all(vapply(field("values"), is_gpu, NA))) {
    return(list())
  }
  whole$values <- do.call(if (whole$n == 1) rbind else cbind, field("values"))
  whole["names"] <- list(do.call(c, field("names")))
  list(value = whole)
}

gpu_sync_values <- function(results) replace(results, "values", list(gpu_sync(results$values)))

# `code` downloads, because of this call in the user's function.
because_of <- function(cause, code) {
  outer <- ledger$cause
  on.exit(ledger$cause <- outer)
  ledger$cause <- if (!is.null(cause)) brief_call(cause)
  code
}

# `apply`

# The slices of `x` along its `margins`.
slices_along <- function(x, margins) {
  size <- dim(x)
  rest <- seq_along(size)[-margins]
  shape <- if (length(rest) > 1) {
    attributes(array(numbered(prod(size[rest])), size[rest], dimnames(x)[rest]))
  } else if (length(rest) == 1 && !is.null(dimnames(x)[[rest]])) {
    list(names = dimnames(x)[[rest]])
  }
  margin <- if (all(margins == seq_along(margins))) 1 else 2
  data <- if (margin == 1) {
    folded(x, prod(size[margins]))
  } else {
    folded(permuted(x, c(rest, margins)), prod(size[rest]))
  }
  function(slices) {
    is_all <- length(slices) == dim(data)[[margin]]
    per_slice(if (is_all) data else lines_at(data, margin, slices), margin, shape)
  }
}

# The names of a result count only if it has several values, and all results have the same.
shared_names <- function(tokens) {
  list(if (length(tokens) > 1 && has_tokens(tokens)) c(names_behind(tokens, 1, TRUE)) else tokens)
}

with_shape <- function(values, shape) {
  if (is_gpu(values)) with_attributes(values, shape) else `attributes<-`(values, shape)
}

# The rows of the result are titled as the first side of a slice is, if they have as many names.
as_applied <- function(results, x, margins, is_flat) {
  size <- dim(x)[margins]
  labels <- dimnames(x)[margins]
  if (results$n == 1 && is_flat) {
    shape <- named_as(labels[[1]][seq_len(prod(size))])
    return(plain_if_single(with_shape(results$values, shape)))
  }
  if (results$n > 1) {
    own <- if (length(unique(results$names)) == 1) results$names[1] else list(NULL)
    first <- dimnames(x)[-margins][1]
    is_titled <- holds(nzchar(names(first)), length(own[[1]]) == length(first[[1]]))
    if (is_titled) names(own) <- names(first)
    size <- c(results$n, size)
    labels <- c(own, labels %||% vector("list", length(margins)))
    if (is.null(names(labels))) labels <- dimnames_or_null(labels)
  }
  with_shape(results$values, list(dim = size, dimnames = labels))
}

# One of R's summaries, with no options, for each line of a matrix of reals needs no walk. That is
# still left the missing results, whose kind it knows. NULL for any other call.
summaries_of_lines <- function(x, margin, f, dots) {
  is_usual <- holds(
    length(margin) == 1, is.double(x), is_filled_matrix(x), eval(quote(...length()), dots) == 0
  )
  name <- if (is_usual) name_of_known(f)
  if (!isTRUE(name %in% c("sum", "mean", "min", "max", "var", "sd")) ||
        (name == "mean" && has_users_method(name, globalenv()))) {
    return(NULL)
  }
  values <- line_summaries(x, name, margin, FALSE)
  if (name %in% c("sum", "mean") || !anyNA(values)) named_along(values, x, margin)
}

# A list with the `value` of `apply`, or else the `cause`. Single results make a vector if one
# margin was named, even if that was the one to leave out.
applied_on_device <- function(x, margins, f, dots, is_flat = TRUE) {
  summaries <- if (is_flat) summaries_of_lines(x, margins, f, dots)
  if (!is.null(summaries)) {
    return(list(value = summaries))
  }
  input <- slices_along(x, margins)
  results <- results_for(f, prod(dim(x)[margins]), input, dots, x, shared_names)
  if (is.null(results$values)) results else list(value = as_applied(results, x, margins, is_flat))
}

apply_forces <- list("FUN", "simplify")

mask("apply", "base", "X", forces = apply_forces, scoped(function(X, MARGIN, FUN, ..., simplify) {
  f <- match.fun(FUN)
  usable <- holds(simplify, is_indexable(X), length(dim(X)) > 1, length(X) > 0)
  margins <- if (usable) margins_in(X, MARGIN)
  is_flat <- usable && length(MARGIN) == 1
  outcome <- if (length(margins) > 0) applied_on_device(X, margins, f, environment(), is_flat)
  outcome$value %||% {
    plain <- because_of(outcome$cause, gpu_download(X))
    values <- with_user_call(
      base::apply(X = plain, MARGIN = MARGIN, FUN = f, ..., simplify = simplify), is_made(X)
    )
    because_of(outcome$cause, as_result(values, list(X)))
  }
}))
