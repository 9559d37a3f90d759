#include "replay.h"

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <utility>

#include <fusemat/eval/assign.hpp>

namespace fusemat::r {
namespace {

/// What a result would be computed from, if all that can be were released.
struct Ancestry {
  unsigned depth = 1;
  std::vector<const Store*> roots;  // the large ones that cannot be released

  /// This bounds the work of restoring, and keeps no more alive than a deferred value may.
  bool is_small() const { return depth <= 64 && roots.size() <= 16; }

  void add_root(const Store* root) {
    if (std::find(roots.begin(), roots.end(), root) == roots.end()) roots.push_back(root);
  }
};

bool any_new = false;

/// Keeps its sources alive only while it has no buffer, but for those that are far smaller. Nothing
/// else may hold such a one, as when it has the subscripts of a part.
class Result : public Store {
 public:
  Result(OwnedBuffer computed, SizeMat own_size, Type element_type, Recipe recipe,
         Ancestry ancestry)
      : Store(std::move(computed), own_size, element_type),
        recipe_(std::move(recipe)),
        sources_(recipe_.sources.begin(), recipe_.sources.end()),
        ancestry_(std::move(ancestry)) {
    for (StorePtr& source : std::exchange(recipe_.sources, {})) {
      if (source->bytes() <= bytes() / 16) small_sources_.push_back(std::move(source));
    }
  }
  Result(const Result&) = delete;
  Result& operator=(const Result&) = delete;
  ~Result() override { Result::keep(); }

  /// Null for any other store, and for a result that is kept.
  static Result* of(Store* store) {
    auto* result = dynamic_cast<Result*>(store);
    return result != nullptr && result->recipe_.run ? result : nullptr;
  }

  const Ancestry& ancestry() const { return ancestry_; }
  const std::vector<StorePtr>& held_sources() const { return recipe_.sources; }

  void release(long n_other_owners) {
    const auto is_gone = [](const std::weak_ptr<Store>& x) { return x.expired(); };
    if (n_other_owners != n_holders_ || std::any_of(sources_.begin(), sources_.end(), is_gone)) {
      return;
    }
    if (recipe_.sources.empty()) {
      recipe_.sources = std::vector<StorePtr>(sources_.begin(), sources_.end());
      count_as_holder(1);
    }
    buffer.reset();
  }

  void run_again() { buffer = recipe_.run(recipe_.sources); }

 private:
  void restore() override;

  void keep() override {
    count_as_holder(-1);
    recipe_ = {};
    sources_.clear();
    small_sources_.clear();
  }

  void count_as_holder(long change) {
    for (const auto& source : recipe_.sources) {
      if (Result* result = Result::of(source.get())) result->n_holders_ += change;
    }
  }

  Recipe recipe_;
  std::vector<std::weak_ptr<Store>> sources_;
  std::vector<StorePtr> small_sources_;
  Ancestry ancestry_;
  long n_holders_ = 0;  // released results that have this one as a source
};

/// The released results under one, each after its sources, and how often they will be read.
struct Replay {
  std::vector<Result*> order;
  std::unordered_map<const Store*, unsigned> reads;

  /// The deepest source goes first, so that few buffers wait for their reader.
  void visit(Result& result) {
    std::vector<Result*> released;
    for (const auto& source : result.held_sources()) {
      Result* own = Result::of(source.get());
      if (own != nullptr && !own->buffer) released.push_back(own);
    }
    std::sort(released.begin(), released.end(), [](const Result* a, const Result* b) {
      return a->ancestry().depth > b->ancestry().depth;
    });
    for (Result* source : released) {
      if (reads[source]++ == 0) visit(*source);
    }
    order.push_back(&result);
  }
};

Ancestry ancestry_of(const Recipe& recipe) {
  Ancestry ancestry;
  for (const StorePtr& source : recipe.sources) {
    if (const Result* result = Result::of(source.get())) {
      ancestry.depth = std::max(ancestry.depth, result->ancestry().depth + 1);
      for (const Store* root : result->ancestry().roots) ancestry.add_root(root);
    } else if (is_worth_releasing(source->bytes())) {
      ancestry.add_root(source.get());
    }
  }
  return ancestry;
}

void Result::restore() {
  if (buffer || !recipe_.run) return;
  Replay replay;
  replay.visit(*this);
  for (Result* result : replay.order) {
    result->run_again();
    for (const auto& source : result->held_sources()) {
      const auto reads = replay.reads.find(source.get());
      if (reads != replay.reads.end() && --reads->second == 0) source->buffer.reset();
    }
  }
  keep();
}

}  // namespace

StorePtr compute(Work work, Device* device, Type type, SizeMat size) {
  OwnedBuffer buffer = allocate(device, type, checked_count(size));
  work.run(work.operands, whole_operand(buffer.get(), size, type));
  const auto is_empty = [](const Operand& x) { return x.buffer == nullptr; };
  if (!is_worth_releasing(count(size) * size_of(type)) ||
      std::any_of(work.operands.begin(), work.operands.end(), is_empty)) {
    return std::make_shared<Store>(std::move(buffer), size, type);
  }
  Recipe recipe{std::exchange(work.sources, {}), nullptr};
  recipe.run = [=, work = std::move(work)](const std::vector<StorePtr>& sources) mutable {
    OwnedBuffer out = allocate(device, type, count(size));
    for (std::size_t i = 0; i < sources.size(); ++i) work.operands[i].buffer = sources[i]->whole();
    work.run(work.operands, whole_operand(out.get(), size, type));
    return out;
  };
  return make_result(std::move(buffer), size, type, std::move(recipe));
}

StorePtr make_result(OwnedBuffer buffer, SizeMat size, Type type, Recipe recipe) {
  Ancestry ancestry = ancestry_of(recipe);
  if (!ancestry.is_small()) return std::make_shared<Store>(std::move(buffer), size, type);
  any_new = true;
  return std::make_shared<Result>(std::move(buffer), size, type, std::move(recipe),
                                  std::move(ancestry));
}

bool has_new_results() { return std::exchange(any_new, false); }

bool can_release(Store* store) { return Result::of(store) != nullptr && store->buffer; }

void release(const StorePtr& store, long n_idle_owners) {
  Result::of(store.get())->release(store.use_count() - n_idle_owners);
}

}  // namespace fusemat::r
