// What a ported package has of R beyond rcpp.hpp: reference arguments that are R's own memory, and
// R's uniforms.
#pragma once

#include <Rcpp.h>

#include "../primitives/random/ported.hpp"
#include "rcpp.hpp"

namespace fusemat::detail {

inline double ported::uniform() { return R::runif(0, 1); }

/// An argument that is taken by reference. Where R's value has elements of type `T`, the container
/// works in their memory, so it costs no copy and R sees what is written. A gpu object that is only
/// read stays on its device.
template <class Reference>
class ReferredArgument {
  using Value = std::decay_t<Reference>;
  using T = typename Value::elem_type;
  static constexpr bool is_read_only = std::is_const_v<std::remove_reference_t<Reference>>;

 public:
  explicit ReferredArgument(SEXP given) : value_(read(given)) {}

  operator Reference() { return value_; }  // NOLINT(google-explicit-constructor): Rcpp passes this

 private:
  Value read(SEXP given) {
    if constexpr (is_r_element<T>) {
      if (Rf_xlength(given) > 0 && !(is_read_only && is_gpu_object(given))) {
        const auto size = plain_size<Value::form>(given);
        RcppVector<T> elements(given);
        memory_ = elements;
        return over_memory<Value::form>(elements.begin(), size, false);
      }
    }
    return Rcpp::as<Value>(given);
  }

  Rcpp::RObject memory_;
  Value value_;
};

}  // namespace fusemat::detail

namespace Rcpp::traits {

#define FUSEMAT_ROW(Container)                                                    \
  template <class T>                                                              \
  struct input_parameter<fusemat::Container<T>&> {                                \
    using type = fusemat::detail::ReferredArgument<fusemat::Container<T>&>;       \
  };                                                                              \
  template <class T>                                                              \
  struct input_parameter<const fusemat::Container<T>&> {                          \
    using type = fusemat::detail::ReferredArgument<const fusemat::Container<T>&>; \
  };
FUSEMAT_ROW(Mat)
FUSEMAT_ROW(Col)
FUSEMAT_ROW(Row)
FUSEMAT_ROW(Cube)
#undef FUSEMAT_ROW

}  // namespace Rcpp::traits
