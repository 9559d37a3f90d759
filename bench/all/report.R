# Reports on the CSV lines of run.R and of the C++ program, worst first. It fails if an answer was
# wrong. A file whose name starts with "cpp" has C++ rows, and any other has R rows.
# Usage: Rscript bench/all/report.R FILE...

# A medium or large row must reach this share of its peer's speed, beyond a fixed cost in ms.
least_speed <- 0.9
allowances <- c("C++" = 0.0003, R = 0.02)
peers <- c("C++" = "Armadillo", R = "base R")
sizes <- c("small", "medium", "large")

read_results <- function(file) {
  columns <- c("name", "type", "shape", "size", "ours_ms", "peer_ms", "agrees")
  lines <- grep("^name,", readLines(file), value = TRUE, invert = TRUE)
  if (length(lines) > 0) {
    results <- utils::read.csv(text = lines, header = FALSE, col.names = columns)
    cbind(results, language = if (startsWith(basename(file), "cpp")) "C++" else "R")
  }
}

figures <- function(x) trimws(formatC(x, digits = 3, format = "fg"))

print_table <- function(title, table) {
  line <- function(cells) paste("|", paste(gsub("[|]", "\\\\|", cells), collapse = " | "), "|")
  numeric <- vapply(table, is.numeric, NA)
  table[numeric] <- lapply(table[numeric], figures)
  rule <- paste0("|", paste(ifelse(numeric, "--:", "---"), collapse = "|"), "|")
  writeLines(c(title, "", line(names(table)), rule, apply(table, 1, line), ""))
}

print_rows <- function(title, rows) {
  if (nrow(rows) > 0) {
    print_table(title, with(rows, data.frame(
      Row = paste0("`", name, "`"), Type = type, Shape = shape, Size = size, "Ours ms" = ours_ms,
      "Peer ms" = peer_ms, Speed = speed, check.names = FALSE
    )))
  }
}

report <- function(rows, language) {
  cat("## ", language, ", as our speed over that of ", peers[[language]], "\n\n", sep = "")
  rows$speed <- rows$peer_ms / rows$ours_ms
  rows$allowed <- rows$peer_ms / pmax(rows$ours_ms - allowances[[language]], 0)
  print_rows("Wrong answers:", rows[!rows$agrees, ])
  rows <- rows[is.finite(log(rows$speed)), ]
  rows <- rows[order(rows$allowed, rows$speed), ]
  rows$is_short <- rows$size != "small" & rows$allowed < least_speed
  by_size <- split(rows, factor(rows$size, sizes), drop = TRUE)
  print_table("By size:", data.frame(
    Size = names(by_size), Rows = vapply(by_size, nrow, 0),
    "Geometric mean" = vapply(by_size, function(x) exp(mean(log(x$speed))), 0),
    "Too slow" = vapply(by_size, function(x) sum(x$is_short), 0), check.names = FALSE
  ))
  judged <- rows[rows$size != "small", ]
  print_rows(
    sprintf(
      "The worst medium and large rows. The first %d are under %g, after %g us for a call:",
      sum(rows$is_short), least_speed, 1000 * allowances[[language]]
    ),
    utils::head(judged, max(sum(rows$is_short), 10))
  )
  small <- rows[rows$size == "small", ]
  print_rows("The worst small rows:", utils::head(small[order(small$speed), ], 10))
}

results <- do.call(rbind, lapply(commandArgs(trailingOnly = TRUE), read_results))
if (is.null(results)) stop("no row was run", call. = FALSE)
for (language in unique(results$language)) report(results[results$language == language, ], language)
quit(status = as.integer(!all(results$agrees)))
