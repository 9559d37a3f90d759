# For help_examples.R, by the name of the page's file.

# Their examples use the network, other programs, the clock or the process itself.
left_out <- c(
  "connections", "curlGetHeaders", "socketSelect", "system", "system2", "Sys.sleep", "Sys.time",
  "Sys.info", "proc.time", "system.time", "date", "tempfile", "file.info", "files", "files2", "gc",
  "gc.time", "Memory", "memory.profile", "reg.finalizer", "tracemem", "Startup", "quit", "readline",
  "file.show", "license", "contributors", "copyright", "weightedMedian", "powcor.shrink"
)

# It prints the last digit of `tan`, which agrees with that of some C libraries and not of others.
left_out <- c(left_out, "all.equal")

known_differences <- list(
  "it shows the object's class, or ours in place of base R's function" =
    c("attributes", "match.fun", "symnum"),
  "base R takes nothing with a class for a vector" = c("pp.test", "readBin"),
  "it asks for equal last digits, or shows the rounding errors of a singular matrix" =
    c("mahalanobis", "qraux"),
  "a partial sort is done in full" = "sort"
)

known_in_block <- list(
  "it compares compiled code, or shows ours in place of base R's function" =
    c("identical", "match.fun"),
  "it asks for equal last digits, or shows the rounding errors of a singular matrix" =
    c("mahalanobis", "numericDeriv", "rank.condition"),
  "R turns the right side of `dimnames(x) <- list(1:2)` into text in place, but not for a method" =
    "sweep"
)
