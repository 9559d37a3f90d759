# The benchmark's rows. bench/expressions.cpp has their expressions.
#
# `moved` is the whole matrices that it must read or write; it is NA for a row that arithmetic or
# latency bounds. `floor` is the share of the limit that it should reach.
# `from_r` is whether R has a device method for every step.
bench_rows <- local({
  row <- function(kind, name, moved, floor = NA, from_r = TRUE) {
    data.frame(kind, name, moved, floor, from_r)
  }
  along <- function(...) paste0(rep(c(...), each = 2), 0:1)
  rbind(
    row("sum", paste0("add", 2:16), 3:17, 95),
    row("sum", c("addsub2", "addsub4"), c(3, 5) / 4, 95),
    row("compound", paste0("expr", 1:3), c(3, 5, 4), c(NA, 75, 75)),
    row("compound", "diagsum", NA),
    row("activation", c("relu", "sigmoid", "swish", "gelu"), 2, c(95, 95, 95, 75)),
    row("product", "chain", NA),
    row("reduction", "accu", 2, 95),
    row("reduction", c(along("sum", "max"), "sum0_tall", "sum1_wide"), 1, 75),
    row("reduction", c("sum1_tall", "sum0_wide"), 17 / 16, 75),
    row("reduction", along("dots", "var"), 2, 75),
    row("reduction", along("exps"), 1),
    row("order", along("sort", "cumsum"), NA, from_r = FALSE),
    row("order", c("sort0_vector", "cumsum0_vector"), NA),
    row("uncatalogued", c("mixed", "roots", "masked"), c(4, 3, 4))
  )
})
