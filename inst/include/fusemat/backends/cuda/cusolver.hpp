// Decompositions through cuSOLVER, where it is installed.
#pragma once

#include <algorithm>
#include <climits>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../runtime/api.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/errors.hpp"
#include "../../runtime/host_task.hpp"
#include "context.hpp"
#include "declarations.hpp"
#include "toolkit.hpp"

namespace fusemat::detail::cuda {

inline void require(cusolver::Status status, const char* doing) {
  if (status == cusolver::success) return;
  const std::string message =
      "cuSOLVER failed with status " + std::to_string(status) + " while " + doing;
  if (status == cusolver::allocation_failed) throw OutOfMemory(message + ": out of memory");
  throw std::runtime_error(message);
}

template <class T>
class CusolverTask {
 public:
  CusolverTask(const cusolver::Functions& functions, cusolver::Handle handle, Device& device,
               const Task& task)
      : f_(functions.routines.in<T>()), handle_(handle), device_(device), task_(task) {}

  Outcome run() {
    const int m = a_.rows;
    const int n = a_.cols;
    const int k = values_.rows;
    const auto half = task_.upper ? cublas::upper : cublas::lower;
    const auto turn = task_.transposed ? cublas::turned : cublas::as_it_is;
    const auto job = task_.vectors ? cusolver::with_vectors : cusolver::only_values;
    const auto which = static_cast<signed char>(*singular_vector_job(task_));
    T* const a = a_.data;
    T* const values = values_.data;
    const int lda = a_.leading;

    switch (task_.method) {
      case Method::cholesky:
        return call(f_.potrf_workspace(handle_, half, n, a, lda, &size_),
                    [&] { return f_.potrf(handle_, half, n, a, lda, work_, size_, info_); });
      case Method::lu:
        return call(f_.getrf_workspace(handle_, m, n, a, lda, &size_),
                    [&] { return f_.getrf(handle_, m, n, a, lda, work_, pivots_, info_); });
      case Method::qr:
        return call(f_.geqrf_workspace(handle_, m, n, a, lda, &size_),
                    [&] { return f_.geqrf(handle_, m, n, a, lda, values, work_, size_, info_); });
      case Method::apply_q:
        return call(f_.ormqr_workspace(handle_, cublas::left, turn, m, b_.cols, k, a, lda, values,
                                       b_.data, b_.leading, &size_),
                    [&] {
                      return f_.ormqr(handle_, cublas::left, turn, m, b_.cols, k, a, lda, values,
                                      b_.data, b_.leading, work_, size_, info_);
                    });
      case Method::form_q:
        return call(f_.orgqr_workspace(handle_, m, n, k, a, lda, values, &size_), [&] {
          return f_.orgqr(handle_, m, n, k, a, lda, values, work_, size_, info_);
        });
      case Method::eigen:
        return call(
            f_.syevd_workspace(handle_, job, cublas::upper, n, a, lda, values, &size_), [&] {
              return f_.syevd(handle_, job, cublas::upper, n, a, lda, values, work_, size_, info_);
            });
      case Method::svd:
        if (m < n) return Outcome::declined;
        // The leading dimensions must suit the vectors even where none are wanted.
        return call(f_.gesvd_workspace(handle_, m, n, &size_), [&] {
          return f_.gesvd(handle_, which, which, m, n, a, lda, values, b_.data,
                          std::max(b_.leading, m), c_.data, std::max(c_.leading, n), work_, size_,
                          nullptr, info_);
        });
      default: return Outcome::declined;
    }
  }

 private:
  static LapackMatrix<T> matrix(const Panel& x) {
    return {x, x.buffer != nullptr ? x.buffer->block.memory : nullptr};
  }

  /// A workspace that cannot be counted in 32 bits is refused when it is asked for. Whether the
  /// matrix suited the method is known only on the device.
  template <class Routine>
  Outcome call(cusolver::Status asked, const Routine& routine) {
    if (asked == cusolver::invalid_value || size_ < 0) return Outcome::declined;
    require(asked, "sizing a workspace");
    const bool is_lu = task_.method == Method::lu;
    const uword pivot_bytes = is_lu ? std::min(a_.rows, a_.cols) * sizeof(int) : 0;
    const uword work_bytes = std::max(size_, 1) * sizeof(T);
    const Workspace work(device_.pool(), work_bytes);
    const Workspace integers(device_.pool(), pivot_bytes + sizeof(int));
    work_ = static_cast<T*>(work.memory());
    pivots_ = static_cast<int*>(integers.memory());
    if (work_ == nullptr || pivots_ == nullptr) {
      throw OutOfMemory("cannot allocate " + std::to_string(work_bytes) + " bytes for cuSOLVER");
    }
    info_ = pivots_ + pivot_bytes / sizeof(int);
    begin_in_place();
    require(routine(), "decomposing");

    std::vector<int> both(pivot_bytes / sizeof(int) + 1);
    device_.download(pivots_, 0, both.data(), pivot_bytes + sizeof(int));
    const int info = both.back();
    if (info < 0) throw std::runtime_error("cuSOLVER refused argument " + std::to_string(-info));
    if (is_lu) std::copy(both.begin(), both.end() - 1, task_.pivots);
    return info == 0 || is_lu ? Outcome::done : Outcome::failed;
  }

  const cusolver::Routines<T>& f_;
  cusolver::Handle handle_;
  Device& device_;
  const Task& task_;
  LapackMatrix<T> a_ = matrix(task_.a);
  LapackMatrix<T> b_ = matrix(task_.b);
  LapackMatrix<T> c_ = matrix(task_.c);
  LapackMatrix<T> values_ = matrix(task_.values);
  int size_ = 0;
  T* work_ = nullptr;
  int* pivots_ = nullptr;
  int* info_ = nullptr;
};

class Cusolver {
 public:
  Cusolver(const Toolkit& toolkit, const std::string& nvrtc, BufferPool& pool)
      : library_(
            {toolkit.cublas, toolkit.for_cusolver[0], toolkit.for_cusolver[1], toolkit.cusolver},
            nvrtc),
        starter_(pool) {}

  bool installed() { return library_.get() != nullptr; }

  Outcome run(Context& context, Device& device, const Task& task) {
    if (!fits_32_bits(task) || !installed()) return Outcome::declined;
    const cusolver::Functions& functions = *library_.get();
    const Context::Scope scope(context);
    const std::lock_guard<std::mutex> lock(mutex_);
    if (handle_ == nullptr) {
      // Toolkits 11 and 12 give the library one name, so it may be too new for the driver.
      cusolver::Handle handle = nullptr;
      const auto create = [&] { return functions.create(&handle) == cusolver::success; };
      if (!starter_.start(create)) return Outcome::declined;
      require(functions.set_stream(handle, scope.stream()), "starting");
      handle_ = handle;
    }
    return task.type == Type::f32 ? CusolverTask<float>(functions, handle_, device, task).run()
                                  : CusolverTask<double>(functions, handle_, device, task).run();
  }

 private:
  ToolkitLibrary<cusolver::Functions> library_;
  Starter starter_;
  std::mutex mutex_;
  cusolver::Handle handle_ = nullptr;
};

}  // namespace fusemat::detail::cuda
