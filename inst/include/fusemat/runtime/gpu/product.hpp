// Plans a matrix product on a device that compiles kernels: what a vendor's library is given, and
// where the work is cut, for accuracy, to fill the device, and to keep each launch short.
#pragma once

#include <algorithm>

#include "../../abi/api.hpp"
#include "../../abi/errors.hpp"
#include "../buffer_pool.hpp"
#include "../product_parts.hpp"
#include "kernel_device.hpp"
#include "pace.hpp"
#include "product_kernels.hpp"

namespace fusemat::detail {

/// Each function returns false, with no sum begun, if the product needs another way.
class VendorProducts {
 public:
  virtual bool multiply(const Gemm& gemm) = 0;

  /// Whether it is sure to take the product and each part of it, and shares a long inner dimension
  /// among the device's groups by itself.
  virtual bool takes_whole(const Gemm& /*gemm*/) { return false; }

  /// `first` and the parts of its length that follow it, whose results lie end to end.
  virtual bool multiply_parts(const Gemm& /*first*/, uword /*n_parts*/) { return false; }

 protected:
  ~VendorProducts() = default;
};

class DeviceProduct {
 public:
  DeviceProduct(KernelDevice& device, VendorProducts& vendor, const Gemm& gemm)
      : device_(device),
        vendor_(vendor),
        gemm_(gemm),
        has_halves_(gemm.a.type >= Type::f16),
        type_(has_halves_ ? Type::f32 : gemm.c.type),
        size_(gemm.m * gemm.n),
        most_work_(device.longest_launch(type_)),
        n_tiles_(divide_up(gemm.m, 64) * divide_up(gemm.n, 64)),
        is_vendors_((has_halves_ || std::max(gemm.m, gemm.n) > 256) && vendor.takes_whole(gemm)) {}

  /// The inner dimension is cut beyond this many terms.
  uword longest_part() {
    const uword accurate = is_thin() ? most_parts() * longest_span(grouping()) : vendor_run();
    // Where a launch would be too long, a shorter inner dimension keeps the device full.
    const uword short_enough = round_up(most_work_ / (n_tiles_ * 64 * 64), 2048);
    return std::clamp<uword>(short_enough, 256, accurate);
  }

  void run() {
    const bool thin = is_thin();
    const ProductTree tree{longest_part(), 32};
    first_part_ = tree.n_spares(gemm_.k) * size_;
    const uword n_parts = thin ? count_parts(std::min(gemm_.k, tree.longest), grouping()) : 0;
    const uword bytes = (first_part_ + n_parts * size_) * size_of(type_);
    const Workspace workspace(device_.pool(), bytes);
    if (bytes > 0 && workspace.memory() == nullptr) throw_no_room(bytes, "partial products");
    spares_.block.memory = workspace.memory();
    spares_.bytes = bytes;
    if (gemm_.k > tree.longest) begin_in_place();
    tree.run(
        gemm_, &spares_,
        [&](const Gemm& part) { thin ? multiply_thin(part) : multiply_wide(part); },
        [&](const Gemm& to, uword offset) { add_parts(to, offset, 1, true); });
  }

 private:
  /// How a group's work-items lie over a tile; product_kernels.hpp describes it.
  struct Grouping {
    uword size;
    uword down;
    uword across;

    uword n_slices() const { return size / (down * across); }
    uword depth() const { return size / std::max(down, across); }
    uword local_elements() const {
      return std::max(depth() * (4 * (down + across) + 2), n_slices() > 1 ? 8 * size : 0);
    }
  };

  /// A vendor may keep one running sum for each result. docs/solvers.md has what that loses.
  uword vendor_run() const { return run_length(type_, is_vendors_ ? 16384 : 2048); }

  /// Whether the parts of the inner dimension run side by side, since the result's own tiles would
  /// not fill a GPU.
  bool is_thin() const {
    if (n_tiles_ >= 256 || gemm_.k <= 256 || has_halves_) return false;
    const bool must_be_cut = gemm_.k > vendor_run();
    const bool is_deep = gemm_.k >= 8 * std::max(gemm_.m, gemm_.n);
    return is_vendors_ ? must_be_cut && is_deep : must_be_cut || is_deep;
  }

  uword most_parts() const { return std::min((uword{1} << 23) / size_, uword{1024}); }
  uword longest_span(const Grouping& group) const {
    return run_length(type_, 512) * group.n_slices();
  }

  /// Enough for a thousand groups, if each then has a few steps to take.
  uword count_parts(uword k, const Grouping& group) const {
    const uword to_fill = std::min(divide_up(1024, n_tiles_), k / (4 * group.depth()));
    return std::min(std::max(to_fill, divide_up(k, longest_span(group))), most_parts());
  }

  CompiledKernel product_kernel() {
    return device_.compiled(product_text<product_skeleton>("product", type_));
  }

  uword local_bytes(uword n_elements) const { return round_up(n_elements * size_of(type_), 128); }

  Grouping grouping() {
    const Limits limits = device_.limits_for(product_kernel());
    for (uword size = power_of_two_below(std::min(limits.group_size, uword{256}));; size /= 2) {
      Grouping group{size, uword{1} << (bits_of(size) + 1) / 2, uword{1} << bits_of(size) / 2};
      const auto narrow = [&](uword& side, uword length) {
        while (side > 1 && 2 * side >= length && 16 * group.n_slices() <= gemm_.k) side /= 2;
      };
      narrow(group.down, gemm_.m);
      narrow(group.across, gemm_.n);
      if (size == 1 || local_bytes(group.local_elements()) <= limits.local_bytes) return group;
    }
  }

  void multiply_thin(const Gemm& gemm) {
    const Grouping group = grouping();
    const uword span = round_up(divide_up(gemm.k, count_parts(gemm.k, group)), group.depth());
    Gemm parts = written_to(gemm, &spares_, first_part_);
    // A vendor's tiles are no narrower than ours at their widest.
    const uword n_whole = std::min(gemm.m, gemm.n) > 32 ? gemm.k / span : 0;
    if (n_whole > 0 && vendor_.multiply_parts(inner_part(parts, 0, span), n_whole)) {
      parts = written_to(inner_part(gemm, n_whole * span, gemm.k % span), &spares_,
                         first_part_ + n_whole * size_);
    }
    if (parts.k > 0) launch_product(parts, span, group);
    add_parts(gemm, first_part_, divide_up(gemm.k, span), gemm.accumulate);
  }

  /// Halves the result until a launch is short enough.
  void multiply_wide(const Gemm& gemm) {
    const uword longer = std::max(gemm.m, gemm.n);
    if (gemm.m * gemm.n <= most_work_ / gemm.k || longer <= 256) {
      if (!vendor_.multiply(gemm)) launch_product(gemm, gemm.k, grouping());
      return;
    }
    begin_in_place();
    const auto block = [&](uword row, uword col, uword m, uword n) {
      Gemm own = gemm;
      own.m = m;
      own.n = n;
      own.a.offset += row * gemm.a.row_step;
      own.b.offset += col * gemm.b.col_step;
      own.c.offset += row + col * gemm.c.col_step;
      if (row != col) own.fill_lower = nullptr;
      multiply_wide(own);
    };
    const uword half = round_up(longer / 2, 128);
    const uword rest = longer - half;
    if (gemm.fill_lower != nullptr) {
      block(0, 0, half, half);
      block(0, half, half, rest);
      block(half, half, rest, rest);
    } else if (gemm.m == longer) {
      block(0, 0, half, gemm.n);
      block(half, 0, rest, gemm.n);
    } else {
      block(0, 0, gemm.m, half);
      block(0, half, gemm.m, rest);
    }
  }

  void launch_product(const Gemm& gemm, uword span, const Grouping& group) {
    const ProductFrame frame{gemm.m,
                             gemm.n,
                             gemm.k,
                             span,
                             layout_of(gemm.a),
                             layout_of(gemm.b),
                             layout_of(gemm.c),
                             bits_of(group.down),
                             bits_of(group.across),
                             bits_of(group.depth()),
                             gemm.accumulate ? 1U : 0U};
    void* const buffers[] = {memory_of(gemm.c), memory_of(gemm.a), memory_of(gemm.b)};
    const uword n_tiles = divide_up(gemm.m, 4 * group.down) * divide_up(gemm.n, 4 * group.across);
    device_.launch(
        product_kernel().handle,
        {n_tiles * divide_up(gemm.k, span), group.size, local_bytes(group.local_elements())},
        {{&frame, sizeof frame}, buffers, 3, &gemm.alpha, 1},
        Pace::cost_of_product(gemm.m, gemm.n, gemm.k));
  }

  /// A group takes at least 16 neighbouring elements, so no work-item adds more than 64 parts.
  void add_parts(const Gemm& to, uword offset, uword n_parts, bool accumulate) {
    const CompiledKernel kernel =
        device_.compiled(product_text<add_parts_skeleton>("add_parts", type_));
    const Limits limits = device_.limits_for(kernel);
    const uword size = power_of_two_below(
        std::min({limits.group_size, uword{256}, limits.local_bytes / 128 * 128 / size_of(type_)}));
    const uword narrowest = std::min({uword{16}, power_of_two_above(size_), size});
    const uword down = std::max(size / power_of_two_above(divide_up(n_parts, 8)), narrowest);
    const ProductFrame frame{to.m,
                             to.n,
                             n_parts,
                             0,
                             {offset, 1, to.m},
                             {},
                             layout_of(to.c),
                             bits_of(down),
                             0,
                             0,
                             accumulate ? 1U : 0U};
    void* const buffers[] = {memory_of(to.c), spares_.block.memory};
    device_.launch(kernel.handle, {divide_up(size_, down), size, local_bytes(size)},
                   {{&frame, sizeof frame}, buffers, 2, nullptr, 0}, size_ * n_parts);
  }

  KernelDevice& device_;
  VendorProducts& vendor_;
  const Gemm& gemm_;
  bool has_halves_;
  Type type_;   // that sums are in
  uword size_;  // of the result
  uword most_work_;
  uword n_tiles_;
  bool is_vendors_;  // the vendor fills the device, so only accuracy and a watchdog call for parts
  Buffer spares_{&device_, {}, 0};  // those of the tree, and then the parts of a thin product
  uword first_part_ = 0;
};

}  // namespace fusemat::detail
