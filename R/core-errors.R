# Every error has the class "fusemat_error", and one for its kind.
abort <- function(..., kind = "argument", call = user_call()) {
  classes <- c(paste0("fusemat_error_", kind), "fusemat_error")
  stop(errorCondition(paste0(...), class = classes, call = call))
}

# A message of the class "fusemat_<kind>".
inform <- function(text, kind, call = NULL) {
  condition <- simpleMessage(paste0("fusemat: ", text, "\n"), call)
  class(condition) <- c(paste0("fusemat_", kind), class(condition))
  message(condition)
}

is_generic_frame <- function(k) inherits(sys.function(k), "genericFunction")

# Whether frame `k` is that of a function of one of these packages.
is_frame_of <- function(k, packages) {
  f <- sys.function(k)
  home <- environment(f)
  owner <- if (is_mask(f)) topenv() else if (is.null(home)) baseenv() else topenv(home)
  (if (is_generic_frame(k)) "methods" else environmentName(owner)) %in% packages
}

# Whether other code has called the method or mask of frame `k`, perhaps in an argument of another.
is_entry <- function(k) {
  frame <- sys.frame(k)
  (exists(".Generic", frame, inherits = FALSE) || is_mask(sys.function(k))) &&
    is_foreign_code(do.call(parent.frame, list(), envir = frame))
}

# The frame through which other code came into this package.
entry_frame <- function(from) {
  found <- from
  for (k in rev(seq_len(from))) {
    f <- sys.function(k)
    starts_block <- identical(f, run_clause) || identical(f, block_value)
    if (starts_block || !is_frame_of(k, c("fusemat", "base", "methods"))) break
    if (!is_frame_of(k, "fusemat")) next
    found <- k
    if (is_entry(k)) break
  }
  found
}

# Its call, as its author wrote it.
user_call <- function(from = sys.nframe()) {
  found <- entry_frame(from)
  # These two call their methods with a call of their own.
  outer <- sys.function(max(found - 1, 1))
  as_written(sys.call(found - (identical(outer, cbind) || identical(outer, rbind))))
}

# That of the function under `frame`, which is what some of R's primitives name.
enclosing_call <- function(frame) {
  under <- Find(Negate(is_generic_frame), seq_len(frame - 1), right = TRUE)
  if (!is.null(under)) sys.call(under)
}

# Dispatch puts a method's name into a call, and into some, such as those of `sum`, the values.
as_written <- function(call) {
  if (is.name(call[[1]])) {
    name <- sub("\\.gpu_(matrix|vector)$", "", as.character(call[[1]]))
    call[[1]] <- as.name(if (name == "subset_on_host") "[" else name)
  }
  call[vapply(call, is_gpu, logical(1))] <- list(quote(...))
  call
}

# The errors and warnings of `code` name the call that `change` gives for their own.
with_changed_calls <- function(code, change) {
  again <- call_changer(change)
  withCallingHandlers(code, error = again, warning = again)
}

call_changer <- function(change) {
  function(condition) {
    call <- conditionCall(condition)
    changed <- if (is.call(call)) change(call) else call
    if (!identical(changed, call)) {
      condition["call"] <- list(changed)
      if (inherits(condition, "error")) stop(condition) else warning(condition)
      tryInvokeRestart("muffleWarning")
    }
  }
}

# Gives the user's call to what base R signals in `code`, which would show our variables. With
# `keeps_inner`, the calls within base R's own functions stay, as they do for plain data.
with_user_call <- function(code, keeps_inner = FALSE) {
  frame <- sys.nframe()
  own <- substitute(code)
  with_changed_calls(code, function(call) {
    if (keeps_inner && !is_same_call(call, own)) {
      return(call)
    }
    packages <- c("fusemat", "base", "methods", "stats", "utils")
    if (all(vapply(seq(frame, sys.nframe()), is_frame_of, NA, packages))) user_call(frame) else call
  })
}

# C++ calls this, and `abort`.
warn_from_native <- function(message) {
  warning(simpleWarning(message, user_call()))
}

describe_value <- function(x) {
  if (is.object(x)) paste0("an object of class \"", class(x)[[1]], "\"") else typeof(x)
}

extents_of <- function(x) {
  if (is.null(dim(x))) length(x) else dim(x)
}

describe_size <- function(x) {
  paste(format(extents_of(x), scientific = FALSE, trim = TRUE), collapse = " x ")
}

describe_bytes <- function(bytes) {
  format(structure(bytes, class = "object_size"), units = "auto", standard = "SI")
}

is_string <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x)
}

require_gpu <- function(x) {
  if (!is_gpu(x)) {
    abort("`x` must be a gpu_matrix or gpu_vector, not ", describe_value(x))
  }
}
