#' Port a package from RcppArmadillo
#'
#' Makes a package that was written for RcppArmadillo build on fusemat. It edits
#' `DESCRIPTION`, `NAMESPACE` and the `Makevars` files of `src`, and says what
#' it changed. The C++ and R code stay as they are, and a second call changes
#' nothing. It also names the file and line of each use of something that
#' fusemat is known to lack, which is mostly complex and sparse matrices.
#'
#' @section One file:
#' With fusemat loaded, add this line to a file for [Rcpp::sourceCpp()]:
#'
#' ```
#' // [[Rcpp::plugins(fusemat_port)]]
#' ```
#'
#' [Rcpp::cppFunction()] takes `plugins = "fusemat_port"` beside
#' `depends = "RcppArmadillo"`.
#'
#' @section What a ported package does:
#' `<RcppArmadillo.h>` then gives fusemat in the namespace `arma`, with the rules
#' of RcppArmadillo 0.12 in place of those in [fusemat-cpp].
#'
#' | Case | Rule |
#' |---|---|
#' | Results | are plain. A `vec` is a matrix of one column, but `A.col(j)` a vector. |
#' | Arguments | are coerced as before. A `vec` takes the elements of any array. |
#' | A reference argument | works in R's own memory if it has the type, so R sees a write. |
#' | A gpu object of reals | stays on its device, unless the reference may write to it. |
#' | `uword` and `sword` | have 32 bits, unless `ARMA_64BIT_WORD` is defined. |
#' | Random numbers | come from R's stream on the host, so a seed gives the same values. |
#' | `NA` and infinities | pass through `det`, `log_det`, `inv`, `lu` and `qr`. |
#' | `expmat` | may overflow, with no error. |
#' | `conv_to`, `linspace`, `X.each_col() - v` | give matrices, and so do not fuse. |
#' | `sort_index`, `find_unique` | sort on the host, and order equal values as before. |
#'
#' `sample.h`, `fixprob.h` and `rmultinom.h` are there. The macros that return
#' columns or rows as plain vectors work, as do `RCPP_ARMADILLO_FIX_Field` and
#' those that silence warnings.
#'
#' Sums are added in another order, so their last digits differ, and a long
#' iteration can magnify that. Sizes and indices are checked even with
#' `ARMA_NO_DEBUG`, but `&x[n]` gives the end of a vector. `x = shuffle(x)` gives
#' the order that `y = shuffle(x)` does, and `rande` has its own values. A cube that
#' is passed by value is a copy. The members of `size(x)` have 64 bits.
#'
#' @param path The package's folder.
#' @return Invisibly, a list. `changed` has the names of the files that were
#'   edited. `missing` is a data frame with the `file`, `line`, `name` and `kind`
#'   of each thing that fusemat lacks.
#' @seealso `vignette("cpp", package = "fusemat")`
#' @examples
#' folder <- file.path(tempdir(), "old")
#' dir.create(file.path(folder, "src"), recursive = TRUE)
#' writeLines(c("Package: old", "LinkingTo: Rcpp, RcppArmadillo"), file.path(folder, "DESCRIPTION"))
#' writeLines("useDynLib(old)", file.path(folder, "NAMESPACE"))
#' writeLines("arma::sp_mat weights;", file.path(folder, "src", "old.cpp"))
#' fusemat_port(folder)
#' unlink(folder, recursive = TRUE)
#' @export
fusemat_port <- function(path = ".") {
  makevars <- portable_makevars(path)
  editors <- c(
    list(DESCRIPTION = port_description, NAMESPACE = port_namespace),
    sapply(makevars, function(file) port_makevars, simplify = FALSE)
  )
  changes <- Map(edit_file, file.path(path, names(editors)), editors)
  changed <- lengths(changes) > 0
  missing <- missing_features(path)
  inform(kind = "port", paste(collapse = "\n", c(
    if (any(changed)) "this package now builds on fusemat" else "this package is ported already",
    sprintf("  %s: %s", rep(names(editors), lengths(changes)), unlist(changes)),
    if (nrow(missing) > 0) "It will not compile while it uses these, which fusemat lacks:",
    sprintf("  %s:%d: %s (%s)", missing$file, missing$line, missing$name, missing$kind)
  )))
  invisible(list(changed = names(editors)[changed], missing = missing))
}

# Rcpp calls this for `// [[Rcpp::plugins(fusemat_port)]]`.
port_plugin <- function() {
  folder <- system.file("port", package = "fusemat", mustWork = TRUE)
  flag <- paste0("-I\"", folder, "\"")
  list(env = list(PKG_CPPFLAGS = flag, USE_CXX17 = "yes"), LinkingTo = "fusemat")
}

# The files that set the package's flags, or are to. Stops if `path` cannot be ported.
portable_makevars <- function(path) {
  needed <- c("DESCRIPTION", "NAMESPACE", "src")
  if (!is_string(path) || !all(file.exists(file.path(path, needed)))) {
    abort("`path` must be a folder with DESCRIPTION, NAMESPACE and src, not ", deparse1(path))
  }
  sources <- file.path(path, "src")
  found <- list.files(sources, "^Makevars([.](win|ucrt))?([.]in)?$")
  flags <- unlist(lapply(file.path(sources, found), readLines, warn = FALSE))
  is_ported <- any(grepl(port_flag, flags, fixed = TRUE, useBytes = TRUE))
  linked <- read.dcf(file.path(path, "DESCRIPTION"), "LinkingTo")
  if (!is_ported && !grepl("\\bRcppArmadillo\\b", linked)) {
    abort("the package in \"", path, "\" does not have RcppArmadillo in its LinkingTo")
  }
  if (file.exists(file.path(sources, "Makefile"))) {
    abort("the package in \"", path, "\" has a src/Makefile, and only Makevars can be edited")
  }
  file.path("src", union(if (!"Makevars.in" %in% found) "Makevars", found))
}

# Gives the lines that `edit` has added or changed. The file keeps its encoding and its line ends.
edit_file <- function(file, edit) {
  bytes <- if (file.exists(file)) readBin(file, "raw", file.size(file))
  old <- if (file.exists(file)) readLines(file, warn = FALSE) else character()
  # Any bytes are valid in this encoding, so patterns work on them.
  old <- iconv(old, "latin1", "UTF-8")
  new <- edit(old)
  if (identical(new, old)) {
    return(character())
  }
  text <- paste0(new, if (any(bytes == as.raw(13))) "\r\n" else "\n", collapse = "")
  writeBin(iconv(text, "UTF-8", "latin1", toRaw = TRUE)[[1]], file)
  trimws(setdiff(new, old))
}

# `change` takes and gives the items of a field of DESCRIPTION, with the space before each.
edit_field <- function(lines, field, change) {
  while (!nzchar(trimws(lines[length(lines)]))) lines <- lines[-length(lines)]
  label <- paste0(field, ":")
  if (!any(startsWith(lines, label))) lines <- c(lines, label)
  entry <- cumsum(!grepl("^\\s", lines))
  own <- which(entry == entry[startsWith(lines, label)][[1]])
  items <- strsplit(substring(paste(lines[own], collapse = "\n"), nchar(label) + 1), ",")[[1]]
  items <- items[nzchar(trimws(items))]
  changed <- change(items)
  if (identical(changed, items)) {
    return(lines)
  }
  text <- paste0(label, paste(changed, collapse = ","))
  append(lines[-own], strsplit(text, "\n")[[1]], own[[1]] - 1)
}

port_description <- function(lines) {
  is_package <- function(items, name) grepl(paste0("^\\s*", name, "\\s*([(]|$)"), items)
  with_fusemat <- function(items) c(items, if (!any(is_package(items, "fusemat"))) " fusemat")
  lines <- edit_field(lines, "LinkingTo", function(items) {
    with_fusemat(items[!is_package(items, "RcppArmadillo")])
  })
  lines <- edit_field(lines, "Imports", with_fusemat)
  edit_field(lines, "SystemRequirements", function(items) {
    items <- sub("C[+][+] ?(98|11|14)", "C++17", items)
    c(items, if (!any(grepl("^\\s*C[+][+](17|2[0-9])\\s*$", items))) " C++17")
  })
}

# An import has R load our runtime before the package's library, so any thread may use it first.
port_namespace <- function(lines) {
  is_imported <- any(grepl("^\\s*import(From)?[(]\\s*[\"']?fusemat\\b", lines))
  c(lines, if (!is_imported) "importFrom(fusemat, fusemat_port)")
}

# R gives make the folders of LinkingTo in this variable. The substitution, which any make has,
# names the folder beside our own.
port_flag <- "$(CLINK_CPPFLAGS:fusemat/include'=fusemat/port')"

port_makevars <- function(lines) {
  lines <- sub("^(\\s*CXX_STD\\s*[:?]?=\\s*)CXX(98|11|14|1X)\\b", "\\1CXX17", lines)
  lines <- gsub("(-std=(c|gnu)[+][+])(98|0x|11|1y|14)\\b", "\\117", lines)
  if (any(grepl(port_flag, lines, fixed = TRUE))) {
    return(lines)
  }
  setting <- "^(\\s*PKG_CPPFLAGS\\s*[:?]?=)\\s*"
  # A setting under a condition may not be reached.
  is_set <- any(grepl(setting, lines)) && !any(grepl("^\\s*ifn?(eq|def)\\b", lines))
  lines <- sub(setting, paste0("\\1 ", port_flag, " "), lines)
  c(if (!is_set) paste("PKG_CPPFLAGS =", port_flag), lines)
}

# Names that could be a program's own count only as Armadillo's: after `arma::`.
lacking <- c(
  "complex numbers" = paste0(
    "cx_(d|f)?(mat|vec|colvec|rowvec|cube)\\d*|eig_gen|eig_pair|",
    "arma::(i?fft2?|roots|qz|logmat|sqrtmat)|(i?fft2?|logmat|sqrtmat)(?=\\s*[(])"
  ),
  "sparse matrices" = paste0(
    "sp_(cx_)?[dfiu]?(mat|vec|colvec|rowvec)|Sp(Mat|Col|Row|Subview)|speye|spones|sprand[un]|",
    "spsolve|spdiags|eigs_(sym|gen|opts)|arma::svds|simple_triplet_matrix(?=\\s*[(])"
  ),
  "Armadillo's inner parts" = paste0(
    "(auxlib|arrayops|access|arma_config)::\\w+|arma::(blas|lapack|newarp)::\\w+|podarray|",
    "arma_(fortran|stop_\\w+|(debug|conform)_\\w+)|(?<=[.])((mem|vec)_state|aux_(row|col)1)|",
    "arma::(e?Op|e?Glue|Proxy)|armadillo_bits|RcppArmadillo(As|Wrap|Sugar|Config)[.]h"
  )
)

missing_features <- function(path) {
  folders <- c("src", "inst/include")
  files <- unlist(lapply(folders, function(folder) {
    found <- list.files(file.path(path, folder), "[.](cc|cpp|cxx|h|hh|hpp)$", recursive = TRUE)
    file.path(folder, found[found != "RcppExports.cpp"])
  }))
  rows <- lapply(files, function(file) {
    code <- code_lines(file.path(path, file))
    lapply(names(lacking), function(kind) {
      pattern <- paste0("(?<!\\w)(", lacking[[kind]], ")\\b")
      found <- lapply(regmatches(code, gregexpr(pattern, code, perl = TRUE)), unique)
      line <- rep(seq_along(found), lengths(found))
      if (length(line) > 0) data.frame(file, line, name = unlist(found), kind)
    })
  })
  none <- data.frame(file = character(), line = integer(), name = character(), kind = character())
  found <- do.call(rbind, c(list(none), unlist(rows, recursive = FALSE)))
  data.frame(found[order(found$file, found$line), ], row.names = NULL)
}

# The lines of a C++ file, without its comments and strings.
code_lines <- function(file) {
  text <- paste(iconv(readLines(file, warn = FALSE), "latin1", "ASCII", " "), collapse = "\n")
  quoted <- "\"(?:[^\"\\\\\n]++|\\\\.)*\"|'(?:[^'\\\\\n]|\\\\.)'"
  found <- gregexpr(paste0("(?s)//[^\n]*|/[*].*?[*]/|", quoted), text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), function(x) gsub("[^\n]", " ", x))
  strsplit(text, "\n", fixed = TRUE)[[1]]
}
