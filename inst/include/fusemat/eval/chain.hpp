// Multiplies a chain of matrices in the cheapest order.
#pragma once

#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "../kernels/product.hpp"
#include "../runtime/api.hpp"
#include "../runtime/client.hpp"

namespace fusemat::detail {

struct Factor {
  Operand operand;
  SizeMat size;
  OwnedBuffer temporary;  // if the factor had to be computed
};

/// For each run of factors from `i` to `j`, the factor after which it is cheapest to split.
class ChainOrder {
 public:
  explicit ChainOrder(const std::vector<Factor>& factors) : n_(factors.size()), splits_(n_ * n_) {
    std::vector<double> cost(n_ * n_, 0);
    for (std::size_t length = 1; length < n_; ++length) {
      for (std::size_t i = 0, j = length; j < n_; ++i, ++j) {
        double& best = cost[i * n_ + j] = std::numeric_limits<double>::infinity();
        for (std::size_t k = i; k < j; ++k) {
          const double here = cost[i * n_ + k] + cost[(k + 1) * n_ + j] +
                              static_cast<double>(factors[i].size.n_rows) *
                                  static_cast<double>(factors[k].size.n_cols) *
                                  static_cast<double>(factors[j].size.n_cols);
          // A tie keeps the written order, from left to right.
          if (here > best) continue;
          best = here;
          splits_[i * n_ + j] = k;
        }
      }
    }
  }

  std::size_t split(std::size_t i, std::size_t j) const { return splits_[i * n_ + j]; }

 private:
  std::size_t n_;
  std::vector<std::size_t> splits_;
};

/// `scale` times the product of two or more factors.
template <class T>
struct Chain {
  std::vector<Factor> factors;
  T scale = 1;

  bool has_empty_factor() const {
    for (const Factor& factor : factors) {
      if (count(factor.size) == 0) return true;
    }
    return false;
  }

  bool reads(const Buffer* buffer) const {
    for (const Factor& factor : factors) {
      if (factor.operand.buffer == buffer) return true;
    }
    return false;
  }

  /// Null if no factor has elements.
  Device* device() const {
    for (const Factor& factor : factors) {
      if (factor.operand.buffer != nullptr) return device_of(factor.operand.buffer);
    }
    return nullptr;
  }

  /// Needs factors that are not empty, and a target that none of them reads.
  void multiply_into(const Operand& target, bool accumulate) const {
    multiply(ChainOrder(factors), 0, factors.size() - 1, scale, target, accumulate);
  }

 private:
  void multiply(const ChainOrder& order, std::size_t first, std::size_t last, T alpha,
                const Operand& target, bool accumulate) const {
    const std::size_t split = order.split(first, last);
    const Factor a = partial(order, first, split);
    const Factor b = partial(order, split + 1, last);
    const Gemm gemm{a.size.n_rows, b.size.n_cols,          a.size.n_cols, a.operand,      b.operand,
                    target,        {&alpha, sizeof alpha}, accumulate,    product_text<T>};
    check(api().multiply(&gemm));
  }

  Factor partial(const ChainOrder& order, std::size_t first, std::size_t last) const {
    if (first == last) return {factors[first].operand, factors[first].size, nullptr};
    const SizeMat size(factors[first].size.n_rows, factors[last].size.n_cols);
    OwnedBuffer buffer = allocate(device(), type_of<T>, checked_count(size));
    const Operand operand = whole_operand(buffer.get(), size, type_of<T>);
    multiply(order, first, last, 1, operand, false);
    return {operand, size, std::move(buffer)};
  }
};

}  // namespace fusemat::detail
