# The main job from R, and then the same expression from C++ on the same gpu objects.
# Usage: Rscript kit/main_job.R ROWS
source("tools/demo.R")
in_cpp <- dyn.load("libexec/main_job.so")$score_in_cpp
cat("\n")
for (type in types) {
  z <- gpu_matrix(large, type)
  before <- gpu_stats()$kernels_launched
  result <- gpu_sync(.Call(in_cpp, z, type == "float"))
  passes <- gpu_stats()$kernels_launched - before
  difference <- max(abs(gpu_download(result) - score(large)))
  milliseconds <- 1000 * seconds(function() gpu_sync(.Call(in_cpp, z, type == "float")))
  cat(
    sprintf(
      "C++ in %s: %d pass, difference %.1e, %.3g ms\n", type, passes, difference, milliseconds
    )
  )
  stopifnot(passes == 1, difference < if (type == "float") 1e-5 else 1e-12)
}
