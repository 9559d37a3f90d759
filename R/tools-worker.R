# Runs calls in another R process, so that a driver that crashes or hangs takes only that with it.

# `folder` takes its temporary files, which it cannot remove if it is lost.
start_worker <- function(folder) {
  callr::r_session$new(callr::r_session_options(
    libpath = c(dirname(getNamespaceInfo("fusemat", "path")), .libPaths()), user_profile = FALSE,
    env = c(callr::rcmd_safe_env(), TMPDIR = folder, R_NO_SEGV_HANDLER = "1")
  ), wait_timeout = 60000)
}

outcome_of <- function(call) {
  tryCatch(list(value = eval(call, asNamespace("fusemat"))), error = function(error) {
    list(error = error)
  })
}

ask_worker <- function(worker, call, timeout) {
  worker$call(outcome_of, list(call))
  deadline <- proc.time()[["elapsed"]] + timeout
  # callr's codes: 200 is a result, and those from 500 on are for a process that has ended.
  while (proc.time()[["elapsed"]] < deadline) {
    answer <- if (worker$poll_process(200) == "ready") worker$read()
    if (isTRUE(answer$code == 200)) {
      return(if (is.null(answer$error)) answer$result else list(error = answer$error))
    }
    if (isTRUE(answer$code >= 500)) {
      last_words <- utils::tail(unlist(strsplit(c("", answer$stderr), "\n")), 3)
      text <- c(paste0("it crashed R, with status ", worker$get_exit_status(), "."), last_words)
      return(list(error = simpleError(paste(text, collapse = " "))))
    }
  }
  worker$kill()
  list(error = simpleError(paste("it hung for", timeout, "seconds")), hung = TRUE)
}

# Evaluates each call in the package's namespace, in at most `timeout` seconds. An outcome is a list
# with a `value` or an `error`, and `report(call, outcome)` gets each as it comes.
run_isolated <- function(calls, timeout, report = function(call, outcome) NULL) {
  folder <- tempfile("fusemat")
  dir.create(folder)
  worker <- NULL
  seed <- globalenv()$.Random.seed # callr draws the names of its processes
  on.exit({
    if (!is.null(worker)) worker$close()
    unlink(folder, recursive = TRUE)
    if (!is.null(seed)) assign(".Random.seed", seed, globalenv())
  })
  outcomes <- list()
  for (call in calls) {
    outcome <- list(error = simpleError("not run, after three that hung"))
    if (sum(unlist(lapply(outcomes, `[[`, "hung"))) < 3) {
      if (is.null(worker) || !worker$is_alive()) worker <- start_worker(folder)
      outcome <- ask_worker(worker, call, timeout)
    }
    report(call, outcome)
    outcomes <- c(outcomes, list(outcome))
  }
  outcomes
}
