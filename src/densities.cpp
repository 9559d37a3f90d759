// Densities and the normal quantile.
#include <stdexcept>
#include <string>

#include <fusemat/primitives/density/density.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// In the order of `Density`.
constexpr const char* names[] = {"dpois", "dbinom", "dgamma", "dbeta", "dt", "qnorm"};

template <class T>
Recycled<T> argument_in(Node& node) {
  if (node.kind != Node::scalar) return {array_in<T>(node), 0};
  return {{}, sizeof(T) == 4 ? to_float(node.value) : static_cast<T>(node.value)};
}

template <int which = 0, class... Rest>
void write_named(const std::string& name, const Rest&... rest) {
  if (name == names[which]) return write_density<static_cast<Density>(which)>(rest...);
  if constexpr (which + 1 < std::size(names)) return write_named<which + 1>(name, rest...);
  throw std::invalid_argument("no distribution is called " + name);
}

}  // namespace

// `x` and the parameters `a` and `b` are arrays with elements, and `like` is the longest, on the
// device and of the result's type. A count may miss a whole number by the relative `slack`.
// [[Rcpp::export(rng = false)]]
RObject native_density(const std::string& name, const Object& x, const Object& a, const Object& b,
                       const Object& like, double slack, bool is_log) {
  const auto density = [name, slack, is_log, element = like.element, size = like.size,
                        device = like.device](const NodePtr& at, const NodePtr& first,
                                              const NodePtr& second) {
    const auto compute = [&](auto zero) {
      using T = decltype(zero);
      const Leaf<T> out = new_leaf<T>(device, size);
      write_named(name, out, argument_in<T>(*at), argument_in<T>(*first), argument_in<T>(*second),
                  T(slack), is_log);
      return node_for(out);
    };
    for (const NodePtr& each : {first, second}) common_device(*at, each.get());
    return element == Element::single ? compute(0.0F) : compute(0.0);
  };
  const auto node_of = [&](const Object& y) {
    return recycled_node(y, like.element, y.size, like.device);
  };
  const NodePtr node = with_memory(2 * like.bytes(), [&] {
    return derive(like.bytes(), density, node_of(x), node_of(a), node_of(b));
  });
  return gpu_object(node, Attributes::of(like));
}
