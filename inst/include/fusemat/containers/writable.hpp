// What can be assigned to: fills, compound assignment and the other changes made in place.
#pragma once

#include <type_traits>
#include <utility>

#include "../abi/types.hpp"
#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operators.hpp"

namespace fusemat::detail {

/// Floats are rounded as they are stored in 16 bits.
template <class T, class Given>
inline constexpr bool can_hold = std::is_same_v<Given, T> || std::is_same_v<Given, Computed<T>>;

template <class T, class E>
constexpr void require_element_type() {
  static_assert(can_hold<T, ElementOf<E>>,
                "the two sides of an assignment need one element type: use conv_to");
}

/// `Derived` supplies `node()`, `fill(value)`, `visit_elements<T>(function)` and `operator=` for
/// expressions.
template <class T, class Derived, Form given = Form::matrix>
class Writable : public BaseInForm<T, Derived, given> {
  static_assert(is_element<T>,
                "elements must be float, double, fp16, bf16, or integers of 8 to 64 bits");

  using Number = Computed<T>;

 public:
  static constexpr bool is_node = false;

  Derived& zeros() { return self().fill(0); }
  Derived& ones() { return self().fill(1); }

  // The elements are real, so there is no imaginary part to set.
  template <class E, IfExpression<E> = 0>
  void set_real(const E& x) {
    update<ops::second_op>("set_real", as_node(x));
  }
  template <class E, IfExpression<E> = 0>
  void set_imag(const E& /*x*/) {}

  /// A NaN as `old_value` stands for every NaN.
  Derived& replace(T old_value, T new_value) {
    return self() = replaced(as_node(self()), old_value, new_value);
  }
  Derived& clamp(T low, T high) { return self() = clamped("clamp", as_node(self()), low, high); }

  /// Makes 0 of the elements whose size is at most `threshold`.
  Derived& clean(T threshold) {
    return self() = with_scalar_after<ops::cleaned_op>(as_node(self()), threshold);
  }

// The second form takes what converts to a matrix, such as a `std::vector` or a list.
#define FUSEMAT_COMPOUND(symbol, Op)                                                          \
  template <class E, IfExpression<E> = 0>                                                     \
  Derived& operator symbol(E&& x) {                                                           \
    return self().template update<Op>("operator" #symbol, lent_or_given(std::forward<E>(x))); \
  }                                                                                           \
  template <class = void>                                                                     \
  Derived& operator symbol(Mat<T>&& converted) {                                              \
    return self() symbol converted;                                                           \
  }                                                                                           \
  template <class X, IfHostSequence<X> = 0>                                                   \
  Derived& operator symbol(const X& x) {                                                      \
    const Form form = size_of_expression(self()).n_rows == 1 ? Form::row : Form::column;      \
    return self() symbol HostSequence<X>::template read<T>(x, form);                          \
  }
  FUSEMAT_COMPOUND(+=, ops::plus_op)
  FUSEMAT_COMPOUND(-=, ops::minus_op)
  FUSEMAT_COMPOUND(%=, ops::times_op)
  FUSEMAT_COMPOUND(/=, Division<T>)
#undef FUSEMAT_COMPOUND

  template <class = void>
  Derived& operator*=(Mat<T>&& converted) {
    return self() *= converted;
  }

  Derived& operator+=(Number value) { return self().template update<ops::plus_op>(value); }
  Derived& operator-=(Number value) { return self().template update<ops::minus_op>(value); }
  Derived& operator*=(Number value) { return self().template update<ops::times_op>(value); }
  Derived& operator/=(Number value) { return self().template update<Division<T>>(divisor(value)); }

  Derived& operator++() { return self() += T(1); }
  Derived& operator--() { return self() -= T(1); }
  void operator++(int) { ++*this; }
  void operator--(int) { --*this; }

  // These call host code for each element, so the elements come to the host meanwhile.

  template <class F>
  Derived& for_each(F function) {
    self().template visit_elements<T>(function);
    return self();
  }
  template <class F>
  const Derived& for_each(F function) const {
    const_cast<Derived&>(this->get_ref()).template visit_elements<const T>(function);
    return this->get_ref();
  }
  template <class F>
  Derived& transform(F change) {
    return for_each([&](T& value) { value = static_cast<T>(change(value)); });
  }
  template <class F>
  Derived& imbue(F make) {
    return for_each([&](T& value) { value = static_cast<T>(make()); });
  }

 protected:
  Derived& self() { return static_cast<Derived&>(*this); }

  template <class Op, class Node>
  FUSEMAT_BRIEF Derived& update(const char* function, Node&& x) {
    if constexpr (given == Form::cube || std::decay_t<Node>::form != Form::cube) {
      return self().change(binary<Op>(function, lent(self()), std::forward<Node>(x)));
    } else {
      return self().change(binary<Op>(function, lent(self()), as_matrix(x, shape_of(self()))));
    }
  }
  template <class Op>
  FUSEMAT_BRIEF Derived& update(Number value) {
    return self().change(with_scalar_after<Op>(lent(self()), value));
  }

  /// An assignment that never takes other memory.
  template <class Node>
  Derived& change(Node&& x) {
    return self() = std::forward<Node>(x);
  }
};

}  // namespace fusemat::detail
