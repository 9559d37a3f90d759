// Test data, and comparisons of whole arrays.
#pragma once

#define DOCTEST_CONFIG_SUPER_FAST_ASSERTS
#include <doctest/doctest.h>

#include <cstdlib>
#include <fusemat/core.hpp>
#include <string>
#include <vector>

namespace fm = fusemat;
using fm::s32;
using fm::sword;
using fm::u32;
using fm::uword;

// Slow devices leave out the first suite, and tools that watch one device the second.
#define LARGE_TEST_CASE(name) TEST_CASE(name* doctest::test_suite("large"))
#define PROCESS_TEST_CASE(name) TEST_CASE(name* doctest::test_suite("process"))

/// These count what small matrices ask of a device, so they need FUSEMAT_SMALL_ELEMENTS=0.
#define COUNTING_TEST_CASE(name) TEST_CASE(name* doctest::skip(keeps_small_on_host))
inline const bool keeps_small_on_host = [] {
  const char* const limit = std::getenv("FUSEMAT_SMALL_ELEMENTS");
  return limit != nullptr && limit != std::string("0");
}();

/// Set for a simulator, which is a thousand times slower than a driver.
inline const bool tiny_sizes = std::getenv("FUSEMAT_TEST_TINY") != nullptr;

using Shapes = std::vector<fm::SizeMat>;
inline const Shapes small_shapes{fm::size(0, 3),  fm::size(1, 1),   fm::size(1, 67),
                                 fm::size(67, 1), fm::size(3, 700), fm::size(33, 65)};
inline const Shapes large_shapes{fm::size(1025, 1023)};

/// A NaN matches any NaN. Errors are in units of the type's epsilon.
struct Tolerance {
  double relative;
  double absolute;
  bool signed_zeros;
};
inline constexpr Tolerance same_bits{0, 0, true};
inline constexpr Tolerance same_value{0, 0, false};

enum class Values {
  awkward,  // reals with NaN, infinities and zeros among them, or integers other than 0
  whole,    // small whole numbers, whose sums and products are exact in any order
};

template <class T>
std::vector<T> sample_values(uword n, unsigned seed, Values kind);

/// Empty if the arrays agree.
template <class T>
std::string first_difference(const T* got, const T* expected, uword n, Tolerance tolerance);

template <class T>
std::vector<T> values_of(const fm::Mat<T>& x) {
  std::vector<T> values(x.n_elem);
  x.copy_to(values.data());
  return values;
}

template <class T>
void check_values(const fm::Mat<T>& got, const std::vector<T>& expected,
                  Tolerance tolerance = same_bits) {
  REQUIRE_EQ(got.n_elem, expected.size());
  CHECK_EQ(first_difference(values_of(got).data(), expected.data(), got.n_elem, tolerance), "");
}

/// Leaves a block that the next matrix of `n` floats will be given, full of NaN.
void poison_pool(uword n);

/// What happened on the device since this was made.
class Usage {
 public:
  Usage();

  uword launches() const { return fm::stats().kernels_launched - start_.kernels_launched; }
  uword compilations() const { return fm::stats().kernels_compiled - start_.kernels_compiled; }
  uword bytes_uploaded() const { return fm::stats().bytes_uploaded - start_.bytes_uploaded; }
  uword bytes_downloaded() const { return fm::stats().bytes_downloaded - start_.bytes_downloaded; }
  uword bytes_kept() const { return fm::stats().bytes_in_use - start_.bytes_in_use; }
  uword bytes_at_peak() const { return fm::stats().bytes_peak - start_.bytes_in_use; }

 private:
  fm::detail::OwnedBuffer ballast_;
  fm::Stats start_;
};

/// Elements are then read where they are.
inline bool is_on_host() { return fm::device().backend == std::string("cpu"); }

inline bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}
