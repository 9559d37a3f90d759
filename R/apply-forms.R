# The rules for R's own syntax, and for functions that call functions.

#' @include apply-walk.R
NULL

slice_form <- function(names, form) slice_rule(names, form = form)

slice_form(c("{", "("), function(call, frame) {
  value <- NULL
  for (k in seq_along(call)[-1]) value <- walk(call[[k]], frame)
  value
})

slice_form("function", function(call, frame) eval(call, frame))

slice_form(c("::", ":::"), function(call, frame) {
  from_outside(eval(call, baseenv()), !isNamespaceLoaded(as.character(call[[2]])))
})

# A branch of `ifelse` may be one that base R never comes to, so it must leave its frame alone.
insist_unguarded <- function(frame) insist(length(walker$guards) == walker$frames[[frame]]$n_guards)

slice_form("return", function(call, frame) {
  insist_unguarded(frame)
  insist(length(call) <= 2)
  walker$frames[[frame]]$exit(if (length(call) == 2) walk(call[[2]], frame))
})

slice_form("missing", function(call, frame) !is_given(as.character(call[[2]]), frame))

slice_form("match.arg", function(call, frame) {
  insist(length(call) == 2, is.name(call[[2]]))
  choices <- walk(formals(walker$frames[[frame]]$f)[[as.character(call[[2]])]], frame)
  given <- walk(call[[2]], frame)
  insist(is_shared_data(given), is_shared_data(choices))
  match.arg(given, choices)
})

# Conditions

# The condition as one plain value. The slices must all agree, so that they take the same way.
decided <- function(x) {
  x <- as_taken(x)
  if (!is_per_slice(x)) {
    return(gpu_download(x))
  }
  insist(x$n == 1)
  # A doubtful slice has no true value yet.
  if (length(walker$doubts) > 0) walker$may_be_misled <- TRUE
  ends <- range(laid(x, 1) != 0)
  insist(ends[[1]] == ends[[2]])
  ends[[1]] == 1
}

slice_form("if", function(call, frame) {
  if (decided(walk(call[[2]], frame))) {
    walk(call[[3]], frame)
  } else if (length(call) == 4) {
    walk(call[[4]], frame)
  }
})

# `code` is one that base R evaluates only if `is_used()`.
guarded <- function(code, is_used) {
  walker$guards <- c(walker$guards, is_used)
  force(code)
  walker$guards <- walker$guards[-length(walker$guards)]
  code
}

local(for (symbol in c("&", "|")) {
  slice_form(strrep(symbol, 2), eval(bquote(function(call, frame) {
    either_or_both(.(symbol), call, frame)
  }), topenv()))
})

either_or_both <- function(symbol, call, frame) {
  operand <- function(k) {
    x <- as_taken(walk(call[[k]], frame))
    insist(size_of(x) == 1, !is.character(x))
    on_slices("as.logical", x)
  }
  first <- operand(2)
  settles <- symbol == "|"
  if (identical(first, settles)) {
    return(first)
  }
  is_used <- function() !is_per_slice(first) || !isTRUE(all(first$data == settles))
  on_slices(symbol, first, guarded(operand(3), is_used))
}

slice_form("switch", function(call, frame) {
  key <- walk(call[[2]], frame)
  insist(is_shared_data(key), !"..." %in% as.character(call))
  cases <- as.list(call)[-(1:2)]
  cases[has_default(cases)] <- lapply(cases[has_default(cases)], walking)
  eval(as.call(c(switch, list(EXPR = gpu_download(key)), cases)), frame)
})

slice_form("stopifnot", function(call, frame) {
  insist(!any(names(call) %in% c("exprs", "exprObject", "local")))
  for (k in seq_along(call)[-1]) {
    condition <- walk(call[[k]], frame)
    insist(on_slices("is.logical", condition), decided(on_slices("all", condition)))
  }
})

is_loopable <- function(x, frame) is_shared_data(x) || is_bare_list(x) || is_plain_factor(x, frame)

slice_form("for", function(call, frame) {
  values <- walk(call[[3]], frame)
  insist(is_loopable(values, frame))
  for (value in gpu_download(values)) {
    assign_walked(call[[2]], value, frame)
    walk(call[[4]], frame)
  }
})

slice_form("while", function(call, frame) {
  while (decided(walk(call[[2]], frame))) walk(call[[3]], frame)
})

# Base R would not warn of what is done within, so that needs no checks.
slice_form("suppressWarnings", function(call, frame) {
  insist(length(call) == 2)
  was_quiet <- walker$is_quiet
  on.exit(walker$is_quiet <- was_quiet)
  walker$is_quiet <- TRUE
  withCallingHandlers(
    walk(call[[2]], frame),
    warning = function(w) if (walker$is_outside) tryInvokeRestart("muffleWarning")
  )
})

# Assignment

slice_form(c("<-", "="), function(call, frame) {
  assign_walked(call[[2]], walk(call[[3]], frame), frame)
})

assign_walked <- function(target, value, frame) {
  insist_unguarded(frame)
  force(value)
  if (!is.call(target)) {
    return(assign(as.character(target), value, frame))
  }
  insist(is.name(target[[1]]), !is.language(value))
  setting <- as.call(c(as.list(target), list(value = value)))
  setting[[1]] <- as.name(paste0(as.character(target[[1]]), "<-"))
  # R would evaluate the subscripts of an inner target twice too.
  assign_walked(target[[2]], walk_call(setting, frame, FALSE), frame)
  value
}

# Lists

slice_rule("list", function(...) list(...), takes = "anything")
slice_rule("is.null", function(x) is.null(x), takes = "anything")
slice_rule("is.function", function(x) is.function(x), takes = "anything")
slice_rule("invisible", function(x = NULL) x, takes = "anything")

slice_form("$", function(call, frame) {
  x <- walk(call[[2]], frame)
  is_table <- identical(oldClass(x), "data.frame") && !has_users_method("$", frame, "data.frame")
  insist(is_bare_list(x) || is_table)
  eval(as.call(list(`$`, x, call[[3]])))
})

slice_form("$<-", function(call, frame) {
  x <- walk(call[[2]], frame)
  insist(is_bare_list(x))
  x[[as.character(call[[3]])]] <- walk(call[[4]], frame)
  x
})

slice_rule("unlist", takes = "anything", function(x, recursive = TRUE, use.names = TRUE) {
  insist(is_flag(recursive), is_flag(use.names))
  if (!is_bare_list(x)) {
    return(as_taken(x))
  }
  pieces <- lapply(x, as_taken)
  if (length(data_among(pieces)) == 0) {
    return(call_shared("unlist", list(pieces, use.names = use.names)))
  }
  moved(function(...) unlist(list(...), use.names = use.names), pieces)
})

# Functions of functions

# The generic's arguments are the first of the method's, so they can be passed on by name.
slice_form("UseMethod", function(call, frame) {
  record <- walker$frames[[frame]]
  formal <- names(formals(record$f))
  is_alone <- identical(body(record$f), call) || identical(as.list(body(record$f))[-1], list(call))
  insist(is_alone, length(call) == 2, is_string(call[[2]]), formal[[1]] != "...")
  x <- as_taken(look_up(formal[[1]], frame), TRUE)
  names <- paste0(call[[2]], ".", c(.class2(typed_model(x)), "default"))
  own <- topenv(environment(record$f))[[".__S3MethodsTable__."]] %||% emptyenv()
  found <- c(methods_named(names, record$caller), mget(names, own, ifnotfound = list(NULL)))
  found <- found[lengths(found) > 0]
  method <- original_behind(found[[intersect(names, names(found))[[1]]]])
  named <- setdiff(formal, "...")
  insist(identical(formal[seq_along(named)], names(formals(method))[seq_along(named)]))
  given <- Filter(function(name) is_given(name, frame), formal)
  arguments <- stats::setNames(lapply(given, as.name), replace(given, given == "...", ""))
  invoke(method, arguments, frame)
})

matched_function <- function(f, frame) {
  if (is.function(f)) {
    return(f)
  }
  insist(is_string(f))
  look_up(f, frame, TRUE)
}

slice_form("match.fun", function(call, frame) {
  insist(length(call) == 2)
  matched_function(walk(call[[2]], frame), walker$frames[[frame]]$caller)
})

# Calls the function, or the name of one, that the latest rule was given.
caller_of <- function(f) {
  frame <- walker$caller
  f <- matched_function(f, frame)
  function(...) {
    insist(!any(vapply(list(...), is.language, NA)))
    invoke(f, list(...), frame)
  }
}

slice_rule("lapply", takes = "anything", function(X, FUN, ...) {
  f <- caller_of(FUN)
  insist(is_loopable(X, walker$caller))
  lapply(X = gpu_download(X), FUN = f, ...)
})

slice_rule("sapply", takes = "anything", is_walked = TRUE, function(X, FUN, ...) {
  stopifnot(length(X) > 0, !c("simplify", "USE.NAMES") %in% names(list(...)))
  results <- lapply(X, match.fun(FUN), ...)
  if (is.character(X) && is.null(names(results))) names(results) <- X
  n <- length(results[[1]])
  for (each in results) stopifnot(length(each) == n, n > 0)
  if (n == 1) {
    return(unlist(results))
  }
  columns <- matrix(unlist(results, use.names = FALSE), n)
  if (!is.null(names(results[[1]]))) rownames(columns) <- names(results[[1]])
  if (!is.null(names(results))) colnames(columns) <- names(results)
  columns
})

slice_rule("vapply", takes = "anything", is_walked = TRUE, function(
  X, FUN, FUN.VALUE, ... # nolint: object_name_linter.
) {
  stopifnot(is.double(FUN.VALUE), is.null(dim(FUN.VALUE)), !"USE.NAMES" %in% names(list(...)))
  f <- match.fun(FUN)
  sapply(X, function(each) {
    value <- f(each, ...)
    stopifnot(length(value) == length(FUN.VALUE), !is.complex(value), length(dim(value)) != 1)
    if (length(value) == 1) {
      return(as.vector(value * 1))
    }
    if (!is.null(names(FUN.VALUE))) names(value) <- names(FUN.VALUE)
    value * 1
  })
})

# Within a slice, the lines of a matrix are taken one at a time.
slice_rule("apply", takes = "anything", is_walked = TRUE, function(X, MARGIN, FUN, ...) {
  stopifnot(is.matrix(X), length(MARGIN) == 1)
  stopifnot(is.numeric(MARGIN), MARGIN %in% 1:2, !"simplify" %in% names(list(...)))
  f <- match.fun(FUN)
  if (MARGIN == 1) X <- t(X)
  lines <- stats::setNames(seq_len(ncol(X)), colnames(X))
  results <- lapply(lines, function(k) f(stats::setNames(X[, k], rownames(X)), ...))
  for (each in results) {
    is_simple <- is.null(names(dimnames(X))) && identical(names(each), names(results[[1]]))
    stopifnot(length(each) == 1 || is_simple)
  }
  sapply(results, function(each) if (length(each) == 1) unname(each) else each)
})

slice_rule("outer", takes = "anything", is_walked = TRUE, function(X, Y, FUN = "*", ...) {
  stopifnot(is.null(dim(X)), is.null(dim(Y)))
  values <- if (is.character(FUN) && FUN == "*") {
    as.double(rep(X, length(Y))) * rep(Y, each = length(X))
  } else {
    match.fun(FUN)(rep(X, length(Y)), rep(Y, each = length(X)), ...)
  }
  dim(values) <- c(length(X), length(Y))
  if (!is.null(names(X)) || !is.null(names(Y))) dimnames(values) <- list(names(X), names(Y))
  values
})

slice_rule("split", takes = "anything", function(x, f) {
  insist(is_shared_data(f) || is_plain_factor(f, walker$caller))
  x <- as_taken(x)
  insist(is.null(slice_shape(x)$dim))
  lapply(split(seq_len(size_of(x)), gpu_download(f)), function(i) on_slices("[", x, i))
})

slice_rule("tapply", takes = "anything", is_walked = TRUE, function(X, INDEX, FUN, ...) {
  stopifnot(length(INDEX) == length(X), !any(c("default", "simplify") %in% names(list(...))))
  groups <- split(X, INDEX)
  for (each in groups) stopifnot(length(each) > 0)
  results <- lapply(groups, match.fun(FUN), ...)
  for (each in results) stopifnot(length(each) == 1)
  array(unlist(results, use.names = FALSE), length(groups), list(names(groups)))
})
