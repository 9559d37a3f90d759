// Plain R values to and from containers, with no gpu object between: Rcpp's vectors and sugar, and
// the arguments and results of a ported package.
#pragma once

#include <Rcpp.h>

#include <algorithm>
#include <climits>
#include <type_traits>
#include <vector>

#include "../containers/cubes/cube.hpp"
#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/transfer.hpp"

namespace fusemat::detail {

/// The vector that Rcpp keeps a `T` in. It has no rule for some narrow integers.
template <class T>
using RcppVector =
    Rcpp::Vector<std::is_same_v<T, std::int8_t> ? INTSXP
                                                : int{Rcpp::traits::r_sexptype_traits<T>::rtype}>;

/// Whether a container can work in that vector's own memory.
template <class T>
inline constexpr bool is_r_element = std::is_same_v<T, typename RcppVector<T>::stored_type>;

/// The size that a plain argument has as this form. A vector takes any array's elements in order.
template <Form form>
auto plain_size(SEXP value) {
  if constexpr (is_vector(form)) {
    return vector_size(form, Rf_xlength(value));
  } else {
    SEXP dim = Rf_getAttrib(value, R_DimSymbol);
    if constexpr (form == Form::cube) {
      if (Rf_length(dim) != 3) Rcpp::stop("an arma::Cube needs an array of exactly 3 dimensions");
      return SizeCube(INTEGER(dim)[0], INTEGER(dim)[1], INTEGER(dim)[2]);
    } else {
      if (Rf_length(dim) != 2) throw Rcpp::not_a_matrix();
      return SizeMat(INTEGER(dim)[0], INTEGER(dim)[1]);
    }
  }
}

/// Armadillo's constructor from memory, for each form.
template <Form form, class T, class Size>
Container<T, form> over_memory(T* values, Size size, bool copy) {
  if constexpr (form == Form::cube) {
    return Cube<T>(values, size.n_rows, size.n_cols, size.n_slices, copy);
  } else if constexpr (form == Form::matrix) {
    return Mat<T>(values, size.n_rows, size.n_cols, copy);
  } else {
    return Container<T, form>(values, count(size), copy);
  }
}

/// R coerces the elements to its own type for `T`, and C++ casts those with no check.
template <class T, Form form>
Container<T, form> from_plain(SEXP value) {
  const auto size = plain_size<form>(value);
  RcppVector<T> elements(value);
  if constexpr (is_r_element<T>) {
    return over_memory<form>(elements.begin(), size, true);
  } else {
    std::vector<T> converted(elements.begin(), elements.end());
    return over_memory<form>(converted.data(), size, true);
  }
}

template <class... Extents>
Rcpp::IntegerVector dim_of(Extents... extents) {
  if (std::max<uword>({extents...}) > INT_MAX)
    Rcpp::stop("an extent of an R array must be below 2^31");
  return Rcpp::IntegerVector::create(static_cast<int>(extents)...);
}

template <class E>
SEXP plain_value(const E& x, bool has_dim) {
  using T = ElementOf<E>;
  RcppVector<T> out(Rcpp::no_init(static_cast<R_xlen_t>(count(x.size))));
  const auto matrix = formed<Form::matrix>(x);
  if constexpr (is_r_element<T>) {
    download_to(out.begin(), matrix);
  } else {
    const std::vector<T> values = downloaded(matrix);
    std::copy(values.begin(), values.end(), out.begin());
  }
  if (!has_dim) return out;
  if constexpr (E::form == Form::cube) {
    out.attr("dim") = dim_of(x.size.n_rows, x.size.cube.n_cols, x.size.cube.n_slices);
  } else {
    out.attr("dim") = dim_of(x.size.n_rows, x.size.n_cols);
  }
  return out;
}

template <int type, bool na, class X>
std::integral_constant<int, type> vector_type(const Rcpp::VectorBase<type, na, X>* x);
std::integral_constant<int, NILSXP> vector_type(const void* x);
template <int type, bool na, class X>
std::integral_constant<int, type> matrix_type(const Rcpp::MatrixBase<type, na, X>* x);
std::integral_constant<int, NILSXP> matrix_type(const void* x);

/// R's type for one of Rcpp's matrices or vectors, or for sugar. Anything else has `NILSXP`.
template <class X>
inline constexpr int rcpp_matrix_type = decltype(matrix_type(static_cast<X*>(nullptr)))::value;
template <class X>
inline constexpr int rcpp_type = std::max(rcpp_matrix_type<X>,
                                          decltype(vector_type(static_cast<X*>(nullptr)))::value);

template <class X>
struct HostSequence<X, std::enable_if_t<rcpp_type<X> == REALSXP || rcpp_type<X> == INTSXP ||
                                        rcpp_type<X> == LGLSXP>> {
  static constexpr bool is_defined = true;

  template <class T>
  static Mat<T> read(const X& x, Form form) {
    if constexpr (!std::is_same_v<T, typename Rcpp::traits::storage_type<rcpp_type<X>>::type>) {
      // By the rules for an argument, which see to NA and to the range.
      const Rcpp::RObject value = Rcpp::wrap(x);
      if constexpr (is_matrix) return Rcpp::as<Mat<T>>(value);
      if (form == Form::row) return Rcpp::as<Row<T>>(value);
      return Rcpp::as<Col<T>>(value);
    } else if constexpr (is_matrix) {
      std::vector<T> values;
      values.reserve(count(SizeMat(x.nrow(), x.ncol())));
      for (int col = 0; col < x.ncol(); ++col) {
        for (int row = 0; row < x.nrow(); ++row) values.push_back(x(row, col));
      }
      return Mat<T>(values.data(), x.nrow(), x.ncol());
    } else {
      std::vector<T> values(x.size());
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = x[i];
      return over_memory<Form::matrix>(values.data(), vector_size(form, values.size()), true);
    }
  }

 private:
  static constexpr bool is_matrix = rcpp_matrix_type<X> != NILSXP;
};

}  // namespace fusemat::detail
