# Times rows in R and their twins in C++, in turns and on the same operands, so that other work on
# the machine slows both alike. Usage: Rscript bench/turns.R
suppressPackageStartupMessages(library(fusemat))
source("bench/timing.R")
n <- 10000
upload <- function(x) gpu_matrix(x, "float")
source("bench/expressions.R")

# A to D are an R expression's matrices, in the order in which it names them.
twins <- c(
  add2 = "A + B", add4 = "A + B + C + D", addsub2 = "centre(A) + centre(B)",
  addsub4 = "centre(A) + centre(B) + centre(C) + centre(D)",
  expr1 = "2 * (A.t() + B) + 2 * (A + B.t())", expr2 = "3 * A + (B + C).t() + log(pow(D, 2))",
  expr3 = "1 / (A % B + log(log(A + 2) % C))",
  diagsum = "(A.diag(-1) + A.diag(1)) % (B.diag(-1) + B.diag(1))",
  relu = "A % (A > 0)", sigmoid = "1 / (1 + exp(-A))", swish = "A / (1 + exp(-1.5F * A))",
  gelu = "(A / 2) % (1 + tanh(0.7978846F * (A + 0.044715F * pow(A, 3))))",
  chain = "A * B * C * D", accu = "accu(A % B)", mixed = "A % B - C / 3 + 0.5F",
  roots = "sqrt(pow(A, 2) + pow(B, 2)) * 2", masked = "max(A, B) % exp(-C)"
)
in_cpp <- Rcpp::cppFunction(
  depends = "fusemat", includes = "using namespace fusemat;",
  paste(collapse = "\n", c(
    "SEXP in_cpp(int row, int repeats, fusemat::fmat A, fusemat::fmat B, fusemat::fmat C,",
    "            fusemat::fmat D) {",
    "  static fmat& Z = *new fmat;",
    "  const uword n = A.n_rows;",
    "  const auto centre = [&](const fmat& X) { return X.submat(n / 4, n / 4, size(n, n) / 2); };",
    "  wall_clock clock;",
    "  clock.tic();",
    "  for (int i = 0; i < repeats; ++i, synchronise()) {",
    sprintf("    if (row == %d) Z = %s;", seq_along(twins), twins),
    "  }",
    "  const double time = 1000 * clock.toc() / repeats;",
    "  return Rcpp::NumericVector{time, accu(Z)};",
    "}"
  ))
)

cat("| Row |", gpu_devices()$id[gpu_devices()$current], "ms from R | From C++ | Ratio |\n")
for (row in seq_along(twins)) {
  expression <- expressions[[names(twins)[[row]]]]
  named <- mget(all.vars(expression), inherits = TRUE)
  operands <- if (is.list(named[[1]])) named[[1]] else unname(Filter(is_gpu, named))
  result <- NULL
  job <- eval(bquote(function() result <<- gpu_sync(.(expression))))
  twin <- function(repeats) do.call(in_cpp, c(row, repeats, rep_len(operands, 4)))
  job()
  stopifnot(all.equal(sum(result), twin(1)[[2]], tolerance = 1e-4))
  job()
  repeats <- 1 + 10 %/% milliseconds_of(job)
  times <- replicate(11, c(milliseconds_of(job, repeats), twin(repeats)[[1]]))
  cat(sprintf(
    "| %s | %.3g | %.3g | %.2f |\n", names(twins)[[row]], median(times[1, ]), median(times[2, ]),
    median(times[1, ] / times[2, ])
  ))
}
