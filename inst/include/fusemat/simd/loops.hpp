// A formula as a loop on the host, in registers, once for each instruction set.
#pragma once

#include <algorithm>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "../kernels/formula.hpp"
#include "instruction_sets.hpp"
#include "pack.hpp"
#include "vector_forms.hpp"

namespace fusemat::detail::simd {

template <class Op, class... Packs>
auto test_vector_form(int) -> decltype(Op::apply(std::declval<Packs>()...), std::true_type());
template <class Op, class... Packs>
std::false_type test_vector_form(...);

/// Whether everything in the operation's formula is defined for packs.
template <class Op, class... Packs>
inline constexpr bool has_vector_form = decltype(test_vector_form<Op, Packs...>(0))::value;

template <class Op, class T>
__attribute__((noinline)) void apply_to_lanes(T* a, const T* b, int n) {
  for (int i = 0; i < n; ++i) {
    if constexpr (Op::row.arity == 1) {
      a[i] = Op::apply(a[i]);
    } else {
      a[i] = Op::apply(a[i], b[i]);
    }
  }
}

template <class Op, class T, int N, class Set, class... Second>
FUSEMAT_INLINE Pack<T, N, Set> operate(const Pack<T, N, Set>& a, const Second&... b) {
  if constexpr (has_vector_form<Op, Pack<T, N, Set>, Second...>) {
    return Op::apply(a, b...);
  } else {
    T lanes[2 * N];
    a.store(lanes);
    (b.store(lanes + N), ...);
    apply_to_lanes<Op>(lanes, lanes + N, N);
    return Pack<T, N, Set>::load(lanes);
  }
}

/// Computes `N` elements from index `i`. `inputs` and `scalars` begin at the formula's own.
template <class Formula>
struct Evaluate;

template <class T>
struct Evaluate<Input<T, false>> {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* inputs, const uword* /*scalars*/, uword i) {
    return Pack<T, N, Set>::load(static_cast<const T*>(*inputs) + i);
  }
};

template <class T>
struct Evaluate<Parameter<T>> {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* /*inputs*/, const uword* scalars, uword /*i*/) {
    T value;
    std::memcpy(&value, scalars, sizeof value);
    return Pack<T, N, Set>(value);
  }
};

template <class T, class A>
struct Evaluate<Convert<T, A>> {
  template <int N, class Set>
  static FUSEMAT_INLINE Pack<T, N, Set> at(const void* const* inputs, const uword* scalars,
                                           uword i) {
    if constexpr (N * std::max(sizeof(T), sizeof(typename A::Element)) > Set::bytes) {
      // Converts one register of the wider type at a time.
      return join(at<N / 2, Set>(inputs, scalars, i), at<N / 2, Set>(inputs, scalars, i + N / 2),
                  std::make_integer_sequence<int, N>());
    } else {
      return convert<T>(Evaluate<A>::template at<N, Set>(inputs, scalars, i));
    }
  }
};

template <class Op, class A, class... Second>
struct Evaluate<Apply<Op, A, Second...>> {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* inputs, const uword* scalars, uword i) {
    return operate<Op>(
        Evaluate<A>::template at<N, Set>(inputs, scalars, i),
        Evaluate<Second>::template at<N, Set>(inputs + A::n_inputs, scalars + A::n_scalars, i)...);
  }
};

/// A division takes as long as ten products. By a power of 2, a product has the same bits.
template <class A, class T>
struct Evaluate<Apply<ops::divide_op, A, Parameter<T>>> {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* inputs, const uword* scalars, uword i) {
    const auto a = Evaluate<A>::template at<N, Set>(inputs, scalars, i);
    scalars += A::n_scalars;
    if constexpr (std::is_floating_point_v<T>) {
      using Bits = UnsignedLike<T>;
      constexpr Bits unit = Bits{1} << (std::numeric_limits<T>::digits - 1);  // of the exponent
      constexpr Bits largest = 2 * (std::numeric_limits<T>::max_exponent - 1) * unit;
      Bits divisor;
      std::memcpy(&divisor, scalars, sizeof divisor);
      // Both it and its reciprocal are positive and normal.
      if (divisor % unit == 0 && divisor - unit < largest - unit) {
        return a * from_bits(Pack<Bits, N, Set>(largest - divisor));
      }
    }
    return a / Evaluate<Parameter<T>>::template at<N, Set>(inputs, scalars, i);
  }
};

template <class Op, class A, class B, class C>
struct Evaluate<Apply<Op, A, B, C>> {
  template <int N, class Set>
  static FUSEMAT_INLINE auto at(const void* const* inputs, const uword* scalars, uword i) {
    return Op::apply(
        Evaluate<A>::template at<N, Set>(inputs, scalars, i),
        Evaluate<B>::template at<N, Set>(inputs + A::n_inputs, scalars + A::n_scalars, i),
        Evaluate<C>::template at<N, Set>(inputs + A::n_inputs + B::n_inputs,
                                         scalars + A::n_scalars + B::n_scalars, i));
  }
};

template <class Formula>
constexpr unsigned count_long_steps() {
  unsigned n = 0;
  for (const Step& step : steps_of<Formula>) n += step.is_long() ? 1 : 0;
  return n;
}

/// About how many instructions at and below a step must each wait for the one before.
constexpr unsigned depth_of(const Step* step) {
  unsigned below = 0;
  for (unsigned k = 1; k < step->n_steps; k += step[k].n_steps) {
    below = std::max(below, depth_of(step + k));
  }
  return below + (step->is_long() ? 10 : step->kind == Step::apply ? 1 : 0);
}

template <class Formula, class Set>
struct Loop {
  using T = typename Formula::Element;

  /// A second register hides a long function's waits, and a short formula's loop. For the others it
  /// would only lengthen the compile.
  static constexpr unsigned n_long = count_long_steps<Formula>();
  static constexpr bool gains_by_two = n_long > 0 ? n_long <= 2 : Formula::n_inputs <= 3;
  /// With AVX2 four registers spill, which only a deep formula makes up for.
  static constexpr bool gains_by_four = n_long > 0 && n_long <= 3 &&
                                        depth_of(&steps_of<Formula>[0]) >= 16;
  static constexpr uword n_registers = Set::bytes == 64 && gains_by_two ? 2
                                       : Set::bytes == 32 && gains_by_four
                                           ? 4
                                           : Set::registers_per_step;
  static constexpr int lanes =
      std::min(sizeof(T) < 4 ? 16 : host_granule, n_registers* Set::bytes / sizeof(T));

  /// More inputs keep the memory busy by themselves.
  static constexpr unsigned n_prefetched =
      Formula::n_inputs <= 1 + combined_at_once && Set::bytes > 16 ? Formula::n_inputs : 0;

  static FUSEMAT_INLINE void run(void* out, const void* const* given, const sword* given_ahead,
                                 const Value* values, uword n, Output output) {
    // Local copies, which the compiler knows that no store changes.
    const void* inputs[Formula::n_inputs + 1];
    const char* ahead[n_prefetched + 1];
    uword scalars[Formula::n_scalars + 1];
    copy(inputs, given, std::make_integer_sequence<unsigned, Formula::n_inputs>());
    copy(scalars, values, std::make_integer_sequence<unsigned, Formula::n_scalars>());
    if constexpr (has_bare_loop) {
      if (output == Output::store &&
          none_ahead(given_ahead, std::make_integer_sequence<unsigned, n_prefetched>())) {
        return run_bare(static_cast<T*>(out), inputs, scalars, n);
      }
    }
    aim(ahead, given, given_ahead, std::make_integer_sequence<unsigned, n_prefetched>());
    const uword places = place_of(~uword{0}, output);
    for (uword i = 0; i < n; i += lanes) {
      prefetch_all(ahead, i, std::make_integer_sequence<unsigned, n_prefetched>());
      auto result = Evaluate<Formula>::template at<lanes, Set>(inputs, scalars, i);
      T* const to = static_cast<T*>(out) + (i & places);
      if constexpr (sizeof(T) >= 2) {
        if (output == Output::stream) {
          result.stream(to);
          continue;
        }
      }
      if (output >= Output::add) result = decltype(result)::load(to) + result;
      result.store(to);
    }
  }

 protected:
  /// In the cache, prefetches and the choice of output take as long as one operation does.
  static constexpr bool has_bare_loop = n_long == 0 && n_prefetched > 0 && Formula::n_steps <= 3;

  static FUSEMAT_INLINE void run_bare(T* out, const void* const* inputs, const uword* scalars,
                                      uword n) {
    for (uword i = 0; i < n; i += lanes) {
      Evaluate<Formula>::template at<lanes, Set>(inputs, scalars, i).store(out + i);
    }
  }

  template <unsigned... K>
  static FUSEMAT_INLINE bool none_ahead(const sword* bytes,
                                        std::integer_sequence<unsigned, K...> /*all*/) {
    return (bytes[K] | ...) == 0;
  }

  /// The size of an element of an input, or of a scalar.
  static constexpr unsigned bytes_of(bool scalar, unsigned index) {
    for (const Step& step : steps_of<Formula>) {
      const bool counts = scalar ? step.kind == Step::scalar : step.is_input();
      if (counts && index-- == 0) return size_of(step.type);
    }
    return 0;
  }

  template <unsigned... K>
  static FUSEMAT_INLINE void aim([[maybe_unused]] const char** to,
                                 [[maybe_unused]] const void* const* inputs,
                                 [[maybe_unused]] const sword* bytes,
                                 std::integer_sequence<unsigned, K...> /*all*/) {
    ((to[K] = ahead_of(inputs[K], bytes[K])), ...);
  }

  template <unsigned bytes>
  static FUSEMAT_INLINE void prefetch_step(const char* ahead, uword i) {
    __builtin_prefetch(ahead + i * bytes);
    if constexpr (lanes * bytes > 64) __builtin_prefetch(ahead + i * bytes + 64);
  }

  template <unsigned... K>
  static FUSEMAT_INLINE void prefetch_all([[maybe_unused]] const char* const* ahead,
                                          [[maybe_unused]] uword i,
                                          std::integer_sequence<unsigned, K...> /*all*/) {
    (prefetch_step<bytes_of(false, K)>(ahead[K], i), ...);
  }

  template <unsigned... K>
  static FUSEMAT_INLINE void copy([[maybe_unused]] const void** to,
                                  [[maybe_unused]] const void* const* from,
                                  std::integer_sequence<unsigned, K...> /*all*/) {
    ((to[K] = from[K]), ...);
  }

  template <unsigned... K>
  static FUSEMAT_INLINE void copy([[maybe_unused]] uword* to, [[maybe_unused]] const Value* from,
                                  std::integer_sequence<unsigned, K...> /*all*/) {
    (std::memcpy(to + K, from[K].data, std::integral_constant<unsigned, bytes_of(true, K)>()), ...);
  }
};

/// Adds the results of a formula of floats to 32 doubles, with the same lanes on every processor.
template <class Formula, class Set>
struct WideningLoop : Loop<Formula, Set> {
  using Base = Loop<Formula, Set>;
  using Totals = Pack<double, host_granule, Set>;

  static FUSEMAT_INLINE void run(void* out, const void* const* given, const sword* given_ahead,
                                 const Value* values, uword n, Output /*output*/) {
    constexpr std::make_integer_sequence<unsigned, Base::n_prefetched> prefetched;
    const void* inputs[Formula::n_inputs + 1];
    const char* ahead[Base::n_prefetched + 1];
    uword scalars[Formula::n_scalars + 1];
    Base::copy(inputs, given, std::make_integer_sequence<unsigned, Formula::n_inputs>());
    Base::copy(scalars, values, std::make_integer_sequence<unsigned, Formula::n_scalars>());
    Base::aim(ahead, given, given_ahead, prefetched);
    Totals totals = Totals::load(static_cast<double*>(out));
    for (uword i = 0; i < n; i += host_granule) {
      for (uword k = 0; k < host_granule; k += Base::lanes)
        Base::prefetch_all(ahead, i + k, prefetched);
      totals = added(totals, inputs, scalars, i);
    }
    totals.store(static_cast<double*>(out));
  }

 private:
  template <int N>
  static FUSEMAT_INLINE Pack<double, N, Set> added(const Pack<double, N, Set>& totals,
                                                   const void* const* inputs, const uword* scalars,
                                                   uword i) {
    if constexpr (N * sizeof(float) > Set::bytes) {
      return {added(totals.low, inputs, scalars, i),
              added(totals.high, inputs, scalars, i + N / 2)};
    } else {
      alignas(64) float results[N];
      Evaluate<Formula>::template at<N, Set>(inputs, scalars, i).store(results);
      return add_floats(totals, results);
    }
  }
};

template <class Formula, class Set, template <class, class> class Kind = Loop>
inline constexpr HostLoop host_loop =
    Set::template run<Kind<Formula, Set>, void*, const void* const*, const sword*, const Value*,
                      uword, Output>;

}  // namespace fusemat::detail::simd
