# Holds docs/armadillo.md to the headers of both libraries.
# Usage: Rscript tests/scripts/api_list.R FOLDER ARMADILLO_INCLUDE_FOLDER...
folder <- commandArgs(trailingOnly = TRUE)[[1]]
versions <- commandArgs(trailingOnly = TRUE)[-1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
page <- readLines("docs/armadillo.md")

matches <- function(pattern, text) {
  unique(unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE))))
}

read_table <- function(title) {
  section <- page[cumsum(startsWith(page, "## ")) == match(title, grep("^## ", page, value = TRUE))]
  cells <- strsplit(grep("^\\|.*`", section, value = TRUE), "|", fixed = TRUE)
  lapply(cells, function(row) {
    names <- function(cell) gsub("`", "", matches("`\\w+`", cell))
    list(key = trimws(row[[2]]), supported = names(row[[3]]), missing = names(row[[4]]))
  })
}
functions <- read_table("## Functions")
members <- read_table("## Members")
column <- function(rows, name) unlist(lapply(rows, `[[`, name))
listed <- function(rows) c(column(rows, "supported"), column(rows, "missing"))

require_none <- function(names, problem) {
  if (length(names) > 0) stop(problem, ": ", toString(names), call. = FALSE)
}

# Everything that Armadillo declares is on the page, but for its inner, sparse and type names.
armadillo <- function(files) {
  patterns <- outer(file.path(versions, "armadillo_bits"), files, file.path)
  unlist(lapply(Sys.glob(patterns), readLines))
}
inner <- paste0(
  "^(arma_|internal_|accu_|as_scalar_|sp|svds|eigs_|init|p.*fix_|const_|steal_mem_|get_|create_)",
  "|_helper|_type$|_iterator$|^(bool|double|void|inline|static|typename|operator|enable_if2|fixed",
  "|auto|[su]word|i?cube|i?mat|[iu]?vec|soft_reset|delete_mat|mem_setup|is_alias|vec_push_back",
  "|n_unique)$"
)
public <- function(names) {
  stopifnot(length(names) > 50)
  grep(inner, names, value = TRUE, invert = TRUE)
}
declared <- function(files) {
  lines <- gsub("\".*\"", "", grep("inline", armadillo(files), value = TRUE))
  public(matches("(?<=[ &*])[a-z_0-9]+(?= ?\\()", lines))
}
matrix_headers <- paste0(c("Mat", "Base", "Col", "Row"), "_bones.hpp")
cube_headers <- c("Cube_bones.hpp", "BaseCube_bones.hpp")
is_cube <- column(members, "key") == "Cube"
transposes <- c("t", "st", "ht") # a cube inherits these names, and the page says that they fail
require_none(c(
  setdiff(public(matches("^[a-z_0-9]+(?= ?\\(|$)", armadillo("fn_*.hpp"))), listed(functions)),
  setdiff(declared(matrix_headers), listed(members[!is_cube])),
  setdiff(declared(cube_headers), c(listed(members[is_cube]), transposes))
), "Armadillo has these, and the page does not")

# A using-declaration needs the name to exist. A namespace, or a second base's member, needs it
# not to.
probe <- function(row) {
  class <- paste0("fusemat::", row$key, "<float>")
  c(
    sprintf("struct Has%s : %s { using Parent = %s;", row$key, class, class),
    sprintf("using Parent::%s;", row$supported), "};",
    sprintf("struct Other%s {", row$key), sprintf("int %s;", row$missing), "};",
    sprintf("struct Both%s : %s, Other%s {};", row$key, class, row$key),
    sprintf("static_assert(sizeof(&Both%s::%s) > 0);", row$key, row$missing)
  )
}
source_file <- file.path(folder, "api_list.cpp")
writeLines(c(
  "#include <fusemat/core.hpp>",
  sprintf("namespace probe { using fusemat::%s; }", column(functions, "supported")),
  sprintf("namespace fusemat::%s {}", column(functions, "missing")),
  unlist(lapply(members, probe))
), source_file)
if (system2("c++", c("-std=c++17 -fsyntax-only -Iinst/include", source_file)) != 0) {
  stop("a name that is listed as supported is missing, or the other way round", call. = FALSE)
}

# The tests reach the rows of the table of operations through its macro.
tests <- c(list.files("tests/cpp", full.names = TRUE, recursive = TRUE), "tests/scripts/port.cpp")
tested <- c(
  matches("\\w+", unlist(lapply(tests, readLines))),
  matches("(?<=ROW\\()\\w+", readLines("inst/include/fusemat/expr/operations.hpp"))
)
require_none(setdiff(column(c(functions, members), "supported"), tested), "no test uses these")
