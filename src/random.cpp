// Random matrices, made on the current device.
#include <limits>

#include <fusemat/eval/random.hpp>

#include "arrays.h"
#include "bindings.h"
#include "object.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

template <class T>
NodePtr random_node(SizeMat size, bool normal) {
  if (normal) return node_for(Sampler<T, Distribution::normal>().array(nullptr, size));
  // R's uniform numbers are never 0. This is too little to round any up to 1.
  Sampler<T, Distribution::uniform> uniform;
  uniform.shift = std::numeric_limits<T>::epsilon() / 8;
  return node_for(uniform.array(nullptr, size));
}

}  // namespace

/// `seed` is two halves of 32 bits.
SEXP fusemat_random(SEXP dim, SEXP type, SEXP normal, SEXP seed) {
  const SizeMat size(number_at(dim, 0), number_at(dim, 1));
  const Element element = element_named(type);
  const bool is_normal = Rf_asLogical(normal) == TRUE;
  const uword key = number_at(seed, 0) << 32 | number_at(seed, 1);
  return new_matrix(count(size) * size_of(storage_of(element)), [&] {
    arma_rng::set_seed(key);
    return element == Element::single ? random_node<float>(size, is_normal)
                                      : random_node<double>(size, is_normal);
  });
}
