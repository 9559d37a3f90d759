# The functions of a model's family, for gpu vectors.
#
# Those of the stats package are arithmetic, and run as they are once the names in them lead to the
# device. The few that are compiled code, or pick elements, are replaced. Any other function may
# count on plain values, and gets them.

#' @include stats-distributions.R
NULL

# Beyond 30, base R takes the odds to be the machine's epsilon or its reciprocal.
logistic_mean <- function(eta) {
  least <- .Machine$double.eps
  odds <- choose_by(eta > 30, 1 / least, choose_by(eta < -30, least, exp(eta)))
  odds / (1 + odds)
}

logistic_slope <- function(eta) {
  odds <- exp(eta)
  choose_by(abs(eta) > 30, .Machine$double.eps, odds / (1 + odds)^2)
}

# `y * log(y / mu)`, with its limit at 0.
relative_entropy <- function(y, mu) {
  y * log(choose_by(y == 0, 1, y / mu))
}

# Pairs of a function of the stats package, and what stands for it.
replaced_functions <- function() {
  logit <- stats::binomial()
  list(
    list(logit$linkfun, function(mu) {
      if (isTRUE(all(mu >= 0 & mu <= 1))) qlogis(mu) else with_plain_values(logit$linkfun)(mu)
    }),
    list(logit$linkinv, logistic_mean), list(logit$mu.eta, logistic_slope),
    list(logit$dev.resids, function(y, mu, wt) {
      2 * wt * (relative_entropy(y, mu) + relative_entropy(1 - y, 1 - mu))
    }),
    list(stats::poisson()$dev.resids, function(y, mu, wt) {
      2 * wt * (relative_entropy(y, mu) - (y - mu))
    })
  )
}

# A scope under `parent`, in which the code of the stats package finds the device's functions.
# `like` is a vector of doubles.
device_scope <- function(like, parent) {
  own <- c("dbinom", "dgamma", "dnorm", "dpois", "ifelse", "pmax", "pmin", "pnorm", "qnorm")
  others <- list(
    rep.int = function(x, times) {
      if (length(x) == 1) shaped(filled(x, c(times, 1), like)) else rep.int(x, times)
    },
    dcauchy = function(x) 1 / (pi * (1 + x * x)),
    pcauchy = function(q) atan2(1, -q) / pi,
    qcauchy = function(p) if (is_gpu(p)) -cospi(p) / sinpi(p) else stats::qcauchy(p)
  )
  list2env(c(mget(own, topenv(), inherits = TRUE), others), parent = parent)
}

with_plain_values <- function(f) {
  force(f)
  function(...) as_result(do.call(f, lapply(list(...), gpu_download)), list(...))
}

is_from_stats <- function(f) {
  is.function(f) && !is.primitive(f) && identical(topenv(environment(f)), asNamespace("stats"))
}

# A list of the family's functions, which take and give vectors like `like`.
family_on_device <- function(family, like) {
  replaced <- replaced_functions()
  on_device <- function(f) {
    if (is.null(f)) {
      return(function(...) TRUE)
    }
    if (!is_from_stats(f)) {
      return(with_plain_values(f))
    }
    pair <- Find(function(pair) identical(body(pair[[1]]), body(f)), replaced)
    if (!is.null(pair)) {
      return(pair[[2]])
    }
    environment(f) <- device_scope(like, environment(f))
    function(...) as_result(f(...), list(like))
  }
  parts <- c("linkfun", "linkinv", "mu.eta", "valideta", "variance", "dev.resids", "validmu", "aic")
  sapply(parts, function(name) on_device(family[[name]]), simplify = FALSE)
}
