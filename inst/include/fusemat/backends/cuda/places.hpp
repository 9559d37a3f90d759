// The CUDA toolkits that the back end can use, where their libraries may be, and how to get them.
#pragma once

#include <string>

#include "../../system/environment.hpp"
#include "../../system/library_search.hpp"

// The folder that the build recorded.
#ifndef FUSEMAT_CUDA_HOME
#define FUSEMAT_CUDA_HOME ""
#endif

namespace fusemat::detail::cuda {

struct Toolkit {
  int major;
  int oldest_architecture;
  const char* nvrtc;
  const char* cublas;
  const char* cusolver;
  // What cuSOLVER needs beside cuBLAS. Windows does not find them in the folders of other wheels.
  const char* for_cusolver[2] = {};
};

/// Newest first.
#ifdef _WIN32
inline constexpr Toolkit toolkits[] = {
    {13, 75, "nvrtc64_130_0.dll", "cublas64_13.dll", "cusolver64_12.dll"},
    {12,
     50,
     "nvrtc64_120_0.dll",
     "cublas64_12.dll",
     "cusolver64_11.dll",
     {"nvJitLink_120_0.dll", "cusparse64_12.dll"}},
    {11, 35, "nvrtc64_112_0.dll", "cublas64_11.dll", "cusolver64_11.dll"}};
inline constexpr char driver_name[] = "nvcuda.dll";
inline constexpr char python[] = "py";
#else
inline constexpr Toolkit toolkits[] = {
    {13, 75, "libnvrtc.so.13", "libcublas.so.13", "libcusolver.so.12"},
    {12, 50, "libnvrtc.so.12", "libcublas.so.12", "libcusolver.so.11"},
    {11, 35, "libnvrtc.so.11.2", "libcublas.so.11", "libcusolver.so.11"}};
inline constexpr char driver_name[] = "libcuda.so.1";  // libcuda.so may be a toolkit's stub
inline constexpr char python[] = "python3";
#endif

inline Paths driver_paths() { return nvidia_driver_paths(driver_name); }

/// Where `install_command` has pip put the wheels. That needs no root, and no Python's consent.
inline std::string wheel_folder() {
  const std::string on_windows = environment("LOCALAPPDATA");
  if (!on_windows.empty()) return on_windows + "/fusemat/cuda";
  const std::string home = environment("HOME");
  return home.empty() ? "" : home + "/.local/share/fusemat/cuda";
}

/// Adds NVRTC, cuBLAS and cuSOLVER where `toolkit_paths` finds them.
inline std::string install_command(const Toolkit& toolkit) {
  const std::string major = std::to_string(toolkit.major);
  if (!environment("CONDA_PREFIX").empty()) {
    return "conda install -c conda-forge " +
           (toolkit.major == 11 ? "cudatoolkit=11.8"
                                : "cuda-nvrtc libcublas libcusolver cuda-version=" + major);
  }
  const std::string folder = wheel_folder();
  return python + std::string(" -m pip install --upgrade ") +
         (folder.empty() ? "" : "--target \"" + folder + "\" ") +
         "\"cuda-toolkit[nvrtc,cublas,cusolver]==" + major + ".*\"";
}

/// `beside` is the file of another library of the toolkit. Its own installation comes first, since
/// two toolkits may give a library the same name.
inline Paths toolkit_paths(const std::string& name, const std::string& beside = "") {
  LibrarySearch search({name});
  const std::string folder = parent_of(beside);
  const std::size_t wheels = folder.rfind("/nvidia/");
  search.under(folder).under(wheels != std::string::npos ? folder.substr(0, wheels) : "");

  search.in_system().under(environment("CUDA_HOME")).under(environment("CUDA_PATH"));
  search.under(FUSEMAT_CUDA_HOME).under(environment("VIRTUAL_ENV")).in_usual_places();
  search.under("/usr/local/cuda").under_each("/usr/local/cuda-*").under("/opt/cuda");
  search.under_each("NVIDIA GPU Computing Toolkit/CUDA/v*", environment("ProgramFiles"));

  // The other places of pip: for one user, and in the Pythons of pyenv, reticulate and Windows.
  search.under(wheel_folder()).under(environment("PYTHONUSERBASE"));
  for (const std::string& packages : folders_in("PYTHONPATH")) search.under(packages);
  for (const char* pattern : {".local", ".pyenv/versions/*", ".virtualenvs/*"}) {
    search.under_each(pattern, environment("HOME"));
  }
  search.under_each("Python/Python*", environment("APPDATA"));
  search.under_each("Programs/Python/Python*", environment("LOCALAPPDATA"));
  return search.under_each("Python*", environment("ProgramFiles")).paths();
}

}  // namespace fusemat::detail::cuda
