#include "harmless.h"

#include <algorithm>
#include <string_view>

#include "errors.h"

namespace fusemat::r {
namespace {

/// These take any plain doubles in silence.
constexpr std::string_view quiet_functions[] = {"(",  "+",  "-", "*",  "/",  "^",   "<",
                                                "<=", "==", ">", ">=", "!=", "abs", "exp"};
constexpr std::string_view other_functions[] = {
    "!",     "&",       "|",     "%%",        "%/%",  "sign", "sqrt",
    "floor", "log",     "log1p", "expm1",     "tanh", "sin",  "cos",
    "atan",  "ceiling", "is.na", "is.finite", "pmin", "pmax", "ifelse"};

std::string_view name_of_symbol(SEXP symbol) { return CHAR(PRINTNAME(symbol)); }

template <class Names>
bool is_among(SEXP symbol, const Names& names) {
  return std::find(std::begin(names), std::end(names), name_of_symbol(symbol)) != std::end(names);
}

bool is_code(SEXP x) { return TYPEOF(x) == SYMSXP || TYPEOF(x) == LANGSXP; }

bool suits_count(SEXP function, int n) {
  const std::string_view name = name_of_symbol(function);
  if (name == "ifelse") return n == 3;
  if (name == "+" || name == "-") return n == 1 || n == 2;
  const bool is_word = name[0] >= 'a' && name[0] <= 'z';
  const bool is_unary = name == "(" || name == "!" || (is_word && name != "pmin" && name != "pmax");
  return n == (is_unary ? 1 : 2);
}

}  // namespace

bool Harmless::are_branches(SEXP code, SEXP call, SEXP frame, const Object& test) {
  for (SEXP rest = CDR(call); rest != R_NilValue; rest = CDR(rest)) {
    if (CAR(rest) == R_DotsSymbol) return false;
  }
  const Harmless harmless(frame, CADR(code), test);
  return harmless(CADDR(code)) && harmless(CADDDR(code));
}

bool Harmless::operator()(SEXP code) const {
  if (TYPEOF(code) == SYMSXP) return has_value(code);
  return !is_code(code) || kind_of(code) != unknown;
}

Harmless::Kind Harmless::kind_of(SEXP code) const {
  if (!is_code(code)) return kind_of_value(code);
  if (TYPEOF(code) == SYMSXP) {
    return has_value(code) ? kind_of_value(Rcpp::RObject(Rcpp::Rcpp_fast_eval(code, frame_)))
                           : unknown;
  }
  SEXP function = CAR(code);
  if (!is_pure(function) || !suits_count(function, Rf_length(code) - 1)) return unknown;
  Kind result = whole;
  for (SEXP rest = CDR(code); rest != R_NilValue; rest = CDR(rest)) {
    const Kind kind = TAG(rest) == R_NilValue ? kind_of(CAR(rest)) : unknown;
    if (kind == unknown) return unknown;
    result = std::max(result, kind);
  }
  return result == on_device || (result == real && is_among(function, quiet_functions)) ? result
                                                                                        : unknown;
}

Harmless::Kind Harmless::kind_of_value(SEXP value) const {
  const Glimpse x(value);
  const auto has_dim_of_test = [&] {
    return x.rank == test_.rank &&
           std::equal(INTEGER(x.dim), INTEGER(x.dim) + x.rank, INTEGER(test_.dim));
  };
  const bool conforms =
      x.rank == 0 ? x.length() == 1 || x.length() == test_.length() : has_dim_of_test();
  if (!x.is_numeric || !conforms) return unknown;
  const bool is_silent = x.is_gpu && x.origin() != Origin::made;
  return is_silent ? on_device : is_whole(x.element) ? whole : real;
}

/// R does not say whether an argument has been evaluated. It has if the test reads it.
bool Harmless::has_value(SEXP symbol) const {
  const std::string_view name = name_of_symbol(symbol);
  if (name.empty() || name.substr(0, 2) == "..") return false;
  Rcpp::Environment home(frame_);
  for (; home != R_EmptyEnv && !R_existsVarInFrame(home, symbol); home = home.parent()) continue;
  if (home == R_EmptyEnv || R_BindingIsActive(symbol, home)) return false;
  if (home == R_GlobalEnv || home == R_BaseEnv || R_IsNamespaceEnv(home)) return true;
  static SEXP substitute = Rf_install("substitute");
  const Rcpp::Shield<SEXP> call(Rf_lang3(substitute, symbol, home));
  return !is_code(Rf_eval(call, R_BaseEnv)) || reads(test_code_, symbol);
}

/// One of those above, which the caller has not hidden.
bool Harmless::is_pure(SEXP function) const {
  if (TYPEOF(function) != SYMSXP ||
      !(is_among(function, quiet_functions) || is_among(function, other_functions))) {
    return false;
  }
  SEXP found = nullptr;
  unwind_protected([&] { found = Rf_findFun(function, frame_); });
  if (Rf_isPrimitive(found)) return found == Rf_findFun(function, R_BaseEnv);
  return Rcpp::as<bool>(own_function("is_mask_of")(found, CHAR(PRINTNAME(function))));
}

bool Harmless::reads(SEXP code, SEXP symbol) const {
  if (TYPEOF(code) != LANGSXP) return code == symbol;
  if (!is_pure(CAR(code)) || name_of_symbol(CAR(code)) == "ifelse") return false;
  for (SEXP rest = CDR(code); rest != R_NilValue; rest = CDR(rest)) {
    if (reads(CAR(rest), symbol)) return true;
  }
  return false;
}

}  // namespace fusemat::r
