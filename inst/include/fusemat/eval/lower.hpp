// Splits an expression into a formula, which is a type, and the arguments for it.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <utility>

#include "../expr/nodes.hpp"
#include "../expr/region.hpp"
#include "../kernels/formula.hpp"
#include "../kernels/source.hpp"
#include "../runtime/types.hpp"
#include "arguments.hpp"

namespace fusemat {
namespace detail {

/// Defined in assign.hpp: a part that cannot be fused is assigned to a temporary.
template <class E>
void assign(Storage& target, const E& expression);

/// One type for each `Type`, so that `long` and `long long` share their kernels.
template <class T>
using Canonical = std::conditional_t<
    std::is_floating_point_v<T>, T,
    std::conditional_t<sizeof(T) == 4,
                       std::conditional_t<std::is_signed_v<T>, std::int32_t, std::uint32_t>,
                       std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>>>;

/// `Staged` says that the node lies under an odd number of transposes. `bind` is told again by
/// `flip`, which also knows the vectors that are turned at run time.
template <class E, bool Staged>
struct Lower;

template <class E, bool Staged = false>
using FormulaOf = typename Lower<E, Staged>::Formula;

template <class T, bool Staged>
struct Lower<Leaf<T>, Staged> {
  using Formula = Input<Canonical<T>, Staged>;
  static void bind(const Leaf<T>& leaf, bool flip, Arguments& out) {
    const Operand operand = leaf.region.operand(type_of<T>);
    out.add_input(flip ? transposed(operand) : operand, Staged);
  }
};

template <class T, bool Staged>
struct Lower<Scalar<T>, Staged> {
  using Formula = Parameter<Canonical<T>>;
  static void bind(const Scalar<T>& scalar, bool /*flip*/, Arguments& out) {
    out.add_value(scalar.value);
  }
};

template <class E, bool Staged>
struct Temporary {
  using Formula = Input<Canonical<ElementOf<E>>, Staged>;
  static void bind(const E& node, bool flip, Arguments& out) {
    Storage result;
    assign(result, node);
    const Operand operand = whole_operand(result.buffer.get(), node.size, type_of<ElementOf<E>>);
    out.add_input(flip ? transposed(operand) : operand, Staged);
    out.keep(std::move(result.buffer));
  }
};

template <class A, class B, bool Staged>
struct Lower<Product<A, B>, Staged> : Temporary<Product<A, B>, Staged> {};

template <class A, bool Staged>
struct Lower<Transpose<A>, Staged> {
  using Formula = FormulaOf<A, !Staged>;
  static void bind(const Transpose<A>& node, bool flip, Arguments& out) {
    Lower<A, !Staged>::bind(node.a, !flip, out);
  }
};

template <class A, bool Staged>
struct Lower<Oriented<A>, Staged> {
  using Formula = FormulaOf<A, Staged>;
  static void bind(const Oriented<A>& node, bool flip, Arguments& out) {
    Lower<A, Staged>::bind(node.a, flip != (node.size != node.a.size), out);
  }
};

/// For a node that passes its arguments through from its one child.
template <class A, bool Staged>
struct LowerChild {
  template <class Node>
  static void bind(const Node& node, bool flip, Arguments& out) {
    Lower<A, Staged>::bind(node.a, flip, out);
  }
};

template <class T, class Formula>
using Converted = std::conditional_t<std::is_same_v<Canonical<T>, typename Formula::Element>,
                                     Formula, Convert<Canonical<T>, Formula>>;

template <class Op, class A, bool Staged>
struct Lower<Unary<Op, A>, Staged> : LowerChild<A, Staged> {
  using Formula = Apply<Op, FormulaOf<A, Staged>>;
};

template <class T, class A, bool Staged>
struct Lower<Cast<T, A>, Staged> : LowerChild<A, Staged> {
  using Formula = Converted<T, FormulaOf<A, Staged>>;
};

/// Between reals and integers, the way through a 32-bit integer has vector instructions.
template <class T, class A, bool Staged>
struct Lower<Truth<T, A>, Staged> : LowerChild<A, Staged> {
  using Via = std::conditional_t<std::is_integral_v<T> == std::is_integral_v<ElementOf<A>>, T, int>;
  using Formula = Converted<T, Converted<Via, FormulaOf<A, Staged>>>;
};

template <class Formula>
inline constexpr unsigned argument_cost = Formula::n_inputs* scalars_per_input + Formula::n_scalars;

/// Where the arguments would not fit one kernel, a child with more than half of them runs first.
template <class Op, class A, class B, bool Staged>
struct Lower<Binary<Op, A, B>, Staged> {
  static constexpr bool fits =
      argument_cost<FormulaOf<A, Staged>> + argument_cost<FormulaOf<B, Staged>> <= max_scalars;

  template <class E>
  using Child = std::conditional_t<fits || 2 * argument_cost<FormulaOf<E, Staged>> <= max_scalars,
                                   Lower<E, Staged>, Temporary<E, Staged>>;

  using Formula = Apply<Op, typename Child<A>::Formula, typename Child<B>::Formula>;

  static void bind(const Binary<Op, A, B>& node, bool flip, Arguments& out) {
    Child<A>::bind(node.a, flip, out);
    Child<B>::bind(node.b, flip, out);
  }
};

}  // namespace detail

/// The source of the kernel that assigns an expression of type `E`, made by the C++ compiler.
template <class E>
inline constexpr std::string_view kernel_source =
    detail::text_by<detail::FormulaSource<
        detail::FormulaOf<decltype(detail::as_node(std::declval<E>()))>, detail::Assignment>>.view();

}  // namespace fusemat
