// The words that a table of rows is written in, for Armadillo if WITH_ARMADILLO is defined.
#pragma once

#ifdef WITH_ARMADILLO
#include <armadillo>
namespace library = arma;
#define OWN_NAMES peer
#define EITHER(ours, ...) __VA_ARGS__
#else
#include <fusemat/core.hpp>
namespace library = fusemat;
#define OWN_NAMES own
#define EITHER(ours, ...) ours
#endif

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <sstream>
#include <type_traits>
#include <vector>

#include "table.hpp"

namespace OWN_NAMES {

using namespace library;

/// Armadillo has no 16-bit reals, so it gets the same values as floats.
using Half = EITHER(fp16, float);

/// `T` is how elements are stored. A row leaves its results in `Z`, `Y`, `z`, `U`, `u`, `W` and
/// `s`.
template <class T>
struct Operands : Subject {
  using Stored = T;
  using Element = std::conditional_t<std::is_arithmetic_v<T>, T, float>;

  Mat<T> Z, Y;      // `Z` starts as `A`
  Mat<T> A, B;      // between -1 and 1, or for integers between -1,000 and 1,000
  Mat<T> P;         // between 0 and 1, or 1 and 1,000
  Mat<T> N, O;      // `A` with some NaN, and zeros
  Mat<T> Q, S, R;   // as many rows as `A` has columns: regular, positive definite, its factor
  Col<T> z, x, y;   // `x` and `y` have the elements of `A` and `B`
  Col<T> v, ramp;   // as long as a column; as long as `x`, and rising
  Row<T> r;         // as long as a row
  Cube<T> W, C, D;  // `W` starts as `C`
  umat U, subs;     // the subscripts of `k`
  uvec u, i, j, k;  // rows, columns and elements at random, with repeats
  uvec order;       // each element once
  uword m, n;       // the size of `A`
  double s = 0;

  Operands(const Problem& problem, ::Element element, Work work)
      : m(problem.rows), n(problem.cols), random_(problem.seed), element_(element) {
    std::vector<Element> values = drawn(m * n);
    A = matrix(values, m);
    x = matrix(values, m * n);
    for (std::size_t at = m * n / 3; at < m * n && !std::is_integral_v<T>; at += 1 + random_() % 20)
      values[at] = std::numeric_limits<Element>::quiet_NaN();
    N = matrix(values, m);
    values = drawn(m * n);
    B = matrix(values, m);
    y = matrix(values, m * n);
    for (Element& each : values) each = std::abs(each);
    P = matrix(values, m);
    O = matrix(std::vector<Element>(m * n), m);
    std::iota(values.begin(), values.end(), Element(0));
    ramp = matrix(values, m * n);
    v = matrix(drawn(m), m);
    r = matrix(drawn(n), 1);
    draw_indices();
    if (work != Work::pass && work != Work::cube) draw_systems();
    if (work == Work::cube || work == Work::batch) draw_cubes(problem.side, work == Work::batch);
  }

  void reset() override {
    Z = A;
    W = C;
    Y.reset();
    z.reset();
    U.reset();
    u.reset();
    s = 0;
  }

  std::vector<std::vector<double>> answers() const override {
    const std::vector<uword> sizes{Z.n_rows, Z.n_cols, Y.n_rows, Y.n_cols,  U.n_rows,
                                   U.n_cols, W.n_rows, W.n_cols, W.n_slices};
    return {{sizes.begin(), sizes.end()},
            values_of(Z),
            values_of(Y),
            values_of(z),
            values_of(U),
            values_of(u),
            values_of(W),
            {s}};
  }

 private:
  /// None is 0. Those for 16 bits are exact there.
  std::vector<Element> drawn(std::size_t count) {
    const double steps = std::is_integral_v<T>         ? 1000
                         : element_ == ::Element::half ? 1023
                                                       : 1 << 23;
    std::vector<Element> values(count);
    for (Element& each : values) {
      const auto bits = random_();
      const double size = std::is_integral_v<T> || element_ != ::Element::real
                              ? 1 + static_cast<double>(bits % static_cast<uword>(steps))
                              : 1 + static_cast<double>(bits >> 11) * 0x1p-53 * (steps - 1);
      each = static_cast<Element>((bits & 1024 ? size : -size) /
                                  (std::is_integral_v<T> ? 1 : steps + 1));
    }
    return values;
  }

  static Mat<T> matrix(const std::vector<Element>& values, uword rows) {
    const std::vector<T> stored(values.begin(), values.end());
    return Mat<T>(stored.data(), rows, values.size() / rows);
  }

  void draw_indices() {
    const auto below = [&](uword end) {
      std::vector<uword> indices(end);
      for (uword& each : indices) each = random_() % end;
      return indices;
    };
    i = uvec(below(m));
    j = uvec(below(n));
    std::vector<uword> places = below(m * n);
    k = uvec(places);
    std::vector<uword> pairs;
    for (const uword place : places) pairs.insert(pairs.end(), {place % m, place / m});
    subs = umat(static_cast<const uword*>(pairs.data()), 2, m * n);
    std::iota(places.begin(), places.end(), 0);
    std::shuffle(places.begin(), places.end(), random_);
    order = uvec(places);
  }

  /// With a diagonal that outweighs the rest.
  std::vector<Element> regular(uword side, bool symmetric, bool upper) {
    std::vector<Element> values = drawn(side * side);
    for (uword col = 0; col < side; ++col) {
      for (uword row = col + 1; row < side && (symmetric || upper); ++row)
        values[row + col * side] = upper ? 0 : values[col + row * side];
      values[col + col * side] = static_cast<Element>(2 + values[col + col * side] / 4);
    }
    for (uword at = 0; at < side * side; ++at)
      values[at] /= static_cast<Element>(at % (side + 1) == 0 ? 2 : 4 * std::sqrt(side));
    return values;
  }

  void draw_systems() {
    Q = matrix(regular(n, false, false), n);
    S = matrix(regular(n, true, false), n);
    R = matrix(regular(n, false, true), n);
  }

  void draw_cubes(uword side, bool is_regular) {
    const uword n_slices = std::max<uword>(m * n / (side * side), 3);
    for (Cube<T>* cube : {&C, &D}) {
      std::vector<T> values;
      for (uword slice = 0; slice < n_slices; ++slice) {
        for (const Element each : is_regular ? regular(side, true, false) : drawn(side * side))
          values.push_back(each);
      }
      *cube = Cube<T>(static_cast<const T*>(values.data()), side, side, n_slices);
    }
  }

  template <class X>
  static std::vector<double> values_of(const X& given) {
    std::vector<typename X::elem_type> values(given.n_elem);
    EITHER(given.copy_to(values.data()), std::copy(given.begin(), given.end(), values.begin()));
    return {values.begin(), values.end()};
  }

  std::mt19937_64 random_;
  ::Element element_;
};

// The element types of a row are a sum of these.
inline constexpr int d = 1, f = 2, h = 4, w = 8;

template <class T, class Statement>
void add_row(TableRow row, Element element, Statement statement) {
  static const Statement kept = statement;
  row.element = element;
  row.make = [](const Problem& problem, Element type, Work work) -> std::unique_ptr<Subject> {
    return std::make_unique<Operands<T>>(problem, type, work);
  };
  row.run = [](Subject& subject) { kept(static_cast<Operands<T>&>(subject)); };
  EITHER(our_rows, peer_rows).push_back(row);
}

template <int types, class Statement>
bool add_rows(const TableRow& row, Statement statement) {
  if constexpr ((types & d) != 0) add_row<double>(row, Element::real, statement);
  if constexpr ((types & f) != 0) add_row<float>(row, Element::single, statement);
  if constexpr ((types & h) != 0) add_row<Half>(row, Element::half, statement);
  if constexpr ((types & w) != 0) add_row<s32>(row, Element::integer, statement);
  return true;
}

}  // namespace OWN_NAMES

#define JOINED(a, b) a##b
#define ROW_NAME(line) JOINED(is_added_, line)

// In a statement `E` is the type that elements are computed in, and `M` and `V` are containers.
#define ANY_ROW(types, work, compare, text, ...)                                                \
  static const bool ROW_NAME(__LINE__) = add_rows<(types)>(                                     \
      {__FILE__, __LINE__, text, {}, Work::work, Compare::compare, nullptr, nullptr},           \
      [](auto& o) {                                                                             \
        using E [[maybe_unused]] = typename std::decay_t<decltype(o)>::Element;                 \
        using M [[maybe_unused]] = decltype(o.Z);                                               \
        using V [[maybe_unused]] = decltype(o.z);                                               \
        [[maybe_unused]] auto &Z = o.Z, &Y = o.Y;                                               \
        [[maybe_unused]] const auto &A = o.A, &B = o.B, &P = o.P, &N = o.N, &O = o.O, &Q = o.Q, \
                                    &S = o.S, &R = o.R;                                         \
        [[maybe_unused]] const auto &x = o.x, &y = o.y, &v = o.v, &ramp = o.ramp;               \
        [[maybe_unused]] const auto &C = o.C, &D = o.D;                                         \
        [[maybe_unused]] const uvec &i = o.i, &j = o.j, &k = o.k, &order = o.order;             \
        [[maybe_unused]] const auto& r = o.r;                                                   \
        [[maybe_unused]] auto& z = o.z;                                                         \
        [[maybe_unused]] auto& W = o.W;                                                         \
        [[maybe_unused]] umat &U = o.U, &subs = o.subs;                                         \
        [[maybe_unused]] uvec& u = o.u;                                                         \
        [[maybe_unused]] double& s = o.s;                                                       \
        [[maybe_unused]] const uword m = o.m, n = o.n;                                          \
        __VA_ARGS__;                                                                            \
      });

#define ROW(types, work, ...) ANY_ROW(types, work, values, #__VA_ARGS__, __VA_ARGS__)
#define ROW_OF_VECTORS(types, work, ...) ANY_ROW(types, work, magnitudes, #__VA_ARGS__, __VA_ARGS__)
#define ROW_OF_DRAWS(types, work, ...) ANY_ROW(types, work, moments, #__VA_ARGS__, __VA_ARGS__)

/// For what Armadillo 11 lacks: our statement, and the way that its users would take.
#define ROW_AS(types, work, ours, ...) \
  ANY_ROW(types, work, values, #ours, EITHER(ours, __VA_ARGS__))
