// What other packages reach through <fusemat.h>.
#pragma once

#include <fusemat/interop/r_objects.hpp>

namespace fusemat::r {

const detail::ObjectApi* object_table();

}  // namespace fusemat::r
