// Products and solvers for all slices of a batch at once.
#pragma once

#include <algorithm>

#include "../../linalg/chain.hpp"
#include "gpu.hpp"
#include "gpu_products.hpp"
#include "host.hpp"
#include "host_products.hpp"
#include "slices.hpp"

namespace fusemat::detail {

template <class T>
void multiply_into(const Leaf<T>& out, const Leaf<T>& a, const Leaf<T>& b) {
  multiply_pair<T>(Factor<T>::of(a), Factor<T>::of(b), 1, out.region.operand(type_of<T>), false);
}

/// Returns false unless the device has a library for batches, whose tiles these slices would fill.
/// A library promises no symmetry, and no better than one running sum.
template <class T>
bool multiply_slices_by_vendor(const Slices<T>& out, const Slices<T>& a, const Slices<T>& b) {
  const auto [m, n] = out.stored;
  const uword k = a.size().n_cols;
  const bool suits = std::min({m, n, 2 * k}) >= 24 && k <= 16384 && m * n * k <= uword{1} << 27;
  if (!suits || a.is_same_as(b.turned())) return false;
  const T one = 1;
  const uword at_once = groups::slices_in_launch(m * n * k / 8);
  bool done = true;
  for (uword first = 0; done && first < out.n_slices(); first += at_once) {
    const auto operand = [&](const Slices<T>& x) {
      return x.slice(first).region.operand(type_of<T>);
    };
    Gemm gemm{m, n, k, operand(a), operand(b), operand(out), {&one, sizeof one}, false};
    gemm.n_slices = std::min(at_once, out.n_slices() - first);
    gemm.a_step = a.layout().step;
    gemm.b_step = b.layout().step;
    check(api().multiply_slices(&gemm, &done));
  }
  return done;
}

/// Returns false, with nothing done, if the slices are better multiplied one by one.
template <class T>
bool multiply_small_slices(const Slices<T>& out, const Slices<T>& a, const Slices<T>& b) {
  const auto [m, n] = out.stored;
  const uword k = a.size().n_cols;
  if (is_on_host_side(out.values.buffer())) {
    if (!host::multiplies_in_lanes(m, n, k, out.n_slices())) return false;
    host::multiply_slices(out, a, b);
  } else if (!multiply_slices_by_vendor(out, a, b)) {
    if (!groups::multiplies_in_groups(m, n, k, out.n_slices())) return false;
    groups::multiply_slices(out, a, b);
  }
  return true;
}

/// The factors have elements, and conform.
template <class T>
Slices<T> multiply_slices(const Slices<T>& left, const Slices<T>& right) {
  const Slices<T> a = left.in_runs();
  const Slices<T> b = right.is_same_as(left.turned()) ? a.turned() : right.in_runs();
  const SizeMat size(a.size().n_rows, b.size().n_cols);
  Slices<T> out = new_slices_for(a, b, size);
  const uword n_slices = out.n_slices();

  // With a shared factor, all may be one product.
  if (a.n_slices() == 1 && b.lie_side_by_side()) {
    multiply_into(out.slice(0, n_slices), a.slice(0), b.slice(0, n_slices));
    return out;
  }
  if (b.n_slices() == 1 && size.n_rows == 1) {
    multiply_into(out.values, flipped(b.slice(0)), a.values);
    return out;
  }
  if (n_slices > 1 && multiply_small_slices(out, a, b)) return out;
  for (uword s = 0; s < n_slices; ++s) multiply_into(out.slice(s), a.slice(s), b.slice(s));
  return out;
}

/// The ordinary solvers are faster for larger ones, and decompose a shared matrix only once.
template <class T>
bool are_small(const Systems<T>& x) {
  const bool fill_a_gpu = x.a.n_slices() >= 16 && !is_on_host_side(x.a.values.buffer());
  const uword most_rows = fill_a_gpu ? 256 : x.a.n_slices() > 1 ? 128 : 16;
  return x.n_rows() <= most_rows && x.n_sides() <= 1024;
}

template <SliceJob job, class T>
Solved<T> solve_small_slices(const Systems<T>& given) {
  Systems<T> x{given.a.in_runs(), given.n_sides() > 0 ? given.b.in_runs() : given.b, given.upper};
  if (job == SliceJob::cholesky && !x.upper) x.a = x.a.turned();
  const SizeMat row(job == SliceJob::pivots ? 0 : 1, x.n_slices());
  const Slices<T> slices = new_slices_for(x.a, x.b, x.size_for(job));
  Solved<T> out{slices, new_array_beside<T>(slices.values, row)};
  if (is_on_host_side(slices.values.buffer())) {
    host::solve_slices<job>(out, x);
  } else {
    groups::solve_slices<job>(out, x);
  }
  return out;
}

}  // namespace fusemat::detail
