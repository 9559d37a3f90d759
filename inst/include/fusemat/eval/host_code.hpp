// Runs the host's side of a primitive: plain C++, on the memory of its arrays.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/compiler.hpp"
#include "../expr/nodes.hpp"
#include "../simd/instruction_sets.hpp"

// For a function that an instruction set's `run` must take in. GCC flattens all that `run` calls,
// but for what lies below a function that is always inlined. Clang goes only one call deep.
#ifdef __clang__
#define FUSEMAT_IN_RUN FUSEMAT_INLINE
#else
#define FUSEMAT_IN_RUN
#endif

namespace fusemat::detail::host {

/// A buffer as an array that is written, or only read if `T` is const.
template <class T>
struct Array {
  Buffer* buffer;
};

template <class T>
Array<const T> reading(const Leaf<T>& x) {
  return {x.buffer()};
}

template <class T>
Array<T> writing(const Leaf<T>& x) {
  return {x.buffer()};
}

template <class Body, class Set, class... T>
struct Units {
  static FUSEMAT_IN_RUN void run(uword begin, uword end, void* const* buffers,
                                 const Value* values) {
    loop(*static_cast<const Body*>(values->data), begin, end, buffers,
         std::index_sequence_for<T...>());
  }

  /// With its own copy of the body, which the compiler knows that no store changes.
  template <std::size_t... Index>
  static FUSEMAT_IN_RUN void loop(const Body body, uword begin, uword end, void* const* buffers,
                                  std::index_sequence<Index...> /*all*/) {
    for (uword unit = begin; unit < end; ++unit) {
      if constexpr (std::is_invocable_v<const Body&, uword, T*...>) {
        body(unit, static_cast<T*>(buffers[Index])...);
      } else {
        body(unit, static_cast<T*>(buffers[Index])..., Set());
      }
    }
  }
};

template <class Body, class Set, class... T>
inline constexpr HostRoutine units_in =
    Set::template run<Units<Body, Set, T...>, uword, uword, void* const*, const Value*>;

/// Calls `body(unit, pointers...)` for each unit, in any order and at once. It may also take the
/// instruction set that it is compiled for, and must not throw. The first array has elements, and
/// is on the host's side. A unit visits about `unit_cost` elements.
template <class Body, class... T>
FUSEMAT_HIDDEN void for_units(uword n_units, uword unit_cost, const Body& body,
                              Array<T>... arrays) {
  static_assert(sizeof...(T) <= max_routine_buffers);
  if (n_units == 0) return;
  static constexpr HostRoutine wide = units_in<Body, simd::Avx2, T...>;
  static constexpr Routine routine{{}, {units_in<Body, simd::Baseline, T...>, wide, wide}};
  Buffer* const buffers[] = {arrays.buffer...};
  const Value value{&body, sizeof body};
  Call call{n_units, std::max(unit_cost, uword{1}), buffers, &value, 0, 1};
  for (const bool is_read : {std::is_const_v<T>...}) {
    call.only_read |= std::uint32_t{is_read} << call.n_buffers++;
  }
  check(api().run(&routine, &call));
}

}  // namespace fusemat::detail::host
