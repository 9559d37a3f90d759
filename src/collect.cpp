// <windows.h> must come before the headers of R.
#include <fusemat/runtime/system.hpp>

#include <algorithm>
#include <cmath>

#include <fusemat/runtime/client.hpp>

#include "collect.h"
#include "handle.h"

namespace fusemat::r {
namespace {

// The bytes in use after the last full collection and at the last look, and the most that they have
// grown from one look to the next of late.
uword after_full = 0;
uword last_seen = 0;
uword largest_step = 0;

/// How much garbage may pile up. What is alive at a cheap collection stays until a full one, which
/// takes as long as a pass over a gigabyte. Room for m results thus lasts m^2 / 2 steps of a loop,
/// and the root keeps collecting under a tenth of their time.
uword allowance() {
  static const uword host_share = system::memory_size() / 6;
  const auto for_speed = static_cast<uword>(std::sqrt(24e9 * static_cast<double>(largest_step)));
  return std::max({uword{128} << 20, after_full / 2, 2 * largest_step,
                   std::min({9 * largest_step, for_speed, host_share})});
}

/// The cheap kind. After another it deletes the handles that that one found dead.
void collect_young() {
  sweep_at_next_collection();
  SEXP no = PROTECT(Rf_ScalarLogical(FALSE));
  SEXP call = PROTECT(Rf_lang4(Rf_install("gc"), no, no, no));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(2);
  last_seen = stats().bytes_in_use;
}

}  // namespace

void collect_fully() {
  R_gc();
  collect_young();
  after_full = last_seen;
  largest_step /= 2;
}

void collect_if_due(uword bytes) {
  const uword in_use = stats().bytes_in_use;
  const uword step = in_use - std::min(in_use, last_seen);
  largest_step = std::clamp(largest_step, step, in_use);
  last_seen = in_use;
  after_full = std::min(after_full, in_use);
  const uword room = std::max(allowance(), 2 * bytes);
  if (in_use <= after_full + room) return;
  collect_young();
  collect_young();
  if (last_seen > after_full + room - room / 8) collect_fully();
}

}  // namespace fusemat::r
