// The graphics cards that are plugged in, whether or not they have a driver. Only Linux says.
#pragma once

#include <string>

#include "files.hpp"

namespace fusemat::detail {

/// `vendor` is its number on the PCI bus, as in "0x10de".
inline bool has_card_of(const char* vendor) {
  for (const std::string& slot : matches("/sys/bus/pci/devices", "*")) {
    const bool is_display = read_file(slot + "/class").rfind("0x03", 0) == 0;
    if (is_display && read_file(slot + "/vendor").rfind(vendor, 0) == 0) return true;
  }
  return false;
}

}  // namespace fusemat::detail
