#include "random.h"

#include <cstdint>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>

#include <R_ext/Random.h>

#include <fusemat/primitives/random/draws.hpp>
#include <fusemat/primitives/random/random.hpp>

#include "arrays.h"
#include "graph/leaves.h"
#include "object/parameters.h"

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

routines::Drawn drawn_named(const std::string& name) {
#define ROW(row, in_r, n, invalid, taken) \
  if (name == "r" #in_r) return routines::drawn_##row;
  FUSEMAT_DISTRIBUTIONS(ROW, ROW)
  ROW(uniform, unif, 2, , )
#undef ROW
  throw std::invalid_argument("no distribution has a function " + name);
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

// `n` doubles, which is at least 1. The parameters `a` and `b` are arrays with elements.
// [[Rcpp::export]]
RObject native_draws(const std::string& name, int n, const Object& a, const Object& b) {
  const SizeMat size(n, 1);
  const uword bytes = bytes_of(Element::real, size);
  const uword key = new_key();
  return new_vector(bytes, [&] {
    Device* const device = device_for_parameters({&a, &b});
    const auto draw = [=, law = drawn_named(name)](const NodePtr& first, const NodePtr& second) {
      const Leaf<double> out = new_leaf<double>(device, size);
      write_draws(law, out, parameter_in(*first, device), parameter_in(*second, device), key);
      return node_for(out);
    };
    return derive(bytes, draw, recycled_node(a, Element::real, a.size, device),
                  recycled_node(b, Element::real, b.size, device));
  });
}

// `n` integers from 1 to `highest`, on the device of `beside` if it has one. Both are at least 1.
// [[Rcpp::export]]
RObject native_even_places(int n, int highest, const Glimpse& beside) {
  const SizeMat size(n, 1);
  const uword bytes = bytes_of(Element::integer, size);
  const uword key = new_key();
  return new_vector(bytes, [&] {
    return derive(bytes, [=, device = device_for_parameters({&beside})] {
      const FixedKey fixed(key);
      const Sampler<std::int32_t, Distribution::whole> places{0, 1, 1, static_cast<uword>(highest)};
      return node_for(places.array(device, size));
    });
  });
}

// `n` places, which is at least 1, by the running `totals` of their weights.
// [[Rcpp::export]]
RObject native_weighted_places(int n, const Object& totals) {
  const uword bytes = bytes_of(Element::integer, SizeMat(n, 1));
  const auto draw = [n, key = new_key()](const NodePtr& node) {
    return node_for(weighted_places(array_in<double>(*node), n, key));
  };
  return new_vector(bytes, [&] { return derive(bytes, draw, totals.node()); });
}
