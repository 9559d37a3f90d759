// The general kernel on the host: each instruction is one of the library's own loops, run on a
// block that stays in the first-level cache.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <type_traits>

#include <fusemat/simd/halves.hpp>
#include <fusemat/simd/loops.hpp>

#include "operations.h"
#include "program.h"
#include "types.h"

namespace fusemat::r {

template <class T, class Set>
class HostInterpreter {
 public:
  static void run(void* out, const void* const* inputs, const sword* ahead, const Value* values,
                  uword n, Output output) {
    const auto& program = *static_cast<const Program*>(values[0].data);
    alignas(64) T constants[Program::max_constants][block];
    for (unsigned i = 0; i < program.n_constants; ++i) {
      const Value value{reinterpret_cast<const T*>(&program.constants) + i, sizeof(T)};
      loop<Parameter<T>>(constants[i], nullptr, nullptr, &value, std::min(n, block), Output::store);
    }
    for (uword done = 0; done < n; done += block) {
      run_block(program, constants, inputs, ahead, out, done, std::min(block, n - done), output);
    }
  }

 private:
  static constexpr uword block = 1024 / sizeof(T);
  static constexpr bool is_wide = sizeof(T) == 8;

  using X = Input<T, false>;
  using Whole = Input<std::int32_t, false>;

  template <class Formula>
  static constexpr HostLoop loop = simd::host_loop<Formula, Set>;

  template <class... Ops>
  static constexpr std::array<HostLoop, sizeof...(Ops)> loops_of(OperationList<Ops...> /*all*/) {
    return {loop<std::conditional_t<Ops::row.arity == 1, Apply<Ops, X>, Apply<Ops, X, X>>>...};
  }

  template <class... Ops>
  static constexpr std::array<bool, sizeof...(Ops)> find_slow(OperationList<Ops...> /*all*/) {
    return {(Step{Step::apply, type_of<T>, Ops::row}.is_long() || !is_common<Ops>() ||
             Ops::row.name == "sqrt" || Ops::row.name == "divide")...};
  }

  static sword distance(const void* from, const void* to) {
    return static_cast<sword>(reinterpret_cast<std::uintptr_t>(to) -
                              reinterpret_cast<std::uintptr_t>(from));
  }

  static void run_block(const Program& program, const T (*constants)[block],
                        const void* const* inputs, const sword* ahead, void* out, uword first,
                        uword n, Output output) {
    static constexpr auto loops = loops_of(Operations());
    static constexpr auto slow = find_slow(Operations());
    unsigned next_input = 0;
    alignas(64) T memory[Program::n_registers][block];
    const T* registers[Program::n_registers] = {};  // into `memory`, an input or a constant
    sword leads[Program::n_registers] = {};         // only an input is prefetched
    const T* last = nullptr;
    sword lead = 0;
    for (unsigned i = 0; i < program.length; ++i) {
      const Opcode op = program.code[i] >> 9;
      const unsigned target = program.code[i] >> 6 & 7;
      const unsigned operand = program.code[i] & 63;
      T* own = memory[target];
      last = own;
      lead = 0;
      if (op == Program::load) {
        last =
            load(own, inputs[operand], ahead[operand], program.storage_of_input(operand), first, n);
        if (last != own) lead = ahead[operand];
      } else if (op == Program::constant) {
        last = constants[operand];
      } else if (op == round_to_float) {
        const T* x = registers[operand >> 3];
        for (uword k = 0; k < n; ++k) own[k] = x[k] == x[k] ? static_cast<float>(x[k]) : x[k];
      } else if (op == round_to_half || op == round_to_bfloat) {
        const unsigned storage = op == round_to_half ? Program::half : Program::bfloat;
        alignas(64) std::uint16_t codes[block];
        store(codes, registers[operand >> 3], 0, storage, 0, n, Output::store);
        load(own, codes, 0, storage, 0, n);
      } else if (op == is_not_a_number) {
        const T* x = registers[operand >> 3];
        for (uword k = 0; k < n; ++k) own[k] = x[k] != x[k] && !is_na(x[k]) ? 1 : 0;
      } else {
        const void* operands[] = {registers[operand >> 3], registers[operand & 7]};
        sword own_leads[] = {leads[operand >> 3], leads[operand & 7]};
        // A slow instruction would leave memory idle, so it asks for a later block of an input.
        if (slow[op] && *own_leads == 0 && next_input < program.n_inputs) {
          const unsigned k = next_input++;
          const unsigned storage = program.storage_of_input(k);
          const uword bytes = storage == Program::computed_type ? sizeof(T)
                              : storage < Program::half         ? 4
                                                                : 2;
          const char* later =
              ahead_of(inputs[k], ahead[k] + static_cast<sword>((first + block) * bytes));
          if (ahead[k] != 0) *own_leads = distance(*operands, later);
        }
        if (i + 1 == program.length && program.result == Program::computed_type) {
          return loops[op](static_cast<T*>(out) + place_of(first, output), operands, own_leads,
                           nullptr, n, output);
        }
        loops[op](own, operands, own_leads, nullptr, n, Output::store);
      }
      registers[target] = last;
      leads[target] = lead;
    }
    store(out, last, lead, program.result, first, n, output);
  }

  static const T* load(T* own, const void* input, sword ahead, unsigned storage, uword first,
                       uword n) {
    if (storage == Program::computed_type) return static_cast<const T*>(input) + first;
    if (storage == Program::whole) {
      const void* from = static_cast<const std::int32_t*>(input) + first;
      loop<Apply<ops::r_from_int_op, Convert<T, Whole>>>(own, &from, &ahead, nullptr, n,
                                                         Output::store);
    } else if (storage == Program::narrower) {
      std::transform(static_cast<const float*>(input) + first,
                     static_cast<const float*>(input) + first + n, own, to_double);
    } else {
      const void* from = static_cast<const std::uint16_t*>(input) + first;
      const HostLoop decode = storage == Program::half ? loop<simd::Decoded<Type::f16>>
                                                       : loop<simd::Decoded<Type::bf16>>;
      alignas(64) float floats[block];
      decode(is_wide ? static_cast<void*>(floats) : own, &from, &ahead, nullptr, n, Output::store);
      if constexpr (is_wide) load(own, floats, 0, Program::narrower, 0, n);
    }
    return own;
  }

  static void store(void* out, const T* x, sword ahead, unsigned storage, uword first, uword n,
                    Output output) {
    const void* from = x;
    if (storage == Program::computed_type) {
      loop<X>(static_cast<T*>(out) + place_of(first, output), &from, &ahead, nullptr, n, output);
    } else if (storage == Program::whole) {
      loop<Convert<std::int32_t, Apply<ops::r_to_int_op, X>>>(
          static_cast<std::int32_t*>(out) + first, &from, &ahead, nullptr, n, output);
    } else if (storage == Program::narrower) {
      std::transform(x, x + n, static_cast<float*>(out) + first, to_float);
    } else {
      const HostLoop encode = storage == Program::half ? loop<simd::Encoded<Type::f16>>
                                                       : loop<simd::Encoded<Type::bf16>>;
      alignas(64) float floats[block];
      if constexpr (is_wide) {
        alignas(64) T nearest[block];
        (storage == Program::half ? loop<Apply<Nearest<Type::f16>, X>>
                                  : loop<Apply<Nearest<Type::bf16>, X>>)(nearest, &from, &ahead,
                                                                         nullptr, n, Output::store);
        store(floats, nearest, 0, Program::narrower, 0, n, Output::store);
        from = floats;
      }
      encode(static_cast<std::uint16_t*>(out) + first, &from, &ahead, nullptr, n, output);
    }
  }
};

}  // namespace fusemat::r
