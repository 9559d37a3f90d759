#include "altrep.h"

#include <R_ext/Altrep.h>

#include <new>
#include <string>
#include <utility>

#include "collect.h"
#include "errors.h"
#include "idle.h"
#include "made.h"
#include "report.h"
#include "small_results.h"
#include "transfer.h"

namespace fusemat::r {
namespace {

R_altrep_class_t logical_class;
R_altrep_class_t integer_class;
R_altrep_class_t real_class;

/// R has no weak reference to an ordinary vector. So the name of the package in its class attribute
/// becomes one of these: the same string to any reader and in a file, which also owns a handle.
R_altrep_class_t tag_class;

/// In a new object that name is one of these. R stores attributes just after the elements, so it
/// tells when those have been saved.
R_altrep_class_t end_mark_class;

/// The last of our vectors that was asked whether it has a pointer.
SEXP last_asked = nullptr;

Handle& handle_of(SEXP x) {
  auto* handle = static_cast<Handle*>(R_ExternalPtrAddr(R_altrep_data1(x)));
  return handle != nullptr ? *handle : handle_in(R_altrep_data1(x));
}

bool is_ours(SEXP x) {
  return R_altrep_inherits(x, real_class) || R_altrep_inherits(x, logical_class) ||
         R_altrep_inherits(x, integer_class);
}

SEXP package_of(SEXP x) {
  static SEXP package = Rf_install("package");
  return Rf_getAttrib(Rf_getAttrib(x, R_ClassSymbol), package);
}

void forget_saving() {
  if (Handle* handle = std::exchange(Handle::being_saved, nullptr)) handle->before_saving = nullptr;
}

R_xlen_t length(SEXP x) { return static_cast<R_xlen_t>(count(handle_of(x).size)); }

void* host_copy(SEXP x) {
  Handle& handle = handle_of(x);
  if (handle.copy != nullptr) return handle.copy;
  as_callback([&] {
    const Rcpp::Shield<SEXP> kept(x);
    const Rcpp::Shield<SEXP> copy(Rf_allocVector(r_type(handle.element), length(x)));
    // R has turned its collector off for this call.
    guarded([&] {
      try {
        download_values(*handle.node, 0, count(handle.size), writable_elements(copy));
      } catch (const std::bad_alloc& error) {
        throw OutOfMemory(std::string(error.what()) + ": gpu_sync(x) collects, and computes x");
      }
    });
    R_set_altrep_data2(x, copy);
    stop_watching(handle);  // or the copy would last through one more collection
    if (!is_made(x)) forget_made(handle);
    handle.copy = writable_elements(copy);
    report_download(bytes_of(handle.element, handle.size));
    return R_NilValue;
  });
  return handle.copy;
}

/// A caller that asks only to read may write all the same, as Rcpp 1.1 does.
void* data_pointer(SEXP x, Rboolean /*writeable*/) {
  // R's own loops ask for each element.
  Handle& handle = handle_of(x);
  if (handle.copy == nullptr) host_copy(x);
  if (handle.node) handle.node = nullptr;
  return handle.copy;
}

const void* data_pointer_or_null(SEXP x) {
  last_asked = x;
  return handle_of(x).copy;
}

template <class T>
T element_at(SEXP x, R_xlen_t i) {
  const void* own = handle_of(x).copy;
  return static_cast<const T*>(own != nullptr ? own : host_copy(x))[i];
}

/// Nodes never change, so a duplicate shares one. Returning null has R copy the elements.
SEXP duplicate(SEXP x, Rboolean /*deep*/) {
  const Handle& handle = handle_of(x);
  if (!handle.node) return nullptr;
  return as_callback([&] {
    SEXP copy = vector_for(handle.node, false, handle.plain);
    handle_of(copy).n_small_uses = handle.n_small_uses;
    return copy;
  });
}

/// Returning null has R store the elements as it does any vector's, so a file opens on any device
/// or without this package. They are computed here, where R can still collect.
SEXP serialized_state(SEXP x) {
  Handle& handle = handle_of(x);
  as_callback([&] {
    const Rcpp::Shield<SEXP> kept(x);
    with_second_chance([&] {
      if (handle.copy == nullptr) download_values(*handle.node, 0, 0, nullptr);
    });
    if (is_in_block()) unclass_made(x);  // R has not yet looked at its attributes
    return R_NilValue;
  });
  if (R_altrep_inherits(package_of(x), end_mark_class)) {
    forget_saving();
    Handle::being_saved = &handle;
    handle.before_saving = handle.node;
  }
  return nullptr;
}

/// R has asked for a pointer only to read, and has not kept it. So the node is still the value.
SEXP end_saving(SEXP /*mark*/) {
  if (Handle::being_saved != nullptr)
    Handle::being_saved->node = Handle::being_saved->before_saving;
  forget_saving();
  return nullptr;
}

void set_common_methods(R_altrep_class_t of) {
  R_set_altrep_Length_method(of, length);
  R_set_altrep_Duplicate_method(of, duplicate);
  R_set_altrep_Serialized_state_method(of, serialized_state);
  R_set_altvec_Dataptr_method(of, data_pointer);
  R_set_altvec_Dataptr_or_null_method(of, data_pointer_or_null);
}

}  // namespace

void register_altrep_classes(DllInfo* library) {
  logical_class = R_make_altlogical_class("gpu_logical", "fusemat", library);
  integer_class = R_make_altinteger_class("gpu_integer", "fusemat", library);
  real_class = R_make_altreal_class("gpu_real", "fusemat", library);
  for (R_altrep_class_t each : {logical_class, integer_class, real_class}) set_common_methods(each);
  R_set_altlogical_Elt_method(logical_class, element_at<int>);
  R_set_altinteger_Elt_method(integer_class, element_at<int>);
  R_set_altreal_Elt_method(real_class, element_at<double>);

  tag_class = R_make_altstring_class("gpu_tag", "fusemat", library);
  end_mark_class = R_make_altstring_class("gpu_end_mark", "fusemat", library);
  R_set_altrep_Serialized_state_method(end_mark_class, end_saving);
  for (R_altrep_class_t each : {tag_class, end_mark_class}) {
    R_set_altrep_Length_method(each, [](SEXP x) { return XLENGTH(R_altrep_data2(x)); });
    R_set_altstring_Elt_method(each,
                               [](SEXP x, R_xlen_t i) { return STRING_ELT(R_altrep_data2(x), i); });
    R_set_altstring_Set_elt_method(
        each, [](SEXP x, R_xlen_t i, SEXP value) { SET_STRING_ELT(R_altrep_data2(x), i, value); });
    R_set_altvec_Dataptr_method(each, [](SEXP x, Rboolean /*writeable*/) {
      return const_cast<void*>(DATAPTR_RO(R_altrep_data2(x)));
    });
  }
}

Handle* find_handle(SEXP x) {
  forget_saving();  // which an error may have cut short
  SEXP inner = x;
  while (ALTREP(inner) && !is_ours(inner)) inner = R_altrep_data1(inner);
  if (!ALTREP(inner)) return nullptr;
  if (inner == x) return &handle_of(x);

  // Setting an attribute can put a vector inside R's wrapper. Another class might keep ours there
  // and compute something else from it, but would not pass on the question for a pointer.
  if (TYPEOF(inner) != TYPEOF(x) || XLENGTH(inner) != XLENGTH(x)) return nullptr;
  last_asked = nullptr;
  const void* pointer = DATAPTR_OR_NULL(x);
  return last_asked == inner && pointer == handle_of(inner).copy ? &handle_of(inner) : nullptr;
}

const void* readable_elements(SEXP x) {
  if (find_handle(x) == nullptr) return DATAPTR_RO(x);
  while (!is_ours(x)) x = R_altrep_data1(x);
  return host_copy(x);
}

Handle* attached_handle(SEXP x, const void* values) {
  static SEXP package = Rf_install("package");
  SEXP classes = Rf_getAttrib(x, R_ClassSymbol);
  SEXP name = package_of(x);
  if (TYPEOF(name) != STRSXP || XLENGTH(name) != 1) return nullptr;
  if (R_altrep_inherits(name, tag_class) && R_ExternalPtrAddr(R_altrep_data1(name)) != nullptr) {
    // Base functions pass the attribute on to their results.
    if (Handle& handle = handle_of(name); handle.copy == values) return &handle;
  }
  const Rcpp::Shield<SEXP> owner(new_handle_owner(nullptr));
  const Rcpp::Shield<SEXP> text(Rf_ScalarString(STRING_ELT(name, 0)));
  const Rcpp::Shield<SEXP> own_classes(Rf_shallow_duplicate(classes));
  Rf_setAttrib(own_classes, package, Rcpp::Shield<SEXP>(R_new_altrep(tag_class, owner, text)));
  Rf_setAttrib(x, R_ClassSymbol, own_classes);
  Handle& handle = handle_in(owner);
  handle.copy = const_cast<void*>(values);
  return &handle;
}

SEXPTYPE r_type(Element element) {
  return element == Element::logical ? LGLSXP : element == Element::integer ? INTSXP : REALSXP;
}

void* writable_elements(SEXP plain_vector) {
  if (TYPEOF(plain_vector) == REALSXP) return REAL(plain_vector);
  return TYPEOF(plain_vector) == LGLSXP ? LOGICAL(plain_vector) : INTEGER(plain_vector);
}

SEXP package_name() {
  return R_new_altrep(end_mark_class, R_NilValue, Rcpp::Shield<SEXP>(Rf_mkString("fusemat")));
}

SEXP vector_for(const NodePtr& node, bool is_s4, const std::optional<Magnitudes>& plain) {
  const SEXPTYPE type = r_type(node->element);
  const Rcpp::Shield<SEXP> owner(new_handle_owner(node));
  SEXP vector = R_new_altrep(type == REALSXP  ? real_class
                             : type == LGLSXP ? logical_class
                                              : integer_class,
                             owner, R_NilValue);
  // Before anything refers to it, or R would mark a copy.
  if (is_s4) vector = Rf_asS4(vector, TRUE, 0);
  Handle& handle = handle_in(owner);
  handle.plain = plain;
  watch(handle, vector);
  note_if_small(handle);
  note_if_made(handle);
  return vector;
}

}  // namespace fusemat::r
