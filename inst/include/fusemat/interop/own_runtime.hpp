// Compiles the runtime into a plain C++ program.
#pragma once

#include <unistd.h>

#include <iostream>
#include <string>

#include "../backends/registry.hpp"
#include "../runtime/table.hpp"

namespace fusemat::detail {

inline void write_line([[maybe_unused]] const std::string& text) {
#ifndef FUSEMAT_NO_WARNINGS
  std::cerr << text + "\n";
#endif
}

inline Setup plain_setup() {
  const auto show = [](const std::string& text) { write_line("fusemat: " + text); };
  return {all_backends(), {show, ::isatty(2) != 0}};
}

// Emitted even where nothing calls them, for the files that have no runtime of their own.
__attribute__((used)) inline const Api& api() { return Table<plain_setup>::get(); }
__attribute__((used)) inline std::ostream& console() { return std::cout; }
__attribute__((used)) inline void warn(const std::string& message) {
  write_line("warning: " + message);
}

}  // namespace fusemat::detail
