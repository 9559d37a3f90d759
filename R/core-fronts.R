# A front is an environment between some code and the one that it was written in. For each function
# that the code calls, it has our override, or a copy of the function with a front of its own.
#
# Its bindings are active, and look behind the front at each use. So they never hide a variable, nor
# keep a function that has been defined anew. A closure or a formula may be saved with its front, so
# that holds next to nothing, and the rest is in a record here.

#' @include core-overrides.R
#' @importFrom utils gethash
NULL

fronts <- new.env()

open_fronts <- function() {
  fronts$records <- utils::hashtab("address")
  fronts$lasting <- utils::hashtab("address")
  fronts$recent <- utils::hashtab("address")
  fronts$failures <- utils::hashtab("address") # of walks, by the code of the function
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
  } else if (!is.null(own <- .getNamespace("fusemat"))) {
    own$bound_value(name, front)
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
  counter$is_test <- name %in% class_tests
  assign(name, counter, fronts$records[[front]]$bindings)
  bind()
}

bound_value <- function(name, front) {
  counter <- if (!is.null(block$draws)) gethash(fronts$records, front)$bindings[[name]]
  if (is.null(counter)) {
    return(get0(name, parent.env(front)))
  }
  f <- reached(get(name, counter$source))
  if (counter$is_test) {
    block$n_tests <- block$n_tests + 1
  } else if (counter$uses == 49L) {
    counter$is_leaf <- is_leaf(f)
  }
  count_use(counter)
  f
}

# Whether it leads to no other code behind a front, and so to none of the tests beside it.
is_leaf <- function(f) {
  typeof(f) != "closure" || (is.null(fronts$records[[environment(f)]]) &&
    !any(grepl("reached|as_if_plain", all.names(body(f)))))
}

# Whether this is R's default method of a generic that has ours, and tests the class only of the
# object that is dispatched on. That is then never a gpu object.
is_never_misled <- function(name, generic, table) {
  f <- if (name == paste0(generic, ".default") && is.null(overrides[[name]])) table[[name]]
  if (is.null(f) || is_foreign_closure(f) || is.null(s3_methods[[paste(generic, "gpu_matrix")]])) {
    return(FALSE)
  }
  remembered(f, function() {
    with_head <- function(heads) Filter(function(x) head_of(x) %in% heads, calls_in(body(f)))
    tests <- setdiff(with_head(misleading_tests), lapply(with_head(assignments), `[[`, 2))
    all(unlist(lapply(tests, all.vars)) == names(formals(f))[[1]])
  })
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
    source <- if (is_near) behind else table
    if (!holds(!is_near, is_never_misled(name, generic, table))) bind_reached(name, front, source)
  }
}
