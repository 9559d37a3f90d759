local_old_package <- function(..., .env = parent.frame()) {
  files <- utils::modifyList(list(
    DESCRIPTION = c("Package: old", "LinkingTo: Rcpp, RcppArmadillo"), NAMESPACE = "useDynLib(old)",
    `src/old.cpp` = "#include <RcppArmadillo.h>"
  ), list(...))
  folder <- withr::local_tempdir(.local_envir = .env)
  dir.create(file.path(folder, "src"))
  for (name in names(files)) writeLines(files[[name]], file.path(folder, name), useBytes = TRUE)
  folder
}

lines_in <- function(folder, file) readLines(file.path(folder, file))

test_that("a port edits three files, says so, and does nothing the second time", {
  folder <- local_old_package(
    DESCRIPTION = c(
      "Package: old", "Imports:", "    Rcpp,", "    stats", "LinkingTo: Rcpp,",
      "    RcppArmadillo (>= 0.9), BH", "SystemRequirements: C++11, GNU make", "License: MIT", ""
    ),
    `src/Makevars` = c(
      "CXX_STD = CXX11", "PKG_CPPFLAGS = -I. \\", "  -DOLD", "PKG_CXXFLAGS = -std=c++11"
    )
  )
  expect_message(result <- fusemat_port(folder), "src/Makevars: CXX_STD = CXX17")
  expect_identical(result$changed, c("DESCRIPTION", "NAMESPACE", "src/Makevars"))
  expect_identical(lines_in(folder, "DESCRIPTION"), c(
    "Package: old", "Imports:", "    Rcpp,", "    stats, fusemat", "LinkingTo: Rcpp, BH, fusemat",
    "SystemRequirements: C++17, GNU make", "License: MIT"
  ))
  expect_identical(
    lines_in(folder, "NAMESPACE"), c("useDynLib(old)", "importFrom(fusemat, fusemat_port)")
  )
  expect_identical(lines_in(folder, "src/Makevars"), c(
    "CXX_STD = CXX17", paste("PKG_CPPFLAGS =", port_flag, "-I. \\"), "  -DOLD",
    "PKG_CXXFLAGS = -std=c++17"
  ))
  files <- list.files(folder, recursive = TRUE, full.names = TRUE)
  before <- tools::md5sum(files)
  expect_message(again <- fusemat_port(folder), "ported already", class = "fusemat_port")
  expect_identical(again$changed, character())
  expect_identical(tools::md5sum(files), before)
})

test_that("a port adds what is not there, and keeps line ends and other encodings", {
  folder <- local_old_package(
    DESCRIPTION = c("Author: Ren\xe9\r", "LinkingTo: RcppArmadillo\r"),
    `src/Makevars.win` = "PKG_CPPFLAGS += -DW"
  )
  suppressMessages(fusemat_port(folder))
  expect_identical(
    readBin(file.path(folder, "DESCRIPTION"), "raw", 200),
    charToRaw(
      "Author: Ren\xe9\r\nLinkingTo: fusemat\r\nImports: fusemat\r\nSystemRequirements: C++17\r\n"
    )
  )
  expect_identical(lines_in(folder, "src/Makevars"), paste("PKG_CPPFLAGS =", port_flag))
  expect_identical(
    lines_in(folder, "src/Makevars.win"), c(lines_in(folder, "src/Makevars"), "PKG_CPPFLAGS += -DW")
  )

  configured <- local_old_package(`src/Makevars.in` = "PKG_LIBS = @LIBS@")
  expect_identical(suppressMessages(fusemat_port(configured))$changed[[3]], "src/Makevars.in")
  expect_false(file.exists(file.path(configured, "src/Makevars")))
})

test_that("a port names what we lack, but not in comments, strings or longer names", {
  folder <- local_old_package(`src/old.cpp` = c(
    "/* sp_mat", "   cx_mat */ arma::sp_mat a; // fft(x)",
    "const char* s = \"// cx_vec\"; cx_vec z = fft(x);",
    "int roots, my_sp_mat, fft_size, vec_state;", "arma::blas::gemm(a.mem_state);"
  ))
  expect_message(found <- fusemat_port(folder)$missing, "src/old.cpp:2: sp_mat .sparse matrices")
  expect_identical(found$line, c(2L, 3L, 3L, 5L, 5L))
  expect_identical(found$name, c("sp_mat", "cx_vec", "fft", "arma::blas::gemm", "mem_state"))
})

test_that("a port refuses what it cannot edit, and changes nothing then", {
  expect_error(fusemat_port(tempfile()), "must be a folder with", class = "fusemat_error_argument")
  other <- local_old_package(DESCRIPTION = "Package: old")
  expect_error(fusemat_port(other), "RcppArmadillo in its LinkingTo")
  folder <- local_old_package(`src/Makefile` = "all:")
  expect_error(fusemat_port(folder), "src/Makefile")
  expect_identical(lines_in(folder, "NAMESPACE"), "useDynLib(old)")
})
