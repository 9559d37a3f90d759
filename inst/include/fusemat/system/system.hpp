// Everything that the runtime asks of the operating system.
#pragma once

#ifdef _WIN32
#include "windows.hpp"
#else
#include "posix.hpp"
#endif
