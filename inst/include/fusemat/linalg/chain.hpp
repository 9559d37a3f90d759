// Multiplies a chain of matrices in the cheapest order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../eval/aliasing.hpp"
#include "../eval/small.hpp"
#include "../expr/nodes.hpp"
#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "triangles.hpp"

namespace fusemat::detail {

/// A factor that may be applied without being formed: a diagonal matrix, an inverse, or the floats
/// of 16-bit reals.
template <class T>
class Implicit {
 public:
  Implicit() = default;
  Implicit(const Implicit&) = delete;
  Implicit& operator=(const Implicit&) = delete;
  virtual ~Implicit() = default;

  virtual bool is_diagonal() const = 0;
  virtual Leaf<T> formed() const = 0;

  /// `out = alpha * M * x` for `dim` 0, and `alpha * x * M` for 1, with M `transposed` or not.
  virtual void multiply(const Leaf<T>& x, uword dim, bool transposed, T alpha,
                        const Operand& out) const = 0;
};

template <class T>
struct Factor {
  Operand operand;  // of an implicit factor, what it reads
  SizeMat size;
  Counted<Storage> owner = nullptr;  // needed for `leaf`
  std::shared_ptr<const Implicit<T>> implicit = nullptr;
  bool flipped = false;

  template <Form form>
  static Factor of(const Leaf<T, form>& x) {
    return {x.region.operand(type_of<T>), x.size, x.region.storage};
  }

  Factor turned() const {
    return {transposed(operand), transposed(size), owner, implicit, !flipped};
  }
  bool is_diagonal() const { return implicit && implicit->is_diagonal(); }

  /// Forms an implicit factor.
  Leaf<T> leaf() const {
    if (!implicit) {
      return {
          {}, size, {owner, owner->size, size, operand.offset, operand.row_step, operand.col_step}};
    }
    const Leaf<T> whole = implicit->formed();
    return flipped ? detail::flipped(whole) : whole;
  }
};

/// For each run of factors from `i` to `j`, the factor after which it is cheapest to split.
class ChainOrder {
 public:
  template <class T>
  ChainOrder(const std::vector<Factor<T>>& factors, bool only_diagonal)
      : n_(factors.size()), splits_(n_ * n_) {
    std::vector<double> cost(n_ * n_, 0);
    for (std::size_t length = 1; length < n_; ++length) {
      for (std::size_t i = 0, j = length; j < n_; ++i, ++j) {
        double& best = cost[i * n_ + j] = std::numeric_limits<double>::infinity();
        for (std::size_t k = i; k < j; ++k) {
          const auto rows = static_cast<double>(factors[i].size.n_rows);
          const auto inner = static_cast<double>(factors[k].size.n_cols);
          const auto cols = static_cast<double>(factors[j].size.n_cols);
          const bool scales =
              (i == k && factors[i].is_diagonal()) || (k + 1 == j && factors[j].is_diagonal());
          const double own = only_diagonal && length + 1 == n_ ? std::min(rows, cols) * inner
                                                               : rows * cols * (scales ? 1 : inner);
          const double here = cost[i * n_ + k] + cost[(k + 1) * n_ + j] + own;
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

/// Whether a product can be written there.
inline bool takes_products(const Operand& target, SizeMat size) {
  return target.row_step == 1 || target.col_step == 1 || is_vector(size);
}

/// As `multiply_pair`, if both factors are 16-bit reals that the device multiplies as they are. The
/// target has floats, or their type.
template <class T>
bool multiplied_as_halves(const Factor<T>& a, const Factor<T>& b, T alpha, const Operand& target,
                          bool accumulate) {
  const Type type = a.operand.type;
  if (type < Type::f16 || b.operand.type != type || target.row_step != 1) return false;
  if (target.type != Type::f32 && target.type != type) return false;
  const Gemm gemm{a.size.n_rows, b.size.n_cols, a.size.n_cols,          a.operand,
                  b.operand,     target,        {&alpha, sizeof alpha}, accumulate};
  bool done = false;
  check(api().multiply_halves(&gemm, &done));
  return done;
}

/// `target = alpha * a * b`, or `target += ...` if neither factor is implicit.
template <class T>
void multiply_pair(const Factor<T>& a, const Factor<T>& b, T alpha, Operand target,
                   bool accumulate) {
  const SizeMat size(a.size.n_rows, b.size.n_cols);
  if (multiplied_as_halves(a, b, alpha, target, accumulate)) return;
  if (a.implicit) return a.implicit->multiply(b.leaf(), 0, a.flipped, alpha, target);
  if (b.implicit) return b.implicit->multiply(a.leaf(), 1, b.flipped, alpha, target);
  if (size.n_rows > 1 && target.row_step != 1) {
    return multiply_pair(b.turned(), a.turned(), alpha, transposed(target), accumulate);
  }
  target.row_step = 1;
  Gemm gemm{size.n_rows, size.n_cols, a.size.n_cols,          a.operand,
            b.operand,   target,      {&alpha, sizeof alpha}, accumulate};
  if (multiplied_small<T>(gemm)) return;
  if constexpr (std::is_floating_point_v<T>) {
    if (!accumulate && size.n_rows > 1 && size.n_rows == size.n_cols &&
        same_elements(a.operand, transposed(b.operand), a.size)) {
      return prepare_fill_below<T>(target, size, Below::transpose,
                                   [&](const Routine& routine, const Call& call) {
                                     gemm.fill_lower = &routine;
                                     gemm.fill_lower_call = &call;
                                     check(api().multiply(&gemm));
                                   });
    }
  }
  check(api().multiply(&gemm));
}

/// `scale` times the product of two or more factors.
template <class T>
struct Chain {
  std::vector<Factor<T>> factors;
  T scale = 1;

  /// If set, it sees each product of two factors that the written order would not form.
  std::function<void(const Factor<T>& a, const Factor<T>& b, const Factor<T>& product)> watch{};

  bool has_empty_factor() const {
    return any([](const Factor<T>& factor) { return count(factor.size) == 0; });
  }

  bool reads(const Buffer* buffer) const {
    return any(
        [&](const Factor<T>& factor) { return share_memory(factor.operand.buffer, buffer); });
  }

  /// Whether `multiply_into` can write there.
  bool suits(const Operand& target, SizeMat size, bool accumulate) const {
    return !has_empty_factor() && !reads(target.buffer) && takes_products(target, size) &&
           !(accumulate && any([](const Factor<T>& factor) { return !!factor.implicit; }));
  }

  /// Where to leave the result. Null if no factor has elements.
  Device* device() const {
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const Factor<T>& next = factors[std::min(i + 1, factors.size() - 1)];
      if (factors[i].operand.buffer != nullptr) return device_for(factors[i], next);
    }
    return nullptr;
  }

  void multiply_into(const Operand& target, bool accumulate) const {
    if (factors.size() == 2)
      return multiply_pair(factors[0], factors[1], scale, target, accumulate);
    const auto [a, b] = halves(ChainOrder(factors, false), 0, factors.size() - 1);
    multiply_pair(a, b, scale, target, accumulate);
  }

  /// Two factors whose product, times `scale`, is the chain's, chosen to find its diagonal.
  std::pair<Factor<T>, Factor<T>> halves_for_diagonal() const {
    return halves(ChainOrder(factors, true), 0, factors.size() - 1);
  }

  Factor<T> product_of(const Factor<T>& a, const Factor<T>& b) const {
    const SizeMat size(a.size.n_rows, b.size.n_cols);
    Factor<T> result = Factor<T>::of(
        leaf_of<T>({allocate(device_for(a, b), type_of<T>, checked_count(size)), size}));
    multiply_pair<T>(a, b, 1, result.operand, false);
    return result;
  }

 private:
  static Device* device_for(const Factor<T>& a, const Factor<T>& b) {
    Device* device = device_of(a.operand.buffer);
    if (device == nullptr || b.operand.buffer == nullptr) return device;
    if (is_small_product(a.size.n_rows, b.size.n_cols, a.size.n_cols) &&
        writable(a.operand.buffer) != nullptr && writable(b.operand.buffer) != nullptr)
      return device;
    const Gemm gemm{a.size.n_rows, b.size.n_cols, a.size.n_cols, a.operand, b.operand, {}, {},
                    false};
    check(api().device_for_product(&gemm, &device));
    return device;
  }

  template <class Test>
  bool any(const Test& test) const {
    return std::any_of(factors.begin(), factors.end(), test);
  }

  std::pair<Factor<T>, Factor<T>> halves(const ChainOrder& order, std::size_t first,
                                         std::size_t last) const {
    const std::size_t split = order.split(first, last);
    return {partial(order, first, split), partial(order, split + 1, last)};
  }

  Factor<T> partial(const ChainOrder& order, std::size_t first, std::size_t last) const {
    if (first == last) return factors[first];
    const auto [a, b] = halves(order, first, last);
    Factor<T> product = product_of(a, b);
    if (watch && first > 0) watch(a, b, product);
    return product;
  }
};

}  // namespace fusemat::detail
