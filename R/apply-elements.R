# The rules for element-wise functions. Each records the operation for the data of all slices, so
# it fuses as it would on a matrix.

#' @include apply-forms.R apply-values.R base-groups.R stats-distributions.R
NULL

have_same_marks <- function(a, b) {
  a$n == b$n && (a$id == b$id || isTRUE(all(laid(a, b$margin) == b$data)))
}

# Ragged values pair with single ones, and with those that have the same marks. Beside any other,
# their slices must be equally long.
aligned <- function(values) {
  kept <- Find(is_ragged, values)$kept
  pairs <- function(x) {
    if (is_ragged(x)) {
      return(have_same_marks(x$kept, kept))
    }
    size_of(x) == 1 && is.null(slice_shape(x)$dim)
  }
  if (is.null(kept) || all(vapply(values, pairs, NA))) values else lapply(values, as_taken)
}

# The marks that the ragged ones among these aligned values share, or NULL if there are none.
kept_among <- function(values) {
  kept <- Find(is_ragged, values)$kept
  # A slice with one element left could take a single value's name.
  lends_name <- function(x) !is.null(if (is_ragged(x)) x$kept$may_be_named else slice_shape(x))
  if (!is.null(kept) && any(vapply(values, lends_name, NA))) kept$may_be_named <- TRUE
  kept
}

# `compute` gets the recycled data of the values, and `model` their models. `shown` are those whose
# missing values all reach the result. `doubt(result, operands, is_any)` may add a check, and gives
# its number if a missing value would show its failure.
# Plain operands are rounded to the floats among the `others`.
element_wise <- function(values, compute, model = compute, shown = values, doubt = NULL,
                         others = data_among(values)) {
  values <- aligned(values)
  sizes <- vapply(values, size_of, 0)
  n <- max(sizes)
  insist(all(sizes > 0), all(n %% sizes == 0))
  kept <- kept_among(values)
  margin <- margin_among(values, n)
  operands <- lapply(values, function(x) {
    if (is_per_slice(x) || length(x) > 1) {
      return(laid(x, margin, n, others))
    }
    insist(is_operand(x))
    as.vector(x)
  })
  shape <- if (any(lengths(lapply(values, slice_shape)) > 0)) {
    attributes(do.call(model, lapply(values, model_of)))
  }
  data <- do.call(compute, operands)
  insist(is_gpu(data))
  if (is.null(dim(data))) data <- shaped(data, dim = data_size(n, margin))
  shows <- unlist(lapply(Filter(is_per_slice, shown), `[[`, "shows"))
  if (!is.null(doubt)) {
    is_there <- if (is.null(kept)) TRUE else laid(kept, margin)
    shows <- c(shows, doubt(data, operands, function(flags) any(flags & is_there, na.rm = TRUE)))
  }
  per_slice(data, margin, shape, unique(shows), kept)
}

# Base R warns of a missing value that no operand had.
doubt_missing <- function(result, operands, is_any) {
  check_warning(function() is_any(is.na(result) & !Reduce(`|`, lapply(operands, is.na))))
}

# Where whole numbers and reals have other results.
doubt_operator <- function(symbol) {
  function(result, operands, is_any) {
    if (symbol %in% c("%%", "%/%") && is.double(result)) {
      check_later(function() is_any(abs(operands[[1]] / operands[[2]]) > 2^52 & operands[[2]] != 0))
    }
    if (walker$mixing == 2 && symbol %in% c("/", "%%", "%/%", "^")) {
      zero <- operands[[if (symbol == "^") 1 else 2]]
      check_later(function() is_any(zero == 0 & (symbol != "^" | operands[[2]] < 0)))
    }
    if (symbol %in% c("+", "-", "*")) doubt_overflow(result, operands, is_any)
  }
}

doubt_overflow <- function(result, operands, is_any) {
  if (is.integer(result)) {
    return(doubt_missing(result, operands, is_any))
  }
  if (walker$mixing == 2) check_later(function() is_any(abs(result) > .Machine$integer.max))
  NULL
}

# An index stays on the host through arithmetic, as in `X[, j + 1]`.
is_plain_single <- function(x) {
  size_of(x) == 1 && is.null(slice_shape(x)) && !is_gpu(if (is_per_slice(x)) x$data else x)
}

operator_symbols <- c(
  "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&", "|", "!"
)

slice_rule(operator_symbols, takes = "ragged", function(.name, ...) {
  values <- unname(list(...))
  f <- known_function(.name)
  if (all(vapply(values, is_plain_single, NA))) {
    return(per_slice(do.call(f, lapply(values, \(x) if (is_per_slice(x)) x$data else x)), 1))
  }
  if (length(values) == 1) {
    return(element_wise(values, function(x) apply_unary(.name, x), f))
  }
  is_power <- .name == "^" && !is_per_slice(..2) && isTRUE(all(..2 != 0))
  hides <- .name %in% c("^", "&", "|") && !is_power
  compute <- function(a, b) operate(.name, a, b)
  element_wise(values, compute, f, if (!hides) values, doubt_operator(.name))
})

total_functions <- c(
  "abs", "sign", "floor", "ceiling", "trunc", "exp", "expm1", "cosh", "sinh", "tanh", "atan",
  "asinh", "lgamma"
)
partial_functions <- c(
  "sqrt", "log2", "log10", "log1p", "cos", "sin", "tan", "acos", "asin", "acosh", "atanh", "gamma",
  "cospi", "sinpi", "tanpi", "digamma", "trigamma"
)

slice_rule(c(total_functions, partial_functions), takes = "ragged", function(.name, x) {
  doubt <- if (.name %in% partial_functions) doubt_missing
  element_wise(list(x), known_function(.name), identity, doubt = doubt)
})

slice_rule("log", takes = "ragged", function(x, base = NULL) {
  insist(is_per_slice(x))
  if (!missing(base)) insist(is_mat_or_vec(base), is.null(attributes(base)), base > 1)
  compute <- if (missing(base)) log else function(x) log(x, base)
  element_wise(list(x), compute, identity, doubt = doubt_missing)
})

slice_rule(c("round", "signif"), takes = "ragged", function(.name, x, digits) {
  insist(is_per_slice(x), missing(digits) || (is_whole_number(digits, -Inf) && is_bare(digits)))
  options <- if (!missing(digits)) list(unname(digits))
  element_wise(list(x), function(x) do.call(.name, c(list(x), options)), identity)
})

slice_rule(
  c("is.na", "is.nan", "is.finite", "is.infinite"),
  takes = "ragged", function(.name, x) element_wise(list(x), known_function(.name), shown = NULL)
)

slice_rule("atan2", takes = "ragged", function(y, x) {
  insist(walker$mixing < 2)
  element_wise(list(y, x), atan2)
})

slice_rule(c("pmin", "pmax"), takes = "ragged", function(.name, ..., na.rm = FALSE) {
  insist(is_flag(na.rm))
  f <- function(...) own_function(.name)(..., na.rm = na.rm)
  element_wise(unname(list(...)), f, shown = if (!na.rm) list(...))
})

# `look(data)` is one of a block's look-ups in the shared `table`.
looked_up <- function(x, table, look) {
  insist(is_per_slice(x), !is_per_slice(table))
  element_wise(list(x), look, as.vector, NULL)
}

slice_rule("%in%", takes = "ragged", function(x, table) {
  looked_up(x, table, function(data) is_among(data, table))
})

slice_rule("match", takes = "ragged", function(x, table, nomatch = NA_integer_) {
  looked_up(x, table, function(data) matched(data, table, nomatch, NULL))
})

slice_rule("findInterval", takes = "ragged", function(x, vec, rightmost.closed = FALSE,
                                                      all.inside = FALSE, left.open = FALSE) {
  looked_up(x, vec, \(data) found_intervals(data, vec, rightmost.closed, all.inside, left.open))
})

slice_rule(c("as.double", "as.integer", "as.logical"), takes = "ragged", function(.name, x) {
  mode <- substring(.name, 4)
  compute <- function(x) if (typeof(x) == mode) x else as_type(x, mode)
  element_wise(list(x), compute, as.vector, doubt = if (mode == "integer") doubt_missing)
})

# `ifelse`

slice_form("ifelse", function(call, frame) {
  eval(as.call(c(choose_in_slices, walked_arguments(call, frame, NULL))), frame)
})

choose_in_slices <- function(test, yes, no) {
  test <- as_taken(test, TRUE)
  flags <- on_slices("as.logical", test)
  is_used <- function(value) {
    any((if (is_per_slice(flags)) padded(flags) else flags) == value, na.rm = TRUE)
  }
  if (!is_per_slice(test)) {
    yes <- if (is_used(TRUE)) as_taken(yes) else NA
    no <- if (is_used(FALSE)) as_taken(no) else NA
    return(choose_by_shared(gpu_download(test), yes, no))
  }
  yes <- guarded(as_taken(yes, TRUE), function() is_used(TRUE))
  no <- guarded(as_taken(no, TRUE), function() is_used(FALSE))
  is_text <- is.character(yes) || is.character(no)
  if (is_text) choose_words(test, yes, no) else do.call(choose_each, aligned(list(test, yes, no)))
}

choose_by_shared <- function(test, yes, no) {
  if (!is_per_slice(yes) && !is_per_slice(no)) {
    return(call_shared("ifelse", list(test, yes, no)))
  }
  moved(function(yes, no) ifelse(test, yes, no), list(yes, no))
}

choose_words <- function(test, yes, no) {
  insist(is_string(yes), is_string(no), is.null(test$kept))
  result <- choose_each(test, 1L, 2L)
  result$words <- c(as.vector(yes), as.vector(no))
  result
}

choose_each <- function(test, yes, no) {
  branches <- list(yes, no)
  insist(size_of(yes) <= test$n, size_of(no) <= test$n)
  insist(!is.null(test$kept) || is.null(kept_among(branches)))
  # A slice has the type of the values that it uses.
  is_missing <- function(x) !is_per_slice(x) && identical(as.vector(x), NA)
  mixing <- vapply(branches, is_per_slice, NA) * walker$mixing
  note_mixing(1 + (type_of(yes) != type_of(no) && !any(vapply(branches, is_missing, NA))))
  compute <- function(test, yes, no) native_ifelse(test, yes, no)
  doubt <- function(result, operands, is_any) {
    lends_type <- function(k) {
      type_of(branches[[k]]) == typeof(result) &&
        is_any((operands[[1]] != 0) == (k == 1) & shows_type(operands[[k + 1]], mixing[[k]]))
    }
    is_even <- all(mixing == 0) && type_of(yes) == type_of(no)
    has_type <- function() {
      if (is_even) is_any(!is.na(operands[[1]])) else lends_type(1) || lends_type(2)
    }
    number <- check_later(function() !is.logical(result) && !has_type())
    if (is_even && is.null(test$kept)) number
  }
  element_wise(list(test, yes, no), compute, function(test, ...) test, list(test), doubt)
}

# Which elements only a slice of the data's own type can have, at that level of mixing.
shows_type <- function(data, mixing) {
  switch(mixing + 1, TRUE, !is.na(data), if (is.double(data)) data != trunc(data) else data^2 > 1)
}

# Distributions

slice_rule(
  c(masked_distributions, names(distribution_methods)),
  takes = "ragged", function(.name, ...) {
    original <- known_function(.name)
    given <- as.list(match.call(original, as.call(c(original, list(...)))))[-1]
    is_option <- names(given) %in% c("lower.tail", "log", "log.p")
    insist(all(vapply(given[is_option], is_flag, NA)))
    with_options <- function(f) function(...) do.call(f, c(list(...), given[is_option]))
    own <- distribution_methods[[.name]] %||% own_function(.name)
    values <- given[!is_option]
    element_wise(values, with_options(own), with_options(original), NULL, doubt_missing, NULL)
  }
)
