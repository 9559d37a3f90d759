// Lists, chooses and waits for devices.
#include <cstdint>
#include <string>

#include <fusemat/abi/client.hpp>

#include "fusemat_types.h"
#include "graph/evaluate.h"
#include "object/collect.h"
#include "object/small_results.h"

using namespace fusemat;
using namespace fusemat::r;
using Rcpp::Named;

// [[Rcpp::export(rng = false)]]
Rcpp::List native_devices() {
  Rcpp::List list;
  for (const DeviceInfo& info : guarded(devices)) {
    list.push_back(Rcpp::List::create(
        Named("id") = info.id, Named("backend") = info.backend, Named("name") = info.name,
        Named("kernels") = info.kernels, Named("memory") = static_cast<double>(info.memory),
        Named("gpu") = info.is_gpu, Named("double") = info.has_double));
  }
  return list;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List native_backends() {
  Rcpp::List list;
  for (std::uint32_t index = 0;; ++index) {
    BackendInfo info{};
    guarded([&] { check(api().backend_at(index, &info)); });
    if (info.name == nullptr) return list;
    list.push_back(Rcpp::List::create(Named("name") = info.name, Named("problem") = info.problem,
                                      Named("remedy") = info.remedy,
                                      Named("built_in") = info.built_in));
  }
}

// `index` counts from 0 in the list of `native_devices`.
// [[Rcpp::export(rng = false)]]
std::string native_libraries(int index) {
  char text[4096] = "";
  guarded([&] {
    Device* device = nullptr;
    check(api().device_at(index, &device));
    if (device != nullptr) check(api().list_libraries(device, text, sizeof text));
  });
  return text;
}

// [[Rcpp::export(rng = false)]]
std::string native_device() { return guarded(device).id; }

// [[Rcpp::export(rng = false)]]
void native_use(const std::string& id) {
  guarded([&] { use_device(id); });
}

// Does nothing to anything but a deferred value.
// [[Rcpp::export(rng = false)]]
void native_evaluate(const Object& x) {
  if (x.handle == nullptr || !x.handle->node->is_deferred()) return;
  with_memory(x.bytes(), [&] { evaluate(*x.stored_node()); });
}

// [[Rcpp::export(rng = false)]]
void native_wait() { guarded(synchronise); }

// [[Rcpp::export(rng = false)]]
Rcpp::List native_stats() {
  delete_dead_handles();
  compute_small_results();
  const Stats now = stats();
  const auto real = [](uword n) { return static_cast<double>(n); };
  return Rcpp::List::create(Named("kernels_launched") = real(now.kernels_launched),
                            Named("kernels_compiled") = real(now.kernels_compiled),
                            Named("bytes_uploaded") = real(now.bytes_uploaded),
                            Named("bytes_downloaded") = real(now.bytes_downloaded),
                            Named("bytes_in_use") = real(now.bytes_in_use),
                            Named("bytes_peak") = real(now.bytes_peak),
                            Named("waits") = real(now.waits));
}
