// Determinants and their logarithms.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>

#include "failure.hpp"
#include "small_square.hpp"
#include "square_system.hpp"

namespace fusemat {
namespace detail {

/// `fraction * 2^exponent`, so that no partial product overflows.
struct Determinant {
  template <class T>
  Determinant(const char* function, const Leaf<T>& a, Methods methods = {}) {
    if (count(a.size) == 0) return;
    if (SmallSquare<T>::suits(a)) {
      SmallSquare<T> square(a);
      if (square.eliminate(!methods.lu)) {
        square.determinant_terms([&](T term) { multiply(term); });
        return;
      }
    }
    for (const T term : SquareSystem<T>(function, a, methods).determinant_terms()) multiply(term);
  }

  void multiply(double term) {
    int own = 0;
    int carried = 0;
    fraction = std::frexp(fraction * std::frexp(term, &own), &carried);
    exponent += own + carried;
  }

  template <class T>
  T value() const {
    const double x = std::ldexp(fraction, static_cast<int>(std::clamp(exponent, -1e5, 1e5)));
    return fraction == 0 ? 0 : static_cast<T>(x);
  }

  /// Near 1 the two parts would cancel.
  template <class T>
  T logarithm() const {
    return static_cast<T>(std::abs(exponent) < 1000
                              ? std::log(std::abs(value<double>()))
                              : std::log(std::abs(fraction)) + exponent * std::log(2.0));
  }

  double fraction = 1;
  double exponent = 0;
};

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
T det(const A& a) {
  using namespace detail;
  return Determinant("det", stored(square_node("det", a))).value<T>();
}

template <class A, detail::IfMatrix<A> = 0>
bool det(detail::ElementOf<A>& out, const A& a) {
  return detail::attempt_number(out, 0, [&] { return det(a); });
}

/// The imaginary part is pi where the determinant is negative.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
std::complex<T> log_det(const A& a) {
  using namespace detail;
  const Determinant x("log_det", stored(square_node("log_det", a)));
  return {x.logarithm<T>(), x.fraction < 0 ? std::acos(T(-1)) : 0};
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool log_det(T& value, T& sign, const A& a) {
  std::complex<T> x;
  const bool done = detail::attempt_number(x, NAN, [&] { return log_det(a); });
  value = x.real();
  sign = !done ? 0 : x.imag() == 0 ? 1 : -1;
  return done;
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
T log_det_sympd(const A& a) {
  using namespace detail;
  return Determinant("log_det_sympd", stored(square_node("log_det_sympd", a)), only_cholesky)
      .logarithm<T>();
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool log_det_sympd(T& out, const A& a) {
  return detail::attempt_number(out, NAN, [&] { return log_det_sympd(a); });
}

}  // namespace fusemat
