#include "reduce.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fusemat/primitives/folds/folds.hpp>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/evaluate.h"
#include "graph/leaves.h"
#include "graph/sums.h"
#include "object/idle.h"
#include "object/transfer.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// The smallest value is the largest of the negatives.
class Reduction {
 public:
  Reduction(std::string_view name, bool na_rm)
      : name_(name), skips_(na_rm), is_wide_(name == "wide_prod") {
    if (is_wide_) name_ = "prod";
  }

  /// Whether the product of this many elements of the node must be a wide one.
  bool needs_width(const Node& x, uword n) const {
    return name_ == "prod" && (is_wide_ || (x.element == Element::single && would_drift<float>(n)));
  }

  Job job() const {
    return name_ == "sum" ? Job::sums : name_ == "prod" ? Job::products : Job::largest;
  }

  /// With a stand-in for each missing value, where it needs one.
  NodePtr known(NodePtr x) const {
    const bool logic = name_ == "any" || name_ == "all";
    if (skips_ || logic) {
      const double filler = !skips_                             ? 0.5
                            : name_ == "sum" || name_ == "any"  ? 0
                            : name_ == "prod" || name_ == "all" ? 1
                            : name_ == "max"                    ? -HUGE_VAL
                                                                : HUGE_VAL;
      const bool keeps_type = job() != Job::largest || !is_whole(x->element);
      const Element element = keeps_type                       ? x->element
                              : x->element == Element::logical ? Element::single
                                                               : Element::real;
      x = make_operation(opcode<ops::r_nan_to_op>, element, x, make_scalar(element, filler));
    }
    return x;
  }

  NodePtr before(const NodePtr& x) const { return after(known(x)); }

  NodePtr after(const NodePtr& x) const {
    if (name_ != "min" && name_ != "all") return x;
    return make_operation(opcode<ops::negate_op>,
                          x->element == Element::logical ? Element::single : x->element, x);
  }

  double after(double x) const { return (name_ == "min" || name_ == "all") && x == x ? -x : x; }

 private:
  std::string_view name_;
  bool skips_;
  bool is_wide_;
};

/// NA if there is one among its missing values, and otherwise NaN.
double kind_of_missing(const NodePtr& x) {
  const NodePtr is_na =
      operate("&", apply_function("is.na", x), apply_function("!", apply_function("is.nan", x)));
  return reduced(is_na, "sum", false) > 0 ? double_na() : std::nan("");
}

/// A partial product that leaves the range makes the whole 0, infinite or NaN.
double careful_product(const NodePtr& given, bool na_rm) {
  const NodePtr x = make_convert(given, real_type(given->element, given->element));
  const double product = reduced(x, "prod", na_rm);
  if (std::isfinite(product) && product != 0) return product;
  return !na_rm && has_missing(x) ? kind_of_missing(x) : reduced(x, "wide_prod", na_rm);
}

RObject integer_or_real(double value, bool may_be_integer) {
  if (may_be_integer && value != value) return Rcpp::wrap(NA_INTEGER);
  return may_be_integer && std::abs(value) <= INT_MAX ? Rcpp::wrap(static_cast<int>(value))
                                                      : Rcpp::wrap(value);
}

/// None if every value is missing and skipped, of which base R has more to say.
std::optional<double> extreme_of(const NodePtr& x, std::string_view name, bool na_rm) {
  const double value = reduced(x, name, na_rm);
  if (value != value && !is_whole(x->element)) return kind_of_missing(x);
  if (std::isinf(value) && na_rm && reduced(apply_function("is.na", x), "all", false) == 1)
    return {};
  return value;
}

bool is_on_host(const Node& x) { return count(x.size) > 0 && x.device == host_device(); }

/// `any`, or with `wanted` FALSE `all`, on the host, which stops at the first that is wanted.
int logic_by_search(const NodePtr& given, bool wanted, bool na_rm) {
  const bool negates = !wanted && count(given->size) > uword{1} << 24;
  const NodePtr x = negates ? apply_function("!", given) : given;
  const bool sought = wanted || negates;
  if (const auto is_found = evaluate_search(*x, sought)) return *is_found == wanted ? 1 : 0;
  const NodePtr known = Reduction(sought ? "any" : "all", true).known(x);
  if (evaluate_search(*known, sought) == true) return wanted ? 1 : 0;
  return !na_rm ? NA_LOGICAL : wanted ? 0 : 1;
}

RObject summary_of(const NodePtr& x, std::string_view name, bool na_rm) {
  const bool whole = is_whole(x->element);
  if (name == "sum") return integer_or_real(reduced(x, name, na_rm), whole);
  if (name == "prod") return Rcpp::wrap(careful_product(x, na_rm));
  if (name == "any" || name == "all") {
    if (x->element != Element::logical) return R_NilValue;
    if (is_on_host(*x))
      return RObject(Rcpp::LogicalVector(1, logic_by_search(x, name == "any", na_rm)));
    const double level = reduced(x, name, na_rm);
    return RObject(Rcpp::LogicalVector(1, level == 0.5 ? NA_LOGICAL : static_cast<int>(level)));
  }
  const std::optional<double> first = extreme_of(x, name == "range" ? "min" : name, na_rm);
  if (!first) return whole ? RObject(Rcpp::IntegerVector()) : RObject(Rcpp::NumericVector());
  if (name != "range") return integer_or_real(*first, whole);
  const Rcpp::NumericVector ends{*first, extreme_of(x, "max", na_rm).value_or(*first)};
  return whole ? RObject(Rcpp::IntegerVector(SEXP(ends))) : RObject(ends);
}

}  // namespace

double r::reduced(const NodePtr& x, std::string_view name, bool na_rm) {
  const Reduction reduction(name, na_rm);
  NodePtr node = reduction.before(x);
  if (reduction.job() == Job::sums) return sum_in_range(node);
  if (reduction.needs_width(*node, count(node->size))) {
    return with_precision(
        *node, [&](auto zero) { return wide_product(as_column(array_in<decltype(zero)>(*node))); });
  }
  // A few values take one launch as a column. Otherwise the longer side goes first, which leaves
  // the fewer results.
  if (!node->is_deferred() && count(node->size) <= 4096)
    node = make_reshape(node, SizeMat(count(node->size), 1));
  do {
    node = evaluate_along(*node, reduction.job(), node->size.n_rows < node->size.n_cols ? 1 : 0);
  } while (count(node->size) > 1);
  double result = 0;
  download_values(*node, 0, 1, &result);
  return reduction.after(result);
}

NodePtr r::reduced_along(const NodePtr& x, std::string_view name, bool na_rm, uword dim) {
  const Reduction reduction(name, na_rm);
  const NodePtr node = reduction.before(x);
  const uword bytes = node->size[1 - dim] * sizeof(double);
  if (reduction.needs_width(*node, node->size[dim])) {
    const auto multiply = [dim](const NodePtr& all) {
      return with_precision(*all, [&](auto zero) {
        return node_for(as_column(wide_products(array_in<decltype(zero)>(*all), dim)));
      });
    };
    return derive(bytes, multiply, node);
  }
  const auto reduce = [dim, job = reduction.job()](const NodePtr& all) {
    return evaluate_along(*all, job, dim);
  };
  return make_convert(reduction.after(derive(bytes, reduce, node)), x->element);
}

bool r::has_missing(const NodePtr& x) {
  const NodePtr flags = apply_function("is.na", x);
  return is_on_host(*flags) ? evaluate_search(*flags, true) == true
                            : reduced(flags, "sum", false) > 0;
}

// NULL for what are not numbers.
// [[Rcpp::export(rng = false)]]
RObject native_any_missing(const Object& x) {
  if (!x.is_numeric) return R_NilValue;
  return Rcpp::wrap(with_memory(x.bytes(), [&] { return has_missing(x.own_node()); }));
}

// A plain double; reduce.h has the names.
// [[Rcpp::export(name = "reduce", rng = false)]]
double native_reduce(const Object& x, const std::string& name, bool skip_missing = false) {
  return with_memory(x.bytes(), [&] { return reduced(x.own_node(), name, skip_missing); });
}

// Reals for each row if `margin` is 1, and each column if it is 2, as a vector with no names.
// [[Rcpp::export(name = "reduce_along", rng = false)]]
RObject native_reduce_along(const Object& x, const std::string& name, int margin,
                            bool skip_missing = false) {
  return new_vector(x.bytes(), [&] {
    return reduced_along(x.node_as(real_type(x.element, x.element), nullptr), name, skip_missing,
                         2 - margin);
  });
}

// A member of the Summary group, which is empty if all is skipped, or NULL for what is left to base
// R. `n_dispatches` is the number of references to `x` that its method has just made.
// [[Rcpp::export(rng = false)]]
RObject native_summary(const Object& x, const std::string& name, const Object& na_rm,
                       int n_dispatches) {
  for (; n_dispatches > 0; --n_dispatches) count_dispatch(x.handle, x.value);
  const std::optional<bool> skips = flag_in(na_rm);
  if (!x.is_gpu || !x.is_numeric || x.length() == 0 || !skips) return R_NilValue;
  return with_memory(x.bytes(), [&] { return summary_of(x.own_node(), name, *skips); });
}

// `rowSums` if `margin` is 1 and `colSums` if it is 2, or NULL for what is left to base R.
// [[Rcpp::export(rng = false)]]
RObject native_sums(const Object& x, int margin, const Object& na_rm, const Object& dims) {
  const std::optional<bool> skips = flag_in(na_rm);
  const bool is_one = dims.is_numeric && dims.length() == 1 && Rcpp::as<double>(dims.value) == 1;
  if (!x.is_numeric || !x.is_matrix() || x.length() == 0 || !skips || !is_one) return R_NilValue;
  const NodePtr sums = with_memory(x.bytes(), [&] {
    const NodePtr terms = x.node_as(real_type(x.element, x.element), nullptr);
    const uword dim = 2 - margin;
    if (is_whole(x.element)) return reduced_along(terms, "sum", *skips, dim);
    const auto add = [dim](const NodePtr& all) { return sums_in_range(all, dim); };
    const NodePtr known = Reduction("sum", *skips).before(terms);
    return make_convert(derive(x.size[1 - dim] * sizeof(double), add, known), x.element);
  });
  return vector_or_number(sums, x.labels(margin - 1));
}
