#include "node.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include <fusemat/system/environment.hpp>

#include "../memory/replay.h"
#include "evaluate.h"
#include "fork.h"
#include "fusion.h"

namespace fusemat::r {
namespace {

/// A tree of this many terms has few enough inputs, constants and instructions for any kernel.
constexpr unsigned always_fits = 2 * Program::max_inputs - 1;
constexpr unsigned max_waiting_passes = 8;
constexpr uword longest_r_vector = uword{1} << 52;

/// Keeps the graph under `node` small, so that loops run in bounded memory.
void limit(Node& node) {
  const auto count_operands = [&] {
    const bool fuses = node.kind != Node::product && node.kind != Node::view;
    node.n_terms = 1;
    node.n_passes = fuses || (node.kind == Node::view && !node.a->is_deferred()) ? 0 : 1;
    for (const Node* operand : {node.a.get(), node.b.get()}) {
      if (operand == nullptr) continue;
      if (fuses) node.n_terms = std::min(node.n_terms + operand->n_terms, 1U << 16);
      node.n_passes += operand->n_passes;
    }
  };
  count_operands();
  while (node.n_passes > max_waiting_passes ||
         (node.n_terms > always_fits && !Fusion(node, {}).fits())) {
    Node* operand = heavier_operand(node, {});
    if (operand == nullptr) break;
    evaluate(*operand);
    count_operands();
  }
}

NodePtr record(Node node) {
  if (checked_count(node.size) > longest_r_vector) {
    throw std::length_error("a " + to_text(node.size) + " result has more elements than R's 2^52");
  }
  if (count(node.size) == 0) return make_stored(node.element, node.size, nullptr);
  node.device = common_device(*node.a, node.b.get());
  // Or the error would come as the child sends its result, where `mclapply()` cannot pass it on.
  if (is_parents(node.device)) throw std::runtime_error(parents_device);
  ++node.a->n_uses;
  if (node.b) ++node.b->n_uses;
  node.lineage = lineage_of(node);
  limit(node);
  for (const Node* x : {node.a.get(), node.b.get()}) {
    if (x == nullptr) continue;
    node.largest_operand =
        std::max({node.largest_operand, x->largest_operand, bytes_of(x->element, x->size)});
  }
  node.may_hold_result = is_worth_releasing(bytes_of(node.element, node.size)) ||
                         node.a->may_hold_result || (node.b && node.b->may_hold_result);
  return std::make_shared<Node>(std::move(node));
}

Node recipe(Node::Kind kind, Element element, SizeMat size, NodePtr a, NodePtr b = nullptr) {
  Node node;
  node.kind = kind;
  node.element = element;
  node.size = size;
  node.a = std::move(a);
  node.b = std::move(b);
  return node;
}

/// It goes on top of a view, so that its result need not be stored.
bool is_conversion(const Node& node) {
  return node.kind == Node::convert ||
         (node.kind == Node::operation && node.op == opcode<ops::r_nan_to_op>);
}

/// A double that logicals pick among numbers, or 0, is the same if those are rounded first, and
/// then needs no pass in double. Null for any other.
NodePtr chosen_in_float(const Node& x) {
  const auto is = [](const Node& node, Opcode op) {
    return node.kind == Node::operation && node.op == op;
  };
  const auto is_flags = [&](const Node& node) {
    return is(node, opcode<ops::r_nan_to_op>) && node.a->element == Element::logical;
  };
  const auto flags_in_float = [](const Node& flags) {
    --flags.a->n_uses;  // the new reader takes the place of the old
    return make_convert(flags.a, Element::single);
  };
  const auto joined = [](const Node& node, const NodePtr& a) {
    return make_operation(node.op, Element::single, a, make_convert(node.b, Element::single));
  };
  if (is(x, opcode<ops::times_op>) && is_flags(*x.a) && x.b->kind == Node::scalar &&
      std::isfinite(to_float(x.b->value))) {
    return joined(x, flags_in_float(*x.a));
  }
  if (!is(x, opcode<ops::plus_op>) || !is(*x.a, opcode<ops::r_when_op>) ||
      !is(*x.b, opcode<ops::r_unless_op>) || x.a->a != x.b->a || !is_flags(*x.a->a)) {
    return nullptr;
  }
  const NodePtr flags = flags_in_float(*x.a->a);
  return make_operation(x.op, Element::single, joined(*x.a, flags), joined(*x.b, flags));
}

/// The storage of `a`, as a matrix of this size.
NodePtr stored_as(const Node& a, SizeMat size) {
  NodePtr node = make_stored(a.element, size, a.storage);
  node->lineage = a.lineage;
  return node;
}

NodePtr make_view(const NodePtr& a, SizeMat size, const Window& window) {
  if (count(size) == count(a->size) && window.offset == 0 && window.is_contiguous(size)) {
    if (size == a->size) return a;
    if (a->kind == Node::stored) return stored_as(*a, size);
  }
  if (is_conversion(*a)) return make_convert(make_view(a->a, size, window), a->element);
  Node node = recipe(Node::view, a->element, size, a);
  node.window = window;
  return record(std::move(node));
}

}  // namespace

Device* common_device(const Node& a, const Node* b) {
  if (b == nullptr || b->device == nullptr || a.device == b->device) return a.device;
  if (a.device == nullptr) return b->device;
  throw std::invalid_argument(
      std::string("the operands are on two devices, ") + api().describe(a.device)->id + " and " +
      api().describe(b->device)->id + ": gpu_matrix(x) moves x to the current one");
}

Origin latest_origin(std::initializer_list<const Node*> operands) {
  Origin origin = Origin::plain;
  for (const Node* each : operands) {
    if (each != nullptr) origin = std::max(origin, each->lineage.origin);
  }
  return origin;
}

NodePtr with_origin(NodePtr node, Origin origin) {
  if (!node || node->lineage.origin == origin) return node;
  if (node.use_count() > 1) node = std::make_shared<Node>(*node);
  node->lineage.origin = origin;
  return node;
}

NodePtr make_stored(Element element, SizeMat size, StorePtr storage) {
  Node node = recipe(Node::stored, element, size, nullptr);
  node.storage = std::move(storage);
  node.device = node.storage ? node.storage->device : nullptr;
  node.may_hold_result = can_release(node.storage.get());
  return std::make_shared<Node>(std::move(node));
}

NodePtr make_twin(Element element, SizeMat size, Buffer* buffer) {
  return make_stored(element, size,
                     std::make_shared<Store>(share(buffer), size, storage_of(element)));
}

NodePtr make_new(Element element, SizeMat size, Device* device) {
  const Type type = storage_of(element);
  return make_stored(
      element, size,
      std::make_shared<Store>(allocate(device, type, checked_count(size)), size, type));
}

NodePtr make_scalar(Element element, double value) {
  Node node = recipe(Node::scalar, element, SizeMat(1, 1), nullptr);
  node.value = rounded_to(element, value);
  if (value == value) node.lineage.bounds = {node.value, node.value};
  return std::make_shared<Node>(std::move(node));
}

NodePtr make_operation(Opcode op, Element element, const NodePtr& a, const NodePtr& b) {
  Node node = recipe(Node::operation, element, a->kind == Node::scalar ? b->size : a->size, a, b);
  node.op = op;
  return record(std::move(node));
}

NodePtr make_convert(const NodePtr& a, Element element) {
  if (a->element == element) return a;
  if (a->kind == Node::scalar) return make_scalar(element, a->value);
  if (is_16_bit(a->element) || is_16_bit(element)) {
    if (a->kind == Node::convert && a->a->element == element && is_16_bit(element)) return a->a;
    // A double is rounded once, and so not to float first.
    if (a->element != Element::single && a->element != Element::real &&
        element != Element::single) {
      return make_convert(make_convert(a, Element::single), element);
    }
  }
  if (a->element == Element::real && element == Element::single) {
    if (NodePtr same = chosen_in_float(*a)) return same;
  }
  if (is_whole(a->element) && !is_whole(element)) {
    return make_operation(opcode<ops::r_nan_to_op>, element, a, make_scalar(element, double_na()));
  }
  if (element == Element::logical) {
    return make_operation(opcode<ops::r_not_equal_op>, element, a, make_scalar(a->element, 0));
  }
  if (element == Element::integer && !is_whole(a->element)) {
    return make_operation(opcode<ops::r_integer_op>, element,
                          make_operation(opcode<ops::trunc_op>, a->element, a));
  }
  return record(recipe(Node::convert, element, a->size, a));
}

NodePtr make_choice(const NodePtr& test, const NodePtr& yes, const NodePtr& no) {
  const Element element = yes->element;
  const NodePtr flags = make_convert(test, element);
  return make_operation(opcode<ops::plus_op>, element,
                        make_operation(opcode<ops::r_when_op>, element, flags, yes),
                        make_operation(opcode<ops::r_unless_op>, element, flags, no));
}

NodePtr make_transpose(const NodePtr& a) {
  if (a->kind == Node::transpose) return a->a;
  const SizeMat size = transposed(a->size);
  const bool is_vector = size.n_rows == 1 || size.n_cols == 1;
  if (is_vector && a->kind == Node::stored) return stored_as(*a, size);
  return record(recipe(Node::transpose, a->element, size, a));
}

NodePtr make_product(const NodePtr& a, const NodePtr& b) {
  const SizeMat size = product_size(a->size, b->size);
  NodePtr node = record(recipe(Node::product, a->element, size, a, b));
  // With an inner size of 0 neither factor has a device.
  if (node->is_deferred() && node->device == nullptr) node->device = current_device();
  return node;
}

NodePtr make_reshape(const NodePtr& a, SizeMat size) {
  if (a->size == size) return a;
  if (is_vector(size) && size == transposed(a->size)) return make_transpose(a);
  if (a->kind == Node::view && a->window.is_contiguous(a->size)) {
    return make_view(a->a, size, {a->window.offset, 1, size.n_rows});
  }
  return make_view(a, size, Window::whole(size));
}

NodePtr make_part(const NodePtr& a, SizeMat size, const Affine& affine) {
  if (a->kind == Node::transpose) {
    const Affine& x = affine;
    return make_part(a->a, size,
                     {x.col, x.col_by_row, x.col_by_col, x.row, x.row_by_row, x.row_by_col});
  }
  if (is_conversion(*a)) return make_convert(make_part(a->a, size, affine), a->element);
  const bool joins = a->kind == Node::view && a->window.period == 0;
  return make_view(joins ? a->a : a, size,
                   (joins ? a->window : Window::whole(a->size)).through(affine));
}

NodePtr make_repeat(const NodePtr& a, SizeMat size) {
  const uword n = count(a->size);
  if (n == count(size)) return make_reshape(a, size);
  if (n != 1 && n != size.n_rows) return make_view(a, size, {0, 1, size.n_rows, n});
  return make_part(make_reshape(a, SizeMat(n, 1)), size, {0, n == 1 ? 0U : 1U, 0, 0, 0, 0});
}

}  // namespace fusemat::r
