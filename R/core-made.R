# Made data: what a block has put on the device in place of a plain object, and what is computed
# from that and plain values alone. It must warn as the plain object would, and hide its class.

#' @include core-overrides.R
NULL

is_made <- function(x) !is.null(attr(oldClass(x), "made"))

# Whether some are made, and none is the user's own.
are_made <- function(values) {
  has_any <- FALSE
  for (x in values) {
    if (!is.object(x) || !is_gpu(x)) next
    if (!is_made(x)) {
      return(FALSE)
    }
    has_any <- TRUE
  }
  has_any
}

# From now on, what hides the class stays awake.
note_made <- function() {
  if (isFALSE(block$has_made)) {
    block$has_made <- TRUE
    wake_sleepers()
  }
}

# Warnings are base R's own. It is asked for them only if the values may give any.

# Each function is silent from the first number to the second.
quiet_ranges <- local({
  each <- function(names, range) sapply(names, \(name) range, simplify = FALSE)
  c(
    each(c("sqrt", "log", "log2", "log10", "lgamma"), c(0, Inf)),
    each(c("sin", "cos", "tan", "sinpi", "cospi"), c(-1, 1) * .Machine$double.xmax),
    each(c("asin", "acos", "atanh"), c(-1, 1)), each(c("digamma", "trigamma"), c(1e-150, Inf)),
    list(log1p = c(-1, Inf), acosh = c(1, Inf), gamma = c(1e-300, 171), tanpi = c(-0.49, 0.49))
  )
})

# These warn only at or near their poles, so the extremes of the values do not tell.
functions_with_poles <- c("gamma", "lgamma", "digamma", "trigamma", "tanpi")

# The extremes of `x` that lie outside the range. Known bounds spare the look.
extremes_outside <- function(x, range) {
  known <- native_bounds(x)
  low <- if (known[[1]] < range[[1]]) reduce(x, "min", TRUE)
  high <- if (known[[2]] > range[[2]]) reduce(x, "max", TRUE)
  c(low[low < range[[1]]], high[high > range[[2]]])
}

leaves_range <- function(x, most) length(extremes_outside(x, c(-most, most))) > 0

# Whether a sum of some of these may be too large for an integer.
may_overflow <- function(x) {
  is.integer(x) && max(abs(native_bounds(x))) * length(x) > .Machine$integer.max &&
    sum(abs(x), na.rm = TRUE) > .Machine$integer.max
}

# The steps of our own methods are no calls of the user's, and may pass through any value.
is_users <- function(caller) !identical(topenv(caller, NULL), topenv())

# Gives the warnings of the function `name` of the Math group for the made `x`.
warn_of_function <- function(name, x, caller, ...) {
  range <- quiet_ranges[[name]]
  if (!holds(!is.null(range) || name == "cumsum", is_operand(x), length(x) > 0, is_users(caller))) {
    return()
  }
  if (name == "cumsum") {
    if (may_overflow(x)) call_on_host(name, list(x))
  } else if (length(extremes <- extremes_outside(x, range)) > 0) {
    call_on_host(name, list(if (name %in% functions_with_poles) x else extremes, ...), TRUE)
  }
}

# The same for an operator, which has given the made `result`.
warn_of_operator <- function(name, e1, e2, result, caller) {
  is_whole <- is.integer(result)
  if (!name %in% (if (is_whole) c("+", "-", "*") else "%%") || !is_users(caller)) {
    return()
  }
  # Lengths that do not fit have had their warning.
  flat <- function(x) conforming(x, result, typeof(result))
  may_warn <- if (is_whole) {
    max(abs(native_bounds(result))) > .Machine$integer.max && anyNA(result)
  } else {
    leaves_range(flat(e1) / flat(e2), 2^52)
  }
  if (may_warn) call_on_host(name, list(flat(e1), flat(e2)), TRUE)
}

# Evaluates base R's `call` in `home`. Conditions name the calls that they would for plain data.
with_base_calls <- function(call, home) {
  frame <- sys.nframe()
  delayedAssign("written", user_call(frame))
  with_changed_calls(eval(call, home), function(own) {
    if (identical(own, call)) {
      written
    } else if (identical(own, quote(eval(call, home)))) {
      enclosing_call(entry_frame(frame))
    } else if (identical(as.list(own)[-1], as.list(call)[-1])) {
      `[[<-`(written, 1, own[[1]]) # that of a method
    } else {
      own
    }
  })
}

# `f` as the `FUN` of base R's function `within`, for the operands `x` and `y`. For made ones its
# conditions name the last call of it there.
as_fun_of <- function(within, f, x, y) {
  if (is_made(x) || is_made(y)) with_call_of_fun(within, f) else f
}

with_call_of_fun <- function(within, f) {
  forward <- function(...) f(...)
  environment(forward) <- list2env(list(f = f), parent = globalenv())
  written <- function(call) {
    is_own <- head_of(call) %in% c("f", "forward")
    if (is_own) Find(\(x) head_of(x) == "FUN", calls_in(body(within)), right = TRUE) else call
  }
  function(...) with_changed_calls(forward(...), written)
}

# The class comes off before code that would see it. It does so in place, since compiled code may
# change a list by reference.

# Whether a block is open. Once it has made data, each such place counts as an exit.
hides_class <- function() {
  is_open <- !is.null(block$draws)
  if (is_open && block$has_made) block$n_exits <- block$n_exits + 1
  is_open
}

# Whether what has this sleep counter leads to no exit, or may pass one unseen. After many exits
# with no large work all made data become plain, so that a scalar loop gets its speed back.
may_pass_exits <- function(counter) {
  if (block$has_made && block$n_exits >= 300) block$has_made <- !native_unclass_all_made()
  !block$has_made || counter$n_exits == block$n_exits
}

unclass_made <- function(x) if (hides_class()) native_unclass_made(x)

compiled_gateways <- c(".Call", ".External", ".External2", ".C", ".Fortran")

is_gateway <- function(f) {
  is.primitive(f) && any(vapply(mget(compiled_gateways, baseenv()), identical, NA, f))
}

# `code`, in which compiled code gets made data with no class. That takes no function of R's, whose
# frame would show in conditions, and a closure that is saved with it needs no fusemat.
with_plain_for_compiled <- function(code) {
  head <- head_of(code)
  if (head %in% c("quote", "bquote", "substitute", "expression", "alist", "~")) {
    return(code)
  }
  for (k in seq_along(code)) {
    if (is.call(code[[k]])) code[[k]] <- with_plain_for_compiled(code[[k]])
  }
  if (!head %in% compiled_gateways && !is_gateway(code[[1]])) {
    return(code)
  }
  is_wanted <- bquote(isNamespaceLoaded("fusemat") && .(in_package("hides_class"))())
  call("if", is_wanted, with_unclassed_arguments(code), code)
}

with_unclassed_arguments <- function(call) {
  unclassed <- function(x) call(".Call", in_package("_fusemat_native_unclass_made"), x)
  is_dots <- vapply(as.list(call), identical, NA, quote(...))
  is_code <- vapply(as.list(call), \(x) is.language(x) && !identical(x, substitute()), NA)
  for (k in setdiff(base::which(is_code & !is_dots), 1:2)) call[[k]] <- unclassed(call[[k]])
  if (any(is_dots)) call("{", unclassed(quote(list(...))), call) else call
}

override_with("do.call", "base", bquote(
  if (!is.function(what) && isTRUE(what %in% .(compiled_gateways)) ||
        .(in_package("is_gateway"))(what)) {
    .(in_package("unclass_made"))(args)
  }
))

# R's own code that writes, shows or measures a whole object.
override_for_made <- function(home, ..., only_lists = FALSE) {
  override_arguments(home, list(...), function(name, x) {
    unclassing <- bquote(.(in_package("unclass_made"))(.(x)))
    if (only_lists) bquote(if (is.list(.(x))) .(unclassing)) else unclassing
  })
}

override_for_made("base", serialize = "object", saveRDS = "object", print = "x", dput = "x")
override_for_made("utils", object.size = "x", str = "object")

# These compare or write out the elements of a list with their attributes.
override_for_made(
  "base",
  only_lists = TRUE, unique = "x", duplicated = "x", anyDuplicated = "x", match = c("x", "table"),
  `%in%` = c("x", "table"), union = c("x", "y"), intersect = c("x", "y"), setdiff = c("x", "y"),
  setequal = c("x", "y"), toString = "x"
)
