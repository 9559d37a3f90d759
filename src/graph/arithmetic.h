// R's operators and Math functions as graph nodes, with R's rules for the type of the result.
#pragma once

#include <string_view>

#include "node.h"

namespace fusemat::r {

struct Operator {
  enum Group { arithmetic, real_arithmetic, comparison, logic, choice };
  std::string_view symbol;
  Opcode op;
  Group group;
};

/// Every member of R's Arith, Compare and Logic groups has one, and so have the steps from which
/// the R side builds other functions.
const Operator* find_operator(std::string_view symbol);

/// The symbol or function by which R knows an operation, or empty if it has none.
std::string_view r_name(Opcode op);

/// Both operands have one size, or one of them is a scalar.
NodePtr apply_operator(const Operator& what, NodePtr a, NodePtr b);

inline NodePtr operate(std::string_view symbol, const NodePtr& a, const NodePtr& b) {
  return apply_operator(*find_operator(symbol), a, b);
}

/// Whether `apply_function` knows this unary operator or member of the Math group.
bool has_function(std::string_view name);
NodePtr apply_function(std::string_view name, const NodePtr& a);

/// Whether such a function gives logical values, which keep only names and dimensions.
bool is_test(std::string_view name);

/// The type in which reals are computed from these two: float only if no double is involved.
Element real_type(Element a, Element b);

}  // namespace fusemat::r
