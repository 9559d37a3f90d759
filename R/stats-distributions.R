# Densities, probabilities and quantiles, by the rows of the C++ library's table.

#' @include base-choose.R core-masks.R stats-fused-distributions.R
NULL

continuous_distributions <- c(
  "norm", "lnorm", "logis", "exp", "weibull", "gamma", "chisq", "beta", "t", "f"
)
discrete_distributions <- c("pois", "binom", "nbinom")

# `values` are the points and one or two parameters. NULL for what is left to base R: other
# arguments than arrays and flags, and any call with an element that the table does not decide.
distribution_values <- function(name, values, is_lower, is_log) {
  like <- longest(values)
  beside <- first_gpu(values)
  if (!all(!is.null(beside), !is.null(like), is_flag(is_lower), is_flag(is_log))) {
    return(NULL)
  }
  is_fused <- name %in% names(fused_distributions)
  fused <- if (is_fused) fused_distributions[[name]](values, is_lower, is_log)
  if (!is.null(fused) || !has_double(beside)) {
    return(fused)
  }
  second <- if (length(values) > 2) values[[3]] else 1
  native_distribution(
    name, values[[1]], values[[2]], second, like, common_type(values, "real"), !is_lower, is_log
  )
}

# C++ calls this.
warn_of_nans <- function() warn_from_native(gettext("NaNs produced", domain = "R"))

# The names of a function's arguments that are parameters of the distribution.
parameters_among <- function(formal) {
  setdiff(formal[-1], c("ncp", "lower.tail", "log", "log.p"))
}

# The calls that have a row in the table, as code. `on_row` stands for what is done with the row,
# and `on_other_row` likewise for the negative binomial by its mean.
row_conditions <- alist(
  mu = if (missing(mu)) on_row else if (missing(prob)) on_other_row,
  rate_and_scale = if (missing(rate) || (missing(scale) && is_mat_or_vec(rate))) on_row,
  ncp = if (missing(ncp)) on_row,
  none = on_row
)

# Code for the body of the function `name`, which gives NULL if the table has no row for the
# arguments that were given. `use` makes the code for a row, from its name and its parameters.
row_code <- function(name, formal, use) {
  parameters <- lapply(parameters_among(formal), as.name)
  has_both <- all(c("rate", "scale") %in% formal)
  kind <- if (has_both) "rate_and_scale" else c(intersect(c("mu", "ncp"), formal), "none")[[1]]
  rows <- list(
    on_row = use(name, if (has_both) parameters[-2] else utils::head(parameters, 2)),
    on_other_row = use(paste0(name, "_mu"), parameters[-2])
  )
  do.call(substitute, list(row_conditions[[kind]], rows))
}

# A function with the arguments of the stats package's `name`. It gives the value of `code`, or base
# R's where that is NULL. It is `scoped` on the `operands`, if there are any.
with_base_behind <- function(name, code, operands) {
  whole <- bquote({
    result <- .(code)
    if (is.null(result)) leave_to_base(.(name)) else result
  })
  f <- as.function(c(formals(get(name, asNamespace("stats"))), whole), topenv())
  if (length(operands) > 0) scoped(f, operands) else f
}

distribution_method <- function(name) {
  formal <- names(formals(getExportedValue("stats", name)))
  flags <- if ("log" %in% formal) list(TRUE, quote(log)) else list(quote(lower.tail), quote(log.p))
  code <- row_code(name, formal, function(row, parameters) {
    values <- as.call(c(quote(list), as.name(formal[[1]]), parameters))
    as.call(c(quote(distribution_values), row, values, flags))
  })
  is_fused <- name %in% names(fused_distributions)
  with_base_behind(name, code, if (!is_fused) c(formal[[1]], parameters_among(formal)))
}

masked_distributions <- c(
  "dbeta", "dbinom", "dexp", "dgamma", "dnorm", "dpois", "dt", "plogis", "pnorm", "qlogis", "qnorm"
)

local({
  for (name in masked_distributions) {
    formal <- names(formals(getExportedValue("stats", name)))
    compares_both <- quote(if (!missing(rate) && !missing(scale)) list(rate, scale))
    forces <- if (name == "dgamma") list(compares_both) else list()
    on <- c(formal[[1]], parameters_among(formal))
    mask(name, "stats", on, distribution_method(name), forces)
  }
})

# The others, by name. They are on no search path, and are for calls that have a gpu object.
distribution_methods <- local({
  all <- c(
    outer(c("d", "p", "q"), continuous_distributions, paste0),
    outer(c("d", "p"), discrete_distributions, paste0)
  )
  sapply(setdiff(all, masked_distributions), distribution_method, simplify = FALSE)
})
