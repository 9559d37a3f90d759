// Whether two matrices are equal within a tolerance.
#pragma once

#include <string>
#include <string_view>
#include <type_traits>

#include "../expr/functions.hpp"
#include "../expr/rearrange.hpp"
#include "axis.hpp"
#include "options.hpp"

namespace fusemat {
namespace detail {

/// As reals. Two signed integers may be further apart than their type can say.
template <class X, class Y>
auto gap_between(const char* function, const X& x, const Y& y) {
  if constexpr (std::is_integral_v<ElementOf<X>>) {
    using Unsigned = UnsignedLike<ElementOf<X>>;
    return as_real(binary<ops::minus_op>(function,
                                         cast<Unsigned>(binary<ops::at_least_op>(function, x, y)),
                                         cast<Unsigned>(binary<ops::at_most_op>(function, x, y))));
  } else {
    return binary<ops::distance_op>(function, x, y);
  }
}

inline char method_letter(const char* method, std::string_view allowed, std::string_view needs) {
  const std::string name = method != nullptr ? method : "";
  if (name.empty() || allowed.find(name[0]) == std::string_view::npos)
    refuse("approx_equal", needs, "\"" + name + "\"");
  return name[0];
}

}  // namespace detail

/// A NaN equals nothing, and an infinity only itself.
template <class A, class B, detail::IfExpression<A, B> = 0>
bool approx_equal(const A& a, const B& b, const char* method, detail::ElementOf<A> absolute,
                  detail::ElementOf<A> relative) {
  using namespace detail;
  static_assert(std::is_same_v<ElementOf<A>, ElementOf<B>>,
                "approx_equal() needs one element type");
  const char letter = method_letter(method, "arb", R"("absdiff", "reldiff" or "both")");
  if (letter == 'r') absolute = 0;
  if (letter == 'a') relative = 0;
  require_tolerance("approx_equal", absolute);
  require_tolerance("approx_equal", relative);
  if (size(a) != size(b)) return false;
  const auto x = as_node(a);
  const auto y = as_node(b);
  const auto gap = gap_between("approx_equal", x, y);
  const auto close = with_scalar_after<ops::less_equal_op>(gap, absolute);
  if (relative == 0) return !ever_not(close);
  const auto share = gap / max(abs(as_real(x)), abs(as_real(y)));
  return !ever_not(binary<ops::either_op>("approx_equal", close,
                                          with_scalar_after<ops::less_equal_op>(share, relative)));
}

template <class A, class B, detail::IfExpression<A, B> = 0>
bool approx_equal(const A& a, const B& b, const char* method, detail::ElementOf<A> tolerance) {
  detail::method_letter(method, "ar", R"("absdiff" or "reldiff" with one tolerance)");
  return approx_equal(a, b, method, tolerance, tolerance);
}

}  // namespace fusemat
