// Solvers of small slices on a GPU. A group has several slices, and each slice a team of
// work-items, whose members own its columns and then its right sides.
#pragma once

#include <algorithm>
#include <string_view>

#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "slices.hpp"

namespace fusemat::detail::groups {

// The group's area has its slices' columns, then `held` right sides for each slice, and then a note
// for each of those. In local memory columns are an odd step apart, so that neighbouring members
// meet in no bank. In device memory rows are runs, so that those members' accesses are neighbours.
inline constexpr std::string_view local_area_text = R"(
#define AREA LOCAL
#define GROUP_AREA (LOCAL T*)SCRATCH
#define AREA_BARRIER() BARRIER()
#define PLACE(row, col) ((row) + (col) * (team.n | 1))
)";

inline constexpr std::string_view global_area_text = R"(
#define AREA GLOBAL
#define GROUP_AREA work + GROUP_ID * team.width * ((team.n | 1) + 1)
#define AREA_BARRIER() GLOBAL_BARRIER()
#define PLACE(row, col) ((row) * team.width + (col))
)";

inline constexpr std::string_view team_text = R"(
// A work-item that has no slice is a member beyond every column.
typedef struct { u64 first_slice, slice; u32 n, size, member, n_slices, held, width, a, sides, x; } Team;

DEVICE Team team_in(SystemsFrame frame) {
  const u32 own = ITEM_ID / frame.team_size;
  Team team;
  team.first_slice = frame.first_slice + GROUP_ID * frame.per_group;
  team.slice = team.first_slice + own;
  team.n = frame.n;
  team.size = frame.team_size;
  team.n_slices = (u32)lesser(frame.per_group, frame.n_slices - team.first_slice);
  team.member = own < team.n_slices ? ITEM_ID % frame.team_size : 1u << 30;
  team.held = frame.held;
  team.width = frame.width;
  team.a = own * frame.n;
  team.sides = frame.per_group * frame.n;
  team.x = team.sides + own * frame.held + ITEM_ID % frame.team_size;
  return team;
}

#define A(row, col) area[PLACE(row, team.a + (col))]
#define X(row) area[PLACE(row, team.x)]
#define NOTE(col) area[team.width * (team.n | 1) + (col)]
#define EACH_OWN(j) for (u32 j = team.member; j < team.n; j += team.size)

// NaN counts as infinite.
DEVICE T larger(T a, T b) { return b <= a ? a : b == b ? b : (T)INFINITY; }

// `n_cols` columns of each slice from `first` on go to the area's from `to` on, `gap` for each slice.
DEVICE void load_columns(AREA T* area, Team team, u32 to, u32 gap, GLOBAL const T* data,
                         SliceLayout layout, u32 first, u32 n_cols) {
  const u64 start = layout.offset + team.first_slice * layout.step + first * layout.col_step;
  const bool is_down = layout.row_step == 1;
  const u32 size = team.n * n_cols, run = is_down ? team.n : n_cols;
  _Pragma("unroll 4") for (u32 e = ITEM_ID; e < team.n_slices * size; e += GROUP_SIZE) {
    const u32 s = e / size, low = e % size % run, high = e % size / run;
    const u32 i = is_down ? low : high, j = is_down ? high : low;
    area[PLACE(i, to + s * gap + j)] = data[start + s * layout.step + i * layout.row_step + j * layout.col_step];
  }
}

// The other way, to slices that have `all_cols`.
DEVICE void store_columns(AREA T* area, Team team, u32 from, u32 gap, GLOBAL T* out, u32 all_cols,
                          u32 first, u32 n_cols, bool turned) {
  const u32 size = team.n * n_cols;
  for (u32 e = ITEM_ID; e < team.n_slices * size; e += GROUP_SIZE) {
    const u32 s = e / size, rest = e % size, i = rest % team.n, j = rest / team.n;
    out[((team.first_slice + s) * all_cols + first) * team.n + rest] =
        area[PLACE(turned ? j : i, from + s * gap + (turned ? i : j))];
  }
}

DEVICE void swap_rows(AREA T* area, Team team, u32 col, u32 row, u32 other) {
  const T x = area[PLACE(row, col)], y = area[PLACE(other, col)];
  area[PLACE(row, col)] = y;
  area[PLACE(other, col)] = x;
}

DEVICE T column_norm(AREA T* area, Team team, u32 col) {
  T sum = 0;
  for (u32 i = 0; i < team.n; ++i) sum += fabs(area[PLACE(i, col)]);
  return sum;
}

// The first member gets the largest of those that hold a right side.
DEVICE T largest_in_team(AREA T* area, Team team, T own) {
  if (team.member < team.held) NOTE(team.x) = own;
  AREA_BARRIER();
  for (u32 i = 1; team.member == 0 && i < team.held; ++i) own = larger(own, NOTE(team.x + i));
  AREA_BARRIER();
  return own;
}

// Solves for the member's right side, by a triangle of the slice or, if `turned`, of its transpose.
DEVICE void substitute(AREA T* area, Team team, bool upper, bool unit, bool turned) {
  for (u32 step = 0; step < team.n; ++step) {
    const u32 i = upper ? team.n - 1 - step : step, known = upper ? i + 1 : 0;
    T sum = X(i);
    _Pragma("unroll 4") for (u32 p = known; p < known + step; ++p) {
      sum = fma(turned ? -A(p, i) : -A(i, p), X(p), sum);
    }
    X(i) = unit ? sum : sum / A(i, i);
  }
}

// With partial pivoting. The notes are the pivots' rows, and a column of zeros stays one.
DEVICE void factor_lu(AREA T* area, Team team) {
  for (u32 k = 0; k < team.n; ++k) {
    if (team.member == k % team.size) {
      T largest = fabs(A(k, k));
      u32 place = k;
      for (u32 i = k + 1; i < team.n; ++i) {
        const T own = fabs(A(i, k));
        place = own > largest ? i : place;
        largest = own > largest ? own : largest;
      }
      swap_rows(area, team, team.a + k, k, place);
      NOTE(team.a + k) = (T)place;
    }
    AREA_BARRIER();
    EACH_OWN(j) {
      if (j != k) swap_rows(area, team, team.a + j, k, (u32)NOTE(team.a + k));
      if (j > k && A(k, k) != 0) A(j, k) = A(j, k) / A(k, k);
    }
    AREA_BARRIER();
    EACH_OWN(j) if (j > k) {
      const T u = -A(k, j);
      u32 i = k + 1;
      // A compiler would not move a load before the store above it.
      for (; i + 4 <= team.n; i += 4) {
        T x[4];
        _Pragma("unroll") for (u32 r = 0; r < 4; ++r) x[r] = fma(A(i + r, k), u, A(i + r, j));
        _Pragma("unroll") for (u32 r = 0; r < 4; ++r) A(i + r, j) = x[r];
      }
      for (; i < team.n; ++i) A(i, j) = fma(A(i, k), u, A(i, j));
    }
  }
}

KERNEL void solve_slices(const SystemsFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                         GLOBAL T* soundness, GLOBAL T* work, GLOBAL const T* a, GLOBAL const T* b) {
  const Team team = team_in(frame);
  AREA T* area = GROUP_AREA;
  load_columns(area, team, 0, team.n, a, frame.a, 0, team.n);
  AREA_BARRIER();
)";

// The rest of the kernel, for each job.
inline constexpr std::string_view slice_job_texts[] = {
    // The right sides are those of `b`, and then the identity's, whose solution has the norm of the
    // inverse.
    R"(
  T norm = 0, of_inverse = 0;
  EACH_OWN(j) norm = larger(norm, column_norm(area, team, team.a + j));
  factor_lu(area, team);
  const u32 n_kept = frame.n_sides > 0 ? frame.n_sides : team.n;
  for (u32 first = 0; first < frame.n_sides + team.n; first += team.held) {
    const u32 side = first + team.member;
    if (first < frame.n_sides) {
      load_columns(area, team, team.sides, team.held, b, frame.b, first, (u32)lesser(team.held, frame.n_sides - first));
    }
    AREA_BARRIER();
    if (side < frame.n_sides + team.n) {
      for (u32 i = 0; side >= frame.n_sides && i < team.n; ++i) X(i) = i == side - frame.n_sides ? (T)1 : (T)0;
      for (u32 k = 0; side < n_kept && k < team.n; ++k) swap_rows(area, team, team.x, k, (u32)NOTE(team.a + k));
      substitute(area, team, false, true, false);
      substitute(area, team, true, false, false);
      const T own = column_norm(area, team, team.x);
      if (side >= frame.n_sides || !(own < (T)INFINITY)) of_inverse = larger(of_inverse, own);
    }
    AREA_BARRIER();
    if (first < n_kept) {
      store_columns(area, team, team.sides, team.held, out, n_kept, first, (u32)lesser(team.held, n_kept - first), false);
    }
    AREA_BARRIER();
  }
  norm = largest_in_team(area, team, norm);
  const T rcond = (T)1 / norm / largest_in_team(area, team, of_inverse);
  if (team.member == 0) soundness[team.slice] = rcond > 0 ? rcond : (T)0;
}
)",
    R"(
  T largest = 0;
  for (u32 first = 0; first < frame.n_sides; first += team.held) {
    const u32 n_cols = (u32)lesser(team.held, frame.n_sides - first);
    load_columns(area, team, team.sides, team.held, b, frame.b, first, n_cols);
    AREA_BARRIER();
    if (team.member < n_cols) {
      substitute(area, team, frame.upper != 0, false, false);
      largest = larger(largest, column_norm(area, team, team.x));
    }
    AREA_BARRIER();
    store_columns(area, team, team.sides, team.held, out, frame.n_sides, first, n_cols, false);
    AREA_BARRIER();
  }
  largest = largest_in_team(area, team, largest);
  if (team.member == 0) soundness[team.slice] = largest < (T)INFINITY ? (T)1 : (T)0;
}
)",
    // Reads the upper triangle. The notes are the diagonal as it was given, and each member finds
    // a row's root for itself.
    R"(
  EACH_OWN(j) NOTE(team.a + j) = A(j, j);
  for (u32 k = 0; k < team.n; ++k) {
    AREA_BARRIER();
    EACH_OWN(j) {
      T square = NOTE(team.a + k), sum = A(k, j);
      _Pragma("unroll 4") for (u32 p = 0; p < (j < k ? 0 : k); ++p) {
        const T above = A(p, k);
        square = fma(-above, above, square);
        sum = fma(-above, A(p, j), sum);
      }
      A(k, j) = j < k ? (T)0 : j == k ? sqrt(square) : sum / sqrt(square);
    }
  }
  AREA_BARRIER();
  store_columns(area, team, 0, team.n, out, team.n, 0, team.n, frame.upper == 0);
  T largest = 0;
  EACH_OWN(j) {
    for (u32 i = 0; i < team.n; ++i) X(i) = i == j ? sqrt(NOTE(team.a + j)) : (T)0;
    substitute(area, team, false, false, true);
    T squares = 0;
    for (u32 i = j; i < team.n; ++i) squares = fma(X(i), X(i), squares);
    largest = larger(largest, squares);
  }
  largest = largest_in_team(area, team, largest);
  if (team.member == 0) soundness[team.slice] = (T)1 / largest;
}
)",
    R"(
  factor_lu(area, team);
  EACH_OWN(j) {
    T x = fabs(A(j, j));
    for (u32 k = 0; j == 0 && k < team.n; ++k) x = (A(k, k) < 0) != ((u32)NOTE(team.a + k) != k) ? -x : x;
    out[team.slice * team.n + j] = x;
  }
}
)"};

// clang-format off
FUSEMAT_SHARED_STRUCT(SystemsFrame,
  SliceLayout a, b;
  u64 first_slice, n_slices;
  u32 n, n_sides, team_size, held, per_group, width, upper;
);
// clang-format on

template <class T, SliceJob job, bool is_local>
struct SolveSlices {
  static constexpr const char* name = "solve_slices";
  using Frame = SystemsFrame;
  static constexpr u32 n_written = 3;

  static uword local_bytes(uword size) { return is_local ? 120 * size : 0; }

  static constexpr void write(Writer& out) {
    write_words<Types<T>>(out);
    out << SliceLayout::text << Frame::text << (is_local ? local_area_text : global_area_text)
        << team_text << slice_job_texts[static_cast<int>(job)];
  }
};

/// Returns false, with nothing done, if a slice does not fit in local memory.
template <SliceJob job, bool is_local, class T>
bool solve_slices_in_area(const Solved<T>& out, const Systems<T>& x) {
  using Solve = SolveSlices<T, job, is_local>;
  const uword size = group_size<Solve>(out.slices.values.buffer());
  const uword n = x.n_rows();
  // A few right sides are solved in the same round as the identity's.
  const uword few_sides = std::min<uword>(x.n_sides(), job == SliceJob::solve ? 4 : 32);
  const uword team_size = std::min(job == SliceJob::substitute ? few_sides : n + few_sides, size);
  const uword held = job == SliceJob::pivots ? 0 : team_size;
  const uword column = (n | 1) + 1;
  const uword room = Solve::local_bytes(size) / sizeof(T);
  const uword per_group = std::min({size / team_size, x.n_slices(),
                                    is_local ? room / (column * (n + held)) : divide_up(size, n)});
  if (per_group == 0) return false;

  const uword width = round_up(per_group * (n + held), is_local ? 1 : 8);
  const uword steps = n * n * (2 * n + x.n_sides());
  const uword at_once = round_up(std::min(slices_in_launch(steps), x.n_slices()), per_group);
  const Leaf<T> work = is_local ? Leaf<T>{}
                                : new_array_beside<T>(out.slices.values,
                                                      SizeMat(column * width, at_once / per_group));
  const auto narrow = [](uword number) { return static_cast<u32>(number); };
  for (uword first = 0; first < x.n_slices(); first += at_once) {
    const uword n_slices = std::min(at_once, x.n_slices() - first);
    run<Solve>(divide_up(n_slices, per_group), size, n_slices * divide_up(steps, 4),
               {x.a.layout(), x.b.layout(), first, x.n_slices(), narrow(n), narrow(x.n_sides()),
                narrow(team_size), narrow(held), narrow(per_group), narrow(width), narrow(x.upper)},
               {out.slices.values.buffer(), out.soundness.buffer(), work.buffer(),
                x.a.values.buffer(), x.b.values.buffer()});
  }
  return true;
}

template <SliceJob job, class T>
void solve_slices(const Solved<T>& out, const Systems<T>& x) {
  if (!solve_slices_in_area<job, true>(out, x)) solve_slices_in_area<job, false>(out, x);
}

}  // namespace fusemat::detail::groups
