// Records R's operators and Math functions: recycling and attributes. Each returns NULL for a case
// that it leaves to base R.
#include <algorithm>
#include <string>
#include <string_view>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "object/idle.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

std::string describe_dim(const Rcpp::IntegerVector& dim) {
  std::string text;
  for (const int extent : dim) text += (text.empty() ? "" : "x") + std::to_string(extent);
  return text;
}

void require_conformable(std::string_view symbol, const Object& a, const Object& b) {
  if (a.rank == 0 || b.rank == 0 || (a.is_matrix() && b.is_matrix() && a.size == b.size)) return;
  const Rcpp::IntegerVector a_dim(a.dim);
  const Rcpp::IntegerVector b_dim(b.dim);
  if (std::equal(a_dim.begin(), a_dim.end(), b_dim.begin(), b_dim.end())) return;
  refuse_call("non-conformable arrays: `" + std::string(symbol) +
              "` needs equal sizes, but they are " + describe_dim(a_dim) + " and " +
              describe_dim(b_dim));
}

bool recycles(const Object& x, SizeMat size) {
  const uword n = x.length();
  return n == count(size) || (x.rank == 0 && (n == 1 || (n > 0 && n < count(size))));
}

/// They come from the operands that are as long as the result, and the first one wins.
Attributes attributes_from(const Object& a, const Object& b, uword n, bool all) {
  Attributes result;
  for (const Object* x : {&b, &a}) {
    if (x->length() != n) continue;
    const auto take = [](SEXP& to, SEXP from) { to = from != R_NilValue ? from : to; };
    take(result.dim, x->dim);
    take(result.dimnames, x->dimnames());
    take(result.names, x->names());
    if (all) result.owners[x == &a ? 0 : 1] = x->value;
  }
  if (result.dim != R_NilValue) result.names = R_NilValue;
  return result;
}

}  // namespace

// `is_dispatched` if the call came straight from S4 dispatch on a primitive.
// [[Rcpp::export(rng = false)]]
RObject native_binary(const std::string& generic, const Object& a, const Object& b,
                      bool is_dispatched) {
  const Operator* what = find_operator(generic);
  if (is_dispatched) {
    count_dispatch(a.handle, a.value);
    count_dispatch(b.handle, b.value);
  }
  if (what == nullptr || !a.is_numeric || !b.is_numeric) return R_NilValue;

  require_conformable(what->symbol, a, b);
  const bool a_leads =
      a.rank > 0 ||
      (b.rank == 0 && (b.length() == 1 || (a.length() != 1 && a.length() >= b.length())));
  const SizeMat size = size_of_pass(a_leads ? a : b, {&a, &b});
  if (!recycles(a, size) || !recycles(b, size)) return R_NilValue;
  if (count(size) > 0 && count(size) % std::min(a.length(), b.length()) != 0) {
    signal_warning("longer object length is not a multiple of shorter object length");
  }

  const Element a_type = a.element_beside(b);
  const Element b_type = b.element_beside(a);
  if (is_for_base_r(std::max(a_type, b_type), a, b)) return R_NilValue;
  const NodePtr node = with_memory(a_leads ? a.bytes() : b.bytes(), [&] {
    return apply_operator(*what, recycled_node(a, a_type, size, b.device),
                          recycled_node(b, b_type, size, a.device));
  });
  const bool keeps_all = what->group != Operator::comparison && what->group != Operator::logic;
  Attributes attributes = attributes_from(a, b, count(size), keeps_all);
  if (what->group != Operator::choice && is_of_flags(a) && is_of_flags(b))
    attributes.plain = a.magnitudes()->after(what->op, *b.magnitudes());
  return gpu_object(node, attributes);
}

// [[Rcpp::export(rng = false)]]
RObject native_unary(const std::string& name, const Object& a, bool is_dispatched) {
  if (is_dispatched) count_dispatch(a.handle, a.value);
  if (!a.is_numeric || !has_function(name)) return R_NilValue;
  const NodePtr node = with_memory(a.bytes(), [&] {
    return apply_function(name, node_in_size(a, a.element, size_of_pass(a, {&a}), a.device));
  });
  Attributes attributes = attributes_from(a, a, a.length(), !is_test(name));
  if (name == "-" && is_of_flags(a)) attributes.plain = a.magnitudes();
  return gpu_object(node, attributes);
}
