// Records R's operators and Math functions: recycling and attributes. Each returns NULL for a case
// that it leaves to base R.
#include <algorithm>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>

#include "arithmetic.h"
#include "bindings.h"
#include "idle.h"
#include "object.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

std::string describe_dim(const int* dim, int n) {
  std::string text;
  for (int i = 0; i < n; ++i) text += (i > 0 ? "x" : "") + std::to_string(dim[i]);
  return text;
}

void require_conformable(std::string_view symbol, SEXP a, SEXP b) {
  const int* a_dim = INTEGER_RO(a);
  const int* b_dim = INTEGER_RO(b);
  const int a_rank = Rf_length(a);
  const int b_rank = Rf_length(b);
  if (std::equal(a_dim, a_dim + a_rank, b_dim, b_dim + b_rank)) return;
  guarded([&] {
    throw std::logic_error("non-conformable arrays: `" + std::string(symbol) +
                           "` needs equal sizes, but they are " + describe_dim(a_dim, a_rank) +
                           " and " + describe_dim(b_dim, b_rank));
  });
}

bool recycles(const Object& x, SEXP dim, SizeMat size) {
  const uword n = count(x.size);
  return n == count(size) || (dim == R_NilValue && (n == 1 || (n > 0 && n < count(size))));
}

NodePtr operand_node(const Object& x, const Object& other, SizeMat size) {
  if (x.is_gpu || count(x.size) != 1) {
    return make_repeat(x.node_beside(other), size);
  }
  const Element element = x.element_beside(other);
  if (!is_whole(x.element)) return make_scalar(element, *static_cast<const double*>(x.values));
  const int value = *static_cast<const int*>(x.values);
  return make_scalar(element, value == NA_INTEGER ? double_na() : value);
}

SEXP first_attribute(SEXP name, std::initializer_list<SEXP> owners) {
  for (SEXP owner : owners) {
    SEXP value = Rf_getAttrib(owner, name);
    if (value != R_NilValue) return value;
  }
  return R_NilValue;
}

/// `a` and `b` are the operands that are as long as the result, or NULL. The first one wins.
SEXP with_attributes(SEXP result, SEXP a, SEXP b, bool all) {
  PROTECT(result);
  for (SEXP owner : {b, a}) {
    if (all && owner != R_NilValue) Rf_copyMostAttrib(owner, result);
  }
  SEXP dim = first_attribute(R_DimSymbol, {a, b});
  Rf_setAttrib(result, R_DimSymbol, dim);
  SEXP name = dim != R_NilValue ? R_DimNamesSymbol : R_NamesSymbol;
  Rf_setAttrib(result, name, first_attribute(name, {a, b}));
  UNPROTECT(1);
  return mark_as_gpu(result);
}

}  // namespace

/// `dispatched` is whether the call came straight from S4 dispatch on a primitive.
SEXP fusemat_binary(SEXP generic, SEXP e1, SEXP e2, SEXP dispatched) {
  const Operator* what = find_operator(CHAR(STRING_ELT(generic, 0)));
  Object a(e1);
  Object b(e2);
  if (LOGICAL_ELT(dispatched, 0) == TRUE) {
    count_dispatch(a.handle, e1);
    count_dispatch(b.handle, e2);
  }
  if (what == nullptr || !a.is_numeric || !b.is_numeric) return R_NilValue;

  SEXP a_dim = Rf_getAttrib(e1, R_DimSymbol);
  SEXP b_dim = Rf_getAttrib(e2, R_DimSymbol);
  if (a_dim != R_NilValue && b_dim != R_NilValue) require_conformable(what->symbol, a_dim, b_dim);
  const bool a_leads =
      a_dim != R_NilValue ||
      (b_dim == R_NilValue &&
       (count(b.size) == 1 || (count(a.size) != 1 && count(a.size) >= count(b.size))));
  const SizeMat size = a_leads ? a.size : b.size;
  if (!recycles(a, a_dim, size) || !recycles(b, b_dim, size)) return R_NilValue;
  if (count(size) > 0 && count(size) % std::min(count(a.size), count(b.size)) != 0) {
    // A handler may run any code, which could move the operands' elements.
    Rf_warning("longer object length is not a multiple of shorter object length");
    a = Object(e1);
    b = Object(e2);
  }

  SEXP result = new_vector(a_leads ? a.bytes() : b.bytes(), [&] {
    return apply_operator(*what, operand_node(a, b, size), operand_node(b, a, size));
  });
  const bool keeps_all = what->group != Operator::comparison && what->group != Operator::logic;
  return with_attributes(result, count(a.size) == count(size) ? e1 : R_NilValue,
                         count(b.size) == count(size) ? e2 : R_NilValue, keeps_all);
}

SEXP fusemat_unary(SEXP generic, SEXP x, SEXP dispatched) {
  const std::string_view name = CHAR(STRING_ELT(generic, 0));
  const Object a(x);
  if (LOGICAL_ELT(dispatched, 0) == TRUE) count_dispatch(a.handle, x);
  if (!a.is_numeric || !has_function(name)) return R_NilValue;
  SEXP result = new_vector(a.bytes(), [&] { return apply_function(name, a.node()); });
  return with_attributes(result, x, R_NilValue, !is_test(name));
}
