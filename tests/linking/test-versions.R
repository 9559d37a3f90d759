# Builds a client on a copy of the headers that `change` has made older or newer, and runs it.
run_with_table <- function(name, change) {
  withr::local_dir(withr::local_tempdir())
  file.copy(system.file("include", package = "fusemat"), ".", recursive = TRUE)
  header <- "include/fusemat/abi/api.hpp"
  writeLines(change(readLines(header)), header)
  writeLines(
    c(
      "#include <fusemat/interop/r_runtime.hpp>",
      "extern \"C\" SEXP launched() try {",
      "  fusemat::Stats stats{};",
      "  fusemat::detail::api().stats(&stats);",
      "  return Rf_ScalarReal(stats.kernels_launched);",
      "} catch (const std::exception& error) { return Rf_mkString(error.what()); }"
    ),
    paste0(name, ".cpp")
  )
  writeLines(c("CXX_STD = CXX17", "PKG_CPPFLAGS = -Iinclude"), "Makevars")
  callr::rcmd("SHLIB", paste0(name, ".cpp"), fail_on_status = TRUE)
  .Call(getNativeSymbolInfo("launched", dyn.load(normalizePath(paste0(name, ".so")))))
}

with_version <- function(lines, version) {
  sub("api_version = [0-9]+", paste("api_version =", version), lines)
}

test_that("a client of this version works, and one of another says to reinstall it", {
  gpu_sync(gpu_vector(1:3) + 1)
  expect_identical(run_with_table("same", identity), gpu_stats()$kernels_launched)
  for (version in c(0, 99)) {
    expect_match(
      run_with_table(paste0("version", version), function(lines) with_version(lines, version)),
      paste("built for version", version, ".* reinstall the package")
    )
  }
})
