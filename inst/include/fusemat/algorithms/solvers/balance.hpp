// Scales and permutes a matrix so that its rows and columns have like norms. Each step depends on
// the last, so LAPACK takes them on the host.
#pragma once

#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "../../linalg/tasks.hpp"
#include "failure.hpp"

namespace fusemat {
namespace detail {

template <class T>
struct Balanced {
  Leaf<T> matrix;
  std::vector<T> scales;
  std::vector<PublicUword> order;
};

template <class T>
Balanced<T> balanced(const Leaf<T>& a, const char* method) {
  const std::string word = method != nullptr ? method : "";
  const bool scales = word[0] == 'b' || word[0] == 's';
  const bool permutes = word[0] == 'b' || word[0] == 'p';
  if (!scales && !permutes) refuse("balance", R"("both", "scal" or "perm")", '"' + word + '"');
  const uword n = a.size.n_rows;
  HostPanel<T> matrix(scales ? checked_finite("balance", a) : a);
  HostPanel<T> factors(SizeMat(scales ? n : 0, 1));
  std::vector<int> swaps(n);
  std::iota(swaps.begin(), swaps.end(), 1);
  Task task{Method::balance, type_of<T>, matrix.panel()};
  task.values = factors.panel();
  task.pivots = permutes ? swaps.data() : nullptr;
  if (n > 0 && perform(task) != Outcome::done) throw Failure("balance", "LAPACK failed");
  factors.values.resize(n, 1);
  std::vector<PublicUword> order(n);
  for (uword i = 0; i < n; ++i) order[i] = swaps[i] - 1;
  return {uploaded(device_of(a.buffer()), matrix.values.data(), a.size), std::move(factors.values),
          std::move(order)};
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto balance(const A& a, const char* method = "both") {
  using namespace detail;
  return contain<Form::matrix>(balanced(stored(square_node("balance", a)), method).matrix);
}

FUSEMAT_BOOL_FORM(balance, (, const char* method = "both"), detail::result_of(balance(a, method)))

/// `out` is `diagmat(1 / scales) * A(order, order) * diagmat(scales)`.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>, class Index>
bool balance(Col<T>& scales, Col<Index>& order, Mat<T>& out, const A& a,
             const char* method = "both") {
  using namespace detail;
  require_distinct("balance", {&scales, &out});
  const auto work = [&] {
    Balanced<T> found = balanced(stored(square_node("balance", a)), method);
    deliver(scales, column_beside(found.matrix, found.scales));
    deliver(order, column_beside(found.matrix, found.order));
    deliver(out, std::move(found.matrix));
  };
  return attempt(work, Operands(a), scales, order, out);
}

}  // namespace fusemat
