// Prints matrices in Armadillo's format.
#pragma once

#include <cmath>
#include <iomanip>
#include <ostream>
#include <sstream>
#include <string>
#include <type_traits>
#include <vector>

#include "../expr/nodes.hpp"
#include "mat.hpp"

namespace fusemat {
namespace detail {

/// Defined by the entry header, since code inside R must write to R's console.
std::ostream& console();

struct PrintFormat {
  int width;
  bool scientific;
};

/// The first value that needs a wide column decides how wide.
template <class T>
PrintFormat choose_format(const std::vector<T>& values) {
  PrintFormat format{9, false};
  for (const T value : values) {
    const double size = std::fabs(static_cast<double>(value));
    if (!std::isfinite(size)) continue;
    if (std::is_integral_v<T> && size >= 1e10) return {21, false};
    if (size >= 100 || (size > 0 && static_cast<T>(size) <= static_cast<T>(1e-4)))
      return {13, true};
    if (size >= 10) format.width = 10;
  }
  return format;
}

template <class T>
void print_matrix(std::ostream& out, const Mat<T>& matrix) {
  if (matrix.is_empty()) {
    out << "[matrix size: " + to_text(SizeMat(matrix.n_rows, matrix.n_cols)) + "]\n" << std::flush;
    return;
  }
  std::vector<T> values(matrix.n_elem);
  matrix.copy_to(values.data());
  const PrintFormat format = choose_format(values);
  for (uword row = 0; row < matrix.n_rows; ++row) {
    // A stream of our own leaves the caller's settings alone.
    std::ostringstream line;
    line.imbue(out.getloc());
    line << (format.scientific ? std::scientific : std::fixed) << std::setprecision(4);
    for (uword col = 0; col < matrix.n_cols; ++col) {
      const T value = values[row + col * matrix.n_rows];
      line << std::setw(format.width);
      if (value == 0) {
        line << "0";
      } else if (std::isnan(static_cast<double>(value))) {
        line << "nan";
      } else {
        line << +value;
      }
    }
    out << line.str() + "\n";
  }
  out.flush();
}

}  // namespace detail

template <class T, class Derived>
void Base<T, Derived>::print(std::ostream& out, const std::string& header) const {
  const Mat<T>& matrix = get_ref();
  if (!header.empty()) out << header + "\n";
  detail::print_matrix(out, matrix);
}

template <class T, class Derived>
void Base<T, Derived>::print(const std::string& header) const {
  print(detail::console(), header);
}

template <class T, class Derived>
std::ostream& operator<<(std::ostream& out, const Base<T, Derived>& x) {
  x.print(out);
  return out;
}

}  // namespace fusemat
