#include "evaluate.h"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include <fusemat/eval/assign.hpp>
#include <fusemat/eval/chain.hpp>

#include "catalogue.h"
#include "fusion.h"
#include "general.h"
#include "plan.h"

namespace fusemat::r {
namespace {

/// A fusion whose inputs are all stored, bound to the kernel that will run it.
class BoundPass {
 public:
  BoundPass(const Fusion& fusion, bool summing) : program_(fusion.program()) {
    if (const CatalogueEntry* entry = find_in_catalogue(fusion, summing)) {
      kernel_ = summing ? entry->sum : entry->assign;
      add_leaves(fusion, fusion.terms().back());
      return;
    }
    kernel_ = &general_kernel(fusion.is_wide(), program_, summing);
    for (const Fusion::Source& input : fusion.inputs()) add_input(input);
    if (summing) program_.result = Program::computed_type;
    arguments_.add_value(program_);
  }
  BoundPass(const BoundPass&) = delete;
  BoundPass& operator=(const BoundPass&) = delete;

  const Kernel& kernel() const { return *kernel_; }
  Pass pass(SizeMat size) const { return arguments_.pass(size); }

 private:
  void add_input(const Fusion::Source& x) {
    arguments_.add_input(
        {x.node->buffer.get(), 0, x.row_step, x.col_step, storage_of(x.node->element), false},
        x.staged);
  }

  /// A catalogue kernel takes an argument for each leaf of the tree, from left to right.
  void add_leaves(const Fusion& fusion, const Fusion::Term& term) {
    if (term.op == Program::load) {
      add_input(fusion.inputs()[term.number]);
    } else if (term.op == Program::constant && fusion.is_wide()) {
      arguments_.add_value(program_.constants.f64[term.number]);
    } else if (term.op == Program::constant) {
      arguments_.add_value(program_.constants.f32[term.number]);
    } else {
      add_leaves(fusion, fusion.terms()[term.a]);
      if (term.b != Fusion::none) add_leaves(fusion, fusion.terms()[term.b]);
    }
  }

  Program program_;
  const Kernel* kernel_ = nullptr;
  Arguments arguments_;
};

template <class T>
void multiply(const Stage& stage, const Operand& out) {
  Chain<T> chain;
  for (const ProductFactor& factor : stage.factors) {
    const SizeMat size = factor.node->size;
    const Operand operand = whole_operand(factor.node->buffer.get(), size, type_of<T>);
    chain.factors.push_back({factor.transposed ? transposed(operand) : operand,
                             factor.transposed ? transposed(size) : size});
  }
  if (chain.has_empty_factor()) return fill_operand(out, stage.target->size, T(0));
  chain.multiply_into(out, false);
}

void run(const Stage& stage) {
  Node& node = *stage.target;
  const Type type = storage_of(node.element);
  std::shared_ptr<Buffer> buffer = allocate(node.device, type, count(node.size));
  const Operand out = whole_operand(buffer.get(), node.size, type);
  if (stage.factors.empty()) {
    const BoundPass bound(Fusion(node, {}), false);
    launch(bound.kernel(), bound.pass(node.size), out);
  } else if (type == Type::f32) {
    multiply<float>(stage, out);
  } else {
    multiply<double>(stage, out);
  }
  node = std::move(*make_stored(node.element, node.size, std::move(buffer)));
}

/// The sum over the part of the pass that begins at (row, col).
template <class T>
T reduce(const BoundPass& bound, uword row, uword col, SizeMat size) {
  Pass pass = bound.pass(size);
  std::vector<Operand> inputs(pass.inputs, pass.inputs + pass.n_inputs);
  for (Operand& x : inputs) x.offset += row * x.row_step + col * x.col_step;
  pass.inputs = inputs.data();
  T sum = 0;
  check(api().reduce(&bound.kernel(), &pass, &sum));
  return sum;
}

/// A float counts exactly up to 2^24, so logical values are counted that many at a time.
double count_in_pieces(const BoundPass& bound, SizeMat size) {
  constexpr uword most = uword{1} << 24;
  const uword rows = std::min(size.n_rows, most);
  double sum = 0;
  for (uword col = 0; col < size.n_cols; col += most / rows) {
    for (uword row = 0; row < size.n_rows; row += rows) {
      const SizeMat piece(std::min(rows, size.n_rows - row),
                          std::min(most / rows, size.n_cols - col));
      sum += reduce<float>(bound, row, col, piece);
    }
  }
  return sum;
}

}  // namespace

void evaluate(Node& node) {
  Plan plan;
  plan.store(node);
  for (const Stage& stage : plan.stages()) run(stage);
}

double evaluate_sum(Node& node) {
  if (count(node.size) == 0) return 0;
  Plan plan;
  if (node.n_uses > 0 && node.kind != Node::transpose) plan.store(node);
  plan.prepare(node);
  for (const Stage& stage : plan.stages()) run(stage);
  ++node.n_uses;

  const Fusion fusion(node, {});
  const BoundPass bound(fusion, true);
  if (fusion.is_wide()) return reduce<double>(bound, 0, 0, node.size);
  if (node.element == Element::logical) return count_in_pieces(bound, node.size);
  return to_double(reduce<float>(bound, 0, 0, node.size));
}

}  // namespace fusemat::r
