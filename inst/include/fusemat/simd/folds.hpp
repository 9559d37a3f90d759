// A reduction of contiguous values on the host, once for each instruction set.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "../abi/types.hpp"
#include "loops.hpp"
#include "pack.hpp"

namespace fusemat::detail::simd {

inline constexpr auto off_then_on = [] {
  std::array<unsigned char, 256> bytes{};
  for (std::size_t i = 128; i < 256; ++i) bytes[i] = 255;
  return bytes;
}();

/// Combines values in 128 bytes of running lanes, whatever the instruction set, so that every
/// processor gives the same result.
template <class Reduction, class T, class Set>
class Fold {
 public:
  static FUSEMAT_INLINE void run(void* out, const void* values, uword n, uword n_columns) {
    const Register identity(Reduction::template identity<T>);
    const T* x = static_cast<const T*>(values);
    const T* const end = x + n * n_columns;
    T* to = static_cast<T*>(out);
    if constexpr (sizeof(T) >= 4) {
      // Short columns share the steps across their lanes.
      for (; n < width && can_read(x, end, n, lanes); n_columns -= lanes, to += lanes) {
        Register columns[lanes];
        for (Register& column : columns) {
          Register running[n_registers];
          fill(running, identity);
          prefetch(x, 2048);
          add_part<true>(running, x, n, identity);
          column = joined(running);
          x += n;
        }
        across_all<lanes / 2>(columns, std::make_integer_sequence<int, lanes>());
        columns->store(to);
      }
    }
    for (; n_columns > 0; --n_columns, x += n, ++to) {
      Register running[n_registers];
      fill(running, identity);
      if (n >= width) {
        add_long(running, x, n, identity);
      } else if (can_read(x, end, n, 1)) {
        add_part<true>(running, x, n, identity);
      } else {
        T padded[width] = {};
        if (n > 0) std::memcpy(padded, x, n * sizeof(T));
        add_part<true>(running, padded, n, identity);
      }
      const T result =
          first(across<lanes / 2>(joined(running), std::make_integer_sequence<int, lanes>()));
      std::memcpy(to, &result, sizeof result);
    }
  }

 private:
  using Op = typename Reduction::Combine;
  using Register = Pack<T, Set::bytes / sizeof(T), Set>;
  static constexpr uword width = 128 / sizeof(T);
  static constexpr uword lanes = Set::bytes / sizeof(T);
  static constexpr uword n_registers = width / lanes;
  static constexpr uword run_length = 16 * width;

  /// Whether `count` short columns can each be read in whole registers, running on into the next.
  static FUSEMAT_INLINE bool can_read(const T* x, const T* end, uword n, uword count) {
    return n > 0 && static_cast<uword>(end - x) >= (count - 1) * n + round_up(n, lanes);
  }

  static FUSEMAT_INLINE void fill(Register* running, const Register& value) {
#pragma GCC unroll 8
    for (uword k = 0; k < n_registers; ++k) running[k] = value;
  }

  static FUSEMAT_INLINE void add(Register* running, const T* x) {
    prefetch(x, 1024);
    prefetch(x, 1024 + 64);
#pragma GCC unroll 8
    for (uword k = 0; k < n_registers; ++k) {
      running[k] = operate<Op>(running[k], Register::load(x + k * lanes));
    }
  }

  /// Adds only the lanes `before` lane `n`, or else only those from it on.
  template <bool before>
  static FUSEMAT_INLINE void add_part(Register* running, const T* x, uword n,
                                      const Register& identity) {
#pragma GCC unroll 8
    for (uword k = 0; k < n_registers; ++k) {
      if (before && k * lanes >= n) break;
      const auto after = Register::Mask::load(&off_then_on[(width - n + k * lanes) * sizeof(T)]);
      const Register all = Register::load(x + k * lanes);
      running[k] = operate<Op>(running[k],
                               before ? where(after, identity, all) : where(after, all, identity));
    }
  }

  /// Reads two streams, which is faster, and in runs, which is more accurate.
  static FUSEMAT_INLINE void add_long(Register* running, const T* x, uword n,
                                      const Register& identity) {
    const uword half = n / (2 * run_length) * run_length;
    for (const T* const middle = x + half; x != middle;) {
      Register run[n_registers];
      fill(run, identity);
      for (const T* const end = x + run_length; x != end; x += width) {
        add(run, x);
        add(run, x + half);
      }
#pragma GCC unroll 8
      for (uword k = 0; k < n_registers; ++k) running[k] = operate<Op>(running[k], run[k]);
    }
    x += half;
    for (n -= 2 * half; n >= width; n -= width, x += width) add(running, x);
    if (n > 0) add_part<false>(running, x + n - width, width - n, identity);
  }

  static FUSEMAT_INLINE Register joined(Register* running) {
#pragma GCC unroll 4
    for (uword gap = n_registers / 2; gap > 0; gap /= 2) {
#pragma GCC unroll 4
      for (uword k = 0; k < gap; ++k) running[k] = operate<Op>(running[k], running[k + gap]);
    }
    return *running;
  }

  /// `across` for `2 * Half` registers, in the same order. The first is left with the results.
  template <int Half, int... Lane>
  static FUSEMAT_INLINE void across_all(Register* x, std::integer_sequence<int, Lane...> all) {
    if constexpr (Half > 0) {
      for (uword k = 0; k < Half; ++k) {
        Register low;
        Register high;
        const Register* pair = x + 2 * k;
        Set::template shuffle<(Lane + Lane / Half * Half)...>(low.raw, pair[0].raw, pair[1].raw);
        Set::template shuffle<(Lane + Lane / Half * Half + Half)...>(high.raw, pair[0].raw,
                                                                     pair[1].raw);
        x[k] = operate<Op>(low, high);
      }
      across_all<Half / 2>(x, all);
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

template <class Reduction, class T, class Set>
inline constexpr HostFold host_fold =
    Set::template run<Fold<Reduction, T, Set>, void*, const void*, uword, uword>;

}  // namespace fusemat::detail::simd
