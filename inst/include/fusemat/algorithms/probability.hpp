// Densities, probabilities and quantiles, for each row of kernels/distributions/table.hpp.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../primitives/density/density.hpp"
#include "normal.hpp"

namespace fusemat {

/// Which probability a `_cdf` function gives, or a `_quantile` function is given: that of a value
/// up to the point, that of one above it, or the logarithm of either.
enum class Tail { lower, upper, log_lower, log_upper };

namespace detail {

template <class X, class... Rest>
constexpr Form first_form() {
  if constexpr (is_expression<X>) {
    return X::form;
  } else {
    return first_form<Rest...>();
  }
}

template <class X>
Recycled law_argument([[maybe_unused]] const char* function, const X& x,
                      [[maybe_unused]] std::optional<SizeMat>& size) {
  if constexpr (is_expression<X>) {
    static_assert(X::form != Form::cube, "a distribution takes no cube: give it the slices");
    if (size) require_same_size(function, *size, size_of_expression(x));
    size = size_of_expression(x);
    return {stored(cast<double>(formed<Form::matrix>(as_node(x))))};
  } else {
    return {{}, static_cast<double>(x)};
  }
}

/// All work is in double. The result has the form of the first matrix, and its type if that is
/// real. Numbers alone give a double, with no use of a device.
template <class Function, class X, class A, class B = int>
auto law_values(const char* function, Tail tail, const X& x, const A& a, const B& b = 1) {
  std::optional<SizeMat> size;
  const Recycled all[] = {law_argument(function, x, size), law_argument(function, a, size),
                          law_argument(function, b, size)};
  const bool is_upper = tail == Tail::upper || tail == Tail::log_upper;
  const bool is_log = tail == Tail::log_lower || tail == Tail::log_upper;
  if constexpr (is_expression<X> || is_expression<A> || is_expression<B>) {
    const Leaf<double>& first = all[is_expression<X> ? 0 : is_expression<A> ? 1 : 2].array;
    const Leaf<double> out = new_array_beside<double>(first, *size);
    write_law(law_of<Function>, out, all[0], all[1], all[2], is_upper, is_log);
    return contain<first_form<X, A, B>()>(stored(cast<RealFor<RealAmong<X, A, B>>>(out)));
  } else {
    return law_number<Function>(all[0].number, all[1].number, all[2].number, is_upper, is_log);
  }
}

}  // namespace detail

#define FUSEMAT_PARAMETERS_1 const A& a
#define FUSEMAT_PARAMETERS_2 const A &a, const B &b
#define FUSEMAT_PASSED_1 a
#define FUSEMAT_PASSED_2 a, b

#define FUSEMAT_DENSITY(function, Row, n, tail)                                     \
  template <class X, class A, class B = int, detail::IfOperands<X, A, B> = 0>       \
  auto function(const X& x, FUSEMAT_PARAMETERS_##n) {                               \
    return detail::law_values<detail::laws::Row::Density>(#function, Tail::tail, x, \
                                                          FUSEMAT_PASSED_##n);      \
  }

#define FUSEMAT_WITH_TAIL(function, Function, n)                                               \
  template <class X, class A, class B = int, detail::IfOperands<X, A, B> = 0>                  \
  auto function(const X& x, FUSEMAT_PARAMETERS_##n, Tail tail = Tail::lower) {                 \
    return detail::law_values<detail::laws::Function>(#function, tail, x, FUSEMAT_PASSED_##n); \
  }

#define FUSEMAT_PDF_AND_CDF(name, in_r, n, invalid, taken)  \
  FUSEMAT_DENSITY(name##_pdf, name##_row, n, lower)         \
  FUSEMAT_DENSITY(name##_log_pdf, name##_row, n, log_lower) \
  FUSEMAT_WITH_TAIL(name##_cdf, name##_row::Probability, n)

#define FUSEMAT_QUANTILE(name, in_r, n, invalid, taken) \
  FUSEMAT_WITH_TAIL(name##_quantile, name##_row::Quantile, n)
#define FUSEMAT_NO_QUANTILE(name, in_r, n, invalid, taken)

FUSEMAT_DISTRIBUTIONS(FUSEMAT_PDF_AND_CDF, FUSEMAT_PDF_AND_CDF)
FUSEMAT_DISTRIBUTIONS(FUSEMAT_QUANTILE, FUSEMAT_NO_QUANTILE)

#undef FUSEMAT_NO_QUANTILE
#undef FUSEMAT_QUANTILE
#undef FUSEMAT_PDF_AND_CDF
#undef FUSEMAT_WITH_TAIL
#undef FUSEMAT_DENSITY
#undef FUSEMAT_PASSED_2
#undef FUSEMAT_PASSED_1
#undef FUSEMAT_PARAMETERS_2
#undef FUSEMAT_PARAMETERS_1

}  // namespace fusemat
