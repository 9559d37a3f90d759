// Moves a part of a buffer between a GPU and a host block that has room for all of the buffer.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../device.hpp"
#include "../runtime.hpp"

namespace fusemat::detail {

inline Runs all_of(const Buffer& buffer) { return {0, buffer.bytes}; }

inline bool operator==(const Runs& a, const Runs& b) {
  return a.first == b.first && a.length == b.length && a.count == b.count && a.step == b.step;
}

using Parts = std::vector<Runs>;

/// Gives `action` the extent of each run, and its place if all lay end to end.
template <class Action>
void for_runs(const Parts& parts, const Action& action) {
  uword place = 0;
  for (const Runs& x : parts) {
    for (uword i = 0, at = x.first; i < x.count; ++i, at += x.step, place += x.length)
      action(Extent{at, at + x.length}, place);
  }
}

/// Gives `action` each piece of an extent that is in none of the parts from `index` on.
template <class Action>
void for_rest(Extent all, const Parts& parts, const Action& action, std::size_t index = 0) {
  if (index == parts.size()) return action(all);
  const Runs& x = parts[index];
  uword at = all.first;
  for (uword i = at > x.first && x.count > 1 ? (at - x.first) / x.step : 0; at < all.end; ++i) {
    const uword start = i < x.count ? std::min(x.first + i * x.step, all.end) : all.end;
    if (start > at) for_rest({at, start}, parts, action, index + 1);
    at = std::max(at, start + x.length);
  }
}

inline std::vector<char> packed_runs(const char* host, const Parts& parts) {
  std::vector<char> values;
  for_runs(parts, [&](Extent x, uword /*place*/) {
    values.insert(values.end(), host + x.first, host + x.end);
  });
  return values;
}

inline bool runs_hold(const char* host, const Parts& parts, const std::vector<char>& values) {
  bool is_same = true;
  for_runs(parts, [&](Extent x, uword place) {
    is_same = is_same && std::memcmp(host + x.first, &values[place], x.end - x.first) == 0;
  });
  return is_same;
}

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
    if (x.count > 1) return static_cast<void>(receive_beside(x, {}));
    runtime_.download(gpu_, x.first, {x.length, host_ + x.first});
  }

  /// Leaves `others` as they are on the host, where threads may be writing them. Gives the GPU's
  /// values of all the runs.
  std::vector<char> receive_beside(const Runs& x, const Parts& others) {
    std::vector<char> values(x.length * x.count);
    if (x.count == 1) {
      runtime_.download(gpu_, x.first, {x.length, values.data()});
    } else {
      const Runtime::Loan part = runtime_.borrow(*gpu_.device, Type::u8, values.size());
      copy(x, *part, false);
      runtime_.download(*part, 0, {values.size(), values.data()});
    }
    for_runs({x}, [&](Extent run, uword place) {
      for_rest(run, others, [&](Extent own) {
        std::memcpy(host_ + own.first, &values[place + own.first - run.first], own.end - own.first);
      });
    });
    return values;
  }

  void receive_all_but(const Parts& parts) {
    if (parts.size() > 1 || parts[0].count > 1)
      return static_cast<void>(receive_beside(all_of(gpu_), parts));
    for_rest({0, gpu_.bytes}, parts, [&](Extent x) { receive({x.first, x.end - x.first}); });
  }

  void send(const Runs& x) {
    if (x.count == 1) return runtime_.upload(gpu_, x.first, {x.length, host_ + x.first});
    std::vector<char> values = packed_runs(host_, {x});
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
