// Questions that one element can answer. The host reads growing parts until one does. A device
// reads everything once, since each part would cost it a launch and a wait.
#pragma once

#include <algorithm>
#include <type_traits>

#include "../abi/client.hpp"
#include "../abi/pass.hpp"
#include "../expr/build.hpp"
#include "reduce.hpp"

namespace fusemat::detail {

inline bool repays_parts(const Pass& pass) {
  const auto is_at_hand = [](const Operand& x) { return !x.buffer || readable(x.buffer); };
  return pass.n_rows * pass.n_cols > 512 && readable(first_buffer(pass)) != nullptr &&
         std::all_of(pass.inputs, pass.inputs + pass.n_inputs, is_at_hand);
}

inline Pass leading_part(Pass pass, uword n_rows, uword n_cols) {
  pass.n_rows = std::min(pass.n_rows, n_rows);
  pass.n_cols = std::min(pass.n_cols, n_cols);
  return pass;
}

/// Each part is read again with the next, so they grow fast.
template <class Test>
bool found_from_start(const Pass& pass, const Test& test) {
  if (!is_vector(SizeMat(pass.n_rows, pass.n_cols)) && test(leading_part(pass, 8, 8))) return true;
  const uword n = pass.n_rows * pass.n_cols;
  uword share = 1;
  while (n / share >= 1024) share *= 16;
  for (; share > 1; share /= 16) {
    if (test(leading_part(pass, n / share, divide_up(n / share, pass.n_rows)))) return true;
  }
  return test(pass);
}

/// Whether `test` holds for any of some passes that together cover this one. They have other
/// offsets unless they must all begin `from_start`, as those with index maps do.
template <class Test>
bool found_in_parts(const Pass& pass, const Test& test, bool from_start = false) {
  if (!repays_parts(pass)) return test(pass);
  bool is_one_run = true;
  for (const Operand* x = pass.inputs; x != pass.inputs + pass.n_inputs; ++x) {
    from_start = from_start || x->map != nullptr;
    is_one_run = is_one_run && x->col_step == x->row_step * pass.n_rows;
  }
  if (from_start) return found_from_start(pass, test);

  const uword n = pass.n_rows * pass.n_cols;
  const uword height = is_one_run ? n : pass.n_rows;
  OperandSlots<max_inputs> inputs;
  Pass part = pass;
  part.inputs = inputs.at;
  for (uword done = 0; done < n; done += part.n_rows * part.n_cols) {
    const uword wanted = done == 0 ? 64 : done < 65536 ? 3 * done : done;
    const uword col = done < height ? 0 : done / height;
    const uword row = done - col * height;
    part.n_rows = std::min(wanted, height - row);
    part.n_cols = row > 0 || wanted < height ? 1 : std::min(wanted, n - done) / height;
    std::transform(pass.inputs, pass.inputs + pass.n_inputs, inputs.at, [&](Operand x) {
      x.offset += row * x.row_step + col * x.col_step;
      return x;
    });
    if (test(part)) return true;
  }
  return false;
}

/// Whether these ones and zeros have a one, for `Max`, or a zero, for `Min`.
template <class Reduction, class E>
bool reaches_end(const E& flags) {
  if (count(flags.size) == 0) return false;
  Arguments arguments;
  bind_all(flags, arguments);
  return found_in_parts(arguments.pass(flags.size), [](const Pass& part) {
    return (reduce_pass<Reduction, E>(part) != 0) == std::is_same_v<Reduction, Max>;
  });
}

template <class E>
bool ever(const E& flags) {
  return reaches_end<Max>(flags);
}

template <class E>
bool ever_not(const E& flags) {
  return reaches_end<Min>(flags);
}

/// The `Max` or `Min` of each line of ones and zeros, from their beginnings if those settle all.
template <class Reduction, class E>
Leaf<ElementOf<E>> reduce_flags(const E& flags, Dim along) {
  if (count(flags.size) == 0) return reduce<Reduction>(flags, along);
  using Opposite = std::conditional_t<std::is_same_v<Reduction, Max>, Min, Max>;
  Arguments arguments;
  bind_all(flags, arguments);
  const Pass pass = arguments.pass(flags.size);
  const uword n = flags.size[along.dim];
  for (uword length = 2; length <= n / 8 && repays_parts(pass); length *= 16) {
    const Pass part = along.dim == 0 ? leading_part(pass, length, pass.n_cols)
                                     : leading_part(pass, pass.n_rows, length);
    auto results = reduce_pass<Reduction, E>(part, along);
    if (!reaches_end<Opposite>(results)) return results;
  }
  return reduce_pass<Reduction, E>(pass, along);
}

}  // namespace fusemat::detail
