// What algorithms take beside matrices: words, tolerances, and the options of `solve` and `inv`.
#pragma once

#include <string>
#include <string_view>

#include "../expr/size.hpp"

namespace fusemat {
namespace detail {

/// Which of two words an argument is. As in Armadillo, the first letter decides.
inline bool is_second_word(std::string_view function, const char* given, const std::string& first,
                           const std::string& second) {
  const std::string word = given != nullptr ? given : "";
  if (word[0] != first[0] && word[0] != second[0]) {
    refuse(function, '"' + first + "\" or \"" + second + '"', '"' + word + '"');
  }
  return word[0] == second[0];
}

template <class T>
void require_tolerance(const char* function, T tolerance) {
  if (!(tolerance > 0 || tolerance == 0))
    refuse(function, "a tolerance of at least 0", std::to_string(tolerance));
}

/// What a sum of squares of `n` samples is divided by.
template <class T>
T degrees_of_freedom(const char* function, uword n, uword norm_type) {
  if (norm_type > 1) refuse(function, "a norm_type of 0 or 1", std::to_string(norm_type));
  return static_cast<T>(n > 1 ? n - 1 + norm_type : 1);
}

/// These combine with `+`.
template <class Function>
struct Options {
  unsigned flags;

  friend constexpr Options operator+(Options a, Options b) { return {a.flags | b.flags}; }

  /// Any of them.
  constexpr bool has(Options some) const { return (flags & some.flags) != 0; }

  void exclude(const char* function, Options one, Options other, const char* choice) const {
    if (has(one) && has(other)) refuse(function, choice, "both");
  }
};

}  // namespace detail

// Structure is always found by looking, and there is no solver for bands. So `likely_sympd`,
// `no_band` and `tiny` change nothing.

namespace solve_opts {
using opts = detail::Options<struct Solve>;
inline constexpr opts none{0}, fast{1}, equilibrate{2}, no_approx{4}, no_band{8}, no_sympd{16},
    allow_ugly{32}, likely_sympd{64}, refine{128}, no_trimat{256}, force_approx{512};
}  // namespace solve_opts

namespace inv_opts {
using opts = detail::Options<struct Invert>;
inline constexpr opts none{0}, tiny{1}, allow_approx{2}, likely_sympd{4}, no_sympd{8}, no_ugly{16};
}  // namespace inv_opts

}  // namespace fusemat
