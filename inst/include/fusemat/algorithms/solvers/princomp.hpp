// Principal components of a matrix whose rows are observations.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "../../linalg/diagonal.hpp"
#include "../covariance.hpp"
#include "failure.hpp"
#include "subspaces.hpp"

namespace fusemat {
namespace detail {

/// Takes the first of: coefficients, scores, variances, and Hotelling's T-squared.
template <class T>
void components_into(const std::vector<Mat<T>*>& outputs, const Leaf<T>& x) {
  const auto [m, n] = checked_finite("princomp", x).size;
  Device* device = device_of(x.buffer());
  // Centring leaves `m` observations at most `m - 1` directions.
  const uword k = m > 1 ? std::min(m - 1, n) : 0;
  std::vector<T> variances(n);
  std::vector<T> weights(n);
  Leaf<T> results[4]{};
  if (k == 0) {
    results[0] = identity_beside(x, SizeMat(n, n));
    results[1] = filled_array<T>(device, x.size, 0);
  } else {
    const Leaf<T> centred = deviations(x);
    const Spectrum<T> spectrum("princomp", copied(centred), every_right_vector(x.size));
    results[0] = packed(spectrum.svd.v);
    if (outputs.size() > 1) {
      results[1] = times(centred, results[0]);
      const Leaf<T> rest = lines_of(results[1], 1, k, n - k);
      fill_operand(rest.region.operand(type_of<T>), rest.size, T(0));
    }
    for (uword i = 0; i < k; ++i) {
      const T deviation = spectrum.values[i] / std::sqrt(static_cast<T>(m - 1));
      variances[i] = deviation * deviation;
      weights[i] = 1 / deviation;
    }
  }
  results[2] = column_beside(x, variances);
  if (outputs.size() > 3) {
    results[3] = reduce<Sum>(square(scaled(results[1], 1, column_beside(x, weights))), Dim{1});
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    deliver(*outputs[i], std::move(results[i]), i == 1 ? BuiltApart::always() : BuiltApart());
  }
}

template <class A, class... T>
bool components(const A& a, Mat<T>&... outputs) {
  require_distinct("princomp", {&outputs...});
  const auto work = [&] { components_into<ElementOf<A>>({&outputs...}, stored(real_node(a))); };
  return attempt(work, Operands(a), outputs...);
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
auto princomp(const A& a) {
  Mat<T> coefficients;
  detail::components_into<T>({&coefficients}, detail::stored(detail::real_node(a)));
  return detail::result_of(std::move(coefficients));
}
FUSEMAT_BOOL_FORM(princomp, (), princomp(a))

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool princomp(Mat<T>& coefficients, Mat<T>& scores, const A& a) {
  return detail::components(a, coefficients, scores);
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool princomp(Mat<T>& coefficients, Mat<T>& scores, Col<T>& variances, const A& a) {
  return detail::components(a, coefficients, scores, variances);
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool princomp(Mat<T>& coefficients, Mat<T>& scores, Col<T>& variances, Col<T>& t_squared,
              const A& a) {
  return detail::components(a, coefficients, scores, variances, t_squared);
}

}  // namespace fusemat
