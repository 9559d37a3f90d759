#include "places.h"

#include <fusemat/primitives/gather/gather.hpp>

namespace fusemat::r {
namespace {

void move_words(Buffer* to, Buffer* from, Type type, const Places& at, uword period,
                std::uint64_t bits) {
  if (size_of(type) == 2)
    return move_indexed(to, from, at, period, static_cast<std::uint16_t>(bits));
  if (size_of(type) == 4)
    return move_indexed(to, from, at, period, static_cast<std::uint32_t>(bits));
  move_indexed(to, from, at, period, bits);
}

}  // namespace

void pick(Buffer* to, Buffer* from, Type type, const Places& places, std::uint64_t missing) {
  move_words(to, from, type, places, 0, missing);
}

void Edit::apply(Buffer* to, Type type) const {
  move_words(to, values.get(), type, places, n_values, bits);
}

}  // namespace fusemat::r
