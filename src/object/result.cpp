#include "result.h"

#include <climits>
#include <iterator>
#include <string>

#include "altrep.h"
#include "idle.h"
#include "report.h"
#include "transfer.h"

namespace fusemat::r {
namespace {

/// The class attribute itself carries `type = "float"`, or a 16-bit type, and `made = TRUE`. Those
/// thus go wherever the class does: into files, and onto the host data that base functions return.
SEXP class_attribute(int rank, Element element, bool is_made) {
  constexpr const char* shapes[] = {"vector", "matrix", "array"};
  const int shape = rank == 0 ? 0 : rank == 2 ? 1 : 2;
  static SEXP classes[2][std::size(shapes)][std::size(element_names)];
  SEXP& attribute = classes[is_made][shape][static_cast<int>(element)];
  if (attribute != nullptr) return attribute;
  const std::string prefix = element == Element::logical   ? "gpu_logical_"
                             : element == Element::integer ? "gpu_integer_"
                                                           : "gpu_";
  Rcpp::CharacterVector made(prefix + shapes[shape]);
  made.attr("package") = Rcpp::RObject(package_name());
  if (computed_as(element) == Element::single) made.attr("type") = name_of(element);
  if (is_made) made.attr("made") = true;
  R_PreserveObject(made);
  MARK_NOT_MUTABLE(made);
  return attribute = made;
}

void set_if_any(SEXP vector, SEXP name, SEXP value) {
  if (value != R_NilValue) Rf_setAttrib(vector, name, value);
}

void set_dim(SEXP vector, SizeMat size) {
  if (size.n_rows > INT_MAX) return;
  const Rcpp::Shield<SEXP> dim(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = static_cast<int>(size.n_rows);
  INTEGER(dim)[1] = static_cast<int>(size.n_cols);
  Rf_setAttrib(vector, R_DimSymbol, dim);
}

/// The dimensions go first, since their names need them. Only a disguise takes a class.
void set_listed(SEXP vector, SEXP list) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (const bool first : {true, false}) {
    for (R_xlen_t i = 0; i < XLENGTH(list); ++i) {
      SEXP name = Rf_installChar(STRING_ELT(names, i));
      SEXP value = VECTOR_ELT(list, i);
      if (name == R_ClassSymbol && (Rf_isS4(vector) || names_gpu_class(value))) continue;
      if ((name == R_DimSymbol) == first) set_if_any(vector, name, value);
    }
  }
}

/// With the other attributes comes the mark of an S4 object, or its lack. So a plain owner's are
/// taken by way of a stand-in that has it.
void take_others(SEXP vector, SEXP owner) {
  if (owner == R_NilValue) return;
  if (Rf_isS4(owner)) return Rf_copyMostAttrib(owner, vector);
  const Rcpp::Shield<SEXP> stand_in(Rf_allocVector(RAWSXP, 0));
  Rf_copyMostAttrib(owner, stand_in);
  Rf_copyMostAttrib(Rf_asS4(stand_in, TRUE, 0), vector);
}

bool is_watched(SEXP value) {
  const Handle* handle = find_handle(value);
  return handle != nullptr && handle->vector != nullptr;
}

SEXP renewed_vector(SEXP value) {
  const Handle& handle = *find_handle(value);
  const Rcpp::Shield<SEXP> vector(vector_for(handle.node, false, handle.plain));
  SHALLOW_DUPLICATE_ATTRIB(vector, value);
  return vector;
}

}  // namespace

Rcpp::RObject gpu_object(const NodePtr& node, const Attributes& attributes) {
  const Rcpp::Shield<SEXP> vector(vector_for(node, attributes.has_class, attributes.plain));
  if (attributes.has_size_of_node) set_dim(vector, node->size);
  set_if_any(vector, R_DimSymbol, attributes.dim);
  set_if_any(vector, R_DimNamesSymbol, attributes.dimnames);
  // Those of an array of one dimension are its dimnames.
  if (Rf_length(attributes.dim) != 1) set_if_any(vector, R_NamesSymbol, attributes.names);
  take_others(vector, attributes.owners[1]);
  take_others(vector, attributes.owners[0]);
  if (attributes.list != R_NilValue) unwind_protected([&] { set_listed(vector, attributes.list); });
  if (attributes.has_class) {
    const int rank = Rf_length(Rf_getAttrib(vector, R_DimSymbol));
    const bool is_made = node->lineage.origin == Origin::made;
    Rf_setAttrib(vector, R_ClassSymbol, class_attribute(rank, node->element, is_made));
  }
  return SEXP(vector);
}

Rcpp::RObject renewed(SEXP value) {
  if (TYPEOF(value) == VECSXP) {
    Rcpp::RObject list = value;
    for (R_xlen_t i = 0; i < XLENGTH(value); ++i) {
      if (!is_watched(VECTOR_ELT(value, i))) continue;
      if (list == value) list = Rf_shallow_duplicate(value);
      SET_VECTOR_ELT(list, i, renewed_vector(VECTOR_ELT(value, i)));
    }
    if (list != value) watch_list(list);
    return list;
  }
  return is_watched(value) ? renewed_vector(value) : value;
}

Rcpp::RObject plain_elements(const NodePtr& node, uword first, uword n, SEXP names) {
  Rcpp::RObject vector = Rf_allocVector(r_type(node->element), static_cast<R_xlen_t>(n));
  void* to = writable_elements(vector);
  with_memory(bytes_of(node->element, node->size), [&] { download_values(*node, first, n, to); });
  report_download(bytes_of(node->element, SizeMat(n, 1)));
  set_if_any(vector, R_NamesSymbol, names);
  return vector;
}

}  // namespace fusemat::r
