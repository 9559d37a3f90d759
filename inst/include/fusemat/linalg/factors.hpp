// Reads a product expression as a chain. Transposes, views and scale factors need no copy.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include "../eval/lower.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operations.hpp"
#include "../expr/region.hpp"
#include "chain.hpp"

namespace fusemat::detail {

template <class A, class T>
using Scaled = Binary<ops::times_op, A, Scalar<T>>;

template <class E>
inline constexpr bool is_product = false;
template <class A, class B>
inline constexpr bool is_product<Product<A, B>> = true;
template <class A>
inline constexpr bool is_product<Transpose<A>> = is_product<A>;
template <class A, class T>
inline constexpr bool is_product<Scaled<A, T>> = is_product<A>;
template <class A, Form form>
inline constexpr bool is_product<Formed<A, form>> = is_product<A>;
template <class A>
inline constexpr bool is_product<Oriented<A>> = is_product<A>;
template <class A>
inline constexpr bool is_product<Unary<ops::negate_op, A>> = is_product<A>;

/// Defined in diagonal.hpp.
template <class T>
class DiagonalFactor;

template <class T>
T wrapping_product(T a, T b) {
  if constexpr (std::is_integral_v<T>) {
    using Unsigned = std::make_unsigned_t<T>;
    return static_cast<T>(static_cast<Unsigned>(a) * static_cast<Unsigned>(b));
  } else {
    return a * b;
  }
}

/// 16-bit reals, which become a matrix of floats unless the device multiplies them as they are.
template <class Node>
class WidenedFactor final : public Implicit<ElementOf<Node>> {
  using T = ElementOf<Node>;

 public:
  explicit WidenedFactor(Node node) : node_(std::move(node)) {}

  bool is_diagonal() const override { return false; }

  Leaf<T> formed() const override {
    Storage result;
    assign(result, node_);
    return leaf_of<T>(std::move(result));
  }

  void multiply(const Leaf<T>& x, uword dim, bool transposed, T alpha,
                const Operand& out) const override {
    const auto own = Factor<T>::of(transposed ? flipped(formed()) : formed());
    const auto other = Factor<T>::of(x);
    multiply_pair(dim == 0 ? own : other, dim == 0 ? other : own, alpha, out, false);
  }

 private:
  Node node_;
};

/// `add` appends the factors of a node, or with `flip` those of its transpose.
template <class T>
class Factors {
 public:
  template <class E>
  static Chain<T> of(const E& node) {
    Factors factors;
    factors.chain_.factors.reserve(4);
    factors.add(node, false);
    return std::move(factors.chain_);
  }

 private:
  template <class A, class B>
  void add(const Product<A, B>& node, bool flip) {
    if (flip) add(node.b, true);
    add(node.a, flip);
    if (!flip) add(node.b, false);
  }

  template <class A>
  void add(const Transpose<A>& node, bool flip) {
    add(node.a, !flip);
  }

  template <class A, Form form>
  void add(const Formed<A, form>& node, bool flip) {
    add(node.a, flip);
  }

  template <class A>
  void add(const Scaled<A, T>& node, bool flip) {
    chain_.scale = wrapping_product(chain_.scale, node.b.value);
    add(node.a, flip);
  }

  template <class A>
  void add(const Unary<ops::negate_op, A>& node, bool flip) {
    chain_.scale = wrapping_product(chain_.scale, static_cast<T>(-1));
    add(node.a, flip);
  }

  template <class A>
  void add(const Oriented<A>& node, bool flip) {
    add(node.a, flip != (node.size != node.a.size));
  }

  template <Form form>
  void add(const Leaf<T, form>& leaf, bool flip) {
    append(Factor<T>::of(leaf), flip);
  }

  template <class Op, Type format, Form form>
  void add(const Unary<Op, Cast<float, Leaf<Half<format>, form>>>& node, bool flip) {
    const auto& stored = node.a.a;
    append({stored.region.operand(format), stored.size, nullptr,
            std::make_shared<WidenedFactor<std::decay_t<decltype(node)>>>(node)},
           flip);
  }

  template <class A>
  void add(const Diagonal<A>& node, bool flip) {
    if (node.k != 0 || node.size.n_rows != node.size.n_cols) return add(node.a, flip);
    append(DiagonalFactor<T>::of(node.a), flip);
  }

  template <class A, class Solver>
  void add(const Inverse<A, Solver>& node, bool flip) {
    append(Solver::of(node), flip);
  }

  template <class E>
  void add(const E& node, bool flip) {
    Storage result;
    assign(result, node);
    append(Factor<T>::of(leaf_of<T>(std::move(result))), flip);
  }

  void append(Factor<T> factor, bool flip) {
    chain_.factors.push_back(flip ? factor.turned() : std::move(factor));
  }

  Chain<T> chain_;
};

}  // namespace fusemat::detail
