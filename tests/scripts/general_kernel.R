# The families of the self-test, which reach the general kernel, at sizes that suit a simulator.
# Usage: Rscript general_kernel.R TYPE...
library(fusemat)
internal <- asNamespace("fusemat")
wrong <- logical()
for (type in commandArgs(trailingOnly = TRUE)) {
  for (family in names(internal$real_families)) {
    size <- if (type == "float") c(36, 9) else c(5, 3)
    error <- internal$largest_error(
      internal$run_family(family, type, size, "opencl"),
      internal$run_family(family, type, size, NULL)
    )
    if (error > 1e-5) cat(family, "in", type, "is off by", error, "\n")
    wrong <- c(wrong, error > 1e-5)
  }
}
cat(sprintf("%d passed, %d failed\n", sum(!wrong), sum(wrong)))
