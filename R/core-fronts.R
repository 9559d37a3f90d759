# A front is an environment between some code and the one that it was written in. For each function
# that the code calls, it has our override, or a copy of the function with a front of its own.
#
# Its bindings are active, and look behind the front at each use. So they never hide a variable, nor
# keep a function that has been defined anew. A closure or a formula may be saved with its front, so
# that holds next to nothing, and the rest is in a record here.

#' @include core-overrides.R
NULL

fronts <- new.env()

open_fronts <- function() {
  fronts$records <- utils::hashtab("address")
  fronts$lasting <- utils::hashtab("address")
  fronts$recent <- utils::hashtab("address")
}

close_fronts <- function() {
  for (table in list(fronts$lasting, fronts$recent)) close_copies(table)
}

close_copies <- function(table) {
  utils::maphash(table, function(f, copy) if (is.list(copy)) close_front(copy$front))
  utils::clrhash(table)
}

# A closure that was made behind it may live on, and then finds nothing there.
close_front <- function(front) {
  rm(list = names(front), envir = front)
  utils::remhash(fronts$records, front)
}

# The value of `make()` for this code, which depends on nothing else.
remembered <- function(code, make) {
  if (is.null(fronts$memory) || utils::numhash(fronts$memory) > 4096) {
    fronts$memory <- utils::hashtab("address")
  }
  fronts$memory[[code]] %||% (fronts$memory[[code]] <- make())
}

# The names that are `called`, and that are `valued` as variables. A name that is both is left out
# if a copy in its place could be noticed.
names_in <- function(code) {
  all <- all.names(code)
  valued <- all.vars(code, unique = FALSE)
  known <- unique(all)
  count <- function(names) tabulate(match(names, known), length(known))
  called <- known[count(all) > count(valued)]
  called <- union(called, intersect(valued, class_tests))
  if (any(c("<<-", "environment", "body", "formals") %in% called)) called <- setdiff(called, valued)
  setters <- intersect(paste0(called, "<-"), names(overrides))
  list(called = c(called[nzchar(called)], setters), valued = unique(valued))
}

# The environment in which R would find `name`, or NULL.
home_of <- function(name, from) {
  while (!identical(from, emptyenv())) {
    if (exists(name, from, inherits = FALSE)) {
      return(from)
    }
    from <- parent.env(from)
  }
}

is_top_level <- function(place) identical(topenv(place, NULL), place)

# `known` is an environment for what is found out about the `source` that has these `names`, and
# `owner` its function if it is one.
new_front <- function(names, behind, known, owner = NULL) {
  front <- new.env(parent = behind)
  front$.fusemat_front <- TRUE
  fronts$records[[front]] <- list2env(
    list(known = known, owner = owner, valued = names$valued, bindings = new.env()),
    parent = emptyenv()
  )
  for (name in names$called) {
    home <- home_of(name, behind)
    if (is.null(home)) next
    is_fixed <- environmentIsLocked(home) && bindingIsLocked(name, home)
    # Elsewhere it may be a promise, which must not be forced yet.
    f <- if (is_fixed || identical(home, globalenv())) home[[name]]
    if (!is_fixed || is_reachable(f)) bind_reached(name, front, behind)
    bind_methods(name, f, front)
  }
  front
}

# That of the nearest open front at or behind `place`, or NULL.
record_behind <- function(place) {
  front <- home_of(".fusemat_front", place)
  if (!is.null(front)) fronts$records[[front]]
}

binding_code <- quote(function(value) {
  if (!missing(value)) {
    assign(name, value, parent.env(front), inherits = TRUE)
  } else if (isNamespaceLoaded("fusemat")) {
    getNamespace("fusemat")$bound_value(name, front)
  } else {
    get0(name, parent.env(front))
  }
})

# `name` gives what stands for its value in `source`.
bind_reached <- function(name, front, source) {
  binding <- eval(binding_code, list2env(list(name = name, front = front), parent = baseenv()))
  bind <- function() if (!is.null(front$.fusemat_front)) makeActiveBinding(name, binding, front)
  counter <- sleep_counter(\() rm(list = name, envir = front), bind)
  counter$source <- source
  assign(name, counter, fronts$records[[front]]$bindings)
  bind()
}

bound_value <- function(name, front) {
  counter <- if (!is.null(block$draws)) fronts$records[[front]]$bindings[[name]]
  if (is.null(counter)) {
    return(get0(name, parent.env(front)))
  }
  if (name %in% class_tests) block$n_tests <- block$n_tests + 1
  count_use(counter)
  reached(get(name, counter$source))
}

# Those that only show an object have hundreds of methods, and nothing to gain.
is_s3_generic <- function(f, name) {
  typeof(f) == "closure" && !name %in% c("print", "format", "plot") &&
    "UseMethod" %in% all.names(body(f))
}

# Dispatch looks for a method from the calling frame up to its top level, and then among those that
# are registered.
bind_methods <- function(generic, f, front) {
  record <- fronts$records[[front]]
  if (is.null(record) || generic %in% record$generics || !is_s3_generic(f, generic)) {
    return()
  }
  record$generics <- c(record$generics, generic)
  valued <- record$valued
  behind <- parent.env(front)
  starting <- function(names) setdiff(names[startsWith(names, paste0(generic, "."))], valued)
  table <- topenv(environment(f), NULL)[[".__S3MethodsTable__."]]
  near <- topenv(behind, NULL)
  for (name in starting(union(names(table), names(near)))) {
    home <- home_of(name, behind)
    is_near <- !is.null(home) && identical(topenv(home, NULL), near)
    bind_reached(name, front, if (is_near) behind else table)
  }
}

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

# R's own functions that would be misled by a gpu object are copied too, but only for their tests.
tests_class <- function(f) {
  typeof(f) == "closure" && !is.object(f) && !identical(topenv(environment(f), NULL), topenv()) &&
    any(c("is.vector", "class", "attributes", vector_takers) %in% all.names(body(f)))
}

is_reachable <- function(f) {
  is.function(f) && (is_foreign_closure(f) || !is.null(override_of(f)) || tests_class(f))
}

# What a block calls in place of `f`.
reached <- function(f) {
  if (!is.function(f) || is.null(block$draws)) {
    return(f)
  }
  copy <- fronts$lasting[[f]] %||% fronts$recent[[f]] %||% new_copy(f)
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
  "as.logical", "storage.mode<-", "class<-", "drop", "atan2", "which.max", "which.min", class_tests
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
  keeps_code <- is_compiled && length(callbacks) == 0 && !needs_built_ins(bound$called)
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
  code <- if (length(opening) > 0) as.call(c(quote(`{`), opening, body(f))) else body(f)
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
