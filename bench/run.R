# Runs the benchmark's rows in each library, checks their results, and writes results.csv.
# Usage: Rscript bench/run.R BUILD_FOLDER "TYPE..." "ROWS..." "PEER..." ["NAME..."]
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
in_turns <- c("armadillo", "eigen", "viennacl") # in fusemat's own process, on `cpu`

arguments <- c(strsplit(commandArgs(trailingOnly = TRUE), " +"), list(character()))
build <- commandArgs(trailingOnly = TRUE)[[1]]
peers <- arguments[[4]]
wanted <- if (length(arguments[[5]]) > 0) arguments[[5]] else bench_rows$name
unknown <- setdiff(wanted, bench_rows$name)
if (length(unknown) > 0) stop("no row is called ", toString(unknown))

devices <- fusemat::gpu_devices()
devices <- devices[!duplicated(devices$backend), ]
devices <- devices[order(devices$backend != "cpu"), ]
log_file <- file.path(build, "bench", "errors.log")
unlink(log_file)

# Peers keep freed memory, on huge pages, as fusemat does and as their tuning guides advise.
tuned_malloc <- paste0(
  "GLIBC_TUNABLES=",
  paste0("glibc.malloc.", c("hugetlb=1", "mmap_max=0", "arena_max=1", "trim_threshold=99999999999"),
    collapse = ":"
  )
)

command_for <- function(library, type) {
  if (library == "fusemat") {
    file.path(build, "bench", paste0(library, "-", type))
  } else if (library %in% c("fusemat-r", "base-r")) {
    c("Rscript", "bench/from_r.R", if (library == "base-r") "base" else type)
  } else {
    # R's own search path may lead to another Python's library.
    python <- c("env", "-u", "LD_LIBRARY_PATH", file.path(build, "peers", "bin", "python"))
    c(python, "-B", "bench/peers/harness.py", library, type)
  }
}

# A program keeps each operand that it has made. Those of the sums fill 13 GB in double at 10,000
# rows, so the sums get a process of their own.
measure <- function(library, type, n, device = "") {
  names <- setdiff(wanted, if (library == "fusemat-r") bench_rows$name[!bench_rows$from_r])
  batches <- split(names, !grepl("^add[0-9]", names))
  do.call(rbind, lapply(batches, run_program, library, type, n, device))
}

run_program <- function(names, library, type, n, device) {
  message(sprintf("%s, %s rows: %s %s", type, n, library, device), appendLF = FALSE)
  variables <- c(
    if (library != "fusemat-r") tuned_malloc, if (nzchar(device)) paste0("FUSEMAT_DEVICE=", device),
    paste0("BENCH_PEERS=", paste(intersect(in_turns, peers), collapse = ","))
  )
  words <- shQuote(c(command_for(library, type), n, names))
  output <- pipe(paste(c(variables, words, "2>>", shQuote(log_file)), collapse = " "), "r")
  lines <- character()
  while (length(line <- readLines(output, 1)) > 0) {
    if (sub(",.*", "", line) %in% names) lines <- c(lines, line)
    message(".", appendLF = FALSE)
  }
  failed <- !identical(close(output), 0L)
  message(if (failed) paste(" could not finish: see", log_file))
  if (failed && nzchar(device)) stop("fusemat failed")
  if (length(lines) > 0) cbind(parse_lines(lines, library, device), type, rows = as.numeric(n))
}

parse_lines <- function(lines, library, device) {
  found <- read.csv(
    text = lines, header = FALSE, col.names = fields, na.strings = c("nan", "-nan", "NaN", "NA", "")
  )
  found$library[is.na(found$library)] <- library
  found$device <- ifelse(found$library == library, device, "")
  found
}

# Base R has only double, so it runs once for both types. On small matrices the peers that have
# processes of their own would show only the cost of a call.
at_size <- function(n) {
  if (as.numeric(n) < 1000) peers <- intersect(peers, c("fusemat-r", in_turns))
  base <- if ("base-r" %in% peers) measure("base-r", "double", n)
  do.call(rbind, lapply(arguments[[2]], function(type) {
    if (!is.null(base)) base$type <- type
    faces <- c("fusemat", intersect("fusemat-r", peers))
    own <- expand.grid(library = faces, device = devices$backend)
    do.call(rbind, c(
      Map(measure, as.character(own$library), type, n, as.character(own$device)),
      lapply(setdiff(peers, c("base-r", "fusemat-r", in_turns)), measure, type, n), list(base)
    ))
  }))
}

results <- do.call(rbind, lapply(arguments[[3]], at_size))

# Against base R in double if it ran, and otherwise against the median of all.
groups <- split(seq_len(nrow(results)), results[c("type", "rows", "name")], drop = TRUE)
results$agrees <- NA
for (members in groups) {
  checksums <- results$checksum[members]
  expected <- c(checksums[results$library[members] == "base-r"], median(checksums))[[1]]
  results$agrees[members] <- abs(checksums / expected - 1) < 1e-4
}
write.csv(results, file.path(build, "bench", "results.csv"), row.names = FALSE)
writeLines(
  c(
    sprintf("%s: %s (%s)", devices$id, devices$name, devices$kernels),
    sprintf("%s could not run.", setdiff(peers, results$library)),
    sprintf("Other processes disturbed %s.", unique(with(
      results[results$disturbed %in% 1, ], sprintf("%s in %s at %g rows", name, type, rows)
    )))
  ),
  file.path(build, "bench", "machine.txt")
)
wrong <- results$name[startsWith(results$library, "fusemat") & !results$agrees]
if (length(wrong) > 0) stop("fusemat's results differ in ", toString(unique(wrong)))
