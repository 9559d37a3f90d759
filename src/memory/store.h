// The elements of a stored value, which never change, though their buffer may be elsewhere.
//
// An assignment to a part passes the buffer on to a new store and writes there. The old store keeps
// a patch: it is "the new one, with these saved elements put back". So the versions of a matrix
// form a tree whose root has the buffer, and nothing need know who else holds an old one.
#pragma once

#include <memory>
#include <optional>

#include <fusemat/expr/region.hpp>

#include "places.h"

namespace fusemat::r {

class Store;
using StorePtr = std::shared_ptr<Store>;

class Store : public Storage {
 public:
  /// With no buffer yet.
  Store(Device* on, SizeMat own_size, Type element_type);
  Store(OwnedBuffer own, SizeMat own_size, Type element_type);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store();

  /// Its buffer, which it first gets again if it has none. No other store loses one by this.
  Buffer* whole();

  uword bytes() const;
  bool is_patch() const { return patch_ != nullptr; }

  /// Whether any store in the process is one.
  static bool are_any_patches();

  /// Takes the buffer back from the other versions, for the price of the patches on the way. It
  /// declines once it has paid as much as a copy costs, unless it is `obliged`.
  static bool take_buffer(const StorePtr& store, bool obliged = false);

  /// The version with this edit, made in the same buffer. It is null if a copy is better: the saved
  /// elements would outgrow the matrix, or something else has the buffer too.
  static StorePtr edited(const StorePtr& store, const Edit& edit);

  /// Writes to places that nothing has read or will read as they were. It declines if there are
  /// other versions, or something else has the buffer too.
  bool write_unread(const Edit& edit);

  /// Whether saving `n` more elements would outgrow the matrix, and enough has been saved since
  /// this was last true that many of the old versions may be garbage.
  bool wants_collection(uword n);

  const Type type;
  Device* const device;
  bool is_orphan = false;  // R has collected an object whose value it was

 protected:
  /// Before the buffer is read or written: a kind of store that can give it up gets it again.
  virtual void restore() {}

  /// From now on the buffer must be kept.
  virtual void keep() {}

 private:
  struct Patch;

  /// The bytes in the patches of all the versions of a matrix.
  struct Saved {
    uword now = 0;
    uword since_collection = 0;
  };

  uword cost_of(const Edit& edit) const;
  void mend();
  void make_whole();
  static void skip_version(const StorePtr& skipped, const StorePtr& next);
  static void pass_buffer(Store& from, const StorePtr& to, const Edit& edit);

  std::unique_ptr<Patch> patch_;
  std::shared_ptr<Saved> saved_;
  std::weak_ptr<Store> earlier_;  // the version before the latest run of edits to the same places
  bool is_reused_ = false;        // it has been assigned to as an old version
  uword detours_ = 0;             // the bytes that `take_buffer` has moved for it

  // Makes the buffer right again if queued work fails after it was written in place.
  std::optional<Edit> last_edit_;
  bool must_repeat_edit_ = false;
};

}  // namespace fusemat::r
