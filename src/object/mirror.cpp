#include "mirror.h"

#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>

#include "transfer.h"

namespace fusemat::r {
namespace {

/// Of the pieces from `first` to before `end`, on all the host's threads.
std::vector<std::uint64_t> checksums_of(std::string_view bytes, uword first, uword end) {
  constexpr uword per_task = 8;
  std::vector<std::uint64_t> sums(end - first);
  in_parallel(divide_up(sums.size(), per_task), [&](uword index) {
    for (uword i = index * per_task; i < std::min<uword>((index + 1) * per_task, sums.size());
         ++i) {
      sums[i] = std::hash<std::string_view>()(
          bytes.substr((first + i) * Mirror::piece_bytes, Mirror::piece_bytes));
    }
  });
  return sums;
}

std::string_view bytes_in(const void* values, const Node& node) {
  return {static_cast<const char*>(values), count(node.size) * host_bytes(node.element)};
}

}  // namespace

bool Mirror::matches(const void* values, Element element, SizeMat size, const Device* device,
                     uword first, uword n) const {
  if (!node || node->element != element || node->device != device) return false;
  if (count(node->size) != count(size)) return false;
  const uword per_piece = piece_bytes / host_bytes(element);
  const auto now =
      checksums_of(bytes_in(values, *node), first / per_piece, divide_up(first + n, per_piece));
  return std::equal(now.begin(), now.end(), checksums_.data() + first / per_piece);
}

void Mirror::renew(const void* values, Element element, SizeMat size, Device* device) {
  node = nullptr;
  NodePtr fresh = upload_values(values, element, size, device);
  const std::string_view bytes = bytes_in(values, *fresh);
  checksums_ = checksums_of(bytes, 0, divide_up(bytes.size(), piece_bytes));
  node = std::move(fresh);
}

}  // namespace fusemat::r
