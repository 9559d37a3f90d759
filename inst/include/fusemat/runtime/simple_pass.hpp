// Gives a pass the longest runs that its operands allow, before any device sees it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "api.hpp"

namespace fusemat::detail {

class SimplePass {
 public:
  /// `target` is null for a reduction.
  SimplePass(const Pass& pass, const Operand* target) : pass_(pass) {
    pass_.inputs = operands_;
    Operand* end = std::copy_n(pass.inputs, pass.n_inputs, operands_);
    if (target != nullptr) *end++ = *target;

    if (pass_.n_rows == 1) {
      std::swap(pass_.n_rows, pass_.n_cols);
      for (Operand* x = operands_; x != end; ++x) x->row_step = x->col_step;
    }
    const auto is_one_run = [&](const Operand& x) {
      return x.col_step == x.row_step * pass_.n_rows;
    };
    if (std::all_of(operands_, end, is_one_run)) pass_.n_rows *= std::exchange(pass_.n_cols, 1);
  }

  SimplePass(const SimplePass&) = delete;
  SimplePass& operator=(const SimplePass&) = delete;

  const Pass& pass() const { return pass_; }
  const Operand& target() const { return operands_[pass_.n_inputs]; }

 private:
  Pass pass_;
  Operand operands_[max_inputs + 1];
};

}  // namespace fusemat::detail
