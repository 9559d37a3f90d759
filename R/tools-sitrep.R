#' Report what was built in, found and missing
#'
#' Opens every driver and library that there is, and prints for each back end
#' its devices and the libraries that it found or, if something is missing, what
#' and how to mend it. It also says whether compiled kernels are kept.
#'
#' @return Invisibly, a data frame with a row for each back end: its `name`,
#'   whether it is `built_in`, the number of its `devices`, and a `problem` and
#'   its `remedy`, which are empty if there is none.
#' @seealso [gpu_selftest()], [gpu_cache()]
#' @examples
#' gpu_sitrep()
#' @export
gpu_sitrep <- function() {
  backends <- as_rows(native_backends())
  devices <- gpu_devices()
  backends$devices <- vapply(backends$name, function(name) sum(devices$backend == name), 1L)

  cat(describe_build(), "\n", sep = "")
  for (i in seq_len(nrow(backends))) {
    backend <- backends[i, ]
    cat("\n", backend$name, if (backend$built_in) ": built in\n" else ": not built in\n", sep = "")
    for (own in which(devices$backend == backend$name)) {
      paragraph(describe_device(devices, own, if (devices$current[[own]]) " [current]" else ""))
      if (!devices$double[[own]]) {
        paragraph(
          "With no double it is never the default. For floats, call gpu_use(\"", devices$id[[own]],
          "\") and then gpu_matrix(x, type = \"float\")."
        )
      }
    }
    if (nzchar(backend$problem)) {
      paragraph("Problem: ", backend$problem, ".")
      paragraph("To mend it: ", backend$remedy)
    }
  }
  cat("\n", describe_cache(), "\n", sep = "")
  variables <- Sys.getenv()
  variables <- variables[startsWith(names(variables), "FUSEMAT_") & nzchar(variables)]
  cat(sprintf("\n%s=%s", names(variables), variables), if (length(variables) > 0) "\n", sep = "")
  tryCatch(native_device(), fusemat_error = function(error) {
    paragraph("Problem: ", conditionMessage(error), ".")
  })
  invisible(backends[c("name", "built_in", "devices", "problem", "remedy")])
}

# Further lines are paths and commands, which must stay whole.
paragraph <- function(...) {
  lines <- strsplit(paste0(...), "\n", fixed = TRUE)[[1]]
  writeLines(c(strwrap(lines[[1]], indent = 2, exdent = 4), sprintf("    %s", lines[-1])))
}

describe_build <- function() {
  paste0(
    "fusemat ", getNamespaceVersion("fusemat"), ", R ", getRversion(), ", ", R.version$platform
  )
}

describe_device <- function(devices, index, remark = "") {
  device <- devices[index, ]
  libraries <- sub("(\n|$)", paste0(remark, "\\1"), native_libraries(index - 1L))
  sprintf(
    "%s: %s, %.1f GB, %s%s; %s", device$id, device$name, device$memory / 1e9, device$kernels,
    if (device$double) "" else ", no double", libraries
  )
}
