// Densities and the normal quantile. Each takes one of several forms by its arguments, and a
// formula would compute all of them.
#pragma once

#include "../routine.hpp"

// clang-format off

// The `option` is the number of a `Density`. Each of the three arguments is an
// array that is recycled, or a number if its length is 0.
//
// The densities have the saddle-point form of Loader ("Fast and accurate computation of binomial
// probabilities", 2000), in which no large logarithms cancel.
FUSEMAT_ROUTINE(Density,

FUSEMAT_INLINE T infinite() { return (T)1 / (T)0; }
FUSEMAT_INLINE T invalid() { return infinite() - infinite(); }
FUSEMAT_INLINE T log_root_two_pi() { return (T)0.91893853320467274178; }

FUSEMAT_INLINE T horner(T x, T c0, T c1, T c2, T c3, T c4, T c5, T c6, T c7) {
  return c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * (c6 + x * c7))))));
}

// log(x!) - x log(x) + x, from a table for small halves, and for large `x` by Stirling's series.
FUSEMAT_INLINE T stirling_rest(T x) {
  const T halves[20] = {
      0, 0.7257913526447274, 1, 1.1764852083106725, 1.3068528194400546, 1.4102467726616865,
      1.4959226032237258, 1.5690661811086541, 1.6328763858683832, 1.689465682125483,
      1.7403021806115442, 1.7864475525458028, 1.828694396641771, 1.8676500868983887,
      1.9037903176782212, 1.9374946032340121, 1.9690705693065629, 1.998771031078967,
      2.0268062840554952, 2.0533531326420595};
  if (x < 10 && (T)(s32)(2 * x) == 2 * x) return halves[(s32)(2 * x)];
  if (x < (sizeof(T) == 4 ? 2 : 10)) return lgamma(x + 1) - x * log(x) + x;
  const T inverse = 1 / x;
  return log(x) / 2 + log_root_two_pi() +
         inverse * horner(inverse * inverse, (T)1 / 12, (T)-1 / 360, (T)1 / 1260, (T)-1 / 1680,
                          (T)1 / 1188, (T)-691 / 360360, (T)1 / 156, 0);
}

// x log(x / mean) - gap, where `gap` is x - mean. Near the mean it is the series of atanh.
FUSEMAT_INLINE T deviance(T x, T mean, T gap) {
  const T v = gap / 2 / (x / 2 + mean / 2);
  if (fabs(v) < 0.125f) {
    const T series = horner(v * v, (T)2 / 3, (T)2 / 5, (T)2 / 7, (T)2 / 9, (T)2 / 11, (T)2 / 13,
                            (T)2 / 15, (T)2 / 17);
    return v * (gap + x * (v * v * series));
  }
  const T ratio = x / mean;
  const T log_ratio = fabs(v) < 0.5f                          ? log1p(gap / mean)
                      : ratio > 0x1p-120f && ratio < 0x1p120f ? log(ratio)
                                                              : log(x) - log(mean);
  return x * log_ratio - gap;
}

// These two take counts that need not be whole. They and the densities give logarithms.
FUSEMAT_INLINE T poisson_term(T x, T mean) {
  if (x == 0) return -mean;
  if (mean == 0 || mean == infinite() || x == infinite()) return -infinite();
  return -(stirling_rest(x) + deviance(x, mean, x - mean));
}

FUSEMAT_INLINE T binomial_term(T hits, T misses, T p) {
  if (hits == 0) return misses == 0 || p == 0 ? 0 : misses * log1p(-p);
  if (misses == 0) return hits * log(p);
  if (p == 0 || p == 1) return -infinite();
  const T n = hits + misses;
  // From the rarer outcome, whose probability is exact.
  const T gap = p < 0.5f ? fma(-n, p, hits) : fma(n, 1 - p, -misses);
  return stirling_rest(n) - stirling_rest(hits) - stirling_rest(misses) -
         deviance(hits, n * p, gap) - deviance(misses, n * (1 - p), -gap);
}

FUSEMAT_INLINE bool is_count(T x, T slack) {
  return x >= 0 && !(fabs(x - rint(x)) > slack * (x > 1 ? x : 1));
}

FUSEMAT_INLINE T poisson(T x, T mean, T slack) {
  if (mean < 0) return invalid();
  return is_count(x, slack) ? poisson_term(rint(x), mean) : -infinite();
}

FUSEMAT_INLINE T binomial(T x, T size, T p, T slack) {
  if (p < 0 || p > 1 || !is_count(size, slack)) return invalid();
  if (!is_count(x, slack) || x == infinite() || rint(x) > rint(size)) return -infinite();
  return binomial_term(rint(x), rint(size) - rint(x), p);
}

FUSEMAT_INLINE T gamma_density(T x, T shape, T scale) {
  if (shape < 0 || scale <= 0) return invalid();
  if (x == 0) return shape < 1 ? infinite() : shape == 1 ? -log(scale) : -infinite();
  if (x < 0 || shape == 0 || x == infinite()) return -infinite();
  if (sizeof(T) == 4 && x / scale < 0x1p-100f && scale < infinite()) {
    // The ratio has lost its digits, or will.
    return fma(shape - 1, log(x), -(lgamma(shape) + shape * log(scale)));
  }
  if (shape < 1) return poisson_term(shape, x / scale) + (log(shape) - log(x));
  return poisson_term(shape - 1, x / scale) - log(scale);
}

FUSEMAT_INLINE T beta_density(T x, T a, T b) {
  if (a < 0 || b < 0) return invalid();
  if (x < 0 || x > 1) return -infinite();
  if (a == 0 || b == 0 || a == infinite() || b == infinite()) {
    // All the mass is at one point, or with both shapes 0 at the two ends.
    const bool has_mass = a != b ? x == (a < b ? 0 : 1) : a == 0 ? x == 0 || x == 1 : x == 0.5f;
    return has_mass ? infinite() : -infinite();
  }
  if (x == 0) return a < 1 ? infinite() : a == 1 ? log(b) : -infinite();
  if (x == 1) return b < 1 ? infinite() : b == 1 ? log(a) : -infinite();
  // A shape below 1 has no count one less, so its own is divided out again.
  const T term = binomial_term(a < 1 ? a : a - 1, b < 1 ? b : b - 1, x);
  if (a >= 1 && b >= 1) return term + log(a + b - 1);
  return term + (a < 1 ? log(a) - log(x) : 0) + (b < 1 ? log(b) - log1p(-x) : 0) -
         (a < 1 && b < 1 ? log(a + b) : 0);
}

FUSEMAT_INLINE T student(T x, T df) {
  if (df <= 0) return invalid();
  if (df == infinite()) return -(x / 2 * x + log_root_two_pi());
  const T h = df / 2;
  const T peak = stirling_rest(h + 0.5f) - stirling_rest(h) + (h - 0.5f) * log1p(1 / df) - 0.5f;
  const T ratio = x / df * x;
  const T fall = ratio < 0x1p120f ? log1p(ratio) : 2 * log(fabs(x)) - log(df);
  return peak - log_root_two_pi() - (h + 0.5f) * fall;
}

// The quantile beyond which lies exp(-depth). The rational functions here and below are those of
// Wichura (Applied Statistics 37, 1988). Beyond their range, Mills' ratio has a short series.
FUSEMAT_INLINE T normal_tail_quantile(T depth) {
  const T r = sqrt(depth);
  if (r <= 5) {
    const T s = r - (T)1.6;
    return horner(s, 1.42343711074968357734, 4.6303378461565452959, 5.7694972214606914055,
                  3.64784832476320460504, 1.27045825245236838258, 0.24178072517745061177,
                  0.0227238449892691845833, 7.7454501427834140764e-4) /
           horner(s, 1, 2.05319162663775882187, 1.6763848301838038494, 0.68976733498510000455,
                  0.14810397642748007459, 0.0151986665636164571966, 5.475938084995344946e-4,
                  1.05075007164441684324e-9);
  }
  if (r <= 27) {
    return horner(r - 5, 6.6579046435011037772, 5.4637849111641143699, 1.7848265399172913358,
                  0.29656057182850489123, 0.026532189526576123093, 0.0012426609473880784386,
                  2.71155556874348757815e-5, 2.01033439929228813265e-7) /
           horner(r - 5, 1, 0.59983220655588793769, 0.13692988092273580531,
                  0.0148753612908506148525, 7.868691311456132591e-4, 1.8463183175100546818e-5,
                  1.4215117583164458887e-7, 2.04426310338993978564e-15);
  }
  if (!(depth < infinite())) return depth;
  T x = r * sqrt((T)2);
  for (s32 step = 0; step < 5; ++step) {
    const T mills = horner(-1 / x / x, 1, 1, 3, 15, 105, 0, 0, 0) / x;
    x = sqrt(depth + (log(mills) - log_root_two_pi())) * sqrt((T)2);
  }
  return x;
}

FUSEMAT_INLINE T normal_quantile(T p, bool is_log) {
  const T q = (is_log ? exp(p) : p) - 0.5f;
  if (fabs(q) <= (T)0.425) {
    const T s = (T)0.180625 - q * q;
    return q *
           horner(s, 3.387132872796366608, 133.14166789178437745, 1971.5909503065514427,
                  13731.693765509461125, 45921.953931549871457, 67265.770927008700853,
                  33430.575583588128105, 2509.0809287301226727) /
           horner(s, 1, 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077,
                  21213.794301586595867, 39307.89580009271061, 28729.085735721942674,
                  5226.495278852545925);
  }
  if (q < 0) return -normal_tail_quantile(is_log ? -p : -log(p));
  return normal_tail_quantile(-log(is_log ? -expm1(p) : 1 - p));
}

FUSEMAT_INLINE T argument(Values array, u64 length, T number, u64 i) {
  return length == 0 ? number : array[i < length ? i : i % length];
}

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values xs, Values firsts, Values seconds, u64 n_xs,
                        u64 n_firsts, u64 n_seconds, T one_x, T one_first, T one_second, T slack,
                        u32 is_log) {
  const T x = argument(xs, n_xs, one_x, i);
  const T a = argument(firsts, n_firsts, one_first, i);
  const T b = argument(seconds, n_seconds, one_second, i);
  if (x != x || a != a || b != b) {
    out[i] = x != x ? x : a != a ? a : b;
  } else if (option == 5) {
    out[i] = normal_quantile(x, is_log != 0);
  } else {
    const T value = option == 0   ? poisson(x, a, slack)
                    : option == 1 ? binomial(x, a, b, slack)
                    : option == 2 ? gamma_density(x, a, b)
                    : option == 3 ? beta_density(x, a, b)
                                  : student(x, a);
    out[i] = is_log != 0 ? value : exp(value);
  }
}

)

// clang-format on
