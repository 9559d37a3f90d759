# Runs the examples in the README as they are written there.
# Usage: Rscript tests/scripts/readme.R
lines <- readLines("README.md")
fences <- matrix(grep("^```", lines), 2)
blocks <- apply(fences, 2, function(ends) lines[(ends[[1]] + 1):(ends[[2]] - 1)], simplify = FALSE)
languages <- sub("```", "", lines[fences[1, ]])
starting <- function(text) Filter(function(block) startsWith(block[[1]], text), blocks)

folder <- tempfile()
dir.create(folder)
stopifnot(file.symlink(normalizePath("inst"), folder))
setwd(folder)

for (block in setdiff(blocks[languages == "r"], starting("install.packages"))) {
  value <- source(exprs = parse(text = block), print.eval = TRUE)$value
}
stopifnot(all.equal(gpu_download(value), plogis(volcano / 100)))

writeLines(blocks[languages == "cpp"][[1]], "prog.cpp")
stopifnot(system(starting("c++ ")[[1]]) == 0)
# With X uniform and Y normal, the mean of (2 * (X' + Y) + exp(-X))^2 follows from their moments.
expected <- 1e6 * (4 * (1 / 3 + 1) + 2 * (1 - exp(-1)) + (1 - exp(-2)) / 2)
printed <- as.numeric(sub(" on .*", "", system("./a.out", intern = TRUE)))
stopifnot(abs(printed / expected - 1) < 0.01)
