// Pointers to a buffer's elements, for as long as it lives or for one visit.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/compiler.hpp"

namespace fusemat::detail {

FUSEMAT_RARE inline void* start_holding(Buffer* buffer, bool writes) {
  void* memory = nullptr;
  if (buffer != nullptr) check(api().hold(buffer, writes, &memory));
  return memory;
}

/// The buffer's first element, which from now on stays at that address in host memory. A `const`
/// one leaves a GPU its copy.
template <class T>
T* held(Buffer* buffer) {
  constexpr bool writes = !std::is_const_v<T>;
  void* const memory =
      (holds_on(buffer) & (writes ? to_write : to_read)) != 0 ? readable(buffer) : nullptr;
  return static_cast<T*>(memory != nullptr ? memory : start_holding(buffer, writes));
}

/// Null for no elements.
template <class T>
OwnedBuffer wrapped(T* memory, uword n_elem) {
  Buffer* buffer = nullptr;
  if (n_elem > 0) check(api().wrap(memory, n_elem * sizeof(T), &buffer));
  return OwnedBuffer(buffer);
}

/// Gives `use` the buffer's first element, of which only `part` may be reached.
template <class T, class Use>
void visit(Buffer* buffer, const Runs& part, const Use& use) {
  struct Visit {
    Buffer* buffer;
    ~Visit() {
      if (buffer != nullptr) api().end_visit(buffer);
    }
  };
  void* memory = nullptr;
  check(api().begin_visit(buffer, &part, !std::is_const_v<T>, &memory));
  Visit visit{buffer};
  use(static_cast<T*>(memory));
  check(api().end_visit(std::exchange(visit.buffer, nullptr)));
}

}  // namespace fusemat::detail
