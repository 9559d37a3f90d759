#include "evaluate.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <memory>
#include <type_traits>
#include <unordered_set>
#include <utility>
#include <vector>

#include <fusemat/eval/assign.hpp>
#include <fusemat/eval/results.hpp>
#include <fusemat/eval/search.hpp>
#include <fusemat/expr/build.hpp>
#include <fusemat/linalg/chain.hpp>

#include "../kernels/accumulator.h"
#include "../kernels/general.h"
#include "../kernels/wide_sums.h"
#include "../memory/replay.h"
#include "fusion.h"
#include "leaves.h"
#include "match.h"
#include "plan.h"

namespace fusemat::r {
namespace {

/// Stages a cyclic input on the host. general_source.h has its twin.
template <class Word>
void stage_cycle(const Transfer* job) {
  const Operand& x = *job->operand;
  const uword period = x.offset;
  const uword down = job->turned ? x.col_step : x.row_step;
  const uword across = job->turned ? x.row_step : x.col_step;
  const uword step = down % period;
  for (uword col = 0; col < job->n_cols; ++col) {
    uword at = (job->row * down + (job->col + col) * across) % period;
    Word* to = static_cast<Word*>(job->tile) + col * job->tile_step;
    uword row = 0;
    for (uword n = 0; step == 1 && period >= 16 && row < job->n_rows; row += n, at = 0) {
      n = std::min<uword>(period - at, job->n_rows - row);
      std::memcpy(to + row, static_cast<const Word*>(job->memory) + at, n * sizeof(Word));
    }
    for (; row < job->n_rows; ++row) {
      std::memcpy(to + row, static_cast<const Word*>(job->memory) + at, sizeof(Word));
      at += step - (at + step >= period ? period : 0);
    }
  }
}

/// A fusion whose inputs are all stored, bound to the kernel that will run it.
class BoundPass {
 public:
  BoundPass(const Fusion& fusion, Job job) : program_(fusion.program()) {
    const Fusion::Source* only = fusion.terms().size() == 1 ? fusion.inputs().data() : nullptr;
    if (job > Job::sum && only != nullptr && !only->staged &&
        storage_of(only->node->element) == (fusion.is_wide() ? Type::f64 : Type::f32)) {
      kernel_ = general_kernel(fusion.type(), false, job).finish;
      add_input(*only);
    } else if (const auto match = find_in_catalogue(fusion, job)) {
      kernel_ = match->kernel;
      add_leaves(fusion, match->leaves);
    } else {
      bind_general(fusion, job);
    }
  }
  BoundPass(const BoundPass&) = delete;
  BoundPass& operator=(const BoundPass&) = delete;

  const Kernel& kernel() const { return *kernel_; }
  Pass pass(SizeMat size) const { return arguments_.pass(size); }
  std::vector<StorePtr> take_sources() { return std::move(sources_); }

  /// The part of the pass that begins at (row, col). It holds until the next one is asked for.
  Pass block(uword row, uword col, SizeMat size) {
    Pass part = pass(size);
    block_inputs_.assign(part.inputs, part.inputs + part.n_inputs);
    for (Operand& x : block_inputs_) x.offset += row * x.row_step + col * x.col_step;
    part.inputs = block_inputs_.data();
    return part;
  }

 private:
  void add_input(const Fusion::Source& x) {
    Operand input{
        x.node->buffer(), x.offset, x.row_step, x.col_step, storage_of(x.node->element), false};
    if (x.period > 0) {
      input.offset = x.period;
      const uword bytes = size_of(input.type);
      input.map = bytes == 2   ? stage_cycle<std::uint16_t>
                  : bytes == 4 ? stage_cycle<std::uint32_t>
                               : stage_cycle<std::uint64_t>;
    }
    arguments_.add_input(input, x.staged);
    sources_.push_back(x.node->storage);
  }

  void add_leaves(const Fusion& fusion, const std::vector<Match::Leaf>& leaves) {
    unsigned n = 0;
    for (const Match::Leaf& leaf : leaves) {
      if (leaf.input != Fusion::none) {
        add_input(fusion.inputs()[leaf.input]);
      } else if (fusion.is_wide()) {
        arguments_.add_value(program_.constants.f64[n++] = leaf.scalar);
      } else {
        arguments_.add_value(program_.constants.f32[n++] = to_float(leaf.scalar));
      }
    }
  }

  void bind_general(const Fusion& fusion, Job job) {
    for (const Fusion::Source& input : fusion.inputs()) add_input(input);
    if (job != Job::assign) program_.result = Program::computed_type;
    bool large = has_rare_operation(program_);
    if (is_on_gpu(fusion.device())) {
      for_gpu_ = std::make_unique<AccumulatorProgram>();
      large = translate(program_, *for_gpu_) > few_slots || large;
      arguments_.add_value(*for_gpu_);
    } else {
      arguments_.add_value(program_);
    }
    kernel_ = &general_kernel(fusion.type(), large, job);
  }

  Program program_;  // or for the catalogue only the scalars, of which no entry has more
  std::unique_ptr<AccumulatorProgram> for_gpu_;
  const Kernel* kernel_ = nullptr;
  Arguments arguments_;
  std::vector<StorePtr> sources_;  // of the arguments' buffers
  std::vector<Operand> block_inputs_;
};

template <class Stored>
Factor<float> owned_factor(const Operand& x, SizeMat size) {
  return Factors<float>::of(widened(leaf_of<Stored>({share(x.buffer), size}))).factors[0];
}

/// The operand is a whole matrix, or the transpose of one. In a chain with 16-bit reals every
/// factor may be read as a leaf, and so needs an owner.
template <class T>
Factor<T> factor_of(const Operand& x, SizeMat size, bool has_shorts) {
  if constexpr (std::is_same_v<T, float>) {
    if (has_shorts && count(size) > 0) {
      if (x.row_step != 1 && x.col_step == 1)
        return factor_of<T>(transposed(x), transposed(size), true).turned();
      if (x.type == Type::f32) return owned_factor<float>(x, size);
      return x.type == Type::f16 ? owned_factor<fp16>(x, size) : owned_factor<bf16>(x, size);
    }
  }
  return {x, size};
}

/// Whether no term of the product of `a` and `b` has overflowed, or lost digits to underflow.
template <class T>
bool is_in_range(const Factor<T>& a, const Factor<T>& b, const Factor<T>& product) {
  using Limits = std::numeric_limits<T>;
  constexpr T least = Limits::min() / Limits::epsilon();
  const auto all_from = [&](T low) {
    return always(apply_to<ops::between_op>(abs(product.leaf()), low, Limits::max()));
  };
  const auto smallest = [](Factor<T> x) {
    if (!x.owner) x.owner = Counted(Storage{share(x.operand.buffer), x.size});
    return reduce<Min>(apply_to<ops::replaced_op>(abs(x.leaf()), 0, 1));
  };
  return all_from(least) || (all_from(0) && smallest(a) * smallest(b) >= least);
}

/// In the cheapest order, and again in R's if the other has left the range.
template <class T>
void multiply_in_range(Chain<T> chain, const Operand& out) {
  bool is_sound = true;
  chain.watch = [&](const auto&... factors) { is_sound = is_sound && is_in_range(factors...); };
  chain.multiply_into(out, false);
  if (is_sound) return;
  Factor<T> left = chain.factors.front();
  for (std::size_t i = 1; i + 1 < chain.factors.size(); ++i)
    left = chain.product_of(left, chain.factors[i]);
  multiply_pair<T>(left, chain.factors.back(), 1, out, false);
}

template <class T>
Work product_work(const Stage& stage) {
  Work work;
  std::vector<SizeMat> sizes;
  for (const ProductFactor& factor : stage.factors) {
    const SizeMat size = factor.node->size;
    const Operand operand =
        whole_operand(factor.node->buffer(), size, storage_of(factor.node->element));
    work.operands.push_back(factor.transposed ? transposed(operand) : operand);
    work.sources.push_back(factor.node->storage);
    sizes.push_back(factor.transposed ? transposed(size) : size);
  }
  work.run = [sizes, size = stage.target->size](const auto& operands, const Operand& out) {
    const bool has_shorts = std::any_of(operands.begin(), operands.end(),
                                        [](const Operand& x) { return size_of(x.type) == 2; });
    Chain<T> chain;
    for (std::size_t i = 0; i < sizes.size(); ++i)
      chain.factors.push_back(factor_of<T>(operands[i], sizes[i], has_shorts));
    if (chain.has_empty_factor()) return fill_operand(out, size, T(0));
    multiply_in_range(std::move(chain), out);
  };
  return work;
}

Work pass_work(const Node& node) {
  const auto bound = std::make_shared<BoundPass>(Fusion(node, {}), Job::assign);
  const Pass pass = bound->pass(node.size);
  return {{pass.inputs, pass.inputs + pass.n_inputs},
          bound->take_sources(),
          [bound, pass](const auto& operands, const Operand& out) {
            Pass own = pass;
            own.inputs = operands.data();
            launch(bound->kernel(), own, out);
          }};
}

void set_storage(Node& node, StorePtr storage) {
  const Lineage lineage = node.lineage;
  node = std::move(*make_stored(node.element, node.size, std::move(storage)));
  node.lineage = lineage;
}

void run(const Stage& stage) {
  Node& node = *stage.target;
  if (node.kind == Node::view && count(node.size) == count(node.a->size) &&
      node.window.is_contiguous(node.size)) {
    return set_storage(node, node.a->storage);
  }
  const Type type = storage_of(node.element);
  Work work = stage.factors.empty() ? pass_work(node)
              : type == Type::f32   ? product_work<float>(stage)
                                    : product_work<double>(stage);
  set_storage(node, compute(std::move(work), node.device, type, node.size));
}

void run(const Plan& plan) {
  for (const Stage& stage : plan.stages()) run(stage);
}

/// The stores under a node, which may be versions of a matrix that has been assigned to.
struct VersionsRead {
  std::unordered_set<const Node*> seen;
  std::vector<Node*> small_views;  // of old versions
  std::vector<StorePtr> patches;
  std::vector<StorePtr> with_buffers;

  void visit(Node& node) {
    if (!seen.insert(&node).second) return;
    if (node.kind == Node::view && node.a->storage && node.a->storage->is_patch() &&
        count(node.size) <= count(node.a->size) / 4) {
      small_views.push_back(&node);
      return;
    }
    if (node.storage) (node.storage->is_patch() ? patches : with_buffers).push_back(node.storage);
    if (node.a) visit(*node.a);
    if (node.b) visit(*node.b);
  }
};

/// Reads old versions, where it can without making them whole.
///
/// One buffer serves the versions of a matrix in turn, but a pass reads all its inputs at once. So
/// small parts of old versions are stored first, each while its version has the buffer.
void arrange_versions(Node& node) {
  if (!Store::are_any_patches()) return;
  VersionsRead read;
  read.visit(node);
  for (Node* view : read.small_views) {
    if (Store::take_buffer(view->a->storage)) run(Stage{view, {}});
  }
  for (const StorePtr& each : read.patches) Store::take_buffer(each);
  for (const StorePtr& each : read.with_buffers) Store::take_buffer(each, true);
}

/// Runs what must come before one pass can read the node. A second reader stores it.
void prepare_to_read(Node& node) {
  arrange_versions(node);
  if (!node.is_deferred()) return;
  Plan plan;
  if (node.n_uses > 0 && node.kind != Node::transpose && node.kind != Node::view) plan.store(node);
  plan.prepare(node);
  run(plan);
  ++node.n_uses;
}

/// Such a pass has no offset to begin a part at.
bool has_cycle(const Fusion& fusion) {
  const auto is_cyclic = [](const Fusion::Source& x) { return x.period > 0; };
  return std::any_of(fusion.inputs().begin(), fusion.inputs().end(), is_cyclic);
}

template <class T>
T total_of(const Kernel& kernel, const Pass& pass) {
  T sum = 0;
  check(api().reduce(&kernel, &pass, &sum));
  return sum;
}

/// A float counts exactly up to 2^24, so logical values are counted that many at a time. A GPU's
/// groups each count far fewer, and their counts are added as integers.
uword most_counted(const Node& node) { return uword{1} << (is_on_gpu(node.device) ? 36 : 24); }

double count_piece(const Kernel& sum, const Pass& piece) {
  if (piece.n_rows * piece.n_cols <= uword{1} << 24) return total_of<float>(sum, piece);
  Kernel kernel = sum;
  kernel.finish =
      &KernelOf<Convert<std::int64_t, Apply<ops::r_count_op, Input<float, false>>>, Sum>::value;
  const auto total = total_of<std::int64_t>(kernel, piece);
  return total < 0 ? double_na() : static_cast<double>(total);
}

double count_in_pieces(BoundPass& bound, SizeMat size, uword most) {
  const uword rows = std::min(size.n_rows, most);
  double sum = 0;
  for (uword col = 0; col < size.n_cols; col += most / rows) {
    for (uword row = 0; row < size.n_rows; row += rows) {
      const SizeMat piece(std::min(rows, size.n_rows - row),
                          std::min(most / rows, size.n_cols - col));
      sum += count_piece(bound.kernel(), bound.block(row, col, piece));
    }
  }
  return sum;
}

/// For a device with no double.
double sum_of_integers(Node& node) {
  const Leaf<std::int32_t> x = array_in<std::int32_t>(node);
  if (reduce<Min>(x) == INT32_MIN) return double_na();
  return static_cast<double>(reduce<Sum>(cast<std::int64_t>(x)));
}

}  // namespace

void evaluate(Node& node) {
  arrange_versions(node);
  if (!node.is_deferred()) return;
  Plan plan;
  plan.store(node);
  run(plan);
}

void evaluate_into(Node& node, const Node& target, const Window& window) {
  if (count(node.size) == 0) return;
  prepare_to_read(node);
  const Work work = pass_work(node);
  work.run(work.operands, {target.buffer(), window.offset, window.row_step, window.col_step,
                           storage_of(target.element), false});
}

NodePtr evaluate_block(const NodePtr& node, uword row, uword col, SizeMat size) {
  arrange_versions(*node);
  Plan plan;
  plan.prepare(*node);
  run(plan);
  const Fusion fusion(*node, {});
  if (!node->is_deferred() || (row + col > 0 && has_cycle(fusion))) {
    return make_part(node, size, {row, 1, 0, col, 0, 1});
  }
  BoundPass bound(fusion, Job::assign);
  NodePtr block = make_new(node->element, size, node->device);
  launch(bound.kernel(), bound.block(row, col, size),
         whole_operand(block->buffer(), size, storage_of(node->element)));
  return block;
}

double evaluate_sum(Node& node) {
  if (count(node.size) == 0) return 0;
  prepare_to_read(node);
  const Fusion fusion(node, {});
  if (fusion.type() == Type::s32 && node.element == Element::integer) return sum_of_integers(node);
  const bool counts = !fusion.is_wide() && node.element == Element::logical;
  const uword most = most_counted(node);
  if (counts && (fusion.type() == Type::s32 || (count(node.size) > most && has_cycle(fusion)))) {
    evaluate(node);
    return evaluate_sum(node);
  }
  BoundPass bound(fusion, Job::sum);
  if (counts) return count_in_pieces(bound, node.size, most);
  const Pass pass = bound.pass(node.size);
  if (fusion.is_wide()) return total_of<double>(bound.kernel(), pass);
  if (lacks_double(node.device)) {
    const auto bits = total_of<std::uint64_t>(in_float_pairs(bound.kernel()), pass);
    const auto sum = with_bits<float>(static_cast<std::uint32_t>(bits));
    const double rest = with_bits<float>(static_cast<std::uint32_t>(bits >> 32));
    return std::isfinite(rest) ? sum + rest : to_double(sum);
  }
  const auto sum = total_of<double>(in_double(bound.kernel()), pass);
  return sum == sum ? sum : to_double(static_cast<float>(sum));  // which finds a float's NA
}

std::optional<bool> evaluate_search(Node& flags, bool wanted) {
  prepare_to_read(flags);
  const Fusion fusion(flags, {});
  const BoundPass bound(fusion, Job::sum);
  bool has_na = false;
  const auto has_wanted = [&](const Pass& part) {
    const double n_true = fusion.is_wide() ? total_of<double>(bound.kernel(), part)
                                           : total_of<float>(bound.kernel(), part);
    has_na = n_true != n_true;
    return n_true != static_cast<double>(wanted ? 0 : part.n_rows * part.n_cols);
  };
  const bool is_found = found_in_parts(bound.pass(flags.size), has_wanted, has_cycle(fusion));
  return has_na ? std::nullopt : std::optional(is_found);
}

NodePtr evaluate_along(Node& node, Job job, uword dim, bool adds_scaled) {
  prepare_to_read(node);
  const Fusion fusion(node, {});
  const BoundPass bound(fusion, job);
  const Kernel kernel = adds_scaled ? with_scaled_sums(bound.kernel()) : bound.kernel();
  const Pass pass = bound.pass(node.size);
  NodePtr result = make_new(element_of(kernel.result),
                            SizeMat(kernel.n_totals * node.size[1 - dim], 1), node.device);
  check(api().reduce_into(&kernel, &pass, dim == 0 ? Direction::down : Direction::across,
                          result->buffer()));
  return result;
}

}  // namespace fusemat::r
