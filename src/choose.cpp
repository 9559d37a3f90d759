// `ifelse`, `pmin` and `pmax`, which recycle their operands whatever their dimensions. Each gives
// NULL for a case that it leaves to base R.
#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "object/harmless.h"
#include "reduce.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

bool fits_in(const Object& x, const Object& longest) {
  return is_indexable(x) && x.length() > 0 && x.length() <= longest.length();
}

bool have_one_mode(const Object& a, const Object& b) {
  return a.element == b.element || (!is_whole(a.element) && !is_whole(b.element));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
RObject native_ifelse(const Object& test, const Object& yes, const Object& no) {
  if (!is_indexable(test) || !fits_in(yes, test) || !fits_in(no, test)) return R_NilValue;
  const NodePtr flags = with_memory(test.bytes(), [&] {
    return node_in_size(test, Element::logical, size_of_pass(test, {&test, &yes, &no}), nullptr);
  });
  // Base R's result has the type of the values that it uses.
  const auto is_used = [&](std::string_view name, double unless) {
    return have_one_mode(yes, no) ||
           with_memory(test.bytes(), [&] { return reduced(flags, name, true); }) != unless;
  };
  const bool uses_yes = is_used("any", 0);
  const bool uses_no = is_used("all", 1);
  CommonType type;
  if (uses_yes) type << yes;
  if (uses_no) type << no;
  const Element element = type.get();
  if (is_for_base_r(element, yes, no)) return R_NilValue;
  const NodePtr node = with_memory(test.bytes(), [&] {
    const auto branch = [&](const Object& x, bool used) {
      return used ? recycled_node(x, element, flags->size, flags->device)
                  : make_scalar(element, double_na());
    };
    return make_choice(flags, branch(yes, uses_yes), branch(no, uses_no));
  });
  Attributes attributes = Attributes::of(test);
  if (element != Element::single && is_of_flags(yes) && is_of_flags(no))
    attributes.plain = yes.magnitudes()->beside(*no.magnitudes());
  return gpu_object(node, attributes);
}

// `code` is a call with the three arguments of an `ifelse`, whose own `call` was made in `frame`.
// [[Rcpp::export(rng = false)]]
bool has_harmless_branches(SEXP code, SEXP call, SEXP frame, const Glimpse& test) {
  return Harmless::are_branches(code, call, frame, test);
}

// `name` is "pmin" or "pmax", and one of `values` is a gpu object.
// [[Rcpp::export(rng = false)]]
RObject native_parallel_extreme(const std::string& name, const Rcpp::List& values,
                                const Object& na_rm) {
  const std::vector<Object> objects(values.begin(), values.end());
  const Object& longest =
      *std::max_element(objects.begin(), objects.end(),
                        [](const Object& a, const Object& b) { return a.length() < b.length(); });
  const std::optional<bool> skips = flag_in(na_rm);
  CommonType type(objects.size() > 1 ? Element::integer : Element::logical);
  for (const Object& x : objects) {
    if (!skips || !fits_in(x, longest) || longest.length() % x.length() != 0) return R_NilValue;
    type << x;
  }
  const Element element = type.get();
  if (element == Element::real && lacks_double(device_among(objects))) return R_NilValue;
  const NodePtr node = with_memory(longest.bytes(), [&] {
    const SizeMat size = size_of_pass(longest, {&objects.front(), &objects.back()});
    const auto operand = [&](const Object& x) {
      return recycled_node(x, element, size, device_among(objects));
    };
    // It begins with one that is no scalar.
    const Object& first =
        *std::find_if(objects.begin(), objects.end(), [](const Object& x) { return x.is_gpu; });
    NodePtr result = operand(first);
    for (const Object& x : objects) {
      if (&x != &first) result = operate(*skips ? name + "_known" : name, result, operand(x));
    }
    return result;
  });
  Attributes attributes =
      objects[0].length() == longest.length() ? Attributes::shape_of(objects[0]) : Attributes();
  attributes.owners[0] = objects[0].value;
  return gpu_object(node, attributes);
}
