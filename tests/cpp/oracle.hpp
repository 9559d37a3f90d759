// Runs one statement with fusemat and with Armadillo, and compares every matrix afterwards.
#pragma once

#define ARMA_DONT_USE_WRAPPER
#define ARMA_DONT_USE_HDF5
#define ARMA_DONT_PRINT_EXCEPTIONS
#define ARMA_WARN_LEVEL 0
#include <armadillo>
#include <vector>

#include "support.hpp"

template <class T>
arma::Mat<T> sample(fm::SizeMat size, unsigned seed, Values kind = Values::awkward) {
  const std::vector<T> values = sample_values<T>(size.n_rows * size.n_cols, seed, kind);
  return arma::Mat<T>(values.data(), size.n_rows, size.n_cols);
}

template <class T>
fm::Mat<T> to_device(const arma::Mat<T>& x) {
  return fm::Mat<T>(x.memptr(), x.n_rows, x.n_cols);
}

template <class T>
__attribute__((noinline)) void check_same(const fm::Mat<T>& got, const arma::Mat<T>& expected,
                                          Tolerance tolerance = same_bits) {
  if (fm::size(got) != fm::size(expected.n_rows, expected.n_cols)) {
    FAIL_CHECK("the size is ", fm::size(got), ", not ", arma::size(expected));
    return;
  }
  CHECK_EQ(first_difference(values_of(got).data(), expected.memptr(), got.n_elem, tolerance), "");
}

/// Has Armadillo finish a part of an expression on its own, while fusemat still fuses it.
template <class T, class E>
arma::Mat<T> step(const arma::Base<T, E>& x) {
  return x.get_ref();
}
template <class T, class E>
const E& step(const fm::Base<T, E>& x) {
  return x.get_ref();
}

/// Each library's `conv_to`.
template <class To, class T, class E>
arma::Mat<To> as(const arma::Base<T, E>& x) {
  return arma::conv_to<arma::Mat<To>>::from(x);
}
template <class To, class T, class E>
auto as(const fm::Base<T, E>& x) {
  return fm::conv_to<fm::Mat<To>>::from(x.get_ref());
}

/// The names that a statement needs from its library.
struct Ours {
  template <class T>
  using Mat = fm::Mat<T>;
  template <class T>
  using Col = fm::Col<T>;
  template <class T>
  using Row = fm::Row<T>;
  template <class T>
  using conv_to = fm::conv_to<T>;
  using span = fm::span;
  using size = fm::SizeMat;
  static constexpr auto zeros = fm::fill::zeros;
  static constexpr auto ones = fm::fill::ones;
  static constexpr auto eye = fm::fill::eye;
  static auto value(double x) { return fm::fill::value(x); }
};

struct Theirs {
  template <class T>
  using Mat = arma::Mat<T>;
  template <class T>
  using Col = arma::Col<T>;
  template <class T>
  using Row = arma::Row<T>;
  template <class T>
  using conv_to = arma::conv_to<T>;
  using span = arma::span;
  using size = arma::SizeMat;
  static inline const auto& zeros = arma::fill::zeros;
  static inline const auto& ones = arma::fill::ones;
  static inline const auto& eye = arma::fill::eye;
  static auto value(double x) { return arma::fill::value(x); }
};

template <class Library, class T>
struct Operands {
  using library = Library;
  using element = T;
  typename Library::template Mat<T> Z, A, B, C;
};

template <class T>
using HostOperands = Operands<Theirs, T>;

template <class T>
struct Case {
  template <class Statement>
  Case(const char* source, Statement statement)
      : text(source), ours(statement), theirs(statement) {}

  const char* text;
  void (*ours)(Operands<Ours, T>&);
  void (*theirs)(HostOperands<T>&);
};

template <class T>
using Cases = std::vector<Case<T>>;

// clang-format off
/// A row of a table: statements on the matrices `Z`, `A`, `B` and `C`, in the library `L`.
#define CASE(...)                                                                   \
  {#__VA_ARGS__, [](auto& operands) {                                               \
    using Given = std::decay_t<decltype(operands)>;                                 \
    using L = typename Given::library;                                              \
    using Mat [[maybe_unused]] = typename L::template Mat<typename Given::element>; \
    using Col [[maybe_unused]] = typename L::template Col<typename Given::element>; \
    using Row [[maybe_unused]] = typename L::template Row<typename Given::element>; \
    using span [[maybe_unused]] = typename L::span;                                 \
    using Size [[maybe_unused]] = typename L::size;                                 \
    [[maybe_unused]] auto& [Z, A, B, C] = operands;                                 \
    __VA_ARGS__;                                                                    \
  }}
// clang-format on

template <class T>
Operands<Ours, T> to_device(const HostOperands<T>& x) {
  return {to_device(x.Z), to_device(x.A), to_device(x.B), to_device(x.C)};
}

template <class T>
void check_same(const Operands<Ours, T>& got, const HostOperands<T>& expected,
                Tolerance tolerance = same_bits) {
  check_same(got.Z, expected.Z, tolerance);
  check_same(got.A, expected.A, tolerance);
  check_same(got.B, expected.B, tolerance);
  check_same(got.C, expected.C, tolerance);
}

template <class T>
HostOperands<T> sample_operands(fm::SizeMat size, Values kind = Values::awkward) {
  return {sample<T>(size, 1, kind), sample<T>(size, 2, kind), sample<T>(size, 3, kind),
          sample<T>(size, 4, kind)};
}

template <class T>
void check_cases(const Cases<T>& cases, const HostOperands<T>& start,
                 Tolerance tolerance = same_bits) {
  for (const Case<T>& row : cases) {
    INFO(std::string(row.text), " for A of ", fm::size(start.A.n_rows, start.A.n_cols));
    HostOperands<T> expected = start;
    Operands<Ours, T> got = to_device(start);
    row.theirs(expected);
    row.ours(got);
    check_same(got, expected, tolerance);
  }
}

template <class T>
void check_cases(const Cases<T>& cases, const Shapes& shapes, Tolerance tolerance = same_bits) {
  for (const fm::SizeMat shape : shapes) check_cases(cases, sample_operands<T>(shape), tolerance);
}
