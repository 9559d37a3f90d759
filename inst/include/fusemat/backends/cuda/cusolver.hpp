// Decompositions through cuSOLVER, where it is installed.
#pragma once

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstddef>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/errors.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/host/blas.hpp"
#include "../../runtime/host/task.hpp"
#include "context.hpp"
#include "cublas.hpp"
#include "declarations.hpp"
#include "toolkit.hpp"

namespace fusemat::detail::cuda {

inline void require(cusolver::Status status, const char* doing) {
  if (status == cusolver::success) return;
  throw_failure("cuSOLVER", status, doing, status == cusolver::allocation_failed);
}

/// A 32-bit count of a workspace can wrap round to a small size that looks sound. The routines that
/// have such a count work on panels, so this allows them one of 512 lines along each side.
inline bool may_miscount_workspace(const Task& task) {
  if (task.method >= Method::eigen) return false;
  return 512 * (task.a.n_rows + std::max(task.a.n_cols, task.b.n_cols)) > INT_MAX;
}

template <class T>
class CusolverTask {
 public:
  CusolverTask(const cusolver::Functions& functions, cusolver::Handle handle,
               cusolver::Options options, Device& device, const Task& task)
      : functions_(functions), handle_(handle), options_(options), device_(device), task_(task) {}

  Outcome run() {
    const int m = a_.rows;
    const int n = a_.cols;
    const int k = values_.rows;
    const auto half = task_.upper ? cublas::upper : cublas::lower;
    const auto turn = task_.transposed ? cublas::turned : cublas::as_it_is;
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
      case Method::eigen: return eigen();
      case Method::svd: return svd();
      case Method::polar_svd: return polar_svd();
      default: return Outcome::declined;
    }
  }

 private:
  static LapackMatrix<T> matrix(const Panel& x) {
    return {x, x.buffer != nullptr ? x.buffer->block.memory : nullptr};
  }

  Outcome eigen() {
    const auto with = [&](auto routine, auto... rest) {
      return routine(handle_, options_,
                     task_.vectors ? cusolver::with_vectors : cusolver::only_values, cublas::upper,
                     a_.cols, real, a_.data, a_.leading, real, values_.data, real, rest...);
    };
    return call(with(functions_.syevd_workspace, &work_bytes_, &host_bytes_), [&] {
      return with(functions_.syevd, work_, work_bytes_, host_work_.data(), host_bytes_, info_);
    });
  }

  /// What it declines is turned, or has its QR decomposition taken first.
  Outcome svd() {
    const int m = a_.rows;
    const int n = a_.cols;
    if (m < n) return Outcome::declined;
    const auto which = static_cast<signed char>(*singular_vector_job(task_));
    // The leading dimensions must suit the vectors even where none are wanted.
    const auto with = [&](auto routine, auto... rest) {
      return routine(handle_, options_, which, which, m, n, real, a_.data, a_.leading, real,
                     values_.data, real, b_.data, std::max(b_.leading, m), real, c_.data,
                     std::max(c_.leading, n), real, rest...);
    };
    const cusolver::Status asked = with(functions_.gesvd_workspace, &work_bytes_, &host_bytes_);
    // Some versions want room for the square of the longer side.
    const uword ample = 16 * task_.a.n_rows * task_.a.n_cols * sizeof(T) + (uword{64} << 20);
    if (m / 2 > n && work_bytes_ > ample) return Outcome::declined;
    return call(asked, [&] {
      return with(functions_.gesvd, work_, work_bytes_, host_work_.data(), host_bytes_, info_);
    });
  }

  /// cuSOLVER changes a matrix that is nearly singular, in float by as much as a tenth of its norm,
  /// and says only by how much. A call with no room for the vectors ends the context.
  Outcome polar_svd() {
    const auto with = [&](auto routine, auto... rest) {
      return routine(handle_, options_, cusolver::with_vectors, 1, a_.rows, a_.cols, real, a_.data,
                     a_.leading, real, values_.data, real, b_.data, b_.leading, real, c_.data,
                     c_.leading, real, rest...);
    };
    double change = 1;
    const Outcome outcome =
        call(with(functions_.gesvdp_workspace, &work_bytes_, &host_bytes_), [&] {
          return with(functions_.gesvdp, work_, work_bytes_, host_work_.data(), host_bytes_, info_,
                      &change);
        });
    if (outcome != Outcome::done) return outcome;
    std::vector<T> values(values_.rows);
    device_.download(values_.data, 0, values.data(), values.size() * sizeof(T));
    const auto is_sound = [](T x) { return x > 0 && std::isfinite(x); };
    const bool is_exact = change == 0 && std::all_of(values.begin(), values.end(), is_sound);
    return is_exact ? Outcome::done : Outcome::failed;
  }

  /// A matrix beyond a routine's limits is refused when its workspace is asked for. Whether it
  /// suited the method is known only on the device.
  template <class Routine>
  Outcome call(cusolver::Status asked, const Routine& routine) {
    if (asked == cusolver::invalid_value || size_ < 0) return Outcome::declined;
    require(asked, "sizing a workspace");
    const bool is_lu = task_.method == Method::lu;
    const uword pivot_bytes = is_lu ? std::min(a_.rows, a_.cols) * sizeof(int) : 0;
    const uword work_bytes = std::max(work_bytes_, std::max(size_, 1) * sizeof(T));
    host_work_.resize(host_bytes_);
    const Workspace work(device_.pool(), work_bytes);
    const Workspace integers(device_.pool(), pivot_bytes + sizeof(int));
    work_ = static_cast<T*>(work.memory());
    pivots_ = static_cast<int*>(integers.memory());
    if (work_ == nullptr || pivots_ == nullptr) throw_no_room(work_bytes, "cuSOLVER");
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

  static constexpr cublas::Stored real = stored_as(type_of<T>);

  const cusolver::Functions& functions_;
  const cusolver::Routines<T>& f_ = functions_.routines.in<T>();
  cusolver::Handle handle_;
  cusolver::Options options_;
  Device& device_;
  const Task& task_;
  LapackMatrix<T> a_ = matrix(task_.a);
  LapackMatrix<T> b_ = matrix(task_.b);
  LapackMatrix<T> c_ = matrix(task_.c);
  LapackMatrix<T> values_ = matrix(task_.values);
  int size_ = 0;                // of the workspace, as the 32-bit routines count it
  std::size_t work_bytes_ = 0;  // and the 64-bit ones
  std::size_t host_bytes_ = 0;
  std::vector<char> host_work_;
  T* work_ = nullptr;
  int* pivots_ = nullptr;
  int* info_ = nullptr;
};

class Cusolver : public ToolkitLibrary<cusolver::Functions, cusolver::Handle, cusolver::success> {
 public:
  Cusolver(const Toolkit& toolkit, const std::string& nvrtc, BufferPool& pool)
      : ToolkitLibrary(
            {toolkit.cublas, toolkit.for_cusolver[0], toolkit.for_cusolver[1], toolkit.cusolver},
            nvrtc, pool) {}

  Outcome run(Context& context, Device& device, const Task& task) {
    if (!fits_32_bits(task) || may_miscount_workspace(task) || !installed())
      return Outcome::declined;
    const cusolver::Functions& functions = *functions_;
    const Context::Scope scope(context);
    const std::lock_guard<std::mutex> lock(mutex_);
    if (handle_ == nullptr) {
      // Toolkits 11 and 12 give the library one name, so it may be too new for the driver.
      cusolver::Handle handle = new_handle();
      if (handle == nullptr) return Outcome::declined;
      require(functions.create_options(&options_), "starting");
      require(functions.set_stream(handle, scope.stream()), "starting");
      handle_ = handle;
    }
    return task.type == Type::f32
               ? CusolverTask<float>(functions, handle_, options_, device, task).run()
               : CusolverTask<double>(functions, handle_, options_, device, task).run();
  }

 private:
  cusolver::Options options_ = nullptr;
};

}  // namespace fusemat::detail::cuda
