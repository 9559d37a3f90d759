// Powers, exponentials, roots and logarithms of square matrices.
#pragma once

#include <cmath>
#include <optional>
#include <type_traits>
#include <vector>

#include "../../expr/structure.hpp"
#include "../../linalg/diagonal.hpp"
#include "failure.hpp"
#include "inverses.hpp"
#include "spectra.hpp"
#include "square_system.hpp"

namespace fusemat {
namespace detail {

/// Applies a function to the eigenvalues of the symmetric array `a`, which is lost. A result
/// that is not finite is a failure, if there is a `cause` to give.
template <class T, class Function>
Leaf<T> through_eigenvalues(const char* function, const Leaf<T>& a, Function f, const char* cause) {
  std::vector<T> values = downloaded(eigenvalues(function, a, true));
  for (T& x : values) {
    if (!std::isfinite(x = f(x)) && cause != nullptr) throw Failure(function, cause);
  }
  return times(scaled(a, 1, column_beside(a, values)), flipped(a));
}

template <class T>
Leaf<T> symmetric_exponential(const char* function, const Leaf<T>& a) {
  return through_eigenvalues(
      function, a, [](T x) { return std::exp(x); }, is_ported ? nullptr : "the result overflows");
}

/// Scaling and squaring around a Padé approximant. The degrees and their largest norms are those of
/// Higham, "The Scaling and Squaring Method for the Matrix Exponential Revisited".
template <class T>
Leaf<T> exponential(const Leaf<T>& a) {
  if (count(a.size) == 0) return a;
  // Armadillo keeps the zeros beside an infinity.
  if constexpr (is_ported) {
    if (a.is_diagmat()) return copied(diagmat(exp(diagonal_of(a))));
  }
  if (is_exactly_symmetric(a)) return symmetric_exponential("expmat", copied(a));
  constexpr int degree = std::is_same_v<T, float> ? 7 : 13;
  constexpr double largest_norm = std::is_same_v<T, float> ? 3.9 : 5.3;
  const double norm = one_norm(a);
  if (!std::isfinite(norm)) throw Failure("expmat", not_finite);
  const int halvings = norm > largest_norm ? std::ilogb(norm / largest_norm) + 1 : 0;
  const Leaf<T> x = copied(a * std::ldexp(T(1), -halvings));
  const Leaf<T> x2 = times(x, x);

  // The numerator is `even + x * odd`, and the denominator `even - x * odd`.
  const Leaf<T> even = identity_beside(a, a.size);
  const Leaf<T> odd = copied(even * T(0.5));
  const auto add = [](const Leaf<T>& sum, const Leaf<T>& term, double weight) {
    assign_region(sum.region, sum + term * static_cast<T>(weight));
  };
  Leaf<T> power = x2;
  double weight = 0.5;
  for (int i = 2; i <= degree; ++i) {
    weight *= (degree - i + 1.0) / (i * (2.0 * degree - i + 1));
    if (i > 2 && i % 2 == 0) power = times(power, x2);
    add(i % 2 == 0 ? even : odd, power, weight);
  }
  const Leaf<T> turning = times(x, odd);
  const Leaf<T> denominator = copied(even);
  add(even, turning, 1);
  add(denominator, turning, -1);
  Leaf<T> result = SquareSystem<T>("expmat", denominator).solve(even);
  for (int i = 0; i < halvings; ++i) result = times(result, result);
  if (!is_ported && !all_finite(result)) throw Failure("expmat", "the result overflows");
  return result;
}

template <class T>
Leaf<T> whole_power(Leaf<T> a, sword n) {
  if (n < 0) a = inverse<T>("powmat", a, Methods(), inv_opts::none, nullptr);
  std::optional<Leaf<T>> result;
  for (uword left = n < 0 ? 0 - static_cast<uword>(n) : n; left > 0; left /= 2) {
    if (left % 2 == 1) result = result ? times(*result, a) : a;
    if (left > 1) a = times(a, a);
  }
  return result ? *result : identity_beside(a, a.size);
}

/// Armadillo has a product for each power up to 5, and then multiplies the target repeatedly.
template <class A>
BuiltApart apart_for_power(const A& a, sword n) {
  if (n > 5 || n < -5) return BuiltApart::always();
  if (n == -1) return BuiltApart::as_assigned(a);
  const auto is_target = [](const auto& x, const Storage& target) { return names(x, target); };
  return n < 2 || n == 4 ? BuiltApart() : BuiltApart::where(is_target, a);
}

}  // namespace detail

#define FUSEMAT_MATRIX_FUNCTION(name, ...)                                    \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>> \
  auto name(const A& a) {                                                     \
    using namespace detail;                                                   \
    const Leaf<T> x = copied(square_node(#name, a));                          \
    return result_of<Form::matrix>(__VA_ARGS__);                              \
  }                                                                           \
  FUSEMAT_BOOL_FORM(name, (), name(a))

FUSEMAT_MATRIX_FUNCTION(expmat, exponential(x))
FUSEMAT_MATRIX_FUNCTION(expmat_sym, symmetric_exponential("expmat_sym", x))
FUSEMAT_MATRIX_FUNCTION(sqrtmat_sympd,
                        through_eigenvalues(
                            "sqrtmat_sympd", x, [](T value) { return std::sqrt(value); },
                            "the matrix has a negative eigenvalue"))
FUSEMAT_MATRIX_FUNCTION(logmat_sympd, through_eigenvalues(
                                          "logmat_sympd", x,
                                          [](T value) { return std::log(value); }, not_definite))
#undef FUSEMAT_MATRIX_FUNCTION

template <class A, class N, detail::IfMatrix<A> = 0,
          std::enable_if_t<std::is_arithmetic_v<N>, int> = 0>
auto powmat(const A& a, N n) {
  static_assert(std::is_integral_v<N>, "powmat() takes a whole power: other powers are complex");
  using namespace detail;
  return result_of<Form::matrix>(
      whole_power(stored(square_node("powmat", a)), static_cast<sword>(n)),
      apart_for_power(a, static_cast<sword>(n)));
}

template <class A, class N, detail::IfMatrix<A> = 0>
bool powmat(Mat<detail::ElementOf<A>>& out, const A& a, N n) {
  return detail::attempt([&] { out = powmat(a, n); }, detail::Operands(a), out);
}

}  // namespace fusemat
