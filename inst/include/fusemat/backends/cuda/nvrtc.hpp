// Compiles kernel text with NVRTC.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../../abi/api.hpp"
#include "../../system/shared_library.hpp"
#include "declarations.hpp"
#include "places.hpp"
#include "preamble.hpp"

namespace fusemat::detail::cuda {

/// What to compile for. An architecture is a compute capability times ten: 89 for 8.9.
struct Target {
  int architecture;
  bool is_cubin;  // machine code; otherwise PTX, which the driver finishes

  std::string name() const {
    return (is_cubin ? "sm_" : "compute_") + std::to_string(architecture);
  }
};

/// A cubin loads under any driver of its toolkit's major version, and one for x.0 runs on every
/// x.y. Other minor versions may be Tegra's, whose code does not. PTX needs a driver as new as the
/// toolkit, so it is only for a device that is newer.
inline std::optional<Target> choose_target(const std::vector<int>& supported, int device) {
  int best = 0;
  for (const int architecture : supported) {
    const bool runs = architecture == device || (architecture < device && architecture % 10 == 0);
    if (runs && architecture > best) best = architecture;
  }
  if (best == 0) return std::nullopt;
  return Target{best, best / 10 == device / 10};
}

inline std::string whole_source(const KernelText& text) {
  return std::string(preamble) + text.gpu_shape + text.variant + text.source;
}

class Nvrtc {
 public:
  struct Output {
    std::string cubin;  // empty unless the target is one
    std::string ptx;
    std::string log;
  };

  // Each operation rounds on its own, so fusing changes no result. The defaults keep subnormals and
  // round divisions and roots correctly.
  static constexpr const char* fixed_options[] = {"--std=c++17", "--fmad=false"};

  /// Throws if the toolkit is not installed.
  explicit Nvrtc(const Toolkit& toolkit) : calls_{SharedLibrary(toolkit_paths(toolkit.nvrtc))} {
    require(calls_.version(&major_, &minor_), "reading its version");
    open_builtins();
  }

  std::string version() const { return std::to_string(major_) + "." + std::to_string(minor_); }

  std::string file() const { return file_of(calls_.version); }

  std::vector<int> architectures() const {
    int count = 0;
    require(calls_.count_architectures(&count), "listing architectures");
    std::vector<int> all(count);
    require(calls_.list_architectures(all.data()), "listing architectures");
    return all;
  }

  Output compile(const std::string& source, const Target& target,
                 std::vector<const char*> options = {}) const {
    nvrtc::Program program = nullptr;
    require(calls_.create(&program, source.c_str(), "fusemat.cu", 0, nullptr, nullptr),
            "reading kernel source");
    const std::unique_ptr<nvrtc::Program, decltype(calls_.destroy)> owner(&program, calls_.destroy);
    const std::string architecture = "--gpu-architecture=" + target.name();
    options.push_back(architecture.c_str());
    for (const char* option : fixed_options) options.push_back(option);
    // From 12.9 on it would keep a cache of its own, under the home folder.
    if (std::pair(major_, minor_) >= std::pair(12, 9)) options.push_back("--no-cache");
    const nvrtc::Status status =
        calls_.compile(program, static_cast<int>(options.size()), options.data());

    const auto read = [&](auto get_size, auto get) {
      std::size_t size = 0;
      require(get_size(program, &size), "reading its output");
      std::string bytes(size, '\0');
      if (size > 0) require(get(program, bytes.data()), "reading its output");
      return bytes;
    };
    const auto text = [](const std::string& bytes) { return bytes.substr(0, bytes.find('\0')); };
    const std::string log = text(read(calls_.log_size, calls_.log));
    require(status, "compiling a kernel:\n" + log);
    return {read(calls_.cubin_size, calls_.cubin), text(read(calls_.ptx_size, calls_.ptx)), log};
  }

 private:
  void require(nvrtc::Status status, const std::string& doing) const {
    if (status == nvrtc::success) return;
    throw std::runtime_error(std::string("NVRTC failed with ") + calls_.name_error(status) +
                             " while " + doing);
  }

  /// NVRTC opens this library by its bare name, which fails off the system's search path unless
  /// it is open already.
  void open_builtins() const {
#ifdef _WIN32
    const std::string name = "nvrtc-builtins64_" + std::to_string(10 * major_ + minor_) + ".dll";
#else
    const std::string name = "libnvrtc-builtins.so." + version();
#endif
    std::string reason;
    system::open_library(parent_of(file()) + "/" + name, reason);
  }

  nvrtc::Functions calls_;
  int major_ = 0;
  int minor_ = 0;
};

}  // namespace fusemat::detail::cuda
