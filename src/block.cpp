// What the functions of a block need, beside the steps of arrays.cpp.
#include <algorithm>

#include "arrays.h"
#include "graph/devices.h"
#include "graph/indices.h"
#include "object/altrep.h"
#include "object/closure.h"
#include "object/made.h"
#include "object/operands.h"
#include "object/report.h"

using namespace fusemat;
using namespace fusemat::r;

// [[Rcpp::export(rng = false)]]
void native_call_at_work(double bytes) { call_at_work(to_uword(bytes)); }

// [[Rcpp::export(rng = false)]]
void native_set_block(bool is_open) {
  keep_ledger(is_open);
  remember_operands(is_open);
  forget_all_made();
}

// Unlike `gpu_stats()`, it counts what R has not yet collected.
// [[Rcpp::export(rng = false)]]
bool native_holds_data() {
  const auto pools = guarded(open_pools);
  return std::any_of(pools.begin(), pools.end(), [](auto* pool) { return pool->lent_bytes() > 0; });
}

// The integers from 1 to `n`, on the device of `beside`.
// [[Rcpp::export(rng = false)]]
RObject native_counting(int n, const Glimpse& beside) {
  return new_matrix(uword{4} * n, [&] {
    NodePtr node = derive(uword{4} * n, [n, on = beside.device] { return counting(n, on); });
    node->lineage.bounds = {1, static_cast<double>(n)};
    return node;
  });
}

// Plain numbers as made data, whose bounds are known.
// [[Rcpp::export(rng = false)]]
RObject native_made_upload(const Object& x) {
  const NodePtr node = with_memory(x.bytes(), [&] { return with_origin(x.node(), Origin::made); });
  node->lineage.bounds = bounds_on_host(x);
  return gpu_object(node, Attributes::of(x));
}

// The least and the greatest that its elements can be, as far as is known with no look.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_bounds(const Glimpse& x) {
  const auto known = x.handle != nullptr ? x.handle->node->lineage.bounds : r::Bounds();
  return {known.low, known.high};
}

// Returns `x` itself.
// [[Rcpp::export(rng = false)]]
SEXP native_unclass_made(SEXP x) {
  unclass_made(x);
  return x;
}

// [[Rcpp::export(rng = false)]]
bool native_unclass_all_made() { return unclass_all_made(); }

// `x`, which a block has made in place of a plain object, and only of numbers like the `values`.
// [[Rcpp::export(rng = false)]]
RObject native_as_made(const Object& x, const Object& values) {
  Attributes own = Attributes::of(x);
  if (x.element == Element::real && values.is_numeric) own.plain = values.magnitudes();
  const RObject made = gpu_object(with_origin(x.stored_node(), Origin::made), own);
  find_handle(made)->n_small_uses = 0;
  return made;
}

// [[Rcpp::export(rng = false)]]
bool is_better_plain(const Glimpse& x) { return x.is_better_plain(); }

// [[Rcpp::export(rng = false)]]
SEXP native_closure_in(SEXP f, SEXP environment) { return closure_in(f, environment); }

// The elements of an object that lacks our class, as a gpu vector. NULL if they are in R's memory.
// [[Rcpp::export(rng = false)]]
RObject native_undisguised(SEXP x) {
  const Handle* handle = find_handle(x);
  return handle != nullptr && handle->node ? gpu_object(handle->node, {}) : RObject();
}
