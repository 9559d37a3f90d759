// Cubes as batches, and the products of their slices.
#pragma once

#include <string>
#include <type_traits>
#include <utility>

#include "../containers/cubes/cube.hpp"
#include "../containers/cubes/each_slice.hpp"
#include "../expr/cubes.hpp"
#include "../primitives/batches/batches.hpp"

namespace fusemat {
namespace detail {

/// Two cubes, or a cube and a matrix that meets each of its slices.
template <class A, class B>
using IfSliced = std::enable_if_t<(A::form == Form::cube || B::form == Form::cube) &&
                                      std::is_same_v<ElementOf<A>, ElementOf<B>>,
                                  int>;

template <class A>
Slices<ElementOf<A>> slices_of(const A& a) {
  const auto x = as_node(a);
  if constexpr (A::form == Form::cube) {
    return {with_size(array_of(x), slices_as_columns(x.size.cube)), slice_size(x.size.cube)};
  } else {
    return {as_column(array_of(x)), x.size};
  }
}

/// The number of slices of a result.
template <class A, class B, class T>
uword count_slices(const char* function, const Slices<T>& a, const Slices<T>& b) {
  if (A::form == B::form && a.n_slices() != b.n_slices()) {
    refuse(function, "cubes with as many slices",
           std::to_string(a.n_slices()) + " and " + std::to_string(b.n_slices()));
  }
  return (A::form == Form::cube ? a : b).n_slices();
}

template <class T>
Cube<T> cube_of(Slices<T> x) {
  const SizeCube size(x.stored.n_rows, x.stored.n_cols, x.n_slices());
  return contain(contain<Form::matrix>(with_size(std::move(x.values), CubeShape(size))), size);
}

template <class T>
Cube<T> zero_slices(SizeMat size, uword n_slices) {
  return cube_of<T>({filled_array<T>(nullptr, SizeMat(checked_count(size), n_slices), 0), size});
}

}  // namespace detail

template <class A, class B, detail::IfSliced<A, B> = 0, class T = detail::ElementOf<A>>
Cube<T> cubemul(const A& a, const B& b) {
  using namespace detail;
  const Slices<T> x = slices_of(a);
  const Slices<T> y = slices_of(b);
  const uword n_slices = count_slices<A, B>("cubemul", x, y);
  const SizeMat size = product_size(x.stored, y.stored);
  if (count(x.values.size) == 0 || count(y.values.size) == 0) return zero_slices<T>(size, n_slices);
  return cube_of(multiply_slices(x, y));
}

template <class M, class Owner, detail::IfMatrix<M> = 0>
auto operator*(const M& m, const detail::EachSlice<Owner>& each) {
  return cubemul(detail::as_node(m), each.node());
}

template <class Owner, class M, detail::IfMatrix<M> = 0>
auto operator*(const detail::EachSlice<Owner>& each, const M& m) {
  return cubemul(each.node(), detail::as_node(m));
}

}  // namespace fusemat
