// Statistics along a dimension of a cube: those of a matrix, on the cube folded to suit.
#pragma once

#include <string>
#include <utility>

#include "../containers/cubes/cube.hpp"
#include "../expr/cubes.hpp"
#include "axis.hpp"
#include "statistics.hpp"

namespace fusemat {
namespace detail {

template <IfEmpty rule, class A, class Statistic>
auto along_cube_dim(const char* function, const A& a, uword dim, const Statistic& statistic) {
  if (dim > 2) refuse(function, "a dimension of 0, 1 or 2", std::to_string(dim));
  const auto x = as_node(a);
  const SizeCube size = x.size.cube;
  const auto along = [&](const auto& folded, uword folded_dim) {
    auto results = along_dim<rule>(function, folded, folded_dim, statistic);
    const uword n = rule == IfEmpty::nothing && size[dim] == 0 ? 0 : 1;
    return result_of(
        contain(std::move(results), with_length(size, dim, n)),
        reads_as_it_goes<Statistic> ? BuiltApart::if_read(a) : BuiltApart::if_operand(a));
  };
  if (dim == 0) return along(x, 0);
  if constexpr (A::is_contiguous) {
    if (dim == 2) return along(refolded(a, slices_as_columns(size)), 1);
  }
  return along(stacked(x, size, dim), 1);
}

}  // namespace detail

#define FUSEMAT_STATISTIC(name, if_empty, Statistic)                                              \
  template <class A, detail::IfCube<A> = 0>                                                       \
  auto name(const A& a, uword dim = 0) {                                                          \
    return detail::along_cube_dim<detail::IfEmpty::if_empty>(#name, a, dim, detail::Statistic()); \
  }
FUSEMAT_STATISTIC(sum, identity, Reduced<detail::Sum>)
FUSEMAT_STATISTIC(min, nothing, Reduced<detail::Min>)
FUSEMAT_STATISTIC(max, nothing, Reduced<detail::Max>)
FUSEMAT_STATISTIC(index_min, nothing, IndexOf<detail::Min>)
FUSEMAT_STATISTIC(index_max, nothing, IndexOf<detail::Max>)
FUSEMAT_STATISTIC(mean, nothing, Mean)
#undef FUSEMAT_STATISTIC

}  // namespace fusemat
