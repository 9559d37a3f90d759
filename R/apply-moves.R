# The rules for subscripts, and for other functions that only move elements.

#' @include apply-elements.R
NULL

# R's own function `f` moves the numbers of the elements of the `pieces`, and ours follow them.
moved <- function(f, pieces) {
  sizes <- vapply(pieces, size_of, 0)
  starts <- cumsum(sizes) - sizes
  insist(sum(sizes) <= .Machine$integer.max, !any(vapply(pieces, is.character, NA)))
  models <- Map(function(x, start, n) {
    if (!is.null(x)) model_of(x, if (n > 0) (start + 1):(start + n) else integer())
  }, pieces, starts, sizes)
  places <- do.call(f, models)
  insist(is.integer(places), !is.object(places))
  all <- end_to_end(Filter(Negate(is.null), pieces))
  shape <- attributes(places)
  places <- as.vector(places)
  if (length(places) == 0) {
    return(`attributes<-`(vector(type_of(all), 0), shape))
  }
  if (length(places) == all$n && identical(is.unsorted(places, strictly = TRUE), FALSE) &&
        !anyNA(places)) {
    return(per_slice(all$data, all$margin, shape, all$shows))
  }
  data_size(length(places), 2)
  per_slice(lines_at(all$data, 3 - all$margin, places), all$margin, shape)
}

# Some rows of a matrix if `side` is 1, and some columns if it is 2.
lines_at <- function(x, side, places) {
  if (side == 1) x[places, , drop = FALSE] else x[, places, drop = FALSE]
}

# The elements of all the `pieces`, one of which is a value for each slice.
end_to_end <- function(pieces) {
  if (length(pieces) == 1) {
    return(pieces[[1]])
  }
  type <- common_type(lapply(pieces, \(x) if (is_per_slice(x)) x$data else x), whole = TRUE)
  pieces <- pieces[vapply(pieces, size_of, 0) > 0]
  margin <- margin_among(pieces, max(vapply(Filter(is_per_slice, pieces), size_of, 0)))
  size <- data_size(sum(vapply(pieces, size_of, 0)), margin)
  floats <- if (type == "float") data_among(pieces)
  parts <- lapply(pieces, function(x) as_type(laid(x, margin, others = floats), type))
  shows <- unlist(lapply(Filter(is_per_slice, pieces), `[[`, "shows"))
  per_slice(native_bind(parts, 3L - as.integer(margin), size), margin, shows = shows)
}

# Arguments that say how to move, and so must be the same for all slices.
shared_options <- function(...) {
  lapply(list(...), function(x) {
    insist(!is_per_slice(x))
    gpu_download(x)
  })
}

moved_by <- function(.name, x, ...) {
  options <- shared_options(...)
  moved(function(x) do.call(known_function(.name), c(list(x), options)), list(as_taken(x)))
}

slice_rule(
  c("t", "drop", "rep", "rep_len", "rep.int", "as.matrix", "aperm", "dim<-", "names<-"), moved_by
)

slice_rule("rev", takes = "ragged", function(x) {
  if (!is_plainly_ragged(x)) {
    return(moved_by("rev", x))
  }
  replace(moved_by("rev", unmarked(x)), "kept", list(moved_by("rev", x$kept)))
})

slice_rule(c("head", "tail"), takes = "ragged", function(.name, x, n = 6L, ...) {
  if (!holds(is_plainly_ragged(x), is_whole_number(n, 1), ...length() == 0)) {
    return(moved_by(.name, x, n, ...))
  }
  if (.name == "tail") {
    return(on_slices("rev", on_slices("head", on_slices("rev", x), n)))
  }
  is_early <- on_slices("<=", on_slices("cumsum", x$kept), as.vector(n))
  elements_where(unmarked(x), on_slices("&", x$kept, is_early))
})

slice_rule(c("matrix", "array", "dimnames<-"), takes = "anything", function(.name, data = NA, ...) {
  options <- shared_options(...)
  is_plain <- function(x) is_shared_data(x) || (is_bare_list(x) && all(vapply(x, is_plain, NA)))
  insist(all(vapply(options, is_plain, NA)))
  data <- as_taken(data)
  f <- function(x) call_shared(.name, c(list(x), options))
  if (is_per_slice(data)) moved(f, list(data)) else f(data)
})

slice_rule("attr<-", function(x, which, value) {
  insist(is_string(which), !which %in% c("class", "tsp", "levels"))
  # Nothing can read it, since `attr` takes only shared data.
  if (is_per_slice(value)) {
    insist(is_per_slice(x), !which %in% c("dim", "names", "dimnames", "comment", "row.names"))
    value <- TRUE
  }
  moved(function(x) `attr<-`(x, which, gpu_download(value)), list(x))
})

slice_rule("as.vector", takes = "ragged", function(x, mode = "any") {
  mode <- switch(mode, any = type_of(x), numeric = "double", mode)
  insist(mode %in% c("double", "integer", "logical"), walker$mixing == 0 || nargs() == 1)
  on_slices(paste0("as.", mode), x)
})

slice_rule("c", function(...) {
  tags <- Filter(function(tag) nchar(tag) > 1, ...names())
  insist(all(is.na(pmatch(tags, c("recursive", "use.names"), duplicates.ok = TRUE))))
  moved(c, list(...))
})

# A vector is named after its variable.
tag_variables <- function(arguments) {
  tags <- names(arguments) %||% character(length(arguments))
  is_variable <- !nzchar(tags) & vapply(arguments, is.name, NA)
  tags[is_variable] <- as.character(arguments[is_variable])
  insist(!any(c("...", "deparse.level") %in% tags))
  stats::setNames(arguments, tags)
}

slice_rule(c("cbind", "rbind"), prepare = tag_variables, function(.name, ...) {
  moved(function(...) known_function(.name)(..., deparse.level = 0), list(...))
})

slice_rule("diag", function(x, ...) {
  options <- shared_options(...)
  insist(!has_tokens(x$shape), x$n > 1 || !is.null(x$shape$dim) || ...length() > 0)
  from <- function(x) do.call(base::diag, c(list(x), options))
  if (length(x$shape$dim) == 2) {
    return(moved(from, list(x)))
  }
  moved(function(x, zero) {
    places <- from(x)
    replace(places, places == 0, zero)
  }, list(x, FALSE))
})

slice_rule("diag<-", function(x, value) moved(base::`diag<-`, list(x, value)))

slice_rule("diff", is_walked = TRUE, function(x, lag = 1L, differences = 1L) {
  stopifnot(is.null(dim(x)) || is.matrix(x), lag >= 1, differences >= 1)
  stopifnot(lag * differences < NROW(x), lag == trunc(lag), differences == trunc(differences))
  rows <- function(i) if (is.matrix(x)) x[i, , drop = FALSE] else x[i]
  for (step in seq_len(differences)) x <- rows((lag + 1):NROW(x)) - rows(seq_len(NROW(x) - lag))
  x
})

# Subscripts

# Among several subscripts, TRUE does as an empty one does. `x[] <-` replaces all elements.
fill_subscripts <- function(arguments) {
  n_options <- sum(names(arguments) %in% c("drop", "value"))
  if (length(arguments) - n_options > 2) arguments[!has_default(arguments)] <- list(TRUE)
  if (identical(names(arguments), c("", "", "value")) && is_empty_argument(arguments[[2]])) {
    arguments[[2]] <- as.call(list(seq_along, arguments[[1]]))
  }
  arguments
}

# A factor is a subscript by its codes.
factors_as_codes <- function(values) {
  is_subscript <- seq_along(values) > 1 & (names(values) %||% "") == ""
  for (k in which(is_subscript)) {
    if (is.factor(values[[k]])) values[[k]] <- as.vector(unclass(values[[k]]))
  }
  values
}

subscript_rule <- function(names, each) {
  slice_rule(names, each, takes = "ragged", prepare = fill_subscripts, convert = factors_as_codes)
}

# As plain ones. A name cannot be looked for among tokens.
shared_subscripts <- function(x, ...) {
  subscripts <- shared_options(...)
  insist(!any(vapply(subscripts, is.character, NA)) || !has_tokens(slice_shape(x)))
  subscripts
}

subscript_rule(c("[", "[["), function(.name, x, ...) {
  subscripts <- list(...)
  if (.name == "[" && is_for_leading(x, subscripts)) {
    return(leading_elements(x, as.integer(..1)))
  }
  if (.name == "[" && is_for_marked(x, subscripts)) {
    return(elements_where(unmarked(x), on_slices("&", x$kept, unmarked(..1))))
  }
  x <- as_taken(x)
  varies <- vapply(subscripts, is_per_slice, NA)
  if (!any(varies)) {
    subscripts <- shared_subscripts(x, ...)
    return(moved(function(x) do.call(.name, c(list(x), subscripts)), list(x)))
  }
  by_varying_subscript(.name, x, subscripts, varies)
})

by_varying_subscript <- function(.name, x, subscripts, varies) {
  insist(walker$mixing < 2 || type_of(subscripts[varies][[1]]) == "logical", sum(varies) == 1)
  if (is_gpu(x) && is.null(walker$beside)) walker$beside <- x
  if (is_gpu(x)) walker$most <- max(walker$most, most_elements(x))
  if (length(subscripts) > 1) {
    insist(.name == "[", all(names(subscripts) %in% c("", "drop")))
    return(line_at(x, subscripts, which(varies)))
  }
  if (.name == "[") elements_at(x, subscripts[[1]]) else element_at(x, subscripts[[1]])
}

element_at <- function(x, i) {
  insist(i$n == 1, is.null(i$kept), type_of(i) != "logical", all(i$data >= 1))
  replace(elements_at(x, i), "shape", list(NULL))
}

# Whether a ragged value has a subscript that does not depend on its length.
is_for_leading <- function(x, subscripts) {
  holds(
    is_plainly_ragged(x), length(subscripts) == 1, is_bare(subscripts[[1]]),
    is.numeric(subscripts[[1]]), length(subscripts[[1]]) > 0,
    all(subscripts[[1]] >= 1 & subscripts[[1]] <= x$n)
  )
}

# Whether a ragged value has flags of its own elements as its subscript.
is_for_marked <- function(x, subscripts) {
  holds(
    is_plainly_ragged(x), length(subscripts) == 1, is_ragged(subscripts[[1]]),
    type_of(subscripts[[1]]) == "logical", have_same_marks(subscripts[[1]]$kept, x$kept)
  )
}

leading_elements <- function(x, wanted) {
  rows <- native_order(laid(x$kept, 2), TRUE, TRUE)[wanted, , drop = FALSE]
  is_there <- wanted <= spread(counts_in(x), dim(rows), 2)
  picked_by(unmarked(x), native_ifelse(is_there, rows, NA_integer_))
}

# The numbers of the subscript `i`, with a column for each slice. All are among the `n` that there
# are, or are NA.
places_within <- function(i, n, labels) {
  if (is.character(i$data)) {
    places <- match(i$data, labels, incomparables = c(NA, ""))
    insist(!anyNA(places), !has_tokens(labels))
    return(matrix(places, 1))
  }
  places <- if (is_gpu(i$data)) padded(i) else i$data
  insist(!is.logical(places), !any(places < 1 | places >= n + 1, na.rm = TRUE))
  # A slice of NA may be logical, and would then be recycled.
  insist(walker$mixing == 0 || !is.null(i$kept) || !anyNA(places))
  if (i$margin == 1) t(places) else places
}

# `x[i]`, where `i` differs between slices.
elements_at <- function(x, i) {
  n <- size_of(x)
  rank <- length(slice_shape(x)$dim)
  insist(n > 0, rank != 1)
  if (type_of(i) == "logical") {
    return(elements_where(x, as_taken(i)))
  }
  insist(rank == 0 || is.null(i$shape$dim))
  if (holds(i$n == 1, is.numeric(i$data), all(i$data <= -1))) {
    return(elements_where(x, on_slices("!=", -seq_len(n), on_slices("as.integer", as_taken(i)))))
  }
  places <- places_within(i, n, slice_names(x))
  if (holds(!is_gpu(places), !is.object(x), is.null(names(x)))) {
    return(per_slice(matrix(x[c(places)], nrow(places)), 2))
  }
  result <- picked_by(x, places)
  insist(is.null(i$kept) || is.null(result$words))
  result["kept"] <- list(i$kept)
  result
}

# A missing flag picks NA, which has another name.
elements_where <- function(x, flags) {
  insist(flags$n == size_of(x), !is.character(x))
  margin <- margin_among(list(x, flags), flags$n)
  data <- laid(x, margin)
  kept <- flags
  shape <- named_as(slice_names(x))
  if (anyNA(flags$data)) {
    is_missing <- is.na(laid(flags, margin))
    data <- native_ifelse(is_missing, as.vector(NA, typeof(data)), data)
    kept <- per_slice(laid(flags, margin) | is_missing, margin)
    kept$id <- flags$id
    if (!is.null(shape)) shape$names <- name_tokens(NA, matrix(1L, flags$n))
  }
  per_slice(data, margin, shape, kept = kept)
}

# A shared array, one of whose subscripts is a number that differs between slices.
line_at <- function(x, subscripts, side) {
  i <- as_taken(subscripts[[side]])
  drop <- subscripts[["drop"]] %||% TRUE
  sides <- seq_along(subscripts)[(names(subscripts) %||% "") != "drop"]
  insist(i$n == 1, length(sides) == length(slice_shape(x)$dim), identical(sides, seq_along(sides)))
  size <- slice_shape(x)$dim
  labels <- slice_shape(x)$dimnames
  places <- places_within(i, size[[side]], labels[[side]])
  # The model is that of the array with one line on this side.
  if (!is.null(labels[[side]])) labels[[side]] <- name_tokens(labels[[side]], places)
  others <- do.call(shared_subscripts, c(list(x), replace(subscripts[sides], side, 1L)))
  line <- numbered(prod(size[-side]), replace(size, side, 1L), labels)
  whole <- whole_lines(x, side, places)
  whole$shape <- attributes(line)
  moved(function(line) do.call(`[`, c(list(line), others, list(drop = drop))), list(whole))
}

whole_lines <- function(x, side, places) {
  size <- slice_shape(x)$dim
  n <- prod(size[-side])
  insist(n > 0, !anyNA(places), is_per_slice(x) || is_operand(x))
  data_size(n, 2)
  if (is_per_slice(x)) {
    firsts <- which(slice.index(model_of(x), side) == 1)
    stride <- as.integer(prod(size[seq_len(side - 1)]))
    steps <- (as_type(on_device(places), "integer") - 1L) * stride
    x$shape <- NULL
    return(picked_by(x, laid(on_slices("+", firsts, per_slice(steps, 2)), 2)))
  }
  table <- if (is_gpu(x) || is_gpu(places)) on_device(x) else x
  rest <- seq_along(size)[-side]
  places <- if (is_gpu(places)) shaped(places) else c(places)
  if (side == 1) {
    return(per_slice(lines_at(in_rows(table, size[[1]]), 1, places), 1))
  }
  if (side < length(size)) table <- aperm(table, c(rest, side))
  per_slice(lines_at(in_rows(table, n), 2, places), 2)
}

in_rows <- function(x, n_rows) if (is_gpu(x)) folded(x, n_rows) else matrix(x, n_rows)

# The elements among `n` that the subscript `i` picks, as flags.
as_flags <- function(i, n) {
  if (isTRUE(i$is_which) && i$n == n) {
    return(i$kept)
  }
  i <- as_taken(i)
  if (type_of(i) == "logical") {
    insist(i$n == n)
    return(i)
  }
  insist(i$n == 1, walker$mixing < 2, !is.character(i$data), !anyNA(i$data))
  places_within(i, n, NULL)
  on_slices("==", seq_len(n), on_slices("as.integer", i))
}

subscript_rule(c("[<-", "[[<-"), function(.name, x, ..., value) {
  x <- as_taken(x)
  if (!any(vapply(list(...), is_per_slice, NA))) {
    subscripts <- shared_subscripts(x, ...)
    insist(!is.null(value))
    assign_to <- function(x, value) do.call(.name, c(list(x), subscripts, list(value = value)))
    return(moved(assign_to, list(x, as_taken(value))))
  }
  insist(.name == "[<-", ...length() == 1)
  flags <- as_flags(..1, size_of(x))
  # As in `x[i] <- 2 * x[i]`, each element that is replaced has its value in the same place.
  is_in_place <- is_ragged(value) && !anyNA(flags$data) && have_same_marks(value$kept, flags)
  value <- if (is_in_place) per_slice(value$data, value$margin) else as_taken(value)
  insist(is_in_place || size_of(value) == 1)
  replace_where <- function(x, flags, value) {
    type <- common_type(list(x, value))
    widened <- function(y) if (is_gpu(y)) as_type(y, type) else as.vector(y, widest_mode(x, value))
    native_ifelse(flags & !is.na(flags), widened(value), widened(x))
  }
  element_wise(list(x, flags, value), replace_where, function(x, ...) x, NULL)
})

widest_mode <- function(a, b) typeof(c(vector(typeof(a)), vector(typeof(b))))
