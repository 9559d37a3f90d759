#include "store.h"

#include <utility>
#include <vector>

#include <fusemat/abi/types.hpp>

namespace fusemat::r {
namespace {

uword n_patches = 0;

/// What the records of one version take in the host's memory, about.
constexpr uword patch_overhead = 1024;

/// Returns whether later work may still fail.
bool confirm(Buffer* buffer) {
  bool may_fail = false;
  check(api().confirm(buffer, &may_fail));
  return may_fail;
}

}  // namespace

struct Store::Patch {
  Patch(StorePtr of, Edit saved, uword bytes, std::shared_ptr<Saved> sum)
      : base(std::move(of)), edit(std::move(saved)), cost(bytes), total(std::move(sum)) {
    total->now += cost;
    total->since_collection += cost;
    ++n_patches;
  }
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;
  ~Patch() {
    total->now -= cost;
    --n_patches;
  }

  StorePtr base;
  Edit edit;
  uword cost;
  std::shared_ptr<Saved> total;
};

Store::Store(OwnedBuffer own, SizeMat own_size, Type element_type)
    : Storage{std::move(own), own_size}, type(element_type), device(device_of(buffer.get())) {}

Store::Store(Device* on, SizeMat own_size, Type element_type)
    : Storage{nullptr, own_size}, type(element_type), device(on) {}

/// In a loop, since a chain may be longer than the stack is deep.
Store::~Store() {
  StorePtr next = patch_ ? std::move(patch_->base) : nullptr;
  while (next.use_count() == 1 && next->patch_) next = StorePtr(std::move(next->patch_->base));
}

bool Store::are_any_patches() { return n_patches > 0; }

uword Store::bytes() const { return count(size) * size_of(type); }

uword Store::cost_of(const Edit& edit) const {
  const SizeMat part = edit.places.size;
  const uword n_indices =
      (edit.places.rows ? part.n_rows : 0) + (edit.places.cols ? part.n_cols : 0);
  return count(part) * size_of(type) + 4 * n_indices + patch_overhead;
}

Buffer* Store::whole() {
  if (patch_) make_whole();
  restore();
  mend();
  return buffer.get();
}

/// Only the places of the last edit can be wrong, and its values were confirmed before it began.
void Store::mend() {
  if (!last_edit_) return;
  must_repeat_edit_ = api().salvage(buffer.get()) || must_repeat_edit_;
  if (must_repeat_edit_) last_edit_->apply(buffer.get(), type);
  must_repeat_edit_ = false;
}

void Store::make_whole() {
  std::vector<const Edit*> edits;
  Store* root = this;
  for (; root->patch_; root = root->patch_->base.get()) edits.push_back(&root->patch_->edit);
  OwnedBuffer copy = allocate(device, type, count(size));
  pick(copy.get(), root->whole(), type, {SizeMat(count(size), 1)});
  for (auto edit = edits.rbegin(); edit != edits.rend(); ++edit) (*edit)->apply(copy.get(), type);
  confirm(copy.get());
  buffer = std::move(copy);
  patch_.reset();
  saved_.reset();
}

/// If this throws, both have the values that they had.
void Store::pass_buffer(Store& from, const StorePtr& to, const Edit& edit) {
  const uword n = count(edit.places.size);
  const Edit saved{edit.places, allocate(from.device, from.type, n), n};
  pick(saved.values.get(), from.whole(), from.type, edit.places);
  const bool may_fail = confirm(saved.values.get());
  if (!from.saved_) from.saved_ = std::make_shared<Saved>();
  auto patch = std::make_unique<Patch>(to, saved, from.cost_of(edit), from.saved_);
  if (may_fail) from.last_edit_ = saved;
  edit.apply(from.buffer.get(), from.type);

  from.last_edit_.reset();
  if (may_fail) to->last_edit_ = edit;
  to->buffer = std::move(from.buffer);
  to->saved_ = from.saved_;
  from.patch_ = std::move(patch);
  to->patch_.reset();  // last, since it may hold `from` and `edit`
}

bool Store::take_buffer(const StorePtr& store, bool obliged) {
  if (!store->patch_) return true;
  std::vector<StorePtr> path{store};
  while (const Patch* patch = path.back()->patch_.get()) {
    if (!obliged && (store->detours_ += 2 * patch->cost) > store->bytes()) return false;
    path.push_back(patch->base);
  }
  if (!api().is_reusable(path.back()->whole())) return false;
  for (std::size_t i = path.size() - 1; i > 0; --i) {
    pass_buffer(*path[i], path[i - 1], path[i - 1]->patch_->edit);
  }
  return true;
}

StorePtr Store::edited(const StorePtr& store, const Edit& edit) {
  // A version that is needed again after one assignment will probably be after the next too.
  store->is_reused_ = store->is_reused_ || store->patch_ != nullptr;
  if (store->is_reused_ && count(edit.places.size) > count(store->size) / 64) return nullptr;
  if (!take_buffer(store) || !api().is_reusable(store->whole())) return nullptr;
  if ((store->saved_ ? store->saved_->now : 0) + store->cost_of(edit) > store->bytes()) {
    return nullptr;
  }
  store->keep();
  auto next = std::make_shared<Store>(store->device, store->size, store->type);
  pass_buffer(*store, next, edit);
  skip_version(store, next);
  return next;
}

bool Store::write_unread(const Edit& edit) {
  if (patch_ || saved_ || !api().is_reusable(whole())) return false;
  keep();
  if (edit.values) confirm(edit.values.get());
  if (confirm(buffer.get())) last_edit_ = edit;
  edit.apply(buffer.get(), type);
  return true;
}

/// A patch that puts back the places of the last edit too does not need the version between. That
/// one can then go when R lets go of it, however long the earlier one lives.
void Store::skip_version(const StorePtr& skipped, const StorePtr& next) {
  const StorePtr earlier = skipped->earlier_.lock();
  Patch* patch = earlier ? earlier->patch_.get() : nullptr;
  const bool covers = patch != nullptr && patch->base == skipped &&
                      patch->edit.places == skipped->patch_->edit.places;
  if (covers) patch->base = next;
  next->earlier_ = covers ? earlier : skipped;
}

bool Store::wants_collection(uword n) {
  if (!saved_ || saved_->now + n * size_of(type) + patch_overhead <= bytes()) return false;
  return std::exchange(saved_->since_collection, 0) > bytes() / 2;
}

}  // namespace fusemat::r
