// Index maps: how an element of a repeated, joined or reshaped matrix is found in its source.
//
// A map moves a cursor, which stands for a run of evenly spaced elements, and shortens the run to
// the part that stays evenly spaced. Its divisions are thus paid once for a run. The maps are
// compiled as C++ for the host and quoted for the devices.
#pragma once

#include <string_view>

#include "../abi/compiler.hpp"

#define FUSEMAT_MAPS(...)                                     \
  inline constexpr std::string_view maps_text = #__VA_ARGS__; \
  __VA_ARGS__

namespace fusemat::detail::maps {

using u64 = unsigned long long;
using s64 = long long;
using Table = const u64*;

// clang-format off
FUSEMAT_MAPS(

// A run that is not `inside` its source has no elements to read, and is given zeros.
typedef struct { u64 row, col, row_step, col_step, count; bool inside; } Cursor;

FUSEMAT_INLINE Cursor cursor_at(u64 row, u64 col, u64 count, bool turned) {
  Cursor c;
  c.row = turned ? col : row;
  c.col = turned ? row : col;
  c.row_step = turned ? 0 : 1;
  c.col_step = turned ? 1 : 0;
  c.count = count;
  c.inside = true;
  return c;
}

// How many of x, x + step and so on, up to `most`, lie as x does: below 0, below n, or beyond.
FUSEMAT_INLINE u64 steps_alike(u64 x, u64 step, u64 n, u64 most) {
  const bool up = (s64)step > 0;
  const bool below = (s64)x < 0;
  if (step == 0 || most == 1 || (up ? !below && x >= n : below)) return most;
  const u64 room = up ? (below ? 0 : n) - 1 - x : x - (x >= n ? n : 0);
  const u64 stride = up ? step : 0 - step;
  if (room >= (most - 1) * stride) return most;
  return (stride == 1 ? room : room / stride) + 1;
}

FUSEMAT_INLINE Cursor within(Cursor c, u64 rows, u64 cols) {
  c.count = steps_alike(c.row, c.row_step, rows, steps_alike(c.col, c.col_step, cols, c.count));
  return c;
}

FUSEMAT_INLINE Cursor map_affine(Cursor c, u64 row, u64 row_by_row, u64 row_by_col,
                                 u64 col, u64 col_by_row, u64 col_by_col) {
  Cursor to = c;
  to.row = row + row_by_row * c.row + row_by_col * c.col;
  to.col = col + col_by_row * c.row + col_by_col * c.col;
  to.row_step = row_by_row * c.row_step + row_by_col * c.col_step;
  to.col_step = col_by_row * c.row_step + col_by_col * c.col_step;
  return to;
}

// The source has this size, and lies with its first element at (row, col).
FUSEMAT_INLINE Cursor map_window(Cursor c, u64 row, u64 col, u64 rows, u64 cols) {
  c.row -= row;
  c.col -= col;
  c.inside = c.row < rows && c.col < cols;
  return within(c, rows, cols);
}

// Keeps `width` diagonals, from the `lowest` up.
FUSEMAT_INLINE Cursor map_band(Cursor c, u64 lowest, u64 width) {
  const u64 diagonal = c.col - c.row - lowest;
  c.inside = diagonal < width;
  c.count = steps_alike(diagonal, c.col_step - c.row_step, width, c.count);
  return c;
}

// The source has this size and repeats without end, from its element (row, col).
FUSEMAT_INLINE Cursor map_wrap(Cursor c, u64 row, u64 col, u64 rows, u64 cols) {
  c.row += row;
  c.col += col;
  if (c.row >= rows) c.row %= rows;
  if (c.col >= cols) c.col %= cols;
  if (rows == 1) c.row_step = 0;
  if (cols == 1) c.col_step = 0;
  return within(c, rows, cols);
}

// Each element of the source covers a block of this size.
FUSEMAT_INLINE Cursor map_stretch(Cursor c, u64 rows, u64 cols) {
  if (rows > 1) {
    c.count = steps_alike(c.row % rows, c.row_step, rows, c.count);
    c.row /= rows;
    c.row_step = 0;
  }
  if (cols > 1) {
    c.count = steps_alike(c.col % cols, c.col_step, cols, c.count);
    c.col /= cols;
    c.col_step = 0;
  }
  return c;
}

// The `n` elements of a source with `rows` rows fill columns of `height`, in order.
FUSEMAT_INLINE Cursor map_reflow(Cursor c, u64 height, u64 rows, u64 n) {
  const u64 index = c.row + c.col * height;
  const u64 step = c.row_step + c.col_step * height;
  c.inside = index < n;
  c.count = steps_alike(index, step, n, c.count);
  if (!c.inside) return c;
  c.col = index < rows ? 0 : index / rows;
  c.row = index - c.col * rows;
  c.row_step = rows == 1 || step == rows ? 0 : step;
  c.col_step = rows == 1 ? step : step == rows ? 1 : 0;
  c.count = steps_alike(c.row, c.row_step, rows, c.count);
  return c;
}

// Takes `cols` columns of every `period`, as a part of a cube does of each slice.
FUSEMAT_INLINE Cursor map_pages(Cursor c, u64 cols, u64 period) {
  const u64 page = c.col / cols;
  c.count = steps_alike(c.col - page * cols, c.col_step, cols, c.count);
  c.col += page * (period - cols);
  return c;
}

// Pages of `rows` rows lie one below another. In the source they begin `period` columns apart, and
// the columns of each are `step` apart.
FUSEMAT_INLINE Cursor map_stack(Cursor c, u64 rows, u64 step, u64 period) {
  const u64 page = c.row / rows;
  c.row -= page * rows;
  c.col = c.col * step + page * period;
  c.col_step = c.col_step * step + (rows == 1 ? c.row_step * period : 0);
  if (rows == 1) c.row_step = 0;
  c.count = steps_alike(c.row, c.row_step, rows, c.count);
  return c;
}

FUSEMAT_INLINE Cursor map_pick_rows(Cursor c, Table rows) {
  c.row = rows[c.row];
  if (c.row_step != 0) c.count = 1;
  return c;
}

FUSEMAT_INLINE Cursor map_pick_cols(Cursor c, Table cols) {
  c.col = cols[c.col];
  if (c.col_step != 0) c.count = 1;
  return c;
}

)
// clang-format on

/// A map takes some words or one table.
struct Info {
  std::string_view name;
  unsigned n_words;
  unsigned n_tables;
};

#define FUSEMAT_MAP(Name, function, n_words, n_tables)        \
  struct Name {                                               \
    static constexpr Info info{#function, n_words, n_tables}; \
    template <class... Arguments>                             \
    static FUSEMAT_INLINE Cursor apply(Arguments... given) {  \
      return function(given...);                              \
    }                                                         \
  };
FUSEMAT_MAP(Affine, map_affine, 6, 0)
FUSEMAT_MAP(Window, map_window, 4, 0)
FUSEMAT_MAP(Band, map_band, 2, 0)
FUSEMAT_MAP(Wrap, map_wrap, 4, 0)
FUSEMAT_MAP(Stretch, map_stretch, 2, 0)
FUSEMAT_MAP(Reflow, map_reflow, 3, 0)
FUSEMAT_MAP(Pages, map_pages, 2, 0)
FUSEMAT_MAP(Stack, map_stack, 3, 0)
FUSEMAT_MAP(PickRows, map_pick_rows, 0, 1)
FUSEMAT_MAP(PickCols, map_pick_cols, 0, 1)
#undef FUSEMAT_MAP

/// Maps in the order that they apply.
template <class... Maps>
struct List {
  static constexpr unsigned size = sizeof...(Maps);
  static constexpr unsigned n_words = (Maps::info.n_words + ... + 0);
  static constexpr unsigned n_tables = (Maps::info.n_tables + ... + 0);
  static constexpr Info infos[] = {Maps::info..., {}};

  template <class Map>
  using Then = List<Maps..., Map>;
};

}  // namespace fusemat::detail::maps

#undef FUSEMAT_MAPS
