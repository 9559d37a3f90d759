# These tests build other code against the installed package. With no optimiser that takes half as
# long. Rcpp's generated code does not pass -Wextra.
withr::local_envvar(
  R_MAKEVARS_USER = withr::local_tempfile(
    lines = "CXX17FLAGS = -O0 -Wall -pedantic", .local_envir = teardown_env()
  ),
  .local_envir = teardown_env()
)

# Builds and checks the package in `folder`, in the working folder. Returns its library.
expect_clean_check <- function(folder) {
  testthat::expect_equal(callr::rcmd("build", folder)$status, 0)
  # An empty repository keeps the check off the network.
  dir.create("src/contrib", recursive = TRUE)
  file.create("src/contrib/PACKAGES")
  writeLines(sprintf("options(repos = c(CRAN = 'file://%s'))", getwd()), "profile")
  checked <- callr::rcmd(
    "check", c("--no-manual", Sys.glob("*.tar.gz")),
    env = c(R_PROFILE_USER = normalizePath("profile"), `_R_CHECK_PKG_SIZES_` = "false"),
    user_profile = TRUE
  )
  testthat::expect_match(checked$stdout, "checking compiled code ... OK", fixed = TRUE)
  testthat::expect_match(checked$stdout, "Status: OK", fixed = TRUE)
  library <- normalizePath(Sys.glob("*.Rcheck"))
  log <- readLines(file.path(library, "00install.out"))
  testthat::expect_identical(grep("warning", log, value = TRUE), character())
  library
}
