#include "sums.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fusemat/primitives/folds/folds.hpp>
#include <fusemat/primitives/scan/scan.hpp>

#include "../kernels/wide_sums.h"
#include "evaluate.h"
#include "leaves.h"

namespace fusemat::r {
namespace {

NodePtr times(const NodePtr& x, double factor) {
  return make_operation(opcode<ops::times_op>, x->element, x, make_scalar(x->element, factor));
}

/// Gives `add` the scaled terms. The node is not stored for that, since it may be far too large.
template <class Add>
auto add_scaled(const NodePtr& x, const Add& add) {
  const unsigned n_uses = std::exchange(x->n_uses, 0);
  auto result = add(*times(x, safe_scale));
  x->n_uses = n_uses;
  return result;
}

/// Whether none can have overflowed. The host reads a few in its own memory, with no launch.
bool are_sound(Node& sums) {
  if (sums.device != host_device() || count(sums.size) > 65536) {
    return std::isfinite(evaluate_sum(sums));
  }
  return with_precision(sums, [&](auto zero) {
    void* memory = nullptr;
    check(api().memory_of(sums.buffer(), &memory));
    const auto* values = static_cast<const decltype(zero)*>(memory);
    return std::all_of(values, values + count(sums.size),
                       [](auto sum) { return std::isfinite(sum) || is_na(sum); });
  });
}

/// Each sum that is finite, and otherwise that of the scaled terms, scaled back.
NodePtr best_of(const NodePtr& sums, const NodePtr& scaled) {
  NodePtr result = make_choice(make_operation(opcode<ops::is_finite_op>, Element::logical, sums),
                               sums, times(scaled, 1 / safe_scale));
  evaluate(*result);
  return result;
}

}  // namespace

double sum_in_range(const NodePtr& x) {
  const double sum = evaluate_sum(*x);
  if (std::isfinite(sum) || is_na(sum) || is_whole(x->element)) return sum;
  return add_scaled(x, evaluate_sum) / safe_scale;
}

/// A GPU takes both sums in one reading. A processor looks at the first, which is faster there.
NodePtr sums_in_range(const NodePtr& x, uword dim) {
  if (!is_on_gpu(x->device)) {
    const auto add = [dim](Node& terms) { return evaluate_along(terms, Job::sums, dim); };
    const NodePtr sums = add(*x);
    return are_sound(*sums) ? sums : best_of(sums, add_scaled(x, add));
  }
  if (!x->is_deferred()) {
    return with_precision(*x, [&](auto zero) {
      return node_for(folded<groups::SumInRange>(array_in<decltype(zero)>(*x), dim));
    });
  }
  const NodePtr both = evaluate_along(*x, Job::sums, dim, true);
  const SizeMat size(x->size[1 - dim], 1);
  return best_of(make_part(both, size, {0, 2, 0, 0, 0, 0}),
                 make_part(both, size, {1, 2, 0, 0, 0, 0}));
}

/// A GPU's scan keeps both sums itself. On the host, one that has overflowed stays so to the end.
NodePtr running_sums_in_range(const NodePtr& x) {
  return with_precision(*x, [&](auto zero) {
    using T = decltype(zero);
    const Leaf<T> terms = array_in<T>(*x);
    const Leaf<T> sums = scanned<Sum>(Leaf<T>(terms), 0);
    const uword n = x->size.n_rows;
    const bool is_sound =
        count(x->size) == 0 || !is_on_host_side(sums.buffer()) ||
        std::isfinite(reduce<Sum>(lines_of(sums, 0, n - 1, 1))) ||
        reduce<Max>(abs(terms)) < std::numeric_limits<T>::max() / static_cast<T>(n);
    if (is_sound) return node_for(sums);
    return best_of(node_for(sums), node_for(scanned<Sum>(array_in<T>(*times(x, safe_scale)), 0)));
  });
}

}  // namespace fusemat::r
