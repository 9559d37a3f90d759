// Functions that reshape or join cubes. Each builds a node, so it fuses and copies nothing.
#pragma once

#include <utility>

#include "cubes.hpp"
#include "indexing.hpp"
#include "rearrange.hpp"
#include "returned.hpp"

namespace fusemat {

/// Takes the elements in order, and pads with zeros.
template <class A, detail::IfCube<A> = 0>
auto reshape(const A& a, SizeCube to) {
  using namespace detail;
  return as_cube(reshape(formed<Form::matrix>(as_node(a)), CubeShape(to)), to);
}

/// Leaves each element in its place, and pads with zeros.
template <class A, detail::IfCube<A> = 0>
auto resize(const A& a, SizeCube to) {
  using namespace detail;
  using T = ElementOf<A>;
  const SizeCube from = size(a);
  const CubeShape shape(to);
  // A wider slice runs on into the next one, so a mask clears its new columns.
  const auto mask = mapped<maps::Window>(Position<T>{{}, slice_size(from), 1, 0, 0}, slice_size(to),
                                         0, 0, from.n_rows, from.n_cols);
  const SizeMat reach(to.n_rows, to.n_slices * from.n_cols + to.n_cols);
  auto values = mapped<maps::Pages>(resize(formed<Form::matrix>(as_node(a)), reach), shape,
                                    to.n_cols, from.n_cols);
  return ternary<ops::select_op>(on_every_slice(mask, to), std::move(values), Scalar<T>{0});
}

template <class A, detail::IfCube<A> = 0>
auto reshape(const A& a, uword rows, uword cols, uword slices) {
  return reshape(a, SizeCube(rows, cols, slices));
}

template <class A, detail::IfCube<A> = 0>
auto resize(const A& a, uword rows, uword cols, uword slices) {
  return resize(a, SizeCube(rows, cols, slices));
}

namespace detail {

/// A matrix counts as a cube of one slice.
template <class A>
auto as_slices(A a) {
  if constexpr (A::form == Form::cube) {
    return a;
  } else {
    const SizeCube size(a.size.n_rows, a.size.n_cols, 1);
    return as_cube(std::move(a), size);
  }
}

/// The slices side by side, or a 0x0 matrix if there are no elements.
template <class A>
auto to_join(A a) {
  const SizeMat size = a.size;
  return Formed<A, Form::matrix>{{}, count(size) > 0 ? size : SizeMat(), std::move(a)};
}

}  // namespace detail

/// Repeats a cube, or a matrix as a cube of one slice, along each dimension.
template <class A, detail::IfExpression<A> = 0>
auto repcube(const A& a, uword down, uword across, uword deep) {
  using namespace detail;
  const SizeCube from = as_slices(as_node(a)).size.cube;
  const SizeMat slice = repeated_size(slice_size(from), down, across);
  const SizeCube to(slice.n_rows, slice.n_cols, checked_count(SizeMat(from.n_slices, deep)));
  // As a column, a slice that is repeated across lies below itself.
  const auto columns = repmat(refolded(a, slices_as_columns(from)), across, deep);
  const SizeMat one_high(from.n_rows, CubeShape(to).n_cols);
  return as_cube(repmat(refolded(columns, one_high), down, 1), to);
}

/// Takes cubes and matrices. Beside a cube, an operand with no elements adds nothing. Unless both
/// are cubes, Armadillo gives a cube and no expression.
template <class A, class B, detail::IfExpression<A, B> = 0>
auto join_slices(const A& a, const B& b) {
  using namespace detail;
  const auto x = as_slices(as_node(a));
  const auto y = as_slices(as_node(b));
  SizeCube size = count(x.size) == 0 ? y.size.cube : x.size.cube;
  if ((A::form != Form::cube && B::form != Form::cube) ||
      (count(x.size) > 0 && count(y.size) > 0)) {
    require_same_size("join_slices", slice_size(x.size.cube), slice_size(y.size.cube));
    size.n_slices = x.size.cube.n_slices + y.size.cube.n_slices;
  }
  auto all = as_cube(joined<1>("join_slices", to_join(x), to_join(y)), size);
  if constexpr (A::form == Form::cube && B::form == Form::cube) {
    return all;
  } else {
    return frozen_as<Form::cube>(std::move(all));
  }
}

}  // namespace fusemat
