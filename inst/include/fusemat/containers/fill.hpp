// The ways to fill a new matrix, as in `mat A(3, 3, fill::ones)`.
#pragma once

namespace fusemat::fill {

enum class Kind { none, zeros, ones, eye, randu, randn };

template <Kind kind>
struct Form {};

inline constexpr Form<Kind::none> none{};
inline constexpr Form<Kind::zeros> zeros{};
inline constexpr Form<Kind::ones> ones{};
inline constexpr Form<Kind::eye> eye{};
inline constexpr Form<Kind::randu> randu{};
inline constexpr Form<Kind::randn> randn{};

template <class T>
struct Constant {
  T value;
};

template <class T>
constexpr Constant<T> value(T constant) {
  return {constant};
}

template <class F>
inline constexpr bool is_fill = false;
template <Kind kind>
inline constexpr bool is_fill<Form<kind>> = true;
template <class T>
inline constexpr bool is_fill<Constant<T>> = true;

}  // namespace fusemat::fill
