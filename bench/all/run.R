# Times the R rows beside base R on the device that FUSEMAT_DEVICE names, and prints CSV lines of
# name,type,shape,size,ours_ms,peer_ms,agrees for report.R.
# Usage: [SIZES="medium large"] [TYPES=float] Rscript bench/all/run.R SEED [NAME...]
#
# A NAME is a function, or a kind of rows.R. One such as 2/5 takes the second of five even parts.
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "load.R"))

words_of <- function(variable, all) {
  words <- scan(text = Sys.getenv(variable), what = "", quiet = TRUE)
  if (!all(words %in% all)) stop(variable, " takes only ", toString(all), call. = FALSE)
  if (length(words) > 0) words else all
}

chosen_rows <- function(names) {
  is_part <- grepl("^[0-9]+/[0-9]+$", names)
  is_named <- function(row) all(is_part) || any(c(row$kind, functions_in(row)) %in% names)
  chosen <- Filter(is_named, all_rows)
  parts <- lapply(strsplit(names[is_part], "/"), as.integer)
  is_in <- lapply(parts, function(part) (seq_along(chosen) - part[[1]]) %% part[[2]] == 0)
  if (any(is_part)) chosen[Reduce(`|`, is_in)] else chosen
}

arguments <- commandArgs(trailingOnly = TRUE)
seed <- strtoi(arguments[1], 10L)
if (is.na(seed)) stop("usage: Rscript bench/all/run.R SEED [NAME...]", call. = FALSE)
chosen <- lapply(chosen_rows(arguments[-1]), function(row) {
  replace(row, "types", list(intersect(row$types, words_of("TYPES", stored))))
})
chosen <- Filter(function(row) length(row$types) > 0, chosen)
message(length(chosen), " R rows on ", with(gpu_devices(), paste0(id, " (", name, ")")[current]))
if (length(chosen) > 0) {
  measure_all(chosen, seed, words_of("SIZES", c("small", "medium", "large")), function(line) {
    write.table(line, sep = ",", quote = 1, qmethod = "d", row.names = FALSE, col.names = FALSE)
  })
}
