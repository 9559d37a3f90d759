// Draws from the chi-squared, multivariate normal and Wishart distributions.
#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "../expr/scalars.hpp"
#include "../expr/structure.hpp"
#include "random.hpp"
#include "solvers/decompositions.hpp"
#include "solvers/inverses.hpp"
#include "solvers/spectra.hpp"

namespace fusemat {
namespace detail {

/// Puts a draw in the place of each number of degrees, or NaN where that is not above 0.
template <class X>
auto chi_squares(const X& degrees) {
  using T = ElementOf<X>;
  Leaf<T> values = copied(degrees * T(0.5));
  Sampler<T, Distribution::gamma>{0, 2}.fill(values.region);
  return values;
}

template <class T>
Leaf<T> normals_beside(const Leaf<T>& x, SizeMat size) {
  return Sampler<T, Distribution::normal>().array(device_beside(x, size), size);
}

/// A matrix whose product with its transpose is `covariance`, which may be singular.
template <class T>
Leaf<T> covariance_root(const Leaf<T>& covariance) {
  Leaf<T> root = copied(warn_unless_symmetric("mvnrnd", covariance));
  if (cholesky(root, false)) return keep_triangle(root, false);
  root = copied(covariance);
  const Leaf<T> values = eigenvalues("mvnrnd", root, true);
  if (reduce<Min>(values) < -100 * epsilon<T> * norm(values)) {
    throw Failure("mvnrnd", "the covariance matrix is not positive semi-definite");
  }
  return scaled(root, 1, copied(sqrt(with_scalar_after<ops::at_least_op>(values, 0))));
}

template <class T>
Leaf<T> upper_root(const char* function, Leaf<T> a) {
  if (!cholesky(warn_unless_symmetric(function, a), true)) throw Failure(function, not_definite);
  return keep_triangle(a, true);
}

/// The triangle of Bartlett's decomposition: normals, above the roots of chi-squared variables.
template <class T>
Leaf<T> bartlett_triangle(const Leaf<T>& beside, T degrees) {
  const uword n = beside.size.n_rows;
  const Leaf<T> draws = is_ported ? filled_array<T>(device_of(beside.buffer()), beside.size, 0)
                                  : normals_beside(beside, beside.size);
  if (n == 0) return draws;
  const Leaf<T> diagonal = diagonal_of(keep_triangle(draws, true));
  assign_region(diagonal.region, degrees - Position<T>{{}, diagonal.size, 0, 1, 0});
  assign_region(diagonal.region, sqrt(chi_squares(diagonal)));
  for (uword col = 1; is_ported && col < n; ++col) {
    Sampler<T, Distribution::normal>().fill(block_of(draws, 0, col, col, 1).region);
  }
  return draws;
}

/// For the scale matrix `root' * root`. With too few degrees for Bartlett's decomposition, their
/// whole part counts normal samples.
template <class T>
Mat<T> wishart(const char* function, const Leaf<T>& root, T degrees) {
  if (!(degrees > 0 && std::isfinite(degrees))) {
    refuse(function, "degrees of freedom above 0", std::to_string(degrees));
  }
  const uword n = root.size.n_rows;
  const bool is_singular =
      is_ported ? degrees < static_cast<T>(n) : degrees <= static_cast<T>(n) - 1;
  const Leaf<T> draws = is_singular ? normals_beside(root, SizeMat(static_cast<uword>(degrees), n))
                                    : bartlett_triangle(root, degrees);
  const Leaf<T> factor = times(draws, root);
  return factor.t() * factor;
}

template <class T>
Mat<T> definite_inverse(const char* function, const Mat<T>& a, const char* cause) {
  Mat<T> inverse;
  if (!inv_sympd(inverse, a)) throw Failure(function, cause);
  return inverse;
}

}  // namespace detail

template <class X, class T = detail::RealFor<detail::NumberOf<X>>>
T chi2rnd(const X& df) {
  const T degrees = df;
  if (!(degrees > 0)) return std::numeric_limits<T>::quiet_NaN();
  return detail::gamma_sampler<T>("chi2rnd", degrees / 2, 2).number();
}

/// Each element gives the degrees of freedom of one draw.
template <class A, detail::IfMatrix<A> = 0>
auto chi2rnd(const A& df) {
  return detail::result_of<A::form>(detail::chi_squares(detail::real_node(df)),
                                    detail::BuiltApart::if_read(df));
}

template <class Out = Mat<double>, detail::IfMatrix<Out> = 0>
Out chi2rnd(detail::ElementOf<Out> df, SizeMat size) {
  using namespace detail;
  if (is_ported && df > 0)
    return sampled<Out>(gamma_sampler<ElementOf<Out>>("chi2rnd", df / 2, 2), size);
  return contain<Out::form>(chi_squares(constant(size_in_form(Out::form, size), df)));
}

template <class Out = Mat<double>, detail::IfMatrix<Out> = 0>
Out chi2rnd(detail::ElementOf<Out> df, uword rows, uword cols) {
  return chi2rnd<Out>(df, SizeMat(rows, cols));
}

template <class Out = Col<double>, detail::IfMatrix<Out> = 0>
Out chi2rnd(detail::ElementOf<Out> df, uword n) {
  return chi2rnd<Out>(df, detail::vector_size(Out::form, n));
}

/// Each of `n` columns is one draw.
template <class M, class C, detail::IfMatrix<M, C> = 0, class T = detail::ElementOf<M>>
detail::Result<Mat<T>> mvnrnd(const M& mean, const C& covariance, uword n) {
  using namespace detail;
  const Leaf<T> centre = stored(real_node(mean));
  const Leaf<T> given = stored(square_node("mvnrnd", covariance));
  if (count(centre.size) == 0 && count(given.size) == 0) return result_of(Mat<T>(0, n));
  const SizeMat needed(given.size.n_rows, 1);
  if (centre.size != needed) refuse("mvnrnd", "a mean of " + to_text(needed), centre.size);
  const Leaf<T> root = covariance_root(given);
  const SizeMat size(needed.n_rows, n);
  Leaf<T> draws = times(root, normals_beside(root, size));
  assign_region(draws.region, draws + spread(centre, size));
  return result_of<Form::matrix>(std::move(draws), BuiltApart::if_operand(mean, covariance));
}

template <class M, class C, detail::IfMatrix<M, C> = 0>
auto mvnrnd(const M& mean, const C& covariance) {
  auto draw = mvnrnd(mean, covariance, 1);
  const detail::BuiltApart apart = draw.apart();
  return detail::result_of(Col<detail::ElementOf<M>>(std::move(draw)), apart);
}

template <class M, class C, detail::IfMatrix<M, C> = 0>
bool mvnrnd(Mat<detail::ElementOf<M>>& out, const M& mean, const C& covariance, uword n = 1) {
  return detail::attempt([&] { out = mvnrnd(mean, covariance, n); },
                         detail::Operands(mean, covariance), out);
}

/// `root` is `chol(scale)`, which many draws can share.
template <class A, class R, detail::IfMatrix<A, R> = 0>
auto wishrnd(const A& scale, detail::ElementOf<A> df, const R& root) {
  using namespace detail;
  return result_of(wishart("wishrnd", stored(square_node("wishrnd", root)), df),
                   BuiltApart::if_operand(scale, root));
}

template <class A, detail::IfMatrix<A> = 0>
auto wishrnd(const A& scale, detail::ElementOf<A> df) {
  using namespace detail;
  return wishrnd(scale, df, upper_root("wishrnd", copied(square_node("wishrnd", scale))));
}

/// `root` is `chol(inv(scale))`.
template <class A, class R, detail::IfMatrix<A, R> = 0>
auto iwishrnd(const A& scale, detail::ElementOf<A> df, const R& root) {
  using namespace detail;
  const auto upper = stored(square_node("iwishrnd", root));
  constexpr const char* too_few = "the degrees of freedom are too few for this size";
  const auto draw = wishart("iwishrnd", upper, df);
  if (df + 1 <= static_cast<ElementOf<A>>(draw.n_rows)) throw Failure("iwishrnd", too_few);
  return result_of(definite_inverse("iwishrnd", draw, too_few),
                   BuiltApart::if_operand(scale, root));
}

template <class A, detail::IfMatrix<A> = 0>
auto iwishrnd(const A& scale, detail::ElementOf<A> df) {
  using namespace detail;
  const auto inverse =
      definite_inverse<ElementOf<A>>("iwishrnd", square_node("iwishrnd", scale), not_definite);
  return iwishrnd(scale, df, upper_root("iwishrnd", inverse.node()));
}

#define FUSEMAT_WISHART(name)                                                        \
  template <class A, class... R, detail::IfMatrix<A> = 0>                            \
  bool name(Mat<detail::ElementOf<A>>& out, const A& scale, detail::ElementOf<A> df, \
            const R&... root) {                                                      \
    return detail::attempt([&] { out = name(scale, df, root...); },                  \
                           detail::Operands(scale, root...), out);                   \
  }
FUSEMAT_WISHART(wishrnd)
FUSEMAT_WISHART(iwishrnd)
#undef FUSEMAT_WISHART

}  // namespace fusemat
