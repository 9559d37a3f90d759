#include "small_results.h"

#include <algorithm>
#include <exception>
#include <unordered_set>
#include <utility>
#include <vector>

#include "../graph/evaluate.h"
#include "../graph/fork.h"

namespace fusemat::r {
namespace {

constexpr uword least_large = 65536;

/// It is never destroyed, since R may delete handles as it quits.
std::unordered_set<Handle*>& small_results() {
  static auto* const all = new std::unordered_set<Handle*>();
  return *all;
}

bool has_new_orphans = false;

bool is_far_larger(uword bytes, const Node& node) {
  return bytes >= least_large && bytes / 4 >= bytes_of(node.element, node.size);
}

struct Operands {
  explicit Operands(const Node& root) { visit(&root); }

  void visit(const Node* node) {
    if (node == nullptr || !seen.insert(node).second) return;
    if (node->storage && node->storage->is_orphan) orphaned += node->storage->bytes();
    if (node->is_deferred()) largest_deferred = std::max(largest_deferred, count(node->size));
    visit(node->a.get());
    visit(node->b.get());
  }

  std::unordered_set<const Node*> seen;
  uword orphaned = 0;          // in bytes
  uword largest_deferred = 0;  // in elements, which may have to be stored on the way
};

}  // namespace

void note_if_small(Handle& handle) {
  const Node& node = *handle.node;
  if (is_far_larger(node.largest_operand, node)) small_results().insert(&handle);
}

void note_deletion(Handle& handle) {
  small_results().erase(&handle);
  Store* store = handle.node ? handle.node->storage.get() : nullptr;
  if (store != nullptr && store->bytes() >= least_large) has_new_orphans = store->is_orphan = true;
}

void compute_small_results() {
  if (!std::exchange(has_new_orphans, false)) return;
  std::vector<NodePtr> due;
  for (const Handle* handle : small_results()) {
    const NodePtr& node = handle->node;
    if (handle->death > 0 || !node || !node->is_deferred() || is_parents(node->device)) continue;
    const Operands operands(*node);
    if (is_far_larger(operands.orphaned, *node) && operands.largest_deferred <= operands.orphaned)
      due.push_back(node);
  }
  for (const NodePtr& node : due) {
    try {
      evaluate(*node);
    } catch (const std::exception&) {
      continue;  // nobody has asked for it, and whoever does gets the error
    }
  }
}

}  // namespace fusemat::r
