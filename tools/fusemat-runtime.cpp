// The one source file of the CMake target fusemat::compiled.
#include <fusemat/interop/own_runtime.hpp>
