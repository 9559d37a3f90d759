// Densities, probabilities and quantiles, by the C++ library's table.
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include <fusemat/primitives/density/density.hpp>

#include "arrays.h"
#include "graph/leaves.h"
#include "object/parameters.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

const Law& law_named(const std::string& name) {
#define FUNCTION(prefix, in_r, Function) {prefix #in_r, &law_of<laws::Function>},
#define COUNTS(row, in_r, n, invalid, taken) \
  FUNCTION("d", in_r, row##_row::Density) FUNCTION("p", in_r, row##_row::Probability)
#define REALS(row, in_r, n, invalid, taken) \
  COUNTS(row, in_r, n, invalid, taken) FUNCTION("q", in_r, row##_row::Quantile)
  static constexpr struct {
    std::string_view name;
    const Law* law;
  } all[] = {FUSEMAT_DISTRIBUTIONS(REALS, COUNTS)};
#undef REALS
#undef COUNTS
#undef FUNCTION
  for (const auto& each : all) {
    if (each.name == name) return *each.law;
  }
  throw std::invalid_argument("no distribution has a function " + name);
}

}  // namespace

// `x` and the parameters `a` and `b` are arrays with elements, on a device that has double, and
// `like` is the longest. NULL if the table does not decide every element.
// [[Rcpp::export(rng = false)]]
RObject native_distribution(const std::string& name, const Object& x, const Object& a,
                            const Object& b, const Object& like, const std::string& type,
                            bool is_upper, bool is_log) {
  const Element element = element_named(type);
  const uword bytes = bytes_of(Element::real, like.size);
  const auto report = std::make_shared<std::uint32_t>();
  const NodePtr node = with_memory(2 * bytes, [&] {
    Device* const device = device_for_parameters({&x, &a, &b});
    const auto compute = [=, law = &law_named(name), size = like.size](
                             const NodePtr& at, const NodePtr& first, const NodePtr& second) {
      const std::uint32_t none = 0;
      const Leaf<std::uint32_t> seen = uploaded(device, &none, SizeMat(1, 1));
      const Leaf<double> out = new_leaf<double>(device, size);
      write_law(*law, out, parameter_in(*at, device), parameter_in(*first, device),
                parameter_in(*second, device), is_upper, is_log, seen.buffer());
      download(seen.buffer(), 0, report.get(), 1);
      return make_convert(node_for(out), element);
    };
    const auto node_of = [&](const Object& y) {
      return recycled_node(y, Element::real, y.size, device);
    };
    return derive(bytes, compute, node_of(x), node_of(a), node_of(b));
  });
  if (*report > 1) return R_NilValue;
  if (*report == 1) own_function("warn_of_nans")();
  return gpu_object(node, Attributes::of(like));
}
