// Builds nodes, with Armadillo's rules for mixing element types.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "halves.hpp"
#include "nodes.hpp"
#include "operations.hpp"
#include "size.hpp"

namespace fusemat::detail {

template <class A, class B>
constexpr auto promoted_value() {
  using Wider = std::conditional_t<(sizeof(A) >= sizeof(B)), A, B>;
  if constexpr (std::is_floating_point_v<A> != std::is_floating_point_v<B>) {
    return std::conditional_t<std::is_floating_point_v<A>, A, B>();
  } else if constexpr (std::is_signed_v<A> != std::is_signed_v<B>) {
    return std::make_signed_t<Wider>();
  } else {
    return Wider();
  }
}

/// A real type wins over an integer, then the wider type, and a signed type over an unsigned.
template <class A, class B>
using Promoted = decltype(promoted_value<ElementOf<A>, ElementOf<B>>());

template <class T, class A>
FUSEMAT_BRIEF auto cast(A a) {
  if constexpr (std::is_same_v<T, ElementOf<A>>) {
    return a;
  } else {
    return Cast<T, A>{{}, a.size, std::move(a)};
  }
}

template <class T, class U, class A>
auto cast(Truth<U, A> truth) {
  return Truth<T, A>{{}, truth.size, std::move(truth.a)};
}

template <Form form, class A>
FUSEMAT_BRIEF auto formed(A a) {
  if constexpr (form == A::form) {
    return a;
  } else if constexpr (is_leaf<A>) {
    return Leaf<ElementOf<A>, form>{{}, a.size, std::move(a.region)};
  } else {
    return Formed<A, form>{{}, a.size, std::move(a)};
  }
}

/// The builders that forward their operands also take matrices and views.
template <class E>
using NodeOf = decltype(as_node(std::declval<E>()));

template <class Op, class A>
FUSEMAT_BRIEF auto unary(A&& a) {
  return Unary<Op, NodeOf<A>>{{}, shape_of(a), std::forward<A>(a)};
}

template <class Op, class A>
FUSEMAT_BRIEF auto with_scalar_after(A&& a, ElementOf<A> value) {
  return Binary<Op, NodeOf<A>, Scalar<ElementOf<A>>>{{}, shape_of(a), std::forward<A>(a), {value}};
}

template <class Op, class B>
FUSEMAT_BRIEF auto with_scalar_before(ElementOf<B> value, B&& b) {
  return Binary<Op, Scalar<ElementOf<B>>, NodeOf<B>>{{}, shape_of(b), {value}, std::forward<B>(b)};
}

template <class Op, class A, class B>
FUSEMAT_BRIEF auto binary(std::string_view function, A&& a, B&& b) {
  static_assert(
      (NodeOf<A>::form == Form::cube) == (NodeOf<B>::form == Form::cube),
      "a cube and a matrix cannot be combined: use each_slice(), or assign the cube to a matrix");
  require_same_size(function, shape_of(a), shape_of(b));
  if constexpr (std::is_same_v<ElementOf<A>, ElementOf<B>>) {
    return Binary<Op, NodeOf<A>, NodeOf<B>>{
        {}, shape_of(a), std::forward<A>(a), std::forward<B>(b)};
  } else {
    return binary<Op>(function, cast<Promoted<A, B>>(as_node(std::forward<A>(a))),
                      cast<Promoted<A, B>>(as_node(std::forward<B>(b))));
  }
}

/// `b` and `c` are scalars, or have the size and type of `a`.
template <class Op, class A, class B, class C>
auto ternary(A a, B b, C c) {
  return Ternary<Op, A, B, C>{{}, a.size, std::move(a), std::move(b), std::move(c)};
}

// A program may have its own function of so plain a name. Lookup by arguments would prefer a
// template of ours to that, but it does not follow a using-directive.
namespace unseen {

/// Narrow integers are multiplied in 32 bits, which wraps to the same result.
template <class A, class B>
FUSEMAT_BRIEF auto product(A&& a, B&& b) {
  static_assert(NodeOf<A>::form != Form::cube && NodeOf<B>::form != Form::cube,
                "cubes have no matrix product");
  using T = Promoted<A, B>;
  using Wide = std::conditional_t<(sizeof(T) < 4), std::uint32_t, T>;
  const SizeMat size = product_size(shape_of(a), shape_of(b));
  if constexpr (std::is_same_v<ElementOf<A>, Wide> && std::is_same_v<ElementOf<B>, Wide>) {
    return Product<NodeOf<A>, NodeOf<B>>{{}, size, std::forward<A>(a), std::forward<B>(b)};
  } else {
    return cast<T>(product(cast<Wide>(cast<T>(as_node(std::forward<A>(a)))),
                           cast<Wide>(cast<T>(as_node(std::forward<B>(b))))));
  }
}

}  // namespace unseen
using namespace unseen;

template <class A, class T = Canonical<ElementOf<A>>>
inline constexpr bool has_indices =
    std::is_same_v<T, Canonical<uword>> || std::is_same_v<T, Canonical<PublicUword>>;

template <class A>
auto truth(A a) {
  return Truth<PublicUword, A>{{}, a.size, std::move(a)};
}

template <class T>
using Division = std::conditional_t<std::is_integral_v<T>, ops::quotient_op, ops::divide_op>;

template <class T>
T divisor(T value) {
  if (std::is_integral_v<T> && value == 0) {
    throw std::domain_error("operator/(): an integer matrix cannot be divided by 0");
  }
  return value;
}

/// The conversion of `conv_to`: what is not finite becomes 0 in an integer type, and what is
/// negative becomes 0 in an unsigned one. A real beyond the range stops at its end.
template <class To, class A>
auto convert(A a) {
  using From = ElementOf<A>;
  using Range = std::numeric_limits<To>;
  if constexpr (is_half<To> && std::is_same_v<From, double>) {
    return convert<To>(cast<float>(unary<Nearest<type_of<To>>>(std::move(a))));
  } else if constexpr (is_half<To>) {
    return widened(narrowed<To>(cast<float>(std::move(a))));
  } else if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    constexpr int lost = std::max(0, Range::digits - std::numeric_limits<From>::digits);
    constexpr To highest = Range::max() >> lost << lost;  // exact in `From`
    auto finite = unary<ops::finite_or_zero_op>(std::move(a));
    auto raised = with_scalar_after<ops::at_least_op>(std::move(finite), From(Range::lowest()));
    return cast<To>(with_scalar_after<ops::at_most_op>(std::move(raised), From(highest)));
  } else if constexpr (std::is_unsigned_v<To> && std::is_signed_v<From>) {
    return cast<To>(with_scalar_after<ops::at_least_op>(std::move(a), 0));
  } else {
    return cast<To>(std::move(a));
  }
}

/// The type in which functions of reals are computed for `T`.
template <class T>
using RealFor = std::conditional_t<std::is_integral_v<T>, double, T>;

template <class A>
auto as_real(A a) {
  return cast<RealFor<ElementOf<A>>>(std::move(a));
}

/// An operation of two matrices that is computed in reals, and gives their promoted type.
template <class Op, class A, class B>
auto binary_in_reals(const char* function, const A& a, const B& b) {
  using Real = RealFor<Promoted<A, B>>;
  return convert<Promoted<A, B>>(
      binary<Op>(function, cast<Real>(as_node(a)), cast<Real>(as_node(b))));
}

template <class A>
auto clamped(std::string_view function, A a, ElementOf<A> low, ElementOf<A> high) {
  if (low > high) {
    refuse(function, "the lower limit first", std::to_string(low) + " and " + std::to_string(high));
  }
  return with_scalar_after<ops::at_most_op>(with_scalar_after<ops::at_least_op>(std::move(a), low),
                                            high);
}

/// A NaN as `old_value` stands for every NaN.
template <class A, class T = ElementOf<A>>
auto replaced(A a, ElementOf<A> old_value, ElementOf<A> new_value) {
  return ternary<ops::replaced_op>(std::move(a), Scalar<T>{old_value}, Scalar<T>{new_value});
}

template <class Op, OnIntegers rule, class A>
FUSEMAT_BRIEF auto function(A&& a) {
  using T = ElementOf<A>;
  if constexpr (std::is_floating_point_v<T> || rule == OnIntegers::same_formula) {
    return unary<Op>(std::forward<A>(a));
  } else if constexpr (rule == OnIntegers::unchanged) {
    return as_node(std::forward<A>(a));
  } else {
    return convert<T>(unary<Op>(cast<double>(as_node(std::forward<A>(a)))));
  }
}

}  // namespace fusemat::detail
