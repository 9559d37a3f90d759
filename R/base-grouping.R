# Counts and sums by group.

#' @include base-ranks.R
NULL

# NULL for what base R must look at, such as values that no integer holds.
bin_counts <- function(bin, n_bins) {
  if (!holds(is_mat_or_vec(bin), is.numeric(bin), length(bin) > 0)) {
    return(NULL)
  }
  if (is.double(bin) && reduce(abs(bin), "max", TRUE) >= 2^31) {
    return(NULL)
  }
  if (is.null(n_bins) || (is_whole_number(n_bins, 1) && n_bins < .Machine$integer.max)) {
    native_tabulate(if (is.double(bin)) native_codes(bin) else bin, n_bins %||% 0)
  }
}

mask("tabulate", "base", "bin", function(bin, nbins, ...) {
  counts <- if (missing(nbins) || !is.null(nbins)) bin_counts(bin, if (!missing(nbins)) nbins)
  if (is.null(counts)) leave_to_base("tabulate") else counts
})

is_grouping <- function(group) {
  is_known_class <- is_gpu(group) || !is.object(group) || inherits(group, c("factor", "Date"))
  is_known_type <- typeof(group) %in% c("logical", "integer", "double", "character")
  is_known_class && is_known_type && is.null(dim(group))
}

# The distinct `values` of `group`, and on the device of `beside` each element's place among them.
group_codes <- function(group, reorder, beside) {
  values <- gpu_download(unique(group))
  if (reorder) values <- values[base::order(values)]
  codes <- if (is_gpu(group) && is_numbers(group)) {
    native_match(group, as_type(values, math_type(group), NULL, group), "place")
  } else {
    match(unclass(group), unclass(values))
  }
  list(values = values, codes = as_type(codes, "integer", NULL, beside))
}

# Base R's total of integers is NA once it has overflowed on the way, so where one might this is
# NULL.
group_sums <- function(x, groups, skip_missing) {
  add <- function(terms) native_group_sums(terms, groups$codes, length(groups$values))
  terms <- as_real(x)
  if (skip_missing) terms <- choose_by(is.na(terms), 0, terms)
  if (is.double(x)) {
    return(add(terms))
  }
  fits <- function(total) total <= .Machine$integer.max
  if (fits(reduce(abs(terms), "sum", TRUE)) || fits(reduce(add(abs(terms)), "max", TRUE))) {
    as_type(add(terms), "integer")
  }
}

rowsum_method <- function(x, group, reorder = TRUE, na.rm = FALSE, ...) {
  usable <- holds(
    is_mat_or_vec(x), is.numeric(x), length(x) > 0, is_grouping(group), length(group) == NROW(x),
    is_flag(reorder), is_flag(na.rm)
  )
  groups <- if (usable) group_codes(group, reorder, x)
  sums <- if (usable) group_sums(x, groups, na.rm)
  if (is.null(sums)) {
    return(leave_to_base("rowsum"))
  }
  if (anyNA(groups$values)) rowsum(0, NA) # for base R's warning
  shaped(sums, dim = dim(sums), dimnames = list(as.character(groups$values), colnames(x)))
}

s3_method("rowsum", scoped(rowsum_method, c("x", "group")))
