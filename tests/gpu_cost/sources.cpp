// Writes kernels as an OpenCL GPU gets them: those that the gauge has run, R's general ones, and
// the longest of the distributions.
// Usage: sources FROM_FOLDER TO_FOLDER
#include <filesystem>
#include <fstream>
#include <fusemat.hpp>
#include <iostream>
#include <sstream>
#include <string>

#include "../../src/kernels/general.h"

namespace {

using namespace fusemat;
using namespace fusemat::detail;

void write_sources(const std::filesystem::path& from, const std::filesystem::path& to) {
  const auto write = [&](const std::string& name, const std::string& text) {
    std::ofstream(to / (name + ".cl")) << opencl::preamble << text;
  };
  for (const auto& file : std::filesystem::directory_iterator(from)) {
    if (file.path().extension() != ".cu") continue;
    std::ostringstream text;
    text << std::ifstream(file.path()).rdbuf();
    if (text.str().find(indexed_frame) != std::string::npos) continue;
    write(file.path().stem(), text.str().substr(std::string(cuda::preamble).size()));
  }
  const auto write_general = [&](Type type, bool large, r::Job job) {
    const KernelText& text = r::general_kernel(type, large, job).text;
    write("general-" + std::string(name_of(type)) + (large ? "-large-" : "-") + text.name,
          std::string(text.gpu_shape) + text.source);
  };
  for (const Type type : {Type::f32, Type::f64}) {
    for (const r::Job job : {r::Job::assign, r::Job::sum, r::Job::sums}) {
      write_general(type, false, job);
    }
    write_general(type, true, r::Job::assign);
  }
  write_general(Type::s32, true, r::Job::assign);
  const auto write_law = [&](const std::string& name, const char* variant) {
    write(name, std::string(routine_shape) + variant + text_by<LawSource<void>>.chars);
  };
  write_law("gamma_quantile", laws::gamma_row::Quantile::variant);
  write_law("beta_quantile", laws::beta_row::Quantile::variant);
  write_law("student_t_quantile", laws::student_t_row::Quantile::variant);
}

}  // namespace

int main(int n_arguments, char** arguments) {
  if (n_arguments != 3) return 2;
  try {
    write_sources(arguments[1], arguments[2]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
