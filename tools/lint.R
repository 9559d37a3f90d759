# Checks the R code: lintr on every file, codetools on the installed package, and that NAMESPACE
# and man/ are what roxygen2 makes of R/.
problems <- character()

for (folder in c("R", "tests", "tools", "bench")) {
  for (file in list.files(folder, "\\.R$", full.names = TRUE, recursive = TRUE)) {
    problems <- c(problems, utils::capture.output(print(lintr::lint(file))))
  }
}

library(fusemat)
codetools::checkUsagePackage(
  "fusemat",
  all = TRUE, suppressParamAssigns = TRUE, suppressParamUnused = TRUE,
  suppressUndefined = c(".Generic", "R"), # base R's qr.X has `R` in a default
  report = function(text) problems <<- c(problems, text)
)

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
