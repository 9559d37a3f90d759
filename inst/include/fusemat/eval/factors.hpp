// Reads a product expression as a chain. Transposes, views and scale factors need no copy.
#pragma once

#include <type_traits>
#include <utility>

#include "../expr/nodes.hpp"
#include "../expr/operations.hpp"
#include "../expr/region.hpp"
#include "chain.hpp"
#include "lower.hpp"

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

template <class T>
T wrapping_product(T a, T b) {
  if constexpr (std::is_integral_v<T>) {
    using Unsigned = std::make_unsigned_t<T>;
    return static_cast<T>(static_cast<Unsigned>(a) * static_cast<Unsigned>(b));
  } else {
    return a * b;
  }
}

/// `add` appends the factors of a node, or with `flip` those of its transpose.
template <class T>
class Factors {
 public:
  template <class E>
  static Chain<T> of(const E& node) {
    Factors factors;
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

  template <Form form>
  void add(const Leaf<T, form>& leaf, bool flip) {
    append(leaf.region.operand(type_of<T>), leaf.size, flip, nullptr);
  }

  template <class E>
  void add(const E& node, bool flip) {
    Storage result;
    assign(result, node);
    const Operand operand = whole_operand(result.buffer.get(), node.size, type_of<T>);
    append(operand, node.size, flip, std::move(result.buffer));
  }

  void append(const Operand& operand, SizeMat size, bool flip, OwnedBuffer temporary) {
    chain_.factors.push_back({flip ? transposed(operand) : operand, flip ? transposed(size) : size,
                              std::move(temporary)});
  }

  Chain<T> chain_;
};

}  // namespace fusemat::detail
