// Deferred values. A node's value never changes; evaluating it swaps its recipe for its buffer.
#pragma once

#include <memory>

#include <fusemat/runtime/client.hpp>

#include "operations.h"
#include "types.h"

namespace fusemat::r {

struct Node;
using NodePtr = std::shared_ptr<Node>;

struct Node {
  enum Kind {
    stored,     // `buffer`, which is null if there are no elements
    scalar,     // `value` in every element
    operation,  // `op` of `a`, or of `a` and `b`
    convert,    // `a` as another element type, with no change but rounding to float
    transpose,  // of `a`
    view,       // element (row, col) is element `row * row_step + col * col_step` of `a`
    product     // of `a` and `b`
  };

  Kind kind = stored;
  Element element = Element::real;
  SizeMat size;
  Device* device = nullptr;  // null for scalars and empty values

  std::shared_ptr<Buffer> buffer;
  double value = 0;
  Opcode op = 0;
  uword row_step = 0;
  uword col_step = 0;
  NodePtr a;
  NodePtr b;

  unsigned n_uses = 0;    // the nodes and reductions that have ever read this one
  unsigned n_terms = 1;   // a bound on the size of the tree that fuses into it
  unsigned n_passes = 0;  // a bound on the products and views that it waits for

  bool is_deferred() const { return kind != stored && kind != scalar; }
};

NodePtr make_stored(Element element, SizeMat size, std::shared_ptr<Buffer> buffer);
NodePtr make_scalar(Element element, double value);

// These evaluate an operand when the graph would otherwise outgrow one kernel.
NodePtr make_operation(Opcode op, Element element, const NodePtr& a, const NodePtr& b = nullptr);
NodePtr make_convert(const NodePtr& a, Element element);
NodePtr make_transpose(const NodePtr& a);
NodePtr make_product(const NodePtr& a, const NodePtr& b);

/// The elements of `a` in the same order, as a matrix of this size.
NodePtr make_reshape(const NodePtr& a, SizeMat size);

/// `a` is one element or one column, and is repeated to this size.
NodePtr make_repeat(const NodePtr& a, SizeMat size);

}  // namespace fusemat::r
