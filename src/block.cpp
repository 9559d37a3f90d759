// What the functions of a block need, beside the steps of arrays.cpp.
#include <algorithm>

#include "arrays.h"
#include "graph/devices.h"
#include "graph/indices.h"
#include "object/altrep.h"
#include "object/closure.h"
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
  return derived_matrix(uword{4} * n, [n, device = beside.device] { return counting(n, device); });
}

// `x`, which a block has made in place of a plain object, and only of numbers like the `values`.
// [[Rcpp::export(rng = false)]]
RObject native_as_made(const Object& x, const Object& values) {
  Attributes own = Attributes::of(x);
  if (x.element == Element::real && values.is_numeric) own.plain = values.magnitudes();
  const RObject made = gpu_object(x.stored_node(), own);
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
