# The main job on real data: a fused expression, beside base R.
# Usage: Rscript tools/demo.R [ROWS]
library(fusemat)
rows <- as.numeric(c(commandArgs(trailingOnly = TRUE), 4000)[[1]])

# A smooth score of how far each point rises above its mirror image across the diagonal.
score <- function(z) {
  rise <- (z - t(z)) / 40
  1 / (1 + exp(-rise)) * sqrt(z / 195) + 0.1 * tanh(rise)^2
}

seconds <- function(job) {
  job()
  once <- system.time(job())[["elapsed"]]
  rounds <- ceiling(0.2 / max(once, 0.001))
  median(replicate(3, system.time(for (i in seq_len(rounds)) job())[["elapsed"]])) / rounds
}

compare <- function(label, heights, type) {
  z <- gpu_matrix(heights, type)
  before <- gpu_stats()$kernels_launched
  result <- gpu_sync(score(z))
  data.frame(
    data = label, size = paste(dim(heights), collapse = " x "), type = type,
    passes = gpu_stats()$kernels_launched - before,
    difference = max(abs(gpu_download(result) - score(heights))),
    base_ms = 1000 * seconds(function() score(heights)),
    fusemat_ms = 1000 * seconds(function() gpu_sync(score(z)))
  )
}

# The square part of the map of Maunga Whau, and the same interpolated to `n` points each way.
small <- volcano[14:74, ]
stretch <- function(z, n) t(apply(z, 2, function(column) spline(column, n = n)$y))
large <- stretch(stretch(small, rows), rows)

device <- gpu_devices()
device <- device[device$current, ]
cat(sprintf("Device: %s (%s; %s)\n\n", device$id, device$name, device$kernels))
types <- c(if (device$double) "double", "float")
print(gpu_explain(score(gpu_matrix(small, types[[1]]))))

results <- do.call(rbind, c(
  list(compare("volcano", small, types[[1]])),
  lapply(types, compare, label = "interpolated", heights = large)
))
results$speed_up <- results$base_ms / results$fusemat_ms
cat("\n")
print(format(results, digits = 2), row.names = FALSE)
cat("\nThe difference is the largest from base R's result, which is always in double.\n")
stopifnot(results$passes == 1, results$difference < ifelse(results$type == "float", 1e-5, 1e-12))
