// What a program asks of Armadillo itself: its version, and where it prints.
#pragma once

#ifdef FUSEMAT_AS_ARMA

#include <ostream>
#include <string>

#include "../containers/print.hpp"

// The version of Armadillo's interface that fusemat follows.
#define ARMA_VERSION_MAJOR 15
#define ARMA_VERSION_MINOR 6
#define ARMA_VERSION_PATCH 0
#define ARMA_VERSION_NAME "fusemat"

namespace fusemat {

struct arma_version {
  static constexpr unsigned major = ARMA_VERSION_MAJOR;
  static constexpr unsigned minor = ARMA_VERSION_MINOR;
  static constexpr unsigned patch = ARMA_VERSION_PATCH;

  static std::string as_string() {
    return std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(patch) +
           " (" ARMA_VERSION_NAME ")";
  }
};

inline std::ostream& get_cout_stream() { return detail::console(); }

}  // namespace fusemat

#endif
