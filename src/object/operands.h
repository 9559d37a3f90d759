// Within a block, a plain operand that comes again is not uploaded again. Other people's loops
// often use one beside gpu data, and nobody can wrap it there.
#pragma once

#include "../graph/node.h"

namespace fusemat::r {

/// Either way, it forgets those that it has.
void remember_operands(bool remembers);

/// As `upload_values`, where nothing needs to know of an overflow.
NodePtr upload_operand(const void* values, Element element, SizeMat size, Device* device);

}  // namespace fusemat::r
