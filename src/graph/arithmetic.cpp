#include "arithmetic.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace fusemat::r {
namespace {

#define FUSEMAT_ROW(name, symbol) {#symbol, opcode<ops::r_##name##_op>, Operator::comparison},
constexpr Operator operators[] = {{"+", opcode<ops::plus_op>, Operator::arithmetic},
                                  {"-", opcode<ops::minus_op>, Operator::arithmetic},
                                  {"*", opcode<ops::times_op>, Operator::arithmetic},
                                  {"/", opcode<ops::divide_op>, Operator::real_arithmetic},
                                  {"^", opcode<ops::r_power_op>, Operator::real_arithmetic},
                                  {"%%", opcode<ops::r_fmod_op>, Operator::arithmetic},
                                  {"%/%", opcode<ops::r_quotient_op>, Operator::arithmetic},
                                  {"&", opcode<ops::r_and_op>, Operator::logic},
                                  {"|", opcode<ops::r_or_op>, Operator::logic},
                                  {"atan2", opcode<ops::atan2_op>, Operator::real_arithmetic},
                                  {"round_by", opcode<ops::r_round_op>, Operator::real_arithmetic},
                                  {"pmax", opcode<ops::r_max_op>, Operator::choice},
                                  {"pmin", opcode<ops::r_min_op>, Operator::choice},
                                  {"pmax_known", opcode<ops::r_max_known_op>, Operator::choice},
                                  {"pmin_known", opcode<ops::r_min_known_op>, Operator::choice},
                                  {"when", opcode<ops::r_when_op>, Operator::choice},
                                  {"unless", opcode<ops::r_unless_op>, Operator::choice},
                                  {"either", opcode<ops::plus_op>, Operator::choice},
                                  FUSEMAT_COMPARISONS(FUSEMAT_ROW)};
#undef FUSEMAT_ROW

/// The functions whose R name is not that of their row.
constexpr std::pair<std::string_view, Opcode> renamed[] = {
    {"-", opcode<ops::negate_op>},
    {"!", opcode<ops::r_not_op>},
    {"ceiling", opcode<ops::ceil_op>},
    {"gamma", opcode<ops::r_gamma_op>},
    {"is.na", opcode<ops::is_nan_op>},
    {"is.nan", is_not_a_number},
    {"is.finite", opcode<ops::is_finite_op>},
    {"is.infinite", opcode<ops::is_infinite_op>}};

std::optional<Opcode> find_function(std::string_view name) {
  for (const auto& [r_name, op] : renamed) {
    if (r_name == name) return op;
  }
  return find_operation(name);
}

NodePtr checked_integer(const NodePtr& a) {
  return make_operation(opcode<ops::r_integer_op>, Element::integer, a);
}

/// A comparison or logic of whole numbers with a real scalar after them, as one with an integer.
NodePtr compare_whole(Opcode op, const NodePtr& a, double value) {
  const auto with = [&](Opcode own, double integer) {
    return make_operation(own, Element::logical, a, make_scalar(Element::integer, integer));
  };
  constexpr double most = 2147483647;
  if (value != value || (std::abs(value) <= most && value == std::floor(value))) {
    return with(op, value);
  }
  if (op == opcode<ops::r_and_op> || op == opcode<ops::r_or_op>) return with(op, 1);
  // No element equals it, so each is either above it or below.
  if (op == opcode<ops::r_equal_op>) return with(opcode<ops::r_greater_op>, most);
  if (op == opcode<ops::r_not_equal_op>) return with(opcode<ops::r_less_equal_op>, most);
  const bool above = op == opcode<ops::r_greater_op> || op == opcode<ops::r_greater_equal_op>;
  if (value < -most)
    return with(above ? opcode<ops::r_less_equal_op> : opcode<ops::r_greater_op>, most);
  return with(above ? opcode<ops::r_greater_op> : opcode<ops::r_less_equal_op>,
              std::min(std::floor(value), most));
}

/// Where it changes no result, a scalar takes the other side's type, so that no double is needed.
NodePtr compare(Opcode op, NodePtr a, NodePtr b) {
  const bool is_first = a->kind == Node::scalar;
  NodePtr& scalar = is_first ? a : b;
  const NodePtr& other = is_first ? b : a;
  if (scalar->kind == Node::scalar && scalar->element == Element::integer &&
      other->element == Element::single && !(std::abs(scalar->value) > 0x1p24)) {
    scalar = make_convert(scalar, Element::single);
  }
  if (scalar->kind == Node::scalar && scalar->element == Element::real &&
      is_whole(other->element) && lacks_double(other->device)) {
    return compare_whole(is_first ? swapped(op) : op, other, scalar->value);
  }
  return make_operation(op, Element::logical, a, b);
}

}  // namespace

const Operator* find_operator(std::string_view symbol) {
  for (const Operator& each : operators) {
    if (each.symbol == symbol) return &each;
  }
  return nullptr;
}

std::string_view r_name(Opcode op) {
  if (op == opcode<ops::power_op>) return "^";
  for (const Operator& each : operators) {
    if (each.op == op) return each.symbol;
  }
  for (const auto& [name, renamed_op] : renamed) {
    if (renamed_op == op) return name;
  }
  if (op >= Operations::size) return "";
  const std::string_view name = Operations::rows[op].name;
  return name.substr(0, 2) == "r_" ? "" : name;
}

Element real_type(Element a, Element b) {
  return std::max(a, b) == Element::single ? Element::single : Element::real;
}

NodePtr apply_operator(const Operator& what, NodePtr a, NodePtr b) {
  if (what.group == Operator::comparison || what.group == Operator::logic) {
    return compare(what.op, a, b);
  }
  if (what.group == Operator::choice) {
    const Element element = std::max(a->element, b->element);
    return make_operation(what.op, element, make_convert(a, element), make_convert(b, element));
  }
  const bool whole =
      is_whole(a->element) && is_whole(b->element) && what.group == Operator::arithmetic;
  const Element element = whole ? Element::integer : real_type(a->element, b->element);
  if (!whole) {
    a = make_convert(a, element);
    b = make_convert(b, element);
  }

  Opcode op = what.op;
  // As in the C++ library, so that both orders find the same catalogue entry.
  const bool commutes = op == opcode<ops::plus_op> || op == opcode<ops::times_op>;
  if (commutes && a->kind == Node::scalar) std::swap(a, b);
  // R's powers and C's agree for these exponents.
  if (op == opcode<ops::r_power_op> && b->kind == Node::scalar && b->value > 0 &&
      std::isfinite(b->value) && b->value == std::floor(b->value)) {
    op = opcode<ops::power_op>;
  }
  NodePtr result = make_operation(op, element, a, b);
  if (op == opcode<ops::r_fmod_op>) {
    result = make_operation(opcode<ops::r_floored_op>, element, result, b);
  }
  return whole ? checked_integer(result) : result;
}

bool has_function(std::string_view name) { return name == "+" || find_function(name); }

bool is_test(std::string_view name) { return name == "!" || name.substr(0, 3) == "is."; }

NodePtr apply_function(std::string_view name, const NodePtr& a) {
  const Element numeric = std::max(a->element, Element::integer);
  if (name == "+") return make_convert(a, numeric);
  const Opcode op = *find_function(name);
  if (op == is_not_a_number && is_whole(a->element)) return apply_function("is.infinite", a);
  if (is_test(name)) return make_operation(op, Element::logical, a);
  if (is_whole(a->element) && (op == opcode<ops::negate_op> || op == opcode<ops::abs_op>)) {
    return checked_integer(make_operation(op, numeric, a));
  }
  const Element element = real_type(a->element, a->element);
  return make_operation(op, element, make_convert(a, element));
}

}  // namespace fusemat::r
