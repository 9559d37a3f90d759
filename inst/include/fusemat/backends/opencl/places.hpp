// Where the OpenCL loader and CLBlast may be.
#pragma once

#include "../../system/environment.hpp"
#include "../../system/library_search.hpp"

// The folders that the build recorded.
#ifndef FUSEMAT_OPENCL_HOME
#define FUSEMAT_OPENCL_HOME ""
#endif
#ifndef FUSEMAT_CLBLAST_HOME
#define FUSEMAT_CLBLAST_HOME ""
#endif

namespace fusemat::detail::opencl {

#if defined(_WIN32)
inline Paths loader_names() { return {"OpenCL.dll"}; }
inline Paths clblast_names() { return {"clblast.dll", "libclblast.dll"}; }
#elif defined(__APPLE__)
inline Paths loader_names() { return {"/System/Library/Frameworks/OpenCL.framework/OpenCL"}; }
inline Paths clblast_names() { return {"libclblast.1.dylib", "libclblast.dylib"}; }
#else
inline Paths loader_names() { return {"libOpenCL.so.1", "libOpenCL.so"}; }
inline Paths clblast_names() { return {"libclblast.so.1", "libclblast.so"}; }
#endif

inline Paths loader_paths() {
  LibrarySearch search(loader_names());
  search.in_system().under(FUSEMAT_OPENCL_HOME).in_usual_places().under(environment("OCL_ROOT"));
  search.under_each("/opt/rocm*").under(environment("CUDA_HOME")).under(environment("CUDA_PATH"));
  return search.under("/usr/local/cuda").paths();
}

/// The recorded one comes first, since users build their own to replace the system's older one.
inline Paths clblast_paths() {
  return LibrarySearch(clblast_names())
      .under(FUSEMAT_CLBLAST_HOME)
      .in_system()
      .in_usual_places()
      .paths();
}

}  // namespace fusemat::detail::opencl
