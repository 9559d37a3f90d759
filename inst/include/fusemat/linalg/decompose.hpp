// The decompositions on any device: by its own solver, else in blocks, else on the host. Each
// overwrites an array of its own, which may be empty.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "../eval/arrays.hpp"
#include "blocked.hpp"
#include "blocked_qr.hpp"
#include "jacobi.hpp"
#include "tasks.hpp"
#include "triangles.hpp"

namespace fusemat::detail {

/// The host is done with a small square matrix before a GPU has answered its first question.
template <class T>
bool is_faster_on_host(const Leaf<T>& a) {
  return a.size.n_rows <= 32 && !is_on_host_side(a.buffer());
}

struct Triangle {
  bool upper;
  bool transposed = false;
  bool unit = false;
};

/// Overwrites `b` with the solution. It lies in another buffer than `a`.
template <class T>
void solve_triangle(const Leaf<T>& a, Triangle triangle, const Leaf<T>& b) {
  if (count(b.size) == 0) return;
  const auto [upper, transposed, unit] = triangle;
  Task task{Method::triangular_solve, type_of<T>, panel_of(a), panel_of(b)};
  task.upper = upper;
  task.transposed = transposed;
  task.unit = unit;
  if (perform(task) != Outcome::declined) return;
  blocked::substitute(transposed ? flipped(a) : a, upper != transposed, unit, b);
}

/// The outcome of a task that has no blocked form.
template <class T>
bool perform_anywhere(const Task& task) {
  const Outcome outcome = perform(task);
  return (outcome == Outcome::declined ? perform_on_host<T>(task) : outcome) == Outcome::done;
}

/// Where each row or column came from.
using Order = std::vector<uword>;

/// `perform_anywhere`, for a task that pivots the columns.
template <class T>
bool perform_pivoted(Task task, Order& order) {
  std::vector<int> places(task.a.n_cols);
  task.pivots = places.data();
  if (!perform_anywhere<T>(task)) return false;
  order.assign(places.begin(), places.end());
  for (uword& place : order) --place;
  return true;
}

inline Order inverse_of(const Order& order) {
  Order inverse(order.size());
  for (uword i = 0; i < order.size(); ++i) inverse[order[i]] = i;
  return inverse;
}

/// Reads and writes one triangle, and pivots if given an `order`. Gives the factor's diagonal,
/// unless it fails. Not every LAPACK notices a value that is not finite, but each one reaches the
/// diagonal.
template <class T>
std::optional<std::vector<T>> cholesky(const Leaf<T>& a, bool upper, Order* order = nullptr) {
  if (count(a.size) == 0) return std::vector<T>();
  // cuSOLVER takes two or three times as long over the upper one.
  if (upper && order == nullptr && a.size.n_rows > 128 && !is_on_host_side(a.buffer())) {
    const Leaf<T> turned = packed(flipped(a));
    auto diagonal = cholesky(turned, false);
    if (diagonal) write_to(a.region.operand(type_of<T>), flipped(turned));
    return diagonal;
  }
  Task task{order != nullptr ? Method::pivoted_cholesky : Method::cholesky, type_of<T>,
            panel_of(a)};
  task.upper = upper;
  if (order != nullptr) {
    if (!perform_pivoted<T>(task, *order)) return std::nullopt;
  } else if (const Outcome outcome = perform(task); outcome != Outcome::done) {
    if (outcome == Outcome::failed) return std::nullopt;
    blocked::cholesky(upper ? a : flipped(a));
  } else if (is_ported) {
    return downloaded(diagonal_of(a));  // Armadillo takes LAPACK's word
  }
  std::vector<T> diagonal = downloaded(diagonal_of(a));
  const auto is_sound = [](T x) { return x > 0 && std::isfinite(x); };
  if (!std::all_of(diagonal.begin(), diagonal.end(), is_sound)) return std::nullopt;
  return diagonal;
}

struct Pivoting {
  Order order;  // row `i` of L * U is this row of the matrix
  bool is_odd;
};

template <class T>
Pivoting lu_factor(const Leaf<T>& a) {
  std::vector<int> pivots(std::min(a.size.n_rows, a.size.n_cols));
  Task task{Method::lu, type_of<T>, panel_of(a)};
  task.pivots = pivots.data();
  if (!pivots.empty() && perform(task) == Outcome::declined) {
    blocked::lu_columns(a, 0, a.size.n_cols, pivots.data());
  }
  Pivoting result{Order(a.size.n_rows), false};
  std::iota(result.order.begin(), result.order.end(), uword{0});
  for (uword i = 0; i < pivots.size(); ++i) {
    const uword partner = pivots[i] - 1;
    std::swap(result.order[i], result.order[partner]);
    result.is_odd ^= partner != i;
  }
  return result;
}

/// Householder's QR decomposition of an array with elements.
template <class T>
class Householder {
 public:
  /// Pivots the columns if given an `order`.
  explicit Householder(Leaf<T> a, Order* order = nullptr)
      : a_(std::move(a)),
        scales_(new_array_beside<T>(a_, SizeMat(std::min(a_.size.n_rows, a_.size.n_cols), 1))) {
    if (order != nullptr) {
      perform_pivoted<T>(task_on(Method::pivoted_qr, a_), *order);
    } else if (perform(task_on(Method::qr, a_)) == Outcome::declined) {
      blocked::qr(a_, scales_);
    }
  }

  /// From what `array` and `scales` have given.
  Householder(Leaf<T> a, Leaf<T> scales) : a_(std::move(a)), scales_(std::move(scales)) {}

  const Leaf<T>& array() const { return a_; }
  const Leaf<T>& scales() const { return scales_; }

  /// The first `n` rows of R.
  Leaf<T> r(uword n) const { return keep_triangle(copied(lines_of(a_, 0, 0, n)), true); }

  /// The first `n` columns of Q, which are at least as many as the reflectors.
  Leaf<T> q(uword n) const {
    Leaf<T> result = identity_beside(a_, SizeMat(a_.size.n_rows, n));
    assign_region(lines_of(result, 1, 0, scales_.size.n_rows).region, reflectors());
    if (perform(task_on(Method::form_q, result)) != Outcome::declined) return result;
    make_identity(result);
    blocked::apply_q(a_, scales_, false, result, true);
    return result;
  }

  /// Overwrites the array `b` with `Q * b`, or `Q' * b`.
  void apply(const Leaf<T>& b, bool transposed) const {
    Task task = task_on(Method::apply_q, reflectors());
    task.b = panel_of(b);
    task.transposed = transposed;
    if (perform(task) == Outcome::declined) blocked::apply_q(a_, scales_, transposed, b, false);
  }

  /// `Q * b`, for the first rows of a `b` that is otherwise 0, in `n_cols` columns. Those beyond
  /// `top` are the identity's.
  Leaf<T> times_top(const Leaf<T>& top, uword n_cols) const {
    Leaf<T> b = identity_beside(a_, SizeMat(a_.size.n_rows, n_cols));
    const Leaf<T> given = lines_of(b, 1, 0, top.size.n_cols);
    fill_operand(given.region.operand(type_of<T>), given.size, T(0));
    assign_region(lines_of(given, 0, 0, top.size.n_rows).region, top);
    apply(b, false);
    return b;
  }

 private:
  Leaf<T> reflectors() const { return lines_of(a_, 1, 0, scales_.size.n_rows); }

  Task task_on(Method method, const Leaf<T>& a) const {
    return {method, type_of<T>, panel_of(a), {}, {}, panel_of(scales_)};
  }

  Leaf<T> a_;
  Leaf<T> scales_;
};

/// The rising eigenvalues of the upper triangle. With `vectors`, `a` becomes those.
template <class T>
std::optional<Leaf<T>> symmetric_eigen(const Leaf<T>& a, bool vectors, bool by_iteration) {
  const Leaf<T> values = new_array_beside<T>(a, SizeMat(a.size.n_rows, 1));
  Task task{Method::eigen, type_of<T>, panel_of(a), {}, {}, panel_of(values)};
  task.vectors = vectors;
  task.by_iteration = by_iteration;
  if (count(a.size) > 0 && !perform_anywhere<T>(task)) return std::nullopt;
  return values;
}

enum class Vectors { none, thin, all };

/// `u * diagmat(s) * v'`. The vectors may be flipped leaves.
template <class T>
struct Svd {
  Leaf<T> u;
  Leaf<T> s;
  Leaf<T> v;
};

/// A GPU's way that is four times as fast, for a matrix that is not wide and is far from singular.
/// It gives thin vectors, and leaves `a` as it is.
template <class T>
std::optional<Svd<T>> polar_singular_values(const Leaf<T>& a) {
  try {
    const Leaf<T> own = copied(a);
    const Svd<T> result{new_array_beside<T>(a, a.size),
                        new_array_beside<T>(a, SizeMat(a.size.n_cols, 1)),
                        new_array_beside<T>(a, SizeMat(a.size.n_cols, a.size.n_cols))};
    const Task task{Method::polar_svd,  type_of<T>,         panel_of(own),
                    panel_of(result.u), panel_of(result.v), panel_of(result.s)};
    if (perform(task) == Outcome::done) return result;
  } catch (const OutOfMemory&) {
    // The other way needs less.
  }
  return std::nullopt;
}

/// By rotations on the device, for a matrix that is not wide, with `n_left` left vectors. It leaves
/// `a` as it is.
template <class T>
std::optional<Svd<T>> jacobi_singular_values(const Leaf<T>& a, uword n_left) {
  const auto parts = blocked::jacobi(a);
  if (!parts) return std::nullopt;
  const uword rank = parts->u.size.n_cols;
  if (rank == n_left) return Svd<T>{parts->u, parts->s, parts->v};
  // Any orthonormal columns beside those will do.
  const Leaf<T> u = Householder<T>(copied(parts->u)).q(n_left);
  assign_region(lines_of(u, 1, 0, rank).region, parts->u);
  return Svd<T>{u, parts->s, parts->v};
}

/// With fewer columns LAPACK is done before the launches are. With more, or with no vectors, its
/// transfers matter little, and it needs a fraction of the arithmetic.
inline bool suits_jacobi(uword n_cols, Vectors wanted) {
  return wanted != Vectors::none && n_cols >= 384 && n_cols <= 1024;
}

template <class T>
std::optional<Svd<T>> singular_values(Leaf<T> a, Vectors wanted, bool by_iteration) {
  const auto [m, n] = a.size;
  const uword k = std::min(m, n);
  const auto side = [&](uword length) {
    return wanted == Vectors::none ? SizeMat()
                                   : SizeMat(length, wanted == Vectors::all ? length : k);
  };
  if (k == 0) {
    return Svd<T>{identity_beside(a, side(m)), new_array_beside<T>(a, SizeMat(0, 1)),
                  identity_beside(a, side(n))};
  }
  const bool is_thin = wanted == Vectors::all ? m == n : m >= n;
  if (is_thin && n >= 128 && !by_iteration && !is_on_host_side(a.buffer())) {
    if (auto polar = polar_singular_values(a)) {
      if (wanted == Vectors::none) polar->u = polar->v = new_array_beside<T>(a, SizeMat());
      return polar;
    }
  }
  Svd<T> result{new_array_beside<T>(a, side(m)), new_array_beside<T>(a, SizeMat(k, 1)),
                flipped(new_array_beside<T>(a, transposed(side(n))))};
  Task task{
      Method::svd,       type_of<T>, panel_of(a), panel_of(result.u), panel_of(flipped(result.v)),
      panel_of(result.s)};
  task.by_iteration = by_iteration;
  Outcome outcome = perform(task);
  if (outcome == Outcome::declined && m < n) {
    result = {};
    auto turned = singular_values(packed(flipped(a)), wanted, by_iteration);
    if (turned) std::swap(turned->u, turned->v);
    return turned;
  }
  if (outcome == Outcome::declined && 2 * m > 3 * n) {
    result = {};
    const Householder<T> qr(std::move(a));
    auto inner = singular_values(qr.r(n), wanted, by_iteration);
    if (inner && wanted != Vectors::none) inner->u = qr.times_top(inner->u, side(m).n_cols);
    return inner;
  }
  if (outcome == Outcome::declined && !by_iteration && suits_jacobi(n, wanted)) {
    if (auto rotated = jacobi_singular_values(a, side(m).n_cols)) return rotated;
  }
  if (outcome == Outcome::declined) outcome = perform_on_host<T>(task);
  if (outcome != Outcome::done) return std::nullopt;
  return result;
}

}  // namespace fusemat::detail
