#include "lineage.h"

#include <algorithm>
#include <initializer_list>

#include "node.h"

namespace fusemat::r {
namespace {

Bounds around(std::initializer_list<double> ends) {
  if (std::any_of(ends.begin(), ends.end(), [](double end) { return end != end; })) return {};
  return {std::min(ends), std::max(ends)};
}

Bounds absolute(Bounds a) { return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)}; }

/// A device's `exp` and `pow` may differ from the host's in the last digits.
Bounds up_to_about(double high) { return {0, high * 1.001 + 1e-300}; }

Bounds after_function(Opcode op, Bounds a) {
  if (op == opcode<ops::r_integer_op>) return a;  // too wide if it may have overflowed
  if (op == opcode<ops::negate_op>) return {-a.high, -a.low};
  if (op == opcode<ops::abs_op>) return absolute(a);
  if (op == opcode<ops::sqrt_op>) return {0, std::sqrt(std::max(a.high, 0.0))};
  if (op == opcode<ops::exp_op>) return up_to_about(std::exp(a.high));
  if (op == opcode<ops::sin_op> || op == opcode<ops::cos_op>) return {-1, 1};
  return {};
}

/// Rounding keeps the order of numbers, so the ends are computed as the elements are.
Bounds after_operator(Opcode op, Bounds a, const Node& second) {
  const Bounds b = second.lineage.bounds;
  if (op == opcode<ops::plus_op>) return around({a.low + b.low, a.high + b.high});
  if (op == opcode<ops::minus_op>) return around({a.low - b.high, a.high - b.low});
  if (op == opcode<ops::times_op>)
    return around({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  if (op == opcode<ops::divide_op> && absolute(b).low > 0)
    return around({a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high});
  if (op == opcode<ops::power_op> && (a.low >= 0 || std::fmod(second.value, 2) == 0))
    return up_to_about(std::pow(absolute(a).high, second.value));
  if (op == opcode<ops::r_floored_op> || op == opcode<ops::r_when_op> ||
      op == opcode<ops::r_unless_op>) {
    return around({0, b.low, b.high});
  }
  if (op == opcode<ops::r_max_op>) return {std::max(a.low, b.low), std::max(a.high, b.high)};
  if (op == opcode<ops::r_min_op>) return {std::min(a.low, b.low), std::min(a.high, b.high)};
  if (op == opcode<ops::r_nan_to_op> && second.value != second.value) return a;
  return {};
}

Bounds bounds_of(const Node& node) {
  if (node.element == Element::logical) return {0, 1};
  if (node.kind == Node::product || computed_as(node.element) == Element::single) return {};
  const Bounds a = node.a->lineage.bounds;
  if (node.kind != Node::operation) return a;
  return node.b ? after_operator(node.op, a, *node.b) : after_function(node.op, a);
}

}  // namespace

Lineage lineage_of(const Node& node) {
  const Origin origin = latest_origin({node.a.get(), node.b.get()});
  return {origin, origin == Origin::own ? Bounds() : bounds_of(node)};
}

}  // namespace fusemat::r
