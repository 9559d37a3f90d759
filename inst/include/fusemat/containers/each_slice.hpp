// `each_slice()`, which combines one matrix with every slice of a cube.
#pragma once

#include <type_traits>

#include "../expr/cubes.hpp"
#include "each.hpp"

namespace fusemat {
namespace detail {

/// A view is kept by value, since it is often a temporary.
template <class Owner>
using SlicesOf = Each<std::conditional_t<Owner::is_contiguous, Owner&, Owner>, 2>;

/// `Owner` is a cube or a view. However many slices it has, a product is one matrix product.
template <class Owner>
class EachSlice : public SlicesOf<Owner> {
 public:
  explicit EachSlice(Owner& owner) : SlicesOf<Owner>(owner) {}
  using SlicesOf<Owner>::operator=;

  auto node() const { return as_node(this->view_); }

  template <class M, IfMatrix<M> = 0>
  void operator*=(const M& m) {
    this->view_ = *this * m;
  }
};

template <class Owner>
inline constexpr bool is_each<EachSlice<Owner>> = true;

}  // namespace detail

template <class M, class Owner, detail::IfMatrix<M> = 0>
auto operator*(const M& m, const detail::EachSlice<Owner>& each) {
  using namespace detail;
  const auto x = each.node();
  const SizeMat slice = product_size(size_of_expression(m), slice_size(x.size.cube));
  return as_cube(m * formed<Form::matrix>(x), with_length(x.size.cube, 0, slice.n_rows));
}

template <class Owner, class M, detail::IfMatrix<M> = 0>
auto operator*(const detail::EachSlice<Owner>& each, const M& m) {
  using namespace detail;
  const auto x = each.node();
  const SizeMat slice = product_size(slice_size(x.size.cube), size_of_expression(m));
  return unstacked(stacked(x, x.size.cube, 1) * m, with_length(x.size.cube, 1, slice.n_cols));
}

}  // namespace fusemat
