#include "idle.h"

#include <Rcpp.h>
#include <Rversion.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include "../memory/replay.h"

namespace fusemat::r {
namespace {

/// The latest handles. A loop that makes more in one round is left to the collector.
constexpr std::size_t n_places = 256;
Handle* watched[n_places];
std::size_t next_place = 0;

bool holds(SEXP list, SEXP vector) {
  for (R_xlen_t i = 0; i < XLENGTH(list); ++i) {
    if (VECTOR_ELT(list, i) == vector) return true;
  }
  return false;
}

/// The handle's owner has one reference itself.
bool has_variable(const Handle& handle) {
  if (handle.is_abandoned) return false;
  if (handle.list != nullptr && (MAYBE_SHARED(handle.list) || !holds(handle.list, handle.vector)))
    return true;
#if R_VERSION < R_Version(4, 3, 0)
  // The promises of an operator's S4 dispatch keep their references for good.
  return static_cast<unsigned>(REFCNT(handle.vector)) > 1 + handle.n_dispatches;
#else
  return MAYBE_SHARED(handle.vector);
#endif
}

/// A node is idle once every reference to it has turned out to be.
class Census {
 public:
  Census() = default;
  Census(const Census&) = delete;
  Census& operator=(const Census&) = delete;
  ~Census() {
    for (Node* node : seen_) node->n_idle_owners = 0;
  }

  void add_idle_owner(const NodePtr& node) {
    if (!node) return;
    if (node->n_idle_owners == 0) seen_.push_back(node.get());
    if (++node->n_idle_owners < node.use_count()) return;
    if (can_release(node->storage.get())) storages_.push_back(&node->storage);
    add_idle_owner(node->a);
    add_idle_owner(node->b);
  }

  void release_all() const {
    for (const auto* storage : storages_) {
      const auto is_same = [&](const auto* other) { return *other == *storage; };
      release(*storage, std::count_if(storages_.begin(), storages_.end(), is_same));
    }
  }

 private:
  std::vector<Node*> seen_;
  std::vector<const StorePtr*> storages_;
};

}  // namespace

void watch(Handle& handle, SEXP vector) {
  const bool may_hold_result = handle.node->may_hold_result;
  if (!may_hold_result && handle.node->lineage.origin != Origin::made) return;
  R_SetExternalPtrTag(R_altrep_data1(vector), vector);
  handle.vector = vector;
  if (!may_hold_result) return;
  handle.place = next_place++;
  watched[handle.place % n_places] = &handle;
}

void let_go_of_vector(Handle& handle) {
  if (handle.vector != nullptr && handle.list == nullptr)
    R_SetExternalPtrTag(R_altrep_data1(handle.vector), R_NilValue);
  handle.vector = handle.list = nullptr;
}

void stop_watching(Handle& handle) {
  let_go_of_vector(handle);
  if (watched[handle.place % n_places] == &handle) watched[handle.place % n_places] = nullptr;
}

std::size_t count_watched() { return next_place; }

void abandon_since(std::size_t mark) {
  for (std::size_t k = next_place - std::min(next_place - mark, n_places); k < next_place; ++k) {
    if (Handle* handle = watched[k % n_places]) handle->is_abandoned = true;
  }
}

/// A pointer that nothing refers to holds the list until the next collection, and no longer. If a
/// handle held it, one result would keep the others alive.
void watch_list(SEXP list) {
  bool has_any = false;
  for (Handle* handle : watched) {
    if (handle == nullptr || handle->vector == nullptr || !holds(list, handle->vector)) continue;
    R_SetExternalPtrTag(R_altrep_data1(handle->vector), R_NilValue);
    handle->list = list;
    has_any = true;
  }
  if (!has_any) return;
  const Rcpp::Shield<SEXP> holder(R_MakeExternalPtr(nullptr, list, R_NilValue));
  R_RegisterCFinalizer(holder, [](SEXP self) {
    for (Handle* handle : watched) {
      if (handle != nullptr && handle->list == R_ExternalPtrTag(self)) stop_watching(*handle);
    }
    R_SetExternalPtrTag(self, R_NilValue);
  });
}

void count_dispatch(Handle* handle, SEXP operand) {
  // Otherwise the reference is to a wrapper of R's.
  if (handle != nullptr && handle->vector == operand) ++handle->n_dispatches;
}

void release_idle() {
  if (!has_new_results()) return;
  Census census;
  for (const Handle* handle : watched) {
    if (handle != nullptr && (handle->vector == nullptr || !has_variable(*handle)))
      census.add_idle_owner(handle->node);
  }
  census.release_all();
}

}  // namespace fusemat::r
