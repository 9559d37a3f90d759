// Keys are unsigned integers that rise with the values, so that one sort serves every type and
// gives missing values a place. Those are NaN, R's NA among them, and the lowest integer.
#pragma once

#include <cstdint>
#include <type_traits>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"

// clang-format off

// `bits` are those of reals, or with no `infinity` of integers. Both zeros have one key. Before the
// `shift` is taken away, NA has the key 0 and NaN has `nan_key`.
FUSEMAT_ROUTINE(MakeKeys,

FUSEMAT_INLINE void run(u64 i, ArrayT keys, Values bits, T infinity, T payload, T nan_key, T shift,
                        u32 falls) {
  const T top = (T)1 << (8 * sizeof(T) - 1);
  const T size = bits[i] & ~top;
  T key = infinity == 0 ? bits[i] ^ top : bits[i] >= top ? top - size : top + size;
  if (falls != 0) key = 0 - key;
  if (infinity != 0 && size > infinity) key = (size & payload) == 1954 ? (T)0 : nan_key;
  keys[i] = key - shift;
}

)

// clang-format on

namespace fusemat::detail {

/// With `apart`, NA and any other NaN come first and have a key each.
enum class Missing { first, last, apart };

template <class T>
using KeyFor = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;

/// For reals or 32-bit integers. If the order `falls`, so do the keys of all but missing values.
template <class T>
Leaf<KeyFor<T>> keys_of(const Leaf<T>& x, Missing missing, bool falls = false) {
  using Key = KeyFor<T>;
  constexpr auto infinity = static_cast<Key>(std::is_integral_v<T> ? 0
                                             : sizeof(T) == 8      ? uword{0x7ff} << 52
                                                                   : 0xffU << 23);
  Leaf<Key> keys = new_array_beside<Key>(x, x.size);
  run_routine<routines::MakeKeys<Key>>(count(x.size), 1, keys.buffer(), x.buffer(), infinity,
                                       sizeof(T) == 8 ? 0xffffffff : 0x3fffff,
                                       missing == Missing::apart, missing == Missing::last, falls);
  return keys;
}

}  // namespace fusemat::detail
