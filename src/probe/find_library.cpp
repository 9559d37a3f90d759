// For `configure`: prints the file of a vendor's library, as the runtime would find it, or nothing.
// It opens no device.
//
//   find_library cuda|opencl|clblast under FOLDER...   only there, and whether or not it loads
//   find_library cuda|opencl|clblast anywhere HINT...  in the usual places, and then those folders
#include <cstdio>
#include <stdexcept>
#include <string>

#include <fusemat/backends/cuda/places.hpp>
#include <fusemat/backends/opencl/places.hpp>
#include <fusemat/system/shared_library.hpp>

namespace fusemat::probe {

using namespace detail;

struct Wanted {
  Paths names;
  Paths usual;
  const char* function;
};

inline Wanted wanted_for(const std::string& library) {
  if (library == "opencl") return {opencl::loader_names(), opencl::loader_paths(), "clFinish"};
  if (library == "clblast")
    return {opencl::clblast_names(), opencl::clblast_paths(), "CLBlastSgemv"};
  Wanted nvrtc{{}, {}, "nvrtcVersion"};
  for (const cuda::Toolkit& toolkit : cuda::toolkits) {
    nvrtc.names.emplace_back(toolkit.nvrtc);
    for (const std::string& path : cuda::toolkit_paths(toolkit.nvrtc)) nvrtc.usual.push_back(path);
  }
  return nvrtc;
}

inline std::string find(const Paths& arguments) {
  Wanted wanted = wanted_for(arguments.at(0));
  LibrarySearch search(wanted.names);
  for (std::size_t i = 2; i < arguments.size(); ++i) search.under(arguments[i]);
  const Paths& named = search.paths();
  if (arguments.at(1) == "under") return named.empty() ? "" : named[0];
  wanted.usual.insert(wanted.usual.end(), named.begin(), named.end());
  try {
    return file_of(SharedLibrary(wanted.usual).find<void (*)()>(wanted.function));
  } catch (const std::runtime_error&) {
    return "";
  }
}

}  // namespace fusemat::probe

int main(int argc, char** argv) {
  std::fputs(fusemat::probe::find({argv + 1, argv + argc}).c_str(), stdout);
}
