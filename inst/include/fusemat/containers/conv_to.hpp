// Conversions between element types, and to and from `std::vector`.
#pragma once

#include <stdexcept>
#include <utility>
#include <vector>

#include "../expr/build.hpp"
#include "../expr/nodes.hpp"
#include "mat.hpp"
#include "vectors.hpp"

namespace fusemat {
namespace detail {

/// A conversion is a node like any other, so it fuses with the expression around it.
template <class T, Form form>
struct ConvertTo {
  template <class E, IfExpression<E> = 0>
  static auto from(E&& x) {
    auto node = convert<T>(as_node(std::forward<E>(x)));
    if constexpr (form == Form::matrix) {
      return node;
    } else {
      const SizeMat size = node.size;
      if (count(size) > 0 && size.n_rows != 1 && size.n_cols != 1) {
        throw std::logic_error("conv_to(): needs a vector, but got a " + to_text(size) + " matrix");
      }
      return Oriented<decltype(node)>{{}, vector_size(form, count(size)), std::move(node)};
    }
  }

  template <class U>
  static auto from(const std::vector<U>& values) {
    return from(Col<U>(values));
  }
};

}  // namespace detail

template <class Out>
struct conv_to;

template <class T>
struct conv_to<Mat<T>> : detail::ConvertTo<T, detail::Form::matrix> {};

template <class T>
struct conv_to<Col<T>> : detail::ConvertTo<T, detail::Form::column> {};

template <class T>
struct conv_to<Row<T>> : detail::ConvertTo<T, detail::Form::row> {};

template <class T>
struct conv_to<std::vector<T>> {
  template <class E, detail::IfExpression<E> = 0>
  static std::vector<T> from(E&& x) {
    const Col<T> column = conv_to<Col<T>>::from(std::forward<E>(x));
    std::vector<T> values(column.n_elem);
    column.copy_to(values.data());
    return values;
  }
};

}  // namespace fusemat
