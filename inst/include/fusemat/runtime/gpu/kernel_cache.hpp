// The kernels that one device has compiled.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "../../abi/api.hpp"

namespace fusemat::detail {

struct CompiledKernel {
  void* handle;
  uword max_group_size;
  bool from_disk;
};

/// Keyed by the text and not by its address: two libraries then share a kernel, and one that is
/// unloaded leaves nothing dangling.
class KernelCache {
 public:
  template <class Compile>
  CompiledKernel find_or(const KernelText& text, const Compile& compile) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto [first, end] = entries_.equal_range(text.source);
    for (auto found = first; found != end; ++found) {
      if (found->second->variant == text.variant) return found->second->kernel;
    }
    auto entry = std::make_unique<Entry>(Entry{text.source, text.variant, compile()});
    const std::string_view key = entry->source;
    return entries_.emplace(key, std::move(entry))->second->kernel;
  }

 private:
  struct Entry {
    std::string source;
    std::string variant;
    CompiledKernel kernel;
  };

  std::mutex mutex_;
  std::unordered_multimap<std::string_view, std::unique_ptr<Entry>> entries_;
};

}  // namespace fusemat::detail
