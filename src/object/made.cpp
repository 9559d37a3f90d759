#include "made.h"

#include <algorithm>
#include <unordered_set>
#include <vector>

#include "altrep.h"
#include "errors.h"

namespace fusemat::r {
namespace {

/// It is never destroyed, since R may delete handles as it quits.
std::unordered_set<Handle*>& made_handles() {
  static auto* const all = new std::unordered_set<Handle*>();
  return *all;
}

}  // namespace

bool is_made(SEXP x) {
  static SEXP made = Rf_install("made");
  return Rf_isObject(x) && Rf_getAttrib(Rf_getAttrib(x, R_ClassSymbol), made) != R_NilValue;
}

void unclass_made(SEXP x) {
  if (is_made(x)) {
    if (Handle* handle = find_handle(x); handle != nullptr && handle->vector == nullptr)
      forget_made(*handle);
    Rf_setAttrib(x, R_ClassSymbol, R_NilValue);
    // This alone of R's functions takes the mark of S4 off an object that is shared.
    Rf_copyMostAttrib(Rcpp::Shield<SEXP>(Rf_allocVector(RAWSXP, 0)), x);
  } else if (TYPEOF(x) == S4SXP) {
    unclass_made(Rcpp::RObject(Rcpp::Function("attributes", R_BaseEnv)(x)));
  }
  if (TYPEOF(x) != VECSXP) return;
  for (R_xlen_t i = 0; i < XLENGTH(x); ++i) unclass_made(VECTOR_ELT(x, i));
}

void note_if_made(Handle& handle) {
  if (handle.node->lineage.origin == Origin::made) made_handles().insert(&handle);
}

void forget_made(Handle& handle) { made_handles().erase(&handle); }

void forget_all_made() { made_handles().clear(); }

bool unclass_all_made() {
  auto& all = made_handles();
  // R's allocations run no finalizer, so no handle goes meanwhile.
  for (Handle* handle : std::vector<Handle*>(all.begin(), all.end())) {
    if (handle->vector != nullptr) unclass_made(handle->vector);
    if (handle->vector != nullptr || handle->death > 0) forget_made(*handle);
  }
  return all.empty();
}

Bounds bounds_on_host(const Object& x) {
  Bounds bounds{HUGE_VAL, -HUGE_VAL};
  const auto take_in = [&](const auto* values, auto is_known) {
    for (uword i = 0; i < x.length(); ++i) {
      if (!is_known(values[i])) continue;
      bounds = {std::min<double>(bounds.low, values[i]), std::max<double>(bounds.high, values[i])};
    }
  };
  if (is_whole(x.element)) {
    take_in(static_cast<const int*>(x.values()), [](int value) { return value != NA_INTEGER; });
  } else {
    take_in(static_cast<const double*>(x.values()), [](double value) { return value == value; });
  }
  return bounds.low <= bounds.high ? bounds : Bounds{0, 0};
}

}  // namespace fusemat::r
