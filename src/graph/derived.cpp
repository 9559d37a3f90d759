#include "derived.h"

#include <algorithm>
#include <memory>
#include <unordered_map>

#include "evaluate.h"

namespace fusemat::r {
namespace {

/// Nodes as they were before they were evaluated. It holds no storage, and so keeps nothing alive.
class Snapshot {
 public:
  /// Adds the storage under the nodes to `sources`.
  Snapshot(const Nodes& nodes, std::vector<StorePtr>& sources) {
    Places places;
    for (const NodePtr& node : nodes) roots_.push_back(add(node, places, sources));
  }

  Nodes rebuilt(const std::vector<StorePtr>& sources) const {
    Nodes all{nullptr};
    for (const Entry& entry : entries_) {
      const NodePtr node = std::make_shared<Node>(entry.node);
      node->a = all[entry.a];
      node->b = all[entry.b];
      if (entry.source > 0) node->storage = sources[entry.source - 1];
      all.push_back(node);
    }
    Nodes roots;
    for (const std::size_t root : roots_) roots.push_back(all[root]);
    return roots;
  }

 private:
  /// Entries and sources count from 1, and 0 is none.
  struct Entry {
    Node node;
    std::size_t a;
    std::size_t b;
    std::size_t source;
  };
  using Places = std::unordered_map<const Node*, std::size_t>;

  std::size_t add(const NodePtr& node, Places& places, std::vector<StorePtr>& sources) {
    if (!node) return 0;
    if (const auto known = places.find(node.get()); known != places.end()) return known->second;
    Entry entry{*node, add(node->a, places, sources), add(node->b, places, sources), 0};
    entry.node.a = entry.node.b = nullptr;
    if (node->storage) {
      sources.push_back(std::exchange(entry.node.storage, nullptr));
      entry.source = sources.size();
    }
    entries_.push_back(std::move(entry));
    return places[node.get()] = entries_.size();
  }

  std::vector<Entry> entries_;  // each after its operands
  std::vector<std::size_t> roots_;
};

}  // namespace

Nodes derive_all(const Nodes& operands, const Derivation& make) {
  std::vector<StorePtr> sources;
  const auto snapshot = std::make_shared<const Snapshot>(operands, sources);
  Nodes results = make(operands);
  for (std::size_t k = 0; k < results.size(); ++k) {
    if (!results[k]) continue;
    Node& node = *results[k];
    if (!is_worth_releasing(bytes_of(node.element, node.size))) continue;
    evaluate(node);
    const auto again = [=](const std::vector<StorePtr>& own) {
      // With buffers of their own, none is taken from another version that a caller is reading.
      for (const StorePtr& source : own) source->whole();
      const NodePtr result = make(snapshot->rebuilt(own)).at(k);
      evaluate(*result);
      return share(result->buffer());
    };
    results[k] = make_stored(
        node.element, node.size,
        make_result(share(node.buffer()), node.size, storage_of(node.element), {sources, again}));
  }
  Origin origin = Origin::plain;
  for (const NodePtr& each : operands) origin = std::max(origin, latest_origin({each.get()}));
  for (NodePtr& each : results) each = with_origin(std::move(each), origin);
  return results;
}

}  // namespace fusemat::r
