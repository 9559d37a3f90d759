// Moves values between R's memory and a device. In R's memory a float is a double.
#pragma once

#include "../graph/node.h"

namespace fusemat::r {

/// The size of an element in R's memory.
inline uword host_bytes(Element element) {
  return is_whole(element) ? sizeof(int) : sizeof(double);
}

/// `overflowed`, if given, is set when a finite value is too large for a float.
NodePtr upload_values(const void* values, Element element, SizeMat size, Device* device,
                      bool* overflowed = nullptr);

/// Evaluates the node, and copies `n` elements from index `first`.
void download_values(Node& node, uword first, uword n, void* values);

/// Calls `task` for each index below `n`, on the host's threads.
template <class Task>
void in_parallel(uword n, Task task) {
  check(api().in_parallel(
      n, [](void* own, uword index) { (*static_cast<Task*>(own))(index); }, &task));
}

}  // namespace fusemat::r
