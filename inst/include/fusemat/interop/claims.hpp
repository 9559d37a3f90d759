// Checks the size in the header of a binary file. Armadillo makes room for that before it reads.
#pragma once

#include <istream>
#include <string>

#include "text_records.hpp"

namespace fusemat::detail {

/// Passes over a matrix, a cube, an image or a field of those, in a stream that has this `end`.
inline void skip_claimed(std::istream& in, std::istream::pos_type end, bool is_in_field = false) {
  std::string mark;
  in >> mark;
  const bool is_field = !is_in_field && text::begins(mark, "ARMA_FL");
  const bool has_slices = text::begins(mark, "ARMA_CUB") || text::begins(mark, "ARMA_FL3");
  double claimed = 1;
  for (int n_sides = has_slices ? 3 : 2; n_sides > 0; --n_sides) {
    for (std::string comment; (in >> std::ws).peek() == '#';) std::getline(in, comment);
    long long side = -1;
    if (!(in >> side) || side < 0) throw text::Fault{0, "its header has no size"};
    claimed *= static_cast<double>(side);
  }
  // The mark of an array ends in the bytes of an element.
  if (!is_field && text::begins(mark, "ARMA_")) claimed *= mark.back() - '0';
  if (claimed < 0 || claimed > static_cast<double>(end - in.tellg())) {
    throw text::Fault{0, "it is shorter than its header says"};
  }
  if (!is_field) in.seekg(static_cast<std::streamoff>(claimed) + 1, std::istream::cur);
  for (; is_field && claimed > 0; --claimed) skip_claimed(in, end, true);
}

/// Throws a `text::Fault` if the stream is too short. One that cannot seek is let through.
inline void require_claimed_bytes(std::istream& in) {
  const auto start = in.tellg();
  if (start < 0) return;
  const auto end = in.seekg(0, std::istream::end).tellg();
  skip_claimed(in.seekg(start), end);
  in.clear();
  in.seekg(start);
}

}  // namespace fusemat::detail
