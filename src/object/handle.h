// What an R vector owns of a node, and when it lets go.
#pragma once

#include <Rinternals.h>

#include <cstddef>
#include <optional>
#include <utility>

#include "../graph/node.h"
#include "../kernels/magnitudes.h"
#include "mirror.h"

namespace fusemat::r {

struct Handle {
  explicit Handle(NodePtr value)
      : node(std::move(value)), element(node->element), size(node->size), device(node->device) {}

  /// For an ordinary vector that has our class.
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle();

  /// Null from the time that R is given a pointer. The mirror then takes over.
  NodePtr node;
  Mirror mirror;
  Element element = Element::real;
  SizeMat size;
  Device* device = nullptr;
  void* copy = nullptr;             // the elements in R's memory
  std::optional<Magnitudes> plain;  // if it is made only of logicals and plain numbers
  uword n_single_reads = 0;
  // If a block has made it in place of a plain object: its small parts that were used in a row.
  std::optional<unsigned> n_small_uses;
  uword death = 0;  // its place among the handles that R has found dead

  // For altrep.cpp: the one whose elements R is writing to a file, and the node that it had.
  static inline Handle* being_saved = nullptr;
  NodePtr before_saving;

  // For idle.cpp.
  SEXP vector = nullptr;
  SEXP list = nullptr;  // of results, which holds the vector in place of the handle's owner
  std::size_t place = 0;
  bool is_abandoned = false;  // its references are those of finished calls
  unsigned n_dispatches = 0;  // of primitives on the vector
};

/// An external pointer that owns a new handle, for a node or for none.
///
/// A user's finalizer may run after ours and still use the vector. So a collection only marks the
/// handle as dead, and a later one deletes it.
SEXP new_handle_owner(NodePtr node);

/// An R error if the handle has been deleted.
Handle& handle_in(SEXP owner);

/// Has the next collection delete the handles that are dead now.
void sweep_at_next_collection();

/// Deletes the dead handles now.
void delete_dead_handles();

}  // namespace fusemat::r
