// The Hessenberg and Schur forms, and Sylvester's equation. Their steps depend on each other, so
// LAPACK takes them on the host.
#pragma once

#include <algorithm>

#include "../../linalg/tasks.hpp"
#include "failure.hpp"

namespace fusemat {
namespace detail {

/// `basis * form * basis'` is the given matrix.
template <class T>
struct Similarity {
  Similarity(const char* function, Method method, const Leaf<T>& a, bool with_basis)
      : device(device_of(a.buffer())),
        form(checked_finite(function, a)),
        basis(with_basis ? a.size : SizeMat()) {
    const uword n = a.size.n_rows;
    if (n > 0 && perform({method, type_of<T>, form.panel(), basis.panel()}) != Outcome::done) {
      throw Failure(function, "the eigenvalues did not converge");
    }
    for (uword col = 0; col + 2 < n; ++col) {
      std::fill_n(&form.values[col * n + col + 2], n - col - 2, T(0));
    }
  }

  Leaf<T> on_device(const HostPanel<T>& x) const {
    return uploaded(device, x.values.data(), x.size);
  }

  Device* device;
  HostPanel<T> form;
  HostPanel<T> basis;
};

template <class T>
Leaf<T> sylvester_solution(const Leaf<T>& a, const Leaf<T>& b, const Leaf<T>& c) {
  const SizeMat size(a.size.n_rows, b.size.n_rows);
  if (c.size != size) refuse("sylvester", "a " + to_text(size) + " matrix C", c.size);
  if (count(size) == 0) return new_leaf<T>(nullptr, SizeMat());
  Similarity<T> left("sylvester", Method::schur, a, true);
  Similarity<T> right("sylvester", Method::schur, b, true);
  const Leaf<T> u = left.on_device(left.basis);
  const Leaf<T> v = right.on_device(right.basis);
  HostPanel<T> turned(copied(u.t() * checked_finite("sylvester", c) * v * T(-1)));
  const Task task{Method::sylvester, type_of<T>, left.form.panel(), right.form.panel(),
                  turned.panel()};
  if (perform(task) != Outcome::done) {
    throw Failure("sylvester", "A and -B share an eigenvalue, so there is no single solution");
  }
  return copied(u * left.on_device(turned) * v.t());
}

}  // namespace detail

// With `U`, `U * out * U.t()` is `A`.
#define FUSEMAT_SIMILARITY(name, method)                                                      \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>                 \
  Mat<T> name(const A& a) {                                                                   \
    using namespace detail;                                                                   \
    const Similarity<T> found(#name, Method::method, stored(square_node(#name, a)), false);   \
    return contain<Form::matrix>(found.on_device(found.form));                                \
  }                                                                                           \
  FUSEMAT_BOOL_FORM(name, (), detail::result_of(name(a), detail::BuiltApart::as_assigned(a))) \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>                 \
  bool name(Mat<T>& U, Mat<T>& out, const A& a) {                                             \
    using namespace detail;                                                                   \
    require_distinct(#name, {&U, &out});                                                      \
    const auto work = [&] {                                                                   \
      const Similarity<T> found(#name, Method::method, stored(square_node(#name, a)), true);  \
      deliver(U, found.on_device(found.basis));                                               \
      deliver(out, found.on_device(found.form), BuiltApart::as_assigned(a));                  \
    };                                                                                        \
    return attempt(work, Operands(a), U, out);                                                \
  }
FUSEMAT_SIMILARITY(hess, hessenberg)
FUSEMAT_SIMILARITY(schur, schur)
#undef FUSEMAT_SIMILARITY

// The X for which `A * X + X * B + C` is 0.
#define FUSEMAT_SYLVESTER(name)                                                               \
  template <class A, class B, class C, detail::IfMatrix<A, B, C> = 0>                         \
  auto name(const A& a, const B& b, const C& c) {                                             \
    using namespace detail;                                                                   \
    return contain<Form::matrix>(sylvester_solution(                                          \
        stored(square_node(#name, a)), stored(square_node(#name, b)), stored(real_node(c)))); \
  }                                                                                           \
  template <class A, class B, class C, detail::IfMatrix<A, B, C> = 0>                         \
  bool name(Mat<detail::ElementOf<A>>& out, const A& a, const B& b, const C& c) {             \
    return detail::attempt([&] { out = detail::result_of(name(a, b, c)); },                   \
                           detail::Operands(a, b, c), out);                                   \
  }
FUSEMAT_SYLVESTER(sylvester)
FUSEMAT_SYLVESTER(syl)
#undef FUSEMAT_SYLVESTER

}  // namespace fusemat
