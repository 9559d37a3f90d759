// Reductions, which read a deferred value in the pass that computes it.
#include <cmath>
#include <string_view>

#include "arithmetic.h"
#include "bindings.h"
#include "collect.h"
#include "evaluate.h"
#include "object.h"
#include "transfer.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// "sum", "prod", "max" or "min", of which the last is the largest of the negatives. With "any" and
/// "all", a missing value counts as a half.
class Reduction {
 public:
  Reduction(SEXP name, SEXP na_rm)
      : name_(CHAR(STRING_ELT(name, 0))), skips_(Rf_asLogical(na_rm) != FALSE) {}

  Job job() const {
    return name_ == "sum" ? Job::sums : name_ == "prod" ? Job::products : Job::largest;
  }

  NodePtr before(NodePtr x) const {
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
    return after(x);
  }

  NodePtr after(const NodePtr& x) const {
    if (name_ != "min" && name_ != "all") return x;
    return make_operation(opcode<ops::negate_op>,
                          x->element == Element::logical ? Element::single : x->element, x);
  }

  double after(double x) const { return (name_ == "min" || name_ == "all") && x == x ? -x : x; }

 private:
  std::string_view name_;
  bool skips_;
};

}  // namespace

/// A double. Only a sum may have no elements.
SEXP fusemat_reduce(SEXP x, SEXP name, SEXP na_rm) {
  const Object a(x);
  const Reduction reduction(name, na_rm);
  double result = 0;
  with_memory(a.bytes(), [&] {
    NodePtr node = reduction.before(a.own_node());
    if (reduction.job() == Job::sums) {
      result = evaluate_sum(*node);
      return;
    }
    // Along the longer side first, which leaves the fewer results.
    do {
      node = evaluate_along(*node, reduction.job(), node->size.n_rows < node->size.n_cols ? 1 : 0);
    } while (count(node->size) > 1);
    download_values(*node, 0, 1, &result);
  });
  return Rf_ScalarReal(reduction.after(result));
}

/// For each row if `margin` is 1, and each column if it is 2, of a matrix of reals with elements.
SEXP fusemat_reduce_along(SEXP x, SEXP name, SEXP na_rm, SEXP margin) {
  const Object a(x);
  const Reduction reduction(name, na_rm);
  const uword dim = 2 - Rf_asInteger(margin);
  return new_matrix(a.bytes(), [&] {
    const NodePtr results = evaluate_along(*reduction.before(a.node()), reduction.job(), dim);
    return make_convert(reduction.after(results), a.element);
  });
}
