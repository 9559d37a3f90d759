// The run-time half of an expression: the buffers, strides and scalars that its formula is given.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "../expr/size.hpp"
#include "../runtime/api.hpp"
#include "../runtime/client.hpp"

namespace fusemat::detail {

/// An input is a pointer and three strides; a scalar is at most a quarter of that.
inline constexpr unsigned scalars_per_input = 4;
inline constexpr unsigned max_scalars = max_inputs * scalars_per_input;

class Arguments {
 public:
  void add_input(const Operand& input, bool staged) {
    inputs_[n_inputs_] = input;
    inputs_[n_inputs_++].staged = staged;
  }

  /// `value` must outlive the launch.
  template <class T>
  void add_value(const T& value) {
    values_[n_values_++] = {&value, sizeof value};
  }

  void keep(OwnedBuffer temporary) { temporaries_.push_back(std::move(temporary)); }

  Pass pass(SizeMat size) const {
    return {size.n_rows, size.n_cols, inputs_, values_, n_inputs_, n_values_};
  }

 private:
  Operand inputs_[max_inputs];
  Value values_[max_scalars];
  std::uint32_t n_inputs_ = 0;
  std::uint32_t n_values_ = 0;
  std::vector<OwnedBuffer> temporaries_;
};

}  // namespace fusemat::detail
