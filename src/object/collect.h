// Runs R's collector on behalf of device memory, which it cannot see.
#pragma once

#include <new>

#include <fusemat/abi/api.hpp>

#include "errors.h"

namespace fusemat::r {

/// Gives memory back if that is due, counting `bytes` more.
void make_room(uword bytes);

/// The cheap kind, which finds the values that have not lived through an earlier one.
void collect_young();

void collect_fully();

/// `guarded`, for an action that can be repeated, which it is after a collection if it lacks
/// memory.
template <class Action>
auto with_second_chance(const Action& action) -> decltype(action()) {
  return guarded([&] {
    try {
      return action();
    } catch (const std::bad_alloc&) {
      collect_fully();
      return action();
    }
  });
}

/// The same, for an operation that may allocate about `bytes`.
template <class Action>
auto with_memory(uword bytes, const Action& action) -> decltype(action()) {
  make_room(bytes);
  return with_second_chance(action);
}

}  // namespace fusemat::r
