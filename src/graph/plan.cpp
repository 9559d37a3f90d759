#include "plan.h"

#include <unordered_map>
#include <utility>

namespace fusemat::r {
namespace {

/// The deferred nodes that could fuse into a root, each before its users, and how often those
/// users read them.
struct Reach {
  std::vector<Node*> nodes;
  std::unordered_map<const Node*, unsigned> reads;

  void visit(Node& node, const Ready& ready) {
    if (is_ready(node, ready) || reads[&node]++ > 0) return;
    if (node.kind != Node::product && node.kind != Node::view) {
      visit(*node.a, ready);
      if (node.b) visit(*node.b, ready);
    }
    nodes.push_back(&node);
  }
};

/// Whether reading a node costs no more than reading a stored copy of it would.
bool only_moves_indices(const Node& node, const Ready& ready) {
  if (node.kind != Node::transpose) return is_ready(node, ready) || node.kind == Node::view;
  return only_moves_indices(*node.a, ready);
}

}  // namespace

void Plan::store(Node& node) {
  if (is_ready(node, ready_)) return;
  Stage stage{&node, {}};
  if (node.kind == Node::product) {
    add_product(node, false, stage.factors);
  } else {
    prepare(node);
  }
  stages_.push_back(std::move(stage));
  ready_.insert(&node);
}

void Plan::prepare(Node& node) {
  Reach reach;
  reach.visit(node, ready_);
  for (Node* part : reach.nodes) {
    if (part->kind == Node::view) store(*part->a);
    const bool reused = part != &node && part->n_uses > reach.reads[part];
    if (part->kind == Node::product || (reused && !only_moves_indices(*part, ready_))) store(*part);
  }
  while (!Fusion(node, ready_).fits()) store(*heavier_operand(node, ready_));
}

void Plan::add_product(Node& node, bool transposed, std::vector<ProductFactor>& factors) {
  if (transposed) add_factor(*node.b, true, false, factors);
  add_factor(*node.a, transposed, !transposed, factors);
  if (!transposed) add_factor(*node.b, false, false, factors);
}

/// A product that nothing else uses joins the chain, which can then take the cheapest order. One
/// on the right was put there by parentheses, and one of zeros must still meet the NaNs beside it.
void Plan::add_factor(Node& node, bool transposed, bool may_join,
                      std::vector<ProductFactor>& factors) {
  const bool deferred = !is_ready(node, ready_);
  if (deferred && node.kind == Node::transpose && (node.n_uses == 1 || is_ready(*node.a, ready_))) {
    add_factor(*node.a, !transposed, may_join, factors);
  } else if (deferred && node.kind == Node::convert && is_16_bit(node.a->element) &&
             is_on_gpu(node.device)) {
    add_factor(*node.a, transposed, false, factors);  // a GPU may multiply 16-bit reals as they are
  } else if (deferred && node.kind == Node::product && node.n_uses == 1 && may_join &&
             count(node.a->size) > 0) {
    add_product(node, transposed, factors);
  } else {
    store(node);
    factors.push_back({&node, transposed});
  }
}

}  // namespace fusemat::r
