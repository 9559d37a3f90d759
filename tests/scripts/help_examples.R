# Runs the examples of the installed help pages with plain and with gpu inputs, and compares each
# statement's value. On the gpu side, each plain array of numbers that a statement assigns to a
# variable is uploaded. Fails for a difference that is not listed, or a listed one that has gone.
#
# With --block, the other side instead runs each statement within with_gpu(), where all that is
# longer than a few numbers counts as large.
# Usage: Rscript help_examples.R [--block] [PACKAGE [PAGE...]]
suppressPackageStartupMessages(library(fusemat))
source("tests/scripts/help_differences.R")
in_block <- "--block" %in% commandArgs(trailingOnly = TRUE)
arguments <- setdiff(commandArgs(trailingOnly = TRUE), "--block")
if (in_block) {
  utils::assignInNamespace("large_length", 8, "fusemat")
  known_differences <- known_in_block
}

statements_of <- function(page) {
  file <- tempfile()
  tools::Rd2ex(page, file, commentDontrun = TRUE, commentDonttest = TRUE)
  if (file.exists(file)) as.list(parse(file, keep.source = FALSE, encoding = "UTF-8"))
}

is_array <- function(x) {
  is_bare <- all(names(attributes(x)) %in% c("dim", "dimnames", "names"))
  (is.numeric(x) || is.logical(x)) && is_bare && length(x) > 1 && length(dim(x)) %in% c(0, 2)
}

upload_assigned <- function(statement, home) {
  is_assignment <- is.call(statement) && identical(statement[[1]], quote(`<-`))
  if (is_assignment && is.name(statement[[2]])) {
    name <- as.character(statement[[2]])
    x <- get0(name, home, inherits = FALSE)
    if (is_array(x)) home[[name]] <- if (is.matrix(x)) gpu_matrix(x) else gpu_vector(x)
  }
}

# What can be compared of a value. Code and environments count by their kind.
comparable <- function(x) {
  if (is_gpu(x)) x <- gpu_download(x)
  if (inherits(x, "try-error")) x <- conditionMessage(attr(x, "condition"))
  if (is.null(x) || is.language(x) || (!is.atomic(x) && !is.list(x))) {
    return(typeof(x))
  }
  kept <- attributes(x)
  if (!is.null(kept$class)) kept$class <- setdiff(kept$class, "gpu_qr")
  attributes(x) <- NULL
  list(if (is.list(x)) lapply(x, comparable) else x, lapply(kept[sort(names(kept))], comparable))
}

values_of <- function(statements, on_device) {
  if (!package %in% c("base", "stats")) library(package, character.only = TRUE)
  home <- new.env(parent = globalenv())
  # R has no hook for this one, and so many examples use it that they would show nothing else.
  if (!in_block) home$identical <- \(x, y, ...) base::identical(comparable(x), comparable(y), ...)
  set.seed(1)
  lapply(statements, function(statement) {
    if (on_device && in_block) statement <- call("with_gpu", statement)
    run <- function() comparable(suppressMessages(suppressWarnings(eval(statement, home))))
    value <- tryCatch(run(), error = \(error) structure(conditionMessage(error), class = "failed"))
    if (on_device && !in_block) upload_assigned(statement, home)
    value
  })
}

# In a child, since an example may change options, or attach something.
in_child <- function(code) {
  job <- parallel::mcparallel({
    setwd(tempdir())
    sink(nullfile())
    grDevices::pdf(NULL)
    code
  })
  result <- parallel::mccollect(job, wait = FALSE, timeout = 120)
  if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
  result[[1]]
}

agree <- function(want, got) {
  both_fail <- inherits(want, "failed") && inherits(got, "failed")
  both_fail || isTRUE(base::all.equal(want, got, tolerance = 1e-6))
}

# The first statement that differs, since later ones may follow from it.
first_difference <- function(statements) {
  want <- in_child(values_of(statements, FALSE))
  got <- in_child(values_of(statements, TRUE))
  if (length(got) != length(statements) || length(want) != length(statements)) {
    return("the process ended")
  }
  differs <- !mapply(agree, want, got)
  # Some values, such as the names of temporary files, differ from run to run.
  if (any(differs)) {
    differs <- differs & mapply(identical, want, in_child(values_of(statements, FALSE)))
  }
  k <- which(differs)[1]
  if (!is.na(k)) {
    why <- if (inherits(got[[k]], "failed")) got[[k]] else "another value"
    paste0(substr(deparse1(statements[[k]]), 1, 90), ": ", why)
  }
}

is_worth_running <- function(statements) {
  is_assignment <- function(x) is.call(x) && identical(x[[1]], quote(`<-`))
  any(in_block | vapply(statements, is_assignment, logical(1)))
}

n_passed <- n_failed <- 0
others <- c("MASS", "matrixStats", "corpcor", "fastICA", "rsvd")
packages <- if (length(arguments) > 0) arguments[[1]] else c("base", "stats", if (in_block) others)
for (package in packages) {
  pages <- tools::Rd_db(package)
  names(pages) <- sub("\\.Rd$", "", basename(names(pages)))
  for (name in if (length(arguments) > 1) arguments[-1] else setdiff(names(pages), left_out)) {
    statements <- statements_of(pages[[name]])
    if (!is_worth_running(statements)) next
    difference <- first_difference(statements)
    if (is.null(difference) != name %in% unlist(known_differences)) {
      n_passed <- n_passed + 1
    } else {
      n_failed <- n_failed + 1
      cat(package, " ", name, ": ", c(difference, "is listed, but agrees")[[1]], "\n", sep = "")
    }
  }
}
cat(n_passed, "passed,", n_failed, "failed\n")
quit(status = as.integer(n_failed > 0))
