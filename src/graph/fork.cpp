#include "fork.h"

#include <fusemat/runtime/device.hpp>
#include <fusemat/system/environment.hpp>

namespace fusemat::r {
namespace {

const detail::ForkWatch watch_from_loading;

}  // namespace

const detail::ForkWatch& loading_process() { return watch_from_loading; }

bool is_parents(const detail::Device* device) {
  return watch_from_loading.forked() && device != nullptr && !device->usable();
}

}  // namespace fusemat::r
