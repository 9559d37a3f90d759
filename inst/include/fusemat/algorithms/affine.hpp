// Affine transformations of points, which are columns.
#pragma once

#include <string>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../expr/operators.hpp"

namespace fusemat {

/// `A * B`, as if `B` had a last row of ones.
template <class A, class B, detail::IfMatrix<A, B> = 0>
auto affmul(const A& a, const B& b) {
  using namespace detail;
  const uword n = size_of_expression(b).n_rows;
  if (size_of_expression(a).n_cols != n + 1) {
    refuse("affmul", "an A of " + std::to_string(n + 1) + " columns, one more than B has rows",
           size_of_expression(a));
  }
  const auto map = array_of(a);
  auto out = copied(product(lines_of(map, 1, 0, n), formed<Form::matrix>(as_node(b))));
  assign_region(out.region, out + spread(lines_of(map, 1, n, 1), out.size));
  return result_of<product_form(A::form, B::form)>(std::move(out), BuiltApart::if_operand(a, b));
}

}  // namespace fusemat
