# Every public function of the R package, as calls. The same text runs on plain inputs in base R and
# on gpu ones. inputs.R says what the names stand for.

all_rows <- list()

# The first of the `types` runs on each of the `shapes`, and the others on the first shape. Slow
# functions get a `shrink`th of the elements. `compare` names a function of measure.R, and `block`
# runs ours within with_gpu(). The time of a loop is divided by its `n_calls`.
rows <- function(kind, calls, types = "double", shapes = c("square", "tall"), shrink = 1,
                 compare = "same_values", block = FALSE, needs = "base", n_calls = 1) {
  options <- mget(setdiff(names(formals()), "calls"))
  for (call in calls) {
    text <- paste(trimws(deparse(call, 500L)), collapse = " ")
    name <- if (block) paste0("with_gpu(", text, ")") else text
    all_rows[[name]] <<- c(list(name = name, call = call), options)
  }
}

# `call` with each of these functions in the place of `f`.
each <- function(functions, call) {
  call <- substitute(call)
  names <- unlist(strsplit(functions, " "))
  lapply(names, function(name) do.call(substitute, list(call, list(f = as.name(name)))))
}

reals <- c("double", "float")
exact <- c("double", "integer")
numbers <- c(reals, "integer")
stored <- c(numbers, "half", "bfloat")

rows("elements", shapes = "square", types = stored, alist(x + y, x * 2L, x > y))
rows("elements", shapes = "square", types = numbers, alist(x - y, -x, x %% 7L, abs(x), pmax(x, y)))
rows("elements", shapes = "square", c(
  each("* / == != < <= >= atan2 pmin", f(x, y)), each("& |", f(flags, others)),
  each("sign floor ceiling trunc round Re Im Mod Arg Conj", f(x)),
  each("is.na is.nan is.finite is.infinite", f(holes)),
  alist(!flags, x %/% 0.25, x^2, pmax(x, 0), ifelse(flags, x, y), ifelse(x > 0, 1, 0))
))
rows("elements", alist(x + column, x * plain))
rows("math", shapes = "square", types = reals, shrink = 2, c(
  each("sqrt exp log tanh sin log1p", f(u)), alist(u^y, 1 / (1 + exp(-x)))
))
rows("math", shapes = "square", shrink = 4, c(
  each("expm1 log2 log10 cos tan acos asin atan cosh sinh asinh atanh", f(u)),
  each("cospi sinpi tanpi gamma lgamma", f(u)),
  alist(acosh(u + 1), log(u, 3), round(x, 2), signif(x, 3))
))
rows("math", shapes = "square", shrink = 16, each("digamma trigamma", f(u)))

rows("reductions", shapes = "square", types = stored, alist(sum(x), max(x)))
rows("reductions", shapes = "square", types = numbers, each("mean range which.max sd anyNA", f(x)))
rows("reductions", shapes = "square", c(each("any all sum which which.max", f(flags)), alist(
  min(x), which.min(x), prod(1 + x / 1024), var(v), anyNA(holes), any(x > 0), all(x < 9),
  sum(holes, na.rm = TRUE), mean(holes, na.rm = TRUE), max(holes, na.rm = TRUE), sum(x * y),
  max(x, y), which(flags, arr.ind = TRUE), mean(v, trim = 0.1), isSymmetric(x), isSymmetric(s)
)))
rows("margins", types = numbers, each("colSums rowSums colMeans rowMeans", f(x)))
rows("margins", alist(
  colMeans(holes, na.rm = TRUE), rowSums(flags), sweep(x, 2, row), sweep(x, 1, column, "*"),
  max.col(x, "first"), norm(x), norm(x, "I"), norm(x, "F"), norm(x, "M"), rowsum(x, groups),
  rowSums(cube, dims = 2), colMeans(cube)
))
rows("margins", shrink = 4, alist(scale(x), scale(x, scale = FALSE)))

rows("scans", shapes = "tall", types = numbers, each("cumsum cummax cummin diff", f(v)))
rows("scans", alist(cumprod(1 + v / 1024), cumsum(flags), diff(x), diff(v, 2, 2)))

rows("order", shapes = "tall", types = numbers, shrink = 4, c(
  each("sort order median unique duplicated", f(v)), alist(quantile(v))
))
rows("order", shapes = "tall", types = exact, shrink = 8, alist(rank(v)))
rows("order", shapes = "tall", shrink = 4, c(
  each("sort order unique duplicated anyDuplicated tabulate", f(codes)),
  alist(sort(v, decreasing = TRUE), order(codes, v), sort(holes, na.last = TRUE), summary(v))
))

rows("parts", types = stored, alist(t(x), x[some_rows, ], x[, some_columns]))
rows("parts", alist(
  x[2, 3], x[[5]], x[, 2], x[2, ], x[-1, ], x[, -1], x[top, left], x[some_rows, some_columns],
  x[column > 0, ], head(x), tail(x), head(x, -1), diag(x), aperm(cube), aperm(cube, c(2, 1, 3)),
  cube[, , 2], cube[, 2, ]
))
rows("parts", shapes = "tall", alist(
  v[places], v[on_device], x[pairs], x[flags], v[v > 0], v[-1], rev(v), head(v), tail(v),
  drop(one_column)
))
rows("assignment", alist(
  x[2, 3] <- 0, x[, 2] <- column, x[2, ] <- row, x[top, left] <- 0, x[top, left] <- y[top, left],
  x[some_rows, ] <- 0, x[, some_columns] <- y[, some_columns], x[some_rows, some_columns] <- 0,
  diag(x) <- 1, cube[, , 2] <- 0
))
rows("assignment", shapes = "tall", types = exact, alist(
  v[places] <- 0L, v[places] <- w[places], v[on_device] <- 0L, x[pairs] <- 0L, x[flags] <- 0L,
  x[x < 0] <- 0L, v[[5]] <- 0L, x[] <- y
))
rows("attributes", shapes = "tall", alist(
  dim(v) <- c(n, p), names(column) <- row_names, dimnames(x) <- list(row_names, NULL),
  colnames(x) <- row_names[seq_len(p)], is.vector(v), lengths(v)
))
rows("joins", types = exact, alist(cbind(x, y), rbind(x, y)))
rows("joins", alist(cbind(1, x), cbind(x, column), rbind(x, row), outer(column, row)))
rows("joins", shapes = "tall", alist(
  cbind(v, w), rbind(v, w), rep(column, p), rep(column, each = p), rep.int(column, p),
  rep_len(column, n * p), rep(v, length.out = 100), column %o% row, outer(column, row, "+")
))
rows("joins", shrink = 8, alist(kronecker(x, tiny), kronecker(tiny, x), rep(v, codes %% 3L)))
rows("joins", shapes = "square", alist(diag(column), toeplitz(column)))

rows("products", types = reals, shrink = 4, alist(x %*% s, crossprod(x), crossprod(x, y)))
rows("products", types = reals, alist(x %*% row, column %*% x))
rows("products", shapes = "square", shrink = 4, alist(tcrossprod(x), x %*% y %*% row))
rows("solvers", shapes = "square", types = reals, shrink = 4, alist(chol(s), solve(s, row)))
rows("solvers", shapes = "square", shrink = 4, alist(
  solve(s), solve(s, x), chol2inv(upper), backsolve(upper, row), backsolve(upper, x),
  forwardsolve(lower, row), determinant(s), eigen(s, only.values = TRUE), cov2cor(s)
))
rows("solvers", shrink = 16, alist(
  qr(x), qr.Q(factors), qr.R(factors), qr.X(factors), qr.coef(factors, column),
  qr.qy(factors, column), qr.qty(factors, column), qr.solve(x, column), svd(x, 0, 0), norm(x, "2")
))
rows("solvers", shapes = "tall", shrink = 16, each("qr.resid qr.fitted", f(factors, column)))
rows("solvers", shapes = "square", shrink = 16, compare = "same_sizes", alist(eigen(s)))
rows("solvers", shrink = 16, compare = "same_sizes", alist(svd(x), prcomp(x)$x))

rows("statistics", shrink = 16, alist(
  cov(x), cor(x), var(x), cor(x, method = "spearman"), cor(holes, use = "pairwise"),
  mahalanobis(x, row, s), summary(x)
))
rows("statistics", shapes = "tall", alist(cor(v, w), cov(v, w)))
rows("statistics", shapes = "square", shrink = 16, alist(c(dist(x)), c(dist(x, "manhattan"))))
rows("models", shapes = "tall", shrink = 8, alist(
  lm.fit(x, column), lm.wfit(x, column, abs(column)),
  gpu_glm_fit(x, successes, family = binomial())[c("coefficients", "deviance", "residuals")]
))

rows("apply", shrink = 16, c(each("sum max sd median cumsum sort", apply(x, 2, f)), alist(
  apply(x, 1, max), apply(x, 1, which.max), apply(x, 2, function(z) sum(z^2)),
  apply(x, 2, quantile), apply(x, 2, function(z) length(unique(z))), apply(cube, 3, sum)
)))

rows("loops", shapes = "square", n_calls = quote(p), alist(
  for (j in seq_len(p)) x[, j] <- column, for (i in seq_len(p)) x[i, ] <- row
))

rows("distributions", shapes = "square", shrink = 8, c(
  each("dnorm pnorm plogis dexp qnorm qlogis", f(u)),
  alist(dbeta(u, 2, 3), dgamma(u, 2), dt(x, 5), dpois(codes, 40), dbinom(codes, 100, 0.4))
))
rows("distributions", shapes = "square", shrink = 32, block = TRUE, c(
  each("dlnorm plnorm qlnorm dlogis pexp qexp", f(u)), each("df pf pbeta", f(u, 3, 5)),
  each("dweibull pweibull qweibull dchisq pchisq pgamma pt", f(u, 3)),
  alist(ppois(codes, 40)), each("pbinom dnbinom pnbinom", f(codes, 100, 0.6))
))
rows("distributions", shapes = "square", shrink = 256, block = TRUE, c(
  each("qchisq qgamma qt", f(u, 3)), each("qbeta qf", f(u, 3, 5))
))
rows("draws", shapes = "tall", compare = "same_spread", each("gpu_runif gpu_rnorm", f(n, p)))
rows("draws", shapes = "tall", shrink = 4, block = TRUE, compare = "same_spread", c(
  each("runif rnorm rlnorm rlogis rexp", f(n * p)),
  each("rweibull rgamma rchisq rt rpois", f(n * p, 9)), each("rbeta rf", f(n * p, 9, 20)),
  each("rbinom rnbinom", f(n * p, 20, 0.4)),
  alist(sample(v), sample.int(100, n * p, replace = TRUE))
))

rows("transfers", shapes = "tall", c(
  each("gpu_matrix gpu_vector", f(plain)), each("gpu_download as.matrix as.vector", f(x + y)),
  alist(gpu_matrix(plain, "float"), gpu_array(plain, c(n, p)), unserialize(serialize(x, NULL)))
))
rows("downloads", shapes = "tall", shrink = 16, c(
  each("as.data.frame as.ts diffinv xtfrm as.table rle", f(v)),
  each("as.Date as.POSIXct as.POSIXlt", f(v, origin = "2000-01-01")),
  alist(split(v, codes), subset(v, v > 0), embed(v, 3), all.equal(x, y), unique(x))
))

rows("block", shapes = "tall", block = TRUE, c(
  each("as.matrix data.matrix as.vector as.double as.numeric as.integer as.logical", f(x * 9)),
  each("row col upper.tri lower.tri proportions prop.table", f(u)),
  each("numeric double integer logical", f(n * p)),
  each("storage.mode<- mode<-", f(codes, "double")),
  alist(
    c(v, w), unlist(list(v, w)), matrix(v, n), matrix(0, n, p), array(v, c(n, p, 1)),
    vector("integer", n * p), rep(0.5, n * p), seq(0, 1, length.out = n * p), weighted.mean(x, u)
  )
))
rows("block", shapes = "tall", shrink = 8, block = TRUE, c(
  each("factor as.factor table", f(codes)), each("mad IQR", f(v)),
  alist(
    match(codes, 1:50), codes %in% 1:50, findInterval(v, -3:3), .bincode(v, -3:3), cut(v, -3:3),
    tapply(v, codes, mean), ave(v, codes), p.adjust(c(u), "BH"), cov.wt(x)$cov, cancor(x, y)$cor,
    princomp(x)$sdev, La.svd(x, 0, 0), .lm.fit(x, column)$residuals,
    sapply(seq_len(p), function(j) sum(x[, j]^2)), vapply(seq_len(p), function(j) max(x[, j]), 0)
  )
))
rows("matrixStats", shapes = "square", shrink = 2, block = TRUE, needs = "matrixStats", each(
  outer(
    c("row", "col"),
    c("Sums2", "Means2", "Vars", "Sds", "Medians", "Mins", "Maxs", "Prods", "LogSumExps", "Mads"),
    paste0
  ),
  f(x)
))

# The public functions that have no row, by the reason.
untimed <- list(
  "do no work on elements" = c(
    "fusemat_package_skeleton", "fusemat_port", "gpu_cache", "gpu_devices", "gpu_explain",
    "gpu_selftest", "gpu_sitrep", "gpu_stats", "gpu_transfers", "gpu_type", "gpu_use", "is_gpu"
  ),
  "are in every row of ours, or of a block" = c("gpu_sync", "with_gpu"),
  "show an object" = c(
    "print", "show", "str", "dput", "deparse", "toString", "barplot", "boxplot", "symnum", "noquote"
  ),
  "only let a block reach a function" = c(
    "::", ":::", "lapply", "mapply", "Map", "Reduce", "do.call", "replicate", "simplify2array",
    "optim", "optimHess", "optimize", "optimise", "nlm", "nlminb", "uniroot", "integrate"
  ),
  "only hide our class in a block" = c(
    "class", "class<-", "oldClass", "oldClass<-", "unclass", "inherits", "is.object", "isS4",
    "attributes", "attr<-", "structure", "identical", "data.class", "rapply", "object.size",
    "saveRDS", ".Date", ".POSIXct", ".difftime", "ts", "stack", "stack.data.frame", "union",
    "intersect", "setdiff", "setequal", "sparseMatrix", "sparseVector", "Diagonal", "rbindlist",
    "fifelse"
  )
)
