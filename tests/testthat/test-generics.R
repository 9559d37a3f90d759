test_that("attaching is silent and changes nothing for others, before or after Matrix and MASS", {
  for (packages in list(c("Matrix", "MASS", "fusemat"), c("fusemat", "Matrix", "MASS"))) {
    outcome <- callr::r(function(packages) {
      cases <- alist(
        crossprod(x), colSums(x), diag(x), chol2inv(x), norm(x), drop(x[1, , drop = FALSE]),
        which(x > 1), det(x), solve(x), qr.Q(qr(x)), kronecker(x, x), cov2cor(x), pmax(x, 1),
        order(x), outer(x[, 1], 1:2), apply(x, 1, sum), svd(x)$d
      )
      run <- function(x) lapply(cases, eval, list(x = x), globalenv())
      x <- matrix(c(4, 1, 1, 3), 2)
      before <- run(x)
      said <- utils::capture.output(type = "message", {
        for (package in packages) library(package, character.only = TRUE)
        after <- run(x)
        on_device <- run(gpu_matrix(x))
        sparse <- colSums(crossprod(Matrix(x, sparse = TRUE)))
      })
      list(
        said = said, same = identical(before, after), sparse = sparse,
        stayed = vapply(on_device, is_gpu, TRUE)[-c(5, 8)],
        agree = all.equal(lapply(on_device, gpu_download), before)
      )
    }, list(packages))
    expect_identical(outcome$said, character())
    expect_true(outcome$same && all(outcome$stayed))
    expect_true(outcome$agree)
    expect_identical(outcome$sparse, c(24, 17))
  }
})

test_that("plain arguments keep base R's lazy evaluation and scope", {
  expect_identical(ifelse(TRUE, 1, stop("not evaluated")), 1)
  local_function <- function(x, y = 0) sum(x) + y
  expect_identical(apply(diag(2), 1, "local_function"), c(1, 1))
  expect_values(apply(gpu_matrix(diag(2)), 1, "local_function"), c(1, 1))
  expect_identical(diag(nrow = 2), diag(1, 2))
})

test_that("methods dispatch inside a package that imports this one", {
  folder <- withr::local_tempdir()
  dir.create(file.path(folder, "user", "R"), recursive = TRUE)
  write <- function(file, ...) writeLines(c(...), file.path(folder, "user", file))
  write("DESCRIPTION", "Package: user", "Version: 1.0", "Imports: fusemat")
  write("NAMESPACE", "import(fusemat)", "export(fit)")
  write("R/fit.R", "fit <- function(x) solve(crossprod(x), colSums(pmax(x[-1, ], 0) %*% diag(2)))")
  library <- withr::local_tempdir()
  callr::rcmd("INSTALL", c("-l", library, file.path(folder, "user")), fail_on_status = TRUE)
  outcome <- callr::r(function(folder) {
    name <- "user" # R CMD check would take a literal for a dependency
    fit <- loadNamespace(name, folder)$fit
    x <- cbind(1, sqrt(1:5000))
    got <- fit(fusemat::gpu_matrix(x))
    list(fusemat::gpu_stats()$bytes_downloaded < 1000, all.equal(as.vector(got), fit(x)))
  }, list(library))
  expect_identical(outcome, list(TRUE, TRUE))
})

test_that("functions that know nothing of the package give base R's answers", {
  cases <- alist(
    unname(coef(lm(u ~ a))), unname(coef(glm(flags[, 1] ~ b[, 2:3], binomial))),
    prcomp(named, scale. = TRUE)$sdev, as.vector(dist(a)), MASS::ginv(a), mahalanobis(a, v, cov(a)),
    weighted.mean(u, b[, 1]), t.test(u)$p.value, mad(u), as.vector(table(k)),
    as.vector(tapply(u, k[, 1], mean)), cor.test(u, b[, 1])$p.value, rowsum(a, k[, 1]),
    cutree(hclust(dist(a)), 3), optim(v[1:3], function(p) sum((p - 1)^2))$par,
    approx(u, b[, 1], 0)$y, fivenum(u), kappa(a), aperm(a), toeplitz(as.vector(w)), density(u)$y,
    ecdf(u)(0), upper.tri(named) * named, sapply(w, sqrt), mapply(max, u, b[, 1]),
    cumsum(rep(w, 2)), hist(u, plot = FALSE)$counts
  )
  expect_like_base(cases, sample_inputs(), tolerance = 1e-9)
})
