# A value in walked code is shared by all slices, and is then R's own, or is one `per_slice`.

#' @include apply-walk.R
NULL

# `data` is a gpu matrix with a slice's `n` elements in each row if `margin` is 1, and in each
# column if it is 2. It is plain while it depends only on the indices of an `sapply`.
#
# * `shape` has the attributes of a slice.
# * `shows` has the checks that cannot fail without leaving a missing value in it.
# * `kept` is a logical such value, for a *ragged* one: a slice has only the elements that it marks.
# * `is_which` says that a ragged value's elements are their own places.
# * `words` are the strings that the data are indices of. Such a value can only be a result.
per_slice <- function(data, margin, shape = NULL, shows = NULL, kept = NULL) {
  n <- dim(data)[[3 - margin]]
  if (n == 1 && margin == 2) {
    data <- t(data)
    margin <- 1
  }
  walker$n_made <- walker$n_made + 1
  fields <- list(
    data = data, margin = margin, n = n, shape = shape, shows = shows, kept = kept, words = NULL,
    id = walker$n_made
  )
  `class<-`(fields, "fusemat_per_slice")
}

is_per_slice <- function(x) is.object(x) && identical(oldClass(x), "fusemat_per_slice")

# One value for each slice.
one_per_slice <- function(values, shape = NULL, shows = NULL) {
  per_slice(shaped(values, dim = c(walker$n_slices, 1)), 1, shape, shows)
}

size_of <- function(x) if (is_per_slice(x)) x$n else length(x)

type_of <- function(x) typeof(if (is_per_slice(x)) x$data else x)

slice_shape <- function(x) {
  if (is_per_slice(x)) {
    return(x$shape)
  }
  shape <- attributes(x)
  shape$class <- NULL
  if (length(shape) > 0) shape
}

# Those of an array of one dimension are its elements'.
slice_names <- function(x) {
  shape <- slice_shape(x)
  if (length(shape$dim) == 1) shape$dimnames[[1]] else shape$names
}

named_as <- function(labels) if (!is.null(labels)) list(names = labels)

# A *model* is a plain vector with a slice's length and attributes. R's own function, applied to
# models, gives the attributes of a result and the errors of a call.
model_of <- function(x, values = rep_len(1, size_of(x))) `attributes<-`(values, slice_shape(x))

typed_model <- function(x) model_of(x, vector(type_of(x), size_of(x)))

# Slices may have narrower types than their data, as the results of `ifelse` do. `walker$mixing` is
# 1 once that can be so for slices that are all NA, and 2 for any. The widest has the data's type.
note_mixing <- function(level) walker$mixing <- max(walker$mixing, level)

# How many elements a value may have in all. A larger one is made for some slices at a time.
most_elements <- function(input) max(2^24, 4 * length(input))

data_size <- function(n, margin) {
  if (n > walker$longest) give_up()
  if (n * as.double(walker$n_slices) > walker$most && walker$n_slices > 1) {
    walker$exit(list(n_at_once = max(walker$most %/% n, 1)))
  }
  replace(c(n, n), margin, walker$n_slices)
}

# Plain doubles give way to the floats among the `others`.
on_device <- function(x, others = list()) {
  if (is_gpu(x)) {
    return(x)
  }
  insist(is_operand(x), !is.null(walker$beside))
  type <- if (is.double(x)) common_type(c(list(x), others), "real") else typeof(x)
  insist(!lacks(type, list(walker$beside)))
  as_type(x, type, list(dim = dim(x)), walker$beside)
}

data_among <- function(values) lapply(Filter(is_per_slice, values), `[[`, "data")

# The data of any value, laid out by `margin` and recycled to `n` elements for each slice.
laid <- function(x, margin, n = size_of(x), others = list()) {
  if (size_of(x) != n && size_of(x) > 1) x <- on_slices("rep_len", x, n)
  if (!is_per_slice(x)) {
    data <- on_device(x, others)
    size <- data_size(n, margin)
    return(if (length(x) < n) recycled(data, size) else spread(data, size, 3 - margin))
  }
  data <- on_device(x$data, others)
  if (x$n < n) {
    spread(narrowed_total(data, others), data_size(n, margin), margin)
  } else if (x$margin == margin) {
    data
  } else {
    t(data)
  }
}

# Where a loop would have had a plain total of floats, the walk has a double. Beside a long float it
# is rounded, as a plain number is.
narrowed_total <- function(data, others) {
  is_float <- function(x) is_gpu(x) && math_type(x) == "float"
  if (!holds(walker$has_wide_totals, math_type(data) == "double", any(sapply(others, is_float)))) {
    return(data)
  }
  check_later(function() any(abs(log2(abs(data))) > 126 & is.finite(log2(abs(data)))))
  as_type(data, "float")
}

# The layout that the first long value has.
margin_among <- function(values, n) {
  if (n == 1) 1 else Find(function(x) is_per_slice(x) && x$n > 1, values)$margin %||% 2
}

# Ragged values

is_ragged <- function(x) is_per_slice(x) && !is.null(x$kept)

# Whether it is ragged, and its names are those of its shape for certain.
is_plainly_ragged <- function(x) is_ragged(x) && is.null(x$kept$may_be_named)

# With its gaps as elements, of any value.
unmarked <- function(x) per_slice(x$data, x$margin, x$shape)

# NA where a slice has no element.
padded <- function(x) {
  if (is.null(x$kept)) {
    return(laid(x, x$margin))
  }
  native_ifelse(laid(x$kept, x$margin), laid(x, x$margin), as.vector(NA, type_of(x)))
}

# Flags as reals that hold their counts. A float needs no double of the device.
as_countable <- function(flags, margin) {
  as_type(flags, if (dim(flags)[[3 - margin]] <= 2^24) "float" else "double")
}

as_counts <- function(sums) {
  if (has_double(sums) || anyNA(sums)) as_type(sums, "integer") else native_codes(sums)
}

counts_in <- function(x) {
  kept <- x$kept
  as_counts(reduce_along(as_countable(kept$data, kept$margin), "sum", kept$margin))
}

# A ragged value whose slices turn out to be equally long.
evened <- function(x) {
  n <- unique(range(counts_in(x)))
  insist(length(n) == 1, n != 1 || is.null(x$kept$may_be_named))
  if (n == x$n) {
    return(unmarked(x))
  }
  insist(n > 0)
  rows <- (true_places(laid(x$kept, 2)) - 1L) %% x$n + 1L
  picked_by(unmarked(x), shaped(rows, dim = c(n, walker$n_slices)))
}

# Names that differ between slices
#
# A model has a token for each such name, which R's functions pass on as they would the name.

token_pattern <- "\001([0-9]+):([0-9]+)$"

# Tokens for `labels[places]`, where those have a column for each slice.
name_tokens <- function(labels, places) {
  if (!is.null(labels)) {
    walker$pools <- c(walker$pools, list(list(labels = labels, places = places)))
    paste0("\001", length(walker$pools), ":", seq_len(nrow(places)))
  }
}

has_tokens <- function(x) {
  length(walker$pools) > 0 && any(grepl(token_pattern, unlist(x), useBytes = TRUE))
}

# The names that these stand for in the `slices`, as a matrix with a column for each. With
# `if_shared`, NULL unless those of all other slices are the same.
names_behind <- function(tokens, slices = 1, if_shared = FALSE) {
  names <- matrix(tokens, length(tokens), length(slices))
  parts <- regmatches(tokens, regexec(token_pattern, tokens))
  pools <- vapply(parts, function(part) as.integer(part[2]), 1L)
  for (number in unique(pools[!is.na(pools)])) {
    own <- which(pools == number)
    pool <- walker$pools[[number]]
    insist(!anyNA(pool$labels), all(nzchar(pool$labels)), !has_tokens(pool$labels))
    rows <- vapply(parts[own], function(part) as.integer(part[[3]]), 1L)
    places <- on_device(pool$places)[rows, , drop = FALSE]
    insist(!anyNA(places))
    if (if_shared) {
      codes <- shaped(pick(on_device(match(pool$labels, pool$labels)), places), dim = dim(places))
      if (any(codes != spread(part(codes, c(length(own), 1)), dim(codes), 1))) {
        return(NULL)
      }
    }
    found <- pool$labels[gpu_download(places[, slices, drop = FALSE])]
    names[own, ] <- paste0(sub(token_pattern, "", tokens[own]), found)
  }
  names
}

# The elements of `x` at `places`, which are in range or NA and have a column for each slice.
picked_by <- function(x, places) {
  size <- data_size(nrow(places), 2)
  places <- as_type(on_device(places), "integer")
  shape <- named_as(name_tokens(slice_names(x), places))
  if (is_per_slice(x)) {
    return(per_slice(native_pick_in_columns(laid(x, 2), places), 2, shape))
  }
  is_text <- is.character(x)
  data <- if (is_text) places else shaped(pick(on_device(x), places), dim = size)
  result <- per_slice(data, 2, shape)
  if (is_text) result$words <- as.vector(x)
  result
}

# Questions of shape and type

slice_rule(c(
  ":", "seq_len", "seq.int", "numeric", "integer", "logical", "double", "character", "choose",
  "levels", "as.character", "paste", "paste0", "nchar", "attr", "seq",
  "vector", "identical"
))

slice_rule("length", takes = "ragged", function(x) {
  if (is.null(x$kept)) x$n else one_per_slice(counts_in(x))
})

slice_rule(c("seq_along", "row", "col", "lower.tri", "upper.tri"), function(.name, x, ...) {
  do.call(on_slices, list(.name, model_of(x), ...))
})

slice_rule(c("dim", "is.matrix", "is.array"), takes = "ragged", function(.name, x) {
  known_function(.name)(model_of(x))
})

slice_rule("dimnames", function(x) {
  insist(!has_tokens(x$shape))
  x$shape$dimnames
})

# One name that differs between slices can be a result, as in `names(which.max(x))`.
slice_rule("names", function(x) {
  labels <- slice_names(x)
  if (!has_tokens(labels)) {
    return(labels)
  }
  insist(x$n == 1, startsWith(labels, "\001"))
  place <- as.integer(regmatches(labels, regexec(token_pattern, labels))[[1]][-1])
  pool <- walker$pools[[place[[1]]]]
  places <- pool$places[place[[2]], , drop = FALSE]
  insist(!has_tokens(pool$labels), !anyNA(places))
  picked_by(unname(pool$labels), places)
})

type_tests <- c(
  "is.numeric", "is.double", "is.integer", "is.logical", "is.character", "is.complex", "is.atomic",
  "is.vector", "is.object", "isS4", "inherits", "class", "typeof", "mode"
)

slice_rule(type_tests, takes = "ragged", function(.name, x, ...) {
  answer <- function(model) on_slices(.name, model, ...)
  if (walker$mixing > 0 && type_of(x) != "logical") {
    insist(identical(answer(typed_model(x)), answer(model_of(x, logical(x$n)))))
    insist(walker$mixing == 1 || identical(answer(typed_model(x)), answer(model_of(x, 1:x$n))))
  }
  answer(typed_model(x))
})

slice_rule("is.list", takes = "anything", function(x) !is_per_slice(x) && is.list(x))
