// Reads R values as operands.
#pragma once

#include <Rcpp.h>

#include "../graph/node.h"
#include "handle.h"

namespace fusemat::r {

/// An argument of an exported function, which R keeps alive for the call.
struct Object {
  explicit Object(SEXP given) : Object(given, true) {}

  /// Uploads plain elements. Those of a gpu object in R's memory go up only if they have changed.
  NodePtr node() const { return node_as(element, device); }

  /// The same, in whatever shape the handle has it.
  NodePtr own_node() const { return make_convert(stored_node(), element); }

  /// That in the `stored` type.
  NodePtr stored_node() const {
    return handle != nullptr && handle->node ? handle->node : node_as(stored, device);
  }

  /// As the other operand of `other`: plain values are float if it is and they are within a
  /// float's range.
  Element element_beside(const Object& other) const;

  /// In this type, on its own device or else on that one. `overflowed` is as for `upload_values`.
  NodePtr node_as(Element wanted, Device* beside, bool* overflowed = nullptr) const;

  /// A gpu object in its `stored` type, of which only the `n` elements from `first` on will be
  /// read.
  NodePtr node_for_range(uword first, uword n) const;

  /// For a gpu object in R's memory that has not been uploaded: whether R should pick these `n`
  /// elements itself. It does so until they add up to a sixteenth of the whole.
  bool spares_upload(uword n) const;

  /// For an object that a block has made: its `n_small_uses` once a part of `n` elements is used.
  std::optional<unsigned> small_uses_after(uword n) const {
    if (handle == nullptr || !handle->n_small_uses) return {};
    return n <= 1024 ? *handle->n_small_uses + 1 : 0;
  }

  /// Whether it has had so many that it would be faster as the plain object that it stands for.
  bool is_better_plain() const { return handle != nullptr && handle->n_small_uses >= 64U; }

  uword length() const { return count(size); }
  uword bytes() const { return bytes_of(stored, size); }

  /// Numbers, as a matrix or a vector that integers can index.
  bool is_mat_or_vec() const;
  bool is_matrix() const { return rank == 2; }

  Origin origin() const;

  /// Whether the device has the only copy of the elements.
  bool is_remote() const { return handle != nullptr && handle->copy == nullptr; }

  /// Downloads them if R has no copy.
  const void* values() const;

  /// Points to `n` elements from `first` on, which it may copy to `room`.
  const int* region(uword first, uword n, int* room) const;
  const double* region(uword first, uword n, double* room) const;

  /// For doubles in R's memory: whether that type would hold them.
  bool fits(Element narrow) const;

  /// Plain numbers, or a gpu object that is made only of those and logicals.
  bool is_plain() const { return !is_gpu || (handle != nullptr && handle->plain); }

  /// For those, and for logicals.
  std::optional<Magnitudes> magnitudes() const;

  /// Those of its rows or, with `side` 1, its columns.
  SEXP labels(int side) const;
  SEXP dimnames() const;
  SEXP names() const;

  SEXP value;
  SEXP dim;
  int rank;  // the length of `dim`
  bool is_gpu;
  bool is_numeric = false;          // a gpu object, or numbers or logicals with no class
  Element element = Element::real;  // what it is computed in
  Element stored = Element::real;   // the same, or a 16-bit type
  SizeMat size;                     // a column, unless it has two dimensions
  Device* device = nullptr;         // where the elements are or last were, if anywhere
  Handle* handle = nullptr;         // if its node has the elements

 protected:
  Object(SEXP given, bool checks_mark);

 private:
  Mirror* find_mirror() const;
  NodePtr mirrored(Device* on, uword first, uword n) const;
};

/// An object of which little or nothing will be read. If it is in R's memory and marked as a float,
/// its values are not all read to see that they still are.
struct Glimpse : Object {
  explicit Glimpse(SEXP given) : Object(given, false) {}
};

/// Whether a class attribute has one of our names.
bool names_gpu_class(SEXP classes);

/// The elements and attributes of a gpu object, with no class.
Rcpp::RObject plain_copy(const Object& x);

}  // namespace fusemat::r
