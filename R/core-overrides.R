# The functions that a block has in place of R's own, beside the masks.

#' @include core-masks.R
NULL

# By name: the `home` package, and how the function is replaced.
overrides <- new.env()

# Each would tell a gpu object from the plain one.
class_tests <- c(
  "class", "oldClass", "inherits", "is.vector", "is.object", "isS4", "attributes", "identical"
)

# Masks of functions that insist on `is.vector`.
vector_takers <- c("embed", "rle")

# The function `name` starts by evaluating `code` in its frame, and returns that unless it is NULL.
# The head of `code` is a function of ours, which must evaluate arguments in the original's order.
override <- function(name, home, code) {
  code <- substitute(code)
  code[[1]] <- in_package(as.character(code[[1]]))
  override_with(name, home, bquote(if (!is.null(.made <- .(code))) return(.made)))
}

override_with <- function(name, home, statement) {
  overrides[[name]] <- list(home = home, opening = c(overrides[[name]]$opening, statement))
}

# For a primitive, or where nothing of the original is needed.
override_by <- function(name, replacement, home = "base") {
  overrides[[name]] <- list(home = home, replacement = replacement)
}

# The original's own code stays on the device behind a front.
override_by_copy <- function(home, names) {
  for (name in names) overrides[[name]] <- list(home = home)
}

# By address, for each function that a name may stand for: what replaces it, or TRUE for a copy.
replacements <- function() {
  loaded <- c(
    isNamespaceLoaded("matrixStats"), isNamespaceLoaded("Matrix"), isNamespaceLoaded("data.table")
  )
  if (identical(fronts$loaded, loaded)) {
    return(fronts$replacements)
  }
  table <- utils::hashtab("address")
  for (name in union(names(masks), names(overrides))) {
    home <- overrides[[name]]$home %||% masks[[name]]$home
    original <- if (isNamespaceLoaded(home)) get0(name, asNamespace(home), inherits = FALSE)
    if (is.null(original)) next
    masking <- if (!is.null(masks[[name]])) c(current_recipe(name)$copy, get0(name, topenv()))
    replacement <- replacement_for(overrides[[name]], masking[[1]] %||% original)
    for (f in c(original, Filter(is_mask, masking))) table[[f]] <- replacement
  }
  fronts$loaded <- loaded
  fronts$replacements <- table
}

replacement_for <- function(recipe, f) {
  if (is.null(recipe)) {
    return(f)
  }
  if (is.null(recipe$opening)) {
    return(recipe$replacement %||% TRUE)
  }
  as.function(c(formals(f), as.call(c(quote(`{`), recipe$opening, body(f)))), environment(f))
}

override_of <- function(f) replacements()[[f]]

# Calls `f` with the arguments that were given to the function of `frame`.
# Those in the dots take the place of some.
call_again <- function(f, frame, ...) {
  changed <- list(...)
  formal <- setdiff(intersect(names(formals(f)), names(frame)), names(changed))
  given <- Filter(\(each) is_given(each, frame), formal)
  arguments <- stats::setNames(lapply(given, as.name), replace(given, given == "...", ""))
  with_user_call(do.call(f, c(changed, arguments), envir = frame))
}

# A primitive as if it were called in place of the calling function. It then finds the same S3
# methods, and its conditions name the same call.
as_called <- function(primitive) {
  frame <- sys.parent()
  inner <- as.call(c(primitive, quote(...)))
  forward <- function(...) NULL
  forward <- as.function(c(formals(forward), inner), parent.frame(2))
  change <- function(x) {
    if (identical(x, quote(forward(...)))) {
      return(enclosing_call(frame))
    }
    if (identical(x, inner)) sys.call(frame) else x
  }
  function(...) with_changed_calls(forward(...), change)
}

local(for (name in c("::", ":::")) {
  override_by(name, eval(bquote(function(pkg, name) {
    f <- do.call(.(name), list(substitute(pkg), substitute(name)))
    front <- home_of(".fusemat_front", parent.frame())
    if (!is.null(front)) bind_methods(as.character(substitute(name)), f, front)
    reached(f)
  }), topenv()))
})

# An override cannot go to sleep in a loop that holds it, so many plain `inputs` get the original.
reached_for <- function(f, inputs) {
  is_scalar_code <- !is_foreign_closure(f) && length(inputs) > 100 && !holds_gpu(inputs)
  if (is_scalar_code) f else reached(f)
}

repeated_inputs <- alist(
  lapply = X, vapply = X, Reduce = x,
  mapply = if (...length() > 0) ..1, Map = if (...length() > 0) ..1
)

# `arguments` names some for each function, which first replaces each that it was given.
# `change(name, x)` is the code for that.
override_arguments <- function(home, arguments, change) {
  for (name in names(arguments)) {
    for (x in lapply(arguments[[name]], as.name)) {
      override_with(name, home, bquote(if (!missing(.(x))) .(change(name, x))))
    }
  }
}

# R's functions that call one that they are given, with the arguments that hold it.
override_callers <- function(home, ...) {
  override_arguments(home, list(...), function(name, f) {
    reaching <- as.call(list(in_package("reached_for"), f, repeated_inputs[[name]]))
    bquote(if (is.function(.(f))) .(f) <- .(reaching))
  })
}

override_callers(
  "base",
  lapply = "FUN", vapply = "FUN", mapply = "FUN", Map = "f", Reduce = "f", apply = "FUN",
  outer = "FUN", sweep = "FUN", do.call = "what"
)
override_callers(
  "stats",
  optim = c("fn", "gr"), optimHess = c("fn", "gr"), optimize = "f", optimise = "f", nlm = "f",
  nlminb = c("objective", "gradient"), uniroot = "f", integrate = "f"
)

# The environment in which a function's `name` stands for what a block calls.
with_reached <- function(name, place) {
  is_name <- is_string(name) && nzchar(name) && is.environment(place)
  f <- if (is_name) get0(name, place, mode = "function")
  if (!is_reachable(f)) place else list2env(stats::setNames(list(reached(f)), name), parent = place)
}

override_with("do.call", "base", bquote(envir <- .(in_package("with_reached"))(what, envir)))
