# Reads what bench/run.R has recorded, and compares the libraries.

# Against base R in double if it ran, else the median of the peers, and else of all.
agreements <- function(results) {
  agrees <- rep(NA, nrow(results))
  for (members in split(seq_along(agrees), results[c("type", "rows", "name")], drop = TRUE)) {
    group <- results[members, ]
    witnesses <- list(group$library == "base-r", !group$own, rep(nrow(group) > 1, nrow(group)))
    trusted <- Find(any, witnesses)
    if (is.null(trusted)) next
    error <- abs(group$checksum / median(group$checksum[trusted], na.rm = TRUE) - 1)
    agrees[members] <- !is.na(error) & error < if (group$name[[1]] == "product_bf16") 4e-3 else 1e-4
  }
  agrees
}

# The `lead` is the device that ran first. `over_own` is a library's time over that of C++ there:
# from the same turns, where it has taken them. `agrees` is NA if there is nothing to compare with.
read_results <- function(folder) {
  recorded <- read.csv(file.path(folder, "results.csv"), colClasses = c(device = "character"))
  results <- merge(recorded, bench_rows)
  results <- results[order(match(results$name, bench_rows$name)), ]
  results$device <- sub(":.*", "", results$device)
  results$lead <- sub(":.*", "", recorded$device[[1]])
  results$own <- startsWith(results$library, "fusemat")
  results$label <- ifelse(
    results$own, paste0(results$device, ifelse(results$library == "fusemat", "", " from R")),
    results$library
  )
  lead <- results[results$label == results$lead, ]
  key <- function(x) paste(x$type, x$rows, x$name)
  over_lead <- results$ms / lead$ms[match(key(results), key(lead))]
  results$over_own <- ifelse(is.na(results$over_own), over_lead, results$over_own)
  results$bytes <- ifelse(results$type == "float", 4, 8) * results$rows^2
  results$gb_s <- results$moved * results$bytes / results$ms / 1e6
  results$agrees <- agreements(results)
  results
}

# The figures of one library, in the order of the rows.
figures <- function(run, label) {
  own <- run[run$label == label, ]
  own[match(unique(run$name), own$name), ]
}

fastest_peers <- function(run) {
  peers <- run[!run$own, ]
  peers <- peers[order(peers$over_own), ]
  peers[match(unique(run$name), peers$name), ]
}

digits <- function(x, n = 3) {
  ifelse(is.na(x), "", trimws(formatC(signif(x, n), n, format = "fg", big.mark = ",")))
}
whole <- function(x, unit = "") ifelse(is.na(x), "", paste0(round(x), unit))
