#include "subscripts.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include "graph/arithmetic.h"
#include "graph/evaluate.h"
#include "graph/indices.h"
#include "object/transfer.h"
#include "reduce.h"

namespace fusemat::r {
namespace {

constexpr uword index_piece = 512;

/// Gives `use` each index of a piece, and stops after a piece where it has said false.
/// A sequence such as `1:n` is not expanded for this.
template <class Use>
bool all_indices(const Object& i, const Use& use) {
  const auto in_pieces = [&](auto zero) {
    decltype(zero) copied[index_piece];
    bool holds = true;
    for (uword done = 0; holds && done < i.length(); done += index_piece) {
      const uword n = std::min(index_piece, i.length() - done);
      const auto* values = i.region(done, n, copied);
      for (uword k = 0; k < n; ++k) holds &= use(done + k, values[k]);
    }
    return holds;
  };
  return is_whole(i.element) ? in_pieces(0) : in_pieces(0.0);
}

/// The whole part of an index, or 0 if that is not from 1 to `extent`.
int place_within(int index, uword extent) {
  return static_cast<unsigned>(index) <= extent ? index : 0;
}
int place_within(double index, uword extent) {
  return index >= 1 && index < static_cast<double>(extent) + 1 ? static_cast<int>(index) : 0;
}

Axis listed_axis(std::vector<int> places, bool may_have_gaps = true) {
  Axis axis{places.size()};
  axis.has_gaps = may_have_gaps && std::count(places.begin(), places.end(), NA_INTEGER) > 0;
  axis.is_distinct =
      std::adjacent_find(places.begin(), places.end(), std::greater_equal<>()) == places.end();
  axis.listed = std::move(places);
  return axis;
}

Axis device_axis(NodePtr places, bool has_gaps, bool is_distinct) {
  Axis axis{count(places->size)};
  axis.on_device = std::move(places);
  axis.has_gaps = has_gaps;
  axis.is_distinct = is_distinct;
  return axis;
}

/// For numbers that are all in range, and for all but the first or the last.
std::optional<Axis> host_numbers(const Object& i, uword extent) {
  const uword n = i.length();
  const auto end = static_cast<double>(extent);
  const double first = index_at(i, 0);
  if (n == 1 && extent > 1 && (first == -1 || first == -end)) {
    return Axis{extent - 1, first == -1 ? 1U : 0U};
  }
  const auto is_inside = [&](double index) { return index >= 1 && index < end + 1; };
  const double last = index_at(i, n - 1);
  if (!is_inside(first) || !is_inside(last)) return {};
  const double step = n > 1 ? index_at(i, 1) - first : 1;
  const uword start = to_uword(first);
  const uword whole_step = to_uword(std::abs(step) < end ? step : 0);
  const auto is_expected = [&](uword k, auto index) {
    const auto expected = static_cast<sword>(start + whole_step * k);
    if constexpr (std::is_integral_v<decltype(index)>) return index == expected;
    return (index >= static_cast<double>(expected)) && (index < static_cast<double>(expected + 1));
  };
  if (is_expected(n - 1, last) && all_indices(i, is_expected)) {
    Axis axis{n, start - 1, whole_step};
    axis.is_distinct = step != 0;
    return axis;
  }
  if (extent > INT_MAX) return {};
  std::vector<int> places(n);
  const bool are_inside = all_indices(i, [to = places.data(), extent](uword k, auto index) {
    to[k] = place_within(index, extent);
    return to[k] > 0;
  });
  return are_inside ? std::optional(listed_axis(std::move(places), false)) : std::nullopt;
}

/// A matrix with a column of indices for each dimension, if they are all in range.
std::optional<Axis> host_tuples(const Object& i, const std::vector<uword>& extents) {
  const uword n = i.size.n_rows;
  std::vector<int> places(n, 1);
  const auto add_up = [&](const auto* indices) {
    bool are_inside = true;
    uword step = 1;
    for (uword side = 0; side < extents.size(); step *= extents[side++]) {
      for (uword k = 0; k < n; ++k) {
        const int place = place_within(indices[side * n + k], extents[side]);
        are_inside &= place > 0;
        places[k] += std::max(place - 1, 0) * static_cast<int>(step);
      }
    }
    return are_inside;
  };
  const bool are_inside = is_whole(i.element) ? add_up(static_cast<const int*>(i.values()))
                                              : add_up(static_cast<const double*>(i.values()));
  return are_inside ? std::optional(listed_axis(std::move(places), false)) : std::nullopt;
}

/// For TRUE, and for a value for each place.
std::optional<Axis> host_flags(const Object& i, uword extent) {
  const auto* flags = static_cast<const int*>(i.values());
  if (i.length() == 1 && flags[0] == 1) return Axis{extent};
  if (i.length() != extent || extent > INT_MAX) return {};
  // With no branch to mispredict, each place is written, and kept only if it is picked.
  std::vector<int> places(extent + 1 - std::count(flags, flags + extent, 0));
  const int missing = NA_LOGICAL;
  for (uword k = 0, n = 0; k < extent; n += flags[k++] != 0 ? 1 : 0)
    places[n] = flags[k] == missing ? missing : static_cast<int>(k + 1);
  places.pop_back();
  return listed_axis(std::move(places));
}

NodePtr integer_scalar(double value) { return make_scalar(Element::integer, value); }

NodePtr picked_from(const NodePtr& x, const NodePtr& places) {
  return gathered(x, {places->size, Window::whole(x->size), places});
}

std::optional<Axis> device_flags(const NodePtr& given, uword extent) {
  if (count(given->size) > extent) return {};
  const NodePtr flags =
      count(given->size) < extent ? make_repeat(given, SizeMat(extent, 1)) : given;
  if (!has_missing(flags)) return device_axis(true_places(*flags), false, true);
  const NodePtr places = true_places(*operate("|", flags, apply_function("is.na", flags)));
  return device_axis(make_choice(picked_from(flags, places), places, integer_scalar(double_na())),
                     true, false);
}

std::optional<Axis> device_numbers(const NodePtr& given, uword extent) {
  NodePtr i = make_reshape(make_convert(given, Element::integer), SizeMat(count(given->size), 1));
  const IndexOrder order = survey_indices(*i, extent);
  if (order != IndexOrder::other) return device_axis(i, false, order == IndexOrder::rising);
  const double least = reduced(i, "min", true);
  const double most = reduced(i, "max", true);
  const bool has_gaps = has_missing(i);
  // A number that no integer holds has become NA.
  if (has_gaps && !is_whole(given->element) &&
      reduced(apply_function("abs", given), "max", true) > INT_MAX)
    return {};
  const auto end = static_cast<double>(extent);
  if (least >= 0 && most <= end) {
    if (least == 0) {
      const NodePtr counts =
          operate("|", operate("!=", i, integer_scalar(0)), apply_function("is.na", i));
      i = picked_from(i, true_places(*counts));
    }
    return device_axis(i, has_gaps, false);
  }
  if (most > 0 || least < -end || has_gaps) return {};
  const int yes = 1;
  const NodePtr all = make_repeat(upload_values(&yes, Element::logical, SizeMat(1, 1), i->device),
                                  SizeMat(extent, 1));
  const Part left_out{i->size, Window::whole(all->size), apply_function("-", i)};
  return device_axis(true_places(*replaced(all, left_out, make_scalar(Element::logical, 0))), false,
                     true);
}

/// A matrix with a column of indices for each dimension, if they are all in range.
std::optional<Axis> device_tuples(const NodePtr& given, const std::vector<uword>& extents) {
  const NodePtr tuples = make_convert(given, Element::integer);
  evaluate(*tuples);
  NodePtr places;
  uword step = 1;
  for (uword side = 0; side < extents.size(); step *= extents[side++]) {
    const NodePtr own = make_part(tuples, SizeMat(tuples->size.n_rows, 1), {0, 1, 0, side, 0, 1});
    if (survey_indices(*own, extents[side]) == IndexOrder::other) return {};
    places = side == 0 ? own
                       : operate("+", places,
                                 operate("*", operate("-", own, integer_scalar(1)),
                                         integer_scalar(static_cast<double>(step))));
  }
  return device_axis(places, false, false);
}

/// None for a subscript of a rarer kind. Names are kept by R, so those that pick any are on the
/// host.
std::optional<Axis> common_axis(const Object& i, uword extent, bool picks_names) {
  if (!i.is_numeric || i.length() == 0) return {};
  const bool is_logical = i.element == Element::logical;
  if (!i.is_gpu) return is_logical ? host_flags(i, extent) : host_numbers(i, extent);
  if (picks_names || !is_indexable(i) || extent > INT_MAX) return {};
  return with_memory(i.bytes(), [&] {
    return is_logical ? device_flags(i.own_node(), extent) : device_numbers(i.own_node(), extent);
  });
}

/// Base R picks from the numbers of the places, so its rules and its errors hold. `side` is 0 for a
/// single subscript.
std::optional<Axis> axis_by_base_r(const Object& x, const Object& i, int side, uword extent) {
  if (!is_indexable(x)) return {};
  const RObject picked = own_function("places_named")(x.value, Rcpp::List::create(i.value), side);
  if (picked.isNULL()) return {};
  const Object places(picked);
  std::optional<Axis> axis;
  if (places.length() > 0) axis = host_numbers(places, extent);
  if (!axis) axis = listed_axis(Rcpp::as<std::vector<int>>(picked));
  axis->may_pass_end = side == 0 && axis->has_gaps;
  if (side == 0) axis->names = places.names();
  return axis;
}

std::optional<Axis> side_axis(const Object& x, const Object& i, int side, uword extent) {
  std::optional<Axis> axis = common_axis(i, extent, x.labels(side - 1) != R_NilValue);
  return axis ? axis : axis_by_base_r(x, i, side, extent);
}

std::optional<Axis> element_axis(const Object& x, const Object& i) {
  std::optional<Axis> axis;
  if (x.rank == 0 || !i.is_matrix() || i.element == Element::logical ||
      i.size.n_cols != static_cast<uword>(x.rank)) {
    axis = common_axis(i, x.length(), x.names() != R_NilValue);
  } else if (i.is_mat_or_vec() && i.length() > 0 && is_indexable(x) && x.names() == R_NilValue) {
    axis = i.is_gpu ? with_memory(i.bytes(), [&] { return device_tuples(i.node(), extents_of(x)); })
                    : host_tuples(i, extents_of(x));
  }
  return axis ? axis : axis_by_base_r(x, i, 0, x.length());
}

NodePtr table_of(const Axis& axis, Device* device) {
  if (axis.on_device || axis.listed.empty()) return axis.on_device;
  return upload_values(axis.listed.data(), Element::integer, SizeMat(axis.n, 1), device);
}

}  // namespace

NodePtr masked(const NodePtr& x, const NodePtr& flags) {
  const SizeMat size(count(x->size), 1);
  const NodePtr places = device_flags(flags, size.n_rows)->on_device;
  return count(places->size) > 0 ? picked_from(make_reshape(x, size), places)
                                 : make_stored(x->element, places->size, nullptr);
}

RObject Axis::labels_in(SEXP labels) const {
  if (!names.isNULL() || labels == R_NilValue) return names;
  const Rcpp::CharacterVector all(labels);
  if (is_spaced() && step == 1 && n == static_cast<uword>(all.size())) return labels;
  Rcpp::CharacterVector picked(n);
  for (uword k = 0; k < n; ++k) {
    const auto place =
        is_spaced() ? static_cast<R_xlen_t>(first + k * step) : R_xlen_t{listed[k]} - 1;
    picked[k] = place >= 0 ? SEXP(all[place]) : NA_STRING;
  }
  return SEXP(picked);
}

SizeMat Subscripts::size() const {
  SizeMat size(axes[0].n, 1);
  for (std::size_t k = 1; k < axes.size(); ++k)
    size.n_cols = checked_count(SizeMat(size.n_cols, axes[k].n));
  return size;
}

Strides Subscripts::strides() const {
  Strides result{0, {}};
  uword step = 1;
  for (std::size_t k = 0; k < axes.size(); step *= extents[k++]) {
    result.offset += axes[k].first * step;
    result.dims.push_back({axes[k].n, axes[k].step * step});
  }
  return result;
}

Affine Subscripts::affine() const {
  return {axes[0].first, axes[0].step, 0, axes[1].first, 0, axes[1].step};
}

Part Subscripts::part(Device* device, std::optional<Window> window) const {
  if (axes.size() == 2) {
    return {size(), window.value_or(Window{0, 1, extents[0]}).through(affine()),
            table_of(axes[0], device), table_of(axes[1], device)};
  }
  std::vector<NodePtr> tables;
  for (const Axis& axis : axes) tables.push_back(table_of(axis, device));
  return part_for(strides(), tables, device);
}

std::vector<uword> extents_of(const Object& x) {
  if (x.is_matrix()) return {x.size.n_rows, x.size.n_cols};
  const Rcpp::IntegerVector dim(x.dim);
  return {dim.begin(), dim.end()};
}

std::optional<Subscripts> select(const Object& x, const Object& i, const Object& j,
                                 int n_subscripts) {
  if (!x.is_gpu || !x.is_numeric || x.length() == 0) return {};
  if (n_subscripts == 1) {
    std::optional<Axis> axis = element_axis(x, i);
    if (!axis) return {};
    Subscripts selection{{x.length(), 1}, std::vector<Axis>(2, Axis{1})};
    selection.axes[0] = std::move(*axis);
    return selection;
  }
  if (n_subscripts != x.rank || (x.rank > 2 && !is_indexable(x))) return {};
  Subscripts selection{extents_of(x), {}};
  selection.axes.reserve(x.rank);
  for (int side = 0; side < x.rank; ++side) {
    const Object index = side == 0     ? i
                         : x.rank == 2 ? j
                                       : Object(SEXP(Rcpp::List(j.value)[side - 1]));
    std::optional<Axis> axis = side_axis(x, index, side + 1, selection.extents[side]);
    if (!axis) return {};
    selection.axes.push_back(std::move(*axis));
  }
  return selection;
}

}  // namespace fusemat::r
