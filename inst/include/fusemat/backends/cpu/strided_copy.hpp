// Copies a tile between any two strided layouts, transposing in registers where that applies.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "../../runtime/api.hpp"
#include "../../runtime/compiler.hpp"

namespace fusemat::detail::cpu {

/// Steps are in elements.
struct Strided {
  char* data;
  uword row_step;
  uword col_step;
};

/// Copies elements as `Word`s, with `N` of them in a register.
template <class Word, int N>
class StridedCopy {
 public:
  static FUSEMAT_INLINE void run(const Strided& to, const Strided& from, uword rows, uword cols) {
    if (to.row_step == 1 && from.row_step == 1) {
      for (uword col = 0; col < cols; ++col) {
        std::memcpy(at(to, 0, col), at(from, 0, col), rows * sizeof(Word));
      }
      return;
    }
    if (to.row_step == 1 && from.row_step == 0) {
      for (uword col = 0; col < cols; ++col) repeat(at(to, 0, col), at(from, 0, col), rows);
      return;
    }
    const bool transposing = to.row_step == 1 && from.col_step == 1;
    const uword whole_rows = transposing ? rows / N * N : 0;
    const uword whole_cols = transposing ? cols / N * N : 0;
    for (uword row = 0; row < whole_rows; row += N) {
      // The hardware takes too long to notice each short run, so ask for the next ones now.
      const uword ahead = row + 2 * N <= rows ? row + N : row;
      for (uword col = 0; col < whole_cols; col += N) {
        if (col % line == 0) {
          for (uword i = 0; i < N; ++i) __builtin_prefetch(at(from, ahead + i, col), 0, 2);
        }
        transpose({at(to, row, col), 1, to.col_step}, {at(from, row, col), from.row_step, 1},
                  std::make_integer_sequence<int, N>());
      }
    }
    copy_each(to, from, whole_rows, rows, 0, whole_cols);
    copy_each(to, from, 0, rows, whole_cols, cols);
  }

 private:
  using Row = Vector<Word, N>;
  static constexpr uword line = 64 / sizeof(Word);

  static FUSEMAT_INLINE char* at(const Strided& x, uword row, uword col) {
    return x.data + static_cast<sword>((row * x.row_step + col * x.col_step) * sizeof(Word));
  }

  static FUSEMAT_INLINE void repeat(char* to, const char* from, uword n) {
    Word word;
    std::memcpy(&word, from, sizeof word);
    const Row words = word - Row{};
    for (; n >= N; n -= N, to += sizeof words) std::memcpy(to, &words, sizeof words);
    for (; n > 0; --n, to += sizeof word) std::memcpy(to, &word, sizeof word);
  }

  static FUSEMAT_INLINE void copy_each(Strided to, Strided from, uword first_row, uword end_row,
                                       uword first_col, uword end_col) {
    for (uword col = first_col; col < end_col; ++col) {
      for (uword row = first_row; row < end_row; ++row) {
        std::memcpy(at(to, row, col), at(from, row, col), sizeof(Word));
      }
    }
  }

  /// Swaps the off-diagonal squares of side `Side`, for rows `K` and `K + Side`.
  template <int Side, int K, int... Lane>
  static FUSEMAT_INLINE void swap_squares(Row* x) {
    if constexpr ((K & Side) == 0) {
      const Row upper = x[K];
      const Row lower = x[K + Side];
      x[K] =
          __builtin_shufflevector(upper, lower, ((Lane & Side) == 0 ? Lane : N + Lane - Side)...);
      x[K + Side] =
          __builtin_shufflevector(upper, lower, ((Lane & Side) == 0 ? Lane + Side : N + Lane)...);
    }
  }

  template <int Side, int... Lane>
  static FUSEMAT_INLINE void transpose_registers(Row* x) {
    if constexpr (Side > 0) {
      (swap_squares<Side, Lane, Lane...>(x), ...);
      transpose_registers<Side / 2, Lane...>(x);
    }
  }

  template <int... Lane>
  static FUSEMAT_INLINE void transpose(Strided to, Strided from,
                                       std::integer_sequence<int, Lane...> /*lanes*/) {
    Row x[N];
    (std::memcpy(&x[Lane], at(from, Lane, 0), sizeof(Row)), ...);
    transpose_registers<N / 2, Lane...>(x);
    (std::memcpy(at(to, 0, Lane), &x[Lane], sizeof(Row)), ...);
  }
};

template <class Word>
void copy_narrow(const Strided& to, const Strided& from, uword rows, uword cols) {
  StridedCopy<Word, std::min<int>(8, 16 / sizeof(Word))>::run(to, from, rows, cols);
}

#ifdef FUSEMAT_X86
template <class Word>
FUSEMAT_TARGET_AVX2 void copy_wide(const Strided& to, const Strided& from, uword rows, uword cols) {
  StridedCopy<Word, 32 / sizeof(Word)>::run(to, from, rows, cols);
}
#endif

inline void copy_strided([[maybe_unused]] Isa isa, uword element_bytes, const Strided& to,
                         const Strided& from, uword rows, uword cols) {
  if (element_bytes == 1) return copy_narrow<std::uint8_t>(to, from, rows, cols);
  if (element_bytes == 2) return copy_narrow<std::uint16_t>(to, from, rows, cols);
  auto* copy = element_bytes == 4 ? copy_narrow<std::uint32_t> : copy_narrow<std::uint64_t>;
#ifdef FUSEMAT_X86
  if (isa != Isa::baseline) {
    copy = element_bytes == 4 ? copy_wide<std::uint32_t> : copy_wide<std::uint64_t>;
  }
#endif
  copy(to, from, rows, cols);
}

}  // namespace fusemat::detail::cpu
