// NVRTC of the toolkit STAND_IN_TOOLKIT, such as 11080. An image is a line about its target, then
// the source, for the stand-in driver to build. inspect.cpp gives that source to the real NVRTC.
#include <nvrtc.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#ifndef STAND_IN_TOOLKIT
#define STAND_IN_TOOLKIT 13000
#endif

struct _nvrtcProgram {
  std::string source;
  std::string cubin;
  std::string ptx;
};

namespace {

std::vector<int> architectures() {
  if (STAND_IN_TOOLKIT >= 13000) return {75, 80, 86, 89, 90, 100, 120};
  return {50, 52, 60, 61, 70, 75, 80, 86, 89, 90};
}

nvrtcResult size_of(const std::string& text, size_t* size) {
  *size = text.empty() ? 0 : text.size() + 1;
  return NVRTC_SUCCESS;
}

nvrtcResult copy(const std::string& text, char* to) {
  std::memcpy(to, text.c_str(), text.size() + 1);
  return NVRTC_SUCCESS;
}

}  // namespace

nvrtcResult nvrtcVersion(int* major, int* minor) {
  *major = STAND_IN_TOOLKIT / 1000;
  *minor = STAND_IN_TOOLKIT % 1000 / 10;
  return NVRTC_SUCCESS;
}

const char* nvrtcGetErrorString(nvrtcResult /*status*/) { return "a refusal of the stand-in"; }

nvrtcResult nvrtcGetNumSupportedArchs(int* count) {
  *count = static_cast<int>(architectures().size());
  return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetSupportedArchs(int* to) {
  for (const int architecture : architectures()) *to++ = architecture;
  return NVRTC_SUCCESS;
}

nvrtcResult nvrtcCreateProgram(nvrtcProgram* program, const char* source, const char* /*name*/,
                               int n_headers, const char* const* /*headers*/,
                               const char* const* /*header_names*/) {
  if (n_headers != 0) return NVRTC_ERROR_INVALID_INPUT;
  *program = new _nvrtcProgram{source, "", ""};
  return NVRTC_SUCCESS;
}

nvrtcResult nvrtcDestroyProgram(nvrtcProgram* program) {
  delete *program;
  *program = nullptr;
  return NVRTC_SUCCESS;
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram program, int n_options, const char* const* given) {
  const std::vector<std::string> options(given, given + n_options);
  const auto has = [&](const std::string& option) {
    return std::count(options.begin(), options.end(), option) > 0;
  };
  // Older ones lack the option, and newer ones would write under the home folder without it.
  if (has("--no-cache") != (STAND_IN_TOOLKIT >= 12090)) return NVRTC_ERROR_INVALID_OPTION;
  for (const int architecture : architectures()) {
    const std::string number = std::to_string(architecture);
    const bool real = has("--gpu-architecture=sm_" + number);
    if (!real && !has("--gpu-architecture=compute_" + number)) continue;
    const std::string rest = number + " " + std::to_string(STAND_IN_TOOLKIT) +
                             (has("--fmad=false") ? " 0\n" : " 1\n") + program->source;
    program->ptx = "ptx " + rest;
    if (real) program->cubin = "cubin " + rest;
    return NVRTC_SUCCESS;
  }
  return NVRTC_ERROR_INVALID_OPTION;
}

nvrtcResult nvrtcGetProgramLogSize(nvrtcProgram /*program*/, size_t* size) {
  return size_of("", size);
}
nvrtcResult nvrtcGetProgramLog(nvrtcProgram /*program*/, char* to) { return copy("", to); }
nvrtcResult nvrtcGetCUBINSize(nvrtcProgram program, size_t* size) {
  return size_of(program->cubin, size);
}
nvrtcResult nvrtcGetCUBIN(nvrtcProgram program, char* to) { return copy(program->cubin, to); }
nvrtcResult nvrtcGetPTXSize(nvrtcProgram program, size_t* size) {
  return size_of(program->ptx, size);
}
nvrtcResult nvrtcGetPTX(nvrtcProgram program, char* to) { return copy(program->ptx, to); }
