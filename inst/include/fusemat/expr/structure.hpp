// Diagonal, triangular, symmetric, Toeplitz and Kronecker matrices. Each builds a node that fuses.
#pragma once

#include <algorithm>
#include <string>
#include <type_traits>
#include <utility>

#include "build.hpp"
#include "indexing.hpp"
#include "maps.hpp"
#include "operators.hpp"
#include "rearrange.hpp"

namespace fusemat {
namespace detail {

/// Where a diagonal begins. Those above the main one are positive.
struct Corner {
  explicit Corner(sword k) : row(k < 0 ? 0 - static_cast<uword>(k) : 0), col(k > 0 ? k : 0) {}

  /// Throws unless the diagonal is there.
  uword length_in(const char* function, SizeMat size) const {
    if ((row > 0 && row >= size.n_rows) || (col > 0 && col >= size.n_cols)) {
      throw_out_of_range(function, "diagonal " + std::to_string(static_cast<sword>(col - row)),
                         size);
    }
    return std::min(size.n_rows - row, size.n_cols - col);
  }

  uword row;
  uword col;
};

/// The step from one element of a vector to the next, as a row and a column.
inline Affine along_vector(SizeMat size, uword start, uword by_row, uword by_col) {
  return size.n_cols == 1 ? Affine{start, by_row, by_col, 0, 0, 0}
                          : Affine{0, 0, 0, start, by_row, by_col};
}

/// `a` on and above diagonal `k`, and `b` below it.
template <class A, class B>
auto upper_or(A a, B b, sword k) {
  const SizeMat size = a.size;
  return mapped_or<maps::Band>(std::move(a), std::move(b), size, k, size.n_rows + size.n_cols);
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto diagvec(const A& a, detail::PublicSword k = 0) {
  using namespace detail;
  const Corner corner(k);
  const SizeMat column(corner.length_in("diagvec", size(a)), 1);
  return formed<Form::column>(strided(as_node(a), column, {corner.row, 1, 0, corner.col, 1, 0}));
}

/// Puts a vector on diagonal `k`, or keeps only that diagonal of a matrix.
template <class A, detail::IfMatrix<A> = 0>
auto diagmat(const A& a, detail::PublicSword k = 0) {
  using namespace detail;
  const Corner corner(k);
  const SizeMat given = size(a);
  SizeMat result = count(given) == 0 ? SizeMat() : given;
  Affine affine;
  if (count(given) > 0 && is_vector(given)) {
    const uword side = count(given) + corner.row + corner.col;
    checked_count(result = SizeMat(side, side));
    affine = along_vector(given, 0 - corner.row, 1, 0);
  } else if (count(given) > 0) {
    corner.length_in("diagmat", given);
  }
  auto band = mapped_or_zero<maps::Band>(strided(as_node(a), result, affine), result, k, 1);
  return Diagonal<decltype(band)>{{}, result, std::move(band), k};
}

template <class A, detail::IfMatrix<A> = 0>
auto trimatu(const A& a, detail::PublicSword k = 0) {
  const SizeMat own = size(a);
  detail::require_square("trimatu", own);
  detail::Corner(k).length_in("trimatu", own);
  return detail::mapped_or_zero<detail::maps::Band>(detail::as_node(a), own, k, 2 * own.n_rows);
}

template <class A, detail::IfMatrix<A> = 0>
auto trimatl(const A& a, detail::PublicSword k = 0) {
  const SizeMat own = size(a);
  detail::require_square("trimatl", own);
  detail::Corner(k).length_in("trimatl", own);
  return detail::mapped_or_zero<detail::maps::Band>(detail::as_node(a), own, 0 - own.n_rows,
                                                    own.n_rows + k + 1);
}

// The flag says whether to conjugate, which real elements ignore.

template <class A, detail::IfMatrix<A> = 0>
auto symmatu(const A& a, bool /*conjugate*/ = true) {
  detail::require_square("symmatu", size(a));
  return detail::upper_or(detail::as_node(a), trans(a), 0);
}

template <class A, detail::IfMatrix<A> = 0>
auto symmatl(const A& a, bool /*conjugate*/ = true) {
  detail::require_square("symmatl", size(a));
  return detail::upper_or(trans(a), detail::as_node(a), 0);
}

/// `a` is the first column, and `b` the rest of the first row.
template <class A, class B, detail::IfMatrix<A, B> = 0>
auto toeplitz(const A& a, const B& b) {
  using namespace detail;
  require_vector("toeplitz", size(a));
  require_vector("toeplitz", size(b));
  using T = Promoted<A, B>;
  const SizeMat result(count(size(a)), count(size(b)));
  checked_count(result);
  auto lower = strided(cast<T>(as_node(a)), result, along_vector(size(a), 0, 1, backwards));
  auto upper = strided(cast<T>(as_node(b)), result, along_vector(size(b), 0, backwards, 1));
  return upper_or(
      std::move(upper),
      mapped<maps::Band>(std::move(lower), result, 0 - result.n_rows, result.n_rows + 1), 1);
}

template <class A, detail::IfMatrix<A> = 0>
auto toeplitz(const A& a) {
  return toeplitz(a, a);
}

template <class A, detail::IfMatrix<A> = 0>
auto circ_toeplitz(const A& a) {
  using namespace detail;
  require_vector("circ_toeplitz", size(a));
  const uword n = count(size(a));
  checked_count(SizeMat(n, n));
  auto twice = mapped<maps::Wrap>(flattened<Form::column>(a), SizeMat(2 * n, 1), 0, 0, n, 1);
  // A row vector becomes the first row.
  const bool by_rows = size(a).n_rows == 1;
  return strided(std::move(twice), SizeMat(n, n),
                 {n, by_rows ? backwards : 1, by_rows ? 1 : backwards, 0, 0, 0});
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto kron(const A& a, const B& b) {
  constexpr auto form =
      A::form == B::form && A::form != detail::Form::vector ? A::form : detail::Form::matrix;
  return detail::formed<form>(repelem(a, size(b).n_rows, size(b).n_cols) %
                              repmat(b, size(a).n_rows, size(a).n_cols));
}

/// The result has the size of `a`.
template <class A, class B, detail::IfMatrix<A, B> = 0>
auto cross(const A& a, const B& b) {
  using namespace detail;
  if (count(size(a)) != 3 || count(size(b)) != 3) {
    refuse("cross", "two vectors of 3 elements", to_text(size(a)) + " and " + to_text(size(b)));
  }
  const auto x = flattened<Form::column>(a);
  const auto y = flattened<Form::column>(b);
  const auto result = shift(x, -1) % shift(y, 1) - shift(x, 1) % shift(y, -1);
  return formed<A::form>(Oriented<std::decay_t<decltype(result)>>{{}, size(a), result});
}

}  // namespace fusemat
