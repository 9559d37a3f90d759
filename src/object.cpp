#include "object.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <string_view>

#include "bindings.h"
#include "collect.h"
#include "evaluate.h"
#include "idle.h"
#include "runtime.h"
#include "transfer.h"

namespace fusemat::r {
namespace {

/// The class attribute itself carries `type = "float"`. It thus goes wherever the class does: into
/// files, and onto the host data that base functions return.
SEXP class_attribute(bool matrix, bool single) {
  static SEXP classes[2][2];
  SEXP& attribute = classes[matrix][single];
  if (attribute != nullptr) return attribute;
  SEXP made = PROTECT(Rf_mkString(matrix ? "gpu_matrix" : "gpu_vector"));
  const auto add = [&](const char* name, const char* value) {
    Rf_setAttrib(made, Rf_install(name), PROTECT(Rf_mkString(value)));
    UNPROTECT(1);
  };
  add("package", "fusemat");
  if (single) add("type", "float");
  R_PreserveObject(made);
  MARK_NOT_MUTABLE(made);
  UNPROTECT(1);
  return attribute = made;
}

bool is_marked_float(SEXP x) {
  static SEXP type = Rf_install("type");
  return Rf_getAttrib(Rf_getAttrib(x, R_ClassSymbol), type) != R_NilValue;
}

bool are_floats(const void* values, uword n) {
  const auto* x = static_cast<const double*>(values);
  return std::all_of(x, x + n,
                     [](double each) { return each != each || static_cast<float>(each) == each; });
}

uword host_bytes(Element element) { return is_whole(element) ? sizeof(int) : sizeof(double); }

SEXP warn_if(bool overflowed, SEXP result) {
  PROTECT(result);
  if (overflowed) Rf_warning("values beyond the range of float became infinite");
  UNPROTECT(1);
  return result;
}

SEXP with_attributes_of(SEXP vector, SEXP from) {
  PROTECT(vector);
  Rf_setAttrib(vector, R_DimSymbol, Rf_getAttrib(from, R_DimSymbol));
  Rf_setAttrib(vector, R_DimNamesSymbol, Rf_getAttrib(from, R_DimNamesSymbol));
  Rf_setAttrib(vector, R_NamesSymbol, Rf_getAttrib(from, R_NamesSymbol));
  UNPROTECT(1);
  return vector;
}

}  // namespace

bool has_gpu_class(SEXP x) {
  if (!Rf_isObject(x)) return false;
  if (Rf_inherits(x, "gpu_matrix") || Rf_inherits(x, "gpu_vector")) return true;
  if (!Rf_isS4(x)) return false;
  // R's own test also knows S4 subclasses.
  return Rf_asLogical(call_own_function("is_gpu", x)) == TRUE;
}

Object::Object(SEXP value) : is_gpu(has_gpu_class(value)) {
  // Base R keeps the class when an assignment turns the elements into text.
  const int type = TYPEOF(value);
  is_numeric =
      (type == REALSXP || type == INTSXP || type == LGLSXP) && (is_gpu || !Rf_isObject(value));
  if (!is_numeric) return;

  SEXP dim = Rf_getAttrib(value, R_DimSymbol);
  size = Rf_length(dim) == 2 ? SizeMat(INTEGER_ELT(dim, 0), INTEGER_ELT(dim, 1))
                             : SizeMat(XLENGTH(value), 1);
  Handle* found = is_gpu ? find_handle(value) : nullptr;
  if (found != nullptr && !(found->copy != nullptr && is_parents(found->device))) {
    device = found->device;
    if (found->node) handle = found;
  }
  if (handle != nullptr) {
    element = handle->element;
    return;
  }
  values = DATAPTR_RO(value);
  if (type != REALSXP) element = type == INTSXP ? Element::integer : Element::logical;
  // Base functions also pass the mark on to results that a float cannot hold.
  if (type == REALSXP && is_gpu && is_marked_float(value) && are_floats(values, count(size))) {
    element = Element::single;
  }
}

Element Object::element_beside(const Object& other) const {
  return !is_gpu && other.element == Element::single ? Element::single : element;
}

NodePtr Object::node_beside(const Object& other) const {
  const Element wanted = element_beside(other);
  // A finalizer may have taken the elements into R's memory since they were looked at.
  const NodePtr node = handle != nullptr && handle->node
                           ? make_reshape(handle->node, size)
                           : upload_values(handle != nullptr ? handle->copy : values,
                                           is_whole(element) ? element : wanted, size,
                                           other.device != nullptr ? other.device : device);
  return make_convert(node, wanted);
}

SEXP mark_as_gpu(SEXP vector) {
  PROTECT(vector);
  const bool single = find_handle(vector)->element == Element::single;
  Rf_setAttrib(vector, R_ClassSymbol, class_attribute(Rf_isMatrix(vector), single));
  vector = Rf_asS4(vector, TRUE, 0);
  UNPROTECT(1);
  return vector;
}

SEXP as_matrix(SEXP vector, SEXP dimnames) {
  const SizeMat size = find_handle(vector)->size;
  if (size.n_rows > INT_MAX) return mark_as_gpu(vector);
  PROTECT(vector);
  SEXP dim = PROTECT(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = static_cast<int>(size.n_rows);
  INTEGER(dim)[1] = static_cast<int>(size.n_cols);
  Rf_setAttrib(vector, R_DimSymbol, dim);
  Rf_setAttrib(vector, R_DimNamesSymbol, dimnames);
  UNPROTECT(2);
  return mark_as_gpu(vector);
}

Element element_named(SEXP name) {
  const std::string_view text = CHAR(STRING_ELT(name, 0));
  const auto* found = std::find(std::begin(element_names), std::end(element_names), text);
  return static_cast<Element>(found - std::begin(element_names));
}

}  // namespace fusemat::r

using namespace fusemat;
using namespace fusemat::r;

/// `x` has the storage mode of `type`. The result is on the current device.
SEXP fusemat_upload(SEXP x, SEXP type) {
  const Object object(x);
  const Element element = element_named(type);
  Device* device = nullptr;
  guarded([&] { device = current_device(); });
  const bool stays = object.handle != nullptr && object.device == device;
  const void* values = stays ? nullptr : DATAPTR_RO(x);
  bool overflowed = false;
  SEXP result = PROTECT(new_vector(object.bytes(), [&] {
    return stays ? make_convert(object.node(), element)
                 : upload_values(values, element, object.size, device, &overflowed);
  }));
  result = PROTECT(mark_as_gpu(with_attributes_of(result, x)));
  UNPROTECT(2);
  return warn_if(overflowed, result);
}

SEXP fusemat_download(SEXP x) {
  const Object object(x);
  if (!object.is_gpu) return x;
  SEXP result = nullptr;
  if (object.handle == nullptr) {
    result = PROTECT(Rf_shallow_duplicate(x));
  } else {
    result = PROTECT(Rf_allocVector(TYPEOF(x), XLENGTH(x)));
    void* to = writable_elements(result);
    const uword n = count(object.size);
    if (object.handle->copy == nullptr) {
      with_memory(object.bytes(), [&] { download_values(*object.own_node(), 0, n, to); });
    } else if (n > 0) {
      std::memcpy(to, object.handle->copy, n * host_bytes(object.element));
    }
    SHALLOW_DUPLICATE_ATTRIB(result, x);
  }
  Rf_setAttrib(result, R_ClassSymbol, R_NilValue);
  result = Rf_asS4(result, FALSE, 0);
  UNPROTECT(1);
  return result;
}

/// The first `rows` and `cols` of `x`, as a plain vector.
SEXP fusemat_corner(SEXP x, SEXP rows, SEXP cols) {
  const Object object(x);
  const uword height = Rf_asInteger(rows);
  const uword width = Rf_asInteger(cols);
  SEXP result = PROTECT(Rf_allocVector(TYPEOF(x), static_cast<R_xlen_t>(height * width)));
  auto* to = static_cast<char*>(writable_elements(result));
  const uword column_bytes = height * host_bytes(object.element);
  with_memory(object.bytes(), [&] {
    const NodePtr node = object.own_node();
    for (uword col = 0; col < width; ++col) {
      download_values(*node, col * object.size.n_rows, height, to + col * column_bytes);
    }
  });
  UNPROTECT(1);
  return result;
}

SEXP fusemat_type(SEXP x) {
  const Object object(x);
  return Rf_mkString(object.is_numeric ? r::name_of(object.element) : Rf_type2char(TYPEOF(x)));
}

/// NULL if the elements are in R's memory, or there are none.
SEXP fusemat_device_of(SEXP x) {
  const Object object(x);
  const Device* device = object.handle != nullptr ? object.device : nullptr;
  return device != nullptr ? Rf_mkString(api().describe(device)->id) : R_NilValue;
}

/// `x` as this type, with no attributes. Plain values go to the device of `beside`.
SEXP fusemat_convert(SEXP x, SEXP type, SEXP beside) {
  const Object object(x);
  Device* device = object.device != nullptr ? object.device : Object(beside).device;
  const Element element = element_named(type);
  bool overflowed = false;
  SEXP result = new_vector(object.bytes(), [&] {
    if (object.handle != nullptr) return make_convert(object.own_node(), element);
    const Element own = is_whole(object.element) || is_whole(element) ? object.element : element;
    return make_convert(upload_values(object.values, own, object.size, device, &overflowed),
                        element);
  });
  return warn_if(overflowed, result);
}

/// Gives attributes to a vector that `fusemat_convert` has just made, and the class if `marked`.
SEXP fusemat_dress(SEXP vector, SEXP attributes, SEXP marked) {
  SEXP names = Rf_getAttrib(attributes, R_NamesSymbol);
  for (const bool first : {true, false}) {
    for (R_xlen_t i = 0; i < XLENGTH(attributes); ++i) {
      SEXP name = Rf_installChar(STRING_ELT(names, i));
      SEXP value = VECTOR_ELT(attributes, i);
      if ((name == R_DimSymbol) == first && name != R_ClassSymbol && value != R_NilValue) {
        Rf_setAttrib(vector, name, value);
      }
    }
  }
  return Rf_asLogical(marked) == TRUE ? mark_as_gpu(vector) : vector;
}

/// Whether the device has the only copy of the elements.
SEXP fusemat_is_remote(SEXP x) {
  const Object object(x);
  return Rf_ScalarLogical(object.handle != nullptr && object.handle->copy == nullptr);
}

/// Notes the references to `x` that S4 dispatch on a primitive has just made.
SEXP fusemat_dispatched(SEXP x, SEXP n) {
  Handle* handle = find_handle(x);
  for (int i = Rf_asInteger(n); i > 0; --i) count_dispatch(handle, x);
  return R_NilValue;
}
