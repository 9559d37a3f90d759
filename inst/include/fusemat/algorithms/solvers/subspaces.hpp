// What follows from singular values and a tolerance: rank, condition, bases and the pseudo-inverse.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "../../linalg/diagonal.hpp"
#include "../members.hpp"
#include "../options.hpp"
#include "failure.hpp"
#include "spectra.hpp"

namespace fusemat {
namespace detail {

template <class T>
class Spectrum {
 public:
  /// The array `a` is lost. A tolerance of 0 stands for the size of the rounding errors.
  Spectrum(const char* function, Leaf<T> a, Vectors wanted, T tolerance = 0,
           const char* method = "dc") {
    require_tolerance(function, tolerance);
    const auto side = static_cast<T>(std::max(a.size.n_rows, a.size.n_cols));
    svd = decomposed(function, std::move(a), wanted, method);
    values = downloaded(svd.s);
    if (values.empty()) return;
    if (!std::isfinite(values[0])) throw Failure(function, "the singular values overflowed");
    if (tolerance == 0) tolerance = side * epsilon<T> * values[0];
    rank = std::count_if(values.begin(), values.end(), [&](T x) { return x > tolerance; });
    n_inverted_ =
        std::count_if(values.begin(), values.end(), [&](T x) { return x >= tolerance && x > 0; });
  }

  Leaf<T> pseudo_inverse() const { return through_inverse(flipped(left())); }

  /// The shortest of the least-squares solutions.
  Leaf<T> solve(const Leaf<T>& b) const { return through_inverse(times(flipped(left()), b)); }

  Svd<T> svd{};
  std::vector<T> values;
  uword rank = 0;

 private:
  Leaf<T> left() const { return lines_of(svd.u, 1, 0, n_inverted_); }

  Leaf<T> through_inverse(const Leaf<T>& x) const {
    if (n_inverted_ == 0) {
      return filled_array<T>(device_of(svd.s.buffer()), SizeMat(svd.v.size.n_rows, x.size.n_cols),
                             0);
    }
    std::vector<T> inverses(n_inverted_);
    for (uword i = 0; i < n_inverted_; ++i) inverses[i] = 1 / values[i];
    return times(lines_of(svd.v, 1, 0, n_inverted_), scaled(x, 0, column_beside(svd.s, inverses)));
  }

  uword n_inverted_ = 0;  // as in Armadillo, a value at the tolerance is inverted and adds no rank
};

/// All the right singular vectors.
inline Vectors every_right_vector(SizeMat size) {
  return size.n_rows < size.n_cols ? Vectors::all : Vectors::thin;
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
detail::PublicUword rank(const A& a, detail::ElementOf<A> tolerance = 0) {
  using namespace detail;
  return Spectrum("rank", copied(real_node(a)), Vectors::none, tolerance).rank;
}

template <class A, detail::IfMatrix<A> = 0>
bool rank(detail::PublicUword& out, const A& a, detail::ElementOf<A> tolerance = 0) {
  return detail::attempt_number(out, 0, [&] { return rank(a, tolerance); });
}

/// NaN if there are no singular values to be had.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
T cond(const A& a) {
  using namespace detail;
  T result = 0;
  attempt_number(result, NAN, [&]() -> T {
    const std::vector<T> s = Spectrum<T>("cond", copied(real_node(a)), Vectors::none).values;
    return s.empty() ? 0 : s.back() == 0 ? std::numeric_limits<T>::infinity() : s[0] / s.back();
  });
  return result;
}

template <class A, detail::IfMatrix<A> = 0>
auto pinv(const A& a, detail::ElementOf<A> tolerance = 0, const char* method = "dc") {
  using namespace detail;
  return result_of<Form::matrix>(
      Spectrum("pinv", copied(real_node(a)), Vectors::thin, tolerance, method).pseudo_inverse());
}
FUSEMAT_BOOL_FORM(pinv, (, detail::ElementOf<A> tolerance = 0, const char* method = "dc"),
                  pinv(a, tolerance, method))

template <class A, detail::IfMatrix<A> = 0>
detail::Result<Mat<detail::ElementOf<A>>> orth(const A& a, detail::ElementOf<A> tolerance = 0) {
  using namespace detail;
  const Spectrum spectrum("orth", copied(real_node(a)), Vectors::thin, tolerance);
  if (spectrum.values.empty()) return {};
  return result_of<Form::matrix>(packed(lines_of(spectrum.svd.u, 1, 0, spectrum.rank)));
}
FUSEMAT_BOOL_FORM(orth, (, detail::ElementOf<A> tolerance = 0), orth(a, tolerance))

template <class A, detail::IfMatrix<A> = 0>
detail::Result<Mat<detail::ElementOf<A>>> null(const A& a, detail::ElementOf<A> tolerance = 0) {
  using namespace detail;
  const SizeMat given = size(a);
  const Spectrum spectrum("null", copied(real_node(a)), every_right_vector(given), tolerance);
  if (spectrum.values.empty()) return {};
  auto basis = result_of<Form::matrix>(
      packed(lines_of(spectrum.svd.v, 1, spectrum.rank, given.n_cols - spectrum.rank)));
  basis.clean(epsilon<ElementOf<A>>);
  return basis;
}
FUSEMAT_BOOL_FORM(null, (, detail::ElementOf<A> tolerance = 0), null(a, tolerance))

}  // namespace fusemat
