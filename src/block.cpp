// What the functions of a block need, beside the steps of arrays.cpp.
#include <cstdint>

#include <fusemat/eval/assign.hpp>

#include "arrays.h"
#include "graph/leaves.h"
#include "object/altrep.h"
#include "object/operands.h"
#include "object/report.h"

using namespace fusemat;
using namespace fusemat::r;

// [[Rcpp::export(rng = false)]]
void native_call_at_work() { call_at_work(); }

// [[Rcpp::export(rng = false)]]
void native_set_block(bool is_open) {
  keep_ledger(is_open);
  remember_operands(is_open);
}

// The integers from 1 to `n`, on the device of `beside`.
// [[Rcpp::export(rng = false)]]
RObject native_counting(int n, const Glimpse& beside) {
  const auto count_up = [n, device = beside.device] {
    const auto numbers = new_leaf<std::int32_t>(device, SizeMat(n, 1));
    assign_region(numbers.region, Position<std::int32_t>{{}, numbers.size, 1, 1, 0});
    return node_for(numbers);
  };
  return derived_matrix(uword{4} * n, count_up);
}

// `x`, which is made only of numbers like the plain `values`.
// [[Rcpp::export(rng = false)]]
RObject native_as_plain(const Object& x, const Object& values) {
  Attributes own = Attributes::of(x);
  if (x.element == Element::real) own.plain = values.magnitudes();
  return gpu_object(x.stored_node(), own);
}

// The elements of an object that lacks our class, as a gpu vector. NULL if they are in R's memory.
// [[Rcpp::export(rng = false)]]
RObject native_undisguised(SEXP x) {
  const Handle* handle = find_handle(x);
  return handle != nullptr && handle->node ? gpu_object(handle->node, {}) : RObject();
}
