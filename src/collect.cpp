#include "collect.h"

#include <algorithm>

#include <fusemat/runtime/client.hpp>

namespace fusemat::r {
namespace {

// The bytes in use after the last collection of any kind, and after the last full one.
uword after_any = 0;
uword after_full = 0;

void collect_young() {
  SEXP no = PROTECT(Rf_ScalarLogical(FALSE));
  SEXP call = PROTECT(Rf_lang4(Rf_install("gc"), no, no, no));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(2);
  after_any = stats().bytes_in_use;
}

}  // namespace

void collect_fully() {
  R_gc();
  after_any = after_full = stats().bytes_in_use;
}

void collect_if_due(uword bytes) {
  const uword in_use = stats().bytes_in_use;
  after_any = std::min(after_any, in_use);
  after_full = std::min(after_full, in_use);
  // A full collection takes as long as a pass over hundreds of megabytes, so each must free much.
  const uword allowance = std::max({uword{128} << 20, 2 * bytes, after_full / 2});
  if (in_use <= after_any + allowance) return;
  collect_young();
  if (after_any > after_full + allowance) collect_fully();
}

}  // namespace fusemat::r
