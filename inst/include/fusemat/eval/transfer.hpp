// Copies values between the host and a device.
#pragma once

#include <vector>

#include "../abi/client.hpp"
#include "../expr/nodes.hpp"
#include "assign.hpp"

namespace fusemat::detail {

/// A null `device` stands for `device_for_new`.
template <class T>
Leaf<T> uploaded(Device* device, const T* values, SizeMat size) {
  Leaf<T> result = new_leaf<T>(device, size);
  upload(result.buffer(), 0, values, count(size));
  return result;
}

/// Column by column.
template <class E>
void download_to(ElementOf<E>* host, const E& expression) {
  if constexpr (is_leaf<E>) {
    if (expression.region.is_contiguous()) {
      return download(expression.buffer(), expression.region.offset, host, count(expression.size));
    }
  }
  download(copied(expression).buffer(), 0, host, count(expression.size));
}

template <class E>
std::vector<ElementOf<E>> downloaded(const E& expression) {
  std::vector<ElementOf<E>> values(count(expression.size));
  download_to(values.data(), expression);
  return values;
}

/// A copy on another device.
template <class T>
Leaf<T> moved_to(Device* device, const Leaf<T>& x) {
  return uploaded(device, downloaded(x).data(), x.size);
}

template <class T>
void upload_to(const Region& target, const T* values) {
  Buffer* buffer = target.operand(type_of<T>).buffer;
  if (target.is_contiguous()) return upload(buffer, target.offset, values, count(target.size));
  assign_region(target, uploaded(device_of(buffer), values, target.size));
}

}  // namespace fusemat::detail
