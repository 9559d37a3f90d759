// A matrix or a cube on its way to or from a file.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "../containers/number_text.hpp"
#include "../expr/nodes.hpp"
#include "../expr/size.hpp"
#include "file_names.hpp"

namespace fusemat::detail::files {

using text::Fault;

/// A matrix has one slice.
template <class T>
struct Contents {
  SizeCube size;
  std::vector<T> values;              // column by column
  std::optional<Leaf<T>> array = {};  // or on a device, from which a binary file takes pieces

  /// Where the `i`th value of a text is, which goes row by row.
  uword place_in_text(uword i) const {
    const auto [rows, cols, slices] = size;
    return i / cols % rows + i % cols * rows + i / cols / rows * rows * cols;
  }

  /// The same for an image, which has all the slices of a pixel together.
  uword place_in_image(uword i) const {
    return place_in_text(i / size.n_slices) + i % size.n_slices * size.n_rows * size.n_cols;
  }
};

/// Calls `move(piece, first, length)` for each piece of `n` values. A piece stays in the cache.
template <class T, class Move>
void in_pieces(uword n, const Move& move) {
  std::vector<T> piece(std::min<uword>(n, (1 << 18) / sizeof(T)));
  for (uword first = 0; first < n; first += piece.size())
    move(piece.data(), first, std::min<uword>(piece.size(), n - first));
}

/// Of a matrix.
template <class T>
Contents<T> turned(const Contents<T>& x) {
  Contents<T> result{SizeCube(x.size.n_cols, x.size.n_rows, 1), x.values};
  for (uword i = 0; i < x.values.size(); ++i) result.values[i] = x.values[x.place_in_text(i)];
  return result;
}

/// The first word of Armadillo's own formats, but for the element's type.
template <bool is_cube>
std::string kind_mark(Format format) {
  return std::string(is_cube ? "ARMA_CUB_" : "ARMA_MAT_") +
         (format == Format::arma_ascii ? "TXT_" : "BIN_");
}

template <class T>
std::string type_mark() {
  return std::string(!std::is_integral_v<T> ? "FN00"
                     : std::is_signed_v<T>  ? "IS00"
                                            : "IU00") +
         static_cast<char>('0' + sizeof(T));
}

constexpr bool is_table(Format format) {
  return format == Format::csv_ascii || format == Format::ssv_ascii;
}

constexpr bool is_binary(Format format) {
  return format == Format::arma_binary || format == Format::raw_binary;
}

constexpr bool is_hdf5(Format format) {
  return format == Format::hdf5_binary || format == Format::hdf5_binary_trans;
}

template <bool is_cube>
[[noreturn]] void refuse_format(Format format) {
  if (is_hdf5(format)) {
    throw Fault{0, "HDF5 needs Armadillo, a file's name, and arma::hdf5_binary as the format"};
  }
  throw Fault{0, is_cube ? "that format is not for cubes" : "that format is not for matrices"};
}

}  // namespace fusemat::detail::files
