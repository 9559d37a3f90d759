// Deferred values. A node's value never changes; evaluating it swaps its recipe for its buffer.
#pragma once

#include <initializer_list>
#include <memory>

#include <fusemat/abi/client.hpp>
#include <fusemat/expr/nodes.hpp>

#include "../kernels/operations.h"
#include "../kernels/types.h"
#include "../memory/store.h"
#include "lineage.h"

namespace fusemat::r {

struct Node;
using NodePtr = std::shared_ptr<Node>;

/// Element (row, col) is number `offset + row * row_step + col * col_step` of an array, counted
/// modulo `period` if that is not 0. A step wraps where it is negative.
struct Window {
  uword offset;
  uword row_step;
  uword col_step;
  uword period = 0;  // only with no offset

  static Window whole(SizeMat size) { return {0, 1, size.n_rows}; }

  Window through(const Affine& x) const {
    return {offset + x.row * row_step + x.col * col_step,
            x.row_by_row * row_step + x.col_by_row * col_step,
            x.row_by_col * row_step + x.col_by_col * col_step};
  }

  bool is_contiguous(SizeMat size) const {
    return period == 0 && (size.n_rows == 1 || row_step == 1) &&
           (size.n_cols == 1 || col_step == size.n_rows);
  }
};

struct Node {
  enum Kind {
    stored,     // `storage`, which has no buffer if there are no elements
    scalar,     // `value` in every element
    operation,  // `op` of `a`, or of `a` and `b`
    convert,    // `a` as another element type, with no change but rounding
    transpose,  // of `a`
    view,       // elements of `a`, as `window` says
    product     // of `a` and `b`
  };

  Kind kind = stored;
  Element element = Element::real;
  SizeMat size;
  Device* device = nullptr;  // null for scalars and empty values

  StorePtr storage;
  double value = 0;
  Opcode op = 0;
  Window window{};
  NodePtr a;
  NodePtr b;
  Lineage lineage;

  unsigned n_uses = 0;           // the nodes and reductions that have ever read this one
  unsigned n_terms = 1;          // a bound on the size of the tree that fuses into it
  unsigned n_passes = 0;         // a bound on the products and views that it waits for
  uword n_in_use = 0;            // if not 0, the other elements are room for a vector to grow
  uword largest_operand = 0;     // in bytes, at any depth
  bool may_hold_result = false;  // it or an operand is, or may become, one that can be released
  long n_idle_owners = 0;        // 0, but while idle.cpp counts them

  bool is_deferred() const { return kind != stored && kind != scalar; }

  /// It holds until the next evaluation, which may pass it on to another version of the matrix.
  Buffer* buffer() const { return storage ? storage->whole() : nullptr; }
};

/// These are false for a null `device`.
inline bool is_on_gpu(const Device* device) {
  return device != nullptr && api().has_gpu_shape(device);
}
inline bool lacks_double(const Device* device) {
  return device != nullptr && !api().describe(device)->has_double;
}

/// Throws if they have two. `b` may be null.
Device* common_device(const Node& a, const Node* b);

/// That of a result of these operands. Any may be null.
Origin latest_origin(std::initializer_list<const Node*> operands);

/// The same value. Whatever else holds `node` sees no change.
NodePtr with_origin(NodePtr node, Origin origin);

NodePtr make_stored(Element element, SizeMat size, StorePtr storage);

/// For a buffer of the C++ library or of a client, which is shared until either side writes.
NodePtr make_twin(Element element, SizeMat size, Buffer* buffer);

/// With unspecified values, which the caller writes before any other use.
NodePtr make_new(Element element, SizeMat size, Device* device);

NodePtr make_scalar(Element element, double value);

// These evaluate an operand when the graph would otherwise outgrow one kernel.
NodePtr make_operation(Opcode op, Element element, const NodePtr& a, const NodePtr& b = nullptr);
NodePtr make_convert(const NodePtr& a, Element element);
NodePtr make_transpose(const NodePtr& a);
NodePtr make_product(const NodePtr& a, const NodePtr& b);

/// `ifelse`, for a `test` that is no scalar. The others have the type of the result.
NodePtr make_choice(const NodePtr& test, const NodePtr& yes, const NodePtr& no);

/// The elements of `a` in the same order, as a matrix of this size.
NodePtr make_reshape(const NodePtr& a, SizeMat size);

/// The caller has checked that `affine` stays inside `a`.
NodePtr make_part(const NodePtr& a, SizeMat size, const Affine& affine);

/// The elements of `a`, recycled to this size.
NodePtr make_repeat(const NodePtr& a, SizeMat size);

}  // namespace fusemat::r
