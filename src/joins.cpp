// Results that are made of copies: `cbind`, `rbind`, `rep` and the operands of `outer`.
#include <algorithm>
#include <climits>
#include <optional>
#include <vector>

#include "arrays.h"
#include "graph/evaluate.h"
#include "graph/strides.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// Puts matrices of one type one under another if `margin` is 1, and side by side if it is 2.
NodePtr joined(const Nodes& pieces, int margin, SizeMat size) {
  const auto has_device = [](const NodePtr& piece) { return piece->device != nullptr; };
  const auto first = std::find_if(pieces.begin(), pieces.end(), has_device);
  const auto join = [=, device = first != pieces.end() ? (*first)->device
                                                       : nullptr](const Nodes& nodes) {
    const NodePtr result = make_new(nodes[0]->element, size, device);
    Window window = Window::whole(size);
    for (const NodePtr& node : nodes) {
      if (result->device != nullptr) common_device(*result, node.get());
      evaluate_into(*node, *result, window);
      window.offset += margin == 1 ? node->size.n_rows : count(node->size);
    }
    return Nodes{result};
  };
  return derive_all(pieces, join).front();
}

/// The arguments of `rbind` if `side` is 0, or of `cbind` if it is 1, but for those that are NULL.
class Pieces {
 public:
  Pieces(const Rcpp::List& values, const Rcpp::CharacterVector& tags, int side) : side_(side) {
    for (R_xlen_t k = 0; k < values.size(); ++k) {
      if (SEXP(values[k]) == R_NilValue) continue;
      objects.emplace_back(SEXP(values[k]));
      tags_.push_back(tags[k]);
    }
  }

  /// The length that all have across the side. None if base R would complain.
  std::optional<uword> breadth() const {
    uword longest = 0;
    std::optional<uword> shared;
    for (const Object& x : objects) {
      if (!is_indexable(x) || x.length() == 0) return {};
      longest = std::max(longest, x.length());
      if (!x.is_matrix()) continue;
      if (shared.value_or(x.size[1 - side_]) != x.size[1 - side_]) return {};
      shared = x.size[1 - side_];
    }
    const uword n = shared.value_or(longest);
    const auto fills = [n](const Object& x) { return x.is_matrix() || n % x.length() == 0; };
    return n > 0 && std::all_of(objects.begin(), objects.end(), fills) ? std::optional(n)
                                                                       : std::nullopt;
  }

  uword extent_of(const Object& x) const { return x.is_matrix() ? x.size[side_] : 1; }

  SizeMat size_of(uword extent, uword breadth) const {
    return side_ == 0 ? SizeMat(extent, breadth) : SizeMat(breadth, extent);
  }

  /// Along the side the names are joined. Across it they are the first that any piece has.
  RObject dimnames(uword extent, uword breadth) const {
    const RObject along = joined_labels(extent);
    SEXP across = R_NilValue;
    for (const Object& x : objects) {
      if (across == R_NilValue && x.is_matrix()) across = x.labels(1 - side_);
      if (across == R_NilValue && !x.is_matrix() && x.length() == breadth) across = x.names();
    }
    if (along.isNULL() && across == R_NilValue) return R_NilValue;
    return side_ == 0 ? dimnames_of({along}, {across}) : dimnames_of({across}, {along});
  }

  std::vector<Object> objects;

 private:
  RObject joined_labels(uword extent) const {
    std::optional<Rcpp::CharacterVector> all;
    R_xlen_t done = 0;
    const auto put = [&](R_xlen_t k, SEXP label) {
      if (!all) all.emplace(extent);
      (*all)[done + k] = label;
    };
    for (std::size_t k = 0; k < objects.size();
         done += static_cast<R_xlen_t>(extent_of(objects[k++]))) {
      const Object& x = objects[k];
      if (!x.is_matrix() && tags_[k] != R_BlankString) put(0, tags_[k]);
      if (!x.is_matrix() || x.labels(side_) == R_NilValue) continue;
      const Rcpp::CharacterVector own(x.labels(side_));
      for (R_xlen_t i = 0; i < own.size(); ++i) put(i, own[i]);
    }
    return all ? SEXP(*all) : R_NilValue;
  }

  int side_;
  std::vector<SEXP> tags_;
};

/// The elements of `x` in every column of a matrix of this size, or with `across` in every row.
NodePtr spread(const NodePtr& x, SizeMat size, bool across) {
  const Strides strides{0, {{size.n_rows, across ? 0U : 1U}, {size.n_cols, across ? 1U : 0U}}};
  return make_refolded(make_strided(x, strides), size);
}

}  // namespace

// For gpu matrices of one type, whose result has these dimensions.
// [[Rcpp::export(rng = false)]]
RObject native_bind(const Rcpp::List& pieces, int margin, const Rcpp::NumericVector& dim) {
  const std::vector<Object> objects(pieces.begin(), pieces.end());
  return new_matrix(bytes_of(objects[0].element, size_in(dim)), [&] {
    Nodes nodes;
    for (const Object& piece : objects) nodes.push_back(piece.node());
    return joined(nodes, margin, size_in(dim));
  });
}

// `rbind` if `margin` is 1 and `cbind` if it is 2, or NULL for what is left to base R.
// [[Rcpp::export(rng = false)]]
RObject native_bind_values(const Rcpp::List& values, const Rcpp::CharacterVector& tags,
                           int margin) {
  const Pieces pieces(values, tags, margin - 1);
  const std::optional<uword> breadth = pieces.breadth();
  if (!breadth) return R_NilValue;
  CommonType type(Element::logical, Care::whole_numbers);
  uword extent = 0;
  for (const Object& x : pieces.objects) {
    type << x;
    extent += pieces.extent_of(x);
  }
  const Element element = type.get();
  Device* device = device_among(pieces.objects);
  if (device == nullptr) device = guarded(current_device);
  if (extent > INT_MAX || (element == Element::real && lacks_double(device))) return R_NilValue;
  const SizeMat size = pieces.size_of(extent, *breadth);
  const NodePtr node = with_memory(bytes_of(element, size), [&] {
    Nodes nodes;
    for (const Object& x : pieces.objects) {
      const NodePtr own = x.node_as(element, x.device != nullptr ? x.device : device);
      nodes.push_back(x.is_matrix() ? own : make_repeat(own, pieces.size_of(1, *breadth)));
    }
    return joined(nodes, margin, size);
  });
  return gpu_object(node, Attributes::matrix(pieces.dimnames(extent, *breadth)));
}

// `rep` with no names, or NULL unless each count is one whole number. `length_out` may be NULL.
// [[Rcpp::export(rng = false)]]
RObject native_rep(const Object& x, const Object& times, const Object& length_out,
                   const Object& each) {
  const uword n_times = count_in(times, 1).value_or(0);
  const uword stretched = x.length() * count_in(each, 1).value_or(0);
  if (!is_indexable(x) || n_times == 0 || stretched == 0 || stretched > INT_MAX) return R_NilValue;
  const uword n =
      length_out.value == R_NilValue ? stretched * n_times : count_in(length_out, 1).value_or(0);
  if (n == 0 || n > INT_MAX) return R_NilValue;
  const NodePtr node = with_memory(bytes_of(x.element, SizeMat(n, 1)), [&] {
    NodePtr all = x.node();
    if (stretched > x.length())
      all = spread(all, SizeMat(stretched / x.length(), x.length()), true);
    if (n == stretched) return all;
    all = make_reshape(all, SizeMat(stretched, 1));
    return n < stretched ? make_part(all, SizeMat(n, 1), {}) : make_repeat(all, SizeMat(n, 1));
  });
  return vector_or_number(node, R_NilValue);
}

// The two operands of `outer`, as vectors if they are `flat`. They keep their own types, but for
// plain doubles beside floats, or unless both are wanted `as_reals`. NULL unless both have numbers.
// [[Rcpp::export(rng = false)]]
RObject native_outer_operands(const Object& x, const Object& y, bool as_reals, bool flat) {
  if (!is_indexable(x) || !is_indexable(y) || x.length() == 0 || y.length() == 0) return R_NilValue;
  const Element real = (CommonType(Element::real) << x << y).get();
  const Object& own = x.is_gpu ? x : y;
  const auto operand = [&](const Object& z, bool across) {
    const NodePtr node = with_memory(z.bytes(), [&] {
      const Element element = as_reals || !is_whole(z.element) ? real : z.element;
      const NodePtr values = z.node_as(element, z.device != nullptr ? z.device : own.device);
      return spread(z.is_gpu ? values : with_origin(values, own.origin()),
                    SizeMat(x.length(), y.length()), across);
    });
    return gpu_object(node, flat ? Attributes() : Attributes::matrix());
  };
  const RObject first = operand(x, false);
  return Rcpp::List::create(first, operand(y, true));
}
