// Conversions to and from Armadillo, which may be included before this, after it or never.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "../containers/conv_to.hpp"
#include "../containers/cubes/cube.hpp"
#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"

// With FUSEMAT_AS_ARMA, `arma` is another name of `fusemat`, and these are never defined.
#ifndef ARMA_INCLUDES
#ifdef FUSEMAT_AS_ARMA
namespace fusemat::detail::arma {
#else
namespace arma {
#endif
template <class T>
class Mat;
template <class T>
class Col;
template <class T>
class Row;
template <class T>
class Cube;
template <class T, class Derived>
struct Base;
template <class T, class Derived>
struct BaseCube;
template <class Object>
class field;
template <class Out>
struct conv_to;
enum struct file_type : unsigned int;
}  // namespace arma
#endif

namespace fusemat::detail {

template <template <class> class Host, class T, Form given>
struct ArmadilloMatrix {
  using Element = T;
  static constexpr Form form = given;

  static SizeMat size(const Host<T>& x) { return SizeMat(x.n_rows, x.n_cols); }
  static const T* values(const Host<T>& x) { return x.memptr(); }
  static T* resize(Host<T>& x, SizeMat size) {
    x.set_size(size.n_rows, size.n_cols);
    return x.memptr();
  }
};

template <class T>
struct Foreign<arma::Mat<T>> : ArmadilloMatrix<arma::Mat, T, Form::matrix> {};
template <class T>
struct Foreign<arma::Col<T>> : ArmadilloMatrix<arma::Col, T, Form::column> {};
template <class T>
struct Foreign<arma::Row<T>> : ArmadilloMatrix<arma::Row, T, Form::row> {};

template <class T>
struct Foreign<arma::Cube<T>> : ArmadilloMatrix<arma::Cube, T, Form::cube> {
  static SizeCube size(const arma::Cube<T>& x) { return SizeCube(x.n_rows, x.n_cols, x.n_slices); }
  static T* resize(arma::Cube<T>& x, const CubeShape& shape) {
    x.set_size(shape.cube.n_rows, shape.cube.n_cols, shape.cube.n_slices);
    return x.memptr();
  }
};

template <class T, class Derived>
arma::Mat<T> evaluated_type(const arma::Base<T, Derived>& x);
template <class T, class Derived>
arma::Cube<T> evaluated_type(const arma::BaseCube<T, Derived>& x);

/// Armadillo's expressions and views.
template <class X>
struct ForeignResult<X, std::void_t<decltype(detail::evaluated_type(std::declval<const X&>()))>> {
  using type = decltype(detail::evaluated_type(std::declval<const X&>()));
};

template <class Out, class X>
struct ForeignConversion<Out, X, std::void_t<typename ForeignResult<X>::type>> {
  using type = arma::conv_to<Out>;
};

template <class Out, class T>
struct ForeignConversion<Out, std::vector<T>, std::enable_if_t<is_foreign<Out>>> {
  using type = arma::conv_to<Out>;
};

}  // namespace fusemat::detail

#if defined(FUSEMAT_AS_ARMA) && !defined(FUSEMAT_PORTED)
namespace arma = fusemat;
#endif
