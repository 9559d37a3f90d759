// The wide numbers of primitives/fold/wide_numbers.hpp, as totals that a group can join.
#pragma once

#include <cstdint>
#include <string_view>

#include "../../kernels/groups.hpp"
#include "wide_numbers.hpp"

namespace fusemat::detail::groups {

inline constexpr std::string_view wide_totals_text = R"(
typedef struct { T high, low; s64 exponent; } Total;

DEVICE Total total_of(T x) {
  Total total = {x, 0, 0};
  moderate(&total.high, &total.low, &total.exponent);
  return total;
}

// The product of two low parts is left out, so they are kept below the last digit of the high ones.
DEVICE Total join(Total a, Total b) {
  a.exponent += b.exponent;
  multiply(&a.high, &a.low, &a.exponent, b.high, b.low);
  const T nearest = nearest_to(a.high, a.low);
  a.low -= nearest - a.high;
  a.high = nearest;
  return a;
}

#define identity() total_of(1)
#define value_of(total) as_plain(total.high, total.low, total.exponent)
)";

template <class T>
struct WideTotals {
  static constexpr uword total_bytes = 2 * sizeof(T) + sizeof(std::int64_t);

  static constexpr void write(Writer& out) {
    using Routine = routines::WideNumbers<T, std::int64_t>;
    write_tiles<Routine>(out);
    out << Routine::text << wide_totals_text;
  }
};

}  // namespace fusemat::detail::groups
