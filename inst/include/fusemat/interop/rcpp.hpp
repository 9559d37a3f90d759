// `Rcpp::as` and `Rcpp::wrap` for containers, views and expressions. Both sides keep twins of one
// buffer, so nothing is copied until C++ writes, and R never sees that. A ported package
// has plain values instead, unless it is given a gpu object.
#pragma once

#include <Rcpp.h>

#include <cstdint>
#include <type_traits>
#include <utility>

#include "../containers/cubes/cube.hpp"
#include "../containers/field.hpp"
#include "../containers/frozen.hpp"
#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "r_objects.hpp"
#include "r_runtime.hpp"
#include "rcpp_plain.hpp"

#ifdef RCPP_NO_UNWIND_PROTECT
#error "fusemat needs Rcpp's unwind protection, so RCPP_NO_UNWIND_PROTECT must not be defined"
#endif

namespace fusemat::detail {

constexpr ArrayKind kind_of(Form form) {
  return form == Form::matrix ? ArrayKind::matrix
         : form == Form::cube ? ArrayKind::cube
         : form == Form::row  ? ArrayKind::row
                              : ArrayKind::column;
}

/// R's errors become exceptions here, and Rcpp resumes them once C++ has unwound.
template <class Action>
SEXP in_r(Action action) {
  return Rcpp::unwindProtect([](void* data) { return (*static_cast<Action*>(data))(); }, &action);
}

/// Calls a function of the package's namespace on an R object.
template <class... Arguments>
Rcpp::RObject ask_package(const char* function, const Arguments&... arguments) {
  return Rcpp::Function(function, Rcpp::Environment::namespace_env("fusemat"))(arguments...);
}

template <class Value>
bool is_gpu_object(Value value) {
  return Rf_isObject(value) && Rf_isVectorAtomic(value) &&
         Rcpp::as<bool>(ask_package("is_gpu", value));
}

template <class T, Form form>
class FromR {
 public:
  explicit FromR(SEXP value) : value_(value) {}

  Container<T, form> get() const {
    if constexpr (!is_ported) {
      return twin_of(value_);
    } else {
      if constexpr (std::is_floating_point_v<T>) {
        const char* const type = std::is_same_v<T, float> ? "float" : "double";
        if (is_gpu_object(value_))
          return twin_of(ask_package("as_ported_argument", value_, type, is_vector(form)));
      }
      return from_plain<T, form>(value_);
    }
  }

 private:
  static Container<T, form> twin_of(SEXP value) {
    const ObjectApi& objects = *tables().objects;
    Array array{nullptr, type_of<T>, kind_of(form), 0, 0, 0};
    in_r([&] { return objects.read(value, &array), R_NilValue; });
    const SizeMat size(array.n_rows, array.n_cols * array.n_slices);
    Leaf<T> values = in_own_type({OwnedBuffer(array.buffer), size}, array.type);
    if constexpr (form == Form::cube) {
      return contain(contain<Form::matrix>(std::move(values)),
                     SizeCube(array.n_rows, array.n_cols, array.n_slices));
    } else {
      return contain<form>(std::move(values));
    }
  }

  static Leaf<T> in_own_type(Storage storage, Type type) {
    if constexpr (std::is_integral_v<T>) {
      if (type == Type::f64) return copied(cast<T>(leaf_of<double>(std::move(storage))));
      if (type != type_of<T>) return copied(cast<T>(leaf_of<std::int32_t>(std::move(storage))));
    }
    return leaf_of<T>(std::move(storage));
  }

  SEXP value_;
};

/// What R keeps a `T` in. As in Rcpp, an integer type that is wider than R's becomes double.
template <class T>
using InR = std::conditional_t<
    !std::is_integral_v<T>, T,
    std::conditional_t<(sizeof(T) < 4 || type_of<T> == Type::s32), std::int32_t, double>>;

// RcppArmadillo's options, which a ported package sets by macros.
constexpr bool returns_without_dim([[maybe_unused]] Form form) {
#if defined(RCPP_ARMADILLO_RETURN_ANYVEC_AS_VECTOR) || \
    defined(RCPP_ARMADILLO_RETURN_COLVEC_AS_VECTOR)
  if (form == Form::column) return true;
#endif
#if defined(RCPP_ARMADILLO_RETURN_ANYVEC_AS_VECTOR) || \
    defined(RCPP_ARMADILLO_RETURN_ROWVEC_AS_VECTOR)
  if (form == Form::row) return true;
#endif
  return false;
}

/// RcppArmadillo gives the elements alone for a view of a column, a row or a cube.
template <class E>
constexpr bool returns_with_dim() {
  using T = typename E::elem_type;
  if constexpr (is_kept<E>) return !returns_without_dim(E::returned_form);
  if (std::is_base_of_v<Mat<T>, E>) return !returns_without_dim(E::form);
  return E::is_node || E::form == Form::matrix || std::is_same_v<E, Cube<T>>;
}

#ifdef RCPP_ARMADILLO_FIX_Field
inline constexpr bool fields_have_slices = true;
#else
inline constexpr bool fields_have_slices = false;
#endif

template <class Object>
field<Object> field_of(const Rcpp::List& list) {
  field<Object> objects(list.size());
  if ((!is_ported || fields_have_slices) && list.hasAttribute("dim")) {
    const std::vector<int> dim = list.attr("dim");
    if (dim.size() == 2 || dim.size() == 3)
      objects.set_size(dim[0], dim[1], dim.size() == 3 ? dim[2] : 1);
  }
  for (R_xlen_t i = 0; i < list.size(); ++i) objects(i) = Rcpp::as<Object>(list[i]);
  return objects;
}

FUSEMAT_FORMAT(Rprintf)
FUSEMAT_FORMAT(REprintf)

template <>
struct HostValue<SEXPREC> {
  static constexpr bool is_defined = true;

  template <class E>
  static SEXP of(const E& given) {
    const auto x = as_node(given);
    if constexpr (is_ported) {
      return plain_value(x, returns_with_dim<E>());
    } else if constexpr (is_widened<std::decay_t<decltype(x)>>) {
      return of_stored(x.a.a);
    } else {
      return of_stored(x);
    }
  }

  /// A field is a list with dimensions.
  template <class Field>
  static SEXP of_objects(const Field& x) {
    Rcpp::List list(x.n_elem);
    for (uword i = 0; i < x.n_elem; ++i) list[i] = Rcpp::wrap(x(i));
    list.attr("dim") = fields_have_slices || x.n_slices > 1 ? dim_of(x.n_rows, x.n_cols, x.n_slices)
                                                            : dim_of(x.n_rows, x.n_cols);
    return list;
  }

  template <class E>
  static SEXP of_stored(const E& x) {
    using T = InR<ElementOf<E>>;
    Leaf<T> values = stored(cast<T>(formed<Form::matrix>(x)));
    // The start of a matrix would keep all of it.
    if (count(values.size) != count(values.region.whole)) values = copied(values);
    // R's objects are on the device itself, and no pointer of this code may reach one.
    const OwnedBuffer twin = share(values.buffer());
    if (twin) check(api().settle(twin.get()));
    Array array{twin.get(), type_of<T>, kind_of(E::form), x.size.n_rows, x.size.n_cols, 1};
    if constexpr (E::form == Form::cube) {
      array.n_cols = x.size.cube.n_cols;
      array.n_slices = x.size.cube.n_slices;
    }
    const ObjectApi& objects = *tables().objects;
    return in_r([&] { return objects.make(&array); });
  }
};

}  // namespace fusemat::detail

namespace Rcpp::traits {

#define FUSEMAT_ROW(Container, form)                                     \
  template <class T>                                                     \
  class Exporter<fusemat::Container<T>>                                  \
      : public fusemat::detail::FromR<T, fusemat::detail::Form::form> {  \
   public:                                                               \
    using fusemat::detail::FromR<T, fusemat::detail::Form::form>::FromR; \
  };
FUSEMAT_ROW(Mat, matrix)
FUSEMAT_ROW(Col, column)
FUSEMAT_ROW(Row, row)
FUSEMAT_ROW(Cube, cube)
#undef FUSEMAT_ROW

template <class Object>
class Exporter<fusemat::field<Object>> {
 public:
  explicit Exporter(SEXP value) : list_(value) {}
  fusemat::field<Object> get() const { return fusemat::detail::field_of<Object>(list_); }

 private:
  List list_;
};

// An element is wrapped as a number. If it converted to SEXP, `sqrt(A(0))` would be ambiguous
// beside Rcpp's own functions.
template <class T>
struct wrap_type_traits<fusemat::detail::ElementRef<T>> : wrap_type_traits<double> {};
template <class T>
struct r_type_traits<fusemat::detail::ElementRef<T>> : r_type_traits<double> {};
template <class T>
struct r_sexptype_traits<fusemat::detail::ElementRef<T>>
    : r_sexptype_traits<fusemat::detail::InR<fusemat::detail::Computed<T>>> {};

}  // namespace Rcpp::traits
