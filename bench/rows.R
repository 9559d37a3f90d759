# The benchmark's rows. bench/expressions.cpp has their expressions.
#
# `moved` is the whole matrices that it must read or write; it is NA for a row that arithmetic or
# latency bounds. `floor` is the share of the limit that it should reach.
# `from_r` is whether R has a device method for every step. `flops` are in cubes of the rows. The
# last five kinds run only when they are named, since they want other sizes.
bench_rows <- local({
  row <- function(kind, name, moved, floor = NA, from_r = TRUE, flops = NA) {
    data.frame(kind, name, moved, floor, from_r, flops)
  }
  along <- function(...) paste0(rep(c(...), each = 2), 0:1)
  rbind(
    row("sum", paste0("add", 2:16), 3:17, 95),
    row("sum", c("addsub2", "addsub4"), c(3, 5) / 4, 95),
    row("compound", paste0("expr", 1:3), c(3, 5, 4), c(NA, 75, 75)),
    row("compound", "diagsum", NA),
    row("activation", c("relu", "sigmoid", "swish", "gelu"), 2, c(95, 95, 95, 75)),
    row("chain", "chain", NA),
    row("reduction", "accu", 2, 95),
    row("reduction", c(along("sum", "max"), "sum0_tall", "sum1_wide"), 1, 75),
    row("reduction", c("sum1_tall", "sum0_wide"), 17 / 16, 75),
    row("reduction", along("dots", "var"), 2, 75),
    row("reduction", along("exps"), 1),
    row("order", along("sort", "cumsum"), NA, from_r = FALSE),
    row("order", c("sort0_vector", "cumsum0_vector"), NA),
    row("uncatalogued", c("mixed", "roots", "masked"), c(4, 3, 4)),
    row("products", c("product", "gram", "product_bf16"), NA, flops = c(2, 1, 2)),
    row("products", "matvec", 1, 95),
    row("solvers", c("chol", "solve", "inv", "eig_sym", "svd"), NA),
    row("transfers", c("upload", "download"), 1),
    row("distributions", c("normal_cdf", "normal_quantile", "gamma_cdf"), NA),
    row("slices", "permute", 2),
    row("slices", paste0(rep(c("products", "systems", "inverses"), each = 2), "_of_", c(8, 32)), NA)
  )
})

# The rows with these names or of these kinds, or with no words the usual ones.
rows_called <- function(words) {
  unknown <- setdiff(words, c(bench_rows$name, bench_rows$kind))
  if (length(unknown) > 0) stop("no row is called ", toString(unknown), call. = FALSE)
  with(bench_rows, name[
    if (length(words) > 0) {
      name %in% words | kind %in% words
    } else {
      !kind %in% c("products", "solvers", "transfers", "distributions", "slices")
    }
  ])
}
