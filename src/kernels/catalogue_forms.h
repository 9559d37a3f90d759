// The entries of the catalogue that are normal forms: every single operation that is common, and
// every pair of the commonest. graph/match.cpp says why each stands for many expressions.
#pragma once

#include <cstdint>

#include "catalogue.h"

namespace fusemat::r {

template <class T>
class NormalForms {
 public:
  explicit NormalForms(Catalogue& catalogue) : catalogue_(catalogue) {}

  void add_all() {
    add_single_operations();
    add_conditions();
    add<Kernels::assign_and_sum, Square<Plus<X, X>>, Abs<Plus<X, X>>, Times<Square<X>, X>>();
    add<Kernels::assign, Sqrt<Abs<X>>, Exp<Square<X>>, Over<Plus<X, X>>, Plus<Square<X>, Square<X>>,
        Sqrt<Plus<Square<X>, Square<X>>>, Plus<Times<X, X>, Times<X, X>>,
        Times<Plus<X, X>, Plus<X, X>>, Divide<Plus<X, X>, Plus<X, X>>,
        Divide<Plus<X, Turned>, Turned>>();
    add_beside_matrix<Kernels::assign, Plus<X, X>, Times<X, X>, Divide<X, X>>();
    add_pairs<Again<X>, Over<X>, Under<X>, Square<X>, Sqrt<X>, Exp<X>, Log<X>, Abs<X>>();
    add_functions_of<Plus<X, X>, Times<X, X>, Divide<X, X>>();
  }

 private:
  using S = Parameter<T>;
  template <class A>
  using Again = Apply<ops::r_line_op, A, S, S>;
  template <class Op, class... A>
  using Of = Again<Apply<Op, A...>>;

  using X = Again<Input<T, false>>;
  using Turned = Again<Input<T, true>>;  // transposed, or recycled along rows
  using Whole = Again<Apply<ops::r_from_int_op, Convert<T, Input<std::int32_t, false>>>>;

  // clang-format off
  template <class A, class B> using Plus = Of<ops::plus_op, A, B>;
  template <class A, class B> using Times = Of<ops::times_op, A, B>;
  template <class A, class B> using Divide = Of<ops::divide_op, A, B>;
  template <class A> using Over = Divide<A, S>;
  template <class A> using Under = Divide<S, A>;
  template <class A> using Square = Of<ops::square_op, A>;
  template <class A> using Sqrt = Of<ops::sqrt_op, A>;
  template <class A> using Exp = Of<ops::exp_op, A>;
  template <class A> using Log = Of<ops::log_op, A>;
  template <class A> using Abs = Of<ops::abs_op, A>;
  template <class A> using Above = Of<ops::r_greater_op, A, S>;
  template <class A> using From = Of<ops::r_greater_equal_op, A, S>;
  template <class A> using AsReal = Of<ops::r_nan_to_op, A, S>;
  // clang-format on

  /// The first entry for a form stays.
  template <Kernels kernels, class... Forms>
  void add() {
    (add_formula<Forms, kernels>(catalogue_, "normal form"), ...);
  }

  template <Kernels kernels, class... Forms>
  void add_whole() {
    (add_formula<Forms, kernels, true>(catalogue_, "normal form"), ...);
  }

  template <Kernels kernels, class... Ops>
  void add_functions() {
    add<kernels, Of<Ops, X>...>();
  }

  void add_single_operations() {
    using namespace ops;
    add<Kernels::assign_and_sum, X, Square<X>, Abs<X>, Sqrt<X>, Exp<X>, Log<X>, Plus<X, X>,
        Times<X, X>, Divide<X, X>>();
    add<Kernels::assign, Turned, Again<X>, Over<X>, Under<X>, Of<r_max_op, X, S>,
        Of<r_min_op, X, S>, Of<r_max_op, X, X>, Of<r_min_op, X, X>, Of<r_round_op, X, S>,
        Plus<X, Turned>, Times<X, Turned>, Divide<X, Turned>, Divide<Turned, X>, AsReal<Whole>>();
    add<Kernels::assign, Of<power_op, X, S>, Of<r_power_op, X, S>, Of<r_power_op, S, X>>();
    add<Kernels::gpu_only, Of<r_power_op, X, X>>();
    add_functions<Kernels::assign, sign_op, floor_op, ceil_op, trunc_op, tanh_op, r_keeping_sin_op,
                  r_keeping_cos_op, r_keeping_log1p_op, r_keeping_expm1_op, r_keeping_log2_op,
                  r_keeping_log10_op>();
    add_functions<Kernels::gpu_only, r_keeping_tan_op, r_keeping_asin_op, r_keeping_acos_op,
                  r_keeping_atan_op, r_keeping_sinh_op, r_keeping_cosh_op, r_keeping_lgamma_op>();
  }

  void add_conditions() {
    using namespace ops;
    add_whole<Kernels::assign_and_sum, Whole, Above<X>, From<X>, Of<r_equal_op, X, S>,
              Of<r_not_equal_op, X, S>, Of<r_greater_op, X, X>, Of<r_greater_equal_op, X, X>,
              Of<r_equal_op, X, X>, Of<r_not_equal_op, X, X>, Of<is_nan_op, X>>();
    add_whole<Kernels::assign, Of<is_finite_op, X>, Above<Abs<X>>, Of<r_not_op, Whole>,
              Of<r_and_op, Whole, Whole>, Of<r_or_op, Whole, Whole>,
              Of<r_and_op, Above<X>, Above<X>>, Of<r_or_op, Above<X>, Above<X>>>();
    add_whole<Kernels::gpu_only, From<Abs<X>>, Of<r_and_op, From<X>, Above<X>>,
              Of<r_and_op, From<X>, From<X>>, Of<r_or_op, From<X>, From<X>>>();
    add<Kernels::gpu_only, AsReal<Above<X>>, Times<AsReal<Above<X>>, X>, Times<AsReal<Whole>, X>>();
  }

  template <Kernels kernels, class... A>
  void add_beside_matrix() {
    add<kernels, Plus<A, X>..., Times<A, X>..., Divide<A, X>..., Divide<X, A>...>();
  }

  template <class... A>
  void add_functions_of() {
    add<Kernels::gpu_only, Again<A>..., Over<A>..., Under<A>..., Square<A>..., Sqrt<A>...,
        Exp<A>..., Log<A>..., Abs<A>...>();
  }

  template <class... A>
  void add_pairs() {
    add_functions_of<A...>();
    add_beside_matrix<Kernels::gpu_only, A...>();
  }

  Catalogue& catalogue_;
};

}  // namespace fusemat::r
