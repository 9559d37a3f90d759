// Routines: scalar code for work that is no formula, and that is the same on both sides.
//
// A routine is compiled as C++ for the host and quoted for a GPU, so it keeps to what C++ and
// OpenCL C share. Its functions begin with FUSEMAT_INLINE. One that only has steps for the two
// sides of a primitive ends there. In any other the last is
//
//   void run(u64 unit, arrays..., scalars...)
//
// Units run in any order and at once, so none may touch what another writes. Its words are
//   T, U, option           the template's arguments
//   combine(a, b)          the template's row of the table of operations, on `T`
//   ArrayT, ArrayU, Indices, Flags     pointers to device memory of `T`, `U`, `u64` and `u8`
//   Values, ValuesU                    such pointers to `T` and `U`, which are only read. A matrix
//                                      is lost if work that may write it fails.
//   FUSEMAT_UNROLL         before a loop, to unroll up to 8 rounds of it
//   lesser(a, b), greater(a, b)        on `u64`
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): as in expr/operations.hpp

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "../abi/compiler.hpp"
#include "../abi/text.hpp"
#include "../abi/types.hpp"
#include "../expr/operations.hpp"
#include "source.hpp"

// Routines live outside `fusemat`, where `sqrt` would name the function of matrices.
namespace fusemat_routines {

using f32 = float;
using f64 = double;
using u8 = std::uint8_t;
using s32 = std::int32_t;
using u32 = std::uint32_t;
using s64 = std::int64_t;
using u64 = std::uint64_t;
using Indices = u64*;
using Flags = u8*;

constexpr u64 lesser(u64 a, u64 b) { return a < b ? a : b; }
constexpr u64 greater(u64 a, u64 b) { return a < b ? b : a; }

/// Integers wrap, as they do in formulas.
template <class Op, class T>
FUSEMAT_INLINE T combine_by(T a, T b) {
  if constexpr (std::is_floating_point_v<T> || std::is_same_v<Op, ::fusemat_ops::at_most_op> ||
                std::is_same_v<Op, ::fusemat_ops::at_least_op>) {
    return Op::apply(a, b);
  } else if constexpr (std::is_signed_v<T> && std::is_same_v<Op, ::fusemat_ops::quotient_op>) {
    return static_cast<T>(b == -1 ? 0 - static_cast<u64>(a) : Op::apply(a, b));
  } else {
    return static_cast<T>(Op::apply(static_cast<u64>(a), static_cast<u64>(b)));
  }
}

}  // namespace fusemat_routines

#define FUSEMAT_UNROLL _Pragma("GCC unroll 8")

#define FUSEMAT_ROUTINE(Name, ...)                                             \
  namespace fusemat_routines {                                                 \
  template <class First, class Second = First, int given_option = 0,           \
            class Op = ::fusemat_ops::plus_op>                                 \
  struct Name {                                                                \
    using T = ::fusemat::detail::Canonical<First>;                             \
    using U = ::fusemat::detail::Canonical<Second>;                            \
    using ArrayT = T*;                                                         \
    using Values = const T*;                                                   \
    using ArrayU = U*;                                                         \
    using ValuesU = const U*;                                                  \
    using Combine = Op;                                                        \
    static constexpr int option = given_option;                                \
    static constexpr std::string_view text = #__VA_ARGS__;                     \
    static FUSEMAT_INLINE T combine(T a, T b) { return combine_by<Op>(a, b); } \
    __VA_ARGS__                                                                \
  };                                                                           \
  }

namespace fusemat::detail {

namespace routines = ::fusemat_routines;

inline constexpr const char* routine_shape = R"(
#define GROUPS_AT_ONCE 2
#define FUSEMAT_INLINE DEVICE
#define FUSEMAT_UNROLL _Pragma("unroll 8")
#define VALUE(T) T
#define first(x) (x)
#define where(condition, yes, no) ((condition) ? (yes) : (no))
typedef struct { u64 n_units; } Units;
typedef GLOBAL u64* Indices;
typedef GLOBAL u8* Flags;
DEVICE u64 lesser(u64 a, u64 b) { return a < b ? a : b; }
DEVICE u64 greater(u64 a, u64 b) { return a < b ? b : a; }
)";

/// Defines `T`, `U`, their pointers, `option` and `combine` for a device.
template <class R>
constexpr void write_words(Writer& out) {
  constexpr Type type = type_of<typename R::T>;
  write_operation(out, {"combine", 2, R::Combine::row.formula}, type);
  out << "#define combine combine_" << name_of(type) << "\ntypedef " << name_of(type)
      << " T;\ntypedef " << name_of(type_of<typename R::U>)
      << " U;\ntypedef GLOBAL T* ArrayT;\ntypedef GLOBAL U* ArrayU;\n"
      << "typedef GLOBAL const T* Values;\ntypedef GLOBAL const U* ValuesU;\n#define option "
      << static_cast<unsigned>(R::option) << "\n";
}

template <class R, class Run = decltype(&R::run)>
struct RoutineSource;

template <class R, class... Parameters>
struct RoutineSource<R, void (R::*)(std::uint64_t, Parameters...)> {
  static constexpr void write(Writer& out) {
    write_words<R>(out);
    out << R::text << "\nKERNEL void routine(const Units units SCRATCH_PARAMETER";
    unsigned n = 0;
    ((out << (std::is_pointer_v<Parameters> ? ", GLOBAL " : ", ")
          << name_of(type_of<std::remove_const_t<std::remove_pointer_t<Parameters>>>)
          << (std::is_pointer_v<Parameters> ? "* p" : " p") << n++),
     ...);
    out << R"() {
  const u64 unit = GROUP_ID * GROUP_SIZE + ITEM_ID;
  if (unit < units.n_units) run(unit)";
    for (unsigned i = 0; i < n; ++i) out << ", p" << i;
    out << ");\n}\n";
  }
};

}  // namespace fusemat::detail
