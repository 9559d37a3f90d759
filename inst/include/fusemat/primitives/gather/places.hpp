// Some elements of an array, by strides and by tables of indices.
#pragma once

#include <memory>

#include "../../abi/api.hpp"
#include "../../expr/size.hpp"

namespace fusemat::detail {

/// A twin that nothing writes to.
using SharedBuffer = std::shared_ptr<Buffer>;

/// Element (r, c) is number `offset + r * row_step + c * col_step` of the array. With a table of
/// 32-bit indices from 1 for its rows, `r` is first looked up there, and likewise `c`. One below 1
/// names no element.
struct Places {
  SizeMat size;
  uword offset = 0;
  uword row_step = 1;
  uword col_step = 0;
  SharedBuffer rows = nullptr;
  SharedBuffer cols = nullptr;
  bool rows_repeat = false;  // so that one unit must write each column, in order

  bool operator==(const Places& x) const {
    return size == x.size && offset == x.offset && row_step == x.row_step &&
           col_step == x.col_step && rows == x.rows && cols == x.cols;
  }
};

}  // namespace fusemat::detail
