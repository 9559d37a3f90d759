// Bandicoot's namespace and set-up calls, for programs and libraries that were written for it.
// Include this in place of <bandicoot>. In R code, include <fusemat.h> before it.
#pragma once

#include <exception>
#include <string>

#ifndef FUSEMAT_BORROWS_RUNTIME
#include "../fusemat.hpp"
#endif
#include "core.hpp"

// The version of Bandicoot's interface that this follows.
#define COOT_VERSION_MAJOR 4
#define COOT_VERSION_MINOR 0
#define COOT_VERSION_PATCH 0
#define COOT_VERSION_NAME "fusemat"

namespace coot {

using namespace fusemat;

using coot_rng = arma_rng;

template <class X>
using is_coot_type = is_arma_type<X>;
template <class X>
using is_coot_cube_type = is_arma_cube_type<X>;

using coot_version =
    fusemat::detail::FollowedVersion<COOT_VERSION_MAJOR, COOT_VERSION_MINOR, COOT_VERSION_PATCH>;

/// "cuda", "opencl" or "cpu".
inline std::string coot_backend() { return device().backend; }

inline void coot_synchronise() { synchronise(); }

class coot_rt_t {
 public:
  /// Each of these returns false, with a warning, if there is no such device.
  static bool init(bool print_info = false) { return init("", print_info); }
  static bool init(const char* backend, bool print_info = false) {
    return init(std::string(backend != nullptr ? backend : ""), print_info);
  }
  static bool init(const std::string& backend, bool print_info = false) {
    try {
      if (!backend.empty()) use_device(backend);
      const DeviceInfo info = device();
      if (print_info) fusemat::detail::console() << info.id << ": " << info.name << std::endl;
      return true;
    } catch (const std::exception& error) {
      fusemat::detail::warn(std::string("coot_init(): ") + error.what());
      return false;
    }
  }
  static bool init(const std::string& backend, bool print_info, uword device_id) {
    return init(backend + ":" + std::to_string(device_id), print_info);
  }

  /// The devices of all a back end's platforms are in one list, so the platform must be 0.
  static bool init(const std::string& backend, bool print_info, uword platform_id,
                   uword device_id) {
    if (platform_id == 0) return init(backend, print_info, device_id);
    fusemat::detail::warn("coot_init(): give platform 0, and an index from fusemat::devices()");
    return false;
  }

  static void synchronise() { fusemat::synchronise(); }

  template <class T>
  static bool is_supported_type() {
    return fusemat::detail::is_element<T> && (!std::is_same_v<T, double> || device().has_double);
  }
};

inline coot_rt_t& get_rt() {
  static coot_rt_t runtime;
  return runtime;
}

template <class... Arguments>
bool coot_init(const Arguments&... arguments) {
  return coot_rt_t::init(arguments...);
}

}  // namespace coot
