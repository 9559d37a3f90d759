// Constants, under Armadillo's names.
#pragma once

#include <limits>

namespace fusemat {

template <class T>
struct Datum {
  static constexpr T pi = static_cast<T>(3.14159265358979323846);
  static constexpr T e = static_cast<T>(2.71828182845904523536);
  static constexpr T sqrt2 = static_cast<T>(1.41421356237309504880);
  static constexpr T eps = std::numeric_limits<T>::epsilon();
  static constexpr T inf = std::numeric_limits<T>::infinity();
  static constexpr T nan = std::numeric_limits<T>::quiet_NaN();
};

using datum = Datum<double>;
using fdatum = Datum<float>;

}  // namespace fusemat
