spread <- function(x) {
  sqrt(colMeans(sweep(x, 2, colMeans(x))^2))
}
