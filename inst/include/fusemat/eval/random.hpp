// Random fills. The stream is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) of a block
// counter, so a seed gives the same values on every device. They are made on the host.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "../runtime/client.hpp"
#include "../runtime/types.hpp"
#include "transfer.hpp"

namespace fusemat {
namespace detail {

using RandomBlock = std::array<std::uint32_t, 4>;

inline RandomBlock philox(RandomBlock x, std::uint64_t seed) {
  auto key_low = static_cast<std::uint32_t>(seed);
  auto key_high = static_cast<std::uint32_t>(seed >> 32);
  for (int round = 0; round < 10; ++round, key_low += 0x9E3779B9, key_high += 0xBB67AE85) {
    const std::uint64_t a = std::uint64_t{0xD2511F53} * x[0];
    const std::uint64_t b = std::uint64_t{0xCD9E8D57} * x[2];
    x = {static_cast<std::uint32_t>(b >> 32) ^ x[1] ^ key_low, static_cast<std::uint32_t>(b),
         static_cast<std::uint32_t>(a >> 32) ^ x[3] ^ key_high, static_cast<std::uint32_t>(a)};
  }
  return x;
}

/// A block is four floats or two doubles in [0, 1), with as many random bits as they can hold.
template <class T>
void write_uniform(T* out, const RandomBlock& block) {
  for (std::size_t i = 0; i < 16 / sizeof(T); ++i) {
    if constexpr (std::is_same_v<T, float>) {
      out[i] = static_cast<float>(block[i] >> 8) * 0x1p-24F;
    } else {
      const std::uint64_t bits = std::uint64_t{block[2 * i + 1]} << 32 | block[2 * i];
      out[i] = static_cast<double>(bits >> 11) * 0x1p-53;
    }
  }
}

/// The Box-Muller transform of two uniform values.
template <class T>
void make_normal(T* pair) {
  const T radius = std::sqrt(-2 * std::log(1 - pair[0]));
  const T angle = static_cast<T>(6.283185307179586) * pair[1];
  pair[0] = radius * std::cos(angle);
  pair[1] = radius * std::sin(angle);
}

template <class T>
void fill_random(const Region& target, bool normal) {
  static_assert(std::is_floating_point_v<T>, "randu and randn fill float and double matrices only");
  constexpr uword per_block = 16 / sizeof(T);
  const uword n = count(target.size);
  uword seed = 0;
  uword block = 0;
  api().take_random(divide_up(n, per_block), &seed, &block);
  std::vector<T> values(round_up(n, per_block));
  for (uword i = 0; i < n; i += per_block, ++block) {
    const RandomBlock counter{static_cast<std::uint32_t>(block),
                              static_cast<std::uint32_t>(block >> 32), 0, 0};
    write_uniform(&values[i], philox(counter, seed));
  }
  for (uword i = 0; normal && i < n; i += 2) make_normal(&values[i]);
  upload_to(target, values.data());
}

}  // namespace detail

struct arma_rng {
  static void set_seed(uword seed) { detail::api().seed_random(seed); }
};

}  // namespace fusemat
