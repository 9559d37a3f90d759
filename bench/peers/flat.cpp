// Runs the kernels of flat_kernels.hpp on fusemat's device, and on its square operands.
#include <cstdint>
#include <fusemat/abi/client.hpp>
#include <fusemat/runtime/gpu/kernel_device.hpp>
#include <memory>
#include <string>
#include <vector>

#include "../libraries.hpp"
#include "flat_kernels.hpp"

namespace {

using namespace fusemat::detail;
using fusemat::uword;

template <class T>
OwnedBuffer uploaded(const std::vector<T>& values) {
  OwnedBuffer buffer = allocate(nullptr, type_of<T>, values.size());
  upload(buffer.get(), 0, values.data(), values.size());
  return buffer;
}

void run_row(uword n, const Squares& squares, const std::string& name, const Use& use) {
  const auto flat = flat_kernel(name);
  if (!flat) return;
  const uword rows = name == "diagsum" ? n - 1 : name.rfind("addsub", 0) == 0 ? n / 2 : n;
  const uword count = name == "diagsum" ? rows : rows * rows;
  const OwnedBuffer result = allocate(nullptr, type_of<Real>, count);
  std::vector<void*> buffers{result->block.memory};
  for (int k = 0; k < flat->n_inputs; ++k) buffers.push_back(const_cast<Real*>(squares(k)));
  OwnedBuffer own;
  if (name == "expr3") {
    own = uploaded(operand_values<std::int32_t>(1, n, n, 10));
    buffers[2] = own->block.memory;
  } else if (flat->n_inputs == 1) {
    own = uploaded(operand_values(0, n, n, 1, -0.9));
    buffers[1] = own->block.memory;
  }

  // A buffer's size is rounded up, so the last vector is inside it.
  const uword n_threads = flat->by_vectors ? divide_up(count * sizeof(Real), 16) : count;
  const auto narrow = [](uword x) { return static_cast<std::uint32_t>(x); };
  const struct {
    std::uint32_t n_threads, rows, n;
  } frame{narrow(n_threads), narrow(rows), narrow(n)};
  const std::string source = flat->source(std::string(name_of(type_of<Real>)));
  auto& device = static_cast<KernelDevice&>(*current_device());
  void* kernel = nullptr;
  const auto job = [&] {
    if (kernel == nullptr) kernel = device.compiled({"flat", source.c_str(), "", ""}).handle;
    device.launch(kernel, {divide_up(n_threads, 256), 256, 128},
                  {{&frame, sizeof frame}, buffers.data(), narrow(buffers.size()), nullptr, 0}, 0);
    device.wait();
  };
  const auto at = [&](std::size_t i) {
    Real value = 0;
    download(result.get(), i, &value, 1);
    return value;
  };
  use({"flat", job, [&] { return count; }, at});
}

}  // namespace

Library flat_rows(std::size_t n, const Squares& squares) {
  return [=](const std::string& name, const Use& use) { run_row(n, squares, name, use); };
}
