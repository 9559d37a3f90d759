// Convolution of vectors and of matrices.
#pragma once

#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../primitives/convolution/convolution.hpp"
#include "options.hpp"

namespace fusemat {
namespace detail {

/// With `same`, only the middle part that has the size of `a`.
template <class T, class U>
Leaf<T> convolved(const Leaf<T>& a, const Leaf<U>& b, bool same) {
  static_assert(std::is_same_v<T, U>, "a convolution needs one element type: use conv_to");
  if (count(a.size) == 0 || count(b.size) == 0) {
    return filled_array<T>(device_of(a.buffer()), same ? a.size : SizeMat(), 0);
  }
  const bool a_is_filter = count(a.size) <= count(b.size);
  const Leaf<T>& filter = a_is_filter ? a : b;
  const Leaf<T>& image = a_is_filter ? b : a;
  const SizeMat size = same ? a.size : a.size + b.size - 1;
  const SizeMat skipped = same ? b.size / 2 : SizeMat();
  const SizeMat corner(filter.size.n_rows - 1 - skipped.n_rows,
                       filter.size.n_cols - 1 - skipped.n_cols);
  return convolve(image, filter, size, corner);
}

}  // namespace detail

/// The result is a column if `a` is one, and otherwise a row.
template <class A, class B, detail::IfMatrix<A, B> = 0>
auto conv(const A& a, const B& b, const char* shape = "full") {
  using namespace detail;
  const bool same = is_second_word("conv", shape, "full", "same");
  const SizeMat given = size_of_expression(a);
  require_vector("conv", given);
  require_vector("conv", size_of_expression(b));
  auto out = convolved(as_column(array_of(a)), as_column(array_of(b)), same);
  const bool row = A::form == Form::row || given.n_cols != 1;
  return result_of<A::form>(same ? with_size(std::move(out), given)
                                 : turned_for(row ? 1 : 0, std::move(out)));
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto conv2(const A& a, const B& b, const char* shape = "full") {
  using namespace detail;
  const bool same = is_second_word("conv2", shape, "full", "same");
  return result_of<Form::matrix>(convolved(array_of(a), array_of(b), same));
}

}  // namespace fusemat
