// Builds the nodes that turn a cube into a matrix, or a matrix into a cube.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "indexing.hpp"
#include "maps.hpp"
#include "nodes.hpp"
#include "size.hpp"

namespace fusemat::detail {

[[noreturn]] inline void refuse(std::string_view function, std::string_view needs, SizeCube got) {
  refuse(function, needs, "a " + to_text(got) + " cube");
}

[[noreturn]] inline void throw_out_of_range(std::string_view function, const std::string& wanted,
                                            SizeCube size) {
  throw std::out_of_range(std::string(function) + "(): " + wanted + " is outside a " +
                          to_text(size) + " cube");
}

constexpr SizeMat slice_size(SizeCube size) { return SizeMat(size.n_rows, size.n_cols); }

constexpr SizeCube with_length(SizeCube size, uword dim, uword n) {
  return SizeCube(dim == 0 ? n : size.n_rows, dim == 1 ? n : size.n_cols,
                  dim == 2 ? n : size.n_slices);
}

/// The size of the matrix that has each slice as a column.
inline SizeMat slices_as_columns(SizeCube size) {
  return SizeMat(checked_count(slice_size(size)), size.n_slices);
}

/// `a` holds the slices side by side.
template <class A>
auto as_cube(A a, SizeCube size) {
  const CubeShape shape(size);
  checked_count(shape);
  return Formed<A, Form::cube>{{}, shape, std::move(a)};
}

/// A part of a cube in memory that leaves out some columns of each slice.
template <class T>
using Paged = Formed<Mapped<maps::Pages, Leaf<T>>, Form::cube>;

/// The dimensions of a cube that become the rows and the columns of a matrix.
struct Plane {
  uword down;
  uword across;

  SizeMat size_in(SizeCube size) const { return SizeMat(size[down], size[across]); }

  /// For slices that begin `period` columns apart.
  Affine affine(uword period) const {
    const uword rows[] = {1, 0, 0};
    const uword cols[] = {0, 1, period};
    return {0, rows[down], rows[across], 0, cols[down], cols[across]};
  }
};

/// A matrix drops the last dimension that is 1. A tube is a row, unless a column is wanted.
inline Plane plane_of(const char* function, SizeCube size, Form wanted) {
  if (size.n_slices == 1) return {0, 1};
  if (size.n_cols == 1)
    return size.n_rows == 1 && wanted == Form::column ? Plane{2, 0} : Plane{0, 2};
  if (size.n_rows != 1) refuse(function, "a cube with one row, column or slice", size);
  return {1, 2};
}

inline Plane plane_of(const char* function, SizeCube size, SizeMat wanted) {
  return plane_of(function, size, wanted.n_cols == 1 ? Form::column : Form::matrix);
}

template <class A, class Target>
auto cube_as_matrix(A a, Target target) {
  const SizeCube size = a.size.cube;
  const Plane plane = plane_of("Mat", size, target);
  return strided(formed<Form::matrix>(std::move(a)), plane.size_in(size),
                 plane.affine(size.n_cols));
}

/// A plane of a part has even strides, so it needs no map.
template <class T, class Target>
auto cube_as_matrix(Paged<T> a, Target target) {
  const Plane plane = plane_of("Mat", a.size.cube, target);
  return strided(std::move(a.a.a), plane.size_in(a.size.cube), plane.affine(a.a.words[1]));
}

/// The matrix whose rows run along dimension 1 or 2 of a cube, in the order of the other two.
template <class A>
auto stacked(A a, SizeCube size, uword dim) {
  const SizeMat result(checked_count(SizeMat(size.n_rows, size[3 - dim])), size[dim]);
  return mapped<maps::Stack>(std::move(a), result, size.n_rows, dim == 1 ? 1 : size.n_cols,
                             dim == 1 ? size.n_cols : 1);
}

template <class A>
auto on_every_slice(A a, SizeCube size) {
  if (a.size != slice_size(size))
    refuse("each_slice", "a " + to_text(slice_size(size)) + " matrix", a.size);
  return as_cube(mapped<maps::Wrap>(std::move(a), CubeShape(size), 0, 0, size.n_rows, size.n_cols),
                 size);
}

}  // namespace fusemat::detail
