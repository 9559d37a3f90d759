# The benchmark's expressions in R, and their operands of `n` rows, which pass through `upload`.

operand <- function(k, rows = n, cols = n, change = identity) {
  block <- change(0.5 + (0.618034 * (seq_len(rows * 16) - 1) + 0.37 * k) %% 1)
  upload(`dim<-`(rep_len(block, rows * cols), c(rows, cols)))
}

# Each operand is made when the expression first uses it.
for (k in 0:15) {
  local({
    own <- k
    delayedAssign(paste0("x", own), operand(own), assign.env = globalenv())
  })
}
delayedAssign("centred", operand(0, change = function(x) x - 0.9))
delayedAssign("whole", operand(1, change = function(x) floor(10 * x)))
delayedAssign("links", lapply(0:3, function(k) operand(k, n %/% 2^k, n %/% 2^(k + 1))))

delayedAssign("tall", `dim<-`(x0, c(n^2 / 16, 16)))
delayedAssign("wide", `dim<-`(x0, c(16, n^2 / 16)))

scattered_values <- function(side, prime = 16777213) {
  matrix((((seq_len(side^2) - 1) * 7919) %% prime)^2 %% prime / prime, side)
}
delayedAssign("scattered", upload(scattered_values((n * 316) %/% 1000)))
delayedAssign("dominant", upload(scattered_values(n) + diag(n, n)))
delayedAssign("symmetric", finish(dominant + t(dominant)))
delayedAssign("column", operand(1, n, 1))
delayedAssign("narrow", lapply(list(x0, x1), function(x) finish(fusemat::gpu_matrix(x, "bfloat"))))
delayedAssign("plain", fusemat::gpu_download(x0))
delayedAssign("chances", operand(0, change = function(x) 0.98 * x - 0.48))
delayedAssign("amounts", operand(0, change = function(x) 8 * x - 3.9))

slices <- function(side) {
  size <- c(side, side, n^2 %/% side^2)
  values <- rep_len(0.5 + (0.618034 * (seq_len(side * 16) - 1)) %% 1, prod(size))
  `dim<-`(upload(matrix(values + as.vector(diag(side, side)), side)), size)
}
delayedAssign("of_8", slices(8))
delayedAssign("of_32", slices(32))

middle <- n %/% 4 + seq_len(n %/% 2)
centre <- function(x) x[middle, middle]
below <- as.integer(seq(2, n^2, n + 1))
above <- as.integer(seq(n + 1, n^2, n + 1))
sum_of <- function(count) str2lang(paste0("x", seq_len(count) - 1, collapse = " + "))

expressions <- list(
  addsub2 = quote(centre(x0) + centre(x1)),
  addsub4 = quote(centre(x0) + centre(x1) + centre(x2) + centre(x3)),
  chain = quote(links[[1]] %*% links[[2]] %*% links[[3]] %*% links[[4]]),
  expr1 = quote(2 * (t(x0) + x1) + 2 * (x0 + t(x1))),
  expr2 = quote(3 * x0 + t(x1 + x2) + log(x3^2)),
  expr3 = quote(1 / (x0 * whole + log(log(x0 + 2) * x2))),
  diagsum = quote((x0[below] + x0[above]) * (x1[below] + x1[above])),
  relu = quote(centred * (centred > 0)),
  sigmoid = quote(1 / (1 + exp(-centred))),
  swish = quote(centred / (1 + exp(-1.5 * centred))),
  gelu = quote((centred / 2) * (1 + tanh(sqrt(2 / pi) * (centred + 0.044715 * centred^3)))),
  mixed = quote(x0 * x1 - x2 / 3 + 0.5),
  roots = quote(sqrt(x0^2 + x1^2) * 2),
  masked = quote(pmax(x0, x1) * exp(-x2)),
  accu = quote(sum(x0 * x1)),
  sum0 = quote(colSums(x0)),
  sum1 = quote(rowSums(x0)),
  sum0_tall = quote(colSums(tall)),
  sum1_tall = quote(rowSums(tall)),
  sum0_wide = quote(colSums(wide)),
  sum1_wide = quote(rowSums(wide)),
  dots0 = quote(colSums(x0 * x1)),
  dots1 = quote(rowSums(x0 * x1)),
  exps0 = quote(colSums(exp(x0))),
  exps1 = quote(rowSums(exp(x0))),
  max0 = quote(apply(x0, 2, max)),
  max1 = quote(apply(x0, 1, max)),
  var0 = quote(apply(x0, 2, var)),
  var1 = quote(apply(x0, 1, var)),
  sort0 = quote(apply(scattered, 2, sort)),
  sort1 = quote(t(apply(scattered, 1, sort))),
  sort0_vector = quote(sort(scattered)),
  cumsum0 = quote(apply(scattered, 2, cumsum)),
  cumsum1 = quote(t(apply(scattered, 1, cumsum))),
  cumsum0_vector = quote(cumsum(scattered)),
  product = quote(x0 %*% x1),
  gram = quote(crossprod(x0)),
  product_bf16 = quote(narrow[[1]] %*% narrow[[2]]),
  matvec = quote(x0 %*% column),
  chol = quote(chol(symmetric)),
  solve = quote(solve(dominant, column)),
  inv = quote(solve(dominant)),
  eig_sym = quote(rev(eigen(symmetric, TRUE)$values)),
  svd = quote(svd(dominant)$d),
  upload = quote(upload(plain)),
  download = quote(fusemat::gpu_download(x1)),
  normal_cdf = quote(pnorm(amounts, 4)),
  normal_quantile = quote(qnorm(chances, 4)),
  gamma_cdf = quote(fusemat::with_gpu(pgamma(amounts, 2.5))),
  permute = quote(aperm(of_32, c(3, 1, 2))),
  products_of_8 = quote(apply(of_8, 3, function(a) a %*% a)),
  products_of_32 = quote(apply(of_32, 3, function(a) a %*% a)),
  systems_of_8 = quote(apply(of_8, 3, solve, rep(1, 8))),
  systems_of_32 = quote(apply(of_32, 3, solve, rep(1, 32))),
  inverses_of_8 = quote(apply(of_8, 3, solve)),
  inverses_of_32 = quote(apply(of_32, 3, solve))
)
expressions[paste0("add", 2:16)] <- lapply(2:16, sum_of)
