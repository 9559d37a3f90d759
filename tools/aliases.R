# For roxygen2: the aliases of the package's S4 methods, of which there are hundreds.

arithmetic_generics <- c("Ops", "Math", "Complex", "log", "!", "%*%")

# `@aliases` for the methods of the `generics`, or of all but those.
method_aliases <- function(generics, others = FALSE) {
  home <- asNamespace("fusemat")
  all <- sort(unique(as.character(methods::getGenerics(home))), method = "radix")
  aliases <- lapply(all[all %in% generics != others], function(generic) {
    classes <- methods::findMethodSignatures(methods = methods::findMethods(generic, where = home))
    signatures <- apply(classes, 1, paste, collapse = ",")
    sprintf("%s,%s-method", generic, sort(signatures, method = "radix"))
  })
  paste("@aliases", paste(unlist(aliases), collapse = " "))
}

mask_names <- function() {
  home <- asNamespace("fusemat")
  is_exported <- function(name) home$is_mask(get0(name, home, inherits = FALSE))
  sort(Filter(is_exported, names(home$masks)), method = "radix")
}

mask_exports <- function() {
  sprintf("export(%s)", sub("^(%.*)", "\"\\1\"", mask_names()))
}

mask_aliases <- function() {
  shared <- unlist(lapply(asNamespace("fusemat")$shared_generics, names))
  paste("@aliases", paste(c(mask_names(), shared, "all.equal", "dput"), collapse = " "))
}
