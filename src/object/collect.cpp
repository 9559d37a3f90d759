#include "collect.h"

#include <map>

#include "../graph/devices.h"
#include "../memory/pressure.h"
#include "handle.h"
#include "idle.h"
#include "report.h"
#include "small_results.h"

namespace fusemat::r {
namespace {

std::map<const BufferPool*, Pressure> pressures;

void note_collection(bool full) {
  for (auto& [pool, pressure] : pressures) pressure.note_collection(full);
}

void run_collector(bool full) { Rcpp::Function("gc", R_BaseEnv)(false, false, full); }

/// After another collection it deletes the handles that that one found dead.
void collect_once() {
  sweep_at_next_collection();
  run_collector(false);
  compute_small_results();
  note_collection(false);
}

}  // namespace

void collect_young() {
  collect_once();
  collect_once();
}

void collect_fully() {
  run_collector(true);
  collect_once();
  note_collection(true);
}

void make_room(uword bytes) {
  if (bytes > 0) report_work(bytes);
  // R itself looks for an interrupt only once in a thousand steps, which may be minutes of passes.
  if (bytes >= 16384) unwind_protected(R_CheckUserInterrupt);
  compute_small_results();
  guarded(release_idle);
  for (BufferPool* pool : guarded(open_pools)) {
    Pressure& pressure = pressures.try_emplace(pool, *pool).first->second;
    if (!guarded([&] { return pressure.wants_collection(bytes); })) continue;
    collect_young();
    if (pressure.wants_full_collection()) collect_fully();
  }
}

}  // namespace fusemat::r
