// Copies a tile between any two strided layouts, transposing in registers where that applies.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "../../abi/api.hpp"
#include "../../abi/compiler.hpp"
#include "../../abi/squares.hpp"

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
  static FUSEMAT_INLINE void run(const Strided to, const Strided from, uword rows, uword cols) {
    if (to.row_step == 1 && from.row_step == 1 && (rows >= 4 || cols == 1)) {
      for (uword col = 0; col < cols; ++col) {
        std::memcpy(at(to, 0, col), at(from, 0, col), rows * sizeof(Word));
      }
      return;
    }
    if (to.row_step == 1 && from.row_step == 0) {
      for (uword col = 0; col < cols; ++col) repeat(at(to, 0, col), at(from, 0, col), rows);
      return;
    }
    if (to.row_step == 1 && from.row_step == ~uword{0} && rows >= N) {
      for (uword col = 0; col < cols; ++col) {
        reverse(at(to, 0, col), at(from, N - 1, col), rows, std::make_integer_sequence<int, N>());
      }
      return;
    }
    if (to.row_step != 1 || from.col_step != 1 || rows < N || cols < N) {
      return copy_each(to, from, rows, cols);
    }
    // The hardware takes too long to notice each short run, so ask for a later square now.
    uword ahead_row = 0;
    uword ahead_col = 0;
    const auto move_ahead = [&] {
      ahead_col += N;
      if (ahead_col >= cols) ahead_row += N, ahead_col = 0;
    };
    for (uword bytes = 0; bytes < 192; bytes += sizeof(Row)) move_ahead();
    // The last squares each way overlap those before them.
    for (uword next_row = 0; next_row < rows; next_row += N) {
      for (uword next_col = 0; next_col < cols; next_col += N, move_ahead()) {
        const uword row = std::min(next_row, rows - N);
        const uword col = std::min(next_col, cols - N);
        if (ahead_col % line == 0) {
#pragma GCC unroll 16
          for (uword i = 0; i < N; ++i) prefetch(from.data, place(from, ahead_row + i, ahead_col));
        }
        transpose({at(to, row, col), 1, to.col_step}, {at(from, row, col), from.row_step, 1},
                  std::make_integer_sequence<int, N>());
      }
    }
  }

 private:
  using Row = Vector<Word, N>;
  static constexpr uword line = 64 / sizeof(Word);

  static FUSEMAT_INLINE sword place(const Strided& x, uword row, uword col) {
    return static_cast<sword>((row * x.row_step + col * x.col_step) * sizeof(Word));
  }

  static FUSEMAT_INLINE char* at(const Strided& x, uword row, uword col) {
    return x.data + place(x, row, col);
  }

  static FUSEMAT_INLINE void repeat(char* to, const char* from, uword n) {
    Word word;
    std::memcpy(&word, from, sizeof word);
    const Row words = word - Row{};
    for (; n >= N; n -= N, to += sizeof words) std::memcpy(to, &words, sizeof words);
    for (; n > 0; --n, to += sizeof word) std::memcpy(to, &word, sizeof word);
  }

  /// `from` has the first register. The last one overlaps that before it.
  template <int... Lane>
  static FUSEMAT_INLINE void reverse(char* to, const char* from, uword n,
                                     std::integer_sequence<int, Lane...> /*lanes*/) {
    for (uword next = 0; next < n; next += N) {
      const uword bytes = std::min(next, n - N) * sizeof(Word);
      Row x;
      std::memcpy(&x, from - bytes, sizeof x);
      x = __builtin_shufflevector(x, x, (N - 1 - Lane)...);
      std::memcpy(to + bytes, &x, sizeof x);
    }
  }

  static FUSEMAT_INLINE void copy_each(Strided to, Strided from, uword rows, uword cols) {
    if (rows < 8 && cols > rows) {
      std::swap(rows, cols);
      std::swap(to.row_step, to.col_step);
      std::swap(from.row_step, from.col_step);
    }
    for (uword col = 0; col < cols; ++col) {
#pragma GCC unroll 4
      for (uword row = 0; row < rows; ++row) {
        std::memcpy(at(to, row, col), at(from, row, col), sizeof(Word));
      }
    }
  }

  template <int... Lane>
  static FUSEMAT_INLINE void transpose(Strided to, Strided from,
                                       std::integer_sequence<int, Lane...> /*lanes*/) {
    Row x[N];
    (std::memcpy(&x[Lane], at(from, Lane, 0), sizeof(Row)), ...);
    transpose_registers(x);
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

template <class Word>
FUSEMAT_TARGET_AVX512 void copy_widest(const Strided& to, const Strided& from, uword rows,
                                       uword cols) {
  StridedCopy<Word, 64 / sizeof(Word)>::run(to, from, rows, cols);
}
#endif

inline void copy_strided([[maybe_unused]] Isa isa, uword element_bytes, const Strided& to,
                         const Strided& from, uword rows, uword cols) {
  if (element_bytes == 1) return copy_narrow<std::uint8_t>(to, from, rows, cols);
  if (element_bytes == 2) return copy_narrow<std::uint16_t>(to, from, rows, cols);
  auto* copy = element_bytes == 4 ? copy_narrow<std::uint32_t> : copy_narrow<std::uint64_t>;
#ifdef FUSEMAT_X86
  // A transpose needs a whole square of its registers.
  const uword side =
      (static_cast<sword>(from.row_step) > 1 || from.col_step == 1 ? std::min(rows, cols) : rows) *
      element_bytes;
  if (isa == Isa::avx512 && side >= 64) {
    copy = element_bytes == 4 ? copy_widest<std::uint32_t> : copy_widest<std::uint64_t>;
  } else if (isa != Isa::baseline && side >= 32) {
    copy = element_bytes == 4 ? copy_wide<std::uint32_t> : copy_wide<std::uint64_t>;
  }
#endif
  copy(to, from, rows, cols);
}

}  // namespace fusemat::detail::cpu
