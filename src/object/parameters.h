// The arguments of a distribution, which are doubles of any length.
#pragma once

#include <initializer_list>

#include <fusemat/primitives/density/recycled.hpp>

#include "../graph/leaves.h"
#include "object.h"

namespace fusemat::r {

/// That of the first which is on one, or else the current one.
inline Device* device_for_parameters(std::initializer_list<const Object*> all) {
  for (const Object* x : all) {
    if (x->device != nullptr) return x->device;
  }
  return current_device();
}

/// Throws if the node is on another device.
inline Recycled parameter_in(Node& node, Device* device) {
  if (node.kind == Node::scalar) return {{}, node.value};
  Node here;
  here.device = device;
  common_device(here, &node);
  return {array_in<double>(node)};
}

}  // namespace fusemat::r
