// The benchmark's sums, scans and sorts in NVIDIA's CUB. bench/run.R describes the output.
// Usage: cub ROWS NAME...
#include <thrust/device_vector.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>

#include <cstdio>
#include <cub/cub.cuh>
#include <stdexcept>
#include <string>

#include "../harness.hpp"

using Array = thrust::device_vector<Real>;

void require(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

struct Product {
  const Real* x;
  const Real* y;
  __host__ __device__ Real operator()(int i) const { return x[i] * y[i]; }
};

struct StartOfColumn {
  int n_rows;
  __host__ __device__ int operator()(int column) const { return column * n_rows; }
};

struct ColumnOf {
  int n_rows;
  __host__ __device__ int operator()(int i) const { return i / n_rows; }
};

template <class Function>
auto values_of(Function function) {
  return thrust::make_transform_iterator(thrust::make_counting_iterator(0), function);
}

/// `call(workspace, bytes, result)` is one of CUB's. Its workspace is made once, and is not timed.
template <class Call>
void time(const std::string& name, std::size_t n_results, const Call& call) {
  Array result(n_results);
  std::size_t bytes = 0;
  require(call(nullptr, bytes, result.data().get()));
  thrust::device_vector<char> workspace(bytes + 1);
  const Job job = [&] {
    require(call(workspace.data().get(), bytes, result.data().get()));
    require(cudaDeviceSynchronize());
  };
  require(cudaDeviceSynchronize());
  report(
      name,
      {{"cub", job, [&] { return n_results; }, [&](std::size_t i) -> Real { return result[i]; }}},
      nullptr, true);
}

#define ROW(row, n_results, algorithm, ...)                                   \
  if (name == row) {                                                          \
    time(name, n_results, [&](void* workspace, std::size_t& bytes, Real* z) { \
      return cub::algorithm(workspace, bytes, __VA_ARGS__);                   \
    });                                                                       \
  }

int main(int argc, char** argv) {
  try {
    if (argc < 3) throw std::invalid_argument("the arguments are ROWS NAME...");
    const int n = std::stoi(argv[1]);
    const int side = static_cast<int>(ordered_side(n));
    const int count = side * side;
    const Array first = operand_values(0, n, n), second = operand_values(1, n, n);
    const Array scattered = scattered_values(count);
    const Real *x = first.data().get(), *y = second.data().get(), *s = scattered.data().get();
    const auto starts = values_of(StartOfColumn{n});
    const auto short_starts = values_of(StartOfColumn{side});
    for (int i = 2; i < argc; ++i) {
      const std::string name = argv[i];
      ROW("accu", 1, DeviceReduce::Sum, values_of(Product{x, y}), z, n * n)
      ROW("sum0", n, DeviceSegmentedReduce::Sum, x, z, n, starts, starts + 1)
      ROW("dots0", n, DeviceSegmentedReduce::Sum, values_of(Product{x, y}), z, n, starts,
          starts + 1)
      ROW("cumsum0", count, DeviceScan::InclusiveSumByKey, values_of(ColumnOf{side}), s, z, count)
      ROW("cumsum0_vector", count, DeviceScan::InclusiveSum, s, z, count)
      ROW("sort0", count, DeviceSegmentedSort::SortKeys, s, z, count, side, short_starts,
          short_starts + 1)
      ROW("sort0_vector", count, DeviceRadixSort::SortKeys, s, z, count)
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
