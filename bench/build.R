# Times the compiler on one expression beside Armadillo, and the installation of the package.
# Usage: Rscript bench/build.R
seconds <- function(command) {
  time <- system.time(status <- system(command, ignore.stdout = TRUE))
  if (status != 0) stop(command, " failed")
  time[["elapsed"]]
}

compile <- function(flags, packages = character()) {
  folders <- c(R.home("include"), file.path(find.package(packages), "include"))
  command <- paste(
    "c++ -std=c++17 -O2 -Iinst/include -c bench/one_expression.cpp -o", tempfile(),
    paste0("-I", shQuote(folders), collapse = " "), flags
  )
  min(replicate(2, seconds(command)))
}

armadillo <- compile("-DWITH_ARMADILLO")
results <- data.frame(
  file = c("a function for R", "plain C++, runtime in another file", "plain C++, with the runtime"),
  fusemat_s = c(
    compile("-DWITH_R", "Rcpp"), compile("-DFUSEMAT_SEPARATE_RUNTIME"), compile("")
  ),
  armadillo_s = c(
    compile("-DWITH_R -DWITH_ARMADILLO", c("Rcpp", "RcppArmadillo")), armadillo, armadillo
  )
)
results$ratio <- results$fusemat_s / results$armadillo_s
print(results, digits = 2, row.names = FALSE)

install <- sprintf("MAKEFLAGS=-j2 tools/install.sh %s %s 2>&1", tempfile(), tempfile())
cat(sprintf("\nInstalling with R's own flags on two cores: %.0f s\n", seconds(install)))
