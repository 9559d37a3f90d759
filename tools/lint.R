# Checks the R code: lintr on every file, codetools on the installed package, and that NAMESPACE,
# man/ and the exports are what roxygen2 and Rcpp make of the sources.
problems <- character()

exports <- c("R/RcppExports.R", "src/RcppExports.cpp")
folders <- c("R", "tests", "tools", "bench", "kit", "vignettes")
files <- list.files(folders, "\\.R(md)?$", full.names = TRUE, recursive = TRUE)
for (file in setdiff(files, exports)) {
  problems <- c(problems, utils::capture.output(print(lintr::lint(file))))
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
invisible(file.copy(c("DESCRIPTION", "NAMESPACE", "R", "src", "inst"), copy, recursive = TRUE))
unlink(file.path(copy, exports))
invisible(Rcpp::compileAttributes(copy))
unlink(file.path(copy, "NAMESPACE"))
suppressMessages(roxygen2::roxygenise(copy, load_code = "installed"))
made <- function(root) c("NAMESPACE", file.path("man", list.files(file.path(root, "man"))))
for (file in union(made("."), c(made(copy), exports))) {
  if (!identical(unname(tools::md5sum(file)), unname(tools::md5sum(file.path(copy, file))))) {
    problems <- c(problems, paste(file, "is out of date: run `make document`"))
  }
}

writeLines(problems)
quit(status = as.integer(length(problems) > 0))
