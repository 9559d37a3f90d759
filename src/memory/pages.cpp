#include "pages.h"

#include <memory>

#include <fusemat/system/system.hpp>

namespace fusemat::r {

void prepare_pages(void* start, std::size_t bytes) {
  constexpr std::size_t huge = std::size_t{2} << 20;
  if (bytes >= 16 * huge && std::align(huge, huge, start, bytes) != nullptr) {
    detail::system::ask_for_huge_pages(start, bytes / huge * huge);
  }
}

}  // namespace fusemat::r
