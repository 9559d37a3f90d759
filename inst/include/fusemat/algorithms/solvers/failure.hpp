// How solvers and decompositions fail: by an exception, or by `false` and empty outputs.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <limits>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../containers/mat.hpp"
#include "../../eval/arrays.hpp"
#include "../axis.hpp"

namespace fusemat::detail {

/// Defined by the entry header, since code inside R must write to R's console.
void warn(const std::string& message);

/// The values do not suit the method. Sizes that do not are a `std::logic_error` in every form.
class Failure : public std::runtime_error {
 public:
  Failure(const char* function, const std::string& cause)
      : std::runtime_error(function + ("(): " + cause)) {}
};

template <class T>
inline constexpr T epsilon = std::numeric_limits<T>::epsilon();

template <class A>
auto real_node(const A& a) {
  static_assert(std::is_floating_point_v<ElementOf<A>>,
                "this function needs float or double elements: use conv_to");
  return formed<Form::matrix>(as_node(a));
}

template <class A>
auto square_node(const char* function, const A& a) {
  require_square(function, size_of_expression(a));
  return real_node(a);
}

inline constexpr const char* not_finite = "the matrix has values that are not finite";
inline constexpr const char* not_definite = "the matrix is not positive definite, or not finite";

template <class T>
Leaf<T> checked_finite(const char* function, Leaf<T> a) {
  if (!all_finite(a)) throw Failure(function, not_finite);
  return a;
}

/// For the decompositions in which Armadillo hands on what is not finite, as a ported package does.
template <class T>
Leaf<T> finite_unless_ported(const char* function, Leaf<T> a) {
  return is_ported ? std::move(a) : checked_finite(function, std::move(a));
}

inline void require_distinct(const char* function, std::initializer_list<const void*> outputs) {
  for (const void* output : outputs) {
    if (std::count(outputs.begin(), outputs.end(), output) > 1) {
      refuse(function, "a separate matrix for each output", "one of them twice");
    }
  }
}

template <class T>
void deliver(Mat<T>& output, Leaf<T> result, const BuiltApart& apart = BuiltApart()) {
  output = result_of<Form::matrix>(lies_across(result) ? packed(result) : std::move(result), apart);
}

/// The matrices that some expressions read.
class Operands {
 public:
  template <class... E>
  explicit Operands(const E&... expressions) {
    const auto add = [&](const auto& leaf) { read_.push_back(leaf.region.storage.get()); };
    [[maybe_unused]] const auto add_all = [&](const auto& node) { for_leaves(node, add); };
    (add_all(lent(expressions)), ...);
  }

  /// Empties an output, unless it is also an operand. A slice has a fixed size, and gets NaN.
  template <class T>
  void discard(Mat<T>& output) const {
    const Storage* own = output.node().region.storage.get();
    if (std::find(read_.begin(), read_.end(), own) != read_.end()) return;
    try {
      output.reset();
    } catch (const std::logic_error&) {
      output.fill(std::numeric_limits<T>::quiet_NaN());
    }
  }

 private:
  std::vector<const Storage*> read_;
};

/// The form that returns `bool`.
template <class Work, class... T>
bool attempt(const Work& work, const Operands& operands, Mat<T>&... outputs) {
  try {
    work();
    return true;
  } catch (const Failure&) {
    (operands.discard(outputs), ...);
    return false;
  }
}

template <class Number, class Work>
bool attempt_number(Number& output, float on_failure, const Work& work) {
  const bool done = attempt([&] { output = work(); }, Operands());
  if (!done) output = static_cast<Number>(on_failure);
  return done;
}

}  // namespace fusemat::detail

/// Defines the twin of `name(A, ...)` that takes its result first and returns `bool`. The last
/// argument computes that result.
#define FUSEMAT_BOOL_FORM(name, parameters, ...)                                    \
  template <class A, detail::IfMatrix<A> = 0>                                       \
  bool name(Mat<detail::ElementOf<A>>& out, const A& a FUSEMAT_UNWRAP parameters) { \
    return detail::attempt([&] { out = __VA_ARGS__; }, detail::Operands(a), out);   \
  }
