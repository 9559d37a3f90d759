with_formula <- function(formula) {
  c(
    "// [[Rcpp::depends(fusemat)]]", "#include <fusemat.h>",
    sprintf("FUSEMAT_UNARY_FUNCTION(mine, %s)", formula), "// [[Rcpp::export]]",
    "fusemat::mat mine_of(fusemat::mat x) { return mine(x) + 1; }"
  )
}

test_that("an Rcpp chunk and sourceCpp work, and an edited function takes effect", {
  withr::local_dir(withr::local_tempdir())
  use <- "sum(mine_of(fusemat::gpu_matrix(volcano)))"
  writeLines(c("```{Rcpp}", with_formula("a * a"), "```", sprintf("`r %s == want`", use)), "a.Rmd")
  want <- sum(volcano^2 + 1)
  knitr::knit("a.Rmd", quiet = TRUE, envir = environment())
  expect_identical(tail(readLines("a.md"), 1), "TRUE")
  Rcpp::sourceCpp(code = paste(with_formula("a / V(2)"), collapse = "\n"), env = environment())
  expect_identical(eval(str2lang(use)), sum(volcano / 2 + 1))
})

test_that("cppFunction works, beside the functions of Rcpp", {
  norm_of <- Rcpp::cppFunction(
    "double norm_of(fusemat::vec x) { x = cumsum(x % x); return sqrt(x(1)); }",
    depends = "fusemat", env = NULL
  )
  expect_identical(norm_of(c(3, 4)), 5)
})
