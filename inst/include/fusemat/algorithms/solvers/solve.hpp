// Linear systems: square, overdetermined and underdetermined.
#pragma once

#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../linalg/diagonal.hpp"
#include "../options.hpp"
#include "failure.hpp"
#include "small_square.hpp"
#include "square_system.hpp"
#include "subspaces.hpp"

namespace fusemat {
namespace detail {

/// Solves by a decomposition, unless the matrix is too near to singular for the options.
template <class T>
class DirectSolver {
 public:
  explicit DirectSolver(solve_opts::opts options) : options_(options) {}

  std::optional<Leaf<T>> solve(const Leaf<T>& a, const Leaf<T>& b) {
    if (a.size.n_rows != a.size.n_cols) return least_squares(a, b);
    return options_.has(solve_opts::equilibrate) ? balanced(a, b) : square(a, b);
  }

  T rcond() const { return rcond_; }

 private:
  bool trusts(const SquareSystem<T>& system) {
    if (system.is_singular()) return false;
    if (options_.has(solve_opts::fast + solve_opts::allow_ugly)) return true;
    rcond_ = system.rcond();
    return rcond_ >= epsilon<T>;
  }

  std::optional<Leaf<T>> square(const Leaf<T>& a, const Leaf<T>& b) {
    const SquareSystem<T> system(
        "solve", a, {!options_.has(solve_opts::no_trimat), !options_.has(solve_opts::no_sympd)});
    if (!trusts(system)) return std::nullopt;
    const Leaf<T> x = system.solve(b);
    // In one precision, two steps give the small backward error that refinement can.
    for (int step = 0; step < 2 && options_.has(solve_opts::refine + solve_opts::equilibrate);
         ++step) {
      const Leaf<T> residual = copied(b);
      blocked::subtract_product(residual, a, x);
      assign_region(x.region, x + system.solve(residual));
    }
    return x;
  }

  /// For each row, or with `dim` 1 each column, the power of two that brings it near to 1.
  static Leaf<T> scales_for(const Leaf<T>& a, uword dim) {
    std::vector<T> scales = downloaded(reduce<Max>(abs(a), Dim{1 - dim}));
    for (T& x : scales) x = std::isnormal(x) ? std::ldexp(T(1), -std::ilogb(x)) : 1;
    return column_beside(a, scales);
  }

  std::optional<Leaf<T>> balanced(const Leaf<T>& a, const Leaf<T>& b) {
    const Leaf<T> of_rows = scales_for(a, 0);
    Leaf<T> even = scaled(a, 0, of_rows);
    const Leaf<T> of_cols = scales_for(even, 1);
    even = scaled(even, 1, of_cols);
    const auto x = square(even, scaled(b, 0, of_rows));
    return x ? scaled(*x, 0, of_cols) : x;
  }

  /// A wide matrix has the QR decomposition of its transpose, which gives the shortest solution.
  std::optional<Leaf<T>> least_squares(const Leaf<T>& a, const Leaf<T>& b) {
    const bool tall = a.size.n_rows > a.size.n_cols;
    const Householder<T> qr(checked_finite("solve", packed(tall ? a : flipped(a))));
    const uword k = tall ? a.size.n_cols : a.size.n_rows;
    const SquareSystem<T> triangle("solve", tall ? qr.r(k) : packed(flipped(qr.r(k))));
    if (!trusts(triangle)) return std::nullopt;
    if (!tall) return qr.times_top(triangle.solve(b), b.size.n_cols);
    const Leaf<T> turned = copied(b);
    qr.apply(turned, true);
    return triangle.solve(lines_of(turned, 0, 0, k));
  }

  solve_opts::opts options_;
  T rcond_ = 0;
};

template <class T>
Leaf<T> solution(const Leaf<T>& a, const Leaf<T>& b, solve_opts::opts options) {
  using namespace solve_opts;
  options.exclude("solve", fast, equilibrate + refine, "fast, or else refine and equilibrate");
  options.exclude("solve", no_sympd, likely_sympd, "no_sympd or likely_sympd");
  options.exclude("solve", no_approx, force_approx, "no_approx or force_approx");
  if (a.size.n_rows != b.size.n_rows) {
    throw std::logic_error("solve(): A is " + to_text(a.size) + ", so B needs " +
                           std::to_string(a.size.n_rows) + " rows, not " +
                           std::to_string(b.size.n_rows));
  }
  if (count(a.size) == 0 || count(b.size) == 0) {
    return filled_array<T>(nullptr, SizeMat(a.size.n_cols, b.size.n_cols), 0);
  }
  if (!options.has(force_approx + refine + equilibrate)) {
    if (auto x = small_solution(a, b)) return *std::move(x);
  }
  if (!options.has(force_approx)) {
    DirectSolver<T> direct(options);
    if (auto x = direct.solve(a, b)) return *std::move(x);
    if (options.has(no_approx)) throw Failure("solve", describe_condition(direct.rcond()));
    warn("solve(): " + describe_condition(direct.rcond()) + ", so the solution is approximate");
  }
  return Spectrum<T>("solve", copied(a), Vectors::thin).solve(checked_finite("solve", b));
}

/// Armadillo solves in the target's memory only if both operands are matrices, and neither is that.
template <class A, class B>
BuiltApart apart_for_solve(const A& a, const B& b) {
  const auto is_matrix = [](const auto& x) {
    using X = std::decay_t<decltype(x)>;
    return is_kept<X> || (!is_result<X> && is_named(lent(x)));
  };
  return is_matrix(a) && is_matrix(b) ? BuiltApart::if_operand(a, b) : BuiltApart::always();
}

/// The triangle of a matrix counts as that matrix.
template <class T, class B>
BuiltApart apart_for_solve(const Mapped<maps::Band, Leaf<T>>& triangle, const B& b) {
  return apart_for_solve(triangle.a, b);
}

}  // namespace detail

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto solve(const A& a, const B& b, solve_opts::opts options = solve_opts::none) {
  using namespace detail;
  static_assert(std::is_same_v<ElementOf<A>, ElementOf<B>>, "solve() needs one element type");
  return result_of<product_form(Form::matrix, B::form)>(
      solution(stored(real_node(a)), stored(real_node(b)), options), apart_for_solve(a, b));
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
bool solve(Mat<detail::ElementOf<A>>& out, const A& a, const B& b,
           solve_opts::opts options = solve_opts::none) {
  return detail::attempt([&] { out = solve(a, b, options); }, detail::Operands(a, b), out);
}

}  // namespace fusemat
