// Upload, download, conversion and regular parts: the steps that methods are built from.
#include "arrays.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <string>
#include <utility>

#include <fusemat/eval/results.hpp>
#include <fusemat/eval/search.hpp>

#include "graph/arithmetic.h"
#include "graph/evaluate.h"
#include "graph/leaves.h"
#include "graph/strides.h"
#include "object/transfer.h"
#include "reduce.h"

using namespace fusemat;
using namespace fusemat::r;

Element r::element_named(std::string_view name) {
  const auto* found = std::find(std::begin(element_names), std::end(element_names), name);
  return static_cast<Element>(found - std::begin(element_names));
}

std::optional<bool> r::flag_in(const Object& x) {
  if (!x.is_numeric || x.is_gpu || x.element != Element::logical || x.length() != 1) return {};
  const int value = *static_cast<const int*>(x.values());
  return value == NA_LOGICAL ? std::nullopt : std::optional(value != 0);
}

std::optional<double> r::whole_number_in(const Object& x) {
  if (!x.is_numeric || x.is_gpu || x.element == Element::logical || x.length() != 1) return {};
  const auto value = Rcpp::as<double>(x.value);
  return std::isfinite(value) && value == std::trunc(value) ? std::optional(value) : std::nullopt;
}

Side Side::of(const Object& x, int side) {
  if (!x.is_matrix() || x.dimnames() == R_NilValue) return {};
  SEXP titles = Object(x.dimnames()).names();
  return {x.labels(side),
          titles != R_NilValue ? SEXP(Rcpp::CharacterVector(titles)[side]) : R_NilValue};
}

RObject r::dimnames_of(Side rows, Side cols) {
  const bool has_titles = rows.title != R_NilValue || cols.title != R_NilValue;
  Rcpp::List both = Rcpp::List::create(rows.labels, cols.labels);
  if (has_titles) {
    Rcpp::CharacterVector titles(2);
    if (rows.title != R_NilValue) titles[0] = rows.title;
    if (cols.title != R_NilValue) titles[1] = cols.title;
    both.names() = titles;
  }
  return SEXP(both);
}

namespace {

bool has_own_fold(const Object& x) { return x.rank > 2 && x.handle != nullptr && x.handle->node; }

}  // namespace

SizeMat r::size_of_pass(const Object& leader, std::initializer_list<const Object*> operands) {
  const uword n = leader.length();
  if (leader.rank <= 2) return leader.size;
  SizeMat size = leader.size;
  Refolding dearest = Refolding::nothing;
  for (const Object* x : operands) {
    if (!has_own_fold(*x) || x->length() != n) continue;
    const Refolding cost = cost_of_refolding(*x->handle->node);
    if (cost > dearest) dearest = cost, size = x->handle->node->size;
  }
  // A vector is recycled fastest as a column.
  for (const Object* x : operands) {
    const uword own = x->length();
    if (dearest != Refolding::pass && own > 1 && own < n && n % own == 0)
      return SizeMat(own, n / own);
  }
  return size;
}

NodePtr r::node_in_size(const Object& x, Element element, SizeMat size, Device* beside) {
  if (!has_own_fold(x)) return make_reshape(x.node_as(element, beside), size);
  if (x.handle->n_small_uses) x.handle->n_small_uses = 0;
  return make_convert(make_refolded(x.handle->node, size), element);
}

NodePtr r::recycled_node(const Object& x, Element element, SizeMat size, Device* beside,
                         bool* overflowed) {
  if (x.handle != nullptr && overflowed != nullptr)
    return make_repeat(narrowed_node(x.node_as(x.stored, beside), element, *overflowed), size);
  if (x.rank > 2 && x.is_gpu && x.length() == count(size) && overflowed == nullptr)
    return node_in_size(x, element, size, beside);
  if (x.is_gpu || x.length() != 1) return make_repeat(x.node_as(element, beside, overflowed), size);
  if (is_whole(x.element)) {
    const int value = *static_cast<const int*>(x.values());
    return make_scalar(element, value == NA_INTEGER ? double_na() : value);
  }
  const double value = *static_cast<const double*>(x.values());
  NodePtr scalar = make_scalar(element, value);
  if (overflowed != nullptr && std::isfinite(value) && std::isinf(scalar->value))
    *overflowed = true;
  return scalar;
}

void r::warn_if_overflowed(bool overflowed, Element element) {
  if (!overflowed) return;
  signal_warning(
      ("values beyond the range of " + std::string(r::name_of(element)) + " became infinite")
          .c_str());
}

NodePtr r::narrowed_node(const NodePtr& x, Element element, bool& overflowed) {
  const NodePtr result = make_convert(x, element);
  const auto largest = [](Element type) {
    constexpr double all[] = {1, 0x1p31, FLT_MAX, DBL_MAX, 65504, 0x1.fep127};
    return all[static_cast<int>(type)];
  };
  if (is_whole(element) || largest(x->element) <= largest(element) || count(x->size) == 0)
    return result;
  const auto n_infinite = [](const NodePtr& values) {
    const NodePtr wide = make_convert(values, computed_as(values->element));
    return reduced(apply_function("is.infinite", wide), "sum", false);
  };
  const bool has_infinite = with_narrow_type(element, [&](auto zero) {
    const auto values = widened(array_in<decltype(zero)>(*result));
    return ever(apply_to<ops::is_infinite_op>(values));
  });
  if (has_infinite && n_infinite(result) > n_infinite(x)) overflowed = true;
  return result;
}

CommonType& CommonType::operator<<(const Object& x) {
  const bool yields = x.element == Element::real && x.is_plain();
  has_real_ = has_real_ || yields;
  if (!yields) fixed_ = std::max(fixed_, x.element);
  if (yields || x.element == Element::integer) yielding_.push_back(x);
  return *this;
}

Element CommonType::get() const {
  if (fixed_ != Element::single) return has_real_ ? Element::real : fixed_;
  const auto suits = [&](const Object& x) { return suits_float(x); };
  return std::all_of(yielding_.begin(), yielding_.end(), suits) ? fixed_ : Element::real;
}

bool CommonType::suits_float(const Object& x) const {
  if (x.element == Element::real && !x.magnitudes()->suit_float()) return false;
  if (care_ == Care::range || x.length() == 0) return true;
  if (x.is_gpu) {
    if (x.element == Element::real)
      return care_ != Care::digits && x.magnitudes()->greatest <= 0x1p24;
    const NodePtr is_large =
        operate(">", apply_function("abs", x.own_node()), make_scalar(Element::integer, 0x1p24));
    return with_memory(x.bytes(), [&] { return reduced(is_large, "sum", true); }) == 0;
  }
  const auto are_kept = [&](const auto* values) {
    return std::all_of(values, values + x.length(), [&](double each) {
      return static_cast<float>(each) == each || each != each ||
             (care_ != Care::digits && each != std::floor(each));
    });
  };
  return is_whole(x.element) ? are_kept(static_cast<const int*>(x.values()))
                             : are_kept(static_cast<const double*>(x.values()));
}

// `x` has the storage mode of `type`. The result is on the current device.
// [[Rcpp::export(rng = false)]]
RObject native_upload(const Object& x, const std::string& type) {
  const Element element = element_named(type);
  Device* const device = guarded(current_device);
  const bool stays = x.handle != nullptr && x.device == device;
  const void* values = stays ? nullptr : x.values();
  bool overflowed = false;
  NodePtr node = with_memory(x.bytes(), [&] {
    if (stays) return narrowed_node(x.node_as(x.stored, device), element, overflowed);
    if (x.is_gpu && x.handle == nullptr) return x.node_as(element, device, &overflowed);
    return upload_values(values, element, x.size, device, &overflowed);
  });
  warn_if_overflowed(overflowed, element);
  return gpu_object(with_origin(std::move(node), Origin::own), Attributes::shape_of(x));
}

// [[Rcpp::export(rng = false)]]
RObject native_download(const Object& x) { return x.is_gpu ? plain_copy(x) : RObject(x.value); }

// The first `n` elements as a plain vector.
// [[Rcpp::export(rng = false)]]
RObject native_first_elements(const Object& x, int n) {
  return plain_elements(with_memory(x.bytes(), [&] { return x.stored_node(); }), 0, n);
}

// Empty for what are not numbers.
// [[Rcpp::export(rng = false)]]
std::string native_type(const Object& x) { return x.is_numeric ? r::name_of(x.stored) : ""; }

// [[Rcpp::export(rng = false)]]
bool is_operand(const Glimpse& x) { return x.is_numeric; }

// [[Rcpp::export(rng = false)]]
bool is_mat_or_vec(const Glimpse& x) { return x.is_mat_or_vec(); }

// [[Rcpp::export(name = "is_indexable", rng = false)]]
bool native_is_indexable(const Glimpse& x) { return is_indexable(x); }

// The first of the longest. NULL unless all are numbers with elements, and so can be recycled to
// it.
// [[Rcpp::export(rng = false)]]
RObject longest(const Rcpp::List& values) {
  SEXP found = R_NilValue;
  uword most = 0;
  for (SEXP each : values) {
    const Glimpse x(each);
    if (!is_indexable(x) || x.length() == 0) return R_NilValue;
    if (x.length() > most) found = each, most = x.length();
  }
  return found;
}

// [[Rcpp::export(rng = false)]]
bool is_flag(const Object& x) { return flag_in(x).has_value(); }

// [[Rcpp::export(rng = false)]]
bool is_whole_number(const Glimpse& x, double lowest = 0) {
  const std::optional<double> value = whole_number_in(x);
  return value && *value >= lowest;
}

// [[Rcpp::export(rng = false)]]
bool is_filled_matrix(const Glimpse& x) { return x.is_numeric && x.is_matrix() && x.length() > 0; }

// [[Rcpp::export(rng = false)]]
bool is_square(const Glimpse& x) { return is_filled_matrix(x) && x.size.n_rows == x.size.n_cols; }

// Whether it is a matrix or a vector with elements, in `n` rows.
// [[Rcpp::export(rng = false)]]
bool is_right_side(const Glimpse& x, double n) {
  return x.is_mat_or_vec() && x.length() > 0 && static_cast<double>(x.size.n_rows) == n;
}

// A single number is a plain value.
// [[Rcpp::export(rng = false)]]
SEXP plain_if_single(const Glimpse& x) {
  return x.is_gpu && x.rank == 0 && x.length() == 1 ? SEXP(plain_copy(x)) : x.value;
}

// The type that it is computed in.
// [[Rcpp::export(rng = false)]]
std::string math_type(const Object& x) { return r::name_of(x.element); }

// With `at_least` "real", it is float or double. `care` counts from 0 through those of `Care`.
// [[Rcpp::export(rng = false)]]
std::string native_common_type(const Rcpp::List& values, const std::string& at_least, int care) {
  CommonType type(at_least == "real" ? Element::real : element_named(at_least),
                  static_cast<Care>(care));
  for (SEXP each : values) type << Object(each);
  return r::name_of(type.get());
}

// The type for the plain doubles that base R has made of these gpu objects: float if they are, and
// that loses nothing.
// [[Rcpp::export(rng = false)]]
std::string native_result_type(const Object& value, const Rcpp::List& operands) {
  Element widest = Element::logical;
  for (SEXP each : operands) widest = std::max(widest, Glimpse(each).element);
  return widest == Element::single && value.fits(widest) ? "float" : "double";
}

// Of the device that `x` is on, or would go to.
// [[Rcpp::export(rng = false)]]
bool has_double(const Glimpse& x) {
  return !lacks_double(x.device != nullptr ? x.device : guarded(current_device));
}

// NULL if the elements are in R's memory, or there are none.
// [[Rcpp::export(rng = false)]]
RObject native_device_of(const Glimpse& x) {
  if (x.handle == nullptr || x.device == nullptr) return R_NilValue;
  return Rcpp::wrap(api().describe(x.device)->id);
}

// Plain values go to the device of `beside`, and take its origin. An empty `type` is that of `x`.
// [[Rcpp::export(rng = false)]]
RObject native_convert(const Object& x, const std::string& type, const RObject& attributes,
                       const Glimpse& beside, bool has_class) {
  const Element element = type.empty() ? x.stored : element_named(type);
  bool overflowed = false;
  const NodePtr node = with_memory(x.bytes(), [&] {
    if (x.handle != nullptr) return make_convert(x.stored_node(), element);
    return with_origin(
        x.node_as(element, x.device != nullptr ? x.device : beside.device, &overflowed),
        (x.is_gpu ? x : beside).origin());
  });
  warn_if_overflowed(overflowed, element);
  Attributes own;
  own.list = attributes;
  own.has_class = has_class;
  return gpu_object(node, own);
}

// Element (r, c) is that of `x` at the row and column that `part` gives.
// [[Rcpp::export(rng = false)]]
RObject native_part(const Object& x, const Rcpp::NumericVector& part) {
  return new_matrix(x.bytes(), [&] { return make_part(x.node(), size_in(part), affine_in(part)); });
}

// [[Rcpp::export(rng = false)]]
RObject recycled(const Object& x, const Rcpp::NumericVector& dim) {
  return new_matrix(x.bytes(), [&] { return make_repeat(x.node(), size_in(dim)); });
}

// An array of `dim` with no names, whose neighbours along each dimension lie `steps` apart in `x`.
// [[Rcpp::export(name = "strided", rng = false)]]
RObject native_strided(const Object& x, const Rcpp::IntegerVector& dim,
                       const Rcpp::NumericVector& steps) {
  Strides strides{0, {}};
  for (R_xlen_t k = 0; k < dim.size(); ++k)
    strides.dims.push_back({to_uword(dim[k]), to_uword(steps[k])});
  const SizeMat size = dim.size() == 2 ? SizeMat(dim[0], dim[1]) : SizeMat(strides.count(), 1);
  const NodePtr node = with_memory(x.bytes(), [&] {
    if (count(size) == 0) return make_stored(x.stored, size, nullptr);
    if (x.handle != nullptr && x.handle->n_small_uses) x.handle->n_small_uses = 0;
    const NodePtr all = make_strided(x.stored_node(), strides);
    return dim.size() == 2 ? make_refolded(all, size) : all;
  });
  return gpu_object(node, {dim});
}

// The elements in order, as a matrix with no names. `x` has some, and deferred work stays deferred.
// [[Rcpp::export(name = "folded", rng = false)]]
RObject native_folded(const Object& x, double n_rows) {
  const SizeMat size(to_uword(n_rows), x.length() / to_uword(n_rows));
  return new_matrix(x.bytes(), [&] { return make_refolded(x.stored_node(), size); });
}

RObject r::diagonal_vector(const Object& x) {
  const SizeMat size(std::min(x.size.n_rows, x.size.n_cols), 1);
  return new_vector(x.bytes(), [&] { return make_part(x.node(), size, {0, 1, 0, 0, 1, 0}); });
}

// [[Rcpp::export(name = "diagonal_of", rng = false)]]
RObject native_diagonal(const Object& x) { return diagonal_vector(x); }

// [[Rcpp::export(rng = false)]]
bool native_is_remote(const Glimpse& x) { return x.is_remote(); }
