// Compiles one statement under each library's namespace, and compares all that it leaves behind:
// values, shapes, or the type of its exception.
#pragma once

#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "oracle.hpp"

/// `Z`, `A` and `B` have one size, `v` fits their columns and `r` their rows. `i`, `j` and `k` are
/// rising indices of rows, columns and elements. `U` and `s` take results.
template <class L, class T>
struct Variables {
  using element = T;
  typename L::template Mat<T> Z, A, B;
  typename L::template Col<T> v;
  typename L::template Row<T> r;
  typename L::template Col<uword> i, j, k;
  typename L::template Mat<uword> U;
  T s;
};

template <class T>
struct Port {
  const char* text;
  void (*ours)(Variables<Ours, T>&);
  void (*theirs)(Variables<Theirs, T>&);
};

template <class T>
using Ports = std::vector<Port<T>>;

// clang-format off
#define PORT_IN(space, ...)                                                     \
  [](auto& variables) {                                                         \
    using namespace space;                                                      \
    using E [[maybe_unused]] = typename std::decay_t<decltype(variables)>::element; \
    [[maybe_unused]] auto& [Z, A, B, v, r, i, j, k, U, s] = variables;          \
    __VA_ARGS__;                                                                \
  }
/// A row of a table. `E` is the element type.
#define PORT(...) {#__VA_ARGS__, PORT_IN(fusemat, __VA_ARGS__), PORT_IN(arma, __VA_ARGS__)}
/// For what this Armadillo lacks or gets wrong: ours, and another way to the answer in theirs.
#define PORT_AS(ours, ...) {#ours, PORT_IN(fusemat, ours), PORT_IN(arma, __VA_ARGS__)}
// clang-format on

/// About two of every three indices below `n`.
inline arma::uvec some_indices(uword n) {
  std::mt19937 random(n);
  std::vector<uword> kept;
  for (uword index = 0; index < n; ++index) {
    if (random() % 3 > 0 || n == 1) kept.push_back(index);
  }
  return kept;
}

template <class T>
Variables<Theirs, T> sample_variables(fm::SizeMat size, Values kind) {
  return {sample<T>(size, 1, kind),
          sample<T>(size, 2, kind),
          sample<T>(size, 3, kind),
          sample<T>(fm::size(size.n_rows, 1), 4, kind),
          sample<T>(fm::size(1, size.n_cols), 5, kind),
          some_indices(size.n_rows),
          some_indices(size.n_cols),
          some_indices(size.n_rows * size.n_cols),
          {},
          0};
}

template <class Statement, class Given>
std::string outcome_of(Statement statement, Given& variables) {
  try {
    statement(variables);
  } catch (const std::out_of_range&) {
    return "out_of_range";
  } catch (const std::logic_error&) {
    return "logic_error";
  } catch (const std::runtime_error&) {
    return "runtime_error";
  }
  return "done";
}

template <class T>
__attribute__((noinline)) void check_same(const Variables<Ours, T>& got,
                                          const Variables<Theirs, T>& expected,
                                          Tolerance tolerance) {
#define CHECK_VARIABLE(name)                        \
  {                                                 \
    INFO("in " #name);                              \
    check_same(got.name, expected.name, tolerance); \
  }
  CHECK_VARIABLE(Z)
  CHECK_VARIABLE(A)
  CHECK_VARIABLE(B)
  CHECK_VARIABLE(v)
  CHECK_VARIABLE(r)
  CHECK_VARIABLE(k)
  CHECK_VARIABLE(U)
#undef CHECK_VARIABLE
  CHECK_EQ(first_difference(&got.s, &expected.s, 1, tolerance), "");
}

/// Gives the outcome. A statement that throws must leave its operands whole.
template <class T>
std::string check_port(const Port<T>& row, const Variables<Theirs, T>& x, Tolerance tolerance) {
  INFO(std::string(row.text), " for A of ", fm::size(x.A.n_rows, x.A.n_cols));
  Variables<Theirs, T> expected = x;
  Variables<Ours, T> got{x.Z, x.A, x.B, x.v, x.r, x.i, x.j, x.k, x.U, x.s};
  std::string outcome = outcome_of(row.theirs, expected);
  const std::string own = outcome_of(row.ours, got);
  CHECK_EQ(own, outcome);
  if (own == outcome) check_same(got, outcome == "done" ? expected : x, tolerance);
  return outcome;
}

/// Each row must run to its end on some shape.
template <class T>
void check_ports(const Ports<T>& rows, const Shapes& shapes, Values kind = Values::awkward,
                 Tolerance tolerance = same_bits) {
  std::vector<bool> ran(rows.size());
  for (const fm::SizeMat shape : shapes) {
    const Variables<Theirs, T> start = sample_variables<T>(shape, kind);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (check_port(rows[i], start, tolerance) == "done") ran[i] = true;
    }
  }
  for (std::size_t i = 0; i < rows.size(); ++i) CHECK_MESSAGE(ran[i], std::string(rows[i].text));
}

/// Each row must throw.
template <class T>
void check_refusals(const Ports<T>& rows, fm::SizeMat shape) {
  const Variables<Theirs, T> start = sample_variables<T>(shape, Values::whole);
  for (const Port<T>& row : rows)
    CHECK_MESSAGE(check_port(row, start, same_bits) != "done", std::string(row.text));
}

inline const Shapes port_shapes{fm::size(0, 0),
                                fm::size(0, 3),
                                fm::size(3, 0),
                                fm::size(1, 1),
                                fm::size(1, 19),
                                fm::size(70, 1),
                                fm::size(9, 9),
                                fm::size(tiny_sizes ? 37 : 67, tiny_sizes ? 3 : 13),
                                fm::size(tiny_sizes ? 2 : 5, tiny_sizes ? 35 : 70)};
