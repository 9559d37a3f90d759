// The entries of the catalogue that are matched as they are written, which is as R code would be,
// with `%` for R's `*` between two matrices. `X` stands for any matrix and `s` for any scalar, and
// no two need be the same.
#pragma once

#include <utility>

#include <fusemat/core.hpp>

#include "catalogue_forms.h"
#include "operations.h"
#include "program.h"

namespace fusemat::r {

/// A long formula gets no kernel for its sum.
template <class E, bool is_long = false>
void add_entry(Catalogue& catalogue, const char* name) {
  add_formula<FormulaOf<decltype(as_node(std::declval<E>()))>,
              is_long ? Kernels::assign : Kernels::assign_and_sum>(catalogue, name);
}

/// R's `X > s` where a real is needed: NA stays NA.
template <class T>
auto is_above(const Mat<T>& X, T s) {
  return with_scalar_after<ops::r_nan_to_op>(with_scalar_after<ops::r_greater_op>(X.node(), s), s);
}

/// The sums of more terms than `E` has, as far as one pass goes.
template <class T, class E>
void add_longer_sums(Catalogue& catalogue) {
  using Longer = decltype(std::declval<E>() + std::declval<const Mat<T>&>());
  add_entry<Longer, true>(catalogue, "add many");
  if constexpr (FormulaOf<Longer>::n_inputs < Program::max_inputs)
    add_longer_sums<T, Longer>(catalogue);
}

template <class T>
void add_entries(Catalogue& catalogue) {
  const Mat<T> X;
  const T s = 1;
#define FUSEMAT_ENTRY(name, expression) add_entry<decltype(expression)>(catalogue, name)
  FUSEMAT_ENTRY("copy", X);
  FUSEMAT_ENTRY("transpose", X.t());
  FUSEMAT_ENTRY("add", X + X);
  FUSEMAT_ENTRY("subtract", X - X);
  FUSEMAT_ENTRY("multiply", X % X);
  FUSEMAT_ENTRY("divide", X / X);
  FUSEMAT_ENTRY("add a scalar", X + s);
  FUSEMAT_ENTRY("subtract a scalar", X - s);
  FUSEMAT_ENTRY("multiply by a scalar", X * s);
  FUSEMAT_ENTRY("divide by a scalar", X / s);
  FUSEMAT_ENTRY("add three", X + X + X);
  FUSEMAT_ENTRY("add four", X + X + X + X);
  FUSEMAT_ENTRY("add a multiple", X + s * X);
  FUSEMAT_ENTRY("subtract a multiple", X - s * X);
  FUSEMAT_ENTRY("multiply and add", X % X + X);
  FUSEMAT_ENTRY("standardise", (X - s) / s);
  FUSEMAT_ENTRY("power", pow(X, s));
  FUSEMAT_ENTRY("power of a difference", pow(X - X, s));
  FUSEMAT_ENTRY("exp", exp(X));
  FUSEMAT_ENTRY("log", log(X));
  FUSEMAT_ENTRY("relu", X % is_above(X, s));
  FUSEMAT_ENTRY("sigmoid", s / (s + exp(-X)));
  FUSEMAT_ENTRY("swish", X / (s + exp(s * X)));
  FUSEMAT_ENTRY("gelu", (X / s) % (s + tanh(s * (X + s * pow(X, s)))));
#undef FUSEMAT_ENTRY
  add_longer_sums<T, decltype(X + X + X + X)>(catalogue);
  add_entry<decltype(s * (X.t() + X) + s * (X + X.t())), true>(catalogue, "expr1");
  add_entry<decltype(s * X + (X + X).t() + log(pow(X, s))), true>(catalogue, "expr2");
  add_entry<decltype(s / (X % X + log(log(X + s) % X))), true>(catalogue, "expr3");
  NormalForms<T>(catalogue).add_all();
}

}  // namespace fusemat::r
