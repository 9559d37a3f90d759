// A step of block one-sided Jacobi on a device, in two launches. The first finds the rotations that
// make each pair of blocks of columns nearly orthogonal, and the second applies them.
#pragma once

#include <string_view>

#include "../kernels/groups.hpp"

namespace fusemat::detail::groups {

// The number of blocks is odd. Step `k` pairs those whose numbers add up to `k` modulo that, which
// converges as the order by rows does (Luk and Park, 1989). `turned` has the latest step, counted
// from 1, in which each group found any rotation.
inline constexpr std::string_view jacobi_text = R"(
#define BLOCK 16
#define PAIR 32
#define SQUARE (PAIR * (PAIR + 1))
#define IN(square, row, col) square[(row) * (PAIR + 1) + (col)]
#define EACH_OF(e, n) for (u32 e = ITEM_ID; e < (n); e += GROUP_SIZE)

// Where the column `k` of a pair of blocks begins.
DEVICE u64 column_at(JacobiFrame frame, u32 pair, u32 k) {
  const u32 n = frame.n_blocks, centre = frame.step % n * ((n + 1) / 2);
  const u32 one = (centre + pair + 1) % n, other = (centre + n - pair - 1) % n;
  return (((one < other) == (k < BLOCK) ? one : other) * BLOCK + k % BLOCK) * frame.leading;
}

// Rows from `first` on, with zeros from `end` on.
DEVICE void load_rows(LOCAL T* tile, GLOBAL const T* a, JacobiFrame frame, u32 pair, u64 first, u64 end) {
  EACH_OF(e, PAIR * PAIR) {
    const u64 row = first + e % PAIR;
    IN(tile, e % PAIR, e / PAIR) = row < end ? a[column_at(frame, pair, e / PAIR) + row] : (T)0;
  }
}
)";

// A group takes a pair. It rotates their Gram matrix from both sides, 16 disjoint pairs of columns
// in a round, and puts the longer columns first. Both that and a second inner sweep spare many
// outer ones. The Gram matrix only steers: whatever its rounding, the rotations are orthogonal.
inline constexpr std::string_view find_turns_text = R"(
// `limits` has the square of a length that counts as 0, and the cosine that counts as 0.
DEVICE bool is_skew(T xx, T yy, T xy, T least, T cosine) {
  return xx > least && yy > least && fabs(xy) > cosine * sqrt(xx * yy);
}

DEVICE u32 first_of(u32 round, u32 k) { return (round + k) % (PAIR - 1); }
DEVICE u32 second_of(u32 round, u32 k) { return k == 0 ? PAIR - 1 : (round + PAIR - 1 - k) % (PAIR - 1); }

// In this form the rounding of a cosine near 1 does not lengthen the vector.
DEVICE T turned_by(T x, T y, T sine, T half_tangent) { return fma(-sine, fma(half_tangent, x, y), x); }
#define TURN(x, y, k) { \
  const T old = x; \
  x = turned_by(old, y, sines[k], half_tangents[k]); \
  y = turned_by(y, old, -sines[k], -half_tangents[k]); }

KERNEL void find_turns(const JacobiFrame frame SCRATCH_PARAMETER, GLOBAL T* turns, GLOBAL u32* turned,
                       GLOBAL const T* a, GLOBAL const T* limits) {
  LOCAL T* gram = (LOCAL T*)SCRATCH;
  LOCAL T* w = gram + SQUARE;
  LOCAL T* sines = w + SQUARE;
  LOCAL T* half_tangents = sines + BLOCK;
  LOCAL u32* places = (LOCAL u32*)(half_tangents + BLOCK);
  const u32 pair = (u32)GROUP_ID;
  const T least = limits[0], cosine = limits[1];

  EACH_OF(e, SQUARE) gram[e] = 0;
  for (u64 first = 0; first < frame.n_rows; first += PAIR) {
    load_rows(w, a, frame, pair, first, frame.n_rows);
    BARRIER();
    EACH_OF(e, BLOCK * BLOCK) {
      const u32 i = e / BLOCK, j = e % BLOCK;
      T left = 0, both = 0, right = 0;
      for (u32 row = 0; row < PAIR; ++row) {
        left = fma(IN(w, row, i), IN(w, row, j), left);
        both = fma(IN(w, row, i), IN(w, row, j + BLOCK), both);
        right = fma(IN(w, row, i + BLOCK), IN(w, row, j + BLOCK), right);
      }
      IN(gram, i, j) += left;
      IN(gram, j + BLOCK, i) = IN(gram, i, j + BLOCK) += both;
      IN(gram, i + BLOCK, j + BLOCK) += right;
    }
    BARRIER();
  }
  EACH_OF(e, PAIR * PAIR) IN(w, e / PAIR, e % PAIR) = e / PAIR == e % PAIR ? (T)1 : (T)0;

  u32 n_sweeps = 0;
  for (u32 sweep = 0; sweep < 2; ++sweep) {
    // For each row, whether it needs a rotation.
    EACH_OF(i, PAIR) {
      u32 found = 0;
      for (u32 k = 1; k <= BLOCK; ++k) {
        const u32 j = (i + k) % PAIR;
        found |= is_skew(IN(gram, i, i), IN(gram, j, j), IN(gram, i, j), least, cosine) ? 1 : 0;
      }
      places[i] = found;
    }
    BARRIER();
    u32 is_needed = 0;
    for (u32 i = 0; i < PAIR; ++i) is_needed |= places[i];
    n_sweeps += is_needed;
    BARRIER();
    for (u32 round = 0; round < is_needed * (PAIR - 1); ++round) {
      EACH_OF(k, BLOCK) {
        const u32 i = first_of(round, k), j = second_of(round, k);
        const T xx = IN(gram, i, i), yy = IN(gram, j, j), xy = IN(gram, i, j);
        T tangent = 0;
        if (is_skew(xx, yy, xy, least, cosine / 4)) {
          const T ratio = (yy - xx) / (2 * xy);
          tangent = 1 / (ratio + copysign(sqrt(1 + ratio * ratio), ratio));
        }
        const T secant = sqrt(1 + tangent * tangent);
        sines[k] = tangent / secant;
        half_tangents[k] = tangent / (1 + secant);
      }
      BARRIER();
      EACH_OF(e, BLOCK * BLOCK) {
        const u32 p = e / BLOCK, q = e % BLOCK;
        const u32 i = first_of(round, p), j = second_of(round, p);
        const u32 k = first_of(round, q), l = second_of(round, q);
        T ik = IN(gram, i, k), il = IN(gram, i, l), jk = IN(gram, j, k), jl = IN(gram, j, l);
        TURN(ik, il, q) TURN(jk, jl, q) TURN(ik, jk, p) TURN(il, jl, p)
        IN(gram, i, k) = ik, IN(gram, i, l) = il, IN(gram, j, k) = jk, IN(gram, j, l) = jl;
        TURN(IN(w, p, k), IN(w, p, l), q) TURN(IN(w, p + BLOCK, k), IN(w, p + BLOCK, l), q)
      }
      BARRIER();
    }
  }

  // Columns that count as 0 keep their order, so those that pad the matrix stay last.
  EACH_OF(i, PAIR) {
    const T own = fmax(IN(gram, i, i), least);
    u32 place = 0;
    for (u32 j = 0; j < PAIR; ++j) {
      const T other = fmax(IN(gram, j, j), least);
      place += other > own || (other == own && j < i) ? 1 : 0;
    }
    places[i] = place;
  }
  BARRIER();
  if (n_sweeps > 0) {
    if (ITEM_ID == 0) turned[pair] = frame.step + 1;
    EACH_OF(e, PAIR * PAIR) turns[(pair * PAIR + places[e / PAIR]) * PAIR + e % PAIR] = IN(w, e % PAIR, e / PAIR);
  }
}
)";

// A group takes ROWS rows of a pair.
inline constexpr std::string_view apply_turns_text = R"(
KERNEL void apply_turns(const JacobiFrame frame SCRATCH_PARAMETER, GLOBAL T* a, GLOBAL const T* turns,
                        GLOBAL const u32* turned) {
  LOCAL T* tile = (LOCAL T*)SCRATCH;
  LOCAL T* w = tile + SQUARE;
  const u32 n_pairs = frame.n_blocks / 2, pair = (u32)GROUP_ID % n_pairs;
  const u64 begin = (u32)GROUP_ID / n_pairs * ROWS;
  const u64 end = turned[pair] == frame.step + 1 ? lesser(begin + ROWS, frame.leading) : begin;
  if (begin < end) EACH_OF(e, PAIR * PAIR) w[e] = turns[pair * PAIR * PAIR + e];
  for (u64 first = begin; first < end; first += PAIR) {
    load_rows(tile, a, frame, pair, first, end);
    BARRIER();
    EACH_OF(e, PAIR * PAIR / 4) {
      const u32 row = e % PAIR, col = e / PAIR * 4;
      T sums[4] = {0, 0, 0, 0};
      for (u32 k = 0; k < PAIR; ++k) {
        const T x = IN(tile, row, k);
        _Pragma("unroll") for (u32 c = 0; c < 4; ++c) sums[c] = fma(x, w[(col + c) * PAIR + k], sums[c]);
      }
      _Pragma("unroll") for (u32 c = 0; c < 4; ++c) a[column_at(frame, pair, col + c) + first + row] = sums[c];
    }
    BARRIER();
  }
}
)";

// The first `n_rows` of each column are made orthogonal. `leading` is a multiple of 32.
FUSEMAT_SHARED_STRUCT(JacobiFrame, u64 n_rows, leading; u32 n_blocks, step;);

template <class T>
struct Jacobi {
  using Frame = JacobiFrame;

  static constexpr uword block = 16;
  static constexpr uword pair = 2 * block;

  static uword local_bytes(uword /*size*/) { return (2 * (pair + 1) + 2) * pair * sizeof(T); }

  static constexpr void write_shared(Writer& out) {
    write_tiles<Types<T>>(out);
    out << Frame::text << jacobi_text;
  }
};

template <class T>
struct FindTurns : Jacobi<T> {
  static constexpr const char* name = "find_turns";
  static constexpr u32 n_written = 2;

  static constexpr void write(Writer& out) {
    Jacobi<T>::write_shared(out);
    out << find_turns_text;
  }
};

template <class T>
struct ApplyTurns : Jacobi<T> {
  static constexpr const char* name = "apply_turns";
  static constexpr u32 n_written = 1;

  static constexpr unsigned rows = 128;

  static constexpr void write(Writer& out) {
    Jacobi<T>::write_shared(out);
    out << "#define ROWS " << rows << "\n" << apply_turns_text;
  }
};

}  // namespace fusemat::detail::groups
