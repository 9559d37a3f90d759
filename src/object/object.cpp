#include "object.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <functional>
#include <numeric>
#include <string_view>
#include <vector>

#include "../graph/fork.h"
#include "altrep.h"
#include "collect.h"
#include "made.h"
#include "operands.h"
#include "report.h"
#include "transfer.h"

namespace fusemat::r {
namespace {

/// The type that a class attribute names, or else double.
Element marked_type(SEXP x) {
  static SEXP type = Rf_install("type");
  SEXP mark = Rf_getAttrib(Rf_getAttrib(x, R_ClassSymbol), type);
  if (TYPEOF(mark) != STRSXP || XLENGTH(mark) != 1) return Element::real;
  for (const Element element : {Element::half, Element::bfloat}) {
    if (std::string_view(CHAR(STRING_ELT(mark, 0))) == name_of(element)) return element;
  }
  return Element::single;
}

bool has_gpu_class(SEXP x) {
  if (!Rf_isObject(x)) return false;
  // R's own test also knows S4 subclasses.
  return names_gpu_class(Rf_getAttrib(x, R_ClassSymbol)) ||
         (Rf_isS4(x) && Rcpp::as<bool>(own_function("is_gpu")(x)));
}

}  // namespace

bool names_gpu_class(SEXP classes) {
  for (R_xlen_t i = 0; i < Rf_xlength(classes); ++i) {
    const std::string_view name = CHAR(STRING_ELT(classes, i));
    for (const std::string_view own :
         {"gpu_matrix", "gpu_vector", "gpu_logical_matrix", "gpu_logical_vector",
          "gpu_integer_matrix", "gpu_integer_vector", "gpu_array", "gpu_logical_array",
          "gpu_integer_array"}) {
      if (name == own) return true;
    }
  }
  return false;
}

Object::Object(SEXP given, bool checks_mark)
    : value(given),
      dim(Rf_getAttrib(given, R_DimSymbol)),
      rank(Rf_length(dim)),
      is_gpu(has_gpu_class(given)) {
  // Base R keeps the class when an assignment turns the elements into text.
  const int type = TYPEOF(value);
  is_numeric =
      (type == REALSXP || type == INTSXP || type == LGLSXP) && (is_gpu || !Rf_isObject(value));
  if (!is_numeric) return;

  size =
      is_matrix() ? SizeMat(INTEGER_ELT(dim, 0), INTEGER_ELT(dim, 1)) : SizeMat(XLENGTH(value), 1);
  Handle* found = is_gpu ? find_handle(value) : nullptr;
  if (found != nullptr && !(found->copy != nullptr && is_parents(found->device))) {
    device = found->device;
    if (found->node) handle = found;
  }
  if (handle != nullptr) {
    stored = handle->element;
  } else if (type != REALSXP) {
    stored = type == INTSXP ? Element::integer : Element::logical;
  } else if (is_gpu) {
    // Base functions also pass the mark on to results that its type cannot hold.
    const Element marked = marked_type(value);
    if (marked != Element::real && (!checks_mark || fits(marked))) stored = marked;
  }
  element = computed_as(stored);
}

const void* Object::values() const {
  const void* all = DATAPTR_OR_NULL(value);
  if (all == nullptr) unwind_protected([&] { all = readable_elements(value); });
  return all;
}

Element Object::element_beside(const Object& other) const {
  if (other.element != Element::single || !is_plain()) return element;
  return is_whole(element) || magnitudes()->suit_float() ? Element::single : element;
}

std::optional<Magnitudes> Object::magnitudes() const {
  if (element == Element::logical) return Magnitudes{1, 1, 1};
  if (is_gpu) return handle != nullptr ? handle->plain : std::nullopt;
  if (is_whole(element)) return Magnitudes{1, 0x1p31, 1};
  constexpr uword piece = 65536;
  const auto* all = static_cast<const double*>(values());
  if (length() <= piece) return Magnitudes::of(all, length());
  std::vector<Magnitudes> parts(divide_up(length(), piece));
  in_parallel(parts.size(), [&](uword k) {
    parts[k] = Magnitudes::of(all + k * piece, std::min(piece, length() - k * piece));
  });
  return std::accumulate(parts.begin(), parts.end(), Magnitudes(),
                         std::mem_fn(&Magnitudes::beside));
}

NodePtr Object::node_as(Element wanted, Device* beside, bool* overflowed) const {
  // A finalizer may have taken the elements into R's memory since they were looked at.
  if (handle != nullptr && handle->node) {
    if (handle->n_small_uses) handle->n_small_uses = 0;
    return make_convert(make_reshape(handle->node, size), wanted);
  }
  const Element sent = is_whole(element) || is_whole(wanted) ? element : wanted;
  Device* const to = beside != nullptr ? beside : device;
  if (is_gpu && (sent == element || sent == stored))
    return make_convert(mirrored(to, 0, length()), wanted);
  const bool may_overflow = overflowed != nullptr && computed_as(sent) == Element::single;
  return make_convert(may_overflow ? upload_values(values(), sent, size, to, overflowed)
                                   : upload_operand(values(), sent, size, to),
                      wanted);
}

NodePtr Object::node_for_range(uword first, uword n) const {
  return handle != nullptr && handle->node ? node_as(stored, device) : mirrored(device, first, n);
}

Mirror* Object::find_mirror() const {
  if (length() == 0) return nullptr;
  Handle* home = find_handle(value);
  if (home == nullptr) home = attached_handle(value, values());
  return home != nullptr ? &home->mirror : nullptr;
}

bool Object::spares_upload(uword n) const {
  Mirror* mirror = handle == nullptr && is_gpu ? find_mirror() : nullptr;
  return mirror != nullptr && !mirror->node && (mirror->n_picked += n) <= length() / 16;
}

NodePtr Object::mirrored(Device* on, uword first, uword n) const {
  const void* own = values();
  Mirror* found = find_mirror();
  // A glimpse has taken the mark on trust.
  const bool is_marked = element == Element::single;
  const auto true_type = [&] { return is_marked && !fits(stored) ? Element::real : stored; };
  if (found == nullptr) return with_origin(upload_values(own, true_type(), size, on), origin());
  if (on == nullptr) on = current_device();
  Mirror& mirror = *found;
  const bool matches =
      mirror.matches(own, stored, size, on, first, n) ||
      (is_marked && n < length() && mirror.matches(own, Element::real, size, on, first, n));
  if (!matches) mirror.renew(own, true_type(), size, on);
  mirror.node->lineage.origin = origin();
  NodePtr node = make_reshape(mirror.node, size);
  if (matches && !mirror.is_reported)
    mirror.is_reported = report_comparison(n * host_bytes(element));
  return node;
}

Origin Object::origin() const {
  if (handle != nullptr && handle->node) return handle->node->lineage.origin;
  return !is_gpu ? Origin::plain : is_made(value) ? Origin::made : Origin::own;
}

bool Object::is_mat_or_vec() const {
  return is_numeric && (rank == 0 || rank == 2) && length() <= INT_MAX;
}

bool Object::fits(Element narrow) const {
  const auto* x = static_cast<const double*>(values());
  return with_narrow_type(narrow, [&](auto zero) {
    return std::all_of(x, x + length(), [](double each) {
      return each != each || static_cast<decltype(zero)>(each) == each;
    });
  });
}

const int* Object::region(uword first, uword n, int* room) const {
  if (const void* all = DATAPTR_OR_NULL(value)) return static_cast<const int*>(all) + first;
  INTEGER_GET_REGION(value, static_cast<R_xlen_t>(first), static_cast<R_xlen_t>(n), room);
  return room;
}

const double* Object::region(uword first, uword n, double* room) const {
  if (const void* all = DATAPTR_OR_NULL(value)) return static_cast<const double*>(all) + first;
  REAL_GET_REGION(value, static_cast<R_xlen_t>(first), static_cast<R_xlen_t>(n), room);
  return room;
}

SEXP Object::labels(int side) const {
  SEXP both = dimnames();
  return both != R_NilValue ? VECTOR_ELT(both, side) : R_NilValue;
}

SEXP Object::dimnames() const { return Rf_getAttrib(value, R_DimNamesSymbol); }
SEXP Object::names() const { return Rf_getAttrib(value, R_NamesSymbol); }

Rcpp::RObject plain_copy(const Object& x) {
  const auto unmarked = [](SEXP copy) {
    Rf_setAttrib(copy, R_ClassSymbol, R_NilValue);
    return Rf_asS4(copy, FALSE, 0);
  };
  if (x.handle == nullptr) return unmarked(Rcpp::Shield<SEXP>(Rf_shallow_duplicate(x.value)));
  const Rcpp::Shield<SEXP> copy(Rf_allocVector(TYPEOF(x.value), XLENGTH(x.value)));
  void* to = writable_elements(copy);
  if (x.handle->copy == nullptr) {
    with_memory(x.bytes(), [&] { download_values(*x.stored_node(), 0, x.length(), to); });
    report_download(x.bytes());
  } else if (x.length() > 0) {
    std::memcpy(to, x.handle->copy, x.length() * host_bytes(x.element));
  }
  SHALLOW_DUPLICATE_ATTRIB(copy, x.value);
  return unmarked(copy);
}

}  // namespace fusemat::r
