// The host's short ways to load and store 16-bit reals. They give what expr/halves.hpp does.
#pragma once

#include <cstdint>
#include <utility>

#include "../expr/halves.hpp"
#include "loops.hpp"

namespace fusemat::detail::simd {

using Codes = Input<std::uint16_t, false>;

template <Type format>
using Decoded = Apply<FromCode<format>, Convert<float, Codes>>;
template <Type format, class Floats = Input<float, false>>
using Encoded = Convert<std::uint16_t, Apply<ToCode<format>, Floats>>;

template <int N, class Set>
inline constexpr bool fills_register = Set::bytes > 16 && N * sizeof(float) == Set::bytes;

template <Type format>
struct LoadHalves {
  template <int N, class Set>
  static FUSEMAT_INLINE Pack<float, N, Set> at(const void* const* inputs, const uword* scalars,
                                               uword i) {
    if constexpr (N * sizeof(float) > Set::bytes) {
      return {at<N / 2, Set>(inputs, scalars, i), at<N / 2, Set>(inputs, scalars, i + N / 2)};
    } else {
      const auto codes = Evaluate<Codes>::at<N, Set>(inputs, scalars, i);
      if constexpr (format == Type::bf16) {
        auto words = convert<std::uint32_t>(codes);
        if constexpr (fills_register<N, Set>) Set::from_u16(words.raw, codes.raw);
        return ops::with_long_na(from_bits(words << 16), 16);
      } else if constexpr (fills_register<N, Set>) {
        Pack<float, N, Set> x;
        Set::from_f16(x.raw, codes.raw);
        return ops::with_long_na(x, 13);
      } else {
        return ops::f16_value(convert<float>(codes));
      }
    }
  }
};

template <Type format, class A>
struct StoreHalves {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* inputs, const uword* scalars, uword i) {
    return codes_of(Evaluate<A>::template at<N, Set>(inputs, scalars, i));
  }

  template <int N, class Set>
  static FUSEMAT_INLINE Pack<std::uint16_t, N, Set> codes_of(const Pack<float, N, Set>& x) {
    if constexpr (N * sizeof(float) > Set::bytes) {
      return join(codes_of(x.low), codes_of(x.high), std::make_integer_sequence<int, N>());
    } else if constexpr (format == Type::bf16) {
      return convert<std::uint16_t>(to_bits(ops::bf16_pattern(x)) >> 16);
    } else if constexpr (fills_register<N, Set>) {
      Pack<std::uint16_t, N, Set> codes;
      Set::to_f16(codes.raw, ops::with_short_na(x, 13).raw);
      return codes;
    } else {
      return convert<std::uint16_t>(convert<std::int32_t>(ops::f16_code(x)));
    }
  }
};

template <>
struct Evaluate<Apply<ops::half_from_f16_op, Convert<float, Codes>>> : LoadHalves<Type::f16> {};
template <>
struct Evaluate<Apply<ops::half_from_bf16_op, Convert<float, Codes>>> : LoadHalves<Type::bf16> {};

template <class A>
struct Evaluate<Convert<std::uint16_t, Apply<ops::half_to_f16_op, A>>> : StoreHalves<Type::f16, A> {
};
template <class A>
struct Evaluate<Convert<std::uint16_t, Apply<ops::half_to_bf16_op, A>>>
    : StoreHalves<Type::bf16, A> {};

}  // namespace fusemat::detail::simd
