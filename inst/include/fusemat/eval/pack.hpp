// A register of elements, with the words that formulas and vector_math.hpp are written in.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "../kernels/vector_math.hpp"
#include "../runtime/compiler.hpp"
#include "instruction_sets.hpp"

namespace fusemat::detail::simd {

template <class T>
using SignedLike = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;

/// A comparison gives a `Mask`, with every bit set in the lanes where it holds.
template <class T, int N, class Set>
struct Pack {
  using Element = T;
  using Raw = Vector<T, N>;
  using Mask = Pack<SignedLike<T>, N, Set>;
  using Bits = Pack<std::make_unsigned_t<SignedLike<T>>, N, Set>;
  static constexpr bool is_real = std::is_floating_point_v<T>;

  Raw raw;

  Pack() = default;

  template <class U, class = std::enable_if_t<std::is_arithmetic_v<U>>>
  FUSEMAT_INLINE explicit Pack(U value) {
    Set::splat(raw, static_cast<T>(value));
  }

  /// The bits of any vector of this size.
  template <class Other>
  static FUSEMAT_INLINE Pack of(const Other& other) {
    Pack x;
    x.raw = (Raw)other;
    return x;
  }

  static FUSEMAT_INLINE Pack load(const void* from) {
    Pack x;
    x.raw = static_cast<const Unaligned*>(from)->raw;
    return x;
  }

  FUSEMAT_INLINE void store(void* to) const { static_cast<Unaligned*>(to)->raw = raw; }

  friend FUSEMAT_INLINE Pack operator+(const Pack& a, const Pack& b) {
    return of((Wrapping)a.raw + (Wrapping)b.raw);
  }
  friend FUSEMAT_INLINE Pack operator-(const Pack& a, const Pack& b) {
    return of((Wrapping)a.raw - (Wrapping)b.raw);
  }
  friend FUSEMAT_INLINE Pack operator-(const Pack& a) { return of(-(Wrapping)a.raw); }
  friend FUSEMAT_INLINE Pack operator*(const Pack& a, const Pack& b) {
    if constexpr (is_real) {
      Pack product;
      Set::multiply(product.raw, a.raw, b.raw);
      return product;
    } else {
      return of((Wrapping)a.raw * (Wrapping)b.raw);
    }
  }
  friend FUSEMAT_INLINE Pack operator/(const Pack& a, const Pack& b) { return of(a.raw / b.raw); }

  friend FUSEMAT_INLINE Pack operator&(const Pack& a, const Pack& b) { return of(a.raw & b.raw); }
  friend FUSEMAT_INLINE Pack operator|(const Pack& a, const Pack& b) { return of(a.raw | b.raw); }
  friend FUSEMAT_INLINE Pack operator!(const Pack& mask) { return of(~mask.raw); }
  friend FUSEMAT_INLINE Pack operator<<(const Pack& a, int n) { return of(a.raw << n); }
  friend FUSEMAT_INLINE Pack operator>>(const Pack& a, int n) { return of(a.raw >> n); }

  friend FUSEMAT_INLINE Mask operator<(const Pack& a, const Pack& b) {
    Mask mask;
    Set::less(mask.raw, a.raw, b.raw);
    return mask;
  }
  friend FUSEMAT_INLINE Mask operator<=(const Pack& a, const Pack& b) {
    Mask mask;
    Set::less_equal(mask.raw, a.raw, b.raw);
    return mask;
  }
  friend FUSEMAT_INLINE Mask operator==(const Pack& a, const Pack& b) {
    Mask mask;
    Set::equal(mask.raw, a.raw, b.raw);
    return mask;
  }
  friend FUSEMAT_INLINE Mask operator>(const Pack& a, const Pack& b) { return b < a; }
  friend FUSEMAT_INLINE Mask operator>=(const Pack& a, const Pack& b) { return b <= a; }
  friend FUSEMAT_INLINE Mask operator!=(const Pack& a, const Pack& b) { return !(a == b); }

  friend FUSEMAT_INLINE Pack where(const Mask& mask, const Pack& yes, const Pack& no) {
    Pack x;
    Set::select(x.raw, mask.raw, yes.raw, no.raw);
    return x;
  }
  friend FUSEMAT_INLINE bool any_lane(const Pack& mask) { return Set::any(mask.raw); }
  friend FUSEMAT_INLINE T first(const Pack& a) { return a.raw[0]; }

  /// Fused where the instruction set allows.
  friend FUSEMAT_INLINE Pack mul_add(const Pack& a, const Pack& b, const Pack& c) {
    return of(a.raw * b.raw + c.raw);
  }

  friend FUSEMAT_INLINE Bits to_bits(const Pack& a) { return Bits::of(a.raw); }
  friend FUSEMAT_INLINE auto from_bits(const Pack& a) {
    return Pack<std::conditional_t<sizeof(T) == 4, float, double>, N, Set>::of(a.raw);
  }

  friend FUSEMAT_INLINE Pack sqrt(const Pack& a) {
    Pack x;
    Set::sqrt(x.raw, a.raw);
    return x;
  }
  friend FUSEMAT_INLINE Pack exp(const Pack& a) { return Math::vector_exp(a); }
  friend FUSEMAT_INLINE Pack log(const Pack& a) { return Math::vector_log(a); }
  friend FUSEMAT_INLINE Pack tanh(const Pack& a) { return Math::vector_tanh(a); }
  friend FUSEMAT_INLINE Pack rint(const Pack& a) { return Math::vector_rint(a); }
  friend FUSEMAT_INLINE Pack floor(const Pack& a) { return Math::vector_floor(a); }
  friend FUSEMAT_INLINE Pack ceil(const Pack& a) { return Math::vector_ceil(a); }
  friend FUSEMAT_INLINE Pack trunc(const Pack& a) { return Math::vector_trunc(a); }
  friend FUSEMAT_INLINE Pack round(const Pack& a) { return Math::vector_round(a); }

  /// Too long to repeat in every loop, so it is called through a pointer that stops inlining.
  friend FUSEMAT_INLINE Pack pow(const Pack& a, const Pack& b) {
    void (*volatile const call)(T*) = Set::template run<Pow, T*>;
    T values[2 * N];
    a.store(values);
    b.store(values + N);
    call(values);
    return load(values);
  }

 private:
  using Math = VectorMath<Pack, Bits>;

  /// Signed integers compute as unsigned ones, so that overflow wraps.
  using Wrapping = Vector<std::conditional_t<is_real, T, std::make_unsigned_t<SignedLike<T>>>, N>;

  struct __attribute__((packed, may_alias)) Unaligned {
    Raw raw;
  };

  struct Pow {
    static FUSEMAT_INLINE void run(T* values) {
      Math::vector_pow(load(values), load(values + N)).store(values);
    }
  };
};

template <class To, class From, int N, class Set>
FUSEMAT_INLINE Pack<To, N, Set> convert(const Pack<From, N, Set>& x) {
  using Source = Pack<From, N, Set>;
  if constexpr (std::is_floating_point_v<To> && !Source::is_real && sizeof(From) == 8 &&
                Set::bytes < 64) {
    // Only AVX-512 converts 64-bit integers, but most of them fit 32 bits.
    const auto high = to_bits(x + Source(std::is_signed_v<From> ? 0x80000000 : 0)) >>
                      (std::is_signed_v<From> ? 32 : 31);
    if (!any_lane(high != typename Source::Bits(0))) return convert<To>(convert<std::int32_t>(x));
  }
  Pack<To, N, Set> result;
  Set::convert(result.raw, x.raw);
  return result;
}

template <class T, int N, class Set, int... Lane>
FUSEMAT_INLINE Pack<T, 2 * N, Set> join(const Pack<T, N, Set>& low, const Pack<T, N, Set>& high,
                                        std::integer_sequence<int, Lane...> /*all*/) {
  Pack<T, 2 * N, Set> both;
  Set::template shuffle<Lane...>(both.raw, low.raw, high.raw);
  return both;
}

}  // namespace fusemat::detail::simd
