#' Base R's functions on gpu objects
#'
#' These functions work on the device, with base R's values, types, dimensions, names and errors.
#' Arrays come back as gpu objects, and single numbers as plain values. Any other function, or an
#' option that is not on the device, gives base R's answer after a download.
#'
#' * **Element-wise, and fused:** the [operators and Math functions][gpu-arithmetic], `round`,
#'   `signif`, `ifelse`, `pmin`, `pmax`, `atan2`, `is.na`, `is.nan`, `is.finite`, `is.infinite`,
#'   `plogis`, `pnorm`, `dnorm`, `dexp`, `sweep`, `outer`.
#' * **Element-wise, in a pass of their own:** `qnorm`, `qlogis`, `dbinom`, `dpois`, `dgamma`,
#'   `dbeta`, `dt`, and `pnorm` with `log.p`.
#' * **Parts and shapes:** `[`, `[[` and their assignments, `dim<-`, `dimnames<-`, `names<-`, `t`,
#'   `drop`, `diag`, `diag<-`, `cbind`, `rbind`, `head`, `tail`, `rev`, `rep`, `diff`, and `embed`
#'   and `toeplitz` of a vector. Evenly spaced indices give a view, which fuses into what reads it.
#'   An assignment costs what its part does. [Arrays][gpu_array] of any rank also have `aperm`.
#' * **Reductions, which read a deferred value in the pass that computes it:** the `Summary` group,
#'   `anyNA`, `mean`, `colSums`, `rowSums`, `colMeans` and `rowMeans`.
#' * **`apply`,** with R's functions or [your own][gpu-apply].
#' * **Statistics:** `var`, `sd`, `cov` and `cor` (Pearson's and Spearman's, with any `use`),
#'   `cov2cor`, `scale`, `norm`, `summary`, `dist`, `mahalanobis`, `rowsum`, `tabulate`.
#' * **Order:** `median`, `quantile`, `range`, `sort`, `rank`, `which.min`, `which.max` and the
#'   cumulative functions; `order`, `which`, `max.col`, and `unique` and `duplicated` of a vector.
#' * **Models:** `prcomp` and its `predict`, `lm.fit`, `lm.wfit`, and [gpu_glm_fit()]. Base R is
#'   sooner done with a fit in double whose matrix has under 65,536 elements, so it gets those. The
#'   result has the same components on the device.
#' * **Linear algebra:** `%*%`, `crossprod`, `tcrossprod`, `kronecker`, `solve`, `chol`, `chol2inv`,
#'   `backsolve`, `forwardsolve`, `det`, `determinant`, `qr` and the `qr.*` functions, `svd`, and
#'   `eigen` of a symmetric matrix.
#'
#' [with_gpu()] adds more.
#'
#' Those that are not generic in base R are masked, by a copy of the original that first looks
#' for a gpu object. The few that Matrix has too are S4 generics, which the two packages share. A
#' package gets all of them with `import(fusemat)`. [gpu-packages] says what other packages' code
#' does with gpu objects.
#'
#' @section Differences from base R:
#' See also those of [deferred arithmetic][gpu-arithmetic].
#' * `x[mask] <- s` reads all of a mask that is on the device, in one pass with `x`.
#' * `dist` gives base R's object, in R's memory.
#' * Names are kept by R, so an index that is on the device is downloaded if it picks names.
#' * `ifelse` needs its `test` on the device. It computes that at once, to see which branches are
#'   used, unless both are plain arithmetic on variables. Where they have one type so has the
#'   result, even if every `test` is `NA`.
#' * Sums, means and variances are added in a tree. Where a step on the way would leave the range of
#'   the type, they and `cumsum`, `prod`, `cov`, `cor` and `scale` take a careful second pass.
#'   A single result is a double, and may lie beyond a float's range.
#' * A number of a class such as `integer64` or `bit` counts as its value, where base R would read
#'   its storage.
#' * `cumsum` of integers that overflows gives `NA` with no warning.
#' * Eigenvectors, singular vectors and principal components may have other signs.
#' * In float, `solve` takes float's epsilon as its `tol`. A system that float cannot solve is given
#'   to base R in double.
#' * Base R's own code may pass on a gpu object where it would a plain one, as
#'   `expand.grid` does in its columns.
#' * `qr` puts a class of its own before base R's.
#' * A partial `sort` is done in full.
#'
#' @return As in base R.
#' @examples
#' x <- gpu_matrix(mtcars)
#' light <- x[x[, "wt"] < 3, c("mpg", "hp", "wt")]
#' colMeans(light)
#' solve(cor(light))
#' qr.coef(qr(cbind(one = 1, x[, c("hp", "wt")])), x[, "mpg"])
#' @name gpu-methods
#' @eval method_aliases(arithmetic_generics, others = TRUE)
#' @eval mask_aliases()
#' @include core-classes.R core-steps.R
#' @importFrom stats cov2cor
NULL

# Base R has this from version 4.4.
`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

# The S3 methods of both classes, by the namespace and the name of their generic.
s3_methods <- new.env()

s3_method <- function(generic, method, home = "base", classes = gpu_classes) {
  s3_methods[[paste(generic, classes[[1]])]] <- list(
    generic = generic, method = method, home = home, classes = classes
  )
  invisible()
}

register_s3_methods <- function() {
  entries <- as.list(s3_methods)
  lapply(split(entries, vapply(entries, `[[`, "", "home")), function(own) {
    register <- function() {
      for (entry in own) {
        for (class in entry$classes) {
          registerS3method(entry$generic, class, entry$method, asNamespace(entry$home))
        }
      }
    }
    when_loaded(own[[1]]$home, register)
  })
}

# An S4 method for a gpu object as the first argument, or with `either` as either of two.
s4_method <- function(generic, method, either = FALSE) {
  define <- function(...) setMethod(generic, c(...), method, where = topenv())
  for (own in gpu_classes) {
    define(own)
    if (!either) next
    define("ANY", own)
    for (other in gpu_classes) define(own, other)
  }
}
