// Runs a routine on the device that holds its arrays.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../kernels/routine.hpp"
#include "../simd/instruction_sets.hpp"

namespace fusemat::detail {

inline void run_call(const Routine& routine, const Call& call) {
  check(api().run(&routine, &call));
}

template <class R, class Run = decltype(&R::run)>
class Runner;

template <class R, class... Parameters>
class Runner<R, void (R::*)(std::uint64_t, Parameters...)> {
  static constexpr std::uint32_t n_buffers = (std::is_pointer_v<Parameters> + ... + 0);
  static_assert(n_buffers >= 1 && n_buffers <= max_routine_buffers);

  template <class P>
  using Given = std::conditional_t<std::is_pointer_v<P>, Buffer*, P>;

 public:
  static void launch(uword n_units, uword unit_cost, Given<Parameters>... given) {
    if (n_units > 0) prepare(run_call, n_units, unit_cost, given...);
  }

  /// Gives `use` the routine and its call.
  template <class Use>
  static FUSEMAT_HIDDEN void prepare(const Use& use, uword n_units, uword unit_cost,
                                     Given<Parameters>... given) {
    static constexpr HostRoutine wide = on_host<simd::Avx2>;
    static constexpr Routine routine{
        {"routine", text_by<RoutineSource<R>>.chars, routine_shape, routine_shape},
        {on_host<simd::Baseline>, wide, wide}};
    Buffer* buffers[n_buffers];
    Value values[sizeof...(Parameters)];
    Call call{n_units, std::max(unit_cost, uword{1}), buffers, values, 0, 0, only_read()};
    const auto add = [&](const auto& argument) {
      if constexpr (std::is_pointer_v<std::decay_t<decltype(argument)>>) {
        buffers[call.n_buffers++] = argument;
      } else {
        values[call.n_values++] = {&argument, sizeof argument};
      }
    };
    (add(given), ...);
    use(routine, call);
  }

  static FUSEMAT_INLINE void run(uword begin, uword end, void* const* buffers,
                                 const Value* values) {
    unpack(begin, end, buffers, values, std::index_sequence_for<Parameters...>());
  }

 private:
  static constexpr std::uint32_t only_read() {
    std::uint32_t bits = 0;
    std::uint32_t next = 1;
    ((bits |= std::is_const_v<std::remove_pointer_t<Parameters>> ? next : 0, next *= 2), ...);
    return bits;
  }

  template <class Set>
  static constexpr HostRoutine on_host =
      Set::template run<Runner, uword, uword, void* const*, const Value*>;

  template <class P, std::size_t index>
  static FUSEMAT_INLINE P argument(void* const* buffers, const Value* values) {
    static_assert(std::is_pointer_v<P> == (index < n_buffers), "arrays come before scalars");
    if constexpr (std::is_pointer_v<P>) {
      return static_cast<P>(buffers[index]);
    } else {
      P value;
      std::memcpy(&value, values[index - n_buffers].data, sizeof value);
      return value;
    }
  }

  template <std::size_t... Index>
  static FUSEMAT_INLINE void unpack(uword begin, uword end, void* const* buffers,
                                    const Value* values, std::index_sequence<Index...> /*all*/) {
    loop(begin, end, argument<Parameters, Index>(buffers, values)...);
  }

  static FUSEMAT_INLINE void loop(uword begin, uword end, Parameters... arguments) {
    for (uword unit = begin; unit < end; ++unit) R().run(unit, arguments...);
  }
};

/// `run_routine<R>(n_units, unit_cost, buffers..., scalars...)`; `Call` describes the first two.
template <class R>
inline constexpr auto run_routine = Runner<R>::launch;

/// How many of `n` neighbours one unit should take on the buffer's device.
inline uword span_on(const Buffer* buffer, uword n) {
  return is_on_host_side(buffer) ? std::min(host_grain, n) : 1;
}

}  // namespace fusemat::detail
