// Solutions, factors and determinants for every slice of a cube.
#pragma once

#include <cstring>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../containers/cubes/cube.hpp"
#include "../../primitives/folds/folds.hpp"
#include "../cube_products.hpp"
#include "batch.hpp"
#include "decompositions.hpp"
#include "inverses.hpp"
#include "solve.hpp"

namespace fusemat {
namespace detail {

template <class A>
Slices<ElementOf<A>> square_slices_of(const char* function, const A& a) {
  static_assert(std::is_floating_point_v<ElementOf<A>>,
                "this function needs float or double elements: use conv_to");
  const SizeCube size = as_node(a).size.cube;
  if (size.n_rows != size.n_cols) refuse(function, "square slices", size);
  return slices_of(a);
}

/// The slices whose soundness is below `least`. If there are none, little is downloaded.
template <class T>
std::vector<uword> doubtful_slices(const Leaf<T>& soundness, T least) {
  std::vector<uword> slices;
  if (reduce<Min>(soundness) >= least) return slices;
  const std::vector<T> all = downloaded(soundness);
  for (uword s = 0; s < all.size(); ++s) {
    if (all[s] < least) slices.push_back(s);
  }
  return slices;
}

inline std::string in_slice(uword s) { return "in slice " + std::to_string(s) + ", "; }

/// Replaces a slice by what the function of matrices gives, and names it if that fails.
template <class T, class Ordinary>
void solve_alone(const char* function, const Slices<T>& out, uword s, const Ordinary& ordinary) {
  try {
    write_to(out.slice(s).region.operand(type_of<T>), ordinary(s));
  } catch (const Failure& failure) {
    throw Failure(function, in_slice(s) + (std::strchr(failure.what(), ' ') + 1));
  }
}

/// The function of matrices has the last word on each slice that is near to failing.
template <SliceJob job, class T, class Ordinary>
Cube<T> solve_cube(const char* function, const Systems<T>& x, const Ordinary& ordinary) {
  auto [out, soundness] = solve_slices<job>(x);
  for (const uword s : doubtful_slices(soundness, least_soundness<T>(job, x.n_rows()))) {
    solve_alone(function, out, s, ordinary);
  }
  return cube_of(std::move(out));
}

/// The pivots of slices that have elements.
template <class T>
Leaf<T> finite_pivots(const char* function, const Slices<T>& a) {
  Leaf<T> pivots = solve_slices<SliceJob::pivots>(Systems<T>{a}).slices.values;
  const std::vector<uword> failed = doubtful_slices(finite_columns(pivots), T(1));
  if (failed.empty()) return pivots;
  throw Failure(function, in_slice(failed[0]) + not_finite + ", or its decomposition overflowed");
}

/// The form that returns `bool`. An output that is an operand keeps its values.
template <class T, class Work, class... Inputs>
bool attempt_cube(Cube<T>& out, const Work& work, const Inputs&... inputs) {
  if (attempt([&] { out = work(); }, Operands())) return true;
  if ((... && (static_cast<const void*>(&inputs) != &out))) out.reset();
  return false;
}

}  // namespace detail

template <class A, class B, detail::IfSliced<A, B> = 0, class T = detail::ElementOf<A>>
Cube<T> solve(const A& a, const B& b, solve_opts::opts options = solve_opts::none) {
  using namespace detail;
  static_assert(std::is_floating_point_v<T>, "solve() needs float or double elements");
  const Systems<T> x{slices_of(a), slices_of(b)};
  const uword n_slices = count_slices<A, B>("solve", x.a, x.b);
  if (x.n_rows() != x.b.stored.n_rows) {
    refuse("solve", "slices with as many rows",
           to_text(x.a.stored) + " and " + to_text(x.b.stored));
  }
  const SizeMat size(x.a.stored.n_cols, x.n_sides());
  if (count(x.a.values.size) == 0 || count(x.b.values.size) == 0) {
    return zero_slices<T>(size, n_slices);
  }
  const auto ordinary = [&](uword s) {
    return solution(copied(x.a.slice(s)), copied(x.b.slice(s)), options);
  };
  if (x.n_rows() == size.n_rows &&
      !options.has(solve_opts::refine + solve_opts::equilibrate + solve_opts::force_approx)) {
    return solve_cube<SliceJob::solve>("solve", x, ordinary);
  }
  Slices<T> out = new_slices_for(x.a, x.b, size);
  for (uword s = 0; s < n_slices; ++s) solve_alone("solve", out, s, ordinary);
  return cube_of(std::move(out));
}

template <class A, detail::IfCube<A> = 0, class T = detail::ElementOf<A>>
Cube<T> inv(const A& a, inv_opts::opts options = inv_opts::none) {
  using namespace detail;
  const Slices<T> x = square_slices_of("inv", a);
  if (count(x.values.size) == 0) return zero_slices<T>(x.stored, x.n_slices());
  return solve_cube<SliceJob::solve>("inv", Systems<T>{x}, [&](uword s) {
    return inverse<T>("inv", copied(x.slice(s)), Methods(), options, nullptr);
  });
}

template <class A, detail::IfCube<A> = 0, class T = detail::ElementOf<A>>
Cube<T> chol(const A& a, const char* layout = "upper") {
  using namespace detail;
  const bool upper = !is_second_word("chol", layout, "upper", "lower");
  const Slices<T> x = square_slices_of("chol", a);
  if (count(x.values.size) == 0) return zero_slices<T>(x.stored, x.n_slices());
  return solve_cube<SliceJob::cholesky>("chol", Systems<T>{x, {}, upper}, [&](uword s) {
    return cholesky_factor(copied(x.slice(s)), layout);
  });
}

/// A column, with an element for each slice.
template <class A, detail::IfCube<A> = 0, class T = detail::ElementOf<A>>
Col<T> det(const A& a) {
  using namespace detail;
  const Slices<T> x = square_slices_of("det", a);
  if (count(x.values.size) == 0) return Col<T>(x.n_slices(), fill::ones);
  return Col<T>(as_column(wide_products(finite_pivots("det", x), 0)) + T(0));
}

template <class A, detail::IfCube<A> = 0, class T = detail::ElementOf<A>>
bool log_det(Col<T>& values, Col<T>& signs, const A& a) {
  using namespace detail;
  require_distinct("log_det", {&values, &signs});
  const Slices<T> x = square_slices_of("log_det", a);
  const auto work = [&] {
    const Leaf<T> pivots = count(x.values.size) > 0
                               ? finite_pivots("log_det", x)
                               : filled_array<T>(nullptr, SizeMat(1, x.n_slices()), 1);
    values = as_column(reduce<Sum>(log(abs(pivots)), Dim{0}));
    signs = 1 - 2 * with_scalar_after<ops::less_op>(flipped(lines_of(pivots, 0, 0, 1)), 0);
  };
  return attempt<decltype(work), T, T>(work, Operands(), values, signs);
}

template <class A, class B, detail::IfSliced<A, B> = 0>
bool solve(Cube<detail::ElementOf<A>>& out, const A& a, const B& b,
           solve_opts::opts options = solve_opts::none) {
  return detail::attempt_cube(
      out, [&] { return solve(a, b, options); }, a, b);
}

template <class A, detail::IfCube<A> = 0>
bool inv(Cube<detail::ElementOf<A>>& out, const A& a, inv_opts::opts options = inv_opts::none) {
  return detail::attempt_cube(
      out, [&] { return inv(a, options); }, a);
}

template <class A, detail::IfCube<A> = 0>
bool chol(Cube<detail::ElementOf<A>>& out, const A& a, const char* layout = "upper") {
  return detail::attempt_cube(
      out, [&] { return chol(a, layout); }, a);
}

}  // namespace fusemat
