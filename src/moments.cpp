// Means and sums of squares, by the C++ library's primitive. A mean reads a deferred value in the
// pass that computes it.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <fusemat/primitives/folds/moments.hpp>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/leaves.h"
#include "object/transfer.h"
#include "reduce.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

template <class T>
Moments<Leaf<T>> careful_centres_of(const Leaf<T>& x, uword dim, bool skips) {
  return skips ? measure<true>(x, Dim{dim}).careful_centres()
               : measure(x, Dim{dim}).careful_centres();
}

NodePtr known_flags(const NodePtr& x) { return apply_function("!", apply_function("is.na", x)); }

/// All of a node, as the source of `sound_means`.
struct Values {
  Values(NodePtr node, bool na_rm)
      : x(std::move(node)),
        skips(na_rm),
        n(skips ? reduced(known_flags(x), "sum", false) : static_cast<double>(count(x->size))) {}

  double means(bool divides_first) const {
    if (!divides_first) return reduced(x, "sum", skips) / n;
    return reduced(operate("/", x, make_scalar(x->element, n)), "sum", skips);
  }

  double end(End which) const {
    const SizeMat place = which == End::head ? SizeMat() : x->size - 1;
    double value = 0;
    download_values(*evaluate_block(x, place.n_rows, place.n_cols, SizeMat(1, 1)), 0, 1, &value);
    return value == value || !skips ? value : reduced(x, "max", true);
  }

  Moments<double> careful_centres() const {
    const auto own = careful_centres_of(as_column(array_in<double>(*x)), 0, skips);
    return {only_value(own.centres), 0, {}, only_value(*own.units)};
  }

  NodePtr x;
  bool skips;
  double n;
};

/// The same for its columns, or with `dim` 1 its rows. The results are columns.
template <class T>
struct Lines {
  Lines(NodePtr node, uword along, bool na_rm) : x(std::move(node)), dim(along), skips(na_rm) {
    counts = skips ? reduced_along(make_convert(known_flags(x), x->element), "sum", false, dim)
                   : make_scalar(x->element, static_cast<double>(x->size[dim]));
  }

  NodePtr deferred_means(bool divides_first) const {
    if (!divides_first) return operate("/", reduced_along(x, "sum", skips, dim), counts);
    const NodePtr n = skips ? make_part(counts, x->size, {0, dim, 1 - dim, 0, 0, 0}) : counts;
    const NodePtr sums = reduced_along(operate("/", x, n), "sum", skips, dim);
    return skips ? operate("*", sums, operate("/", counts, counts)) : sums;  // NaN for no values
  }

  Leaf<T> means(bool divides_first) const { return array_in<T>(*deferred_means(divides_first)); }

  /// Where an end may be missing, the largest value stands in.
  Leaf<T> end(End which) const {
    if (skips) {
      if (which == End::head) largest = array_in<T>(*reduced_along(x, "max", true, dim));
      return largest;
    }
    const SizeMat size = dim == 0 ? SizeMat(1, x->size.n_cols) : SizeMat(x->size.n_rows, 1);
    const SizeMat first = which == End::head ? SizeMat() : x->size - size;
    return as_column(array_in<T>(*evaluate_block(x, first.n_rows, first.n_cols, size)));
  }

  Moments<Leaf<T>> careful_centres() const {
    const auto own = careful_centres_of(array_in<T>(*x), dim, skips);
    return {as_column(own.centres), {}, {}, as_column(*own.units)};
  }

  NodePtr x;
  uword dim;
  bool skips;
  NodePtr counts;
  mutable Leaf<T> largest{};
};

/// For a few doubles, base R's own two passes.
double short_mean(const NodePtr& x) {
  const auto n = static_cast<double>(count(x->size));
  const double rough = evaluate_sum(*x) / n;
  return rough + evaluate_sum(*operate("-", x, make_scalar(Element::real, rough))) / n;
}

/// A card's float arithmetic turns NA into NaN. A plain sum of the line keeps it.
NodePtr with_kind_of_missing(const NodePtr& results, const NodePtr& x, uword dim) {
  const NodePtr both = operate("+", reduced_along(x, "sum", false, dim), results);
  return make_choice(apply_function("is.na", results), both, results);
}

NodePtr line_means(const Object& a, int margin, bool skip_missing) {
  const uword dim = 2 - margin;
  const auto average = [=, is_exact = is_whole(a.element)](const NodePtr& x) {
    return with_precision(*x, [&](auto zero) {
      const Lines<decltype(zero)> lines(x, dim, skip_missing);
      return node_for(is_exact ? lines.means(false) : sound_means<decltype(zero)>(lines));
    });
  };
  return with_memory(a.bytes(), [&] {
    return derive(a.size[1 - dim] * sizeof(double), average,
                  a.node_as(real_type(a.element, a.element), nullptr));
  });
}

}  // namespace

// NULL for what are not numbers. A total of floats or whole numbers has digits to spare, and needs
// no second look.
// [[Rcpp::export(rng = false)]]
RObject native_mean(const Object& x, bool skip_missing) {
  if (!x.is_numeric) return R_NilValue;
  return Rcpp::wrap(with_memory(x.bytes(), [&] {
    if (x.element == Element::real && x.length() > 0 && x.length() <= 1024) {
      if (const double mean = short_mean(x.own_node()); std::isfinite(mean)) return mean;
    }
    const Values values(x.own_node(), skip_missing);
    if (values.n == 0) return std::nan("");
    if (x.element == Element::real) return sound_means<double>(values);
    const double mean = values.means(false);
    return mean != mean && is_whole(x.element) ? double_na() : mean;
  }));
}

// Of each row if `margin` is 1, and each column if it is 2, as a vector with no names.
// [[Rcpp::export(name = "means_along", rng = false)]]
RObject native_means(const Object& a, int margin, bool skip_missing = false) {
  return gpu_object(line_means(a, margin, skip_missing), {});
}

// `rowMeans` or `colMeans` of a matrix, or NULL for anything else.
// [[Rcpp::export(rng = false)]]
RObject native_named_means(const Object& x, int margin, const Object& na_rm, const Object& dims) {
  const std::optional<bool> skips = flag_in(na_rm);
  if (!x.is_numeric || !x.is_matrix() || x.length() == 0 || !skips || whole_number_in(dims) != 1)
    return R_NilValue;
  return vector_or_number(line_means(x, margin, *skips), x.labels(margin - 1));
}

// For each row or column of reals as above, its `centres`, `squares`, `counts` and `unit`, as in
// `Moments`. The last two may be one plain number. If the centres are to be taken away from the
// values, any error in them is in the result and not only its square, so it `is_strict`.
// [[Rcpp::export(name = "measures_along", rng = false)]]
Rcpp::List native_moments(const Object& a, int margin, bool skip_missing = false,
                          bool is_strict = false) {
  const uword dim = 2 - margin;
  const auto measure_lines = [=](const Nodes& operands) {
    const NodePtr& node = operands[0];
    return with_precision(*node, [&](auto zero) {
      using T = decltype(zero);
      const Leaf<T> x = array_in<T>(*node);
      const T share = std::max<T>(rounding_of_mean<T>, is_strict ? 0x1p-20 : 0);
      bool is_one_na = false;
      const auto is_missing = [&] { return is_one_na = x.size[1 - dim] == 1 && has_missing(node); };
      const auto own = skip_missing ? measure<true>(x, Dim{dim}).moments(share)
                                    : measure(x, Dim{dim}).moments(share, is_missing);
      NodePtr squares = column_for(own.squares);
      if (sizeof(T) == 4 && (own.units || is_one_na) && !skip_missing)
        squares = with_kind_of_missing(squares, node, dim);
      return Nodes{column_for(own.centres), squares, own.counts ? column_for(*own.counts) : nullptr,
                   own.units ? column_for(*own.units) : nullptr};
    });
  };
  const Nodes nodes = with_memory(a.bytes(), [&] { return derive_all({a.node()}, measure_lines); });
  const auto part = [&](int k, double otherwise = 0) {
    return nodes[k] ? gpu_object(nodes[k], {}) : RObject(Rcpp::wrap(otherwise));
  };
  return Rcpp::List::create(Rcpp::Named("centres") = part(0), Rcpp::Named("squares") = part(1),
                            Rcpp::Named("counts") = part(2, static_cast<double>(a.size[dim])),
                            Rcpp::Named("unit") = part(3, 1));
}

// For each row or column of reals as above, a power of four near its largest size.
// [[Rcpp::export(name = "units_along", rng = false)]]
RObject native_units(const Object& a, int margin) {
  return new_vector(a.bytes(), [&] {
    const NodePtr node = a.node();
    return with_precision(*node, [&](auto zero) {
      return column_for(
          unit_of(array_in<decltype(zero)>(*node), Dim{static_cast<uword>(2 - margin)}));
    });
  });
}

// For the type of these reals.
// [[Rcpp::export(name = "least_sound_sum", rng = false)]]
double native_least_sound_sum(const Glimpse& x) {
  return x.element == Element::single ? least_sound_sum<float> : least_sound_sum<double>;
}
