// The CUDA toolkits that the back end can use, and where their libraries may be.
#pragma once

#include <string>
#include <vector>

#include "../../runtime/environment.hpp"

namespace fusemat::detail::cuda {

struct Toolkit {
  int major;
  const char* nvrtc;
  const char* cublas;
};

/// Newest first.
#ifdef _WIN32
inline constexpr Toolkit toolkits[] = {{13, "nvrtc64_130_0.dll", "cublas64_13.dll"},
                                       {12, "nvrtc64_120_0.dll", "cublas64_12.dll"},
                                       {11, "nvrtc64_112_0.dll", "cublas64_11.dll"}};
#else
inline constexpr Toolkit toolkits[] = {{13, "libnvrtc.so.13", "libcublas.so.13"},
                                       {12, "libnvrtc.so.12", "libcublas.so.12"},
                                       {11, "libnvrtc.so.11.2", "libcublas.so.11"}};
#endif

/// The system's own search, then the toolkit that the user names, then the one of the build.
inline std::vector<std::string> toolkit_paths(const std::string& file) {
  const std::string roots[] = {environment("CUDA_HOME"), environment("CUDA_PATH"),
#ifdef FUSEMAT_CUDA_HOME
                               FUSEMAT_CUDA_HOME,
#endif
                               "/usr/local/cuda"};
  std::vector<std::string> paths{file};
  for (const std::string& root : roots) {
    if (root.empty()) continue;
    for (const char* folder : {"/lib64/", "/lib/", "/bin/", "/bin/x64/"}) {
      paths.push_back(root);
      paths.back().append(folder).append(file);
    }
  }
  return paths;
}

}  // namespace fusemat::detail::cuda
