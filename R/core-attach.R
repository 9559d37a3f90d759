# What `library()` puts on the search path. Plain arguments must reach what they did before.

#' @include linalg-norm.R
#' @include base-order.R base-plain-methods.R base-shape.R core-masks.R
#' @include linalg-products.R linalg-qr.R
NULL

# The S4 generics that Matrix has too, with the arguments that can hold a gpu object. One generic
# serves both packages, so either may be attached or imported last.
shared_generics <- list(
  base = list(
    chol2inv = "x", colMeans = "x", colSums = "x", crossprod = c("x", "y"), diag = "x",
    `diag<-` = "x", drop = "x", kronecker = c("X", "Y"), norm = "x", qr.coef = "qr",
    qr.fitted = "qr", qr.Q = "qr", qr.qty = "qr", qr.qy = "qr", qr.R = "qr", qr.resid = "qr",
    qr.X = "qr", rowMeans = "x", rowSums = "x", solve = c("a", "b"), tcrossprod = c("x", "y"),
    which = "x"
  ),
  stats = list(cov2cor = "V", toeplitz = "x")
)

# The order in which these evaluate their arguments, where another comes first.
generic_forces <- list(norm = list("type"))

# Code that tests the `condition`, that the package is loaded, and `then` anything else.
if_loaded <- function(condition, then = NULL) {
  Reduce(function(a, b) call("&&", a, b), c(condition, quote(isNamespaceLoaded("fusemat")), then))
}

# A mask that gives the generic only objects with a class. `solve` is an S3 generic too, whose
# methods may not want `b` evaluated.
define_generic_mask <- function(name, home) {
  generic <- get(name, topenv())
  is_ours <- function(x) {
    if (name != "solve") {
      return(if_loaded(bquote(is.object(.(x)))))
    }
    if_loaded(if (x == "a") quote(isS4(a)) else quote(!is.object(a) && isS4(b)))
  }
  has_dots <- "..." %in% names(formals(generic))
  on <- shared_generics[[home]][[name]]
  define_mask(name, home, on, generic, generic_forces[[name]], is_ours, has_dots)
}

holds_gpu <- function(x) {
  if (typeof(x) != "list") is.object(x) && is_gpu(x) else any(rapply(x, is_gpu, all_gpu_classes))
}

# `x`, or all that it holds if it is a list, with each gpu object made `plain`.
without_gpu <- function(x, plain = gpu_download) {
  if (typeof(x) != "list") {
    return(plain(x))
  }
  if (holds_gpu(x)) rapply(x, plain, all_gpu_classes, how = "replace") else x
}

compare_plain <- function(target, current, ...) {
  base::all.equal(without_gpu(target), without_gpu(current), ...)
}

holds_gpu_code <- function(x) {
  if_loaded(bquote((is.object(.(x)) || is.list(.(x)))), as.call(c(in_package("holds_gpu"), x)))
}

# A method may evaluate its options before `current`, which is then looked at only as it returns.
compare_afterwards <- bquote(
  if (...length() > 0 && !missing(current) && !.(holds_gpu_code(quote(target)))) {
    on.exit(if (!is.null(returnValue()) && .(holds_gpu_code(quote(current)))) {
      return(.(in_package("compare_plain"))(target, current, ...))
    })
  }
)

compared_now_code <- function(x) {
  if (x == "target") holds_gpu_code(x) else bquote(...length() == 0 && .(holds_gpu_code(x)))
}

write_plain <- function(x, ...) {
  base::dput(without_gpu(x), ...)
  invisible(x)
}

# The last two are not exported, since other packages register methods for base R's by name.
local({
  for (home in names(shared_generics)) {
    for (name in names(shared_generics[[home]])) {
      if (!is.primitive(getExportedValue(home, name))) define_generic_mask(name, home)
    }
  }
  define_mask(
    "all.equal", "base", c("target", "current"), compare_plain, list(compare_afterwards),
    compared_now_code
  )
  define_mask("dput", "base", "x", write_plain, list("file"), holds_gpu_code)
})

# Another package's function, with a test before its body. It looks at as many of the first
# arguments as our mask does, and at no others, which the function may quote.
in_front_of <- function(theirs, recipe) {
  formal <- names(formals(theirs))
  on <- recipe$on
  if (!all(on %in% formal)) {
    n <- max(match(on, names(mask_formals(recipe))))
    places <- c(formal[cumsum(formal == "...") == 0], if ("..." %in% formal) paste0("..", 1:n))
    on <- utils::head(places, n)
  }
  if (length(on) == 0) {
    return(theirs)
  }
  ours <- as.call(c(in_package("hand_over"), recipe$name))
  code <- call("{", testing_code(on, holds_gpu_code, ours), body(theirs))
  copy <- as.function(c(formals(theirs), code), environment(theirs))
  attributes(copy) <- replace(as.list(attributes(theirs)), "srcref", NULL)
  asS4(copy, isS4(theirs), FALSE)
}

# Calls our mask with the arguments of such a function: by name, or by position where ours has other
# names.
hand_over <- function(name) {
  frame <- parent.frame()
  ours <- current_recipe(name)$copy
  formal <- names(formals(sys.function(sys.parent())))
  given <- vapply(formal, is_given, logical(1), frame)
  is_leading <- cumsum(formal == "..." | !given) == 0
  tags <- replace(formal, formal == "..." | (is_leading & !formal %in% names(formals(ours))), "")
  arguments <- stats::setNames(lapply(formal, as.name), tags)[given]
  do.call(ours, arguments, envir = frame)
}

# Whether `f` is an S4 generic that has our methods.
is_same_generic <- function(f, name) {
  is_added <- name == "all.equal" && isNamespaceLoaded("Matrix")
  own <- if (is_added) getGeneric(name, where = asNamespace("Matrix")) else get0(name, topenv())
  is(f, "genericFunction") && is(own, "genericFunction") && identical(f@generic, own@generic)
}

# Where another package had masked base R's function first, plain arguments still reach that one.
place_masks <- function(attached) {
  for (name in names(masks)) {
    recipe <- current_recipe(name)
    hidden <- get0(name, parent.env(attached), mode = "function")
    attached[[name]] <- if (is.null(hidden) || identical(hidden, original_of(recipe))) {
      recipe$copy
    } else if (is_same_generic(hidden, name)) {
      hidden
    } else {
      in_front_of(hidden, recipe)
    }
  }
}

# R would list every mask, though those change nothing. So it is told not to, and this lists the
# names that do: ours that hide another package's, and the user's own that hide ours.
report_conflicts <- function(attached) {
  own <- ls(attached)
  is_harmless <- own %in% names(masks)
  places <- search()
  position <- match(environmentName(attached), places)
  for (k in seq_along(places)[-position]) {
    there <- as.environment(k)
    is_hidden <- function(name) {
      f <- get0(name, there, inherits = FALSE)
      is.function(f) && !is.primitive(f) && !is_same_generic(f, name)
    }
    hidden <- Filter(is_hidden, if (k < position) own else own[!is_harmless])
    if (length(hidden) == 0) next
    packageStartupMessage(
      "fusemat ", if (k < position) "is masked by " else "masks ", sQuote(places[[k]]), " for: ",
      toString(hidden)
    )
  }
}

.onAttach <- function(libname, pkgname) { # nolint: object_name_linter.
  attached <- as.environment(paste0("package:", pkgname))
  # If dispatch on a stored object loaded the package, R has since made its own list for its class.
  set_s3_classes()
  place_masks(attached)
  report_conflicts(attached)
  attached$.conflicts.OK <- TRUE
}
