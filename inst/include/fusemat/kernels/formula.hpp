// An expression reduced to what decides its code: operations over inputs and scalars.
//
// Transposes and views have moved into the inputs' strides, so expressions of one shape have one
// formula, and one kernel. Inputs and scalars are numbered from left to right.
#pragma once

#include <array>

#include "../abi/api.hpp"
#include "../abi/types.hpp"
#include "../expr/maps.hpp"
#include "../expr/operations.hpp"

namespace fusemat::detail {

/// A formula as data: its nodes, each before its children.
struct Step {
  // A loose input may have any strides. A position is a mapped input whose value is its own index.
  enum Kind { input, staged_input, loose_input, mapped_input, position, scalar, convert, apply };
  Kind kind;
  Type type;
  Operation operation;
  unsigned n_steps = 1;  // these count the step and all below it
  unsigned n_inputs = 0;
  const maps::Info* maps = maps::List<>::infos;  // the last has no name

  constexpr bool is_input() const { return kind <= position; }

  /// Whether it is a long chain of dependent instructions.
  constexpr bool is_long() const {
    return operation.name == "exp" || operation.name == "log" || operation.name == "tanh";
  }
};

template <class T, Step::Kind kind, class Maps = maps::List<>>
struct Source {
  using Element = T;
  using MapList = Maps;
  static constexpr unsigned n_inputs = 1;
  static constexpr unsigned n_scalars = 0;
  static constexpr unsigned n_arguments = arguments_per_input + Maps::n_words + Maps::n_tables;
  static constexpr unsigned n_steps = 1;
  static constexpr void list(Step*& out) { *out++ = {kind, type_of<T>, {}, 1, 1, Maps::infos}; }
};

/// A `Staged` input is transposed, and is read through a tile.
template <class T, bool Staged>
using Input = Source<T, Staged ? Step::staged_input : Step::input>;

template <class T>
struct Parameter {
  using Element = T;
  static constexpr unsigned n_inputs = 0;
  static constexpr unsigned n_scalars = 1;
  static constexpr unsigned n_arguments = 1;
  static constexpr unsigned n_steps = 1;
  static constexpr void list(Step*& out) { *out++ = {Step::scalar, type_of<T>, {}}; }
};

template <class T, class... Children>
struct Branch {
  using Element = T;
  static constexpr unsigned n_inputs = (Children::n_inputs + ...);
  static constexpr unsigned n_scalars = (Children::n_scalars + ...);
  static constexpr unsigned n_arguments = (Children::n_arguments + ...);
  static constexpr unsigned n_steps = (Children::n_steps + ... + 1);
};

template <class T, class A>
struct Convert : Branch<T, A> {
  static constexpr void list(Step*& out) {
    *out++ = {Step::convert, type_of<T>, {}, Convert::n_steps, Convert::n_inputs};
    A::list(out);
  }
};

template <class Op, class A, class... Rest>
struct Apply : Branch<typename A::Element, A, Rest...> {
  static constexpr void list(Step*& out) {
    *out++ = {Step::apply, type_of<typename A::Element>, Op::row, Apply::n_steps, Apply::n_inputs};
    A::list(out);
    (Rest::list(out), ...);
  }
};

template <class Formula>
constexpr auto list_steps() {
  std::array<Step, Formula::n_steps> steps{};
  Step* out = steps.data();
  Formula::list(out);
  return steps;
}

template <class Formula>
inline constexpr auto steps_of = list_steps<Formula>();

}  // namespace fusemat::detail
