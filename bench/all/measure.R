# Runs a row on both sides, compares the answers, and times the sides in turns.

is_assignment <- function(call) is.call(call) && identical(call[[1]], quote(`<-`))

# The assignment that a row ends in, or NULL.
assignment_in <- function(call) {
  if (identical(call[[1]], quote(`for`))) call <- call[[4]]
  if (is_assignment(call)) call
}

# The functions that a row calls.
functions_in <- function(row) {
  target <- assignment_in(row$call)[[2]]
  c(all.names(row$call), if (is.call(target)) paste0(as.character(target[[1]]), "<-"))
}

# Deferred work is done, also within a list.
finished <- function(value) {
  if (is.list(value)) for (part in value) finished(part) else gpu_sync(value)
  value
}

# For each side, a function that runs the call `repeats` times and gives its last value. That of an
# assignment is its variable, so each run starts from the same input.
jobs_for <- function(row, sides) {
  target <- assignment_in(row$call)[[2]]
  code <- if (is.null(target)) row$call else call("{", row$call, as.name(all.vars(target)[[1]]))
  job <- function(side, code, in_block = FALSE) {
    side$once <- compiler::cmpfun(as.function(list(code), side))
    loop <- quote(for (k in seq_len(repeats)) value <- once())
    if (in_block) {
      loop <- call("with_gpu", loop, draws = if (row$kind == "draws") "device" else "R")
    }
    compiler::cmpfun(as.function(c(alist(repeats = 1), call("{", loop, quote(value))), side))
  }
  list(ours = job(sides$ours, call("finished", code), row$block), peer = job(sides$peer, code))
}

tolerances <- c(double = 1e-7, integer = 1e-7, float = 2e-3, half = 2e-3, bfloat = 2e-2)

# Each element on its own, within a share of its size and of the typical size.
are_close <- function(got, want, tolerance) {
  if (anyNA(want)) {
    known <- !is.na(want)
    return(identical(!is.na(got), known) && are_close(got[known], want[known], tolerance))
  }
  sizes <- abs(want)
  isTRUE(all(abs(got - want) <= tolerance * (sizes + mean(sizes))))
}

same_values <- function(got, want, tolerance, seen = identity) {
  got <- gpu_download(got)
  if (identical(got, want)) {
    return(TRUE)
  }
  form <- function(x) list(typeof(x), length(x), dim(x), names(x), dimnames(x), levels(x))
  if (!identical(form(got), form(want))) {
    return(FALSE)
  }
  if (is.list(want)) {
    return(all(mapply(same_values, got, want, MoreArgs = list(tolerance, seen))))
  }
  is.double(want) && are_close(seen(unclass(got)), seen(unclass(want)), tolerance)
}

# For vectors whose signs are free.
same_sizes <- function(got, want, tolerance) same_values(got, want, 100 * tolerance, abs)

# For random draws: their means and their mean deviations agree within six standard errors.
same_spread <- function(got, want, tolerance) {
  got <- gpu_download(got)
  moments <- function(x) c(mean(x), mean(abs(x - mean(x))))
  identical(typeof(got), typeof(want)) && length(got) == length(want) &&
    all(abs(moments(got) - moments(want)) < 6 * stats::sd(want) * sqrt(2 / length(want)))
}

# Each side's milliseconds for a call, from as many as fill `span` ms by the `last` times.
one_round <- function(jobs, last, span) {
  repeats <- 1 + span %/% pmax(last, 0.002)
  mapply(function(job, n) milliseconds_of(function() job(n)) / n, jobs, repeats)
}

# The medians over `fewest` to 9 rounds, of which more are run within the `seconds`.
time_in_turns <- function(jobs, last, span, seconds, fewest) {
  times <- list()
  end <- Sys.time() + seconds
  while (length(times) < fewest || (length(times) < 9 && Sys.time() < end)) {
    last <- one_round(jobs, last, span)
    times <- c(times, list(last))
  }
  apply(do.call(rbind, times), 2, stats::median)
}

# A block is opened once for many calls. Two calls come first, in which R compiles functions and
# our pool fills. Noise decides most where the sides are close, so those are timed again for longer.
timed <- function(jobs, first, is_block, is_judged) {
  span <- if (is_block) 6 else 1.5
  is_quick <- first[["peer"]] < 30
  if (is_quick) first <- one_round(jobs, one_round(jobs, first, 0), 0) else jobs$ours(2)
  times <- time_in_turns(jobs, first, span, 0.015, if (is_quick) 3 else 1)
  is_close <- is_judged && abs(log(times[["peer"]] / times[["ours"]] / 0.9)) < 0.3
  if (is_close) time_in_turns(jobs, times, span, 0.1, 3) else times
}

# A line of the results. With `is_timed` FALSE it has only the first call's times.
measure <- function(row, inputs, cell, is_timed = TRUE) {
  jobs <- jobs_for(row, sides_for(row, inputs, cell$type))
  values <- list()
  times <- vapply(names(jobs), FUN.VALUE = 0, function(side) {
    milliseconds_of(function() values[[side]] <<- jobs[[side]]())
  })
  agrees <- match.fun(row$compare)(values$ours, values$peer, tolerances[[cell$type]])
  values <- NULL
  if (is_timed) times <- timed(jobs, times, row$block, cell$size != "small")
  times <- times / eval(row$n_calls, inputs)
  data.frame(
    name = row$name, cell[c("type", "shape", "size")], ours_ms = signif(times[["ours"]], 4),
    peer_ms = signif(times[["peer"]], 4), agrees = agrees
  )
}

# Each type, shape and size in which these rows run, with those that share inputs together.
cells_of <- function(rows, sizes) {
  cells <- do.call(rbind, lapply(unname(rows), function(row) {
    choices <- list(type = row$types, shape = row$shapes, size = sizes)
    grid <- expand.grid(choices, stringsAsFactors = FALSE)
    is_first <- grid$shape == row$shapes[[1]]
    grid <- grid[is_first | (grid$type == row$types[[1]] & grid$size != "small"), ]
    cbind(grid, name = row$name, shrink = ifelse(grid$size == "small", 1, row$shrink))
  }))
  split(cells, cells[c("shrink", "type", "shape", "size")], drop = TRUE)
}

# Calls `use` with each line of results. A row that stops disagrees, and says why.
measure_all <- function(rows, seed, sizes, use, is_timed = TRUE) {
  can_run <- vapply(rows, function(row) requireNamespace(row$needs, quietly = TRUE), NA)
  for (cells in cells_of(rows[can_run], sizes)) {
    cell <- as.list(cells[1, ])
    extents <- extents_for(seed, cell$shape, cell$size, cell$shrink)
    inputs <- new_inputs(seed, extents, cell$type)
    if (cell$size == "small") cell$shape <- "small"
    for (row in rows[cells$name]) {
      use(tryCatch(measure(row, inputs, cell, is_timed), error = function(error) {
        message(row$name, " in ", cell$type, ": ", conditionMessage(error))
        data.frame(name = row$name, cell[1:3], ours_ms = NA, peer_ms = NA, agrees = FALSE)
      }))
    }
  }
}
