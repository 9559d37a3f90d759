// A member that a constant object makes at first use, for any number of threads.
#pragma once

#include <atomic>

namespace fusemat::detail {

template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { reset(); }

  /// `make` gives a `unique_ptr`. If threads race, all get the first one's.
  template <class Make>
  T& get(const Make& make) const {
    T* known = value_;
    if (known != nullptr) return *known;
    auto made = make();
    return value_.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
  }

  void reset() {
    if (value_ != nullptr) delete value_.exchange(nullptr);
  }

 private:
  mutable std::atomic<T*> value_ = nullptr;
};

}  // namespace fusemat::detail
