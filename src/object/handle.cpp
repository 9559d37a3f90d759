#include "handle.h"

#include <cstdint>
#include <stdexcept>
#include <utility>

#include "errors.h"
#include "idle.h"
#include "made.h"
#include "small_results.h"

namespace fusemat::r {
namespace {

std::uintptr_t n_deaths = 0;

/// The head of a list of owners, latest death first, linked through their protected fields.
SEXP dead_owners() {
  static SEXP head = nullptr;
  if (head == nullptr) R_PreserveObject(head = R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue));
  return head;
}

void delete_first_dead(std::uintptr_t n) {
  SEXP last = dead_owners();
  for (SEXP owner; (owner = R_ExternalPtrProtected(last)) != R_NilValue;) {
    auto* handle = static_cast<Handle*>(R_ExternalPtrAddr(owner));
    if (handle->death > n) {
      last = owner;
      continue;
    }
    R_SetExternalPtrProtected(last, R_ExternalPtrProtected(owner));
    R_SetExternalPtrProtected(owner, R_NilValue);
    R_ClearExternalPtr(owner);
    delete handle;
  }
}

/// Registers no finalizer, since R may lose one that is made while others run.
void mark_dead(SEXP owner) {
  auto* handle = static_cast<Handle*>(R_ExternalPtrAddr(owner));
  if (handle == nullptr) return;
  handle->death = ++n_deaths;
  let_go_of_vector(*handle);
  R_SetExternalPtrProtected(owner, R_ExternalPtrProtected(dead_owners()));
  R_SetExternalPtrProtected(dead_owners(), owner);
}

SEXP with_finalizer(void* address, R_CFinalizer_t finalizer) {
  const Rcpp::Shield<SEXP> pointer(R_MakeExternalPtr(address, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(pointer, finalizer);
  return pointer;
}

}  // namespace

Handle::~Handle() {
  if (being_saved == this) being_saved = nullptr;
  stop_watching(*this);
  note_deletion(*this);
  forget_made(*this);
}

void sweep_at_next_collection() {
  if (R_ExternalPtrProtected(dead_owners()) == R_NilValue) return;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  with_finalizer(reinterpret_cast<void*>(n_deaths), [](SEXP self) {
    delete_first_dead(reinterpret_cast<std::uintptr_t>(R_ExternalPtrAddr(self)));
  });
}

SEXP new_handle_owner(NodePtr node) {
  static std::uintptr_t n_deaths_at_last_sweep = 0;
  if (std::exchange(n_deaths_at_last_sweep, n_deaths) != n_deaths) sweep_at_next_collection();
  SEXP owner = with_finalizer(nullptr, mark_dead);
  R_SetExternalPtrAddr(owner, node ? new Handle(std::move(node)) : new Handle());
  return owner;
}

Handle& handle_in(SEXP owner) {
  auto* handle = static_cast<Handle*>(R_ExternalPtrAddr(owner));
  if (handle != nullptr) return *handle;
  // R's own code asks for handles too, and no exception may pass through that.
  as_callback([] {
    return guarded([]() -> SEXP {
      throw std::logic_error(
          "this gpu object has been collected: a finalizer must download what it keeps");
    });
  });
  __builtin_unreachable();
}

void delete_dead_handles() { delete_first_dead(n_deaths); }

}  // namespace fusemat::r
