// Inverses of square matrices, and the estimate of their condition.
#pragma once

#include <limits>
#include <memory>
#include <string>
#include <utility>

#include "../../linalg/chain.hpp"
#include "../options.hpp"
#include "failure.hpp"
#include "small_square.hpp"
#include "square_system.hpp"
#include "subspaces.hpp"

namespace fusemat {
namespace detail {

template <class T>
void require_pivots(const char* function, const SquareSystem<T>& system) {
  if (system.is_singular()) throw Failure(function, describe_condition(0));
}

/// Armadillo inverts whatever has no pivot of 0. Where no digit of that is right, we say so,
/// unless the package is a ported one.
template <class T>
void warn_if_ugly(const char* function, T rcond) {
  if (rcond < epsilon<T>) warn(function + ("(): " + describe_condition(rcond)));
}

template <class T>
Leaf<T> inverse_with_warning(const char* function, const SquareSystem<T>& system) {
  Leaf<T> x = system.inverse();
  if (!is_ported) warn_if_ugly(function, system.rcond_given(x, epsilon<T>));
  return x;
}

template <class T>
class InverseFactor final : public Implicit<T> {
 public:
  InverseFactor(const char* function, const Leaf<T>& a, Methods methods)
      : function_(function), system_(function, a, methods) {
    require_pivots(function, system_);
  }

  template <class A>
  static Factor<T> of(const Inverse<A, InverseFactor>& node) {
    const Leaf<T> a = stored(node.a);
    if (count(a.size) == 0) return Factor<T>::of(a);
    if (const auto formed = small_inverse(a, node.positive_definite)) return Factor<T>::of(*formed);
    const auto factor = node.positive_definite
                            ? std::make_shared<InverseFactor>("inv_sympd", a, only_cholesky)
                            : std::make_shared<InverseFactor>("inv", a, Methods());
    return {factor->system_.factors().region.operand(type_of<T>), a.size, nullptr, factor};
  }

  bool is_diagonal() const override { return false; }
  Leaf<T> formed() const override { return inverse_with_warning(function_, system_); }

  void multiply(const Leaf<T>& x, uword dim, bool turned, T alpha,
                const Operand& out) const override {
    if (!is_ported) warn_if_ugly(function_, system_.rcond());
    const Leaf<T> solved = dim == 0 ? system_.solve(x, turned) : system_.solve(flipped(x), !turned);
    write_to(out, (dim == 0 ? solved : flipped(solved)) * alpha);
  }

 private:
  const char* function_;
  SquareSystem<T> system_;
};

template <class A>
auto inverse_node(const char* function, const A& a, bool positive_definite) {
  auto x = square_node(function, a);
  return Inverse<decltype(x), InverseFactor<ElementOf<A>>>{
      {}, x.size, std::move(x), positive_definite};
}

/// Computes the inverse at once. `rcond` may be null.
template <class T>
Leaf<T> inverse(const char* function, const Leaf<T>& a, Methods methods, inv_opts::opts options,
                T* rcond) {
  using namespace inv_opts;
  options.exclude(function, no_ugly, allow_approx, "no_ugly or allow_approx");
  options.exclude(function, no_sympd, likely_sympd, "no_sympd or likely_sympd");
  if (count(a.size) == 0) return a;
  if (auto formed = rcond == nullptr ? small_inverse(a, !methods.lu) : std::nullopt)
    return *std::move(formed);
  if (options.has(no_sympd) && methods.lu) methods.cholesky = false;
  try {
    const SquareSystem<T> system(function, a, methods);
    if (rcond == nullptr && !options.has(no_ugly + allow_approx)) {
      require_pivots(function, system);
      return inverse_with_warning(function, system);
    }
    const T estimate = system.rcond();
    if (system.is_singular() || (rcond == nullptr && estimate < epsilon<T>)) {
      throw Failure(function, describe_condition(estimate));
    }
    if (rcond != nullptr) *rcond = estimate;
    return system.inverse();
  } catch (const Failure&) {
    if (!options.has(allow_approx)) throw;
  }
  return Spectrum<T>(function, copied(a), Vectors::thin).pseudo_inverse();
}

}  // namespace detail

// With no options the result is an expression, so that a product with it is a solve.
#define FUSEMAT_INVERSE(name, positive_definite, methods)                                          \
  template <class A, detail::IfMatrix<A> = 0>                                                      \
  auto name(const A& a) {                                                                          \
    return detail::inverse_node(#name, a, positive_definite);                                      \
  }                                                                                                \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>                      \
  auto name(const A& a, inv_opts::opts options) {                                                  \
    using namespace detail;                                                                        \
    return result_of<Form::matrix>(                                                                \
        inverse<T>(#name, stored(square_node(#name, a)), methods, options, nullptr),               \
        options.has(inv_opts::allow_approx) ? BuiltApart::always() : BuiltApart::as_assigned(a));  \
  }                                                                                                \
  FUSEMAT_BOOL_FORM(name, (, inv_opts::opts options = inv_opts::none), name(a, options))           \
  template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>                      \
  bool name(Mat<T>& out, T& rcond, const A& a) {                                                   \
    using namespace detail;                                                                        \
    rcond = 0;                                                                                     \
    const auto work = [&] {                                                                        \
      deliver(out, inverse(#name, stored(square_node(#name, a)), methods, inv_opts::none, &rcond), \
              BuiltApart::as_assigned(a));                                                         \
    };                                                                                             \
    return attempt(work, Operands(a), out);                                                        \
  }
FUSEMAT_INVERSE(inv, false, Methods())
FUSEMAT_INVERSE(inv_sympd, true, only_cholesky)
#undef FUSEMAT_INVERSE

/// 0 for a matrix that is singular or not finite.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
T rcond(const A& a) {
  using namespace detail;
  const Leaf<T> x = stored(square_node("rcond", a));
  if (count(x.size) == 0) return std::numeric_limits<T>::infinity();
  T result = 0;
  attempt_number(result, 0, [&] { return SquareSystem<T>("rcond", x).rcond(); });
  return result;
}

}  // namespace fusemat
