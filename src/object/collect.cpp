#include "collect.h"

#include "../memory/pressure.h"
#include "handle.h"
#include "idle.h"
#include "report.h"

namespace fusemat::r {
namespace {

Pressure pressure;

void run_collector(bool full) { Rcpp::Function("gc", R_BaseEnv)(false, false, full); }

/// After another collection it deletes the handles that that one found dead.
void collect_once() {
  sweep_at_next_collection();
  run_collector(false);
  pressure.note_collection(false);
}

}  // namespace

void collect_young() {
  collect_once();
  collect_once();
}

void collect_fully() {
  run_collector(true);
  collect_once();
  pressure.note_collection(true);
}

void make_room(uword bytes) {
  if (bytes > 0) report_unused_gpu();
  // R itself looks for an interrupt only once in a thousand steps, which may be minutes of passes.
  if (bytes >= 16384) unwind_protected(R_CheckUserInterrupt);
  guarded(release_idle);
  if (!pressure.wants_collection(bytes)) return;
  collect_young();
  if (pressure.wants_full_collection()) collect_fully();
}

}  // namespace fusemat::r
