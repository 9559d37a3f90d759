// R's rules for the types and the flags that several functions share.
#pragma once

#include <algorithm>
#include <climits>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

#include "fusemat_types.h"
#include "object/result.h"

namespace fusemat::r {

/// `name` is one of `element_names`.
Element element_named(std::string_view name);

/// A count, or a negative step, which wraps.
inline uword to_uword(double number) { return static_cast<uword>(static_cast<sword>(number)); }

inline SizeMat size_in(const Rcpp::NumericVector& numbers) {
  return SizeMat(to_uword(numbers[0]), to_uword(numbers[1]));
}

/// `part` has the rows and columns, and then the six numbers of the result.
inline Affine affine_in(const Rcpp::NumericVector& part) {
  return {to_uword(part[2]), to_uword(part[3]), to_uword(part[4]),
          to_uword(part[5]), to_uword(part[6]), to_uword(part[7])};
}

/// Numbers of any rank that integers can index.
inline bool is_indexable(const Object& x) { return x.is_numeric && x.length() <= INT_MAX; }

/// The size of the pass whose result has the shape of `leader`. For an array it is the fold that
/// lets the most of the operands fuse.
SizeMat size_of_pass(const Object& leader, std::initializer_list<const Object*> operands);

/// All of `x` in this type, as a matrix of this size. Deferred work on an array stays deferred.
NodePtr node_in_size(const Object& x, Element element, SizeMat size, Device* beside);

/// The labels along one side of a matrix, and their title. Either may be NULL.
struct Side {
  SEXP labels = R_NilValue;
  SEXP title = R_NilValue;

  static Side of(const Object& x, int side);
};

RObject dimnames_of(Side rows, Side cols);

/// A single number is a plain value.
inline RObject vector_or_number(const NodePtr& node, SEXP names) {
  return count(node->size) == 1 ? plain_elements(node, 0, 1, names)
                                : gpu_object(node, Attributes::vector(names));
}

/// That of a matrix, with no names.
RObject diagonal_vector(const Object& x);

/// None unless it is one plain TRUE or FALSE.
std::optional<bool> flag_in(const Object& x);

/// None unless it is one plain whole number.
std::optional<double> whole_number_in(const Object& x);

/// The same, from `least` to the largest integer.
inline std::optional<uword> count_in(const Object& x, double least) {
  const double value = whole_number_in(x).value_or(-HUGE_VAL);
  return value >= least && value <= INT_MAX ? std::optional(to_uword(value)) : std::nullopt;
}

/// What a plain double must keep, and so where it does not give way to a float object.
enum class Care { range, whole_numbers, digits };

/// The type that holds several operands.
class CommonType {
 public:
  explicit CommonType(Element at_least = Element::logical, Care care = Care::range)
      : fixed_(at_least == Element::real ? Element::logical : at_least),
        has_real_(at_least == Element::real),
        care_(care) {}

  CommonType& operator<<(const Object& x);
  Element get() const;

 private:
  bool suits_float(const Object& x) const;

  Element fixed_;
  bool has_real_;
  Care care_;
  std::vector<Object> yielding_;
};

/// Whether what is made of it and its like counts as a plain operand.
inline bool is_of_flags(const Object& x) { return x.is_plain() || x.element == Element::logical; }

/// Whether the work must be in double only for a plain operand's sake, on a device that has none.
inline bool is_for_base_r(Element element, const Object& a, const Object& b) {
  const Object& own = a.element == Element::single ? a : b;
  return element == Element::real && own.element == Element::single && lacks_double(own.device);
}

/// `x` in this type, recycled to this size. One plain number stays a scalar, and other plain values
/// go to the device `beside`.
NodePtr recycled_node(const Object& x, Element element, SizeMat size, Device* beside,
                      bool* overflowed = nullptr);

/// That of the first which is on one, or null.
inline Device* device_among(const std::vector<Object>& objects) {
  for (const Object& x : objects) {
    if (x.device != nullptr) return x.device;
  }
  return nullptr;
}

void warn_if_overflowed(bool overflowed, Element element);

/// `x` in this type. If that is a narrower real, it is computed now to see whether any
/// `overflowed`.
NodePtr narrowed_node(const NodePtr& x, Element element, bool& overflowed);

}  // namespace fusemat::r
