// The run-time half of an expression: the buffers, strides and scalars that its formula is given.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/pass.hpp"
#include "../expr/size.hpp"

namespace fusemat::detail {

class Arguments {
 public:
  void add_input(const Operand& input, bool staged) {
    inputs_.at[n_inputs_] = input;
    inputs_.at[n_inputs_++].staged = staged;
  }

  /// `value` must outlive the launch.
  template <class T>
  void add_value(const T& value) {
    values_[n_values_++] = {&value, sizeof value};
  }

  void add_words(const uword* words, unsigned n) {
    std::copy_n(words, n, words_ + n_words_);
    n_words_ += n;
  }
  void add_table(Buffer* table) { tables_[n_tables_++] = table; }

  std::uint32_t n_words() const { return n_words_; }
  std::uint32_t n_tables() const { return n_tables_; }

  /// The input that was added last becomes the target. Its words and tables stay.
  Operand take_target() { return inputs_.at[--n_inputs_]; }

  void keep(OwnedBuffer temporary) { temporaries_.push_back(std::move(temporary)); }

  Pass pass(SizeMat size) const {
    return {size.n_rows, size.n_cols, inputs_.at, values_,  n_inputs_,
            n_values_,   words_,      tables_,    n_words_, n_tables_};
  }

 private:
  OperandSlots<max_inputs> inputs_;
  Value values_[max_arguments];
  uword words_[max_arguments];
  Buffer* tables_[max_arguments];
  std::uint32_t n_words_ = 0;
  std::uint32_t n_tables_ = 0;
  std::uint32_t n_inputs_ = 0;
  std::uint32_t n_values_ = 0;
  std::vector<OwnedBuffer> temporaries_;
};

}  // namespace fusemat::detail
