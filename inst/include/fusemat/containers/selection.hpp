// Views that index maps pick out of a matrix, such as `X.elem(indices)`.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/assign.hpp"
#include "../eval/transfer.hpp"
#include "../expr/indexing.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../primitives/random/random.hpp"
#include "../primitives/scatter/scatter.hpp"
#include "writable.hpp"

namespace fusemat::detail {

/// Picks from `a`, which lies in `home`.
template <class Map, class A, class Indices>
auto picked(const char* function, const Region& home, A a, const Indices& given) {
  static_assert(has_indices<Indices>, "indices need uword elements: use a uvec");
  require_vector(function, size_of_expression(given));
  Leaf<uword> indices = stored(cast<uword>(as_node(given)));
  if (indices.region.storage == home.storage) indices = copied(indices);
  const uword n = count(indices.size);
  indices = {{}, SizeMat(n, 1), indices.region.reshaped(SizeMat(n, 1))};
  const SizeMat size =
      std::is_same_v<Map, maps::PickRows> ? SizeMat(n, a.size.n_cols) : SizeMat(a.size.n_rows, n);
  checked_count(size);
  return Picked<Map, A>{{}, size, std::move(a), std::move(indices), function};
}

/// Where an element is picked twice, the last assignment stays and compound ones add up.
template <class Node>
class Selection : public Writable<ElementOf<Node>, Selection<Node>, Node::form> {
  using T = ElementOf<Node>;
  friend class Writable<T, Selection, Node::form>;

 public:
  explicit Selection(Node node) : node_(std::move(node)) {}
  Selection(const Selection&) = default;
  ~Selection() = default;

  Node node() const { return node_; }

  Selection& operator=(const Selection& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    *this = other.node();
    return *this;
  }

  template <class E, IfExpression<E> = 0>
  Selection& operator=(const E& x) {
    return update<ops::second_op>("operator=", as_node(x));
  }

  Selection& fill(T value) {
    scatter(node_, constant(node_.size, value));
    return *this;
  }

  Selection& randu() { return fill_at_random(false); }
  Selection& randn() { return fill_at_random(true); }

 private:
  Selection& fill_at_random(bool normal) {
    const Leaf<T> values = new_leaf<T>(device(), node_.size);
    fill_random<T>(values.region, normal);
    return write<ops::second_op>(values);
  }

  /// As if the picked elements were copied, changed and assigned.
  template <class U, class F>
  void visit_elements(F& function) {
    std::vector<T> values = downloaded(node_);
    for (U& value : values) function(value);
    if constexpr (!std::is_const_v<U>)
      write<ops::second_op>(uploaded(device(), values.data(), node_.size));
  }

  template <class Op, class X>
  Selection& update(const char* function, X x) {
    require_element_type<T, X>();
    if constexpr (is_vector(Node::form)) {
      const auto column = oriented(std::move(x), node_.size);
      require_same_size(function, node_.size, column.size);
      return write<Op>(column);
    } else {
      require_same_size(function, node_.size, x.size);
      return write<Op>(formed<Form::matrix>(std::move(x)));
    }
  }

  template <class Op>
  Selection& update(Computed<T> value) {
    return write<Op>(constant(node_.size, value));
  }

  template <class Op, class X>
  Selection& write(const X& x) {
    combine_picked<Op, is_vector(Node::form)>(formed<Form::matrix>(node_), x);
    return *this;
  }

  Device* device() const {
    const auto& storage = region_under(node_).storage;
    return storage ? device_of(storage->buffer.get()) : nullptr;
  }

  Node node_;
};

template <class T>
using PickedElements = Selection<Formed<Picked<maps::PickRows, Leaf<T>>, Form::column>>;

}  // namespace fusemat::detail

namespace fusemat {

/// What `elem` gives for a matrix or a cube. The indices are computed by then, so are a `umat`.
template <class T, class Indices = Mat<detail::PublicUword>>
class subview_elem1 : public detail::PickedElements<T> {
 public:
  using subview_elem1::Selection::Selection;
  using subview_elem1::Selection::operator=;
};

}  // namespace fusemat
