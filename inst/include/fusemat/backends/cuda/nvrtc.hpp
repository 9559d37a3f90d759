// Compiles kernel text with NVRTC.
#pragma once

#include <nvrtc.h>

#include <cstddef>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../runtime/api.hpp"
#include "../../runtime/shared_library.hpp"
#include "preamble.hpp"
#include "toolkit.hpp"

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
  return std::string(preamble) + text.gpu_shape + text.source;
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
  explicit Nvrtc(const Toolkit& toolkit) : library(toolkit_paths(toolkit.nvrtc)) {
    require(nvrtcVersion(&major_, &minor_), "reading its version");
    open_builtins();
  }

  std::string version() const { return std::to_string(major_) + "." + std::to_string(minor_); }

  std::vector<int> architectures() const {
    int count = 0;
    require(nvrtcGetNumSupportedArchs(&count), "listing architectures");
    std::vector<int> all(count);
    require(nvrtcGetSupportedArchs(all.data()), "listing architectures");
    return all;
  }

  Output compile(const std::string& source, const Target& target,
                 std::vector<const char*> options = {}) const {
    nvrtcProgram program = nullptr;
    require(nvrtcCreateProgram(&program, source.c_str(), "fusemat.cu", 0, nullptr, nullptr),
            "reading kernel source");
    const std::unique_ptr<nvrtcProgram, decltype(nvrtcDestroyProgram)> owner(&program,
                                                                             nvrtcDestroyProgram);
    const std::string architecture = "--gpu-architecture=" + target.name();
    options.push_back(architecture.c_str());
    for (const char* option : fixed_options) options.push_back(option);
    const nvrtcResult status =
        nvrtcCompileProgram(program, static_cast<int>(options.size()), options.data());

    const auto read = [&](auto get_size, auto get) {
      std::size_t size = 0;
      require(get_size(program, &size), "reading its output");
      std::string bytes(size, '\0');
      if (size > 0) require(get(program, bytes.data()), "reading its output");
      return bytes;
    };
    const auto text = [](const std::string& bytes) { return bytes.substr(0, bytes.find('\0')); };
    const std::string log = text(read(nvrtcGetProgramLogSize, nvrtcGetProgramLog));
    require(status, "compiling a kernel:\n" + log);
    return {read(nvrtcGetCUBINSize, nvrtcGetCUBIN), text(read(nvrtcGetPTXSize, nvrtcGetPTX)), log};
  }

 private:
  void require(nvrtcResult status, const std::string& doing) const {
    if (status == NVRTC_SUCCESS) return;
    throw std::runtime_error(std::string("NVRTC failed with ") + nvrtcGetErrorString(status) +
                             " while " + doing);
  }

  /// NVRTC opens this library by its bare name, which fails off the system's search path unless
  /// it is open already.
  void open_builtins() const {
    const std::size_t folder_end = library.path().rfind('/');
    if (folder_end == std::string::npos) return;
#ifdef _WIN32
    const std::string file = "nvrtc-builtins64_" + std::to_string(10 * major_ + minor_) + ".dll";
#else
    const std::string file = "libnvrtc-builtins.so." + version();
#endif
    std::string reason;
    system::open_library(library.path().substr(0, folder_end + 1) + file, reason);
  }

  SharedLibrary library;
  FUSEMAT_IMPORT(nvrtcVersion);
  FUSEMAT_IMPORT(nvrtcGetErrorString);
  FUSEMAT_IMPORT(nvrtcGetNumSupportedArchs);
  FUSEMAT_IMPORT(nvrtcGetSupportedArchs);
  FUSEMAT_IMPORT(nvrtcCreateProgram);
  FUSEMAT_IMPORT(nvrtcDestroyProgram);
  FUSEMAT_IMPORT(nvrtcCompileProgram);
  FUSEMAT_IMPORT(nvrtcGetProgramLogSize);
  FUSEMAT_IMPORT(nvrtcGetProgramLog);
  FUSEMAT_IMPORT(nvrtcGetCUBINSize);
  FUSEMAT_IMPORT(nvrtcGetCUBIN);
  FUSEMAT_IMPORT(nvrtcGetPTXSize);
  FUSEMAT_IMPORT(nvrtcGetPTX);
  int major_ = 0;
  int minor_ = 0;
};

}  // namespace fusemat::detail::cuda
