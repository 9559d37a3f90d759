// Pointers to a buffer's elements, for as long as it lives, for one visit, or for iterators.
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

/// The buffer's memory if `rights` allow a pointer to `T`, and otherwise null.
template <class T>
void* memory_for(const Buffer* buffer, std::uint32_t rights) {
  return (rights & (std::is_const_v<T> ? to_read : to_write)) != 0 ? readable(buffer) : nullptr;
}

/// The buffer's first element, which from now on stays at that address in host memory. A `const`
/// one leaves a GPU its copy.
template <class T>
T* held(Buffer* buffer) {
  void* const memory = memory_for<T>(buffer, holds_on(buffer));
  return static_cast<T*>(memory != nullptr ? memory : start_holding(buffer, !std::is_const_v<T>));
}

/// An iterator's share in a hold. Where the buffer is held for good, it has none.
class Lease {
 public:
  Lease() = default;
  Lease(const Lease& other) noexcept : Lease(other.buffer_) {}
  Lease(Lease&& other) noexcept : buffer_(std::exchange(other.buffer_, nullptr)) {}
  Lease& operator=(Lease other) noexcept { return std::swap(buffer_, other.buffer_), *this; }
  ~Lease() {
    if (buffer_ != nullptr) give_up(buffer_);
  }

  /// The buffer's first element, of which only what `part` gives may be reached.
  template <class T, class Part>
  T* take(Buffer* buffer, const Part& part) {
    void* memory = memory_for<T>(buffer, holds_on(buffer));
    if (memory != nullptr || buffer == nullptr) return static_cast<T*>(memory);
    *this = Lease(buffer);
    memory = memory_for<T>(buffer, from_head(buffer, &BufferHead::iterators));
    if (memory != nullptr) return static_cast<T*>(memory);
    *this = Lease();
    const Runs runs = part();
    check(api().add_iterator(buffer, &runs, !std::is_const_v<T>, &memory));
    buffer_ = buffer;
    if (memory_for<T>(buffer, holds_on(buffer)) != nullptr) *this = Lease();
    return static_cast<T*>(memory);
  }

  /// For an address that may outlive every iterator.
  template <class T>
  void hold_for_good() const {
    if (buffer_ != nullptr) held<T>(buffer_);
  }

 private:
  explicit Lease(Buffer* buffer) noexcept : buffer_(buffer) {
    if (buffer != nullptr) __atomic_fetch_add(count_of(buffer), one_iterator, __ATOMIC_ACQ_REL);
  }

  static std::uint32_t* count_of(Buffer* buffer) {
    return &reinterpret_cast<BufferHead*>(buffer)->iterators;
  }

  static void give_up(Buffer* buffer) noexcept {
    const auto rest = __atomic_sub_fetch(count_of(buffer), one_iterator, __ATOMIC_ACQ_REL);
    if (rest < one_iterator && (rest & is_orphan) != 0) api().release(buffer);
  }

  Buffer* buffer_ = nullptr;
};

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
