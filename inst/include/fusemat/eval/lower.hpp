// Splits an expression into a formula, which is a type, and the arguments for it.
#pragma once

#include <string_view>
#include <type_traits>
#include <utility>

#include "../abi/types.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../expr/region.hpp"
#include "../kernels/formula.hpp"
#include "../kernels/source.hpp"
#include "arguments.hpp"
#include "route.hpp"

namespace fusemat {
namespace detail {

/// Defined in assign.hpp: a part that cannot be fused is assigned to a temporary.
template <class E>
void assign(Storage& target, const E& expression);

/// Defined in reduce.hpp: throws unless every index is in range. A node with no `function` is
/// trusted.
template <class Map, class A>
void check_indices(const Picked<Map, A>& node);

/// Defined there too: throws if any of these integers is 0.
template <class E>
void check_divisors(const E& divisors);

/// `Way` is the `Path` down to the node, and `bind` is given its `Route`.
template <class E, class Way>
struct Lower;

template <class E, class Way = Path<>>
using FormulaOf = typename Lower<E, Way>::Formula;

template <class E>
void bind_all(const E& expression, Arguments& out) {
  Lower<E, Path<>>::bind(expression, {}, out);
}

template <class T, Form form, class Way>
struct Lower<Leaf<T, form>, Way> {
  using Formula = Source<Canonical<T>, Way::kind, typename Way::Maps>;
  static void bind(const Leaf<T, form>& leaf, const Route& route, Arguments& out) {
    route.arrive<Canonical<T>, Way::kind, Way>(leaf.region.operand(type_of<T>), out);
  }
};

template <class T, class Way>
struct Lower<Position<T>, Way> {
  using Formula = Source<Canonical<T>, Step::position, typename Way::Maps>;
  static void bind(const Position<T>& node, const Route& route, Arguments& out) {
    route.arrive<Canonical<T>, Step::position, Way>(
        {nullptr, node.first, node.row_step, node.col_step, type_of<T>, false}, out);
  }
};

template <class T, class Way>
struct Lower<Scalar<T>, Way> {
  using Formula = Parameter<Canonical<T>>;
  static void bind(const Scalar<T>& scalar, const Route& /*route*/, Arguments& out) {
    out.add_value(scalar.value);
  }
};

template <class E, class Way>
struct Temporary {
  using T = ElementOf<E>;
  using Formula = FormulaOf<Leaf<T>, Way>;
  static void bind(const E& node, const Route& route, Arguments& out) {
    Storage result;
    assign(result, node);
    route.arrive<Canonical<T>, Way::kind, Way>(
        whole_operand(result.buffer.get(), node.size, type_of<T>), out);
    out.keep(std::move(result.buffer));
  }
};

template <class A, class B, class Way>
struct Lower<Product<A, B>, Way> : Temporary<Product<A, B>, Way> {};

template <class A, class Solver, class Way>
struct Lower<Inverse<A, Solver>, Way> : Temporary<Inverse<A, Solver>, Way> {};

/// For a node that passes its arguments through from its one child.
template <class A, class Way>
struct LowerChild {
  using Formula = FormulaOf<A, Way>;
  template <class Node>
  static void bind(const Node& node, const Route& route, Arguments& out) {
    Lower<A, Way>::bind(node.a, route, out);
  }
};

template <class T, class Way>
struct Lower<Constant<T>, Way> : LowerChild<Scalar<T>, Way> {};

template <class A, Form form, class Way>
struct Lower<Formed<A, form>, Way> : LowerChild<A, Way> {};

template <class A, class Way>
struct Lower<Diagonal<A>, Way> : LowerChild<A, Way> {};

/// A vector needs no tile to be read the other way.
template <class A, class Way>
struct Lower<Transpose<A>, Way> {
  using Next =
      std::conditional_t<is_vector(A::form), typename Way::Turned, typename Way::Transposed>;
  using Formula = FormulaOf<A, Next>;
  static void bind(const Transpose<A>& node, const Route& route, Arguments& out) {
    Lower<A, Next>::bind(node.a, route.then(transposition), out);
  }
};

template <class A, class Way>
struct Lower<Oriented<A>, Way> {
  using Formula = FormulaOf<A, typename Way::Turned>;
  static void bind(const Oriented<A>& node, const Route& route, Arguments& out) {
    Lower<A, typename Way::Turned>::bind(
        node.a, node.size != node.a.size ? route.then(transposition) : route, out);
  }
};

template <class A, class Way>
struct Lower<Strided<A>, Way> {
  using Formula = FormulaOf<A, typename Way::Loosened>;
  static void bind(const Strided<A>& node, const Route& route, Arguments& out) {
    Lower<A, typename Way::Loosened>::bind(node.a, route.then(node.affine), out);
  }
};

template <class Map, class A, class Way>
struct LowerMap {
  using Next = typename Way::template Through<Map>;
  using Formula = FormulaOf<A, Next>;

  static void bind(const Mapped<Map, A>& node, const Route& route, Arguments& out) {
    route.through<Way>({nullptr, node.words.data(), Map::info.n_words, nullptr},
                       [&](const Route& next) { Lower<A, Next>::bind(node.a, next, out); });
  }

  static void bind(const Picked<Map, A>& node, const Route& route, Arguments& out) {
    check_indices(node);
    route.through<Way>({nullptr, nullptr, 0, node.indices.buffer()},
                       [&](const Route& next) { Lower<A, Next>::bind(node.a, next, out); });
  }
};

/// An input takes at most a third of a kernel's arguments, so a longer path starts anew.
template <class Node, class Map, class A, class Way>
using LowerMapOrStop = std::conditional_t<
    3 * FormulaOf<Leaf<float>, typename Way::template Through<Map>>::n_arguments <= max_arguments,
    LowerMap<Map, A, Way>, Temporary<Node, Way>>;

template <class Map, class A, class Way>
struct Lower<Mapped<Map, A>, Way> : LowerMapOrStop<Mapped<Map, A>, Map, A, Way> {};

template <class Map, class A, class Way>
struct Lower<Picked<Map, A>, Way> : LowerMapOrStop<Picked<Map, A>, Map, A, Way> {};

template <class T, class Formula>
using Converted = std::conditional_t<std::is_same_v<Canonical<T>, typename Formula::Element>,
                                     Formula, Convert<Canonical<T>, Formula>>;

template <class Op, class A, class Way>
struct Lower<Unary<Op, A>, Way> : LowerChild<A, Way> {
  static_assert(!is_half<ElementOf<A>>,
                "16-bit reals must be widened before they are computed with");
  using Formula = Apply<Op, FormulaOf<A, Way>>;
};

template <class T, class A, class Way>
struct Lower<Cast<T, A>, Way> : LowerChild<A, Way> {
  using Formula = Converted<T, FormulaOf<A, Way>>;
};

/// Between reals and integers, the way through a 32-bit integer has vector instructions.
template <class T, class A, class Way>
struct Lower<Truth<T, A>, Way> : LowerChild<A, Way> {
  using Via = std::conditional_t<std::is_integral_v<T> == std::is_integral_v<ElementOf<A>>, T, int>;
  using Formula = Converted<T, Converted<Via, FormulaOf<A, Way>>>;
};

/// Where the arguments would not fit one kernel, a child with more than its share runs first.
template <class Op, class Way, class... Children>
struct LowerChildren {
  static_assert(!(is_half<ElementOf<Children>> || ...), "as for one operand");
  static constexpr bool fits = (FormulaOf<Children, Way>::n_arguments + ...) <= max_arguments;

  template <class E>
  using Child = std::conditional_t<fits || sizeof...(Children) * FormulaOf<E, Way>::n_arguments <=
                                               max_arguments,
                                   Lower<E, Way>, Temporary<E, Way>>;

  using Formula = Apply<Op, typename Child<Children>::Formula...>;

  static void bind_each(const Route& route, Arguments& out, const Children&... children) {
    (Child<Children>::bind(children, route, out), ...);
  }
};

template <class Op, class A, class B, class Way>
struct Lower<Binary<Op, A, B>, Way> : LowerChildren<Op, Way, A, B> {
  static void bind(const Binary<Op, A, B>& node, const Route& route, Arguments& out) {
    if constexpr (std::is_same_v<Op, ops::quotient_op> &&
                  !std::is_same_v<B, Scalar<ElementOf<A>>>) {
      check_divisors(node.b);
    }
    Lower::bind_each(route, out, node.a, node.b);
  }
};

template <class Op, class A, class B, class C, class Way>
struct Lower<Ternary<Op, A, B, C>, Way> : LowerChildren<Op, Way, A, B, C> {
  static void bind(const Ternary<Op, A, B, C>& node, const Route& route, Arguments& out) {
    Lower::bind_each(route, out, node.a, node.b, node.c);
  }
};

}  // namespace detail

/// The source of the kernel that assigns an expression of type `E`, made by the C++ compiler.
template <class E>
inline constexpr std::string_view kernel_source =
    detail::text_by<detail::FormulaSource<
        detail::FormulaOf<decltype(detail::as_node(std::declval<E>()))>, detail::Assignment>>.view();

}  // namespace fusemat
