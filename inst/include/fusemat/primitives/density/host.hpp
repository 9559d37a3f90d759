// A row of the table of distributions on the host, in vectors.
//
// A program has one loop for each instruction set, and reaches a row's function through a pointer.
// The long functions are called too, so that each is compiled once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "../../abi/api.hpp"
#include "../../abi/compiler.hpp"
#include "../../kernels/distributions/table.hpp"
#include "../../simd/instruction_sets.hpp"
#include "../../simd/pack.hpp"
#include "query.hpp"

namespace fusemat::detail {

/// The call is through a pointer, which stops inlining.
template <auto function>
struct Apart {
  template <int N, class Set, class... Rest>
  static FUSEMAT_INLINE simd::Pack<double, N, Set> call(const simd::Pack<double, N, Set>& first,
                                                        const Rest&... rest) {
    using P = simd::Pack<double, N, Set>;
    void (*volatile const body)(P*, const P*, const Rest*...) =
        Set::template run<Apart, P*, const P*, const Rest*...>;
    P result(first);
    body(&result, &first, &rest...);
    return result;
  }

  template <class P, class... Arguments>
  static FUSEMAT_INLINE void run(P* result, const Arguments*... arguments) {
    *result = function(*arguments...);
  }
};

namespace host {

/// Two registers, since most steps wait for the one before.
template <class Set>
using Doubles = simd::Pack<double, 2 * Set::bytes / sizeof(double), Set>;

/// The standing of some parameters, and the value of a function at some arguments.
template <class Set>
struct RowSteps {
  using P = Doubles<Set>;
  void (*standing)(P* result, const P* a, const P* b);
  void (*value)(P* result, const P* x, const P* a, const P* b);
};

template <class Row>
struct RowStanding {
  template <class P>
  static FUSEMAT_INLINE void run(P* result, const P* a, const P* b) {
    *result = Row::standing(*a, *b);
  }
};

template <class Function>
struct RowValue {
  template <class P>
  static FUSEMAT_INLINE void run(P* result, const P* x, const P* a, const P* b) {
    *result = Function::value(*x, *a, *b);
  }
};

template <class Set>
class RowLoop {
  using P = Doubles<Set>;
  static constexpr uword lanes = sizeof(P) / sizeof(double);

 public:
  /// The buffers are the results, the report, and the three arguments.
  static FUSEMAT_INLINE void run(uword begin, uword end, void* const* buffers, const Query* given,
                                 RowSteps<Set> row) {
    const Query query = *given;
    Cycle xs{static_cast<const double*>(buffers[2]), query.n_x, query.x, begin};
    Cycle as{static_cast<const double*>(buffers[3]), query.n_a, query.a, begin};
    Cycle bs{static_cast<const double*>(buffers[4]), query.n_b, query.b, begin};
    P worst(0);
    alignas(P) double last[lanes];
    for (uword at = begin; at < end; at += lanes) {
      const uword n = std::min(lanes, end - at);
      const P result = answers(xs.next(n), as.next(n), bs.next(n), query, row, worst);
      double* const out = static_cast<double*>(buffers[0]) + at;
      result.store(n == lanes ? out : last);
      if (n < lanes) std::copy_n(last, n, out);
    }
    worst.store(last);
    const auto report = static_cast<std::uint32_t>(*std::max_element(last, last + lanes));
    if (query.reports != 0 && report > 0) {
      __atomic_fetch_or(static_cast<std::uint32_t*>(buffers[1]), report, __ATOMIC_RELAXED);
    }
  }

 private:
  class Cycle {
   public:
    Cycle(const double* values, uword length, double number, uword first)
        : values_(values), length_(length), number_(number), at_(length > 0 ? first % length : 0) {}

    /// The spare lanes repeat the last of the `n` values, and so add nothing to the report.
    FUSEMAT_INLINE P next(uword n) {
      if (length_ == 0) return P(number_);
      if (n == lanes && at_ + lanes < length_) {
        at_ += lanes;
        return P::load(values_ + at_ - lanes);
      }
      double some[lanes];
      for (uword i = 0; i < lanes; ++i) {
        some[i] = values_[at_];
        if (i + 1 < n || i + 1 == lanes) at_ = at_ + 1 < length_ ? at_ + 1 : 0;
      }
      return P::load(some);
    }

   private:
    const double* values_;
    uword length_;
    double number_;
    uword at_;
  };

  /// As the kernel in gpu.hpp.
  static FUSEMAT_INLINE P answers(const P& x, const P& a, const P& b, const Query& query,
                                  const RowSteps<Set>& row, P& worst) {
    P given(0);
    row.standing(&given, &a, &b);
    const P standing = math::standing_of(x, a, b, given, query.question, query.is_log);
    const auto applies = standing == P(0);

    // The other lanes get arguments for which no loop is long.
    const P own_x =
        where(applies, math::argument_for(x, query.question, query.is_upper, query.is_log), P(1));
    const P own_a = where(applies, a, P(1));
    const P own_b = where(applies, b, P(1));
    P value(0);
    row.value(&value, &own_x, &own_a, &own_b);
    const P answer = math::answer_from(value, x, query.question, query.is_upper, query.is_log);
    if (!any_lane((!applies) | (answer != answer))) return answer;
    worst = math::no_less_than(worst, where(applies & (answer != answer), P(3), standing));
    return where(applies, answer, math::in_place_of_answer(x, a, b, standing, query.is_log));
  }
};

/// The `HostRoutine` of one function of a row.
template <class Function, class Set>
void answer_units(uword begin, uword end, void* const* buffers, const Value* values) {
  using P = Doubles<Set>;
  const RowSteps<Set> row{
      Set::template run<RowStanding<typename Function::Row>, P*, const P*, const P*>,
      Set::template run<RowValue<Function>, P*, const P*, const P*, const P*>};
  void (*volatile const loop)(uword, uword, void* const*, const Query*, RowSteps<Set>) =
      Set::template run<RowLoop<Set>, uword, uword, void* const*, const Query*, RowSteps<Set>>;
  loop(begin, end, buffers, static_cast<const Query*>(values->data), row);
}

}  // namespace host
}  // namespace fusemat::detail
