#include "support.hpp"

#include <cmath>
#include <iomanip>
#include <limits>
#include <random>
#include <sstream>
#include <type_traits>

namespace {

template <class T>
bool matches(T got, T expected, Tolerance tolerance) {
  if constexpr (std::is_integral_v<T>) {
    return got == expected;
  } else {
    using Limits = std::numeric_limits<T>;
    if (got == expected) {
      return !tolerance.signed_zeros || std::signbit(got) == std::signbit(expected);
    }
    if (std::isnan(expected)) return std::isnan(got);
    if (std::isinf(expected)) return false;
    const double size = std::fmax(std::fabs(expected), Limits::min());
    const double error = std::fabs(static_cast<double>(got) - expected) / Limits::epsilon();
    return error / size <= tolerance.relative || error <= tolerance.absolute;
  }
}

}  // namespace

template <class T>
std::vector<T> sample_values(uword n, unsigned seed, Values kind) {
  std::mt19937 random(seed);
  std::vector<T> values(n);
  for (T& value : values) {
    const int sign = std::is_signed_v<T> && random() % 2 == 0 ? -1 : 1;
    if (kind == Values::whole) {
      value = static_cast<T>(sign * static_cast<int>(random() % 5));
    } else if constexpr (std::is_integral_v<T>) {
      value = static_cast<T>(
          sign * static_cast<int>(1 + random() % (1U << random() % (sizeof(T) == 1 ? 7 : 11))));
    } else {
      const T special[] = {fm::Datum<T>::nan, fm::Datum<T>::inf, 0, 1};
      const auto pick = random() % 32;
      value = sign * (pick < 4 ? special[pick] : static_cast<T>(random() / 1e9));
    }
  }
  return values;
}

template <class T>
std::string first_difference(const T* got, const T* expected, uword n, Tolerance tolerance) {
  for (uword i = 0; i < n; ++i) {
    if (matches(got[i], expected[i], tolerance)) continue;
    std::ostringstream text;
    text << std::setprecision(17) << "element " << i << " is " << +got[i] << ", not "
         << +expected[i];
    return text.str();
  }
  return "";
}

#define INSTANTIATE(T)                                               \
  template std::vector<T> sample_values<T>(uword, unsigned, Values); \
  template std::string first_difference<T>(const T*, const T*, uword, Tolerance);
INSTANTIATE(float)
INSTANTIATE(double)
INSTANTIATE(fm::s8)
INSTANTIATE(fm::u8)
INSTANTIATE(fm::s16)
INSTANTIATE(fm::u16)
INSTANTIATE(s32)
INSTANTIATE(u32)
INSTANTIATE(sword)
INSTANTIATE(uword)

void poison_pool(uword n) { const fm::fvec freed(n, fm::fill::value(fm::fdatum::nan)); }

// The peak never falls, so ballast brings the memory in use up to it. Any allocation then shows.
Usage::Usage()
    : ballast_(fm::detail::allocate(nullptr, fm::detail::Type::f32,
                                    (fm::stats().bytes_peak - fm::stats().bytes_in_use) / 4)),
      start_(fm::stats()) {}
