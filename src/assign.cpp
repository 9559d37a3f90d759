// `[<-`. It leaves values that do not suit the subscripts to base R, and growth but for the usual
// kind.
#include <algorithm>
#include <climits>
#include <cstddef>
#include <optional>
#include <unordered_set>
#include <vector>

#include "graph/arithmetic.h"
#include "graph/indices.h"
#include "object/transfer.h"
#include "subscripts.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// Puts NA for each place that is named again later, since the last value wins.
void keep_last(Axis& axis, uword extent) {
  if (axis.is_distinct) return;
  if (axis.on_device) {
    axis.on_device = last_of_each(*axis.on_device, extent);
  } else if (axis.is_spaced()) {
    axis.listed.assign(axis.n, NA_INTEGER);
    axis.listed.back() = static_cast<int>(axis.first + 1);
    axis.first = 0;
    axis.step = 1;
  } else if (axis.n < extent / 256) {
    std::unordered_set<int> seen;
    for (uword k = axis.n; k-- > 0;) {
      if (!seen.insert(axis.listed[k]).second) axis.listed[k] = NA_INTEGER;
    }
  } else {
    std::vector<bool> seen(extent + 1);
    for (uword k = axis.n; k-- > 0;) {
      const int place = axis.listed[k];
      if (place < 0) continue;
      if (seen[place]) axis.listed[k] = NA_INTEGER;
      seen[place] = true;
    }
  }
  axis.is_distinct = true;
}

/// One value under a mask needs no places, and fuses. A mask on the host that picks few is cheaper
/// as its places.
bool suits_mask(const Object& x, const Object& i, const Object& value) {
  if (!is_indexable(i) || i.element != Element::logical || value.length() != 1 ||
      i.length() != x.length())
    return false;
  if (i.is_gpu) return true;
  const auto* flags = static_cast<const int*>(i.values());
  return static_cast<uword>(std::count(flags, flags + i.length(), 0)) < i.length() / 8 * 7;
}

/// Reals keep their type for a plain value, and 16-bit ones for any. But floats that are in R's
/// memory take a plain double as it is, as they would from base R.
Element type_after(const Object& x, const Object& value) {
  if (is_16_bit(x.stored)) return x.stored;
  if (x.element != Element::single || !value.is_plain()) return std::max(x.element, value.element);
  const bool widens = x.handle == nullptr && !value.is_gpu && value.element == Element::real &&
                      !value.fits(Element::single);
  return widens ? Element::real : Element::single;
}

/// The first place, from 0, if the subscript is a plain run of neighbours in a vector with no names
/// that grows by it, or has room to grow.
std::optional<uword> start_of_run(const Object& x, const Object& i) {
  if (x.rank > 0 || !i.is_mat_or_vec() || i.is_gpu || i.element == Element::logical ||
      i.length() == 0 || x.names() != R_NilValue)
    return {};
  const bool has_room = x.handle != nullptr && x.handle->node && has_spare_room(*x.handle->node);
  if (!has_room && !(index_at(i, i.length() - 1) >= static_cast<double>(x.length()) + 1)) return {};
  const double first = index_at(i, 0);
  if (!(first >= 1 && first + static_cast<double>(i.length()) <= INT_MAX)) return {};
  for (uword k = 1; k < i.length(); ++k) {
    if (index_at(i, k) != first + static_cast<double>(k)) return {};
  }
  return static_cast<uword>(first) - 1;
}

/// Base R gives NA both for a subscript of NA and for one beyond the end.
bool is_inside(const Object& x, const Object& i) {
  if (!i.is_numeric || i.element == Element::logical) return false;
  const Rcpp::NumericVector places(i.is_gpu ? SEXP(plain_copy(i)) : i.value);
  return std::none_of(places.begin(), places.end(),
                      [&](double place) { return place >= static_cast<double>(x.length()) + 1; });
}

/// Collecting the dead versions of a large matrix is cheaper than the copy that they would force.
void drop_dead_versions(const Object& x, uword n_written) {
  if (x.handle == nullptr || !x.handle->node || x.bytes() < uword{16} << 20) return;
  Store* store = x.handle->node->storage.get();
  if (store != nullptr && store->wants_collection(n_written)) collect_young();
}

}  // namespace

// NULL for what is left to base R. A subscript that is missing is TRUE.
// [[Rcpp::export(rng = false)]]
RObject native_assign(const Object& x, const Object& i, const Object& j, int n_subscripts,
                      const Object& value) {
  if (!x.is_gpu || !is_indexable(x) || x.length() == 0 || !is_indexable(value)) return R_NilValue;
  const Element element = type_after(x, value);
  const Element computed = computed_as(element);
  bool overflowed = false;
  const auto finish = [&](const auto& make) -> RObject {
    const auto n_uses = x.small_uses_after(value.is_gpu || i.is_gpu ? x.length() : value.length());
    const NodePtr node = with_memory(x.bytes(), [&] {
      return make(node_in_size(x, element, size_of_pass(x, {&x}),
                               x.device != nullptr ? x.device : value.device));
    });
    warn_if_overflowed(overflowed, element);
    RObject result = gpu_object(node, Attributes::of(x));
    if (!n_uses) return result;
    const Object own(result);
    own.handle->n_small_uses = n_uses;
    return own.is_better_plain() ? plain_copy(own) : result;
  };

  if (value.length() == 0) {
    const auto none = select(x, i, j, n_subscripts);
    if (!none || count(none->size()) > 0) return R_NilValue;
    return finish([](const NodePtr& old) { return old; });
  }

  if (n_subscripts == 1 && suits_mask(x, i, value)) {
    return finish([&](const NodePtr& old) {
      const NodePtr mask = node_in_size(i, Element::logical, old->size, old->device);
      const NodePtr is_known = apply_function("!", apply_function("is.na", mask));
      const NodePtr given = recycled_node(value, element, old->size, old->device, &overflowed);
      return make_convert(make_choice(operate("&", mask, is_known), make_convert(given, computed),
                                      make_convert(old, computed)),
                          element);
    });
  }

  const std::optional<uword> first = n_subscripts == 1 ? start_of_run(x, i) : std::nullopt;
  if (first && i.length() % value.length() == 0) {
    return finish([&](const NodePtr& old) {
      return with_run(old, *first, i.length(),
                      recycled_node(value, element, value.size, old->device, &overflowed));
    });
  }

  std::optional<Subscripts> selection = select(x, i, j, n_subscripts);
  if (!selection || (selection->axes[0].may_pass_end && !is_inside(x, i))) return R_NilValue;
  const bool has_gaps = selection->has_axis([](const Axis& axis) { return axis.has_gaps; });
  if ((has_gaps && value.length() > 1) || count(selection->size()) % value.length() != 0)
    return R_NilValue;
  drop_dead_versions(x, count(selection->size()));
  return finish([&](const NodePtr& old) {
    if (count(selection->size()) == 0) return old;
    // The host writes a table's rows in order, which costs less than finding those that repeat.
    const Axis& rows = selection->axes[0];
    const bool rows_repeat = old->device == host_device() && selection->axes.size() == 2 &&
                             !rows.is_spaced() && !rows.is_distinct && value.length() > 1;
    for (std::size_t side = rows_repeat ? 1 : 0; side < selection->axes.size(); ++side) {
      Axis& axis = selection->axes[side];
      if (value.length() > 1 || axis.is_spaced()) keep_last(axis, selection->extents[side]);
    }
    Part part = selection->part(old->device);
    part.rows_repeat = rows_repeat;
    return replaced(old, part, recycled_node(value, element, value.size, old->device, &overflowed));
  });
}

// A matrix with `x` on its diagonal, recycled.
// [[Rcpp::export(rng = false)]]
RObject native_diagonal_matrix(const Object& x, const Rcpp::NumericVector& dim, SEXP dimnames) {
  const SizeMat size = size_in(dim);
  const Part diagonal{SizeMat(std::min(size.n_rows, size.n_cols), 1), {0, size.n_rows + 1, 0}};
  const NodePtr node = with_memory(bytes_of(x.element, size), [&] {
    const NodePtr values = x.node();
    const double zero = 0;  // whose bits are also those of an integer 0
    const NodePtr one_zero = upload_values(&zero, x.element, SizeMat(1, 1), values->device);
    return replaced(make_repeat(one_zero, size), diagonal, values);
  });
  return gpu_object(node, Attributes::matrix(dimnames));
}

// `diag` of a matrix or a vector that has no names, and no side of one element. Otherwise NULL.
// [[Rcpp::export(rng = false)]]
RObject native_bare_diag(const Object& x) {
  const auto n = static_cast<double>(x.size.n_rows);
  if (!x.is_mat_or_vec() || n < 2 || x.names() != R_NilValue || x.dimnames() != R_NilValue)
    return R_NilValue;
  if (!x.is_matrix()) return native_diagonal_matrix(x, {n, n}, R_NilValue);
  return x.size.n_cols > 1 ? r::diagonal_vector(x) : RObject();
}

// `x` as a matrix of `dim`, with a regular part replaced by `value`, which is recycled.
// [[Rcpp::export(rng = false)]]
RObject native_write(const Object& x, const Rcpp::NumericVector& dim,
                     const Rcpp::NumericVector& part, const Object& value) {
  const Part where{size_in(part), Window::whole(size_in(dim)).through(affine_in(part))};
  bool overflowed = false;
  const NodePtr node = with_memory(x.bytes(), [&] {
    const NodePtr old = x.node();
    return replaced(old, where,
                    recycled_node(value, x.element, value.size, old->device, &overflowed));
  });
  warn_if_overflowed(overflowed, x.element);
  return gpu_object(node, Attributes::of(x));
}
