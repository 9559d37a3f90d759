// Routines that draw from the distributions of table.hpp, and from a table of weights.
//
// They keep the rule of random.hpp, whose functions they use, so every device gives the same bits:
// no rounded product meets a sum outside `fma`, also where a function returns it.
#pragma once

#include <cstdint>
#include <string_view>

#include "../../abi/text.hpp"
#include "../routine.hpp"
#include "random.hpp"
#include "table.hpp"

namespace fusemat_routines {

#define FUSEMAT_NUMBER(name, in_r, n, invalid, taken) drawn_##name,
enum Drawn : u32 { FUSEMAT_DISTRIBUTIONS(FUSEMAT_NUMBER, FUSEMAT_NUMBER) drawn_uniform };
#undef FUSEMAT_NUMBER

/// The text of `Random`, with its `run` out of the way, then the numbers above, then a routine's
/// own.
template <class Own>
struct AfterRandom {
  static constexpr void write(::fusemat::detail::Writer& out) {
    out << "#define run run_of_fill\n" << Random<double>::text << "\n#undef run\n";
#define FUSEMAT_NUMBER(name, in_r, n, invalid, taken) \
  out << "#define drawn_" #name " " << drawn_##name << "\n";
    FUSEMAT_DISTRIBUTIONS(FUSEMAT_NUMBER, FUSEMAT_NUMBER)
    FUSEMAT_NUMBER(uniform, unif, 2, , )
#undef FUSEMAT_NUMBER
    out << Own::text;
  }
};

}  // namespace fusemat_routines

/// A routine that computes in double, and stores the type `Stored`.
#define FUSEMAT_DRAWING_ROUTINE(Name, Stored, ...)                                          \
  namespace fusemat_routines {                                                              \
  struct Name##Own {                                                                        \
    static constexpr std::string_view text{#__VA_ARGS__, sizeof(#__VA_ARGS__) - 1};         \
  };                                                                                        \
  struct Name : Random<Stored, double> {                                                    \
    static constexpr auto text = ::fusemat::detail::text_by<AfterRandom<Name##Own>>.view(); \
    __VA_ARGS__                                                                             \
  };                                                                                        \
  }

// clang-format off

// Element i has the counters from 4 i: one for each of two gamma variables, one for a count, and
// one for all else. Limits and invalid parameters give what R's functions give.
FUSEMAT_DRAWING_ROUTINE(Draws, double,

// A gamma variable is `body * exp(log_factor)`, which for a small shape may be far below any
// double.
typedef struct { U body, log_factor; } Gamma;

FUSEMAT_INLINE bool is_bounded(U x) { return fabs(x) < (U)INFINITY; }

// In (0, 1).
FUSEMAT_INLINE U inner_fraction(u64 bits) { return fma((U)(s64)(bits >> 12), 0x1p-52, 0x1p-53); }

FUSEMAT_INLINE U power_of_e(U x) {
  if (!(fabs(x) < 750)) return x < 0 ? 0 : x * (U)INFINITY;
  const U n = floor(fma(x, 1.4426950408889634, 0.5));
  const U r = fma(n, -2.8235290563031577e-13, fma(n, -0x1.62e42fefa3p-1, x));
  U sum = fma(fma(r, 1.0 / 6227020800, 1.0 / 479001600), r, 1.0 / 39916800);
  sum = fma(fma(fma(fma(sum, r, 1.0 / 3628800), r, 1.0 / 362880), r, 1.0 / 40320), r, 1.0 / 5040);
  sum = fma(fma(fma(fma(sum, r, 1.0 / 720), r, 1.0 / 120), r, 1.0 / 24), r, 1.0 / 6);
  return ldexp(fma(fma(fma(sum, r, 0.5), r, 1.0), r, 1.0), (s32)n);
}

// The log of the Poisson probability of k, at a mean of at least 10, with no cancellation.
FUSEMAT_INLINE U log_poisson(U k, U mean) {
  if (k < 10) {
    U factorial = 1;
    for (s32 j = 2; j <= (s32)k; ++j) factorial *= (U)j;
    return fma(k, logarithm(mean), -(mean + logarithm(factorial)));
  }
  const U gap = k - mean;
  const U v = gap / (k + mean);
  const U z = v * v;
  U series = fma(fma(fma(z, 2.0 / 15, 2.0 / 13), z, 2.0 / 11), z, 2.0 / 9);
  series = fma(fma(fma(series, z, 2.0 / 7), z, 2.0 / 5), z, 2.0 / 3);
  const U w = 1 / (k * k);
  const U stirling = fma(fma(fma(w, -1.0 / 1680, 1.0 / 1260), w, -1.0 / 360), w, 1.0 / 12) / k;
  const U rest = fma(0.5, logarithm(k), 0.91893853320467274178 + stirling);
  return z < 0.01 ? -fma(v, fma(k * z, series, gap), rest)
                  : -fma(k, logarithm(k / mean), rest - gap);
}

// These draw from the binomial distribution with p <= 1/2, or with p = 0 from the Poisson. This
// one goes through the probabilities in turn, for a mean below 10.
FUSEMAT_INLINE U count_by_search(U size, U p, U mean, U uniform_draw) {
  if (size == 1 && p > 0) return uniform_draw < p ? 1 : 0;
  const U q = 1 - p;
  U chance = power_of_e(q == 1 ? -mean : mean * logarithm(q) / (1 - q));
  U left = uniform_draw;
  U k = 0;
  while (left > chance && chance > 1e-20 && (p == 0 || k < size)) {
    left -= chance;
    chance = chance * fma(-k, p, mean) / (q * (k + 1));
    k += 1;
  }
  return k;
}

// Hoermann's transformed rejection, PTRS and BTRS (both 1993). Most tries succeed. PTRS's own
// two bounds miss the probabilities by up to 0.6%, so they have a margin here.
FUSEMAT_INLINE U count_by_rejection(U size, U p, U mean, u64 counter, u64 seed) {
  const bool is_poisson = p == 0;
  const U other_mean = fma(size, -p, size);
  const U deviation = sqrt(mean * (1 - p));
  const U b = fma(2.53, deviation, is_poisson ? 0.931 : 1.15);
  const U a = is_poisson ? fma(0.02483, b, -0.059) : fma(0.01, p, fma(0.0248, b, -0.0873));
  const U sure = is_poisson ? 0.98 * (0.9277 - 3.6224 / (b - 2)) : 0.92 - 4.2 / b;
  const U height =
      is_poisson ? 1.01 * (1.1239 + 1.1328 / (b - 3.4)) : (2.83 + 5.1 / b) * deviation;
  const U whole_mean = floor(mean);
  const U centre = (mean - whole_mean) + (is_poisson ? 0.43 : 0.5);
  for (u64 block = 0;; ++block) {
    const Bits bits = philox(counter, block, seed);
    const U u = inner_fraction(bits.low) - 0.5;
    const U v = inner_fraction(bits.high);
    const U margin = 0.5 - fabs(u);
    const U k = whole_mean + floor(fma((a + a) / margin + b, u, centre));
    if (k < 0 || (!is_poisson && k > size)) continue;
    if (margin >= 0.07 && v <= sure) return k;
    U bound = log_poisson(k, mean);
    if (!is_poisson) {
      const U mode = floor(fma(size, p, p));
      bound += log_poisson(size - k, other_mean) -
               (log_poisson(mode, mean) + log_poisson(size - mode, other_mean));
    }
    if (logarithm(v * height / (a / (margin * margin) + b)) <= bound) return k;
  }
}

// The mean may be a product, which `fabs` keeps from the sums that follow.
FUSEMAT_INLINE U count_draw(U size, U p, U given_mean, u64 counter, u64 seed) {
  if (!(given_mean >= 0 && is_bounded(given_mean))) return (U)NAN;
  const U mean = fabs(given_mean);
  if (mean >= 10) return count_by_rejection(size, p, mean, counter, seed);
  return count_by_search(size, p, mean, inner_fraction(philox(counter, 0, seed).low));
}

// For a shape that is not positive and finite, it is the shape.
FUSEMAT_INLINE Gamma gamma_variable(U shape, u64 counter, u64 seed) {
  Gamma variable = {shape, 0};
  if (!(shape > 0 && is_bounded(shape))) return variable;
  variable.body = gamma_draw(shape < 1 ? shape + 1 : shape, counter, seed);
  if (shape < 1)
    variable.log_factor = logarithm(inner_fraction(philox(counter, 0, seed).low)) / shape;
  return variable;
}

FUSEMAT_INLINE U over_mean(Gamma variable, U shape) {
  return is_bounded(shape) ? variable.body / shape : 1;
}

FUSEMAT_INLINE U beta_from(Gamma one, Gamma two, U a, U b, U uniform_draw) {
  if (!(a >= 0 && b >= 0)) return (U)NAN;
  if (!is_bounded(a) && !is_bounded(b)) return 0.5;
  if (a == 0 && b == 0) return uniform_draw < 0.5 ? 0 : 1;
  if (!is_bounded(a) || b == 0) return 1;
  if (!is_bounded(b) || a == 0) return 0;
  const U change = two.log_factor - one.log_factor;
  if (change != change) return uniform_draw < a / (a + b) ? 1 : 0;
  const U factor = power_of_e(-fabs(change));
  const U own = change > 0 ? factor : 1;
  const U ratio = two.body / one.body;
  return own / fma(ratio, change > 0 ? 1 : factor, own);
}

// The distributions that are made of gamma variables. For a negative binomial it is a count's mean.
FUSEMAT_INLINE U from_gammas(u32 law, U a, U b, U uniform_draw, U normal_draw, u64 counter,
                             u64 seed) {
  const bool has_degrees =
      law == drawn_chi_squared || law == drawn_student_t || law == drawn_fisher_f;
  const U first_shape = has_degrees ? a / 2 : a;
  const U second_shape = has_degrees ? b / 2 : b;
  Gamma one = {1, 0};
  Gamma two = {1, 0};
  for (u64 k = law == drawn_beta || law == drawn_fisher_f ? 2 : 1; k > 0; --k) {
    two = one;
    one = gamma_variable(k == 2 ? second_shape : first_shape, counter + k - 1, seed);
  }
  if (law == drawn_beta) return beta_from(one, two, a, b, uniform_draw);
  const U factor =
      power_of_e(law == drawn_student_t ? one.log_factor / -2 : one.log_factor - two.log_factor);
  const U mean = over_mean(one, first_shape);
  if (law == drawn_student_t) return a > 0 ? normal_draw / sqrt(mean) * factor : (U)NAN;
  if (law == drawn_fisher_f)
    return a > 0 && b > 0 ? mean / over_mean(two, second_shape) * factor : (U)NAN;
  if (law == drawn_chi_squared) return a >= 0 && is_bounded(a) ? 2 * one.body * factor : (U)NAN;
  if (law == drawn_negative_binomial_mu)
    return a > 0 && b >= 0 && is_bounded(b) ? mean * factor * b : (U)NAN;
  if (law == drawn_negative_binomial) {
    return a > 0 && b > 0 && b <= 1 ? fmin(one.body, 0x1p1023) * factor * ((1 - b) / b) : (U)NAN;
  }
  if (a != a || b != b) return (U)NAN;
  if (a <= 0 || b <= 0) return a == 0 || b == 0 ? 0 : (U)NAN;
  return is_bounded(b) ? one.body * factor * b : b;
}

// Those that are a function of one uniform or normal variable.
FUSEMAT_INLINE U from_one_variable(u32 law, U a, U b, U uniform_draw, U normal_draw) {
  if (law == drawn_uniform) {
    return a <= b && is_bounded(a) && is_bounded(b) ? fma(b - a, uniform_draw, a) : (U)NAN;
  }
  if (law == drawn_normal || law == drawn_lognormal) {
    const U value = b >= 0 && is_bounded(b) ? fma(b, normal_draw, a) : (U)NAN;
    return law == drawn_normal ? value : power_of_e(value);
  }
  if (law == drawn_logistic) {
    return is_bounded(b) ? fma(b, logarithm(uniform_draw / (1 - uniform_draw)), a) : (U)NAN;
  }
  const U wait = -logarithm(uniform_draw);
  if (law == drawn_exponential) return a > 0 || a == -(U)INFINITY ? wait / fabs(a) : (U)NAN;
  if (a > 0 && b > 0 && is_bounded(a) && is_bounded(b)) return b * power_of_e(logarithm(wait) / a);
  return b == 0 ? 0 : (U)NAN;
}

FUSEMAT_INLINE U parameter(ValuesU values, u64 n, U number, u64 i) {
  return n == 0 ? number : values[i < n ? i : i % n];
}

FUSEMAT_INLINE void run(u64 i, ArrayT out, ValuesU firsts, ValuesU seconds, u64 n_firsts,
                        u64 n_seconds, U one_first, U one_second, u64 seed, u32 law) {
  const U a = parameter(firsts, n_firsts, one_first, i);
  const U b = parameter(seconds, n_seconds, one_second, i);
  const bool is_normal = law == drawn_normal || law == drawn_lognormal;
  const bool is_simple = is_normal || law == drawn_logistic || law == drawn_exponential ||
                         law == drawn_weibull || law == drawn_uniform;
  const bool is_count = law == drawn_poisson || law == drawn_binomial ||
                        law == drawn_negative_binomial || law == drawn_negative_binomial_mu;
  U uniform_draw = 0;
  U normal_draw = 0;
  if (is_simple || law == drawn_beta || law == drawn_student_t) {
    const Bits bits = philox(4 * i + 3, 0, seed);
    uniform_draw = inner_fraction(bits.low);
    if (is_normal || law == drawn_student_t) normal_draw = normal_pair(bits.low, bits.high).a;
  }

  U value = a;
  U p = 0;
  if (is_simple) {
    value = from_one_variable(law, a, b, uniform_draw, normal_draw);
  } else if (law == drawn_binomial) {
    p = b > 0.5 ? 1 - b : b;
    value = a >= 0 && floor(a) == a && p >= 0 ? a * p : (U)NAN;
  } else if (law != drawn_poisson) {
    value = from_gammas(law, a, b, uniform_draw, normal_draw, 4 * i, seed);
  }
  if (is_count) value = count_draw(a, p, value, 4 * i + 2, seed);
  out[i] = value != value ? (U)NAN : law == drawn_binomial && b > 0.5 ? a - value : value;
}

)

// `totals` are the running totals of `n` weights. With `n_draws` of 0, unit j finds the place of
// the fraction j / 2^n_bits of the whole. Those are the `guide`, with which a unit draws two
// places, counted from 1, after a few steps each.
FUSEMAT_DRAWING_ROUTINE(WeightedPlaces, std::int32_t,

// The first place from `low` to `high` whose total is above the target, or else `high`.
FUSEMAT_INLINE s32 place_above(ValuesU totals, U target, s32 low, s32 high) {
  s32 place = low;
  for (s32 left = high - low + 1; left > 1; left -= left / 2) {
    place += totals[place + left / 2 - 1] > target ? 0 : left / 2;
  }
  return place;
}

FUSEMAT_INLINE s32 place_for(u64 bits, Values guide, ValuesU totals, s32 n, u32 n_bits) {
  const u64 j = bits >> 1 >> (63 - n_bits);
  return 1 + place_above(totals, fraction(bits) * totals[n - 1], guide[j], guide[j + 1]);
}

FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values guide, ValuesU totals, u64 n_draws, u64 seed,
                        s32 n, u32 n_bits) {
  if (n_draws == 0) {
    out[unit] = place_above(totals, (U)unit / (U)((u64)1 << n_bits) * totals[n - 1], 0, n - 1);
    return;
  }
  const Bits bits = philox(unit, 0, seed);
  out[2 * unit] = place_for(bits.low, guide, totals, n, n_bits);
  if (2 * unit + 1 < n_draws) out[2 * unit + 1] = place_for(bits.high, guide, totals, n, n_bits);
}

)

// clang-format on

#undef FUSEMAT_DRAWING_ROUTINE
