#include "transfer.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <type_traits>

#include <fusemat/runtime/host/isa.hpp>
#include <fusemat/simd/halves.hpp>
#include <fusemat/system/system.hpp>

#include "../graph/evaluate.h"
#include "report.h"

namespace fusemat::r {
namespace {

constexpr uword block = 256;

/// Applies a formula of one input to a block.
template <class Formula>
void convert_block(const void* from, void* to) {
  constexpr HostLoop loops[] = {simd::host_loop<Formula, simd::Baseline>,
                                simd::host_loop<Formula, simd::Avx2>,
                                simd::host_loop<Formula, simd::Avx512>};
  static const HostLoop loop = loops[static_cast<int>(chosen_isa())];
  constexpr sword ahead = 0;
  loop(to, &from, &ahead, nullptr, block, Output::store);
}

/// Whether a block has no NaN, whose bits need care, and nothing beyond the range of `T`.
template <class T>
bool is_ordinary(const double* values) {
  // Beyond the limit, the difference has its sign bit set. A compiler makes vectors of this loop.
  const auto limit = with_bits<std::uint64_t>(static_cast<double>(std::numeric_limits<T>::max()));
  std::uint64_t signs = 0;
  for (uword i = 0; i < block; ++i) signs |= limit - with_bits<std::uint64_t>(std::abs(values[i]));
  return signs >> 63 == 0;
}

template <class T>
struct Conversions {
  static constexpr Type format = type_of<T>;
  using Narrowing =
      simd::Encoded<format, Convert<float, Apply<Nearest<format>, Input<double, false>>>>;
  using Widening = Convert<double, simd::Decoded<format>>;
};

template <>
struct Conversions<float> {
  using Narrowing = Convert<float, Input<double, false>>;
  using Widening = Convert<double, Input<float, false>>;
};

/// Doubles in R's memory that are a narrower `T` on the device.
template <class T>
struct Narrow {
  double* values;
  std::atomic<bool> overflowed{false};  // a finite value became infinite

  static void narrow(void* context, void* piece, uword first, uword bytes) {
    auto& self = *static_cast<Narrow*>(context);
    const double* from = self.values + first / sizeof(T);
    auto* to = static_cast<T*>(piece);
    const uword n = bytes / sizeof(T);
    for (uword i = 0; i < n; i += block) {
      if (i + block <= n && is_ordinary<T>(from + i)) {
        convert_block<typename Conversions<T>::Narrowing>(from + i, to + i);
        continue;
      }
      for (uword k = i; k < std::min(i + block, n); ++k) {
        to[k] = narrowed_to<T>(from[k]);
        if (std::isfinite(from[k]) && std::isinf(static_cast<float>(to[k]))) self.overflowed = true;
      }
    }
  }

  static void widen(void* context, void* piece, uword first, uword bytes) {
    const auto* from = static_cast<const T*>(piece);
    double* to = static_cast<Narrow*>(context)->values + first / sizeof(T);
    const uword n = bytes / sizeof(T);
    for (uword i = 0; i < n; i += block) {
      if (i + block <= n) {
        convert_block<typename Conversions<T>::Widening>(from + i, to + i);
        if (is_ordinary<T>(to + i)) continue;
      }
      std::transform(from + i, from + std::min(i + block, n), to + i, to_double);
    }
  }
};

/// A large vector of R's is new memory, whose small pages take longer to get than the download.
void prepare_pages(void* start, std::size_t bytes) {
  constexpr std::size_t huge = std::size_t{2} << 20;
  if (bytes >= 16 * huge && std::align(huge, huge, start, bytes) != nullptr) {
    detail::system::ask_for_huge_pages(start, bytes / huge * huge);
  }
}

}  // namespace

NodePtr upload_values(const void* values, Element element, SizeMat size, Device* device,
                      bool* overflowed) {
  const uword n = count(size);
  NodePtr node = make_new(element, size, device);
  if (is_whole(element)) {
    upload(node->buffer(), 0, static_cast<const std::int32_t*>(values), n);
  } else if (element == Element::real) {
    upload(node->buffer(), 0, static_cast<const double*>(values), n);
  } else if (n > 0) {
    with_narrow_type(element, [&](auto zero) {
      Narrow<decltype(zero)> own{static_cast<double*>(const_cast<void*>(values))};
      check(api().upload_converted(node->buffer(), 0, n * sizeof zero,
                                   {decltype(own)::narrow, &own}));
      if (own.overflowed && overflowed != nullptr) *overflowed = true;
    });
  }
  report_upload(values, n * host_bytes(element));
  return node;
}

void download_values(Node& node, uword first, uword n, void* values) {
  if (node.kind == Node::view && node.window.is_contiguous(node.size)) {
    return download_values(*node.a, first + node.window.offset, n, values);
  }
  evaluate(node);
  prepare_pages(values, n * host_bytes(node.element));
  Buffer* buffer = node.buffer();
  if (is_whole(node.element)) {
    download(buffer, first, static_cast<std::int32_t*>(values), n);
  } else if (node.element == Element::real) {
    download(buffer, first, static_cast<double*>(values), n);
  } else if (n > 0) {
    with_narrow_type(node.element, [&](auto zero) {
      Narrow<decltype(zero)> own{static_cast<double*>(values)};
      check(api().download_converted(buffer, first * sizeof zero, n * sizeof zero,
                                     {decltype(own)::widen, &own}));
    });
  }
}

}  // namespace fusemat::r
