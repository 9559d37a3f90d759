// Builds the kernels of one OpenCL device, from source or from the disk cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string>

#include "../../runtime/disk_cache.hpp"
#include "../../runtime/gpu/kernel_cache.hpp"
#include "library.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

class Programs {
 public:
  Programs(Queue& queue, const DiskCache& disk, bool simulated)
      : queue_(queue), disk_(disk), simulated_(simulated) {}

  template <class Action>
  CompiledKernel build(const std::string& source, const char* name, const Action& before_compile) {
    const std::string key = disk_.is_on() ? identity() + source : "";
    OwnedProgram program = key.empty() ? nullptr : from_binary(disk_.read(key));
    const bool from_disk = program != nullptr;
    if (!from_disk) {
      before_compile();
      program = from_source(source);
    }

    cl::Status status = cl::success;
    cl::Kernel kernel = driver().create_kernel(program.get(), name, &status);
    require(status, "loading a kernel");
    const auto max_group_size =
        query_value<std::size_t>("describing a kernel", driver().ask_kernel, kernel,
                                 queue_.device(), cl::largest_kernel_group);
    if (!key.empty() && !from_disk) {
      const std::lock_guard<std::mutex> lock(mutex_);
      unsaved_[kernel] = {program.get(), key};
    }
    return {kernel, max_group_size, from_disk};
  }

  /// Saves a new kernel once it has run, since PoCL makes its machine code only then.
  void keep_after_launch(cl::Kernel kernel) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto found = unsaved_.find(kernel);
    if (found == unsaved_.end()) return;
    driver().finish(queue_.get());
    disk_.write(found->second.key, binary_of(found->second.program));
    unsaved_.erase(found);
  }

 private:
  struct Unsaved {
    cl::Program program;  // lives as long as the kernel
    std::string key;
  };

  /// The option that names the least of Intel's sizes of sub-group, if it gives them.
  std::string fewest_lanes() const {
    std::size_t sizes[8] = {};
    std::size_t bytes = 0;
    const cl::Status status = driver().ask_device(queue_.device(), cl::intel_sub_group_sizes,
                                                  sizeof sizes, sizes, &bytes);
    if (status != cl::success || bytes == 0) return "";
    return " -DFEWEST_LANES=" +
           std::to_string(*std::min_element(sizes, sizes + bytes / sizeof *sizes));
  }

  std::string options() const {
    std::string text = "-w -cl-std=CL1.2";
    // Without this, OpenCL lets float division and roots be off by 3 in the last place.
    const auto float_config = device_value<cl::Bits>(queue_.device(), cl::float_abilities);
    if ((float_config & cl::rounds_division) != 0) {
      text += " -cl-fp32-correctly-rounded-divide-sqrt";
    }
    const std::string extensions = device_text(queue_.device(), cl::extensions);
    if (extensions.find("cl_intel_vec_len_hint") != std::string::npos) {
      text += " -DINTEL_PROCESSOR";
    } else if (extensions.find("cl_intel_required_subgroup_size") != std::string::npos) {
      text += fewest_lanes();
    }
    if (simulated_) text += " -cl-opt-disable -DSIMULATED";
    return text;
  }

  /// All but the source that a compiled kernel depends on.
  std::string identity() const {
    std::string text = options() + "\n";
    for (const cl::Key part :
         {cl::device_vendor, cl::device_name, cl::device_version, cl::driver_version}) {
      text += device_text(queue_.device(), part) + "\n";
    }
    return text;
  }

  cl::Status finish(const OwnedProgram& program) const {
    cl::DeviceId device = queue_.device();
    return driver().build_program(program.get(), 1, &device, options().c_str(), nullptr, nullptr);
  }

  OwnedProgram from_source(const std::string& source) const {
    const char* text = source.c_str();
    cl::Status status = cl::success;
    OwnedProgram program(
        driver().program_from_source(queue_.context(), 1, &text, nullptr, &status));
    require(status, "reading kernel source");
    status = finish(program);
    if (status == cl::build_failed) {
      const std::string log =
          query_text(driver().ask_build, program.get(), queue_.device(), cl::build_log);
      throw std::runtime_error("the OpenCL driver could not compile a kernel:\n" + log);
    }
    require(status, "compiling a kernel");
    return program;
  }

  /// Null if there is none, or the driver refuses it.
  OwnedProgram from_binary(const std::string& binary) const {
    if (binary.empty()) return nullptr;
    cl::DeviceId device = queue_.device();
    const std::size_t size = binary.size();
    const auto* bytes = reinterpret_cast<const unsigned char*>(binary.data());
    OwnedProgram program(driver().program_from_binary(queue_.context(), 1, &device, &size, &bytes,
                                                      nullptr, nullptr));
    if (program && finish(program) != cl::success) program.reset();
    return program;
  }

  /// Empty if the driver gives none.
  static std::string binary_of(cl::Program program) {
    std::size_t size = 0;
    driver().ask_program(program, cl::binary_sizes, sizeof size, &size, nullptr);
    std::string binary(size, '\0');
    char* to = binary.data();
    const bool given = size > 0 && driver().ask_program(program, cl::binaries, sizeof to, &to,
                                                        nullptr) == cl::success;
    return given ? binary : "";
  }

  Queue& queue_;
  const DiskCache& disk_;
  bool simulated_;
  std::mutex mutex_;
  std::map<cl::Kernel, Unsaved> unsaved_;
};

}  // namespace fusemat::detail::opencl
