// What our functions return where Armadillo's return an expression. Armadillo computes that in the
// target's own memory, but takes the memory of a matrix that any other function returns. Only a
// type of its own can tell the two apart.
#pragma once

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include "../abi/client.hpp"
#include "../expr/nodes.hpp"
#include "frozen.hpp"
#include "stealing.hpp"

namespace fusemat::detail {

template <class C>
class Result;

template <class E>
inline constexpr bool is_result = false;
template <class C>
inline constexpr bool is_result<Result<C>> = true;

/// The targets for which Armadillo would build a function's result apart: by default none. Only
/// those in the caller's memory are noted, since no other can tell.
class BuiltApart {
 public:
  static BuiltApart always() { return BuiltApart(Targets::all); }
  static BuiltApart unless_vector() { return BuiltApart(Targets::matrices); }

  /// Those for which `test(operand's node, target)` holds.
  template <class Test, class... A>
  static BuiltApart where(const Test& test, const A&... operands) {
    BuiltApart apart;
    (apart.note(test, lent(operands)), ...);
    return apart;
  }

  /// For a function that needs its operands in memory.
  template <class... A>
  static BuiltApart if_operand(const A&... operands) {
    return where([](const auto& x, const Storage& t) { return lies_in(x, t); }, operands...);
  }

  /// For one that reads its operand element by element.
  template <class A>
  static BuiltApart if_read(const A& operand) {
    return where([](const auto& x, const Storage& t) { return reads(x, t).target; }, operand);
  }

  /// For one that assigns its operand to the target, and then works there.
  template <class A>
  static BuiltApart as_assigned(const A& operand) {
    if constexpr (is_result<A>) {
      return operand.apart();
    } else {
      return where([](const auto& x, const Storage& t) { return is_built_apart(x, t); }, operand);
    }
  }

  BuiltApart() = default;

  bool holds_for(const Storage* target, Form form) const {
    return every_ == Targets::all || (every_ == Targets::matrices && form == Form::matrix) ||
           std::find(targets_.begin(), targets_.end(), target) != targets_.end();
  }

 private:
  enum class Targets { none, matrices, all };

  explicit BuiltApart(Targets every) : every_(every) {}

  template <class Test, class Node>
  void note(const Test& test, const Node& node) {
    for_leaves(node, [&](const auto& leaf) {
      const Storage* const own = leaf.region.storage.get();
      if (own != nullptr && is_callers(own->buffer.get()) && test(node, *own))
        targets_.push_back(own);
    });
  }

  std::vector<const Storage*> targets_;  // only compared, so they may be gone
  Targets every_ = Targets::none;
};

/// A `C` in every way, except when it is moved into another.
template <class C>
class Result : public C {
 public:
  using C::C;
  using C::operator=;

  Result() = default;
  // NOLINTBEGIN(google-explicit-constructor): a template may have taken this type for a `C`
  Result(const C& values) : C(values) {}
  Result(C&& values) noexcept : C(std::move(values)) {}
  // NOLINTEND(google-explicit-constructor)
  explicit Result(BuiltApart apart) : apart_(std::move(apart)) {}
  Result(C&& values, BuiltApart apart) : C(std::move(values)), apart_(std::move(apart)) {}

  const BuiltApart& apart() const { return apart_; }

 private:
  BuiltApart apart_;
};

/// Has `matrix` take over the memory of `values`, or copy it if something else refers to that.
template <class T>
void take_over(Mat<T>& matrix, Leaf<T>&& values);

/// For what Armadillo returns as a matrix too.
template <Form form, class T>
Container<T, form> contain(Leaf<T> values) {
  Container<T, form> out;
  take_over<T>(out, std::move(values));
  return out;
}

template <Form form, class T>
Result<Container<T, form>> result_of(Leaf<T> values, BuiltApart apart = BuiltApart()) {
  Result<Container<T, form>> out(std::move(apart));
  take_over<T>(out, std::move(values));
  return out;
}

template <class C, std::enable_if_t<!C::is_node && !is_result<C>, int> = 0>
Result<C> result_of(C values, BuiltApart apart = BuiltApart()) {
  return Result<C>(std::move(values), std::move(apart));
}

/// `x.eval()`. Armadillo gives a constant reference to what is a container already, and a `Mat`
/// even for a vector.
template <class E>
decltype(auto) evaluated(const E& x) {
  using C = Container<typename E::elem_type, E::form>;
  if constexpr (E::is_contiguous || is_kept<E>) {
    return std::add_const_t<C>(x.node());
  } else if constexpr (is_vector(E::form)) {
    return result_of(C(x), BuiltApart::unless_vector());
  } else {
    return C(x);
  }
}

}  // namespace fusemat::detail
