// Random fills. The process has one seed and one counter, so a stream is the same on every device.
#pragma once

#include <algorithm>
#include <cstdint>
#include <random>
#include <type_traits>
#include <vector>

#include "../../abi/client.hpp"
#include "../../abi/types.hpp"
#include "../../eval/assign.hpp"
#include "../../eval/groups.hpp"
#include "../../eval/routine.hpp"
#include "../../eval/transfer.hpp"
#include "../../expr/build.hpp"
#include "../../expr/reductions.hpp"
#include "../../kernels/distributions/random.hpp"
#include "gpu.hpp"
#include "ported.hpp"

namespace fusemat {
namespace detail {

/// Takes values of `T` from the stream. An integer that is not `whole` is a real, cut short.
template <class T, Distribution distribution>
class Sampler {
  static constexpr bool whole = distribution == Distribution::whole;
  static constexpr bool gamma = distribution == Distribution::gamma;
  using Real = std::conditional_t<whole, float, RealFor<T>>;

 public:
  using Routine = routines::Random<T, Real, static_cast<int>(distribution)>;

  // Reals are `shift + scale * x`. Whole numbers take `range` values, or with 0 any 64 bits.
  // For `gamma`, `shift` is the shape.
  Real shift = 0;
  Real scale = 1;
  sword lowest = 0;
  uword range = 0;

  void fill(const Region& target) const {
    if constexpr (is_ported) {
      fill_from_r(target);
    } else {
      fill_from_stream(target);
    }
  }

  Leaf<T> array(Device* device, SizeMat size) const {
    Leaf<T> result = new_leaf<T>(device, size);
    fill(result.region);
    return result;
  }

  /// What a matrix of one element would hold, without the wait for a device.
  T number() const {
    Canonical<T> value[per_block] = {};
    if constexpr (is_ported) {
      draw_from_r(value, 1);
    } else {
      const Start start(1);
      Routine().run(0, value, 0, 1, start.seed, start.block, 0, shift, scale, lowest, range);
    }
    return value[0];
  }

 private:
  static constexpr uword per_block = gamma ? 1 : whole ? 2 : 16 / sizeof(Real);

  struct Start {
    explicit Start(uword n_blocks) { api().take_random(n_blocks, &seed, &block); }
    uword seed = 0;
    uword block = 0;
  };

  void fill_from_stream(const Region& target) const {
    const uword n = count(target.size);
    if (n == 0) return;
    Buffer* buffer = target.operand(type_of<T>).buffer;
    // Only a pass restores a matrix that a failure has lost.
    if (!target.is_contiguous() || !api().is_reusable(buffer)) {
      return assign_region(target, array(device_of(buffer), target.size));
    }
    const uword n_blocks = divide_up(n, per_block);
    const Start start(n_blocks);
    if constexpr (per_block > 1) {
      if (!is_on_host_side(buffer)) {
        using Fill = groups::FillRandom<Routine, per_block>;
        const uword size = groups::group_size<Fill>(buffer);
        groups::Lines lines = groups::lines_in_tiles(SizeMat(n, 1), 0, size, groups::items * size);
        lines.offset = target.offset;
        return groups::run<Fill>(
            lines, {lines, start.seed, start.block, range, lowest, shift, scale}, {buffer});
      }
    }
    run_routine<Routine>(n_blocks, gamma ? 16 : per_block, buffer, target.offset, target.offset + n,
                         start.seed, start.block, 0, shift, scale, lowest, range);
  }

  template <class U>
  void draw_from_r(U* out, uword n) const {
    if constexpr (gamma) {
      ported::gammas(out, n, shift, scale);
    } else if constexpr (distribution == Distribution::normal) {
      ported::normals(out, n, shift, scale);
    } else if constexpr (whole) {
      std::generate_n(out, n, [&] { return static_cast<U>(ported::whole(lowest, range)); });
    } else {
      std::generate_n(out, n, [&] { return static_cast<U>(ported::uniform() * scale + shift); });
    }
  }

  /// Normals come in pairs, which end with each column of a submatrix and each place of a diagonal.
  void fill_from_r(const Region& target) const {
    const uword n = count(target.size);
    std::vector<T> values(n);
    if (gamma && shift == 0) download_to(values.data(), Leaf<T>{{}, target.size, target});
    if (gamma || target.is_contiguous() || target.size.n_rows == 1) {
      draw_from_r(values.data(), n);
    } else {
      const uword run = target.row_step == 1 ? target.size.n_rows : 1;
      for (uword first = 0; first < n; first += run) draw_from_r(&values[first], run);
    }
    upload_to(target, values.data());
  }
};

/// The most that a draw may be before it becomes a `T`. A uniform one must not round up to its
/// limit.
template <class T, class U, Distribution distribution>
U highest_draw(const Sampler<U, distribution>& source) {
  if constexpr (is_half<T> && distribution == Distribution::uniform) {
    const float limit = source.shift + source.scale;
    const T nearest = limit;
    if (nearest < limit) return nearest;
    const int bits = nearest > 0 ? nearest.bits() - 1 : (nearest.bits() | 0x8000) + 1;
    return T::from_bits(static_cast<std::uint16_t>(bits));
  } else {
    return highest<U>;
  }
}

/// For a region of `T`s, and a sampler of the type that they are computed in.
template <class T, class Source>
void fill_from(const Source& source, const Region& target) {
  if constexpr (is_half<T>) {
    Device* device = device_of(target.operand(type_of<T>).buffer);
    assign_region(target, narrowed<T>(with_scalar_after<ops::at_most_op>(
                              source.array(device, target.size), highest_draw<T>(source))));
  } else {
    source.fill(target);
  }
}

template <class T>
void fill_random(const Region& target, bool normal) {
  if (normal) return fill_from<T>(Sampler<Computed<T>, Distribution::normal>(), target);
  fill_from<T>(Sampler<Computed<T>, Distribution::uniform>(), target);
}

}  // namespace detail

struct arma_rng {
  using seed_type = uword;

  /// In a ported package only R's `set.seed()` has an effect, as with RcppArmadillo.
  static void set_seed(seed_type seed) {
    if (!detail::is_ported) detail::api().seed_random(seed);
  }
  static void set_seed_random() {
    std::random_device source;
    const seed_type high = source();
    set_seed(high << 32 | source());
  }
};

}  // namespace fusemat
