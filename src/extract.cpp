// `[` and `drop`. Evenly spaced subscripts give a view, which costs nothing until it is read.
#include <algorithm>
#include <climits>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "subscripts.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// The first and the last element that a selection may read.
std::pair<uword, uword> range_of(const Subscripts& selection) {
  std::pair<uword, uword> range{0, 0};
  uword step = 1;
  for (std::size_t k = 0; k < selection.axes.size(); step *= selection.extents[k++]) {
    const Axis& axis = selection.axes[k];
    const uword first = axis.is_spaced() ? axis.first : 0;
    const uword last =
        axis.is_spaced() ? first + (axis.n - 1) * axis.step : selection.extents[k] - 1;
    range.first += std::min(first, last) * step;
    range.second += std::max(first, last) * step;
  }
  return range;
}

/// Where R has the elements, it picks a few sooner than the device's copy is made, checked or
/// waited for.
bool is_sooner_in_r(const Object& x, const Subscripts& selection, uword n_in_range) {
  if (x.is_remote()) return false;
  if (selection.has_axis([](const Axis& axis) { return axis.on_device != nullptr; })) return false;
  const uword n = count(selection.size());
  const bool is_sparse = n < n_in_range / 64 && n_in_range > Mirror::piece_bytes;
  return n <= 1 || (x.handle == nullptr && is_sparse) || x.spares_upload(n);
}

NodePtr selected(const NodePtr& node, const Subscripts& selection) {
  if (count(selection.size()) == 0) return make_stored(node->element, selection.size(), nullptr);
  if (selection.axes.size() > 2) {
    return selection.is_spaced() ? make_strided(node, selection.strides())
                                 : gathered(node, selection.part(node->device));
  }
  const NodePtr x = make_reshape(node, SizeMat(selection.extents[0], selection.extents[1]));
  if (selection.is_spaced()) return make_part(x, selection.size(), selection.affine());
  if (x->kind != Node::view || x->window.period > 0) return gathered(x, selection.part(x->device));
  return gathered(x->a, selection.part(x->device, x->window));
}

/// The dimensions of what is made of `x`, once `drop` may have been at them, and their names.
class Outline {
 public:
  /// `labels(side)` gives those along each side, which now has one of the `extents`.
  template <class Labels>
  Outline(const Object& x, const std::vector<uword>& extents, bool drops, const Labels& labels) {
    for (int side = 0; side < x.rank; ++side) {
      if (!drops || extents[side] != 1) kept_.push_back(side);
    }
    const bool is_whole = kept_.size() == static_cast<std::size_t>(x.rank);
    if (kept_.size() > 1 || is_whole) {
      Rcpp::IntegerVector own(kept_.size());
      for (R_xlen_t k = 0; k < own.size(); ++k) own[k] = static_cast<int>(extents[kept_[k]]);
      dim_ = titled(own, x.dim);
    }
    if (x.dimnames() == R_NilValue) return;
    if (dim_.isNULL()) {
      names_ = kept_.empty() ? only_labels(x.rank, labels) : labels(kept_[0]);
      return;
    }
    Rcpp::List all(kept_.size());
    for (R_xlen_t k = 0; k < all.size(); ++k) all[k] = labels(kept_[k]);
    const auto has_labels = [](SEXP each) { return each != R_NilValue; };
    if (is_whole || std::any_of(all.begin(), all.end(), has_labels))
      dimnames_ = titled(all, x.dimnames());
  }

  /// `node` has the elements. A matrix's must have its size, and an array's may have any.
  RObject object(const NodePtr& node, SEXP owner = R_NilValue) const {
    if (dim_.isNULL() && owner == R_NilValue && count(node->size) == 1)
      return vector_or_number(node, names_);
    return gpu_object(node, {dim_, dimnames_, names_, {owner, R_NilValue}});
  }

  /// A part of an array, in the size in which a matrix or a vector is read.
  NodePtr fitted(const NodePtr& node, const std::vector<uword>& extents) const {
    if (kept_.size() > 2) return node;
    return make_refolded(node, kept_.size() == 2 ? SizeMat(extents[kept_[0]], extents[kept_[1]])
                                                 : SizeMat(count(node->size), 1));
  }

 private:
  /// With those names of `model` that belong to the sides that are kept.
  template <class Vector>
  RObject titled(Vector values, SEXP model) const {
    if (SEXP titles = Glimpse(model).names(); titles != R_NilValue) {
      const Rcpp::CharacterVector all(titles);
      Rcpp::CharacterVector own(kept_.size());
      for (R_xlen_t k = 0; k < own.size(); ++k) own[k] = all[kept_[k]];
      values.names() = own;
    }
    return SEXP(values);
  }

  /// One element has a name only if just one side gives it any.
  template <class Labels>
  static RObject only_labels(int rank, const Labels& labels) {
    RObject found;
    for (int side = 0; side < rank; ++side) {
      const RObject own = labels(side);
      if (own.isNULL()) continue;
      if (!found.isNULL()) return R_NilValue;
      found = own;
    }
    return found;
  }

  std::vector<int> kept_;
  RObject dim_;
  RObject dimnames_;
  RObject names_;
};

/// None unless the subscripts are single numbers in range.
std::optional<uword> place_of_element(const Object& x, const Object& i, const Object& j,
                                      int n_subscripts) {
  const auto place_in = [](const Object& index, uword extent) -> std::optional<uword> {
    if (!index.is_numeric || index.is_gpu || index.element == Element::logical ||
        index.length() != 1)
      return {};
    const auto place = Rcpp::as<double>(index.value);
    if (!(place >= 1 && place < static_cast<double>(extent) + 1)) return {};
    return static_cast<uword>(place) - 1;
  };
  if (!is_indexable(x)) return {};
  if (n_subscripts == 1) return place_in(i, x.length());
  if (n_subscripts != 2 || !x.is_matrix()) return {};
  const auto row = place_in(i, x.size.n_rows);
  const auto col = place_in(j, x.size.n_cols);
  if (!row || !col) return {};
  return *row + *col * x.size.n_rows;
}

/// NULL for what is left to base R.
RObject extracted(const Object& x, const Subscripts& selection, int n_subscripts, bool drops) {
  const auto [first, last] = range_of(selection);
  const uword n_in_range = last - first + 1;
  if (is_sooner_in_r(x, selection, n_in_range)) return R_NilValue;

  const SizeMat size = selection.size();
  std::vector<uword> extents;
  for (const Axis& axis : selection.axes) extents.push_back(axis.n);
  const bool is_flat = n_subscripts != x.rank;
  if (!is_flat && *std::max_element(extents.begin(), extents.end()) > INT_MAX) return R_NilValue;
  // Base R has rules of its own for the names of nothing.
  if (count(size) == 0 && (x.rank == 1 || (!is_flat && x.dimnames() != R_NilValue)))
    return R_NilValue;
  std::optional<Outline> outline;
  if (!is_flat) {
    outline.emplace(x, extents, drops,
                    [&](int side) { return selection.axes[side].labels_in(x.labels(side)); });
  }
  const std::optional<unsigned> n_uses = x.small_uses_after(count(size));
  const NodePtr node = with_memory(bytes_of(x.element, size), [&, start = first] {
    const bool is_mat_or_vec = n_subscripts > 2;
    const NodePtr part =
        selected(is_mat_or_vec && x.handle != nullptr ? x.stored_node()
                                                      : x.node_for_range(start, n_in_range),
                 selection);
    return is_mat_or_vec ? outline->fitted(part, extents) : part;
  });
  if (n_uses) x.handle->n_small_uses = n_uses;
  return is_flat ? vector_or_number(node, selection.axes[0].labels_in(x.names()))
                 : outline->object(node);
}

}  // namespace

// NULL for what is left to base R. A subscript that is missing is TRUE.
// [[Rcpp::export(rng = false)]]
RObject native_extract(const Glimpse& x, const Object& i, const Object& j, int n_subscripts,
                       const Object& drop) {
  if (!drop.is_numeric || drop.is_gpu || drop.length() != 1 || x.is_better_plain())
    return R_NilValue;
  // Made from the mask, and not from places that nothing keeps, the result can be released.
  if (n_subscripts == 1 && x.is_remote() && is_indexable(x) && x.length() > 0 &&
      x.names() == R_NilValue && x.rank != 1 && i.is_gpu && i.is_numeric &&
      i.element == Element::logical && i.length() == x.length()) {
    const auto pick = [&] {
      return derive(x.bytes(), &masked, x.node_for_range(0, x.length()), i.own_node());
    };
    return vector_or_number(with_memory(x.bytes(), pick), R_NilValue);
  }
  const std::optional<Subscripts> selection = select(x, i, j, n_subscripts);
  if (!selection) return R_NilValue;
  return extracted(x, *selection, n_subscripts, Rcpp::as<double>(drop.value) != 0);
}

// The `head` of a matrix or a vector, or the elements of its `tail`. NULL for what is left to base
// R.
// [[Rcpp::export(rng = false)]]
RObject native_end(const Glimpse& x, const Object& n, bool is_tail) {
  const auto n_rows = static_cast<double>(x.size.n_rows);
  const double wanted = whole_number_in(n).value_or(0);
  const double n_kept = wanted < 0 ? n_rows + wanted : std::min(wanted, n_rows);
  if (!x.is_gpu || !x.is_mat_or_vec() || x.length() == 0 || n_kept < 1) return R_NilValue;
  const Axis rows{to_uword(n_kept), is_tail ? to_uword(n_rows - n_kept) : 0};
  const Subscripts selection{{x.size.n_rows, x.size.n_cols}, {rows, {x.size.n_cols}}};
  return extracted(x, selection, x.is_matrix() ? 2 : 1, false);
}

// `x` has elements, and a dimension of 1.
// [[Rcpp::export(rng = false)]]
RObject native_drop(const Object& x) {
  const std::vector<uword> extents = extents_of(x);
  const Outline outline(x, extents, true, [&](int side) { return RObject(x.labels(side)); });
  return outline.object(with_memory(x.bytes(), [&] { return x.stored_node(); }), x.value);
}

// The elements at integer places that are in range, or NA, as a vector with no names.
// [[Rcpp::export(name = "pick", rng = false)]]
RObject native_pick(const Object& x, const Object& places) {
  const SizeMat size(places.length(), 1);
  return new_vector(bytes_of(x.element, size), [&] {
    Subscripts selection{{x.length(), 1}, {{places.length()}, {1}}};
    selection.axes[0].on_device = places.node_as(Element::integer, x.device);
    return make_convert(selected(x.stored_node(), selection), x.element);
  });
}

// Whether `[` takes these subscripts of `[[` in the same way.
// [[Rcpp::export(rng = false)]]
bool names_one_element(const Glimpse& x, const Object& i, const Object& j, int n_subscripts) {
  return place_of_element(x, i, j, n_subscripts).has_value();
}

// `[[` for such subscripts, or else NULL. Once single reads have taken a sixteenth of the elements,
// as in `mapply`, all are downloaded, which spares a GPU a wait for each.
// [[Rcpp::export(rng = false)]]
RObject native_element(const Glimpse& x, const Object& i, const Object& j, int n_subscripts) {
  const std::optional<uword> place = place_of_element(x, i, j, n_subscripts);
  if (!place) return R_NilValue;
  if (x.is_remote() && ++x.handle->n_single_reads <= std::max<uword>(x.length() / 16, 16))
    return plain_elements(x.stored_node(), *place, 1, R_NilValue);
  if (!is_whole(x.element)) return Rcpp::wrap(static_cast<const double*>(x.values())[*place]);
  const int whole = static_cast<const int*>(x.values())[*place];
  if (x.element == Element::integer) return Rcpp::wrap(whole);
  return Rcpp::wrap(Rcpp::LogicalVector(1, whole));
}
