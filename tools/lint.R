# Checks the R code: lintr on every file, codetools on the installed package, and that NAMESPACE
# and man/ are what roxygen2 makes of R/.
problems <- character()

for (folder in c("R", "tests", "tools", "bench", "vignettes")) {
  for (file in list.files(folder, "\\.R(md)?$", full.names = TRUE, recursive = TRUE)) {
    problems <- c(problems, utils::capture.output(print(lintr::lint(file))))
  }
}

library(fusemat)
codetools::checkUsagePackage(
  "fusemat",
  all = TRUE, suppressParamAssigns = TRUE, suppressParamUnused = TRUE,
  suppressUndefined = utils::globalVariables(package = "fusemat"),
  report = function(text) problems <<- c(problems, text)
)

source("tools/aliases.R")
copy <- tempfile()
dir.create(copy)
invisible(file.copy(c("DESCRIPTION", "R"), copy, recursive = TRUE))
suppressMessages(roxygen2::roxygenise(copy, load_code = "installed"))
made <- function(root) c("NAMESPACE", file.path("man", list.files(file.path(root, "man"))))
for (file in union(made("."), made(copy))) {
  if (!identical(unname(tools::md5sum(file)), unname(tools::md5sum(file.path(copy, file))))) {
    problems <- c(problems, paste(file, "is out of date: run `make document`"))
  }
}

writeLines(problems)
quit(status = as.integer(length(problems) > 0))
