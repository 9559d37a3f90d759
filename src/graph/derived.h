// Results that are no pass and no product, as of a sort. They too can give up their memory.
#pragma once

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "../memory/replay.h"
#include "node.h"

namespace fusemat::r {

using Nodes = std::vector<NodePtr>;

/// Makes nodes from others. Either may be deferred or null. It may be called again at any
/// time and must then give the same bits. So it refers to nothing outside itself, and to nothing of
/// R's.
using Derivation = std::function<Nodes(const Nodes& operands)>;

/// The results of `make`, of which the large ones can be released.
Nodes derive_all(const Nodes& operands, const Derivation& make);

template <class Make, std::size_t... Index>
NodePtr call_on_each(const Make& make, const Nodes& operands,
                     std::index_sequence<Index...> /*all*/) {
  return make(operands[Index]...);
}

/// The same for one result, of at most about `bytes`. `make` takes each operand as an argument.
template <class Make, class... Operands>
NodePtr derive(uword bytes, const Make& make, const Operands&... operands) {
  if (!is_worth_releasing(bytes))
    return with_origin(make(operands...), latest_origin({operands.get()...}));
  const auto from_list = [make](const Nodes& all) {
    return Nodes{call_on_each(make, all, std::index_sequence_for<Operands...>())};
  };
  return derive_all({operands...}, from_list).front();
}

}  // namespace fusemat::r
