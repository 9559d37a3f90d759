// Turns R's subscripts into the places that they name.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "arrays.h"
#include "graph/strides.h"

namespace fusemat::r {

/// The whole part of element `k` of a subscript in R's memory.
inline double index_at(const Object& i, uword k) {
  int whole = 0;
  double real = 0;
  return is_whole(i.element) ? *i.region(k, 1, &whole) : std::trunc(*i.region(k, 1, &real));
}

/// The places along one side: evenly spaced, or listed on the host or on the device.
struct Axis {
  uword n = 0;
  uword first = 0;               // from 0
  uword step = 1;                // which wraps if it is negative
  std::vector<int> listed = {};  // from 1, with NA for none
  NodePtr on_device = nullptr;   // likewise
  bool has_gaps = false;
  bool is_distinct = true;  // for certain
  bool may_pass_end = false;
  RObject names = R_NilValue;  // if base R has picked them

  bool is_spaced() const { return n > 0 && listed.empty() && !on_device; }

  /// Those of `labels`, which are NULL unless the places are on the host.
  RObject labels_in(SEXP labels) const;
};

/// What the subscripts name. For `x[i]`, `x` counts as one column.
struct Subscripts {
  std::vector<uword> extents;  // of `x`
  std::vector<Axis> axes;      // two at least

  /// Of an array, later dimensions all count as columns.
  SizeMat size() const;

  template <class Test>
  bool has_axis(const Test& test) const {
    return std::any_of(axes.begin(), axes.end(), test);
  }
  bool is_spaced() const {
    return !has_axis([](const Axis& axis) { return !axis.is_spaced(); });
  }

  // These are of the evenly spaced sides, with all of any other.
  Strides strides() const;
  Affine affine() const;  // for two sides

  /// Lists are uploaded to `device`. A matrix may lie in a `window`.
  Part part(Device* device, std::optional<Window> window = {}) const;
};

/// With more than two subscripts, `j` is a list of all but the first. None for what is left to base
/// R. Bad subscripts get base R's errors.
std::optional<Subscripts> select(const Object& x, const Object& i, const Object& j,
                                 int n_subscripts);

/// A column of the elements of `x` that as many `flags` on its device pick.
NodePtr masked(const NodePtr& x, const NodePtr& flags);

/// Those of its `dim`.
std::vector<uword> extents_of(const Object& x);

}  // namespace fusemat::r
