// Random numbers, matrices, cubes and permutations.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <limits>
#include <string>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../primitives/random/random.hpp"
#include "../primitives/sort/sort.hpp"
#include "../primitives/sort/unstable.hpp"

namespace fusemat {

/// The ends of the interval for `randu` and `randi`; the mean and standard deviation for `randn`;
/// the shape and scale for `randg`; the rate for `rande`.
struct distr_param {
  distr_param() = default;
  explicit distr_param(double first, double second = 0) : given(true), a(first), b(second) {}

  bool given = false;
  double a = 0;
  double b = 1;
};

namespace detail {

[[noreturn]] inline void refuse(const char* function, const char* needs, const distr_param& got) {
  refuse(function, needs, std::to_string(got.a) + " and " + std::to_string(got.b));
}

template <class T>
auto randu_sampler(const distr_param& param) {
  if (!(param.a < param.b)) refuse("randu", "a lower limit below the upper", param);
  using Real = RealFor<T>;
  return Sampler<T, Distribution::uniform>{Real(param.a), Real(param.b - param.a)};
}

template <class T>
auto randn_sampler(const distr_param& param) {
  if (!(param.b > 0)) refuse("randn", "a mean, then a standard deviation above 0", param);
  using Real = RealFor<T>;
  return Sampler<T, Distribution::normal>{Real(param.a), Real(param.b)};
}

template <class T>
auto gamma_sampler(const char* function, double shape, double scale) {
  using Real = RealFor<T>;
  if (!(Real(shape) > 0 && scale > 0))
    refuse(function, "parameters above 0", distr_param(shape, scale));
  return Sampler<T, Distribution::gamma>{Real(shape), Real(scale)};
}

template <class T>
auto randg_sampler(const distr_param& param) {
  return gamma_sampler<T>("randg", param.given ? param.a : 1, param.b);
}

template <class T>
auto rande_sampler(const distr_param& param) {
  const double rate = param.given ? param.a : 1;
  if (!(rate > 0)) refuse("rande", "a rate above 0", std::to_string(rate));
  return Sampler<T, Distribution::gamma>{1, RealFor<T>(1 / rate)};
}

template <class T>
auto randi_sampler(const distr_param& param) {
  using Range = std::numeric_limits<int>;
  const auto fits = [](double x) { return x >= Range::min() && x <= Range::max(); };
  if (!fits(param.a) || !fits(param.b)) refuse("randi", "limits that fit an int", param);
  const auto low = static_cast<sword>(param.a);
  const sword high = param.given ? static_cast<sword>(param.b)
                     : is_ported ? RAND_MAX
                                 : Range::max();
  if (low > high) refuse("randi", "the lower limit first", param);
  return Sampler<T, Distribution::whole>{0, 1, low, static_cast<uword>(high - low + 1)};
}

template <class Out, class Source>
Out sampled(const Source& source, SizeMat size) {
  static_assert(Out::form != Form::cube, "a cube needs three sizes");
  if constexpr (is_half<typename Out::elem_type>) {
    const auto out = new_leaf<typename Out::elem_type>(nullptr, size_in_form(Out::form, size));
    fill_from<typename Out::elem_type>(source, out.region);
    return contain<Out::form>(out);
  } else {
    return contain<Out::form>(source.array(nullptr, size_in_form(Out::form, size)));
  }
}

template <class Out, class Source>
Out sampled(const Source& source, SizeCube size) {
  static_assert(Out::form == Form::cube, "only a cube has three sizes");
  Out out(size, fill::none);
  fill_from<typename Out::elem_type>(source, out.node().region);
  return out;
}

/// The order of `n` keys of 64 random bits, among which ties are too rare to matter. A ported
/// package has shorter keys, and orders their ties as Armadillo does.
template <class Key>
Leaf<uword> permutation(Device* device, uword n) {
  const Sampler<Key, Distribution::whole> keys;
  auto drawn = keys.array(device, SizeMat(n, 1));
  if constexpr (is_ported) {
    return column_beside(drawn, unstable_order(downloaded(drawn), std::less<>()));
  } else {
    return sort_columns<Keep::places>(std::move(drawn)).places;
  }
}

}  // namespace detail

#define FUSEMAT_RANDOM(name, Default)                                                         \
  template <class T = Default, std::enable_if_t<detail::is_element<T>, int> = 0>              \
  T name(const distr_param& param = distr_param()) {                                          \
    const auto source = detail::name##_sampler<detail::Computed<T>>(param);                   \
    return std::min(source.number(), detail::highest_draw<T>(source));                        \
  }                                                                                           \
  template <class Out = Mat<Default>, detail::IfExpression<Out> = 0>                          \
  Out name(SizeMat size, const distr_param& param = distr_param()) {                          \
    return detail::sampled<Out>(detail::name##_sampler<detail::ElementOf<Out>>(param), size); \
  }                                                                                           \
  template <class Out = Cube<Default>, detail::IfExpression<Out> = 0>                         \
  Out name(SizeCube size, const distr_param& param = distr_param()) {                         \
    return detail::sampled<Out>(detail::name##_sampler<detail::ElementOf<Out>>(param), size); \
  }                                                                                           \
  template <class Out = Col<Default>, detail::IfExpression<Out> = 0>                          \
  Out name(uword n, const distr_param& param = distr_param()) {                               \
    return name<Out>(detail::vector_size(Out::form, n), param);                               \
  }                                                                                           \
  template <class Out = Mat<Default>, detail::IfExpression<Out> = 0>                          \
  Out name(uword rows, uword cols, const distr_param& param = distr_param()) {                \
    return name<Out>(SizeMat(rows, cols), param);                                             \
  }                                                                                           \
  template <class Out = Cube<Default>, detail::IfExpression<Out> = 0>                         \
  Out name(uword rows, uword cols, uword slices, const distr_param& param = distr_param()) {  \
    return name<Out>(SizeCube(rows, cols, slices), param);                                    \
  }
FUSEMAT_RANDOM(randu, double)
FUSEMAT_RANDOM(randn, double)
FUSEMAT_RANDOM(randg, double)
FUSEMAT_RANDOM(rande, double)
FUSEMAT_RANDOM(randi, detail::PublicSword)
#undef FUSEMAT_RANDOM

/// `n_kept` of the numbers below `n`, in a random order.
template <class Out = Col<detail::PublicUword>, detail::IfExpression<Out> = 0>
Out randperm(uword n, uword n_kept) {
  using namespace detail;
  if (n_kept > n) {
    refuse("randperm", "at most " + std::to_string(n) + " numbers to keep", std::to_string(n_kept));
  }
  if (n_kept == 0) return Out();
  const auto all = permutation<IndexFor<Out>>(nullptr, n);
  auto kept = stored(cast<ElementOf<Out>>(lines_of(all, 0, 0, n_kept)));
  return contain<Out::form>(with_size(std::move(kept), vector_size(Out::form, n_kept)));
}

template <class Out = Col<detail::PublicUword>, detail::IfExpression<Out> = 0>
Out randperm(uword n) {
  return randperm<Out>(n, n);
}

namespace detail {

template <class T>
Leaf<T> shuffled(Leaf<T> x, uword dim) {
  if (count(x.size) == 0) return x;
  const Leaf<uword> order = permutation<IndexFor<T>>(device_of(x.buffer()), x.size[dim]);
  if (dim == 0) return rows_at(x, order);
  return copied(Picked<maps::PickCols, Leaf<T>>{{}, x.size, x, order, "shuffle"});
}

}  // namespace detail

/// Puts the rows, or with `dim` 1 the columns, in a random order.
template <class A, detail::IfMatrix<A> = 0>
auto shuffle(const A& a, uword dim) {
  using namespace detail;
  require_dim("shuffle", dim);
  return result_of<Form::matrix>(shuffled(array_of(a), dim));
}

template <class A, detail::IfMatrix<A> = 0>
auto shuffle(const A& a) {
  using namespace detail;
  return result_of<A::form>(shuffled(array_of(a), default_dim(a)));
}

}  // namespace fusemat
