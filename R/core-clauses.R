# The code of a block runs in its caller's frame, so its variables are the caller's own. Only its
# clauses, the calls that it makes of other functions, are evaluated behind a front.

#' @include core-fronts.R
NULL

# These evaluate their arguments in the caller's frame, and never look at their text.
transparent_functions <- c(
  "{", "(", "if", "for", "while", "repeat", "switch", "&&", "||", "return", "invisible", "try",
  "tryCatch", "withCallingHandlers", "suppressWarnings", "suppressMessages", "system.time"
)

assignments <- c("<-", "=", "<<-")
loops <- c("for", "while", "repeat")

# These would notice that they are not called from the caller's frame.
frame_functions <- c(
  assignments, "~", "return", "break", "next", "on.exit", "missing", "hasArg", "nargs",
  "substitute", "match.arg", "match.call", "sys.call", "sys.function", "sys.frame", "sys.nframe",
  "sys.parent", "parent.frame", "environment", "new.env", "as.environment", "UseMethod",
  "NextMethod", "callNextMethod", "callGeneric", "standardGeneric", "Recall", "ls", "objects",
  "ls.str", "rm", "remove", "exists", "get", "get0", "mget", "assign", "delayedAssign", "load",
  "eval", "evalq", "eval.parent", "source", "browser", "with_gpu",
  "formula", "as.formula", "reformulate", "as.function", "list2env"
)

own_scopes <- c("function", "local", "replicate", "with", "within", "quote", "expression")

head_of <- function(call) {
  head <- call[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.name(head)) as.character(head) else ""
}

# Every call in `code`, but for those inside calls of the functions `closed`.
calls_in <- function(code, closed = character()) {
  if (!is.call(code)) {
    return(list())
  }
  parts <- if (!head_of(code) %in% closed) Filter(is.call, as.list(code))
  c(list(code), do.call(c, lapply(parts, calls_in, closed), quote = TRUE))
}

is_clause <- function(call) {
  named <- function(x) c(head_of(x), if (head_of(x) == "do.call") Filter(is_string, as.list(x)))
  heads <- unlist(lapply(calls_in(call, own_scopes), named))
  is_plain <- function(name) {
    is.primitive(get0(name, baseenv())) && !name %in% c(names(overrides), "::")
  }
  head_of(call) != "function" && !any(heads %in% frame_functions) &&
    !all(vapply(names_in(call)$called, is_plain, NA))
}

# The `code` to run, its `clauses`, and the calls that were `written` and are now `rewritten`. A
# function's block is planned once.
plan_for <- function(code, caller) {
  make <- function() {
    plan <- list2env(list(source = code, clauses = list()), parent = emptyenv())
    # The braces keep compiled code from being taken back to its text.
    plan$code <- call("{", rewritten(code, plan, caller))
    plan
  }
  if (identical(caller, globalenv())) make() else remembered(code, make)
}

rewritten <- function(call, plan, caller, is_in_loop = FALSE) {
  head <- head_of(call)
  if (!head %in% c(transparent_functions, assignments)) {
    is_own <- is_clause(call)
    call <- with_plain_for_compiled(call)
    return(if (is_own) clause_code(call, plan) else call)
  }
  result <- with_rewritten_parts(call, plan, caller, is_in_loop || head %in% loops)
  # In code that is compiled by itself, `return` would end only that code.
  if (head == "return" && is_in_loop) result[[1]] <- .Primitive("return")
  if (!identical(result, call)) {
    plan$written <- c(plan$written, call)
    plan$rewritten <- c(plan$rewritten, result)
  }
  # R itself compiles a loop only at the top level.
  needs_compiling <- holds(head %in% loops, !is_in_loop, !identical(caller, globalenv()))
  if (needs_compiling) compiler::compile(result, caller, list(suppressAll = TRUE)) else result
}

with_rewritten_parts <- function(call, ...) {
  is_assignment <- head_of(call) %in% assignments
  setting <- if (is_assignment) with_explicit_setter(call)
  if (!is.null(setting)) {
    return(with_rewritten_parts(setting, ...))
  }
  # Of a target, only subscripts are evaluated.
  if (is_assignment && is.call(call[[2]]) && head_of(call[[2]]) == "[") {
    call[[2]] <- with_rewritten_from(3, call[[2]], ...)
  }
  with_rewritten_from(2 + is_assignment, call, ...)
}

with_rewritten_from <- function(first, call, ...) {
  for (k in seq_along(call)[-seq_len(first - 1)]) {
    if (is.call(call[[k]])) call[[k]] <- rewritten(call[[k]], ...)
  }
  call
}

# The variable of code such as `x` or `x$a$b`, or else NULL.
variable_in <- function(code) {
  while (is.call(code) && head_of(code) == "$") code <- code[[2]]
  if (is.name(code)) as.character(code)
}

# `f(x) <- value` for one of our overrides, as a call that can be a clause, or else NULL.
with_explicit_setter <- function(call) {
  target <- call[[2]]
  name <- if (is.call(target) && head_of(call) != "<<-") head_of(target)
  usable <- holds(paste0(name, "<-") %in% names(overrides), !is.null(variable_in(target[[2]])))
  if (usable && (name != "attr" || identical(target[[3]], "class"))) {
    setting <- as.call(c(as.name(paste0(name, "<-")), as.list(target)[-1], list(call[[3]])))
    value <- if (is.call(call[[3]])) target else call[[3]]
    call("{", call("<-", target[[2]], setting), call("invisible", value))
  }
}

clause_code <- function(call, plan) {
  clause <- list2env(list(call = call, names = names_in(call), plan = plan), parent = emptyenv())
  clause$calls <- calls_in(call, own_scopes)
  clause$state <- new.env(FALSE, emptyenv())
  clause$state$is_asleep <- FALSE
  plan$clauses <- c(plan$clauses, clause)
  bquote(if (.(clause$state)$is_asleep) .(call) else .(in_package("run_clause"))(.(clause)))
}

run_clause <- function(clause) {
  caller <- parent.frame()
  if (!identical(clause$caller, caller)) open_clause(clause, caller)
  count_use(clause$counter)
  if (is.null(clause$front)) {
    return(block_value(NULL, list(code = clause$call, clauses = list(clause)), caller))
  }
  here <- new.env(FALSE, clause$front)
  # R takes an argument for missing if its promise is for one that is.
  absent <- clause$missing
  for (name in absent) do.call(delayedAssign, list(name, as.name(name), caller, here))
  on.exit(if (length(here) > length(absent)) {
    # A function has assigned in the frame that it was called from.
    assigned <- setdiff(names(here), absent)
    list2env(mget(assigned, here), caller)
    rm(list = assigned, envir = here)
  })
  withCallingHandlers(eval(clause$call, here), error = clause$handler, warning = clause$handler)
}

# The block's own handlers must not see our `eval` as the caller of `stop()`.
clause_handler <- function(plan, caller) {
  force(plan)
  force(caller)
  call_changer(function(call) {
    if (!is_same_call(call, quote(eval(clause$call, here)))) {
      return(call)
    }
    is_clause_frame <- function(k) identical(sys.function(k), run_clause)
    frame <- Position(is_clause_frame, seq_len(sys.nframe()), right = TRUE)
    call_as_written(enclosing_call(frame), plan, caller)
  })
}

open_clause <- function(clause, caller) {
  close_clause(clause)
  clause$caller <- caller
  clause$handler <- clause_handler(clause$plan, caller)
  # One with a default is missing only in its own frame.
  is_missing <- function(name) do.call(\(x) missing(x), list(as.name(name)), envir = caller)
  own <- if (!identical(caller, globalenv())) intersect(clause$names$valued, names(caller))
  clause$missing <- Filter(is_missing, setdiff(own, "..."))
  sets_missing <- length(clause$missing) > 0 && "<<-" %in% clause$names$called
  if (!sets_missing && !any(vapply(clause$calls, acts_on_caller, NA, caller))) {
    clause$front <- new_front(clause$names, caller, clause$plan)
  }
  clause$counter <- sleep_counter(
    \() clause$state$is_asleep <- TRUE, \() clause$state$is_asleep <- FALSE
  )
}

close_clause <- function(clause) {
  if (!is.null(clause$front)) close_front(clause$front)
  clause$caller <- clause$front <- clause$counter <- clause$handler <- NULL
  clause$state$is_asleep <- FALSE
}

# As `withr::defer` does by its defaults, or a function of the user's anywhere. R's own such
# functions are among the `frame_functions`.
acts_on_caller <- function(call, caller) {
  name <- head_of(call)
  f <- if (is.name(call[[1]])) {
    get0(name, caller, mode = "function")
  } else if (nzchar(name) && requireNamespace(call[[1]][[2]], quietly = TRUE)) {
    get0(name, asNamespace(call[[1]][[2]]))
  }
  if (!is_foreign_closure(f)) {
    return(FALSE)
  }
  code <- c(quote(list), formals(f), if (!isNamespace(topenv(environment(f), NULL))) body(f))
  any(c("parent.frame", "eval.parent", "sys.frame", "caller_env") %in% all.names(as.call(code)))
}
