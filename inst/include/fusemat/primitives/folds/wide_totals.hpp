// Totals that a group can join, which have more range or more digits than their terms.
#pragma once

#include <cstdint>
#include <string_view>

#include "../../kernels/groups.hpp"
#include "wide_numbers.hpp"

namespace fusemat::detail::groups {

// Where a sum has left the range on the way, a second one of smaller terms stands in. That one
// keeps the bits of a NaN.
inline constexpr std::string_view sums_in_range_text = R"(
typedef struct { T plain, scaled; } Total;
#define IS_FINITE(x) ((x) - (x) == 0)

DEVICE Total total_of(T x) {
  const Total total = {x, x == x ? x * (T)0x1p-40f : x};
  return total;
}

DEVICE Total join(Total a, Total b) {
  a.plain += b.plain;
  const T sum = a.scaled + b.scaled, later = b.scaled == b.scaled ? sum : b.scaled;
  a.scaled = a.scaled == a.scaled ? later : a.scaled;
  return a;
}

DEVICE T value_of(Total total) {
  const T large = total.scaled == total.scaled ? total.scaled * (T)0x1p40f : total.scaled;
  return IS_FINITE(total.plain) ? total.plain : large;
}

#define identity() total_of(0)

// Of a work-item's terms. One that is left out must be 0.
DEVICE Total total_of_terms(const T* x) {
  T sum = 0;
  EACH(k) sum += x[k];
  if (IS_FINITE(sum)) return total_of(sum);
  Total total = identity();
  EACH(k) total = join(total, total_of(x[k]));
  return total;
}
)";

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
