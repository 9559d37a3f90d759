#include "operands.h"

#include <algorithm>
#include <list>
#include <string>
#include <string_view>

#include "../graph/devices.h"
#include "transfer.h"

namespace fusemat::r {
namespace {

struct Uploaded {
  std::string bytes;
  NodePtr node;
};

/// The latest first, and null outside a block. It is not destroyed at exit, when drivers may be
/// gone.
std::list<Uploaded>* recent = nullptr;

}  // namespace

void remember_operands(bool remembers) {
  delete recent;
  recent = remembers ? new std::list<Uploaded> : nullptr;
}

NodePtr upload_operand(const void* values, Element element, SizeMat size, Device* device) {
  const std::string_view bytes(static_cast<const char*>(values), count(size) * host_bytes(element));
  if (recent == nullptr || bytes.size() < 1024 || bytes.size() > 1 << 20) {
    return upload_values(values, element, size, device);
  }
  if (device == nullptr) device = current_device();
  const auto found = std::find_if(recent->begin(), recent->end(), [&](const Uploaded& x) {
    return x.node->element == element && x.node->device == device && x.bytes == bytes;
  });
  if (found != recent->end()) {
    recent->splice(recent->begin(), *recent, found);
    return make_reshape(found->node, size);
  }
  NodePtr node = upload_values(values, element, size, device);
  recent->push_front({std::string(bytes), node});
  if (recent->size() > 32) recent->pop_back();
  return node;
}

}  // namespace fusemat::r
