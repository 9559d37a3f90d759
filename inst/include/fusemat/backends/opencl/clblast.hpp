// Products through CLBlast, where it is installed and gives right answers on the device.
#pragma once

#include <climits>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "../../abi/api.hpp"
#include "../../runtime/buffer_pool.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/gpu/pace.hpp"
#include "../../runtime/gpu/product.hpp"
#include "../../runtime/host/blas.hpp"
#include "clblast_calls.hpp"
#include "clblast_probe.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

/// Its kernels index with 32 bits.
inline bool fits_clblast(uword bytes, Type type) { return bytes / size_of(type) <= INT_MAX; }

class Clblast final : public VendorProducts {
 public:
  Clblast(Queue& queue, Device& device, Notes notes)
      : queue_(queue),
        notes_(notes),
        pool_(device.pool()),
        in_float_(queue, device),
        in_double_(queue, device) {}

  std::string describe() const {
    if (clblast::functions() == nullptr) return "no CLBlast (install it for faster products)";
    const std::lock_guard<std::mutex> lock(mutex());
    const char* fault =
        " (left out where it failed a check on this device; 1.6.3 mends a known fault)";
    return std::string("CLBlast") +
           (in_float_.has_failed() || in_double_.has_failed() ? fault : "") + "\n" +
           file_of(clblast::functions()->in<float>().gemm);
  }

  bool multiply(const Gemm& gemm) override {
    if (gemm.c.type == Type::f32) return multiply(gemm, in_float_);
    return gemm.c.type == Type::f64 && multiply(gemm, in_double_);
  }

 private:
  /// Its kernels are tuned for a kind of device, and this one may be smaller. No kernel that would
  /// write the result has been queued.
  static bool exceeds_limits(cl::Status status) {
    return status == clblast::too_many_dimensions || status == clblast::group_too_large ||
           status == clblast::group_too_long || status == clblast::too_much_local_memory;
  }

  /// Its kernel cache is shared by all devices, and has no lock of its own.
  static std::mutex& mutex() {
    static std::mutex instance;
    return instance;
  }

  /// It compiles all the kernels of a routine in one precision at once.
  void announce_compile(Type type, bool is_gemv) {
    if (!notes_.is_interactive || std::exchange(announced_[type == Type::f64][is_gemv], true))
      return;
    notes_.show(std::string("compiling CLBlast's ") + (is_gemv ? "matrix-vector" : "matrix") +
                " product in " + (type == Type::f64 ? "double" : "float") +
                ", which may take tens of seconds.");
  }

  template <class T>
  bool multiply(const Gemm& gemm, clblast::Probes<T>& probes) {
    using clblast::Route;
    const auto layout = as_blas_product<T>(gemm);
    const auto fits = [](uword bytes) { return fits_clblast(bytes, type_of<T>); };
    if (!layout || clblast::functions() == nullptr || !fits(gemm.a.buffer->bytes) ||
        !fits(gemm.b.buffer->bytes) || !fits(gemm.c.buffer->bytes)) {
      return false;
    }
    std::unique_lock<std::mutex> lock(mutex());
    const Route route = probes.route_of(*layout, gemm.accumulate);
    announce_compile(type_of<T>, route.kernels == Route::gemv);
    if (!probes.passes(route)) return false;
    const uword bytes = route.kernels != Route::padded
                            ? 0
                            : clblast::workspace_bytes<T>(queue_, *layout, gemm.a.offset,
                                                          gemm.b.offset, gemm.c.offset);
    if (!fits(bytes)) return false;
    std::optional<Workspace> copies(std::in_place, pool_, bytes);
    if (bytes > 0 && copies->memory() == nullptr) return false;

    const auto argument = [](const Operand& x) {
      return clblast::Argument{static_cast<cl::Memory>(memory_of(x)), x.offset};
    };
    const clblast::Product<T> product{*layout,
                                      *static_cast<const T*>(gemm.alpha.data),
                                      argument(gemm.a),
                                      argument(gemm.b),
                                      T(gemm.accumulate),
                                      argument(gemm.c)};
    cl::Event event = nullptr;
    if (route.kernels == Route::gemv && !gemm.accumulate) begin_in_place();  // it is cleared first
    const cl::Status status = clblast::call(queue_, product, copies->memory(), &event);
    copies.reset();
    lock.unlock();
    // Some drivers allocate only at first use.
    const bool no_room =
        status == clblast::workspace_too_small || (bytes > 0 && is_out_of_memory(status));
    if (no_room) pool_.clear();
    if (no_room || exceeds_limits(status)) return false;
    require(status, "multiplying in CLBlast");
    queue_.submit(event, Pace::cost_of_product(gemm.m, gemm.n, gemm.k));
    return true;
  }

  Queue& queue_;
  Notes notes_;
  bool announced_[2][2] = {};
  BufferPool& pool_;
  clblast::Probes<float> in_float_;
  clblast::Probes<double> in_double_;
};

}  // namespace fusemat::detail::opencl
