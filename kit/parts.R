# Runs each part of a step in a process of its own, so that a crash or a hang costs only that part.

# `needs` is NULL, or what this machine lacks for it. A part of `counts` must end by saying how many
# of its tests passed.
part <- function(name, command, seconds, env = character(), needs = NULL, counts = FALSE) {
  list(name = name, command = command, seconds = seconds, env = env, needs = needs, counts = counts)
}

# Parts of one stage run side by side, and a stage starts when the one before it has ended.
stage <- function(parts, at_once = 1) list(parts = parts, at_once = at_once)

now <- function() proc.time()[["elapsed"]]

outcome <- function(name, result, detail = "", passed = 0, failed = 0, seconds = 0) {
  data.frame(name, result, passed, failed, seconds = round(seconds), detail)
}

start_part <- function(part, folder, deadline) {
  part$log <- file.path(folder, paste0(part$name, ".log"))
  part$began <- now()
  part$deadline <- min(part$began + part$seconds, deadline)
  # Through `env`, so that a program that cannot start is a failure like any other.
  part$process <- processx::process$new(
    "env", c("--", part$command),
    env = c("current", FUSEMAT_KIT_PART = part$name, part$env), stdout = part$log, stderr = "2>&1",
    cleanup_tree = TRUE
  )
  part
}

# Keeps the start and the end of a log that would not fit a report, and returns its lines.
shortened <- function(path, half = 1e5) {
  size <- file.size(path)
  if (size > 2 * half) {
    log <- file(path, "rb")
    start <- readBin(log, "raw", half)
    seek(log, size - half)
    end <- readBin(log, "raw", half)
    close(log)
    writeBin(c(start, charToRaw("\n[cut]\n"), end), path)
  }
  iconv(readLines(path, warn = FALSE, skipNul = TRUE), "UTF-8", "ASCII", "")
}

# The numbers of tests that passed and failed, as doctest, tools/run_testthat.R and gpu_selftest()
# give them. NULL if there are none.
counts_in <- function(lines) {
  last <- function(pattern) {
    found <- Filter(length, regmatches(lines, regexec(pattern, lines)))
    if (length(found) > 0) as.numeric(found[[length(found)]][2:3])
  }
  checks <- last("^([0-9]+) of ([0-9]+) checks passed")
  if (!is.null(checks)) {
    return(c(checks[[1]], diff(checks)))
  }
  c(
    last("test cases:.* ([0-9]+) passed [|] +([0-9]+) failed"),
    last("^([0-9]+) passed, ([0-9]+) failed")
  )
}

# The first line that looks like a cause, or else the last.
cause_in <- function(lines) {
  lines <- trimws(lines[nzchar(trimws(lines))])
  # R puts a long message on the line after its call.
  wrapped <- grep("^Error in .* :$", utils::head(lines, -1))
  lines[wrapped] <- paste("Error:", lines[wrapped + 1])
  telling <- grep("ERROR|Error|error:|FAILED|Failure|could not", lines, value = TRUE)
  c(telling, rev(lines), "it printed nothing")[[1]]
}

kind_of_failure <- function(status) {
  if (is.null(status)) "TIMED OUT" else if (status < 0 || status > 128) "CRASHED" else "FAILED"
}

finish_part <- function(part) {
  is_late <- part$process$is_alive()
  part$process$kill_tree()
  status <- if (!is_late) part$process$get_exit_status()
  lines <- shortened(part$log)
  counts <- if (part$counts) counts_in(lines) else c(1, 0)
  seconds <- now() - part$began
  if (identical(status, 0L) && isTRUE(counts[1] > 0 && counts[2] == 0)) {
    return(outcome(part$name, "ok", "", counts[[1]], 0, seconds))
  }
  if (!part$counts || is.null(counts)) counts <- c(0, 1)
  result <- kind_of_failure(status)
  outcome(part$name, result, cause_in(lines), counts[[1]], max(counts[[2]], 1), seconds)
}

# The outcome of a part that cannot start, or else NULL.
hindrance <- function(part, deadline) {
  if (!is.null(part$needs)) {
    outcome(part$name, "skipped", paste("needs", part$needs))
  } else if (now() >= deadline) {
    outcome(part$name, "NOT RUN", "no time was left", failed = 1)
  }
}

has_ended <- function(part) !part$process$is_alive() || now() > part$deadline

run_stage <- function(stage, folder, deadline) {
  waiting <- stage$parts
  running <- list()
  outcomes <- list()
  while (length(waiting) + length(running) > 0) {
    while (length(waiting) > 0 && length(running) < stage$at_once) {
      own <- waiting[[1]]
      waiting <- waiting[-1]
      hindered <- hindrance(own, deadline)
      if (is.null(hindered)) running <- c(running, list(start_part(own, folder, deadline)))
      outcomes <- c(outcomes, list(hindered))
    }
    ended <- vapply(running, has_ended, NA)
    outcomes <- c(outcomes, lapply(running[ended], finish_part))
    running <- running[!ended]
    if (length(running) > 0 && !any(ended)) Sys.sleep(0.05)
  }
  do.call(rbind, outcomes)
}
