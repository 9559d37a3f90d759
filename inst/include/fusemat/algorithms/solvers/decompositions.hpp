// The Cholesky, LU and QR decompositions.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "../../linalg/decompose.hpp"
#include "../norms.hpp"
#include "../options.hpp"
#include "failure.hpp"
#include "small_square.hpp"
#include "square_system.hpp"

namespace fusemat {
namespace detail {

template <class T>
Leaf<T> cholesky_factor(Leaf<T> a, const char* layout, Order* order = nullptr) {
  const bool upper = !is_second_word("chol", layout, "upper", "lower");
  if (order == nullptr && SmallSquare<T>::suits(a) && SmallSquare<T>(a).write_root(a, upper))
    return a;
  if (!cholesky(warn_unless_symmetric("chol", a), upper, order))
    throw Failure("chol", not_definite);
  keep_triangle(a, upper);
  return a;
}

/// The order of some columns, or the matrix that puts them in that order.
template <class T>
Leaf<IndexFor<T>> permutation(const Leaf<T>& beside, const Order& order, bool as_vector) {
  const uword n = order.size();
  if (n == 0) return new_array_beside<uword>(beside, SizeMat());
  if (as_vector) return column_beside(beside, order);
  const Leaf<IndexFor<T>> rows = column_beside(beside, inverse_of(order));
  return rows_at(identity_beside(rows, SizeMat(n, n)), rows);
}

/// With no `P`, `L` takes the permutation.
template <class T>
void lu_into(Mat<T>& L, Mat<T>& U, Mat<T>* P, const Leaf<T>& a, const BuiltApart& apart) {
  require_distinct("lu", {&L, &U, P});
  const auto [m, n] = a.size;
  const uword k = std::min(m, n);
  const Order order = lu_factor(finite_unless_ported("lu", a)).order;
  Leaf<T> lower = keep_triangle(copied(lines_of(a, 1, 0, k)), false);
  Leaf<T> upper = keep_triangle(copied(lines_of(a, 0, 0, k)), true);
  const Leaf<T> ones = diagonal_of(lower);
  fill_operand(ones.region.operand(type_of<T>), ones.size, T(1));
  if (P != nullptr) {
    deliver(*P, rows_at(identity_beside(a, SizeMat(m, m)), column_beside(a, order)));
  } else {
    lower = rows_at(lower, column_beside(a, inverse_of(order)));
  }
  deliver(L, std::move(lower));
  deliver(U, std::move(upper), apart);
}

template <class T>
void qr_into(const char* function, Mat<T>& Q, Mat<T>& R, const Leaf<T>& a, bool thin,
             const BuiltApart& apart, Order* order = nullptr) {
  require_distinct(function, {&Q, &R});
  const auto [m, n] = a.size;
  const uword k = thin ? std::min(m, n) : m;
  if (count(a.size) == 0) {
    for (uword j = 0; order != nullptr && j < n; ++j) order->push_back(j);
    deliver(Q, identity_beside(a, SizeMat(m, k)));
    return deliver(R, new_array_beside<T>(a, SizeMat(k, n)));
  }
  const Householder<T> qr(finite_unless_ported(function, a), order);
  Leaf<T> r = qr.r(k);
  deliver(Q, qr.q(k), thin ? apart : BuiltApart());
  deliver(R, std::move(r), thin ? BuiltApart() : apart);
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto chol(const A& a, const char* layout = "upper") {
  using namespace detail;
  return result_of<Form::matrix>(cholesky_factor(copied(square_node("chol", a)), layout),
                                 BuiltApart::as_assigned(a));
}
FUSEMAT_BOOL_FORM(chol, (, const char* layout = "upper"), chol(a, layout))

/// With pivoting: `R.t() * R` is `A(P, P)`, or with a matrix `P.t() * A * P`.
template <class A, detail::IfMatrix<A> = 0>
bool chol(Mat<detail::ElementOf<A>>& R, Mat<detail::PublicUword>& P, const A& a,
          const char* layout = "upper", const char* P_mode = "matrix") {
  using namespace detail;
  const bool as_vector = is_second_word("chol", P_mode, "matrix", "vector");
  const auto work = [&] {
    Order order;
    auto r =
        cholesky_factor(checked_finite("chol", copied(square_node("chol", a))), layout, &order);
    deliver(P, public_indices(permutation(r, order, as_vector)));
    deliver(R, std::move(r), BuiltApart::as_assigned(a));
  };
  return attempt(work, Operands(a), R, P);
}

/// `P.t() * L * U` is `A`.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool lu(Mat<T>& L, Mat<T>& U, Mat<T>& P, const A& a) {
  using namespace detail;
  return attempt([&] { lu_into<T>(L, U, &P, copied(real_node(a)), BuiltApart::as_assigned(a)); },
                 Operands(a), L, U, P);
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool lu(Mat<T>& L, Mat<T>& U, const A& a) {
  using namespace detail;
  return attempt(
      [&] { lu_into<T>(L, U, nullptr, copied(real_node(a)), BuiltApart::as_assigned(a)); },
      Operands(a), L, U);
}

#define FUSEMAT_QR(name, thin)                                                                 \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>                  \
  bool name(Mat<T>& Q, Mat<T>& R, const A& a) {                                                \
    using namespace detail;                                                                    \
    return attempt(                                                                            \
        [&] { qr_into(#name, Q, R, copied(real_node(a)), thin, BuiltApart::as_assigned(a)); }, \
        Operands(a), Q, R);                                                                    \
  }
FUSEMAT_QR(qr, false)
FUSEMAT_QR(qr_econ, true)
#undef FUSEMAT_QR

/// With pivoting: `Q * R` is `A.cols(P)`, or with a matrix `A * P`.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool qr(Mat<T>& Q, Mat<T>& R, Mat<detail::PublicUword>& P, const A& a,
        const char* P_mode = "matrix") {
  using namespace detail;
  const bool as_vector = is_second_word("qr", P_mode, "matrix", "vector");
  const auto work = [&] {
    Order order;
    const Leaf<T> x = copied(real_node(a));
    qr_into("qr", Q, R, x, false, BuiltApart::as_assigned(a), &order);
    deliver(P, public_indices(permutation(x, order, as_vector)));
  };
  return attempt(work, Operands(a), Q, R, P);
}

template <class T, class Derived>
bool Base<T, Derived>::is_sympd() const {
  const auto x = detail::stored(detail::real_node(get_ref()));
  const auto tolerance = 100 * detail::epsilon<detail::Computed<T>> * norm(x, "fro");
  return std::isfinite(tolerance) && x.is_sympd(tolerance);
}

/// Every eigenvalue must be above the tolerance.
template <class T, class Derived>
bool Base<T, Derived>::is_sympd(T tolerance) const {
  using namespace detail;
  require_tolerance("is_sympd", tolerance);
  const auto x = copied(real_node(get_ref()));
  if (x.is_empty() || !x.is_symmetric(tolerance)) return false;
  assign_region(diagonal_of(x).region, diagonal_of(x) - tolerance);
  return cholesky(x, true).has_value();
}

}  // namespace fusemat
