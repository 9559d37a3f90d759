// A stable radix sort on the host, from the leading digit. All threads split a long run together,
// and then each takes whole runs.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "host_runs.hpp"
#include "sorted.hpp"

namespace fusemat::detail::host {

template <Keep keep, bool descending, class T>
class ColumnSorter {
 public:
  explicit ColumnSorter(Leaf<T> x)
      : given_(std::move(x)),
        sorted_{new_array_beside<T>(given_, given_.size), places_beside<keep>(given_)},
        spare_(spare_for(given_)),
        longest_(std::clamp<uword>(count(given_.size) / 64, uword{1} << 16, uword{1} << 30)) {}

  Sorted<T> sorted() && {
    const auto [n, n_cols] = given_.size;
    if (n * n_cols == 0) return std::move(sorted_);
    if (n > longest_) {
      for (uword top = 0; top < n * n_cols; top += n) split({top, n, Stage::given, top});
      sort(short_runs_.size(), n * n_cols / short_runs_.size(), short_runs_.data(), 0);
    } else {
      sort(n_cols, n, nullptr, n);
    }
    return std::move(sorted_);
  }

 private:
  using Key = Canonical<T>;

  static Sorted<T> spare_for(const Leaf<T>& x) {
    const bool splits = x.size.n_rows > longest_bucket;
    const SizeMat size = splits ? x.size : SizeMat();
    return {splits && is_spare(x) ? x : new_array_beside<T>(x, size),
            new_array_beside<uword>(x, keep == Keep::places ? size : SizeMat())};
  }

  /// Calls `step(sorter, unit)`.
  template <class Step>
  void each(uword n_units, uword unit_cost, const Step& step) const {
    const auto body = [step](uword unit, Key* sorted, const Key* given, Key* spare, uword* places,
                             uword* spare_places, auto set) {
      step(RunSorter<Key, keep, descending, decltype(set)>{given, sorted, spare, places,
                                                           spare_places},
           unit);
    };
    for_units(n_units, unit_cost, body, Array<Key>{sorted_.values.buffer()},
              Array<const Key>{given_.buffer()}, Array<Key>{spare_.values.buffer()},
              writing(sorted_.places), writing(spare_.places));
  }

  /// With no `runs`, they are the columns of this `height`.
  void sort(uword n_runs, uword length, const KeyRun* runs, uword height) const {
    each(n_runs, 4 * length, [=](const auto& sorter, uword i) {
      sorter.sort(runs != nullptr ? runs[i] : KeyRun{i * height, height, Stage::given, i * height});
    });
  }

  /// Leaves runs that are short enough for one thread.
  void split(const KeyRun run) {
    if (run.n <= longest_) return short_runs_.push_back(run);
    const uword length = std::max(2 * host_grain, divide_up(run.n, 128));
    const uword n_spans = divide_up(run.n, length);
    const auto span = [=](uword i) {
      return KeyRun{run.begin + i * length, std::min(length, run.n - i * length), run.stage,
                    run.top};
    };
    std::vector<KeyRange<Key>> ranges(n_spans);
    each(n_spans, length, [span, out = ranges.data()](const auto& sorter, uword i) {
      out[i] = sorter.range(span(i), i > 0);
    });
    KeyRange<Key> all = ranges[0];
    for (const KeyRange<Key>& own : ranges) {
      all = {std::min(all.low, own.low), std::max(all.high, own.high),
             all.is_sorted && own.is_sorted};
    }
    if (all.is_sorted || !(all.low < all.high)) {
      for (uword i = 0; i < n_spans; ++i) short_runs_.push_back(span(i));
      return;
    }

    const Digit<Key, descending> digit(all.low, all.high, run.n, run.stage == Stage::given);
    std::vector<uword> next(n_spans * most_buckets);
    each(n_spans, length, [=, counts = next.data()](const auto& sorter, uword i) {
      sorter.count(span(i), digit, counts + i * most_buckets);
    });
    std::vector<KeyRun> buckets;
    for (uword k = 0, end = run.begin; k < digit.n_buckets(); ++k) {
      const uword begin = end;
      for (uword i = 0; i < n_spans; ++i) end += std::exchange(next[i * most_buckets + k], end);
      if (end > begin) buckets.push_back({begin, end - begin, run.next(), run.top});
    }
    each(n_spans, length, [=, starts = next.data()](const auto& sorter, uword i) {
      sorter.split(span(i), digit, 0, starts + i * most_buckets);
    });
    next = std::vector<uword>();
    for (const KeyRun& bucket : buckets) split(bucket);
  }

  Leaf<T> given_;
  Sorted<T> sorted_;
  Sorted<T> spare_;
  uword longest_;  // of the runs that one thread sorts
  std::vector<KeyRun> short_runs_;
};

template <Keep keep, bool descending, class T>
Sorted<T> sort_columns(Leaf<T> x) {
  return ColumnSorter<keep, descending, T>(std::move(x)).sorted();
}

}  // namespace fusemat::detail::host
