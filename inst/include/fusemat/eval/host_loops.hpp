// A formula as a loop on the host, in registers, once for each instruction set.
#pragma once

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <utility>

#include "../kernels/formula.hpp"
#include "../runtime/api.hpp"
#include "../runtime/compiler.hpp"
#include "instruction_sets.hpp"
#include "pack.hpp"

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

template <class Formula, class Set>
struct Loop {
  using T = typename Formula::Element;
  static constexpr int lanes =
      std::min(host_granule, uword{Set::registers_per_step * Set::bytes / sizeof(T)});

  static FUSEMAT_INLINE void run(void* out, const void* const* given, const Value* values, uword n,
                                 [[maybe_unused]] bool stream) {
    // Local copies, which the compiler knows that no store changes.
    const void* inputs[Formula::n_inputs + 1];
    uword scalars[Formula::n_scalars + 1];
    copy(inputs, given, std::make_integer_sequence<unsigned, Formula::n_inputs>());
    copy(scalars, values, std::make_integer_sequence<unsigned, Formula::n_scalars>());
    for (uword i = 0; i < n; i += lanes) {
      const auto result = Evaluate<Formula>::template at<lanes, Set>(inputs, scalars, i);
      if constexpr (sizeof(T) >= 4) {
        if (stream) {
          result.stream(static_cast<T*>(out) + i);
          continue;
        }
      }
      result.store(static_cast<T*>(out) + i);
    }
  }

 private:
  static constexpr unsigned scalar_bytes(unsigned index) {
    for (const Step& step : steps_of<Formula>) {
      if (step.kind == Step::scalar && index-- == 0) return size_of(step.type);
    }
    return 0;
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
    (std::memcpy(to + K, from[K].data, std::integral_constant<unsigned, scalar_bytes(K)>()), ...);
  }
};

/// Combines values in 128 bytes of running lanes, whatever the instruction set, so that every
/// processor gives the same result.
template <class Reduction, class T, class Set>
struct Fold {
  using Op = typename Reduction::Combine;
  using Register = Pack<T, Set::bytes / sizeof(T), Set>;
  static constexpr uword width = 128 / sizeof(T);
  static constexpr uword lanes = Set::bytes / sizeof(T);
  static constexpr uword n_registers = width / lanes;
  static constexpr uword run_length = 16 * width;

  static FUSEMAT_INLINE void run(void* out, const void* values, uword n) {
    const Register identity(Reduction::template identity<T>);
    T last[width];
    Register running[n_registers];
#pragma GCC unroll 8
    for (uword k = 0; k < n_registers; ++k) running[k] = identity;
    const T* x = static_cast<const T*>(values);
    // A long array is read as two streams, which is faster, and in runs, which is more accurate.
    const uword half = n / (2 * run_length) * run_length;
    for (const T* const middle = x + half; x != middle;) {
      Register run[n_registers];
#pragma GCC unroll 8
      for (uword k = 0; k < n_registers; ++k) run[k] = identity;
      for (const T* const end = x + run_length; x != end; x += width) {
        add(run, x);
        add(run, x + half);
      }
#pragma GCC unroll 8
      for (uword k = 0; k < n_registers; ++k) running[k] = operate<Op>(running[k], run[k]);
    }
    x += half;
    for (n -= 2 * half; n >= width; n -= width, x += width) add(running, x);
    if (n > 0) {
      for (uword k = 0; k < n_registers; ++k) identity.store(last + k * lanes);
      std::memcpy(last, x, n * sizeof(T));
      add(running, last);
    }
#pragma GCC unroll 4
    for (uword gap = n_registers / 2; gap > 0; gap /= 2) {
#pragma GCC unroll 4
      for (uword k = 0; k < gap; ++k) running[k] = operate<Op>(running[k], running[k + gap]);
    }
    const Register total = across<lanes / 2>(running[0], std::make_integer_sequence<int, lanes>());
    const T result = first(total);
    std::memcpy(out, &result, sizeof result);
  }

 private:
  static FUSEMAT_INLINE void add(Register* running, const T* x) {
#pragma GCC unroll 8
    for (uword k = 0; k < n_registers; ++k) {
      running[k] = operate<Op>(running[k], Register::load(x + k * lanes));
    }
  }

  template <int Half, int... Lane>
  static FUSEMAT_INLINE Register across(const Register& x,
                                        std::integer_sequence<int, Lane...> all) {
    if constexpr (Half == 0) {
      return x;
    } else {
      Register swapped;
      Set::template shuffle<(Lane ^ Half)...>(swapped.raw, x.raw, x.raw);
      return across<Half / 2>(operate<Op>(x, swapped), all);
    }
  }
};

template <class Formula, class Set>
inline constexpr HostLoop host_loop =
    Set::template run<Loop<Formula, Set>, void*, const void* const*, const Value*, uword, bool>;

template <class Reduction, class T, class Set>
inline constexpr HostFold host_fold =
    Set::template run<Fold<Reduction, T, Set>, void*, const void*, uword>;

}  // namespace fusemat::detail::simd
