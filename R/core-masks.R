# Functions of base R that are not generic. Each is masked by one that looks for a gpu object among
# its arguments. An S4 generic would cost more, reword the errors of its arguments, and refuse one
# that is missing in the caller.
#
# A mask is written in base R's words, so it also runs in a process that lacks this package.

#' @include core-generics.R
#' @evalNamespace mask_exports()
NULL

# By name, what each mask is made of, and the function that it calls for a gpu object.
masks <- new.env()
mask_methods <- new.env()

# Exports a function that calls `method` if one of the arguments `on` is a gpu object, and otherwise
# the function `name` of the package `home`. `method` has the original's arguments, and may take
# dots for those that later versions of R add. It has the original's defaults where it has none.
#
# `on` is in the order in which the original evaluates them. Where that takes others first or in
# between, `forces` has them all in order, each as a name or as code.
mask <- function(name, home, on, method, forces = list(), is_ours = is_gpu_code) {
  original <- formals(getExportedValue(home, name))
  lacking <- intersect(names(which(!has_default(formals(method)))), names(original))
  formals(method)[lacking] <- original[lacking]
  # R's checks take this one for a method of `max`, which must have dots.
  define_mask(name, home, on, method, forces, is_ours, takes_dots = name == "max.col")
  assign(name, forwarding_mask(masks[[name]]), topenv())
}

# One that is only on the search path. The mask `takes_dots` for its method if the original has
# none.
define_mask <- function(name, home, on, method, forces = list(), is_ours = is_gpu_code,
                        takes_dots = FALSE) {
  mask_methods[[name]] <- method
  recipe <- list(
    name = name, home = home, on = on, forces = forces, is_ours = is_ours, takes_dots = takes_dots
  )
  masks[[name]] <- recipe
  # This one's copy calls `qr`, so it is made when it is needed: see `take_qr`.
  if (name != "qr.solve") current_recipe(name)
}

# With its `copy` for this version of R, which may be newer than the installation.
current_recipe <- function(name) {
  if (!identical(masks[[name]]$version, R.version.string)) {
    masks[[name]][c("copy", "version")] <- list(copying_mask(masks[[name]]), R.version.string)
  }
  masks[[name]]
}

in_package <- function(name) call(":::", quote(fusemat), as.name(name))

is_gpu_code <- function(x, classes = all_gpu_classes) {
  bquote(is.object(.(x)) && inherits(.(x), .(classes)))
}

original_of <- function(recipe) getExportedValue(recipe$home, recipe$name)

lacks_dots <- function(recipe) {
  recipe$takes_dots && !"..." %in% names(formals(original_of(recipe)))
}

mask_formals <- function(recipe) {
  c(formals(original_of(recipe)), if (lacks_dots(recipe)) formals(function(...) NULL))
}

# The original itself, with a test before its body. So plain arguments meet nothing else.
copying_mask <- function(recipe) {
  original <- original_of(recipe)
  refusal <- if (lacks_dots(recipe)) bquote(if (...length() > 0) .(forwarding_code(recipe)))
  code <- c(opening_code(recipe, in_package("mask_methods")), refusal, body(original))
  as.function(c(mask_formals(recipe), as.call(c(quote(`{`), code))), environment(original))
}

# A package may not hold the code of R's internals, so the mask that others import calls the
# original.
forwarding_mask <- function(recipe) {
  forwarding <- with_callers_names(recipe, forwarding_code(recipe))
  code <- c(opening_code(recipe, quote(mask_methods)), forwarding)
  as.function(c(mask_formals(recipe), as.call(c(quote(`{`), code))), topenv())
}

forwarding_code <- function(recipe) {
  original <- call("::", as.name(recipe$home), as.name(recipe$name))
  passing_code(original, names(mask_formals(recipe)), optional_arguments(recipe))
}

# The statements that return the method's result if an argument is ours.
opening_code <- function(recipe, methods) {
  method <- call("$", methods, as.name(recipe$name))
  passing <- passing_code(method, names(mask_formals(recipe)), optional_arguments(recipe))
  forcing <- lapply(recipe$forces, function(x) {
    if (is.character(x)) bquote(if (!missing(.(as.name(x)))) .(as.name(x))) else x
  })
  c(forcing, testing_code(recipe$on, recipe$is_ours, with_callers_names(recipe, passing)))
}

testing_code <- function(on, is_ours, result) {
  if (identical(on, "...")) {
    return(bquote(for (.each in list(...)) if (.(is_ours(quote(.each)))) return(.(result))))
  }
  tests <- lapply(lapply(on, as.name), function(x) bquote(!missing(.(x)) && .(is_ours(x))))
  call("if", Reduce(function(a, b) call("||", a, b), tests), call("return", result))
}

# The function that `code` calls would look for a function's name from the mask's frame, and record
# the mask's call in its result.
with_callers_names <- function(recipe, code) {
  original <- original_of(recipe)
  if (recipe$name == "dist") code <- bquote(`attr<-`(.(code), "call", match.call()))
  if (!"FUN" %in% names(formals(original))) {
    return(code)
  }
  bquote({
    if (!is.function(FUN) && !identical(FUN, "*")) FUN <- match.fun(FUN)
    .(code)
  })
}

has_default <- function(formal) {
  vapply(formal, function(default) !identical(default, substitute()), logical(1))
}

# The arguments that a mask must leave out if they are missing. R counts a default that is passed
# on as given, and one that is no constant must be computed in the frame of the function.
optional_arguments <- function(recipe) {
  original <- original_of(recipe)
  formal <- formals(original)
  method <- mask_methods[[recipe$name]]
  if (is(method, "genericFunction")) {
    return(setdiff(names(formal)[-1], "..."))
  }
  words <- c(all.names(body(original)), all.names(body(method)))
  is_tested <- names(formal) %in% words[which(words == "missing") + 1]
  is_computed <- vapply(formal, is.language, logical(1))
  setdiff(names(formal)[has_default(formal) & (is_tested | is_computed)], "...")
}

# A call of `f` for each way in which the `optional` arguments can be given or `left_out`.
passing_code <- function(f, formal, optional, left_out = character()) {
  if (length(optional) > 0) {
    branch <- function(...) passing_code(f, formal, optional[-1], c(left_out, ...))
    return(call("if", call("missing", as.name(optional[[1]])), branch(optional[[1]]), branch()))
  }
  # Positions are matched faster than names, but a tag among the dots could take one of them.
  is_named <- ("..." %in% formal | cumsum(formal %in% left_out) > 0) & formal != "..."
  arguments <- stats::setNames(lapply(formal, as.name), replace(formal, !is_named, ""))
  as.call(c(f, arguments[!formal %in% left_out]))
}

is_mask <- function(f) {
  is.function(f) && any(c("mask_methods", "hand_over", ".made") %in% all.names(body(f)))
}

is_mask_of <- function(f, name) {
  !is.null(masks[[name]]) && (identical(f, masks[[name]]$copy) || identical(f, get(name, topenv())))
}

# The name of the first of these functions of R's that `f` is, or is a mask of.
name_among <- function(f, names) {
  Find(function(name) identical(f, get(name, asNamespace("stats"))) || is_mask_of(f, name), names)
}
