// What one of the host's threads does to sort a run of keys. It splits the run by a leading digit,
// again and again, until each key is near its place, and then counts the neighbours that it must
// pass.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <type_traits>
#include <utility>

#include "../../expr/reductions.hpp"
#include "../../simd/pack.hpp"
#include "sorted.hpp"

namespace fusemat::detail::host {

inline constexpr uword most_buckets = 2048;

/// The most keys that are put in order by counting, with no further split.
inline constexpr uword longest_bucket = 64;

/// Sends the keys from `low` to `high` to buckets, in order. Equal keys share one.
template <class T, bool descending>
class Digit {
 public:
  /// Across 0 most bit patterns of a real are unused, so a `first` split cuts the values evenly.
  Digit(T low, T high, uword n_keys, bool first) : origin_(bits_for(descending ? high : low)) {
    const uword span = distance(descending ? low : high);
    const uword wanted = std::min(power_of_two_above(n_keys / 2), most_buckets);
    while (span >> shift_ >= wanted) ++shift_;
    last_ = span >> shift_;
    if constexpr (std::is_floating_point_v<T>) {
      const T scale = static_cast<T>(wanted - 1) / (high - low);
      if (first && low <= 0 && high >= 0 && std::isnormal(scale)) {
        scale_ = descending ? -scale : scale;
        start_ = descending ? high : low;
        last_ = wanted - 1;
      }
    }
  }

  uword n_buckets() const { return last_ + 1; }

  /// Whether the keys of a bucket are all equal.
  bool is_final() const { return shift_ == 0 && scale_ == 0; }

  FUSEMAT_INLINE uword operator()(T key) const {
    if (std::is_floating_point_v<T> && scale_ != 0)
      return std::min<uword>(static_cast<sword>((key - start_) * scale_), last_);
    return std::min(distance(key) >> shift_, last_);
  }

 private:
  /// Integers that differ as these do, and for reals in the same order, with one for both zeros.
  static FUSEMAT_INLINE uword bits_for(T key) {
    if constexpr (std::is_integral_v<T>) {
      return static_cast<uword>(key);
    } else {
      SignedLike<T> bits = 0;
      std::memcpy(&bits, &key, sizeof bits);
      const sword sign = sword{bits} >> 63;
      return ((bits & highest<SignedLike<T>>)^sign) - sign;
    }
  }

  FUSEMAT_INLINE uword distance(T key) const {
    return descending ? origin_ - bits_for(key) : bits_for(key) - origin_;
  }

  uword origin_;
  uword shift_ = 0;
  uword last_;
  T start_ = 0;
  T scale_ = 0;
};

/// The arrays of a sort. Keys start in `given`, go back and forth between the others, and end in
/// `sorted`. `given` may be `spare`.
enum class Stage { given, sorted, spare };

/// Neighbouring keys, whose final places are the same ones in another order.
struct KeyRun {
  uword begin;
  uword n;
  Stage stage;
  uword top;  // of the column

  Stage next() const { return stage == Stage::sorted ? Stage::spare : Stage::sorted; }
};

template <class T>
struct KeyRange {
  T low;
  T high;
  bool is_sorted;
};

template <class T, Keep keep, bool descending, class Set>
struct RunSorter {
  const T* given;
  T* sorted;
  T* spare;
  uword* sorted_places;
  uword* spare_places;

  /// For fewer than 2^32 keys.
  FUSEMAT_INLINE void sort(KeyRun run) const {
    if (run.n <= 7 && run.stage == Stage::given) return sort_few(run);
    run.n <= longest_bucket ? call<Settle>(run, run.n) : call<Split>(run);
  }

  /// The key before the run counts towards its order if it `follows` one.
  FUSEMAT_INLINE KeyRange<T> range(KeyRun run, bool follows = false) const {
    const T* const x = keys(run);
    if (std::is_sorted(x - follows, x + run.n, [](T a, T b) { return before(a, b); })) {
      return {std::min(*x, x[run.n - 1]), std::max(*x, x[run.n - 1]), true};
    }
    Keys low(*x);
    Keys high(*x);
    uword i = 0;
    for (; i + lanes <= run.n; i += lanes) {
      const Keys next = Keys::load(x + i);
      low = where(next < low, next, low);
      high = where(high < next, next, high);
    }
    KeyRange<T> found{*x, *x, false};
    for (uword k = 0; k < lanes; ++k) {
      found.low = std::min<T>(found.low, low.raw[k]);
      found.high = std::max<T>(found.high, high.raw[k]);
    }
    for (; i < run.n; ++i) found = {std::min(found.low, x[i]), std::max(found.high, x[i]), false};
    return found;
  }

  template <class Count>
  FUSEMAT_INLINE void count(KeyRun run, const Digit<T, descending> digit, Count* counts) const {
    const T* const x = keys(run);
    std::fill_n(counts, digit.n_buckets(), 0);
#pragma GCC unroll 2
    for (uword i = 0; i < run.n; ++i) ++counts[digit(x[i])];
  }

  /// `next` has each bucket's first free place after `origin`.
  template <class Count>
  FUSEMAT_INLINE void split(KeyRun run, const Digit<T, descending> digit, uword origin,
                            Count* next) const {
    const T* const x = keys(run);
    const uword* const rows = places(run);
    const bool to_spare = run.next() == Stage::spare;
    T* const out = to_spare ? spare : sorted;
    uword* const out_rows = to_spare ? spare_places : sorted_places;
    for (uword i = 0; i < run.n; ++i) {
      const T key = x[i];
      const uword to = origin + next[digit(key)]++;
      out[to] = key;
      if constexpr (keep == Keep::places) out_rows[to] = rows ? rows[i] : run.begin - run.top + i;
    }
  }

  /// For keys that are in order.
  FUSEMAT_INLINE void finish(KeyRun run) const {
    if (run.stage == Stage::sorted) return;
    std::copy_n(keys(run), run.n, sorted + run.begin);
    if constexpr (keep == Keep::places) copy_places(run, sorted_places + run.begin);
  }

 private:
  static constexpr uword lanes = Set::bytes / sizeof(T);
  static constexpr uword longest_stretch = 4 * longest_bucket;
  using Keys = simd::Pack<T, lanes, Set>;
  using Steps = typename Keys::Mask;

  template <class Key>
  static FUSEMAT_INLINE auto before(const Key& a, const Key& b) {
    return descending ? b < a : a < b;
  }

  /// Through a pointer that the compiler cannot follow, since a loop has all its calls inlined.
  template <class Step, class... Arguments>
  void call(Arguments... arguments) const {
    void (*volatile step)(const RunSorter*, Arguments...) =
        Set::template run<Step, const RunSorter*, Arguments...>;
    step(this, arguments...);
  }

  FUSEMAT_INLINE const T* keys(KeyRun run) const {
    return (run.stage == Stage::given    ? given
            : run.stage == Stage::sorted ? sorted
                                         : spare) +
           run.begin;
  }

  /// Null where each key is still in its own row.
  FUSEMAT_INLINE const uword* places(KeyRun run) const {
    if (keep == Keep::values || run.stage == Stage::given) return nullptr;
    return (run.stage == Stage::sorted ? sorted_places : spare_places) + run.begin;
  }

  FUSEMAT_INLINE void copy_places(KeyRun run, uword* to) const {
    if (const uword* const rows = places(run)) {
      std::copy_n(rows, run.n, to);
    } else {
      std::iota(to, to + run.n, run.begin - run.top);
    }
  }

  /// A key's place is the number of those that belong before it.
  FUSEMAT_INLINE void sort_few(KeyRun run) const {
    const T* const x = keys(run);
    for (uword i = 0; i < run.n; ++i) {
      uword to = run.begin + i;
      for (uword k = 0; k < i; ++k) to -= before(x[i], x[k]);
      for (uword k = i + 1; k < run.n; ++k) to += before(x[k], x[i]);
      sorted[to] = x[i];
      if constexpr (keep == Keep::places) sorted_places[to] = run.begin - run.top + i;
    }
  }

  /// Sorts a stretch in which keys that are `reach` or more apart are in order. Each moves on by
  /// the later keys that belong before it, and back by the earlier ones that belong after it.
  struct Settle {
    static FUSEMAT_INLINE void run(const RunSorter* self, KeyRun run, uword reach) {
      T padded[longest_stretch + 2 * lanes];
      [[maybe_unused]] uword rows[longest_stretch];
      T* const x = padded + lanes;
      const uword n = run.n;
      Keys(descending ? highest<T> : lowest<T>).store(padded);
      std::copy_n(self->keys(run), n, x);
      Keys(descending ? lowest<T> : highest<T>).store(x + n);
      if constexpr (keep == Keep::places) self->copy_places(run, rows);

      SignedLike<T> steps[longest_stretch + lanes];
      for (uword i = 0; i < n; i += lanes) {
        const Keys own = Keys::load(x + i);
        const uword n_later = std::min(reach, n - i);
        const uword n_earlier = std::min(reach, i + lanes);
        Steps on(0);
        Steps back(0);
#pragma GCC unroll 2
        for (uword k = 1; k < n_later; ++k) on = on - before(Keys::load(x + i + k), own);
#pragma GCC unroll 2
        for (uword k = 1; k < n_earlier; ++k) back = back - before(own, Keys::load(x + i - k));
        (on - back).store(steps + i);
      }
      T* const out = self->sorted + run.begin;
      for (uword i = 0; i < n; ++i) out[i + steps[i]] = x[i];
      if constexpr (keep == Keep::places) {
        uword* const out_rows = self->sorted_places + run.begin;
        for (uword i = 0; i < n; ++i) out_rows[i + steps[i]] = rows[i];
      }
    }
  };

  /// Each level takes at least four bits from the range of the keys, but for an even first one.
  struct Split {
    static FUSEMAT_INLINE void run(const RunSorter* self, KeyRun run) {
      const KeyRange<T> range = self->range(run);
      if (range.is_sorted || !(range.low < range.high)) return self->finish(run);
      const Digit<T, descending> digit(range.low, range.high, run.n, run.stage == Stage::given);
      std::uint32_t ends[most_buckets];
      self->count(run, digit, ends);
      for (std::uint32_t k = 0, start = 0; k < digit.n_buckets(); ++k) {
        start += std::exchange(ends[k], start);
      }
      self->split(run, digit, run.begin, ends);
      const auto part = [&](uword from, uword to) {
        return KeyRun{run.begin + from, to - from, run.next(), run.top};
      };
      if (digit.is_final()) return self->finish(part(0, run.n));

      // Short buckets are settled together.
      for (uword k = 0, done = 0; done < run.n;) {
        uword end = done;
        uword reach = 0;
        for (; end < run.n && end - done <= longest_stretch - longest_bucket; end = ends[k++]) {
          if (ends[k] - end > longest_bucket) break;
          reach = std::max(reach, ends[k] - end);
        }
        if (end > done) {
          self->template call<Settle>(part(done, end), reach);
        } else {
          end = ends[k++];
          self->template call<Split>(part(done, end));
        }
        done = end;
      }
    }
  };
};

}  // namespace fusemat::detail::host
