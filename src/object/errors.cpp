#include "errors.h"

#include <exception>

namespace fusemat::r {
namespace {

[[noreturn]] void signal_error(const std::string& message, const char* kind) {
  own_function("abort")(message, Rcpp::Named("kind") = kind);
  throw std::logic_error(message);  // if R has somehow returned
}

}  // namespace

Rcpp::Function own_function(const char* name) {
  // Not kept, since the namespace may be loaded again while this library stays.
  return Rcpp::Environment::namespace_env("fusemat")[name];
}

void signal_current_exception() {
  try {
    throw;
  } catch (const std::bad_alloc& error) {
    signal_error(error.what(), "memory");
  } catch (const std::logic_error& error) {
    signal_error(error.what(), "argument");
  } catch (const std::exception& error) {
    signal_error(error.what(), "device");
  }
}

void refuse_call(const std::string& message) { signal_error(message, "argument"); }

void signal_warning(const char* message) { own_function("warn_from_native")(message); }

}  // namespace fusemat::r
