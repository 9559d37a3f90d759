#include "indices.h"

#include <cstdint>

#include <fusemat/eval/assign.hpp>
#include <fusemat/primitives/find/find.hpp>
#include <fusemat/primitives/scatter/scatter.hpp>

#include "leaves.h"

namespace fusemat::r {

IndexOrder survey_indices(Node& indices, uword extent) {
  const Leaf<std::int32_t> x = as_column(array_in<std::int32_t>(indices));
  const uword n = count(x.size);
  const uword n_pairs = n > 1 ? n - 1 : 1;
  return static_cast<IndexOrder>(reduce<Max>(ternary<ops::r_index_pair_op>(
      lines_of(x, 0, 0, n_pairs), lines_of(x, 0, n - n_pairs, n_pairs),
      Scalar<int>{static_cast<int>(extent)})));
}

NodePtr last_of_each(Node& indices, uword extent) {
  return node_for(detail::last_of_each(array_in<std::int32_t>(indices), extent, INT32_MIN));
}

NodePtr counting(uword n, Device* device) {
  const auto numbers = new_leaf<std::int32_t>(device, SizeMat(n, 1));
  assign_region(numbers.region, Position<std::int32_t>{{}, numbers.size, 1, 1, 0});
  return node_for(numbers);
}

NodePtr true_places(Node& flags, uword limit) {
  return node_for(places_of<std::int32_t>(array_in<std::int32_t>(flags), {limit}, 1));
}

}  // namespace fusemat::r
