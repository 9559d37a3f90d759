# Runs the benchmark's rows in each library, and adds each result to FOLDER/results.csv as it comes.
# bench/report.R checks them.
# Usage: Rscript bench/run.R PROGRAMS FOLDER "TYPE..." "ROWS..." "LIBRARY..." ["NAME..."]
#
# It times the device that FUSEMAT_DEVICE names. Otherwise it times the default one, and one of each
# other back end on the same kind of hardware. Libraries that are for the other kind are left out.
# BENCH_PYTHON is the Python that has the peers.
#
# A library's program takes the rows of its matrices and the names of the benchmark's rows. For each
# that it can express it prints a line of `fields`: the median milliseconds and their quartiles, the
# first call's, a sum of 101 results, how far its resident memory rose, and the limit in GB/s.
# The C++ program adds the library, its time over fusemat's in the same turns, and whether other
# processes were still in the way at the last try.
source("bench/rows.R")
fields <- c(
  "name", "ms", "low_ms", "high_ms", "first_ms", "checksum", "peak_bytes", "limit", "library",
  "over_own", "disturbed"
)
in_turns <- c("armadillo", "eigen", "viennacl", "flat") # in fusemat's own process
only_on_processors <- c("armadillo", "eigen", "viennacl", "numexpr", "tensorflow")
only_on_cards <- c("flat", "cupy", "cub")

arguments <- commandArgs(trailingOnly = TRUE)
words <- c(strsplit(trimws(arguments), " +"), list(character()))
programs <- arguments[[1]]
folder <- arguments[[2]]
wanted <- rows_called(words[[6]])

devices <- fusemat::gpu_devices()
devices <- devices[order(!devices$current), ]
on_card <- devices$kernels[[1]] == "gpu shape"
is_alike <- !duplicated(devices$backend) & (devices$kernels == "gpu shape") == on_card
devices <- devices[devices$current | (is_alike & !nzchar(Sys.getenv("FUSEMAT_DEVICE"))), ]
libraries <- setdiff(words[[5]], if (on_card) only_on_processors else only_on_cards)

# Peers keep freed memory, on huge pages, as fusemat does and as their tuning guides advise.
tuned_malloc <- paste0(
  "GLIBC_TUNABLES=",
  paste0("glibc.malloc.", c("hugetlb=1", "mmap_max=0", "arena_max=1", "trim_threshold=99999999999"),
    collapse = ":"
  )
)

# R adds the system's folders to the search path, where another Python may have its library.
search_path <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
python <- c(
  "env", paste0("LD_LIBRARY_PATH=", paste(grep("^/usr/lib/(R|jvm|[^/]*-linux-gnu$)", search_path,
    invert = TRUE, value = TRUE
  ), collapse = ":")),
  Sys.getenv("BENCH_PYTHON", "python3"), "-B", "bench/peers/harness.py"
)

command_for <- function(library, type) {
  switch(library,
    fusemat = ,
    cub = file.path(programs, paste0(library, "-", type)),
    "fusemat-r" = c(file.path(R.home("bin"), "Rscript"), "bench/from_r.R", type),
    "base-r" = c(file.path(R.home("bin"), "Rscript"), "bench/from_r.R", "base"),
    c(python, library, if (on_card) "cuda" else "cpu", type)
  )
}

note <- function(...) {
  cat(sprintf("%s\n", c(...)), sep = "", file = file.path(folder, "machine.txt"), append = TRUE)
}

record <- function(line, library, device, types, n) {
  found <- read.csv(
    text = line, header = FALSE, col.names = fields, na.strings = c("nan", "-nan", "NaN", "NA", "")
  )
  if (is.na(found$library)) found$library <- library
  found$device <- if (found$library == library) device else ""
  path <- file.path(folder, "results.csv")
  is_new <- !file.exists(path)
  write.table(cbind(found, type = types, rows = n), path, !is_new,
    sep = ",", row.names = FALSE, col.names = is_new
  )
}

# Returns whether it finished. Base R has only double, so one run serves all the `types`.
run_program <- function(names, library, types, n, device) {
  message(sprintf("%s, %s rows: %s %s", types[[1]], n, library, device), appendLF = FALSE)
  variables <- c(
    if (library != "fusemat-r") tuned_malloc, if (nzchar(device)) paste0("FUSEMAT_DEVICE=", device),
    paste0("BENCH_PEERS=", paste(intersect(in_turns, libraries), collapse = ","))
  )
  command <- shQuote(c("env", variables, command_for(library, types[[1]]), n, names))
  output <- pipe(
    paste(c(command, "2>>", shQuote(file.path(folder, "errors.log"))), collapse = " "), "r"
  )
  while (length(line <- readLines(output, 1)) > 0) {
    if (sub(",.*", "", line) %in% names) record(line, library, device, types, n)
    message(".", appendLF = FALSE)
  }
  finished <- identical(close(output), 0L)
  message(if (!finished) " could not finish: see errors.log")
  if (!finished) note(sprintf("%s could not finish at %s rows.", trimws(paste(library, device)), n))
  finished
}

# A program keeps each operand that it has made. Those of the sums fill 13 GB in double at 10,000
# rows, so where memory is short the sums get a process of their own.
measure <- function(library, types, n, device = "") {
  names <- setdiff(wanted, switch(library,
    "fusemat-r" = bench_rows$name[!bench_rows$from_r],
    "base-r" = c("product_bf16", rows_called("transfers"))
  ))
  is_short <- devices$memory[[1]] < 40 * 8 * as.numeric(n)^2
  batches <- split(names, is_short & !grepl("^add[0-9]", names))
  all(vapply(batches, run_program, logical(1), library, types, n, device))
}

# On small matrices the peers that have processes of their own would show only the cost of a call,
# which on a card is what matters.
at_size <- function(n) {
  own <- intersect(c("fusemat", "fusemat-r"), libraries)
  others <- if (as.numeric(n) >= 1000 || on_card) setdiff(libraries, c(own, in_turns))
  finished <- lapply(words[[3]], function(type) {
    c(
      lapply(devices$id, function(device) lapply(own, measure, type, n, device)),
      lapply(setdiff(others, "base-r"), measure, type, n)
    )
  })
  c(finished, if ("base-r" %in% others) measure("base-r", words[[3]], n))
}

dir.create(folder, showWarnings = FALSE, recursive = TRUE)
note(sprintf("%s: %s (%s)", devices$id, devices$name, devices$kernels))
quit(status = as.integer(!all(unlist(lapply(words[[4]], at_size)))))
