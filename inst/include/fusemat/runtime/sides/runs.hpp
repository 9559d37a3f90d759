// Moves a part of a buffer between a GPU and a host block that has room for all of the buffer.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../device.hpp"
#include "../runtime.hpp"

namespace fusemat::detail {

inline Runs all_of(const Buffer& buffer) { return {0, buffer.bytes}; }

/// Gives `action` each extent in which two arrays of one length differ.
template <class Action>
void for_differences(const std::vector<char>& a, const std::vector<char>& b, const Action& action) {
  if (a == b) return;
  for (uword end = 0; end < a.size(); ++end) {
    const uword first = end;
    while (end < a.size() && a[end] != b[end]) ++end;
    if (end > first) action(Extent{first, end});
  }
}

/// For a block that other threads may be writing. The caller looks again for what it has missed.
__attribute__((no_sanitize("thread"))) inline void read_racing(char* to, const char* block,
                                                               uword bytes) {
  using Word [[gnu::may_alias]] = std::uint64_t;
  const uword n_words = bytes / sizeof(Word);
  for (uword i = 0; i < n_words; ++i)
    reinterpret_cast<Word*>(to)[i] = reinterpret_cast<const volatile Word*>(block)[i];
  for (uword i = n_words * sizeof(Word); i < bytes; ++i)
    to[i] = static_cast<const volatile char*>(block)[i];
}

class RunMover {
 public:
  RunMover(Runtime& runtime, Buffer& on_gpu, char* host)
      : runtime_(runtime), gpu_(on_gpu), host_(host) {}

  void receive(const Runs& x) {
    if (x.count == 1) return runtime_.download(gpu_, x.first, {x.length, host_ + x.first});
    std::vector<char> values(x.length * x.count);
    const Runtime::Loan part = runtime_.borrow(*gpu_.device, Type::u8, values.size());
    copy(x, *part, false);
    runtime_.download(*part, 0, {values.size(), values.data()});
    for (uword i = 0; i < x.count; ++i)
      std::memcpy(host_ + x.first + i * x.step, &values[i * x.length], x.length);
  }

  /// Leaves the runs as they are on the host, where a thread may be writing them.
  void receive_all_but(const Runs& x) {
    const uword end = x.first + (x.count - 1) * x.step + x.length;
    if (x.first > 0) receive({0, x.first});
    if (end < gpu_.bytes) receive({end, gpu_.bytes - end});
    if (x.count > 1) receive({x.first + x.length, x.step - x.length, x.count - 1, x.step, x.copy});
  }

  void send(const Runs& x) {
    if (x.count == 1) return runtime_.upload(gpu_, x.first, {x.length, host_ + x.first});
    std::vector<char> values(x.length * x.count);
    for (uword i = 0; i < x.count; ++i)
      std::memcpy(&values[i * x.length], host_ + x.first + i * x.step, x.length);
    const Runtime::Loan part = runtime_.borrow(*gpu_.device, Type::u8, values.size());
    runtime_.upload(*part, 0, {values.size(), values.data()});
    copy(x, *part, true);
  }

 private:
  /// From the runs to `part`, or with `stores` back.
  void copy(const Runs& x, Buffer& part, bool stores) {
    const Type type = x.copy->result;
    const uword n_rows = x.length / size_of(type);
    const Operand own{&gpu_, x.first / size_of(type), 1, x.step / size_of(type), type, false};
    const Operand other{&part, 0, 1, n_rows, type, false};
    runtime_.assign(*x.copy, {n_rows, x.count, stores ? &other : &own, nullptr, 1, 0},
                    stores ? own : other);
  }

  Runtime& runtime_;
  Buffer& gpu_;
  char* host_;
};

}  // namespace fusemat::detail
