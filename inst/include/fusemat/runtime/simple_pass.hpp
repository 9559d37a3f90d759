// Gives a pass the longest runs that its operands allow, before any device sees it.
#pragma once

#include <algorithm>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/pass.hpp"

namespace fusemat::detail {

/// A copy of a pass that can be laid out in another way.
class SimplePass {
 public:
  SimplePass() = default;
  SimplePass(const SimplePass&) = delete;
  SimplePass& operator=(const SimplePass&) = delete;

  /// `target` is null for a reduction.
  void copy(const Pass& pass, const Operand* target) {
    pass_ = pass;
    pass_.inputs = operands_;
    end_ = std::copy_n(pass.inputs, pass.n_inputs, operands_);
    if (target != nullptr) *end_++ = *target;
  }

  void lengthen() {
    if (pass_.n_rows == 1) turn();
    if (is_one_run()) regroup(pass_.n_cols);
  }

  void turn() {
    std::swap(pass_.n_rows, pass_.n_cols);
    pass_.turned = !pass_.turned;
    for (Operand* x = operands_; x != end_; ++x) {
      if (x->map == nullptr) std::swap(x->row_step, x->col_step);
    }
  }

  /// Whether each column of each operand goes on where the one before it ends.
  bool is_one_run() const {
    return std::all_of<const Operand*>(operands_, end_, [&](const Operand& x) {
      return x.map == nullptr && x.col_step == x.row_step * pass_.n_rows;
    });
  }

  /// Makes every `n` columns one, and drops the rest. This and the next need one run.
  void regroup(uword n) {
    pass_.n_rows *= n;
    pass_.n_cols /= n;
    for (Operand* x = operands_; x != end_; ++x) x->col_step *= n;
  }

  void keep_last_columns(uword n) {
    for (Operand* x = operands_; x != end_; ++x) x->offset += (pass_.n_cols - n) * x->col_step;
    pass_.n_cols = n;
  }

  const Pass& pass() const { return pass_; }
  const Operand& target() const { return operands_[pass_.n_inputs]; }

 private:
  Pass pass_{};
  OperandSlots<max_inputs + 1> slots_;
  Operand* const operands_ = slots_.at;
  Operand* end_ = operands_;
};

}  // namespace fusemat::detail
