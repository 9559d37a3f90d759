# Runs the code of a function once for all slices. R never runs that code: each call in it is looked
# up in `slice_rules`, or is a closure whose code is walked in turn. Anything else gives up, and
# since no rule has a side effect, base R can then start from the beginning.
#
# The frames are R's own, and so are the matching of arguments, their laziness, and dots.

#' @include core-copies.R
NULL

# The state of the walk that is under way.
walker <- new.env()

# A list with the `value` of `code`, or if it gave up with the user's call that was the `cause`.
# `beside` is a gpu object on the device, or NULL until the code has picked from one.
attempt <- function(code, n_slices, beside) {
  outer <- as.list(walker)
  on.exit({
    rm(list = names(walker), envir = walker)
    if (length(outer) > 0) list2env(outer, walker)
  })
  # Base R will say the same again. What the code of an outside promise says is said only now.
  stopping <- function(condition) {
    if (!walker$is_outside && !inherits(condition, "fusemat_error_device")) give_up()
  }
  callCC(function(exit) {
    list2env(envir = walker, list(
      exit = exit, n_slices = n_slices, beside = beside, frames = utils::hashtab("address"),
      call = NULL, is_outside = FALSE, guards = list(), checks = list(), pools = list(), n_made = 0,
      n_steps = 0, deepest = sys.nframe() + 500, mixing = 0, most = most_elements(beside),
      is_quiet = FALSE, longest = Inf, has_wide_totals = FALSE, doubts = list(),
      doubted_call = NULL, finished_call = NULL, may_be_misled = FALSE
    ))
    withCallingHandlers(list(value = code), error = stopping, warning = stopping)
  })
}

give_up <- function(cause = walker$call) walker$exit(list(cause = cause))

insist <- function(...) if (!holds(...)) give_up()

# `is_bad()` says whether base R would have warned or stopped here. It is asked at the end, so that
# it need not keep a step from fusing. The result is the number of the check.
check_later <- function(is_bad) {
  force(is_bad)
  number <- length(walker$checks) + 1
  walker$checks[[number]] <- list(is_bad = is_bad, call = walker$call)
  if (number %% 16 == 0) run_checks()
  number
}

# The same for a warning of values that the device gives too.
check_warning <- function(is_bad) if (!walker$is_quiet) check_later(is_bad)

run_checks <- function(skipped = NULL) {
  for (k in setdiff(which(lengths(walker$checks) > 0), skipped)) {
    if (walker$checks[[k]]$is_bad()) give_up(walker$checks[[k]]$call)
    walker$checks[k] <- list(NULL)
  }
}

# Variables

# `code` may force a promise of the user's, which can do anything. Base R would force it here too,
# if it came here. Within a branch of `ifelse`, the `guards` say whether it would.
from_outside <- function(code, may_be_promise = TRUE) {
  if (length(walker$guards) > 0 && may_be_promise) {
    insist(all(vapply(walker$guards, do.call, NA, list())))
  }
  walker$is_outside <- TRUE
  force(code)
  walker$is_outside <- FALSE
  code
}

may_be_promise <- function(name, home) {
  !environmentIsLocked(home) && !identical(home, globalenv()) &&
    is.language(do.call(substitute, list(as.name(name), home)))
}

# As R finds a variable, or a function. A block's fronts are passed over.
look_up <- function(name, from, wants_function = FALSE) {
  while (!is.null(home <- home_of(name, from))) {
    if (!exists(".fusemat_front", home, inherits = FALSE)) {
      insist(!bindingIsActive(name, home))
      value <- if (is.null(walker$frames[[home]])) {
        from_outside(get(name, home), may_be_promise(name, home))
      } else {
        get(name, home)
      }
      if (!wants_function || is.function(value)) {
        return(value)
      }
    }
    from <- parent.env(home)
  }
  give_up()
}

# Calls

walk <- function(code, frame) {
  if (is.call(code)) {
    walk_call(code, frame)
  } else if (is.name(code)) {
    look_up(as.character(code), frame)
  } else {
    code
  }
}

# A step takes as long as some hundreds of base R's, so a long loop pays only for many slices.
walk_call <- function(call, frame, is_users = walker$frames[[frame]]$is_users) {
  outer <- walker$call
  if (is_users) walker$call <- call
  walker$n_steps <- walker$n_steps + 1
  if (walker$n_steps > max(4000, walker$n_slices) || sys.nframe() > walker$deepest) give_up()
  head <- call[[1]]
  f <- if (is.name(head)) look_up(as.character(head), frame, TRUE) else walk(head, frame)
  rule <- rule_for(f)
  value <- if (is.null(rule$form)) {
    invoke(f, walked_arguments(call, frame, rule), frame, rule)
  } else {
    rule$form(call, frame)
  }
  if (!identical(head, quote(`{`))) walker$finished_call <- walker$call
  walker$call <- outer
  value
}

# Slices that skip a quiet branch of `ifelse` would force an older promise elsewhere, and warn.
walk_here <- function(code, was_quiet) {
  if (walker$is_quiet && !was_quiet) insist(length(walker$guards) == 0)
  walk(code, parent.frame())
}

# Code that walks `code` in the frame where it is evaluated.
walking <- function(code) {
  if (!is.language(code)) {
    return(code)
  }
  as.call(list(walk_here, as.call(list(quote, code)), walker$is_quiet))
}

is_empty_argument <- function(code) identical(code, substitute())

# The arguments of `call`, as code for its frame. A local variable stays a name, for `missing`.
walked_arguments <- function(call, frame, rule) {
  given <- as.list(call)[-1]
  if (!is.null(rule$prepare)) given <- rule$prepare(given)
  pieces <- lapply(seq_along(given), function(k) {
    if (identical(given[[k]], quote(...))) {
      return(dots_in(frame))
    }
    is_kept <- is_empty_argument(given[[k]]) ||
      (is.name(given[[k]]) && exists(as.character(given[[k]]), frame, inherits = FALSE))
    if (is_kept) given[k] else `names<-`(list(walking(given[[k]])), names(given)[k])
  })
  unlist(pieces, recursive = FALSE)
}

# Code for the dots that `frame` sees, which may be those of a function outside.
dots_in <- function(frame) {
  home <- home_of("...", frame)
  insist(!is.null(home))
  if (!is.null(walker$frames[[home]])) {
    return(list(quote(...)))
  }
  ask <- function(f, ...) eval(as.call(list(f, ...)), home)
  dots <- lapply(seq_len(ask(...length)), function(k) {
    insist(is_given(paste0("..", k), home))
    is_constant <- function() !is.language(ask(substitute, quote(list(...)))[[k + 1]])
    as.call(list(function() from_outside(ask(...elt, k), !is_constant())))
  })
  tags <- ask(...names)
  `names<-`(dots, if (!is.null(tags)) replace(tags, is.na(tags), ""))
}

# `arguments` are code for `frame`, or values that are no code.
invoke <- function(f, arguments, frame, rule = rule_for(f)) {
  if (is.null(rule)) {
    return(walk_closure(original_of_copy(f), arguments, frame))
  }
  insist(is.null(rule$form))
  if (rule$is_closure) insist(!has_users_method(c(rule$name, inner_generics), frame))
  values <- eval(as.call(c(list, arguments)), frame)
  walker$caller <- frame
  follow_rule(rule, values, frame)
}

walk_closure <- function(f, arguments, frame) {
  insist(typeof(f) == "closure")
  formal <- formals(f)
  for (k in which(vapply(formal, is.language, NA) & has_default(formal))) {
    formal[[k]] <- walking(formal[[k]])
  }
  is_users <- is_foreign_code(environment(f))
  record <- list(f = f, caller = frame, is_users = is_users)
  entering <- function() walk_body(record, parent.frame())
  walked <- as.function(c(formal, as.call(list(entering))), environment(f))
  eval(as.call(c(walked, arguments)), frame)
}

walk_body <- function(record, frame) {
  force(frame)
  callCC(function(exit) {
    walker$frames[[frame]] <- c(record, list(exit = exit, n_guards = length(walker$guards)))
    walk(body(record$f), frame)
  })
}

# What a function is

# The function that `f` stands for, if it is a mask, or a copy or an override of a block's.
original_of_copy <- function(f) {
  name <- name_of_known(f)
  if (is.null(name)) original_behind(f) else known_function(name)
}

known_function <- function(name) {
  get0(name, asNamespace("stats"), mode = "function", inherits = FALSE) %||%
    get0(name, baseenv(), mode = "function") %||% get(name, asNamespace("utils"))
}

known_functions <- new.env()

# The name of R's function that `f` is or stands for, if it has a rule or a mask.
name_of_known <- function(f) {
  if (is.null(known_functions$names)) {
    table <- utils::hashtab("address")
    for (name in union(names(slice_rules), names(masks))) {
      masking <- if (!is.null(masks[[name]])) c(current_recipe(name)$copy, get0(name, topenv()))
      for (each in c(known_function(name), Filter(is_mask, masking))) table[[each]] <- name
    }
    known_functions$names <- table
  }
  known_functions$names[[f]] %||% name_of_generic(f) %||% known_functions$names[[overridden(f)]]
}

overridden <- function(f) {
  found <- original_behind(f)
  is_ours <- function() identical(environment(f), topenv()) || "fusemat" %in% all.names(body(f))
  if (!is.null(block$draws) && is_ours()) {
    utils::maphash(replacements(), function(original, own) {
      if (is.function(own) && identical(own, f)) found <<- original
    })
  }
  found
}

# An S4 generic stands for R's function unless other code has given it a method for plain numbers.
name_of_generic <- function(f) {
  if (!isS4(f) || !is(f, "standardGeneric") || !f@package %in% c("base", "stats", "utils")) {
    return(NULL)
  }
  methods <- environment(f)$.MTable
  classes <- paste(c(implicit_classes, "ANY", "missing", "vector", "structure"), collapse = "|")
  plain <- mget(grep(sprintf("^((%s)#?)+$", classes), names(methods), value = TRUE), methods)
  is_foreign <- function(method) {
    typeof(method) == "closure" && is_foreign_code(environment(method)) &&
      environmentName(topenv(environment(method))) != "Matrix"
  }
  if (!any(vapply(plain, is_foreign, NA))) f@generic[[1]]
}

rule_for <- function(f) {
  insist(is.function(f))
  name <- name_of_known(f)
  if (!is.null(name)) slice_rules[[name]]
}

implicit_classes <- c("matrix", "array", "double", "integer", "logical", "numeric", "default")

# The generics that R's other functions call.
inner_generics <- c("mean", "sort")

method_tables <- function() {
  lapply(c("base", "stats", "utils"), function(home) asNamespace(home)[[".__S3MethodsTable__."]])
}

# The S3 methods of these names that dispatch from `frame` could find.
methods_named <- function(names, frame) {
  nothing <- list(NULL)
  near <- mget(names, frame, ifnotfound = nothing, inherits = TRUE)
  registered <- lapply(method_tables(), mget, x = names, ifnotfound = nothing)
  found <- c(near, unlist(registered, recursive = FALSE))
  Filter(is.function, found[lengths(found) > 0])
}

has_users_method <- function(generics, frame, classes = implicit_classes) {
  names <- paste0(rep(generics, each = length(classes)), ".", classes)
  any(vapply(methods_named(names, frame), is_foreign_closure, NA))
}

# Rules

slice_rules <- new.env()

# Says what R's functions of these `names` do. Called on shared data alone they run as they are, so
# they must be pure. Otherwise `each` gets the arguments, after the name if its first is `.name`.
#
# * `is_walked`: `each` is written in R's own words, and its code is walked.
# * `takes`: "ragged" if `each` knows of those values, and "anything" if it gets every call.
# * `prepare` changes the code of the arguments, and `convert` their values.
# * `form` gets the call and its frame instead.
slice_rule <- function(names, each = NULL, ..., takes = "", is_walked = FALSE) {
  for (name in names) {
    slice_rules[[name]] <- list(
      name = name, each = each, takes = takes, is_walked = is_walked, ...,
      is_closure = !is.primitive(known_function(name)),
      is_named = identical(names(formals(each %||% identity))[1], ".name")
    )
  }
}

# Elements with no class that could have a method.
is_shared_data <- function(x) {
  is.null(x) || (is.atomic(x) && (!is.object(x) || (is_gpu(x) && length(oldClass(x)) == 1)))
}

is_bare_list <- function(x) typeof(x) == "list" && !is.object(x)

# These do not look into the parts of a list.
list_functions <- c(
  "[", "[[", "[[<-", "length", "names", "names<-", "seq_along", "is.character", "is.numeric",
  "is.atomic"
)

# Whether R's own function can be given these values.
is_for_r <- function(name, values, frame) {
  is_data <- vapply(values, is_shared_data, NA)
  if (all(is_data)) {
    return(TRUE)
  }
  if (name %in% list_functions && is_bare_list(values[[1]])) {
    return(suits_list(name, values, is_data))
  }
  if (name %in% table_functions && is_plain_table(values[[1]], frame)) {
    return(all(is_data[-1]))
  }
  name %in% factor_functions && all(vapply(values[!is_data], is_plain_factor, NA, frame))
}

suits_list <- function(name, values, is_data) {
  if (name == "[[<-") is_data[[length(values)]] <- !is.language(values[[length(values)]])
  all(is_data[-1]) && (!startsWith(name, "[[") || length(values[[2]]) == 1)
}

factor_functions <- c(
  "==", "!=", "%in%", "[", "[[", "length", "levels", "as.integer", "as.character", "inherits",
  "is.character", "is.na", "unique"
)

is_plain_factor <- function(x, frame) {
  identical(oldClass(x), "factor") &&
    !has_users_method(c(factor_functions, "Ops", "as.vector", "as.list", "mtfrm"), frame, "factor")
}

table_functions <- c("[", "[[", "dim", "length", "names")

is_plain_table <- function(x, frame) {
  identical(oldClass(x), "data.frame") &&
    !has_users_method(c(table_functions, "as.list"), frame, "data.frame") &&
    all(vapply(x, function(column) is_shared_data(column) || is_plain_factor(column, frame), NA))
}

follow_rule <- function(rule, values, frame) {
  if (rule$takes != "anything") {
    if (is_for_r(rule$name, values, frame)) {
      return(call_shared(rule$name, values))
    }
    insist(!is.null(rule$each))
    if (!is.null(rule$convert)) values <- rule$convert(values)
    values <- lapply(values, as_taken, rule$takes == "ragged")
  }
  if (rule$is_walked) {
    insist(!any(vapply(values, is.language, NA)))
    return(walk_closure(rule$each, values, frame))
  }
  do.call(rule$each, c(if (rule$is_named) list(.name = rule$name), values), quote = TRUE)
}

as_taken <- function(x, takes_ragged = FALSE) {
  if (!is_per_slice(x)) {
    insist(is_shared_data(x))
    return(x)
  }
  insist(is.null(x$words))
  if (is.null(x$kept) || takes_ragged) x else evened(x)
}

# With a gpu object, the call is the one that the user's code would make.
call_shared <- function(name, values) {
  f <- known_function(name)
  if (!is.null(first_gpu(values))) f <- reached(own_function(name))
  do.call(f, values, envir = globalenv())
}

# The function of that name that takes gpu objects.
own_function <- function(name) {
  if (is.null(masks[[name]])) known_function(name) else get(name, topenv())
}

# Calls one of R's functions on values, as walked code would.
on_slices <- function(.name, ...) follow_rule(slice_rules[[.name]], list(...), walker$caller)
