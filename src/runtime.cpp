// The one runtime of an R process. Other packages reach it through <fusemat.h>.
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include <fusemat/backends/registry.hpp>
#include <fusemat/runtime/table.hpp>

#include "fusemat_types.h"
#include "graph/devices.h"
#include "graph/fork.h"
#include "object/errors.h"
#include "object/report.h"
#include "random.h"

namespace fusemat::detail {
namespace {

std::string temporary_folder;
bool is_interactive = false;
std::thread::id r_thread;

std::mutex cache_mutex;
std::string cache_folder;

std::string standing_cache() {
  const std::lock_guard<std::mutex> lock(cache_mutex);
  return cache_folder;
}

/// As plain text, since a handler of R's messages could jump out of the runtime.
void show_note(const std::string& text) {
  if (std::this_thread::get_id() != r_thread) return;
  REprintf("fusemat: %s\n", text.c_str());
  R_FlushConsole();
}

Setup r_setup() {
  return {all_backends(),
          {show_note, is_interactive},
          temporary_folder,
          standing_cache,
          r::loading_process()};
}

}  // namespace

const Api& api() {
  static const Api table = r::with_random_stream_of_r(Table<r_setup>::get());
  return table;
}

void warn(const std::string& message) { Rcpp::Rcerr << "warning: " << message << "\n"; }

}  // namespace fusemat::detail

std::string fusemat::r::take_device_note() {
  try {
    detail::DeviceList& devices = detail::Table<detail::r_setup>::devices();
    devices.current();
    return devices.take_note();
  } catch (const std::exception&) {
    return "";  // the operation that needs a device reports this
  }
}

std::vector<fusemat::detail::BufferPool*> fusemat::r::open_pools() {
  std::vector<detail::BufferPool*> pools;
  for (detail::Device* device : detail::Table<detail::r_setup>::devices().opened()) {
    pools.push_back(&device->pool());
  }
  return pools;
}

fusemat::uword fusemat::r::bytes_decomposed_on_host() {
  return detail::Table<detail::r_setup>::bytes_decomposed_on_host();
}

// Threads, finalizers and clients go on using this library's code after R has unloaded it.
// [[Rcpp::export(rng = false)]]
void native_start(const std::string& temporary_folder, bool is_interactive) {
  fusemat::detail::system::pin_library(&fusemat::detail::temporary_folder);
  fusemat::detail::temporary_folder = temporary_folder;
  fusemat::detail::is_interactive = is_interactive;
  fusemat::detail::r_thread = std::this_thread::get_id();
}

// Compiled kernels are kept in this folder whenever it is there.
// [[Rcpp::export(rng = false)]]
void native_set_cache(const std::string& folder) {
  const std::lock_guard<std::mutex> lock(fusemat::detail::cache_mutex);
  fusemat::detail::cache_folder = folder;
}

// The current device's id, or NULL if none has been needed yet. It opens no driver.
// [[Rcpp::export(rng = false)]]
RObject native_chosen_device() {
  using namespace fusemat::detail;
  const Device* device = fusemat::r::guarded([] { return Table<r_setup>::devices().chosen(); });
  return device != nullptr && device->usable() ? Rcpp::wrap(device->info().id) : R_NilValue;
}
