#include "transfer.h"

#include <algorithm>
#include <atomic>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>

#include <fusemat/system/system.hpp>

#include "../graph/evaluate.h"
#include "report.h"

namespace fusemat::r {
namespace {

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
    uword i = 0;
    if constexpr (std::is_same_v<T, float>) {
      for (; i + block <= n; i += block) {
        if (!narrow_block(from + i, to + i)) self.narrow_each(from + i, to + i, block);
      }
    }
    self.narrow_each(from + i, to + i, n - i);
  }

  static constexpr uword block = 64;

  /// Returns whether all are finite. A compiler makes vectors of this loop.
  static bool narrow_block(const double* from, float* to) {
    std::int32_t n_finite = 0;
    for (uword i = 0; i < block; ++i) {
      to[i] = static_cast<float>(from[i]);
      n_finite += std::abs(to[i]) <= FLT_MAX ? 1 : 0;
    }
    return n_finite == block;
  }

  void narrow_each(const double* from, T* to, uword n) {
    for (uword i = 0; i < n; ++i) {
      to[i] = static_cast<T>(from[i]);
      if (std::isfinite(static_cast<float>(to[i]))) continue;
      to[i] = narrowed_to<T>(from[i]);
      if (std::isfinite(from[i])) overflowed = true;
    }
  }

  static void widen(void* context, void* piece, uword first, uword bytes) {
    const auto* from = static_cast<const T*>(piece);
    std::transform(from, from + bytes / sizeof(T),
                   static_cast<Narrow*>(context)->values + first / sizeof(T), to_double);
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
