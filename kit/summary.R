# The one screen that a step ends with. Each step's `lines` take its folder and its parts' outcomes.

lines_of <- function(folder, name, pattern) {
  path <- file.path(folder, paste0(name, ".log"))
  if (file.exists(path)) grep(pattern, readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
}

selftest_lines <- function(folder, outcomes) {
  c(
    lines_of(folder, grep("^selftest", outcomes$name, value = TRUE)[1], "GB/s"),
    lines_of(folder, "main-job", "speed_up|interpolated|^C[+][+]")
  )
}

tests_lines <- function(folder, outcomes) {
  ran <- outcomes[outcomes$result != "skipped" & outcomes$name != "devices", ]
  suites <- split(ran, sub("^(.*-(cpp|r)|[a-z]+check)-.*", "\\1", ran$name))
  total <- function(column) vapply(suites, function(suite) sum(suite[[column]]), 0)
  sprintf("%-12s %4d ok, %d not", names(suites), total("passed"), total("failed"))
}

# The rows of the largest size, worst first. The `gap` is fusemat's time over the best of the
# limit's and the peers'.
ranked_rows <- function(results) {
  run <- results[results$rows == max(results$rows), ]
  own <- figures(run, run$lead[[1]])
  best <- fastest_peers(run)
  rows <- data.frame(
    name = unique(run$name), ms = own$ms, share = 100 * own$gb_s / own$limit,
    from_r = figures(run, paste(run$lead[[1]], "from R"))$ms / own$ms, peer = best$label,
    over_own = best$over_own
  )
  rows$gap <- pmax(100 / rows$share, 1 / rows$over_own, na.rm = TRUE)
  rows[order(-rows$gap), ]
}

speed_lines <- function(folder, outcomes) {
  if (!file.exists(file.path(folder, "results.csv"))) {
    return(NULL)
  }
  rows <- head(ranked_rows(read_results(folder)), 8)
  layout <- "%-15s %9s %9s %7s  %-14s %s"
  c(
    sprintf(layout, "Worst rows", "ms", "of limit", "from R", "fastest peer", "its time over ours"),
    with(rows, sprintf(
      layout, name, digits(ms), whole(share, "%"), digits(from_r), ifelse(is.na(peer), "", peer),
      digits(over_own)
    )),
    lines_of(folder, "report", "^Fastest peer")[1],
    sub(
      ".*[|] ([0-9.]+) [|]$", "Whole R jobs: \\1 times base R, in the mean",
      lines_of(folder, "jobs", "Geometric")
    )
  )
}

causes_lines <- function(folder, outcomes) {
  figure <- function(name, metric) {
    sub(".* ", "", trimws(c(lines_of(folder, name, paste0("^ +", metric, "  ")), "?")[[1]]))
  }
  profiled <- outcomes$name[startsWith(outcomes$name, "ncu-") & outcomes$result == "ok"]
  c(
    lines_of(folder, "overheads", "^Recording"),
    vapply(profiled, function(name) {
      sprintf(
        "%-20s memory %s%%, compute %s%%, occupancy %s%%, %s registers", name,
        figure(name, "DRAM Throughput"),
        figure(name, "Compute .SM. Throughput"), figure(name, "Achieved Occupancy"),
        figure(name, "Registers Per Thread")
      )
    }, "")
  )
}

# At most 24 lines of 100 characters. What went wrong comes before the step's own `lines`.
summarise <- function(heading, outcomes, lines) {
  bad <- outcomes[outcomes$failed > 0, ]
  skipped <- table(outcomes$detail[outcomes$result == "skipped"])
  trouble <- c(
    head(
      strwrap(
        sprintf("%s %s: %s", bad$result, bad$name, bad$detail), if (nrow(bad) > 2) 1e4 else 100
      ), 8
    ),
    if (nrow(bad) > 8) sprintf("%d more parts went wrong: see parts.csv", nrow(bad) - 8),
    if (length(skipped) > 0) {
      paste("Skipped:", toString(paste(skipped, "that", sub("^needs", "need", names(skipped)))))
    }
  )
  total <- sprintf("%d passed, %d failed", sum(outcomes$passed), sum(outcomes$failed))
  strtrim(c(head(c(heading, trouble, lines[!is.na(lines)]), 23), total), 100)
}
