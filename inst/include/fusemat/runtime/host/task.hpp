// Decompositions and triangular solves in host memory, by LAPACK.
#pragma once

#include <algorithm>
#include <climits>
#include <cmath>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/errors.hpp"
#include "../../abi/types.hpp"
#include "lapack.hpp"
#include "memory.hpp"

namespace fusemat::detail {

/// A panel as LAPACK and its kin take it.
template <class T>
struct LapackMatrix {
  /// `memory` is the start of the panel's buffer.
  LapackMatrix(const Panel& panel, void* memory)
      : data(memory != nullptr ? static_cast<T*>(memory) + panel.offset : nullptr),
        rows(narrow(panel.n_rows)),
        cols(narrow(panel.n_cols)),
        leading(narrow(std::max(panel.leading, uword{1}))) {}

  T* data;
  int rows;
  int cols;
  int leading;

 private:
  static int narrow(uword n) {
    if (n <= INT_MAX) return static_cast<int>(n);
    throw std::length_error("LAPACK takes at most " + std::to_string(INT_MAX) +
                            " rows or columns, not " + std::to_string(n));
  }
};

/// LAPACK's letter for the singular vectors that a task wants: none, all, or the first ones.
inline const char* singular_vector_job(const Task& task) {
  if (task.b.n_rows == 0) return "N";
  return task.b.n_cols == task.a.n_rows && task.c.n_rows == task.a.n_cols ? "A" : "S";
}

template <class T>
class HostTask {
  using L = Lapack<T>;

 public:
  explicit HostTask(const Task& task)
      : task_(task),
        a_(task.a, task.a.host),
        b_(task.b, task.b.host),
        c_(task.c, task.c.host),
        values_(task.values, task.values.host) {}

  bool run() {
    const int* m = &a_.rows;
    const int* n = &a_.cols;
    switch (task_.method) {
      case Method::cholesky: L::potrf(half(), m, a_.data, &a_.leading, &info_, 1); break;
      case Method::pivoted_cholesky: pivoted_cholesky(); break;
      case Method::lu:
        L::getrf(m, n, a_.data, &a_.leading, task_.pivots, &info_);
        return info_ >= 0;
      case Method::triangular_solve: triangular_solve(); break;
      case Method::qr: call(L::geqrf, m, n, a_.data, &a_.leading, values_.data); break;
      case Method::pivoted_qr:
        call(L::geqp3, m, n, a_.data, &a_.leading, task_.pivots, values_.data);
        break;
      case Method::apply_q: apply_q(); break;
      case Method::form_q:
        call(L::orgqr, m, n, &values_.rows, a_.data, &a_.leading, values_.data);
        break;
      case Method::eigen: eigen(); break;
      case Method::svd: svd(); break;
      case Method::polar_svd: return false;
      case Method::hessenberg: hessenberg(); break;
      case Method::schur: schur(); break;
      case Method::sylvester: sylvester(); break;
      case Method::balance: balance(); break;
    }
    return info_ == 0;
  }

 private:
  const char* half() const { return task_.upper ? "U" : "L"; }
  const char* transposition() const { return task_.transposed ? "T" : "N"; }

  /// Calls a routine once to ask for its workspace, and once to work. It is a generic lambda, since
  /// GCC 16 warns that a plain one which only calls LAPACK cannot be `constexpr`.
  template <class Routine>
  void with_workspace(const Routine& routine) {
    T wanted = 0;
    int size = -1;
    routine(&wanted, &size);
    // In float, the answer may have been rounded down.
    const double safe = std::ceil(wanted * (1 + 2.0 * std::numeric_limits<T>::epsilon()));
    size = static_cast<int>(std::clamp<double>(safe, 1, INT_MAX));
    const uword bytes = static_cast<uword>(size) * sizeof(T);
    const std::unique_ptr<void, void (*)(void*)> work(allocate_host(bytes), free_host);
    if (!work) throw_no_room(bytes, "LAPACK");
    routine(static_cast<T*>(work.get()), &size);
  }

  /// For a routine whose remaining arguments are its workspace, the size of that, and `info`.
  template <class Routine, class... Arguments>
  void call(Routine routine, Arguments... arguments) {
    with_workspace([&](T* work, const auto* size) { routine(arguments..., work, size, &info_); });
  }

  /// Divide and conquer needs about `squares * n^2` of workspace, which LAPACK counts in 32 bits.
  bool divides(double squares, double n, bool vectors) const {
    return !task_.by_iteration && (!vectors || squares * n * (n + 64) < INT_MAX);
  }

  void pivoted_cholesky() {
    const T default_tolerance = -1;
    int rank = 0;
    std::vector<T> work(2 * task_.a.n_rows);
    L::pstrf(half(), &a_.rows, a_.data, &a_.leading, task_.pivots, &rank, &default_tolerance,
             work.data(), &info_, 1);
  }

  void triangular_solve() {
    const char* diagonal = task_.unit ? "U" : "N";
    const T one = 1;
    const int step = 1;
    if (b_.cols == 1) {
      L::trsv(half(), transposition(), diagonal, &a_.rows, a_.data, &a_.leading, b_.data, &step, 1,
              1, 1);
    } else {
      L::trsm("L", half(), transposition(), diagonal, &b_.rows, &b_.cols, &one, a_.data,
              &a_.leading, b_.data, &b_.leading, 1, 1, 1, 1);
    }
  }

  void apply_q() {
    with_workspace([&](T* work, const auto* size) {
      L::ormqr("L", transposition(), &b_.rows, &b_.cols, &values_.rows, a_.data, &a_.leading,
               values_.data, b_.data, &b_.leading, work, size, &info_, 1, 1);
    });
  }

  void eigen() {
    const char* job = task_.vectors ? "V" : "N";
    std::vector<int> integers(3 + 5 * task_.a.n_rows);
    const int n_integers = static_cast<int>(integers.size());
    with_workspace([&](T* work, const auto* size) {
      if (divides(2, a_.rows, task_.vectors)) {
        L::syevd(job, "U", &a_.rows, a_.data, &a_.leading, values_.data, work, size,
                 integers.data(), &n_integers, &info_, 1, 1);
      } else {
        L::syev(job, "U", &a_.rows, a_.data, &a_.leading, values_.data, work, size, &info_, 1, 1);
      }
    });
  }

  void svd() {
    const char* job = singular_vector_job(task_);
    std::vector<int> integers(8 * task_.values.n_rows);
    T unused = 0;
    T* left = b_.rows > 0 ? b_.data : &unused;
    T* right = b_.rows > 0 ? c_.data : &unused;
    with_workspace([&](T* work, const auto* size) {
      if (divides(5, values_.rows, b_.rows > 0)) {
        L::gesdd(job, &a_.rows, &a_.cols, a_.data, &a_.leading, values_.data, left, &b_.leading,
                 right, &c_.leading, work, size, integers.data(), &info_, 1);
      } else {
        L::gesvd(job, job, &a_.rows, &a_.cols, a_.data, &a_.leading, values_.data, left,
                 &b_.leading, right, &c_.leading, work, size, &info_, 1, 1);
      }
    });
  }

  void hessenberg() {
    const int first = 1;
    const int* n = &a_.rows;
    std::vector<T> scales(task_.a.n_rows);
    call(L::gehrd, n, &first, n, a_.data, &a_.leading, scales.data());
    if (b_.rows == 0) return;
    std::copy_n(a_.data, task_.a.n_rows * task_.a.n_cols, b_.data);
    call(L::orghr, n, &first, n, b_.data, &b_.leading, scales.data());
  }

  void schur() {
    std::vector<T> eigenvalues(2 * task_.a.n_rows);
    T unused = 0;
    int n_sorted = 0;
    with_workspace([&](T* work, const auto* size) {
      L::gees(b_.rows > 0 ? "V" : "N", "N", nullptr, &a_.rows, a_.data, &a_.leading, &n_sorted,
              eigenvalues.data(), eigenvalues.data() + a_.rows, b_.rows > 0 ? b_.data : &unused,
              &b_.leading, work, size, nullptr, &info_, 1, 1);
    });
  }

  void sylvester() {
    const int sign = 1;
    T scale = 1;
    L::trsyl("N", "N", &sign, &a_.rows, &b_.rows, a_.data, &a_.leading, b_.data, &b_.leading,
             c_.data, &c_.leading, &scale, &info_, 1, 1);
    for (uword i = 0; i < task_.c.n_rows * task_.c.n_cols; ++i) c_.data[i] /= scale;
  }

  /// LAPACK gives the scales of the rows from `first` to `last`, and in their place for the others
  /// the rows that they were swapped with. Those swaps are made in `pivots`.
  void balance() {
    const char* job = task_.pivots == nullptr ? "S" : values_.rows == 0 ? "P" : "B";
    std::vector<T> notes(task_.a.n_rows);
    int first = 0;
    int last = 0;
    L::gebal(job, &a_.rows, a_.data, &a_.leading, &first, &last, notes.data(), &info_, 1);
    if (info_ != 0) return;
    const auto swap = [&](int i) {
      std::swap(task_.pivots[i], task_.pivots[static_cast<int>(std::exchange(notes[i], 1)) - 1]);
    };
    for (int i = a_.rows - 1; i >= last; --i) swap(i);
    for (int i = 0; i + 1 < first; ++i) swap(i);
    std::copy_n(notes.data(), values_.rows, values_.data);
  }

  const Task& task_;
  LapackMatrix<T> a_, b_, c_, values_;
  int info_ = 0;
};

template <class To, class From>
void convert_panel(const Panel& to, const Panel& from) {
  for (uword col = 0; col < from.n_cols; ++col) {
    std::copy_n(static_cast<const From*>(from.host) + from.offset + col * from.leading, from.n_rows,
                static_cast<To*>(to.host) + to.offset + col * to.leading);
  }
}

inline bool run_in_double(const Task& task) {
  Task wide = task;
  std::vector<std::vector<double>> copies;
  for (const auto panel : task_panels) {
    const Panel& own = task.*panel;
    double* copy = copies.emplace_back(own.n_rows * own.n_cols).data();
    wide.*panel = {nullptr, copy, 0, own.n_rows, own.n_cols, own.n_rows};
    convert_panel<double, float>(wide.*panel, own);
  }
  const bool done = HostTask<double>(wide).run();
  for (const auto panel : task_panels) {
    if (is_written(task, panel)) convert_panel<float, double>(task.*panel, wide.*panel);
  }
  return done;
}

/// Reflections take inner products of whole columns or rows, which LAPACK adds in running sums.
inline bool has_long_sums(const Task& task) {
  const auto [shorter, longer] = std::minmax(task.a.n_rows, task.a.n_cols);
  return task.method != Method::lu && longer > 4096 && longer > 4 * shorter;
}

/// Floats go through copies in double where LAPACK lacks them, or would lose their digits.
template <class T>
bool run_in_precision(const Task& task) {
  if constexpr (type_of<T> == Type::f64 || has_float_lapack) {
    if (task.type == Type::f64 || !has_long_sums(task)) return HostTask<T>(task).run();
  }
  return run_in_double(task);
}

/// Each panel's `host` is set.
inline Outcome run_on_host(const Task& task) {
  const bool done =
      task.type == Type::f32 ? run_in_precision<float>(task) : run_in_precision<double>(task);
  return done ? Outcome::done : Outcome::failed;
}

/// For buffers that lie in the host's memory, where `memory_of` says.
template <class MemoryOf>
Outcome run_on_host(Task task, const MemoryOf& memory_of) {
  for (const auto panel : task_panels) {
    if (const Buffer* buffer = (task.*panel).buffer) (task.*panel).host = memory_of(*buffer);
  }
  return run_on_host(task);
}

inline void step_norm_estimate(NormEstimate* state) {
  fortran::fusemat_dlacn2(&state->n, state->work, state->x, state->signs, &state->estimate,
                          &state->request, state->saved);
}

inline std::string describe_host_libraries() {
  if (has_float_lapack) return "BLAS, LAPACK";
  return std::string(has_float_blas ? "BLAS, LAPACK" : "BLAS and LAPACK") +
         " for double only (one such as OpenBLAS makes float faster)";
}

}  // namespace fusemat::detail
