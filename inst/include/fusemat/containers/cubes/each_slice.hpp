// `each_slice()`, which combines one matrix with every slice of a cube.
#pragma once

#include <type_traits>

#include "../../expr/cubes.hpp"
#include "../each.hpp"

namespace fusemat::detail {

/// A view is kept by value, since it is often a temporary.
template <class Owner>
using SlicesOf = Each<std::conditional_t<Owner::is_contiguous, Owner&, Owner>, 2>;

/// `Owner` is a cube or a view. Its products are in algorithms/cube_products.hpp.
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

}  // namespace fusemat::detail
