# Covariances and correlations of ranks, and of the rows that have no missing value.

#' @include base-ranks.R stats-covariance.R
NULL

# The matrices or vectors without the rows where any has a missing value. NULL if under two remain.
complete_rows <- function(sides) {
  n_missing <- lapply(sides, function(x) {
    reduce_along(as_columns(is.na(x), "float"), "sum", 1)
  })
  rows <- true_places(Reduce(`+`, n_missing) == 0)
  if (length(rows) > 1) {
    lapply(sides, function(x) {
      if (is.matrix(x)) {
        shaped(x, dim = dim(x), dimnames = list(NULL, colnames(x)))[rows, , drop = FALSE]
      } else {
        pick(shaped(x), rows)
      }
    })
  }
}

# For each column of `x` and the same one of `y`, over the rows where both are known. `is_flat` says
# whether some correlation is NA because a column is constant there.
paired_moments <- function(x, y, correlate, of_ranks) {
  holes <- gpu_sync(is.na(x) | is.na(y))
  sides <- lapply(list(x, y), function(side) {
    side <- choose_by(holes, NaN, side)
    side <- gpu_sync(if (of_ranks) as_type(column_ranks(side, "keep"), math_type(x)) else side)
    measures <- measures_along(side, 2, TRUE)
    c(measures, list(deviations = choose_by(holes, 0, deviations_from(measures, side, 2))))
  })
  a <- sides[[1]]
  b <- sides[[2]]
  products <- reduce_along(a$deviations * b$deviations, "sum", 2)
  if (!correlate) {
    step <- sqrt(a$unit) * sqrt(b$unit)
    return(list(values = products / (a$counts - 1) * step * step, is_flat = FALSE))
  }
  flat <- (a$squares == 0 | b$squares == 0) & !is.na(products)
  values <- pmin(pmax(products / (sqrt(a$squares) * sqrt(b$squares)), -1), 1)
  list(values = choose_by(flat, NA_real_, values), is_flat = any(flat))
}

# All pairs at once, from products of columns that are centred on their own means and have 0 for
# what is missing. A pair is `doubtful` if its rows are so far off centre that digits cancel.
rough_pairwise <- function(columns, correlate) {
  sides <- lapply(columns, function(x) {
    measures <- list(unit = units_along(x, 2))
    measures$centres <- reduce_along(deviations_from(measures, x, 2), "sum", 2, TRUE) /
      count_along(x, 2, TRUE)
    list(
      unit = measures$unit, known = gpu_sync(as_type(!is.na(x), math_type(x))),
      values = gpu_sync(choose_by(is.na(x), 0, deviations_from(measures, x, 2)))
    )
  })
  a <- sides[[1]]
  b <- sides[[length(sides)]]
  counts <- gpu_sync(t(a$known) %*% b$known)
  sums_of <- function(own, other) {
    list(gpu_sync(t(own$values) %*% other$known), gpu_sync(t(own$values^2) %*% other$known))
  }
  sums <- list(sums_of(a, b))
  sums[[2]] <- lapply(if (length(sides) == 1) sums[[1]] else sums_of(b, a), t)
  squares <- lapply(sums, function(own) gpu_sync(own[[2]] - own[[1]]^2 / counts))
  slack <- pmin(squares[[1]] - sums[[1]][[2]] / 16, squares[[2]] - sums[[2]][[2]] / 16)
  products <- gpu_sync(t(a$values) %*% b$values) - sums[[1]][[1]] * sums[[2]][[1]] / counts
  values <- if (correlate) {
    pmin(pmax(products / (sqrt(squares[[1]]) * sqrt(squares[[2]])), -1), 1)
  } else {
    in_plain_units(products / (counts - 1), list(a$unit, b$unit), FALSE)
  }
  list(
    values = choose_by(counts > 1, values, NA_real_), counts = counts,
    doubtful = is.na(slack) | slack < least_sound_sum(counts)
  )
}

# `columns` has one matrix of reals, or two. Ranks are taken again for each pair that loses rows.
pairwise_moments <- function(columns, correlate, of_ranks) {
  rough <- rough_pairwise(columns, correlate)
  result <- rough$values
  size <- dim(result)
  x <- columns[[1]]
  y <- columns[[length(columns)]]
  if (of_ranks) {
    known <- function(side, margin) spread(count_along(side, 2, TRUE), size, margin)
    rough$doubtful <- rough$doubtful | rough$counts < pmax(known(x, 1), known(y, 2)) |
      rough$counts >= 1 / epsilon_of(math_type(x))
  }
  pairs <- arrayInd(gpu_download(true_places(rough$doubtful & rough$counts > 1)), size)
  if (length(columns) == 1) pairs <- pairs[pairs[, 1] >= pairs[, 2], , drop = FALSE]
  is_flat <- FALSE
  # Batches of some million values bound the memory.
  for (own in split(seq_len(nrow(pairs)), seq_len(nrow(pairs)) %/% ceiling(2^21 / nrow(x)))) {
    i <- pairs[own, 1]
    j <- pairs[own, 2]
    exact <- paired_moments(x[, i, drop = FALSE], y[, j, drop = FALSE], correlate, of_ranks)
    is_flat <- is_flat || exact$is_flat
    result[cbind(i, j)] <- exact$values
    if (length(columns) == 1) result[cbind(j, i)] <- exact$values
  }
  if (is_flat) stats::cor(c(0, 0), c(0, 0)) # for base R's warning
  if (correlate && length(columns) == 1) {
    result <- with_diagonal(result, round(diagonal_of(result)))
  }
  result
}

# `cov` or `cor` for a `use` and `method` that are spelt in full. NULL where base R has more to say.
moments_by <- function(x, y, correlate, use, method = "pearson") {
  sides <- c(list(x), if (!is.null(y)) list(y))
  of_ranks <- method == "spearman"
  is_pairwise <- use == "pairwise.complete.obs"
  type <- if (are_paired(x, y) && !all(of_ranks, is_pairwise, !correlate)) exact_type(sides)
  if (is.null(type)) {
    return(NULL)
  }
  sides <- lapply(sides, function(side) {
    if (is_gpu(side)) side else as_type(side, type, beside = first_gpu(sides))
  })
  skips <- holds(!use %in% c("everything", "all.obs"), any(vapply(sides, anyNA, logical(1))))
  is_pairwise <- all(skips, is_pairwise, any(vapply(sides, is.matrix, logical(1))))
  if (skips && !is_pairwise) sides <- complete_rows(sides)
  if (of_ranks) {
    sides <- lapply(sides, function(x) as_type(column_ranks(x, "keep"), type, attributes(x)))
  }
  if (is_pairwise) {
    result <- pairwise_moments(lapply(sides, as_columns, type), correlate, of_ranks)
    labels <- dimnames_or_null(list(colnames(x), colnames(sides[[length(sides)]])))
    shaped(result, dim = dim(result), dimnames = labels)
  } else if (length(sides) > 0) {
    cross_moments(sides[[1]], if (!is.null(y)) sides[[2]], correlate, use == "everything")
  }
}
