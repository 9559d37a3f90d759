// Large results that can give up their memory, and be computed again if they are read after all.
#pragma once

#include <functional>
#include <vector>

#include "store.h"

namespace fusemat::r {

/// A pass or a product, with all that decides its bits.
struct Work {
  std::vector<Operand> operands;
  std::vector<StorePtr> sources;  // of the operands' buffers
  std::function<void(const std::vector<Operand>& operands, const Operand& out)> run;
};

/// Makes a result again from the stores that it was made of, with the same bits.
struct Recipe {
  std::vector<StorePtr> sources;
  std::function<OwnedBuffer(const std::vector<StorePtr>& sources)> run;
};

/// With smaller results, R's collector runs seldom enough.
inline bool is_worth_releasing(uword bytes) { return bytes >= uword{1} << 18; }

StorePtr compute(Work work, Device* device, Type type, SizeMat size);

/// For a result that is worth releasing, and that `recipe` has made.
StorePtr make_result(OwnedBuffer buffer, SizeMat size, Type type, Recipe recipe);

/// Whether something that could be released has been made since the last call.
bool has_new_results();

bool can_release(Store* store);

/// Frees the buffer, unless the store has more owners than these or a source of it is gone.
/// `Store::whole` gives it one again, for good.
void release(const StorePtr& store, long n_idle_owners);

}  // namespace fusemat::r
