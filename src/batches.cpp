// Products and solvers for many slices at once. R/linalg-batches.R has checked the sizes, and given
// the operands one real type.
#include <fusemat/algorithms/solvers/batch.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

using detail::SliceJob;

/// What a list from `slices` says of its values.
struct SliceShape {
  explicit SliceShape(const Rcpp::List& x)
      : stored(size_in(x["dim"])), is_transposed(Rcpp::as<bool>(x["transposed"])) {}

  /// A part of a stored matrix is read where it is.
  template <class T>
  detail::Slices<T> of(const NodePtr& given) const {
    const uword n = count(stored);
    const NodePtr node = make_reshape(given, SizeMat(n, count(given->size) / n));
    if (node->kind != Node::view || node->window.period != 0 || node->a->element != node->element) {
      return {array_in<T>(*node), stored, is_transposed};
    }
    Leaf<T> values = detail::with_size(array_in<T>(*node->a), node->size);
    values.region.offset = node->window.offset;
    values.region.row_step = node->window.row_step;
    values.region.col_step = node->window.col_step;
    return {values, stored, is_transposed};
  }

  SizeMat stored;
  bool is_transposed;
};

Object values_of(const Rcpp::List& x) { return Object(x["values"]); }

template <SliceJob job, class T>
Nodes solved(const detail::Systems<T>& x, double tolerance) {
  const auto [slices, soundness] = detail::solve_slices<job>(x);
  if (job == SliceJob::pivots) return {node_for(slices.values)};
  const T least = detail::least_soundness<T>(job, x.n_rows()) + static_cast<T>(1.01 * tolerance);
  return {node_for(slices.values), node_for(detail::copied(soundness - least))};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
RObject native_batch_product(const Rcpp::List& a, const Rcpp::List& b, double n_results) {
  const Object x = values_of(a);
  const Object y = values_of(b);
  const auto multiply = [left = SliceShape(a), right = SliceShape(b), is_same = x.value == y.value](
                            const NodePtr& first, const NodePtr& second) {
    return with_precision(*first, [&](auto zero) {
      using T = decltype(zero);
      const detail::Slices<T> own = left.of<T>(first);
      const detail::Slices<T> other =
          is_same && left.stored == right.stored
              ? detail::Slices<T>{own.values, own.stored, right.is_transposed}
              : right.of<T>(second);
      return node_for(detail::multiply_slices(own, other).values);
    });
  };
  return derived_matrix(bytes_of(x.element, SizeMat(to_uword(n_results), 1)), multiply, x, y);
}

// `job` is the number of a `SliceJob`, and `operands` has one or two `slices`. Gives the results
// and, but for pivots, a row that is negative for each doubtful slice.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_batch_solve(int job, const Rcpp::List& operands, bool upper, double tolerance) {
  std::vector<Object> objects;
  std::vector<SliceShape> shapes;
  uword bytes = 0;
  for (const Rcpp::List x : operands) {
    shapes.emplace_back(x);
    bytes += objects.emplace_back(values_of(x)).bytes();
  }
  const auto solve = [=](const Nodes& nodes) {
    return with_precision(*nodes[0], [&](auto zero) {
      using T = decltype(zero);
      detail::Systems<T> x{shapes[0].of<T>(nodes[0]), {}, upper};
      if (nodes.size() > 1) x.b = shapes[1].of<T>(nodes[1]);
      constexpr decltype(&solved<SliceJob::solve, T>) jobs[] = {
          solved<SliceJob::solve, T>, solved<SliceJob::substitute, T>,
          solved<SliceJob::cholesky, T>, solved<SliceJob::pivots, T>};
      return jobs[job](x, tolerance);
    });
  };
  const Nodes results = with_memory(3 * bytes, [&] {
    Nodes nodes;
    for (const Object& x : objects) nodes.push_back(x.node());
    return derive_all(nodes, solve);
  });
  Rcpp::List list;
  for (const NodePtr& node : results) list.push_back(gpu_object(node, Attributes::matrix()));
  return list;
}
