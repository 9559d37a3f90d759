// Eigenvalues of symmetric matrices, and singular values.
#pragma once

#include <string>
#include <utility>

#include "../../linalg/decompose.hpp"
#include "../options.hpp"
#include "failure.hpp"
#include "square_system.hpp"

namespace fusemat {
namespace detail {

inline bool by_iteration(const char* function, const char* method) {
  return is_second_word(function, method, "dc", "std");
}

/// With `vectors`, the array `a` becomes those.
template <class T>
Leaf<T> eigenvalues(const char* function, const Leaf<T>& a, bool vectors,
                    const char* method = "dc") {
  const bool iterate = by_iteration(function, method);
  auto values = symmetric_eigen(warn_unless_symmetric(function, checked_finite(function, a)),
                                vectors, iterate);
  if (!values) throw Failure(function, "the eigenvalues did not converge");
  return *std::move(values);
}

/// The array `a` is lost.
template <class T>
Svd<T> decomposed(const char* function, Leaf<T> a, Vectors wanted, const char* method = "dc") {
  const bool iterate = by_iteration(function, method);
  auto svd = singular_values(checked_finite(function, std::move(a)), wanted, iterate);
  if (!svd) throw Failure(function, "the singular values did not converge");
  return *std::move(svd);
}

/// `sides` is 'l', 'r' or 'b', for the left or right vectors or both.
template <class T, class A>
bool svd_into(const char* function, Mat<T>& U, Mat<T>& S, Mat<T>& V, const A& a, Vectors wanted,
              char sides, const char* method) {
  require_distinct(function, {&U, &S, &V});
  if (sides != 'l' && sides != 'r' && sides != 'b') {
    refuse(function, R"("left", "right" or "both")", '"' + std::string(sides != 0, sides) + '"');
  }
  const auto work = [&] {
    Svd<T> svd = decomposed(function, copied(real_node(a)), wanted, method);
    const Leaf<T> nothing = new_leaf<T>(nullptr, SizeMat());
    if (sides == 'l') svd.v = nothing;
    if (sides == 'r') svd.u = nothing;
    deliver(V, std::move(svd.v));
    deliver(U, std::move(svd.u));
    deliver(S, std::move(svd.s));
  };
  return attempt(work, Operands(a), U, S, V);
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
Col<detail::ElementOf<A>> eig_sym(const A& a) {
  using namespace detail;
  return contain<Form::column>(eigenvalues("eig_sym", copied(square_node("eig_sym", a)), false));
}
FUSEMAT_BOOL_FORM(eig_sym, (), detail::result_of(eig_sym(a)))

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool eig_sym(Col<T>& values, Mat<T>& vectors, const A& a, const char* method = "dc") {
  using namespace detail;
  Mat<T>& column = values;
  require_distinct("eig_sym", {&column, &vectors});
  const auto work = [&] {
    Leaf<T> x = copied(square_node("eig_sym", a));
    deliver(column, eigenvalues("eig_sym", x, true, method));
    deliver(vectors, std::move(x), BuiltApart::if_operand(a));
  };
  return attempt(work, Operands(a), column, vectors);
}

template <class A, detail::IfMatrix<A> = 0>
Col<detail::ElementOf<A>> svd(const A& a) {
  using namespace detail;
  return contain<Form::column>(decomposed("svd", copied(real_node(a)), Vectors::none).s);
}
FUSEMAT_BOOL_FORM(svd, (), detail::result_of(svd(a)))

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool svd(Mat<T>& U, Col<T>& S, Mat<T>& V, const A& a, const char* method = "dc") {
  return detail::svd_into<T>("svd", U, S, V, a, detail::Vectors::all, 'b', method);
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool svd_econ(Mat<T>& U, Col<T>& S, Mat<T>& V, const A& a, char mode, const char* method = "dc") {
  return detail::svd_into<T>("svd_econ", U, S, V, a, detail::Vectors::thin, mode, method);
}

template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool svd_econ(Mat<T>& U, Col<T>& S, Mat<T>& V, const A& a, const char* mode = "both",
              const char* method = "dc") {
  return svd_econ(U, S, V, a, mode != nullptr ? mode[0] : '\0', method);
}

}  // namespace fusemat
