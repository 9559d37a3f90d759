// Norms and inner products, and the other functions that make one number of a matrix.
#pragma once

#include <cmath>
#include <limits>
#include <random>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/reduce.hpp"
#include "../expr/functions.hpp"
#include "../expr/indexing.hpp"
#include "../expr/operators.hpp"
#include "../expr/rearrange.hpp"
#include "../expr/structure.hpp"
#include "../linalg/decompose.hpp"
#include "../linalg/trace.hpp"
#include "../primitives/folds/moments.hpp"
#include "axis.hpp"
#include "options.hpp"
#include "statistics.hpp"

namespace fusemat {
namespace detail {

/// The norm of a vector, or of each column or row.
class Norm {
 public:
  Norm(const char* function, uword p) : p_(p) {
    if (p == 0) refuse(function, "a p of at least 1", "0");
  }

  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    using T = ElementOf<X>;
    static_assert(std::is_floating_point_v<T>, "norms need float or double elements");
    using Range = std::numeric_limits<T>;
    if (p_ == 1) return reduce<Sum>(abs(x), axis);
    if (p_ == 2) {
      const auto squares = reduce<Sum>(square(x), axis);
      if (all_in_range<T>(squares)) {
        return settle(apply_to<ops::sqrt_op>(squares));
      }
    }
    const auto largest = apply_to<ops::at_least_op>(reduce<Max>(abs(x), axis), Range::min());
    const auto scale = settle(apply_to<ops::at_most_op>(largest, Range::max()));
    const auto p = static_cast<T>(p_);
    const auto powers = reduce<Sum>(pow(abs(x) / beside(scale, x.size), p), axis);
    if constexpr (is_expression<decltype(powers)>) {
      return p_ == 2 ? settle(sqrt(powers) % scale) : settle(pow(powers, 1 / p) % scale);
    } else {
      return (p_ == 2 ? std::sqrt(powers) : std::pow(powers, 1 / p)) * scale;
    }
  }

 private:
  uword p_;
};

/// "inf", "-inf" or "fro", of which Armadillo reads the first letter.
class NamedNorm {
 public:
  NamedNorm(const char* function, const char* name) : function_(function) {
    const std::string_view text = name != nullptr ? name : "";
    letter_ = text.empty() ? '?' : text[0] == '+' ? 'i' : static_cast<char>(text[0] | 0x20);
    if (letter_ != 'i' && letter_ != '-' && letter_ != 'f') {
      refuse(function, R"("inf", "-inf" or "fro")", "\"" + std::string(text) + "\"");
    }
  }

  char letter() const { return letter_; }

  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    if (letter_ == 'f') return Norm(function_, 2)(x, axis);
    return letter_ == 'i' ? reduce<Max>(abs(x), axis) : reduce<Min>(abs(x), axis);
  }

 private:
  const char* function_;
  char letter_;
};

/// The largest singular value of an array, which is lost.
template <class T>
T spectral_norm(Leaf<T> x) {
  if (!all_finite(x)) return reduce<Sum>(abs(x));
  const auto svd = singular_values(std::move(x), Vectors::none, false);
  if (!svd) throw std::runtime_error("norm(): the singular values did not converge");
  return read_element<T>(svd->s.buffer(), 0);
}

/// Calls `use` with the two operands in one size, if they have as many elements.
template <class A, class B, class Use>
auto with_one_size(const char* function, const A& a, const B& b, const Use& use) {
  const auto& x = lent(a);
  const auto& y = lent(b);
  if (count(x.size) != count(y.size)) {
    refuse(function, "operands with as many elements", to_text(x.size) + " and " + to_text(y.size));
  }
  if constexpr (A::form == B::form && (A::form == Form::column || A::form == Form::row)) {
    return use(x, y);
  } else {
    if constexpr (!(is_vector(A::form) && is_vector(B::form))) {
      if (x.size != y.size && !(is_vector(x.size) && is_vector(y.size)))
        return use(x, Leaf<ElementOf<B>>{{}, x.size, stored(y).region.reshaped(x.size)});
    }
    return use(x, Oriented<std::decay_t<decltype(y)>>{{}, x.size, y});
  }
}

/// Tells the rules of containers/stealing.hpp that this is a function's result, and not arithmetic.
template <class A>
Formed<A, A::form> as_one_step(A a) {
  return {{}, a.size, std::move(a)};
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
detail::ElementOf<A> norm(const A& a, uword p = 2) {
  using namespace detail;
  const auto x = formed<Form::matrix>(as_node(a));
  if (count(x.size) == 0) return 0;
  const Norm of_vector("norm", p);
  if constexpr (!is_vector(A::form)) {
    if (!is_vector(x.size) && p == 1) return reduce<Max>(reduce<Sum>(abs(x), Dim{0}));
    if (!is_vector(x.size) && p == 2) return spectral_norm(copied(x));
    if (!is_vector(x.size)) {
      refuse("norm", R"(1, 2, "inf" or "fro" as the norm of a )" + to_text(x.size) + " matrix",
             std::to_string(p));
    }
  }
  return of_vector(x, Whole());
}

// A template, so that the 0 in `norm(X, 0)` is no pointer.
template <class A, class Char, detail::IfMatrix<A> = 0>
detail::ElementOf<A> norm(const A& a, const Char* name) {
  using namespace detail;
  const auto x = formed<Form::matrix>(as_node(a));
  if (count(x.size) == 0) return 0;
  const NamedNorm of_vector("norm", name);
  if constexpr (!is_vector(A::form)) {
    if (!is_vector(x.size) && of_vector.letter() == 'i')
      return reduce<Max>(reduce<Sum>(abs(x), Dim{1}));
    if (!is_vector(x.size) && of_vector.letter() == '-')
      refuse("norm", R"(a vector for "-inf")", x.size);
  }
  return of_vector(x, Whole());
}

/// The largest singular value, from below, by power iteration. It stops when a round changes the
/// estimate by less than `tolerance` of it, where 0 stands for 1e-6.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
T norm2est(const A& a, detail::ElementOf<A> tolerance = 0, uword max_iter = 100) {
  using namespace detail;
  require_tolerance("norm2est", tolerance);
  if (max_iter == 0) refuse("norm2est", "at least one round", "0");
  const Leaf<T> x = array_of(a);
  const auto length_of = [](const Leaf<T>& v) { return Norm("norm2est", 2)(v, Whole()); };
  if (count(x.size) == 0) return 0;
  if (is_vector(x.size)) return length_of(x);

  // Armadillo's start, so that both stop at the same estimate. It leaves the program's stream
  // alone.
  std::mt19937_64 engine(123);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::uniform_real_distribution<T> uniform(-1, 1);
  const auto drawn = [&](uword n) {
    std::vector<T> values(n);
    for (T& value : values) value = uniform(engine);
    return column_beside(x, values);
  };
  Leaf<T> right = drawn(x.size.n_cols);
  T length = length_of(right);
  T estimate = 0;
  for (uword round = 0; round < max_iter; ++round) {
    Leaf<T> left = times(x, copied(right / length));
    length = length_of(left);
    if (length == 0) length = length_of(left = drawn(x.size.n_rows));
    right = times(flipped(x), copied(left / length));
    length = length_of(right);
    if (!std::isfinite(length)) return reduce<Sum>(abs(x));
    const T change = std::abs(length - std::exchange(estimate, length));
    if (change <= (tolerance > 0 ? tolerance : T(1e-6)) * length) break;
  }
  return estimate;
}

#define FUSEMAT_VECNORM(kind, Statistic)                                         \
  template <class A, detail::IfMatrix<A> = 0>                                    \
  auto vecnorm(const A& a, kind p, uword dim) {                                  \
    return detail::along_dim<detail::IfEmpty::nothing>("vecnorm", a, dim,        \
                                                       Statistic("vecnorm", p)); \
  }                                                                              \
  template <class A, detail::IfMatrix<A> = 0>                                    \
  auto vecnorm(const A& a, kind p) {                                             \
    if constexpr (detail::is_vector(A::form)) {                                  \
      return norm(a, p);                                                         \
    } else {                                                                     \
      return vecnorm(a, p, 0);                                                   \
    }                                                                            \
  }
FUSEMAT_VECNORM(uword, detail::Norm)
FUSEMAT_VECNORM(const char*, detail::NamedNorm)
#undef FUSEMAT_VECNORM

template <class A, detail::IfMatrix<A> = 0>
auto vecnorm(const A& a) {
  return vecnorm(a, 2);
}

/// The norms are computed now, and the division fuses. What has a norm of 0 stays as it is.
template <class A, detail::IfMatrix<A> = 0>
auto normalise(const A& a, uword p, uword dim) {
  using namespace detail;
  require_dim("normalise", dim);
  const auto x = as_node(a);
  const auto norms = Norm("normalise", p)(formed<Form::matrix>(x), Dim{dim});
  return as_one_step(x / spread(stored(replaced(norms, 0, 1)), x.size));
}

template <class A, detail::IfMatrix<A> = 0>
auto normalise(const A& a, uword p = 2) {
  if constexpr (detail::is_vector(A::form)) {
    const auto length = detail::Norm("normalise", p)(
        detail::formed<detail::Form::matrix>(detail::as_node(a)), detail::Whole());
    return detail::as_one_step(a / (length != 0 ? length : 1));
  } else {
    return normalise(a, p, 0);
  }
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
detail::Promoted<A, B> dot(const A& a, const B& b) {
  return detail::with_one_size("dot", a, b,
                               [](const auto& x, const auto& y) { return accu(x % y); });
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
detail::Promoted<A, B> cdot(const A& a, const B& b) {
  return dot(a, b);
}

/// Each operand is scaled before they are multiplied, so that nothing overflows.
template <class A, class B, detail::IfMatrix<A, B> = 0>
detail::Promoted<A, B> norm_dot(const A& a, const B& b) {
  return detail::with_one_size("norm_dot", a, b, [](const auto& x, const auto& y) {
    const detail::Norm length("norm_dot", 2);
    const auto x_length = length(x, detail::Whole());
    const auto y_length = length(y, detail::Whole());
    return x_length == 0 || y_length == 0 ? 0 : accu((x / x_length) % (y / y_length));
  });
}

template <class A, detail::IfMatrix<A> = 0>
detail::ElementOf<A> trace(const A& a) {
  if constexpr (detail::is_product<A>) {
    return detail::trace_of(detail::Factors<detail::ElementOf<A>>::of(a));
  } else {
    return accu(diagvec(a));
  }
}

template <class A, detail::IfExpression<A> = 0>
detail::ElementOf<A> as_scalar(const A& a) {
  const auto& x = detail::lent(a);
  if (detail::count(x.size) != 1) detail::refuse("as_scalar", "exactly one element", x.size);
  if (detail::ElementOf<A> value{}; detail::read_few(x, value)) return value;
  return detail::read_element<detail::ElementOf<A>>(detail::stored(x).buffer(), 0);
}

}  // namespace fusemat
