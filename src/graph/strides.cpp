#include "strides.h"

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <utility>

#include <fusemat/primitives/permute/permute.hpp>

#include "derived.h"
#include "evaluate.h"
#include "indices.h"

namespace fusemat::r {
namespace {

bool is_elementwise(const Node& node) {
  return node.kind == Node::operation || node.kind == Node::convert;
}

/// Whether one step leads through all of a view, as it does through one that recycles.
bool is_linear_view(const Node& node) {
  return node.kind == Node::view &&
         (is_vector(node.size) || node.window.col_step == node.window.row_step * node.size.n_rows);
}

NodePtr refolded_view(const NodePtr& view, SizeMat size) {
  if (view->window.period > 0) return make_repeat(view->a, size);
  const uword rows = size.n_rows;
  return make_part(
      view, size,
      view->size.n_rows > 1 ? Affine{0, 1, rows, 0, 0, 0} : Affine{0, 0, 0, 0, 1, rows});
}

/// The element-wise work under a root. What has another reader will be stored in any case.
class Refolder {
 public:
  explicit Refolder(const Node& root) { count_reads(root); }

  bool can_refold(const Node& node) {
    if (!is_own(node)) {
      return node.kind == Node::transpose ? is_vector(node.size)
                                          : node.kind != Node::view || is_linear_view(node);
    }
    const auto [known, is_new] = can_.try_emplace(&node);
    bool& can = known->second;
    if (is_new) can = can_refold(*node.a) && (!node.b || can_refold(*node.b));
    return can;
  }

  NodePtr refolded(const NodePtr& node, SizeMat size) {
    if (!node || node->kind == Node::scalar) return node;
    NodePtr& made = made_[node.get()];
    if (made) return made;
    if (is_linear_view(*node)) return made = refolded_view(node, size);
    if (!is_own(*node)) return made = make_reshape(node, size);
    const Node old = *node;  // which recording may evaluate
    const NodePtr a = refolded(old.a, size);
    if (old.kind == Node::convert) return made = make_convert(a, old.element);
    return made = make_operation(old.op, old.element, a, refolded(old.b, size));
  }

 private:
  void count_reads(const Node& node) {
    if (!is_elementwise(node)) return;
    for (const Node* operand : {node.a.get(), node.b.get()}) {
      if (operand != nullptr && reads_[operand]++ == 0) count_reads(*operand);
    }
  }

  bool is_own(const Node& node) { return is_elementwise(node) && node.n_uses <= reads_[&node]; }

  std::unordered_map<const Node*, unsigned> reads_;
  std::unordered_map<const Node*, bool> can_;
  std::unordered_map<const Node*, NodePtr> made_;
};

NodePtr packed(const NodePtr& a, const Strides& strides, SizeMat size) {
  const auto pack = [strides, size](const NodePtr& x) {
    evaluate(*x);
    NodePtr result = make_new(x->element, size, x->device);
    const uword bytes = size_of(storage_of(x->element));
    const auto run = bytes == 2 ? pack_strided<2> : bytes == 4 ? pack_strided<4> : pack_strided<8>;
    run(result->buffer(), x->buffer(), strides);
    return result;
  };
  return derive(bytes_of(a->element, size), pack, a);
}

/// A column beside each row if `side` is 0, and otherwise above each column.
NodePtr spread_over(const NodePtr& values, SizeMat size, uword side) {
  return make_strided(values, {0, {{size.n_rows, 1 - side}, {size.n_cols, side}}});
}

/// One dimension of a part.
struct Piece : Stride {
  NodePtr table;
};

/// Makes one piece of two, whose table has the places of all their pairs. It may lower `offset`.
Piece joined(const Piece& a, const Piece& b, uword& offset, Device* device) {
  const SizeMat size(a.n, b.n);
  const auto integer = [](uword n) {
    return make_scalar(Element::integer, static_cast<double>(static_cast<sword>(n)));
  };
  const auto apply = [](Opcode op, const NodePtr& x, const NodePtr& y) {
    return make_operation(op, Element::integer, x, y);
  };
  uword first = 1;
  const auto places = [&](const Piece& x, uword side) {
    if (static_cast<sword>(x.step) < 0) first -= (x.n - 1) * x.step;
    const NodePtr indices = spread_over(x.table ? x.table : counting(x.n, device), size, side);
    const NodePtr before = apply(opcode<ops::minus_op>, make_refolded(indices, size), integer(1));
    return apply(opcode<ops::times_op>, before, integer(x.step));
  };
  const NodePtr down = places(a, 0);
  const NodePtr both = apply(opcode<ops::plus_op>, down, places(b, 1));
  offset -= first - 1;
  return {{count(size), 1}, apply(opcode<ops::plus_op>, both, integer(first))};
}

/// How many pieces become the rows. Tables should be short, and the rows are best without one.
std::size_t best_cut(const std::vector<Piece>& pieces, uword n) {
  std::pair<uword, std::size_t> best{~uword{0}, 1};
  uword rows = 1;
  for (std::size_t cut = 1; cut < pieces.size(); ++cut) {
    rows *= pieces[cut - 1].n;
    const uword cost = (cut > 1 ? rows + n / 8 : 0) + (cut + 1 < pieces.size() ? n / rows : 0);
    best = std::min(best, {cost, cut});
  }
  return best.second;
}

}  // namespace

Refolding cost_of_refolding(const Node& a) {
  if (!a.is_deferred()) return Refolding::nothing;
  return Refolder(a).can_refold(a) ? Refolding::recording : Refolding::pass;
}

NodePtr make_refolded(const NodePtr& a, SizeMat size) {
  if (a->size == size || cost_of_refolding(*a) != Refolding::recording)
    return make_reshape(a, size);
  NodePtr result = Refolder(*a).refolded(a, size);
  if (is_elementwise(*a)) ++a->n_uses;  // so that a second reader stores it
  return result;
}

NodePtr make_strided(const NodePtr& a, const Strides& strides) {
  Strides own = strides.merged();
  const uword n = own.count();
  const Stride down = own.dims.front();
  const Stride last = own.dims.back();
  if (own.dims.size() == 2) {
    const bool is_all = n == count(a->size) && own.offset == 0;
    if (is_all && down.n == n && down.step == 1) return a;
    if (is_all && last.step == 1 && down.step == last.n)
      return make_transpose(make_refolded(a, SizeMat(last.n, down.n)));
    const SizeMat column(count(a->size), 1);
    return make_part(is_linear_view(*a) ? refolded_view(a, column) : make_reshape(a, column),
                     SizeMat(down.n, last.n), {own.offset, down.step, last.step, 0, 0, 0});
  }
  if (down.step != 0 && last.step != 0) return packed(a, own, SizeMat(n / last.n, last.n));
  // What is only repeated is packed once.
  const bool repeats_down = down.step == 0 && (last.step != 0 || down.n > last.n);
  own.dims.erase(repeats_down ? own.dims.begin() : own.dims.end() - 1);
  const SizeMat size = repeats_down ? SizeMat(down.n, n / down.n) : SizeMat(n / last.n, last.n);
  return spread_over(make_strided(a, own), size, repeats_down ? 1 : 0);
}

Part part_for(const Strides& strides, const std::vector<NodePtr>& tables, Device* device) {
  std::vector<Piece> pieces;
  for (std::size_t k = 0; k < tables.size(); ++k) {
    const Stride& dim = strides.dims[k];
    if (!tables[k] && dim.n == 1) continue;
    if (!tables[k] && !pieces.empty() && !pieces.back().table && pieces.back().leads_to(dim)) {
      pieces.back().n *= dim.n;
    } else {
      pieces.push_back({dim, tables[k]});
    }
  }
  while (pieces.size() < 2) pieces.push_back({{1, 1}, nullptr});
  uword offset = strides.offset;
  const auto join_all = [&](std::size_t begin, std::size_t end) {
    Piece all = pieces[begin];
    for (std::size_t k = begin + 1; k < end; ++k) all = joined(all, pieces[k], offset, device);
    return all;
  };
  const std::size_t cut = best_cut(pieces, strides.count());
  const Piece rows = join_all(0, cut);
  const Piece cols = join_all(cut, pieces.size());
  return {SizeMat(rows.n, cols.n), {offset, rows.step, cols.step}, rows.table, cols.table};
}

}  // namespace fusemat::r
