// The questions that generic code asks about a type, under Armadillo's names.
#pragma once

#include <type_traits>

#include "cubes/cube.hpp"
#include "mat.hpp"
#include "vectors.hpp"

namespace fusemat {
namespace detail {

template <bool given>
struct Answer : std::bool_constant<given> {
  static constexpr bool yes = given;
  static constexpr bool no = !given;
};

template <template <class> class Kind, class T>
Answer<true> derives_from(const Kind<T>* x);
template <template <class> class Kind>
Answer<false> derives_from(const void* x);

template <class X>
constexpr bool is_expression_of_rank(int rank) {
  if constexpr (is_expression<X>) return rank == (X::form == Form::cube ? 3 : 2);
  return false;
}

}  // namespace detail

// A `Col` or a `Row` is also a `Mat`.
#define FUSEMAT_TRAIT(Kind) \
  template <class X>        \
  struct is_##Kind : decltype(detail::derives_from<Kind>(static_cast<X*>(nullptr))) {};
FUSEMAT_TRAIT(Mat)
FUSEMAT_TRAIT(Col)
FUSEMAT_TRAIT(Row)
FUSEMAT_TRAIT(Cube)
FUSEMAT_TRAIT(subview)
FUSEMAT_TRAIT(subview_col)
FUSEMAT_TRAIT(subview_row)
#undef FUSEMAT_TRAIT

template <class X>
struct is_arma_type : detail::Answer<detail::is_expression_of_rank<X>(2)> {};

template <class X>
struct is_arma_cube_type : detail::Answer<detail::is_expression_of_rank<X>(3)> {};

template <class T>
struct is_real : detail::Answer<detail::is_element<T> && !std::is_integral_v<T>> {};

template <class T>
struct get_pod_type {
  using result = T;
};

}  // namespace fusemat
