// Read-only iteration over a copy of the elements on the host.
#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "../eval/transfer.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"

namespace fusemat::detail {

/// Downloads when it is first read, and its copies share that download.
template <class T>
class Iterator {
 public:
  using iterator_category = std::random_access_iterator_tag;
  using value_type = T;
  using difference_type = std::ptrdiff_t;
  using pointer = const T*;
  using reference = T;  // a reference could outlive the download

  Iterator() = default;

  template <class Node, IfExpression<Node> = 0>
  Iterator(const Node& node, uword index)
      : source_(
            std::make_shared<Source>(Source{node.size, [node] { return downloaded(node); }, {}})),
        index_(static_cast<difference_type>(index)) {}

  reference operator*() const { return (*this)[0]; }
  reference operator[](difference_type offset) const {
    const auto index = static_cast<uword>(index_ + offset);
    if (index >= count(source_->size)) {
      throw_out_of_range("iterator", "element " + std::to_string(index_ + offset), source_->size);
    }
    if (source_->values.empty()) source_->values = source_->download();
    return source_->values[index];
  }

  Iterator& operator+=(difference_type n) { return index_ += n, *this; }
  Iterator& operator-=(difference_type n) { return *this += -n; }
  Iterator& operator++() { return *this += 1; }
  Iterator& operator--() { return *this -= 1; }
  Iterator operator++(int) { return std::exchange(*this, *this + 1); }
  Iterator operator--(int) { return std::exchange(*this, *this - 1); }

  friend Iterator operator+(Iterator x, difference_type n) { return x += n; }
  friend Iterator operator+(difference_type n, Iterator x) { return x += n; }
  friend Iterator operator-(Iterator x, difference_type n) { return x -= n; }
  friend difference_type operator-(const Iterator& a, const Iterator& b) {
    return a.index_ - b.index_;
  }

#define FUSEMAT_ROW(name, symbol)                                     \
  friend bool operator symbol(const Iterator& a, const Iterator& b) { \
    return a.index_ symbol b.index_;                                  \
  }
  FUSEMAT_COMPARISONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

 private:
  struct Source {
    SizeMat size;
    std::function<std::vector<T>()> download;
    std::vector<T> values;
  };

  std::shared_ptr<Source> source_;
  difference_type index_ = 0;
};

}  // namespace fusemat::detail
