# The inputs of the rows, in sizes that are drawn from a seed.

# The rows and columns of a matrix. A slow function's `shrink` counts less at the medium size.
extents_for <- function(seed, shape, size, shrink) {
  set.seed(seed)
  if (size == "small") {
    return(if (shape == "square") rep(sample(9:14, 1), 2) else c(sample(24:32, 1), sample(4:6, 1)))
  }
  n_elements <- runif(1, 1, 1.6) * if (size == "large") 2e6 / shrink else 8e4 / sqrt(shrink)
  p <- if (shape == "square") round(sqrt(n_elements)) else sample(7:23, 1)
  as.integer(c(if (shape == "square") p else n_elements %/% p, p))
}

# Ours are on the device. Reals have the row's type, and with "integer" `numbers` gives integers.
device_inputs <- alist(
  x = matrix(numbers(n * p), n), y = matrix(numbers(n * p), n), v = numbers(n * p),
  w = numbers(n * p), column = numbers(n), row = numbers(p), one_column = matrix(v),
  u = matrix(runif(n * p, 0.05, 0.95), n), holes = replace(x, places, NA),
  flags = x > 0, others = y > 0, successes = as.double(column > 0), tiny = matrix(numbers(6), 2),
  cube = array(x, c(ceiling(n / 5), p, 5)), codes = sample.int(100, n * p, replace = TRUE),
  groups = sample.int(10, n, replace = TRUE), on_device = places,
  s = stats::toeplitz(0.5^(seq_len(p) - 1)) + diag(runif(p)), upper = chol(s), lower = t(upper)
)

# These are plain on both sides.
plain_inputs <- alist(
  plain = matrix(rnorm(n * p), n), places = sample.int(n * p, n * p / 8, replace = TRUE),
  pairs = arrayInd(places, c(n, p)), some_rows = sample.int(n, n / 2),
  some_columns = sample.int(p, p / 2), top = seq_len(n / 2), left = seq_len(p / 2),
  row_names = paste0("r", seq_len(n))
)

# Each side computes these from its own inputs.
derived_inputs <- alist(factors = qr(x))

# Base R's side of the functions that only we have. An upload is set beside a copy.
base_forms <- list(
  gpu_matrix = function(x, type) x * 1, gpu_vector = function(x) c(x), gpu_array = array,
  gpu_download = identity, gpu_glm_fit = stats::glm.fit,
  gpu_runif = function(n, p) matrix(runif(n * p), n),
  gpu_rnorm = function(n, p) matrix(rnorm(n * p), n)
)

to_device <- function(x, type) {
  upload <- if (is.array(x)) gpu_array else gpu_vector
  upload(x, type = if (is.double(x) && type != "integer") type)
}

# An environment that makes each plain input as it is first needed. Reals are rounded to the type,
# so both sides start from the same values.
new_inputs <- function(seed, extents, type) {
  without_masks <- as.environment("package:stats")
  inputs <- list2env(list(n = extents[[1]], p = extents[[2]]), parent = without_masks)
  inputs$numbers <- function(n) {
    if (type == "integer") sample.int(2e5, n, replace = TRUE) - 100000L else rnorm(n)
  }
  recipes <- c(device_inputs, plain_inputs)
  Map(names(recipes), seq_along(recipes), f = function(name, k) {
    delayedAssign(name, assign.env = inputs, {
      set.seed(seed + k)
      value <- eval(recipes[[name]], inputs)
      is_rounded <- type != "double" && name %in% names(device_inputs)
      if (is_rounded) gpu_download(to_device(value, type)) else value
    })
  })
  inputs
}

# The environments in which a row's call runs. Base R's does not see our masks. Ours gets new
# uploads, since a function that reads one in R's memory changes what the next pays.
sides_for <- function(row, inputs, type) {
  used <- all.vars(row$call)
  derived <- derived_inputs[intersect(used, names(derived_inputs))]
  values <- mget(intersect(c(used, unlist(lapply(derived, all.vars))), names(inputs)), inputs)
  uploads <- lapply(values[names(values) %in% names(device_inputs)], to_device, type)
  functions <- if (row$needs != "base") {
    mget(intersect(all.names(row$call), getNamespaceExports(row$needs)), asNamespace(row$needs))
  }
  sides <- list(
    ours = list2env(c(replace(values, names(uploads), uploads), functions), parent = globalenv()),
    peer = list2env(c(values, functions, base_forms), parent = parent.env(inputs))
  )
  lapply(sides, function(side) list2env(lapply(derived, eval, side), side))
}
