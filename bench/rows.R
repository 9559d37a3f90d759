# The benchmark's rows. bench/expressions.cpp has their expressions.
#
# `moved` is in whole matrices, with an operand once for each way that it is read; it is NA for a
# row that arithmetic or latency bounds. `floor` is the share of the limit that it should reach.
# `from_r` is whether R has a device method for every step.
bench_rows <- local({
  row <- function(kind, name, moved, floor = NA, from_r = TRUE) {
    data.frame(kind, name, moved, floor, from_r)
  }
  along <- function(...) paste0(rep(c(...), each = 2), 0:1)
  rbind(
    row("sum", paste0("add", 2:16), 3:17, 90),
    row("sum", c("addsub2", "addsub4"), c(3, 5) / 4, 80),
    row("compound", paste0("expr", 1:3), c(5, 5, 4), c(50, 50, 55)),
    row("compound", "diagsum", NA),
    row("activation", c("relu", "sigmoid", "swish", "gelu"), 2, c(80, 70, 70, 55)),
    row("product", "chain", NA),
    row("reduction", "accu", 2, 90),
    row("reduction", c(along("sum", "max"), "sum0_tall", "sum1_wide"), 1, 75),
    row("reduction", c("sum1_tall", "sum0_wide"), 17 / 16, 75),
    row("reduction", along("dots", "var"), 2, 75),
    row("reduction", along("exps"), 1),
    row("order", along("sort", "cumsum"), NA, from_r = FALSE),
    row("order", c("sort0_vector", "cumsum0_vector"), NA),
    row("uncatalogued", c("mixed", "roots", "masked"), c(4, 3, 4))
  )
})
