# Fails if a public function of the R package has no row in rows.R, or if a row's answer on small
# inputs is not base R's. Nothing is timed.
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "load.R"))

# The exports, the members of the group generics, the S3 methods, and what a block replaces. Methods
# for the containers of other packages only download.
public_functions <- function() {
  own <- asNamespace("fusemat")
  exports <- grep("^\\.__", getNamespaceExports(own), value = TRUE, invert = TRUE)
  members <- lapply(Filter(isGroup, exports), getGroupMembers, recursive = TRUE)
  homes <- c("base", "graphics", "stats", "utils")
  of_r <- Filter(function(method) method$home %in% homes, as.list(own$s3_methods))
  names <- c(
    exports, unlist(members), vapply(of_r, `[[`, "", "generic"),
    getNamespaceInfo(own, "S3methods")[, 1], names(own$masks), names(own$overrides)
  )
  setdiff(sub("\\.default$", "", Filter(Negate(isGroup), names)), "subset_on_host")
}

public <- public_functions()
timed <- unlist(lapply(all_rows, functions_in))
problems <- c(
  sprintf("%s has no row in bench/all/rows.R", setdiff(public, c(timed, unlist(untimed)))),
  sprintf("%s is listed as untimed, but is not public", setdiff(unlist(untimed), public))
)
n_passed <- 0
invisible(compiler::enableJIT(0))
measure_all(all_rows, 1, "small", is_timed = FALSE, function(line) {
  n_passed <<- n_passed + line$agrees
  if (!line$agrees) problems <<- c(problems, paste(line$name, "in", line$type, "disagrees"))
})
writeLines(c(problems, paste(n_passed, "passed,", length(problems), "failed")))
quit(status = as.integer(length(problems) > 0))
