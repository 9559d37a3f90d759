// Conversions to and from Armadillo, which may be included before this, after it or never.
#pragma once

#include <type_traits>
#include <utility>

#include "../containers/conv_to.hpp"
#include "../containers/cube.hpp"
#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"

namespace arma {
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
}  // namespace arma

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

template <class X, class = void>
inline constexpr bool is_defined = false;
template <class X>
inline constexpr bool is_defined<X, std::void_t<decltype(sizeof(X))>> = true;

template <class Host>
struct FileTwin {
  static_assert(is_defined<Host>, "save() and load() need Armadillo: include <armadillo>");
  using type = Host;
};

}  // namespace fusemat::detail

namespace fusemat {

// As in Armadillo, a file that cannot be read leaves the container empty.
#define FUSEMAT_FILES(Container)                                            \
  template <class T>                                                        \
  template <class... Arguments>                                             \
  bool Container<T>::save(Arguments&&... arguments) const {                 \
    const typename detail::FileTwin<arma::Container<T>>::type host = *this; \
    return host.save(std::forward<Arguments>(arguments)...);                \
  }                                                                         \
  template <class T>                                                        \
  template <class... Arguments>                                             \
  bool Container<T>::load(Arguments&&... arguments) {                       \
    typename detail::FileTwin<arma::Container<T>>::type host;               \
    const bool loaded = host.load(std::forward<Arguments>(arguments)...);   \
    *this = host;                                                           \
    return loaded;                                                          \
  }
FUSEMAT_FILES(Mat)
FUSEMAT_FILES(Cube)
#undef FUSEMAT_FILES

#ifdef ARMA_INCLUDES
using arma::arma_ascii, arma::arma_binary, arma::auto_detect, arma::coord_ascii, arma::csv_ascii,
    arma::hdf5_binary, arma::pgm_binary, arma::ppm_binary, arma::raw_ascii, arma::raw_binary;
using arma::csv_name, arma::file_type, arma::hdf5_name;
namespace csv_opts = arma::csv_opts;
namespace hdf5_opts = arma::hdf5_opts;
#endif

}  // namespace fusemat
