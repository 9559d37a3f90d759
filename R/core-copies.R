# Which functions a block reaches, and the copies that it calls in their place.

#' @include core-overrides.R
NULL

# R's own packages are left as they are, but for the overrides.
is_foreign_code <- function(place) {
  own <- c(
    "base", "compiler", "graphics", "grDevices", "grid", "methods", "parallel", "splines", "stats",
    "stats4", "tcltk", "tools", "utils", "fusemat"
  )
  !environmentName(topenv(place, NULL)) %in% own
}

is_foreign_closure <- function(f) {
  typeof(f) == "closure" && !is.object(f) && is_foreign_code(environment(f))
}

misleading_tests <- c("is.vector", "class", "attributes", vector_takers)

# R's own functions that would be misled by a gpu object are copied too, but only for their tests.
tests_class <- function(f) {
  typeof(f) == "closure" && !is.object(f) && !identical(topenv(environment(f), NULL), topenv()) &&
    any(misleading_tests %in% all.names(body(f)))
}

is_reachable <- function(f) {
  is.function(f) && (is_foreign_closure(f) || !is.null(override_of(f)) || tests_class(f))
}

# What a block calls in place of `f`.
reached <- function(f) {
  if (!is.function(f) || is.null(block$draws)) {
    return(f)
  }
  copy <- gethash(fronts$lasting, f) %||% gethash(fronts$recent, f) %||% new_copy(f)
  if (is.function(copy)) {
    return(copy)
  }
  # Each use gets a new closure, since R would spend long compiling one that is called twice.
  native_closure_in(copy$template, copy$front)
}

# A function, or a `template` and its `front`. That of a local function keeps a frame alive, so only
# the latest few are kept.
new_copy <- function(f) {
  override <- override_of(f)
  if (is.function(override)) {
    return(fronts$lasting[[f]] <- override)
  }
  home <- environment(f)
  if (is.null(override) && (!is_reachable(f) || exists(".fusemat_front", home))) {
    return(f)
  }
  table <- if (is_top_level(home)) fronts$lasting else fronts$recent
  if (utils::numhash(fronts$recent) >= 16) close_copies(fronts$recent)
  table[[f]] <- copy_with_front(f, is.null(override) && !is_foreign_closure(f))
}

# Compiled code has these built in, and would pass over a front.
built_in_functions <- c(
  "c", "rep", "rep_len", "rep.int", "vector", "as.vector", "as.numeric", "as.double", "as.integer",
  "as.logical", "storage.mode<-", "class<-", "drop", "atan2", "which.max", "which.min", "unclass",
  class_tests
)

copy_with_front <- function(f, only_tests) {
  code <- body(f)
  if (!is.call(code) || !all(names(attributes(f)) == "srcref")) {
    return(f)
  }
  known <- remembered(code, \() list2env(list(source = code), parent = emptyenv()))
  if (is.null(known$names) || !identical(known$formals, formals(f))) {
    found <- names_in(as.call(c(quote(`{`), formals(f), code)))
    list2env(list(formals = formals(f), names = found, compiled = NULL), known)
  }
  called <- known$names$called
  if (any(c("UseMethod", "parent.env", "sys.function") %in% called)) {
    return(f)
  }
  bound <- known$names
  if (only_tests) bound$called <- intersect(called, c(class_tests, vector_takers))
  callbacks <- callbacks_of(f, bound$called)
  is_compiled <- isNamespace(topenv(environment(f), NULL))
  keeps_code <- holds(
    is_compiled, length(callbacks) == 0, !needs_built_ins(bound$called),
    only_tests || !any(called %in% compiled_gateways)
  )
  template <- if (keeps_code) f else template_of(f, known, callbacks)
  list(template = template, front = new_front(bound, environment(f), known, f))
}

# The arguments that `f` calls, unless it may look at their text or a function has their name.
callbacks_of <- function(f, called) {
  if (!any(grepl("^(substitute|deparse1?|en(quo|expr|sym)s?)$", called))) {
    Filter(\(name) !exists(name, asNamespace("stats")), intersect(called, names(formals(f))))
  }
}

# With nothing on the device, only those that make data matter.
needs_built_ins <- function(called) {
  any(called %in% built_in_functions) &&
    (any(called %in% maker_names) || native_holds_data())
}

# `f` with none of our overrides built in, and which reaches the functions that it is given.
template_of <- function(f, known, callbacks) {
  if (!is.null(known$compiled)) {
    return(known$compiled)
  }
  opening <- lapply(lapply(callbacks, as.name), function(x) {
    # It is evaluated early, which shows only if it is a call.
    bquote(if (!missing(.(x)) && is.name(substitute(.(x)))) .(x) <- .(in_package("reached"))(.(x)))
  })
  code <- body(f)
  # Rcpp's wrappers hold the primitive itself, and call little else.
  may_leave_r <- any(known$names$called %in% compiled_gateways) || length(known$names$called) < 2
  if (may_leave_r && is_foreign_closure(f)) code <- with_plain_for_compiled(code)
  if (length(opening) > 0) code <- as.call(c(quote(`{`), opening, code))
  hiding <- stats::setNames(rep(list(identity), length(overrides)), names(overrides))
  hiding[c(built_in_functions, names(masks))] <- list(identity)
  template <- as.function(c(formals(f), code), list2env(hiding, parent = environment(f)))
  attributes(template) <- attributes(f)
  if (any(loops %in% known$names$called)) {
    template <- compiler::cmpfun(template, list(suppressAll = TRUE))
  }
  known$compiled <- native_closure_in(template, emptyenv())
}

# The function that `f` is a copy of, or else `f`.
original_behind <- function(f) {
  (if (typeof(f) == "closure") fronts$records[[environment(f)]]$owner) %||% f
}
