#include "random.h"

#include <limits>
#include <optional>
#include <thread>

#include <R_ext/Random.h>

#include <fusemat/primitives/random/random.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

const Api* plain_table = nullptr;
std::thread::id r_thread;

/// The caller has R's state in hand, as an exported Rcpp function does. So this neither gets nor
/// puts it, which would undo the caller's own draws.
uword new_key() {
  const auto half = [] { return static_cast<uword>(unif_rand() * 0x1p32); };
  const uword high = half();
  return high << 32 | half();
}

/// While one lives, draws on R's thread take its key. Work that is repeated thus gives the same.
struct FixedKey {
  explicit FixedKey(uword own) { key = own; }
  FixedKey(const FixedKey&) = delete;
  FixedKey& operator=(const FixedKey&) = delete;
  ~FixedKey() { key.reset(); }

  static inline std::optional<uword> key;
};

void take_with_new_key(uword n_blocks, uword* seed, uword* first_block) {
  if (std::this_thread::get_id() == r_thread) {
    plain_table->seed_random(FixedKey::key ? *FixedKey::key : new_key());
  }
  plain_table->take_random(n_blocks, seed, first_block);
}

void seed_as_r_does(uword seed) {
  plain_table->seed_random(seed);
  if (std::this_thread::get_id() != r_thread) return;
  try {
    Rcpp::Function("set.seed", R_BaseEnv)(static_cast<int>(seed % 0x7fffffff));
  } catch (const Rcpp::LongjumpException& jump) {
    R_ReleaseObject(jump.token);  // nothing may pass through the table of C functions
  }
}

template <class T>
NodePtr random_node(Device* device, SizeMat size, bool normal) {
  if (normal) return node_for(Sampler<T, Distribution::normal>().array(device, size));
  // R's uniform numbers are never 0. This is too little to round any up to 1.
  Sampler<T, Distribution::uniform> uniform;
  uniform.shift = std::numeric_limits<T>::epsilon() / 8;
  return node_for(uniform.array(device, size));
}

}  // namespace

Api fusemat::r::with_random_stream_of_r(const Api& plain) {
  plain_table = &plain;
  r_thread = std::this_thread::get_id();
  Api table = plain;
  table.seed_random = seed_as_r_does;
  table.take_random = take_with_new_key;
  return table;
}

// [[Rcpp::export]]
RObject native_random(const Rcpp::NumericVector& dim, const std::string& type, bool is_normal) {
  const SizeMat size = size_in(dim);
  const Element element = element_named(type);
  const uword key = count(size) > 0 ? new_key() : 0;
  return new_matrix(bytes_of(element, size), [&] {
    return derive(bytes_of(element, size), [=, device = current_device()] {
      const FixedKey fixed(key);
      return element == Element::single ? random_node<float>(device, size, is_normal)
                                        : random_node<double>(device, size, is_normal);
    });
  });
}
