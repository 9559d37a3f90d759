#include "transfer.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "evaluate.h"

namespace fusemat::r {
namespace {

/// Floats are converted in pieces of this many, so that there is no second copy of a matrix.
constexpr uword piece = uword{1} << 18;

/// Returns whether a finite value became infinite.
bool upload_floats(Buffer* buffer, const double* values, uword n) {
  std::vector<float> floats(std::min(n, piece));
  bool overflowed = false;
  for (uword done = 0; done < n; done += piece) {
    const uword length = std::min(piece, n - done);
    for (uword i = 0; i < length; ++i) {
      const double value = values[done + i];
      floats[i] = static_cast<float>(value);
      if (std::isfinite(floats[i])) continue;
      floats[i] = to_float(value);
      overflowed = overflowed || std::isfinite(value);
    }
    upload(buffer, done, floats.data(), length);
  }
  return overflowed;
}

void download_floats(Buffer* buffer, uword first, double* values, uword n) {
  std::vector<float> floats(std::min(n, piece));
  for (uword done = 0; done < n; done += piece) {
    const uword length = std::min(piece, n - done);
    download(buffer, first + done, floats.data(), length);
    for (uword i = 0; i < length; ++i) values[done + i] = to_double(floats[i]);
  }
}

}  // namespace

NodePtr upload_values(const void* values, Element element, SizeMat size, Device* device,
                      bool* overflowed) {
  const uword n = count(size);
  NodePtr node = make_new(element, size, device);
  if (is_whole(element)) {
    upload(node->buffer(), 0, static_cast<const std::int32_t*>(values), n);
  } else if (element == Element::real) {
    upload(node->buffer(), 0, static_cast<const double*>(values), n);
  } else if (upload_floats(node->buffer(), static_cast<const double*>(values), n)) {
    if (overflowed != nullptr) *overflowed = true;
  }
  return node;
}

void download_values(Node& node, uword first, uword n, void* values) {
  if (node.kind == Node::view && node.window.is_contiguous(node.size)) {
    return download_values(*node.a, first + node.window.offset, n, values);
  }
  evaluate(node);
  if (is_whole(node.element)) {
    download(node.buffer(), first, static_cast<std::int32_t*>(values), n);
  } else if (node.element == Element::real) {
    download(node.buffer(), first, static_cast<double*>(values), n);
  } else {
    download_floats(node.buffer(), first, static_cast<double*>(values), n);
  }
}

}  // namespace fusemat::r
