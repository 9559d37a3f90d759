// Everything that the runtime asks of the operating system.
#pragma once

#ifdef _WIN32
#include "system_windows.hpp"
#else
#include "system_posix.hpp"
#endif
