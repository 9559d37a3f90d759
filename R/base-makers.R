# Within a block: functions that make large data on the device, deferred where they can.

#' @include core-made.R
NULL

# Below this length a launch takes longer than base R does.
large_length <- 32768

maker_names <- c(
  "matrix", "array", "numeric", "double", "integer", "logical", "vector", "rep", "rep_len",
  "rep.int", "seq", "diag", "outer"
)

is_bare <- function(x) {
  !is.object(x) && is_mat_or_vec(x) && all(names(attributes(x)) %in% c("dim", "dimnames", "names"))
}

is_count <- function(x) is_whole_number(x, 1) && x <= .Machine$integer.max

# Whether `n` elements should be made on the device, for the maker that has this `frame`.
suits_device <- function(n, frame, type = "double") {
  holds(n >= large_length, n <= .Machine$integer.max, type != "double" || has_double(NULL)) &&
    !is_for_element_loop(frame)
}

# One element of a gpu object takes a hundred times as long to reach as that of a plain one.
is_for_element_loop <- function(frame) {
  place <- Position(function(x) identical(x, frame), sys.frames(), right = TRUE)
  caller <- do.call(parent.frame, list(), envir = frame)
  known <- record_behind(caller)$known %||% new.env()
  known$element_calls <- known$element_calls %||% c(list(), calls_for_element_loops(known$source))
  # Dispatch changes the name in a call.
  is_own <- function(call) identical(as.list(call)[-1], as.list(sys.call(place))[-1])
  !is.na(place) && any(vapply(known$element_calls, is_own, NA))
}

# The calls in `code` that make a variable which it then subscripts one element at a time.
calls_for_element_loops <- function(code) {
  if (!any(c(loops, "function") %in% all.names(code))) {
    return(list())
  }
  calls <- calls_in(code)
  with_head <- function(calls, heads) Filter(function(x) head_of(x) %in% heads, calls)
  inside <- function(calls) do.call(c, lapply(calls, calls_in), quote = TRUE)
  repeated <- inside(with_head(calls_in(code, c(loops, "function")), c(loops, "function")))
  variables <- unlist(lapply(with_head(repeated, c("[", "[[")), variable_of_element))
  settings <- Filter(function(x) is.name(x[[2]]), with_head(calls, assignments))
  sources <- function() {
    lapply(Filter(function(x) as.character(x[[2]]) %in% variables, settings), `[[`, 3)
  }
  # Arithmetic on a gpu object gives another.
  variables <- c(variables, unlist(lapply(Filter(is_arithmetic, sources()), all.vars)))
  inside(sources())
}

is_arithmetic <- function(code) {
  all(names_in(code)$called %in% c("+", "-", "*", "/", "^", "%%", "%/%", "(", "[", "[["))
}

# The variable that this subscripts, if each subscript may be one number.
variable_of_element <- function(call) {
  may_be_one <- function(k) !identical(call[[k]], substitute()) && is_arithmetic(call[[k]])
  if (is.name(call[[2]]) && all(vapply(seq_along(call)[-(1:2)], may_be_one, NA))) {
    as.character(call[[2]])
  }
}

# For a made object whose small parts are read again and again. Its variable gets the plain one.
make_plain <- function(code, caller) {
  name <- variable_in(code)
  home <- if (!is.null(name)) home_of(name, caller)
  if (holds(!is.null(home), !bindingIsLocked(name, home), is_better_plain(eval(code, home)))) {
    eval(call("<-", code, gpu_download(eval(code, home))), home)
  }
}

# `made` has only values like the plain `values`. Beside a float it then counts as plain.
made_of <- function(made, values) {
  if (is_gpu(values)) {
    return(made)
  }
  note_made()
  native_as_made(made, values)
}

uploaded <- function(values) {
  if (is_gpu(values)) {
    return(values)
  }
  note_made()
  native_made_upload(values)
}

# The integers from 1 to `n`.
counting <- function(n, beside = NULL) shaped(native_counting(n, beside))

made_matrix <- function(values, nrow, ncol, byrow, dimnames, frame) {
  sizes <- list(values, nrow, ncol)[-1]
  usable <- (is_gpu_numbers(values) || is_bare(values)) && length(values) > 1 - is_bare(values)
  if (!holds(usable, all(vapply(sizes, \(n) is.null(n) || is_count(n), NA)), is_flag(byrow))) {
    return(NULL)
  }
  n <- if (all(lengths(sizes) > 0)) prod(unlist(sizes)) else length(values)
  is_even <- n %% length(values) == 0 && n %% prod(unlist(sizes)) == 0
  if (is_even && (is_gpu(values) || suits_device(n, frame, typeof(values)))) {
    made_of(matrix_of(shaped(uploaded(values)), nrow, ncol, byrow, dimnames), values)
  }
}

override("matrix", "base", made_matrix(
  data, if (!missing(nrow)) nrow, if (!missing(ncol)) ncol, byrow, dimnames, environment()
))

made_array <- function(values, dim, dimnames, frame) {
  usable <- (is_gpu_numbers(values) || is_bare(values)) && length(values) > 1 - is_bare(values)
  if (!usable || !are_extents(dim) || length(dim) < 2) {
    return(NULL)
  }
  if (is_gpu(values) || suits_device(prod(dim), frame, typeof(values))) {
    made_of(array_of(uploaded(values), dim, dimnames), values)
  }
}

override("array", "base", made_array(data, dim, dimnames, environment()))

made_zeros <- function(mode, n, frame) {
  is_numeric <- is_string(mode) && mode %in% c("numeric", "double", "integer", "logical")
  zero <- if (is_numeric) vector(mode, 1)
  if (is_numeric && is_count(n) && suits_device(n, frame, typeof(zero))) {
    made_of(shaped(recycled(uploaded(zero), c(n, 1))), zero)
  }
}

override("vector", "base", made_zeros(mode, length, environment()))
override("numeric", "base", made_zeros("numeric", length, environment()))
override("double", "base", made_zeros("double", length, environment()))
override("integer", "base", made_zeros("integer", length, environment()))
override("logical", "base", made_zeros("logical", length, environment()))

made_repeats <- function(frame, x, times = 1, length.out = NULL, each = 1, ...) {
  usable <- holds(
    !missing(x), is_bare(x), is.null(attributes(x)), is_count(times), is_count(each),
    is.null(length.out) || is_count(length.out), ...length() == 0, length(x) > 0
  )
  if (usable && suits_device(length.out %||% prod(length(x), times, each), frame, typeof(x))) {
    made <- repeated_evenly(uploaded(x), times, length.out, each)
    if (!is.null(made)) made_of(made, x)
  }
}

override_by("rep", function(...) {
  made <- made_repeats(environment(), ...)
  if (is.null(made)) as_called(rep)(...) else made
})
override("rep.int", "base", made_repeats(environment(), x, times))
override("rep_len", "base", made_repeats(
  environment(), x, length.out = if (is.null(length.out)) NA else length.out
))

# Sequences of integers take no memory in R, and mostly serve as subscripts.
made_sequence <- function(from, to, by, n, frame) {
  is_number <- function(x) holds(is.double(x), is.null(attributes(x)), is.finite(x))
  if (!holds(is_number(from), is_number(to), from < to, is.null(by) != is.null(n))) {
    return(NULL)
  }
  is_stepped <- is.null(n)
  if (!(if (is_stepped) is_number(by) else is_count(n))) {
    return(NULL)
  }
  if (is_stepped) n <- floor((to - from) / by + 1e-10) + 1 else by <- (to - from) / (n - 1)
  is_apart <- holds(by != round(by), by > 1e-9 * max(abs(from), abs(to)))
  if (is_apart && suits_device(n, frame)) {
    place <- counting(n)
    values <- from + (place - 1L) * by
    values <- if (is_stepped) pmin(values, to) else choose_by(place == n, to, values)
    made_of(values, c(from, to, by))
  }
}

override("seq.default", "base", made_sequence(
  if (!missing(from) && missing(along.with) && ...length() == 0) from, if (!missing(to)) to,
  if (!missing(by)) by, length.out, environment()
))

# The number of each element's row, or with `side` 2 of its column.
places_along <- function(size, side, beside = NULL) {
  spread(counting(size[[side]], beside), size, side)
}

made_diagonal <- function(values, nrow, ncol, frame) {
  if (!holds(is.double(values), is.null(attributes(values)))) {
    return(NULL)
  }
  if (holds(is.null(nrow), is.null(ncol), length(values) == 1)) {
    return(made_diagonal(1, values, NULL, frame))
  }
  size <- list(nrow %||% length(values), ncol %||% nrow %||% length(values))
  usable <- all(vapply(size, is_count, NA)) && length(values) %in% c(1, size[[1]])
  size <- unlist(size)
  if (usable && suits_device(prod(size), frame)) {
    along <- if (length(values) == 1) values else spread(uploaded(values), size, 1)
    made <- choose_by(places_along(size, 1) == places_along(size, 2), along, 0, "double")
    made_of(shaped(made, dim = size), values)
  }
}

override("diag", "base", made_diagonal(
  if (is.integer(x) && nargs() == 1 && length(x) == 1) x + 0 else x, if (!missing(nrow)) nrow,
  if (!missing(ncol)) ncol, environment()
))

# `make` gets the numbers of the rows and of the columns of a gpu matrix or a large one.
made_of_places <- function(x, is_usual, make, frame) {
  usable <- holds(is_filled_matrix(x), is_usual)
  if (usable && (is_gpu(x) || suits_device(length(x), frame, "integer"))) {
    made_of(make(places_along(dim(x), 1, x), places_along(dim(x), 2, x)), NULL)
  }
}

override("row", "base", made_of_places(x, isFALSE(as.factor), \(i, j) i, environment()))
override("col", "base", made_of_places(x, isFALSE(as.factor), \(i, j) j, environment()))
override("upper.tri", "base", made_of_places(
  x, isTRUE(diag) || isFALSE(diag), if (diag) `<=` else `<`, environment()
))
override("lower.tri", "base", made_of_places(
  x, isTRUE(diag) || isFALSE(diag), if (diag) `>=` else `>`, environment()
))

made_outer <- function(x, y, frame) {
  is_vector <- function(z) is_bare(z) && is.null(dim(z))
  if (holds(is_vector(x), is_vector(y), suits_device(length(x) * as.double(length(y)), frame))) {
    call_again(outer, frame, X = uploaded(x))
  }
}

override("outer", "base", made_outer(X, Y, environment()))
