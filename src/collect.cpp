#include "collect.h"

#include <algorithm>

#include <fusemat/runtime/client.hpp>

#include "handle.h"

namespace fusemat::r {
namespace {

// The bytes in use after the last collection of any kind, and after the last full one.
uword after_any = 0;
uword after_full = 0;

/// The cheap kind. After another it deletes the handles that that one found dead.
void collect_young() {
  sweep_at_next_collection();
  SEXP no = PROTECT(Rf_ScalarLogical(FALSE));
  SEXP call = PROTECT(Rf_lang4(Rf_install("gc"), no, no, no));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(2);
  after_any = stats().bytes_in_use;
}

}  // namespace

void collect_fully() {
  R_gc();
  collect_young();
  after_full = after_any;
}

void collect_if_due(uword bytes) {
  const uword in_use = stats().bytes_in_use;
  after_any = std::min(after_any, in_use);
  after_full = std::min(after_full, in_use);
  // A full collection takes as long as a pass over hundreds of megabytes, so each must free much.
  const uword allowance = std::max({uword{128} << 20, 2 * bytes, after_full / 2});
  if (in_use <= after_any + allowance) return;
  collect_young();
  collect_young();
  if (after_any > after_full + allowance) collect_fully();
}

}  // namespace fusemat::r
