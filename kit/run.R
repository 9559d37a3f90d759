# Reads the command line of `run`, and does its steps.
usage <- "Usage: run --out DIR [--minutes N] [--only PATTERN] [--rows \"NAME...\"] [--small] STEP...
The steps are selftest, tests, speed and causes. README.md says what they do."

refuse <- function(...) {
  message(..., "\n", usage)
  quit(status = 2)
}

read_options <- function(words) {
  options <- list(minutes = "8", only = "", rows = "", small = FALSE, steps = character())
  while (length(words) > 0) {
    name <- sub("^--", "", words[[1]])
    has_value <- words[[1]] %in% c("--out", "--minutes", "--only", "--rows")
    if (has_value && length(words) < 2) refuse(words[[1]], " needs a value.")
    if (has_value) {
      options[[name]] <- words[[2]]
    } else if (words[[1]] == "--small") {
      options$small <- TRUE
    } else if (words[[1]] %in% names(steps)) {
      options$steps <- c(options$steps, name)
    } else {
      refuse("There is no step or option called ", words[[1]], ".")
    }
    words <- words[-seq_len(1 + has_value)]
  }
  options
}

checked <- function(options) {
  if (is.null(options[["out"]]) || length(options$steps) == 0) refuse("Name a folder and a step.")
  options$minutes <- suppressWarnings(as.numeric(options$minutes))
  if (!isTRUE(options$minutes > 0)) refuse("--minutes needs a positive number.")
  refusal <- function(problem) refuse(conditionMessage(problem))
  tryCatch(grepl(options$only, ""), warning = refusal, error = refusal)
  options$rows <- strsplit(trimws(options$rows), " +")[[1]]
  if (length(options$rows) > 0) options$rows <- tryCatch(rows_called(options$rows), error = refusal)
  dir.create(options$out, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(options$out) || file.access(options$out, 2) != 0) {
    refuse("Cannot write in ", options$out, ".")
  }
  options$out <- normalizePath(options$out)
  options
}

# The last tenth of the time, or half a minute, is for the report and the archive.
run_parts <- function(step, job, seconds) {
  deadline <- now() + seconds - min(seconds / 10, 30)
  described <- tempfile()
  outcomes <- run_stage(stage(list(describing_part(described))), job$folder, deadline)
  devices <- chosen_devices(described)
  if (is.null(devices)) {
    reason <- outcome("devices", "FAILED", outcomes$detail, failed = 1)
    return(list(outcomes = reason, device = "no device"))
  }
  job <- c(job, devices)
  for (own in step$stages(job)) {
    own$parts <- Filter(function(part) grepl(job$only, part$name), own$parts)
    outcomes <- rbind(outcomes, run_stage(own, job$folder, deadline))
  }
  if (nrow(outcomes) == 1) {
    outcomes <- rbind(outcomes, outcome("--only", "FAILED", "no part has such a name", failed = 1))
  }
  if (!is.null(step$last)) {
    outcomes <- rbind(outcomes, run_stage(stage(list(step$last(job))), job$folder, Inf))
  }
  list(outcomes = outcomes, device = sprintf("%s (%s)", job$main$id, job$main$name))
}

# Returns whether all went well. A run that is killed leaves its logs in a folder that it has made.
run_step <- function(name, options) {
  began <- now()
  home <- tempfile(paste0(name, "-"), options$out)
  folder <- file.path(home, name)
  dir.create(folder, recursive = TRUE)
  done <- run_parts(steps[[name]], c(options, folder = folder), 60 * options$minutes)
  heading <- sprintf(
    "%s of fusemat %s on %s, %.0f s", name, readLines("VERSION"), done$device, now() - began
  )
  lines <- tryCatch(steps[[name]]$lines(folder, done$outcomes), error = conditionMessage)
  summary <- summarise(heading, done$outcomes, lines)
  write.csv(done$outcomes, file.path(folder, "parts.csv"), row.names = FALSE)
  for (place in c(folder, options$out)) writeLines(summary, file.path(place, paste0(name, ".txt")))
  withr::with_dir(
    home, tar(file.path(options$out, paste0(name, ".tar.gz")), name, "gzip", tar = "internal")
  )
  unlink(home, recursive = TRUE)
  writeLines(c(summary, ""))
  sum(done$outcomes$failed) == 0
}

kit <- dirname(R.home())
rscript <- file.path(R.home("bin"), "Rscript")
own_files <- paste0("kit/", c("parts", "machine", "summary", "steps"), ".R")
for (file in c("bench/rows.R", "bench/results.R", own_files)) source(file.path(kit, file))
options <- checked(read_options(commandArgs(trailingOnly = TRUE)))
setwd(kit)
show_drivers()
# Nothing is left outside `out`, and the parts share the kernels that PoCL and PyTorch compile.
caches <- c(
  "POCL_CACHE_DIR", "R_USER_CACHE_DIR", "CUDA_CACHE_PATH", "CUPY_CACHE_DIR", "TRITON_CACHE_DIR",
  "TORCHINDUCTOR_CACHE_DIR"
)
for (name in caches[!nzchar(Sys.getenv(caches))]) {
  do.call(Sys.setenv, setNames(list(file.path(tempdir(), name)), name))
}
quit(status = as.integer(!all(vapply(options$steps, run_step, NA, options))))
