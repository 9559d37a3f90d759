// Tells from its code that nobody could notice whether a branch of `ifelse` was evaluated.
#pragma once

#include "object.h"

namespace fusemat::r {

/// Such code is arithmetic on variables that have their values already. It cannot fail or warn,
/// since each operand is a single number or conforms to the test, and work on a device never warns.
class Harmless {
 public:
  /// `code` is a call with the code of the test and the branches. What came through dots in the
  /// user's `call` is another frame's code.
  static bool are_branches(SEXP code, SEXP call, SEXP frame, const Object& test);

 private:
  Harmless(SEXP frame, SEXP test_code, const Object& test)
      : frame_(frame), test_code_(test_code), test_(test) {}

  bool operator()(SEXP code) const;

  enum Kind { unknown, whole, real, on_device };

  Kind kind_of(SEXP code) const;
  Kind kind_of_value(SEXP value) const;
  bool has_value(SEXP symbol) const;
  bool is_pure(SEXP function) const;
  bool reads(SEXP code, SEXP symbol) const;

  SEXP frame_;
  SEXP test_code_;
  const Object& test_;
};

}  // namespace fusemat::r
