// A register of elements, with the words that formulas and kernels/math/ are written in.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "../abi/compiler.hpp"
#include "../abi/types.hpp"
#include "../expr/math_words.hpp"
#include "instruction_sets.hpp"

namespace fusemat::detail::simd {

/// `N` elements under the instruction set `Set`. A comparison gives a `Mask`, with every bit set in
/// the lanes where it holds.
template <class T, int N, class Set, bool Split = (N * sizeof(T) > Set::bytes)>
struct Pack {
  using Element = T;
  using Raw = Vector<T, N>;
  using Mask = Pack<SignedLike<T>, N, Set>;
  using Bits = Pack<UnsignedLike<T>, N, Set>;
  static constexpr bool is_real = std::is_floating_point_v<T>;

  Raw raw;

  Pack() = default;

  // GCC would send the default copies through memory, in pieces of the baseline's width.
  // NOLINTBEGIN(bugprone-unhandled-self-assignment)
  FUSEMAT_INLINE Pack(const Pack& other) : raw(other.raw) {}
  FUSEMAT_INLINE Pack& operator=(const Pack& other) {
    raw = other.raw;
    return *this;
  }
  // NOLINTEND(bugprone-unhandled-self-assignment)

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

  FUSEMAT_INLINE void stream(void* to) const { Set::stream(to, raw); }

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
  friend FUSEMAT_INLINE Pack operator/(const Pack& a, const Pack& b) {
    if constexpr (std::is_same_v<T, std::int32_t> && N >= 4) {
      return quotient_by_doubles(a, b, std::make_integer_sequence<int, N / 2>(),
                                 std::make_integer_sequence<int, N>());
    } else {
      return of(a.raw / b.raw);
    }
  }

  friend FUSEMAT_INLINE Pack operator&(const Pack& a, const Pack& b) { return of(a.raw & b.raw); }
  friend FUSEMAT_INLINE Pack operator|(const Pack& a, const Pack& b) { return of(a.raw | b.raw); }
  friend FUSEMAT_INLINE Pack operator^(const Pack& a, const Pack& b) { return of(a.raw ^ b.raw); }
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

  friend FUSEMAT_INLINE Pack fma(const Pack& a, const Pack& b, const Pack& c) {
    Pack x;
    Set::fma(x.raw, a.raw, b.raw, c.raw);
    return x;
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

 private:
  /// No instruction divides integers in vectors. The quotient of their doubles has the same whole
  /// part.
  template <int... Low, int... Lane>
  static FUSEMAT_INLINE Pack quotient_by_doubles(const Pack& a, const Pack& b,
                                                 std::integer_sequence<int, Low...> /*half*/,
                                                 std::integer_sequence<int, Lane...> /*all*/) {
    Vector<T, N / 2> halves[4];
    Vector<double, N / 2> reals[4];
    Set::template shuffle<Low...>(halves[0], a.raw, a.raw);
    Set::template shuffle<(Low + N / 2)...>(halves[1], a.raw, a.raw);
    Set::template shuffle<Low...>(halves[2], b.raw, b.raw);
    Set::template shuffle<(Low + N / 2)...>(halves[3], b.raw, b.raw);
#pragma GCC unroll 2
    for (int k = 0; k < 2; ++k) {
      Set::convert(reals[k], halves[k]);
      Set::convert(reals[k + 2], halves[k + 2]);
      reals[k] /= reals[k + 2];
      Set::convert(halves[k], reals[k]);
    }
    Pack x;
    Set::template shuffle<Lane...>(x.raw, halves[0], halves[1]);
    return x;
  }

  /// Signed integers compute as unsigned ones, so that overflow wraps.
  using Wrapping = Vector<std::conditional_t<is_real, T, UnsignedLike<T>>, N>;

  struct __attribute__((packed, may_alias)) Unaligned {
    Raw raw;
  };
};

/// Two registers that take each step in turn. While one waits for a result the other works.
template <class T, int N, class Set>
struct Pack<T, N, Set, true> {
  using Element = T;
  using Half = Pack<T, N / 2, Set>;
  using Mask = Pack<SignedLike<T>, N, Set>;
  using Bits = Pack<UnsignedLike<T>, N, Set>;
  using Real = Pack<std::conditional_t<sizeof(T) == 4, float, double>, N, Set>;

  Half low;
  Half high;

  FUSEMAT_INLINE Pack(const Half& first_half, const Half& second_half)
      : low(first_half), high(second_half) {}
  FUSEMAT_INLINE Pack(const Pack&) = default;
  FUSEMAT_INLINE Pack& operator=(const Pack&) = default;

  template <class U, class = std::enable_if_t<std::is_arithmetic_v<U>>>
  FUSEMAT_INLINE explicit Pack(U value) : low(value), high(low) {}

  static FUSEMAT_INLINE Pack load(const void* from) {
    return {Half::load(from), Half::load(static_cast<const T*>(from) + N / 2)};
  }
  FUSEMAT_INLINE void store(void* to) const {
    low.store(to);
    high.store(static_cast<T*>(to) + N / 2);
  }
  FUSEMAT_INLINE void stream(void* to) const {
    low.stream(to);
    high.stream(static_cast<T*>(to) + N / 2);
  }

#define FUSEMAT_BOTH(Result, symbol)                                           \
  friend FUSEMAT_INLINE Result operator symbol(const Pack& a, const Pack& b) { \
    return {a.low symbol b.low, a.high symbol b.high};                         \
  }
  FUSEMAT_BOTH(Pack, +)
  FUSEMAT_BOTH(Pack, -)
  FUSEMAT_BOTH(Pack, *)
  FUSEMAT_BOTH(Pack, /)
  FUSEMAT_BOTH(Pack, &)
  FUSEMAT_BOTH(Pack, |)
  FUSEMAT_BOTH(Pack, ^)
  FUSEMAT_BOTH(Mask, <)
  FUSEMAT_BOTH(Mask, <=)
  FUSEMAT_BOTH(Mask, ==)
#undef FUSEMAT_BOTH

  friend FUSEMAT_INLINE Pack operator-(const Pack& a) { return {-a.low, -a.high}; }
  friend FUSEMAT_INLINE Pack operator!(const Pack& a) { return {!a.low, !a.high}; }
  friend FUSEMAT_INLINE Pack operator<<(const Pack& a, int n) { return {a.low << n, a.high << n}; }
  friend FUSEMAT_INLINE Pack operator>>(const Pack& a, int n) { return {a.low >> n, a.high >> n}; }
  friend FUSEMAT_INLINE Pack where(const Mask& mask, const Pack& yes, const Pack& no) {
    return {where(mask.low, yes.low, no.low), where(mask.high, yes.high, no.high)};
  }
  friend FUSEMAT_INLINE bool any_lane(const Pack& mask) { return any_lane(mask.low | mask.high); }
  friend FUSEMAT_INLINE T first(const Pack& a) { return first(a.low); }
  friend FUSEMAT_INLINE Pack mul_add(const Pack& a, const Pack& b, const Pack& c) {
    return {mul_add(a.low, b.low, c.low), mul_add(a.high, b.high, c.high)};
  }
  friend FUSEMAT_INLINE Pack fma(const Pack& a, const Pack& b, const Pack& c) {
    return {fma(a.low, b.low, c.low), fma(a.high, b.high, c.high)};
  }
  friend FUSEMAT_INLINE Bits to_bits(const Pack& a) { return {to_bits(a.low), to_bits(a.high)}; }
  friend FUSEMAT_INLINE Real from_bits(const Pack& a) {
    return {from_bits(a.low), from_bits(a.high)};
  }
  friend FUSEMAT_INLINE Pack sqrt(const Pack& a) { return {sqrt(a.low), sqrt(a.high)}; }
};

// `typename P::Mask` limits these to packs.
template <class P>
FUSEMAT_INLINE typename P::Mask operator>(const P& a, const P& b) {
  return b < a;
}
template <class P>
FUSEMAT_INLINE typename P::Mask operator>=(const P& a, const P& b) {
  return b <= a;
}
template <class P>
FUSEMAT_INLINE typename P::Mask operator!=(const P& a, const P& b) {
  return !(a == b);
}

/// Both types fit one register.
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
  if constexpr (std::is_same_v<From, float> && std::is_same_v<To, double> && N >= 4) {
    Set::from_f32(result.raw, x.raw);
  } else {
    Set::convert(result.raw, x.raw);
  }
  return result;
}

/// `totals` plus as many floats. On AMD's processors additions and conversions share their units,
/// and a product by 1 has others.
template <int N, class Set>
FUSEMAT_INLINE Pack<double, N, Set> add_floats(const Pack<double, N, Set>& totals, const float* x) {
  if constexpr (N * sizeof(double) > Set::bytes) {
    return {add_floats(totals.low, x), add_floats(totals.high, x + N / 2)};
  } else if constexpr (N >= 4) {
    Pack<double, N, Set> terms;
    Set::load_f32(terms.raw, x);
    Set::fma(terms.raw, terms.raw, Pack<double, N, Set>(1).raw, totals.raw);
    return terms;
  } else {
    return totals + convert<double>(Pack<float, N, Set>::load(x));
  }
}

template <class T, int N, class Set, int... Lane>
FUSEMAT_INLINE Pack<T, 2 * N, Set> join(const Pack<T, N, Set>& low, const Pack<T, N, Set>& high,
                                        std::integer_sequence<int, Lane...> /*all*/) {
  if constexpr (2 * N * sizeof(T) > Set::bytes) {
    return {low, high};
  } else {
    Pack<T, 2 * N, Set> both;
    Set::template shuffle<Lane...>(both.raw, low.raw, high.raw);
    return both;
  }
}

}  // namespace fusemat::detail::simd

template <class T, int N, class Set>
struct fusemat::detail::MathTraits<fusemat::detail::simd::Pack<T, N, Set>> {
  using Bits = typename simd::Pack<T, N, Set>::Bits;
  static constexpr bool single = sizeof(T) == 4;
  static constexpr bool fused = Set::fused;
};
