// Moves values between R's memory and a device. In R's memory a float is a double.
#pragma once

#include "graph.h"

namespace fusemat::r {

/// `overflowed`, if given, is set when a finite value is too large for a float.
NodePtr upload_values(const void* values, Element element, SizeMat size, Device* device,
                      bool* overflowed = nullptr);

/// Evaluates the node, and copies `n` elements from index `first`.
void download_values(Node& node, uword first, uword n, void* values);

}  // namespace fusemat::r
