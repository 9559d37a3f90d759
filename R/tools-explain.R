#' Show the passes that a deferred value will take
#'
#' Nothing is evaluated. An expression needs more than one pass where it has a
#' matrix product, or a part that another value also uses: that part is stored
#' once and read by both. A chain of products that is taken in another order than written also reads
#' its small steps, to see that they are in range; that has no row.
#'
#' @param x A gpu object, or for `print()` the result.
#' @param ... Ignored.
#' @return A data frame of class `gpu_explanation` with a row for each launch,
#'   and none if `x` has been computed. `kernel` is an entry of the catalogue of
#'   common expressions, `"general"` for the kernel that runs any other, or
#'   `"product"`. `rows`, `cols` and `type` describe the result. In `formula`,
#'   `x1` is the first stored operand and `pass1` the result of the first pass.
#' @examples
#' x <- gpu_matrix(volcano)
#' gpu_explain(1 / (1 + exp(-x)))
#' gpu_explain(sqrt(t(x) %*% x) / 2)
#' @export
gpu_explain <- function(x) {
  require_gpu(x)
  cells <- matrix(native_explain(x), nrow = 5)
  passes <- data.frame(
    kernel = cells[1, ], rows = as.double(cells[2, ]), cols = as.double(cells[3, ]),
    type = cells[4, ], formula = cells[5, ]
  )
  structure(passes, class = c("gpu_explanation", class(passes)))
}

#' @rdname gpu_explain
#' @export
print.gpu_explanation <- function(x, ...) {
  cat(nrow(x), if (nrow(x) == 1) " pass" else " passes", "\n", sep = "")
  cat(
    sprintf(
      "%d. %s\n   %.0f x %.0f %s, %s\n",
      seq_len(nrow(x)), x$formula, x$rows, x$cols, x$type, x$kernel
    ),
    sep = ""
  )
  invisible(x)
}
