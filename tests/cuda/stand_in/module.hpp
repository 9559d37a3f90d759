// A kernel built for the host, as the stand-in driver sees it.
#pragma once

#include <cstddef>

namespace stand_in {

inline constexpr unsigned max_shared_bytes = 48 * 1024;
inline constexpr unsigned shared_guard_bytes = 1024;

struct Position {
  struct Index {
    unsigned x;
  };
  Index thread;
  Index block;
  Index block_size;
  void (*barrier)();
};

struct Parameter {
  std::size_t bytes;
  bool is_pointer;
};

struct Module {
  const Parameter* parameters;
  std::size_t n_parameters;
  void (*run_thread)(void* const* values);
  Position* position;
  char* shared;
};

}  // namespace stand_in
