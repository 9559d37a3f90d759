// The border between R's errors and C++ exceptions.
//
// R leaves a function by a long jump, which skips destructors. So C++ objects live only inside an
// action given to `attempt`, and an action calls nothing of R's that can allocate or fail.
#pragma once

#include <exception>
#include <new>
#include <stdexcept>
#include <string_view>

#include <Rinternals.h>

namespace fusemat::r {

struct Failure {
  enum Kind { none, argument, memory, device } kind = none;
  char message[2048];

  void set(Kind cause, const std::exception& error) {
    kind = cause;
    message[std::string_view(error.what()).copy(message, sizeof message - 1)] = '\0';
  }
};

template <class Action>
void attempt(Failure& failure, const Action& action) noexcept {
  failure.kind = Failure::none;
  try {
    action();
  } catch (const std::bad_alloc& error) {
    failure.set(Failure::memory, error);
  } catch (const std::logic_error& error) {
    failure.set(Failure::argument, error);
  } catch (const std::exception& error) {
    failure.set(Failure::device, error);
  }
}

/// Calls an R function of this package, with one or two arguments that evaluate to themselves.
SEXP call_own_function(const char* name, SEXP first, SEXP second = nullptr);

/// Signals the classed R error for a failure, if there was one.
void signal_failure(const Failure& failure);

template <class Action>
void guarded(const Action& action) {
  Failure failure;
  attempt(failure, action);
  signal_failure(failure);
}

}  // namespace fusemat::r
