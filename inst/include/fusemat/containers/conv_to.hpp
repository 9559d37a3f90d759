// Conversions between element types, and to and from `std::vector` and other libraries' matrices.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/transfer.hpp"
#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "../expr/returned.hpp"
#include "cubes/cube.hpp"
#include "frozen.hpp"
#include "mat.hpp"
#include "vectors.hpp"

namespace fusemat {
namespace detail {

/// A conversion is a node like any other, so it fuses with the expression around it.
template <class T, Form form>
struct ConvertTo {
  template <class E, IfMatrix<E> = 0>
  static auto from(const E& x) {
    auto node = convert<T>(frozen(as_node(x)));
    if constexpr (form == Form::matrix) {
      return returned_as<form>(formed<form>(std::move(node)));
    } else {
      require_vector("conv_to", node.size);
      const SizeMat size = vector_size(form, count(node.size));
      return returned_as<form>(formed<form>(Oriented<decltype(node)>{{}, size, std::move(node)}));
    }
  }

  template <class U>
  static auto from(const std::vector<U>& values) {
    return from(Col<U>(values));
  }

  template <class X, class Host = typename ForeignResult<X>::type>
  static auto from(const X& x) {
    return from(Mat<typename Foreign<Host>::Element>(x));
  }
};

template <class T>
struct ConvertTo<T, Form::cube> {
  template <class E, IfCube<E> = 0>
  static auto from(const E& x) {
    return returned_as<Form::cube>(convert<T>(frozen(as_node(x))));
  }

  template <class X, class Host = typename ForeignResult<X>::type>
  static auto from(const X& x) {
    return from(Cube<typename Foreign<Host>::Element>(x));
  }
};

/// A conversion with none of our types in it, which interop/ leaves to the other library.
template <class Out, class X, class = void>
struct ForeignConversion {};

}  // namespace detail

/// This form makes a number of a single element, or another library's matrix or cube.
template <class Out>
struct conv_to {
  template <class E, detail::IfExpression<E> = 0>
  static Out from(const E& x) {
    if constexpr (std::is_arithmetic_v<Out> || detail::is_half<Out>) {
      const auto node = detail::as_node(x);
      if (detail::count(node.size) != 1) detail::refuse("conv_to", "exactly one element", size(x));
      return static_cast<Out>(detail::downloaded(node)[0]);
    } else {
      using Host = detail::Foreign<Out>;
      return static_cast<Out>(detail::ConvertTo<typename Host::Element, Host::form>::from(x));
    }
  }

  template <class X, class Other = typename detail::ForeignConversion<Out, X>::type>
  static Out from(const X& x) {
    return Other::from(x);
  }
};

template <class T>
struct conv_to<Cube<T>> : detail::ConvertTo<T, detail::Form::cube> {};

template <class T>
struct conv_to<Mat<T>> : detail::ConvertTo<T, detail::Form::matrix> {};

template <class T>
struct conv_to<Col<T>> : detail::ConvertTo<T, detail::Form::column> {};

template <class T>
struct conv_to<Row<T>> : detail::ConvertTo<T, detail::Form::row> {};

template <class T>
struct conv_to<std::vector<T>> {
  template <class E, detail::IfMatrix<E> = 0>
  static std::vector<T> from(const E& x) {
    detail::require_vector("conv_to", size(x));
    return detail::downloaded(detail::narrowed<T>(detail::convert<T>(detail::as_node(x))));
  }

  template <class X, class Other = typename detail::ForeignConversion<std::vector<T>, X>::type>
  static std::vector<T> from(const X& x) {
    return Other::from(x);
  }
};

}  // namespace fusemat
