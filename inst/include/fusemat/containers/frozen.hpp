// Expressions that keep their value, for what Armadillo returns as a matrix.
#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>
#include <utility>

#include "../abi/client.hpp"
#include "../abi/words.hpp"
#include "../eval/assign.hpp"
#include "../expr/nodes.hpp"
#include "lazy.hpp"

namespace fusemat::detail {

/// Gives `function` each leaf of a node, which may be const.
template <class E, class F>
void for_leaves(E& node, const F& function) {
  using Node = std::remove_const_t<E>;
  if constexpr (is_leaf<Node>) function(node);
  if constexpr (has_a<Node>) for_leaves(node.a, function);
  if constexpr (has_b<Node>) for_leaves(node.b, function);
  if constexpr (has_c<Node>) for_leaves(node.c, function);
  if constexpr (is_picked<Node>) function(node.indices);
}

/// A leaf gets a twin of its matrix, which costs nothing unless that is written while the leaf
/// lives. A write would then copy all of the matrix. Where that is far more than the `n_results`
/// that Armadillo would have made, the leaf is copied at once. So is a part in host memory, where
/// other threads may be writing the rest with no lock.
template <class T, Form form>
void freeze(Leaf<T, form>& leaf, uword n_results) {
  Region& own = leaf.region;
  if (count(own.size) == 0) {
    own.storage = nullptr;
  } else if (std::max(count(own.size), n_results) <= count(own.whole) / 2 ||
             (count(own.size) < count(own.whole) && readable(leaf.buffer()) != nullptr)) {
    own = copied(Leaf<T>{{}, own.size, own}).region;
  } else {
    own.storage = Counted(Storage{share(leaf.buffer()), own.whole});
  }
  own.naming = Naming::matrix;
}

/// The same expression, which no longer sees what is assigned to its matrices. A ported package
/// computes it at once instead.
template <class E>
E frozen(E node, [[maybe_unused]] uword n_results = 0) {
  if constexpr (!is_ported) for_leaves(node, [&](auto& leaf) { freeze(leaf, n_results); });
  return node;
}

/// In each.hpp.
template <class View, uword dim>
class Each;

/// An expression with the members of a constant matrix, for which Armadillo has a container of the
/// form `returned`. It fuses, and is computed and stored only for a member that needs its memory.
template <class Node, Form returned>
class Kept : public BaseInForm<ElementOf<Node>, Kept<Node, returned>, Node::form> {
  using Value = Container<ElementOf<Node>, Node::form>;

  static SizeMat own(SizeMat size) { return size; }
  static SizeCube own(const CubeShape& size) { return size.cube; }

  Node node_;
  Lazy<Value> value_;

 public:
  static constexpr bool is_node = false;
  static constexpr Form returned_form = returned;

  const PublicUword n_rows = own(node_.size)[0];
  const PublicUword n_cols = own(node_.size)[1];
  const PublicUword n_slices = own(node_.size)[2];
  const PublicUword n_elem = count(node_.size);

  explicit Kept(Node node) : node_(std::move(node)) {}
  Kept(const Kept& other) : node_(other.node_) {}
  Kept& operator=(const Kept&) = delete;
  ~Kept() = default;

  Node node() const { return node_; }
  PublicUword size() const { return n_elem; }

  auto each_col() const { return Each<Kept, 0>(*this); }
  auto each_row() const { return Each<Kept, 1>(*this); }

#define FUSEMAT_ROW(name)                        \
  template <class... X>                          \
  decltype(auto) name(const X&... given) const { \
    return value().name(given...);               \
  }
  // clang-format off
  FUSEMAT_ROW(operator()) FUSEMAT_ROW(at) FUSEMAT_ROW(front) FUSEMAT_ROW(back)
  FUSEMAT_ROW(begin) FUSEMAT_ROW(end) FUSEMAT_ROW(memptr) FUSEMAT_ROW(colptr)
  FUSEMAT_ROW(row) FUSEMAT_ROW(col) FUSEMAT_ROW(rows) FUSEMAT_ROW(cols) FUSEMAT_ROW(submat)
  FUSEMAT_ROW(subvec) FUSEMAT_ROW(head) FUSEMAT_ROW(tail) FUSEMAT_ROW(diag) FUSEMAT_ROW(elem)
  FUSEMAT_ROW(slice) FUSEMAT_ROW(save)
#undef FUSEMAT_ROW

  decltype(auto) operator[](uword i) const { return value()[i]; }
  // clang-format on

 private:
  const Value& value() const {
    return value_.get([&] { return std::make_unique<Value>(node_); });
  }
};

template <class E>
inline constexpr bool is_kept = false;
template <class Node, Form returned>
inline constexpr bool is_kept<Kept<Node, returned>> = true;

}  // namespace fusemat::detail
