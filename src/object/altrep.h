// R vectors whose elements are a node's. R reads them through a copy, made when it first asks.
#pragma once

#include <Rinternals.h>

#include <R_ext/Rdynload.h>

#include "handle.h"

namespace fusemat::r {

void register_altrep_classes(DllInfo* library);

/// Null if `x` is not one of these vectors.
Handle* find_handle(SEXP x);

/// For the elements of a gpu object that is an ordinary vector, as `readRDS()` and base functions
/// make. The handle lasts as long as the vector's class attribute. It is null if that is
/// not one of S4.
Handle* attached_handle(SEXP x, const void* values);

SEXPTYPE r_type(Element element);

/// For our own reading, after which the device's elements are still trusted. It may be an R error.
const void* readable_elements(SEXP x);

void* writable_elements(SEXP plain_vector);

/// With no attributes. `is_s4` is the mark that R gives the objects of S4 classes.
SEXP vector_for(const NodePtr& node, bool is_s4, const std::optional<Magnitudes>& plain);

/// "fusemat", for the class attribute of such vectors.
SEXP package_name();

}  // namespace fusemat::r
