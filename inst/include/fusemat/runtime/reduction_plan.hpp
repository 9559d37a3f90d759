// Lays out a reduction so that the device sweeps long columns, whatever the shape of the matrix.
#pragma once

#include "../abi/api.hpp"
#include "../abi/types.hpp"
#include "device.hpp"
#include "simple_pass.hpp"

namespace fusemat::detail {

/// One or two launches, which leave `n_partials` arrays of `length` results between them.
class ReductionPlan {
 public:
  struct Part {
    SimplePass simple;
    Direction direction;
    uword n_partials;
  };

  ReductionPlan(Device& device, const Kernel& kernel, const Pass& pass, Direction direction)
      : length_(direction == Direction::down     ? pass.n_cols
                : direction == Direction::across ? pass.n_rows
                                                 : 1) {
    Part& main = add(pass, direction);
    // Short columns, taken `group` at a time, are long ones with that many partial results each.
    const uword group = power_of_two_below(1024 / pass.n_rows);
    const bool regrouped = direction == Direction::across && pass.n_rows > 1 && group > 2 &&
                           pass.n_cols >= 64 * group && main.simple.is_one_run();
    if (direction == Direction::whole) {
      main.simple.lengthen();
    } else if (regrouped) {
      main.simple.regroup(group);
      if (pass.n_cols % group > 0)
        add(pass, direction).simple.keep_last_columns(pass.n_cols % group);
    } else if (pass.n_rows < device.shortest_column(direction) && pass.n_cols > pass.n_rows) {
      main.simple.turn();
      main.direction = direction == Direction::down ? Direction::across : Direction::down;
    }
    for (Part* part = parts_; part != end(); ++part) {
      part->n_partials = device.count_partials(kernel, part->simple.pass(), part->direction);
    }
    if (regrouped) main.n_partials *= group;
  }

  uword length() const { return length_; }
  uword n_partials() const {
    return parts_[0].n_partials + (n_parts_ > 1 ? parts_[1].n_partials : 0);
  }

  const Part* begin() const { return parts_; }
  const Part* end() const { return parts_ + n_parts_; }

 private:
  Part& add(const Pass& pass, Direction direction) {
    Part& part = parts_[n_parts_++];
    part.simple.copy(pass, nullptr);
    part.direction = direction;
    return part;
  }

  uword length_;
  Part parts_[2];
  unsigned n_parts_ = 0;
};

}  // namespace fusemat::detail
