// What only the CUDA back end has to get right, and that the stand-in would notice if it did not.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <cublas_v2.h>
#include <cuda.h>
#include <doctest/doctest.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <fusemat.hpp>
#include <new>
#include <string>
#include <thread>
#include <vector>

namespace {

using namespace fusemat;
using namespace fusemat::detail;

// With NVIDIA's name and type. The header may rename a function, and the new name is looked up.
#define IMPORT(function)           \
  decltype(&::function) function = \
      library.find<decltype(&::function)>(FUSEMAT_QUOTE_VALUE(function))

/// Calls the libraries as other CUDA code in the process would.
struct Other {
  SharedLibrary library{{"libcuda.so.1"}};
  IMPORT(cuInit);
  IMPORT(cuDevicePrimaryCtxRetain);
  IMPORT(cuCtxPushCurrent);
  IMPORT(cuCtxPopCurrent);
  IMPORT(cuCtxGetCurrent);
  IMPORT(cuStreamCreate);
  IMPORT(cuStreamSynchronize);
  IMPORT(cuMemAlloc);
  IMPORT(cuMemFree);
  IMPORT(cuMemcpyDtoHAsync);
  IMPORT(cuModuleLoadData);
  IMPORT(cuModuleGetFunction);
  IMPORT(cuLaunchKernel);
  IMPORT(cublasCreate);
  IMPORT(cublasSetStream);
  IMPORT(cublasSgemm);

  CUcontext context = nullptr;
  CUstream stream = nullptr;

  explicit Other(int device) {
    REQUIRE_EQ(cuInit(0), CUDA_SUCCESS);
    REQUIRE_EQ(cuDevicePrimaryCtxRetain(&context, device), CUDA_SUCCESS);
    REQUIRE_EQ(cuCtxPushCurrent(context), CUDA_SUCCESS);
    REQUIRE_EQ(cuStreamCreate(&stream, 0), CUDA_SUCCESS);
  }
  Other(const Other&) = delete;
  Other& operator=(const Other&) = delete;
  ~Other() { cuCtxPopCurrent(&context); }

  CUcontext current() const {
    CUcontext found = nullptr;
    cuCtxGetCurrent(&found);
    return found;
  }

  CUdeviceptr allocate(std::size_t bytes) const {
    CUdeviceptr address = 0;
    REQUIRE_EQ(cuMemAlloc(&address, bytes), CUDA_SUCCESS);
    return address;
  }

  /// A kernel with the parameter `u32* out` and the shared array `shared`.
  CUfunction kernel(const std::string& body) const {
    const std::string source =
        cuda::preamble + ("#define GROUPS_AT_ONCE 1\nKERNEL void probe(u32* out) {\n"
                          "u32* shared = (u32*)SCRATCH;\n" +
                          body + "}");
    const auto code = cuda::Nvrtc(cuda::toolkits[0]).compile(source, {75, false});
    CUmodule module = nullptr;
    CUfunction function = nullptr;
    REQUIRE_EQ(cuModuleLoadData(&module, code.ptx.c_str()), CUDA_SUCCESS);
    REQUIRE_EQ(cuModuleGetFunction(&function, module, "probe"), CUDA_SUCCESS);
    return function;
  }

  CUresult launch(CUfunction function, CUdeviceptr out, unsigned n_blocks = 1,
                  unsigned block_size = 4, unsigned shared_bytes = 16) const {
    void* parameters[] = {&out};
    return cuLaunchKernel(function, n_blocks, 1, 1, block_size, 1, 1, shared_bytes, stream,
                          parameters, nullptr);
  }

  CUresult wait() const { return cuStreamSynchronize(stream); }

  template <class T>
  std::vector<T> read(CUdeviceptr address, std::size_t n) const {
    std::vector<T> values(n);
    REQUIRE_EQ(cuMemcpyDtoHAsync(values.data(), address, n * sizeof(T), stream), CUDA_SUCCESS);
    REQUIRE_EQ(wait(), CUDA_SUCCESS);
    return values;
  }
};

double most_work_in_cublas() {
  return cuda::driver().library.find<double (*)()>("stand_in_most_work")();
}

int products_in_cublas() { return cuda::driver().library.find<int (*)()>("stand_in_products")(); }

CUdeviceptr address_of(const fmat& x) {
  return reinterpret_cast<CUdeviceptr>(x.node().region.storage->buffer->block.memory);
}

}  // namespace

TEST_SUITE("back end") {
  TEST_CASE("the default device is the first CUDA GPU") {
    CHECK_EQ(std::string(device().id), "cuda:0");
    CHECK_EQ(std::string(devices()[1].name), "stand-in sm_75");
  }

  TEST_CASE("functions are looked up by their versioned names") {
    const SharedLibrary& library = cuda::driver().library;
    CHECK_EQ(library.find<void*>("cuMemAlloc_v2"),
             reinterpret_cast<void*>(cuda::driver().allocate));
    CHECK_THROWS(library.find<void*>("cuMemAlloc"));
  }

  TEST_CASE("other code shares the primary context, and keeps its own current one") {
    use_device("cuda:0");
    const fmat A = {{1, 2}, {3, 4}};
    fmat B;
    {
      const Other other(1);
      B = A * A + 1;
      synchronise();
      CHECK_EQ(other.current(), other.context);
    }
    CHECK_EQ(Other(0).read<float>(address_of(B), 4), std::vector<float>{8, 16, 11, 23});
  }

  TEST_CASE("any thread can work on either device") {
    std::vector<fmat> matrices;
    for (const char* id : {"cuda:0", "cuda:1", "cuda:0", "cuda:1"}) {
      use_device(id);
      matrices.emplace_back(5, 5, fill::ones);
    }
    std::vector<std::thread> threads;
    threads.reserve(matrices.size());
    for (fmat& A : matrices) threads.emplace_back([&A] { A = A * A + 1; });
    for (std::thread& thread : threads) thread.join();
    for (const fmat& A : matrices) CHECK_EQ(accu(A), 150);
    CHECK_THROWS_WITH(accu(matrices[0] + matrices[1]), doctest::Contains("cuda:0 and cuda:1"));
  }

  TEST_CASE("a pass may have more than 65,535 blocks and columns") {
    use_device("cuda:0");
    fmat A(1025, 66000, fill::none);
    A.rows(0, 1023).ones();
    CHECK_EQ(A(1023, 65999), 1);
    CHECK_EQ(accu(A.row(517)), 66000);
  }

  TEST_CASE("a product beyond 32-bit sizes is kept from cuBLAS") {
    const float alpha = 1;
    const auto suits_blas = [&](uword m, uword leading) {
      const Operand tall{nullptr, 0, 1, leading, Type::f32, false};
      const Operand small{nullptr, 0, 1, 2, Type::f32, false};
      return as_blas_product<float>({m, 2, 2, tall, small, tall, {&alpha, 4}, false}).has_value();
    };
    CHECK(suits_blas(INT_MAX, INT_MAX));
    CHECK_FALSE(suits_blas(uword{INT_MAX} + 1, uword{INT_MAX} + 1));
    CHECK_FALSE(suits_blas(2, uword{INT_MAX} + 1));
  }

  TEST_CASE("a loop runs a little ahead of the device, and never far") {
    use_device("cuda:0");
    const auto backlog = cuda::driver().library.find<std::size_t (*)()>("stand_in_backlog");
    const auto longest_backlog = [&](int n_rounds, const auto& round) {
      synchronise();
      std::size_t longest = 0;
      for (int i = 0; i < n_rounds; ++i) {
        round();
        CHECK_GT(backlog(), 0);
        longest = std::max(longest, backlog());
      }
      return longest;
    };
    fmat small(2, 2, fill::zeros);
    CHECK_LE(longest_backlog(200, [&] { small += 1; }), 64);
    CHECK_EQ(small(1, 1), 200);
    const fmat large(1700, 1700, fill::ones);
    fmat product(1700, 1700, fill::zeros);
    CHECK_LE(longest_backlog(4, [&] { product += large * large; }), 2);
    CHECK_EQ(product(1699, 1699), 4 * 1700);
  }

  TEST_CASE("with no room to start cuBLAS a product takes our kernel, and the pool makes room") {
    use_device("cuda:2");
    const fmat A(2, 2, fill::ones);
    fmat Z(2, 2);
    most_work_in_cublas();
    {
      const fmat large(device().memory / sizeof(float) / 64 * 63, 1, fill::none);
      Z = A * A;
      CHECK_EQ(most_work_in_cublas(), 0);
      CHECK_EQ(accu(Z), 8);
    }
    Z = 2 * A * A;
    CHECK_EQ(most_work_in_cublas(), 8);
    CHECK_EQ(accu(Z), 16);
  }

  TEST_CASE("cuBLAS takes 16-bit factors as they are, on a device that can") {
    const auto launches = [](const char* id, auto zero) {
      use_device(id);
      const Mat<decltype(zero)> A = {{1, 2, 3}, {4, 5, 6}};
      const uword before = stats().kernels_launched;
      const fmat Z = 2 * A.cols(1, 2).t() * A;
      const uword n = stats().kernels_launched - before;
      CHECK_EQ(accu(Z != fmat{{44, 58, 72}, {54, 72, 90}}), 0);
      return n;
    };
    CHECK_EQ(launches("cuda:0", bf16()), 1);
    CHECK_EQ(launches("cuda:1", fp16()), 1);
    CHECK_EQ(launches("cuda:1", bf16()), 3);
  }

  TEST_CASE("and rounds a 16-bit result itself, unless the product has parts") {
    use_device("cuda:0");
    const auto launches = [](uword k, auto zero) {
      using H = decltype(zero);
      const Mat<H> A = conv_to<Mat<H>>::from(floor(9 * randu<fmat>(5, k)) / 8);
      const Mat<H> B = conv_to<Mat<H>>::from(floor(9 * randn<fmat>(k, 7)) / 1024);
      const fmat exact = conv_to<fmat>::from(A) * conv_to<fmat>::from(B);
      const uword before = stats().kernels_launched;
      const Mat<H> Z = A * B;
      const uword n = stats().kernels_launched - before;
      CHECK_EQ(accu(Z != Mat<H>(exact)), 0);
      return n;
    };
    CHECK_EQ(launches(3000, fp16()), 1);
    CHECK_EQ(launches(16384, bf16()), 1);
    CHECK_EQ(launches(16385, bf16()), 2);
  }

  TEST_CASE("a large product is one call of cuBLAS, until its sums grow too long") {
    use_device("cuda:0");
    const auto calls = [](uword m, uword k, uword n, auto one) {
      const Mat<decltype(one)> A(m, k, fill::ones), B(k, n, fill::ones);
      products_in_cublas();
      const fmat Z = A * B;
      const int count = products_in_cublas();
      CHECK_EQ(accu(Z != static_cast<float>(k)), 0);
      return count;
    };
    CHECK_EQ(calls(300, 8192, 40, 1.0F), 1);
    CHECK_EQ(calls(300, 8192, 40, bf16()), 1);
    CHECK_EQ(calls(20, 40000, 20, fp16()), 3);
    CHECK_EQ(calls(1000, 16384, 1, 1.0F), 1);
    CHECK_EQ(calls(1, 10000, 1000, 1.0F), 1);
    CHECK_EQ(calls(2100, 16385, 1, 1.0F), 2);
  }

  TEST_CASE("a tall matrix has its QR decomposition taken first, if its SVD wants too much room") {
    use_device("cuda:0");
    fmat A(70000, 2, fill::zeros);
    A(5, 0) = 3;
    A(69999, 1) = 4;
    setenv("STAND_IN_SQUARE_SVD", "1", 1);
    const fvec values = svd(A);
    unsetenv("STAND_IN_SQUARE_SVD");
    CHECK_LE(norm(values - fvec{4, 3}), 1e-5);
  }

  TEST_CASE("a workspace that 32 bits might not count is not asked for") {
    const auto may_miscount = [](Method method, uword n_rows) {
      return cuda::may_miscount_workspace({method, Type::f32, {{}, {}, 0, n_rows, 20, n_rows}});
    };
    CHECK_FALSE(may_miscount(Method::qr, 4000000));
    CHECK(may_miscount(Method::qr, 5000000));
    CHECK_FALSE(may_miscount(Method::svd, 5000000));
  }

#ifdef __x86_64__
  TEST_CASE("float arithmetic gives a NaN the bits that a card does, and a copy keeps its own") {
    use_device("cuda:0");
    const auto bits = [](const fvec& x) {
      return Other(0).read<unsigned>((synchronise(), address_of(x)), 1)[0];
    };
    const fvec x{std::nanf("1954")};
    CHECK_EQ(bits(x.t().t()), 0x7fc007a2);
    for (const fvec& y : {fvec(x + 1), fvec(x % x), fvec(-x), fvec(sqrt(x)), fvec(exp(x))}) {
      CHECK_EQ(bits(y), 0x7fffffff);
    }
  }
#endif

  TEST_CASE("a tall, thin product fills the device") {
    use_device("cuda:0");
    const auto blocks = cuda::driver().library.find<unsigned (*)()>("stand_in_earlier_blocks");
    const fmat X(100000, 20, fill::ones);
    const fmat Y(100000, 20, fill::ones);
    for (const uword n : {20, 1}) {
      const fmat Z = X.t() * Y.head_cols(n);
      CHECK_GE(blocks(), 128);
      CHECK_EQ(accu(Z == 100000), Z.n_elem);
    }
  }

  TEST_CASE("a device with a watchdog gets a huge product in short launches") {
    use_device("cuda:1");
    // Each block of the result has values of its own.
    const vec u = regspace<vec>(1, 1400);
    const mat A = repmat(u, 1, 1200);
    const mat B = repmat(u.head(1300).t(), 1200, 1);
    most_work_in_cublas();
    const mat product = A * B;
    const mat square = A * A.t();
    CHECK_LE(most_work_in_cublas(), 0x1p31);
    CHECK_EQ(accu(product != 1200 * u * u.head(1300).t()), 0);
    CHECK_EQ(accu(square != 1200 * u * u.t()), 0);
  }

  TEST_CASE("the math functions are as rough as NVIDIA allows, and powers are exact all the same") {
    use_device("cuda:0");
    const float sine = as_scalar(sin(fvec{1}));
    CHECK_EQ(std::fabs(sine - std::sin(1.0F)), 2 * 0x1p-24F);
    CHECK_EQ(as_scalar(pow(vec{2}, 11)), 2048);
  }

  TEST_CASE("a decomposition in place is not begun again on what it has changed") {
    use_device("cuda:0");
    const fmat A{{16, 0}, {0, 81}};
    { const fmat freed(1000, 1, fill::none); }
    cuda::driver().library.find<void (*)()>("stand_in_run_out_of_memory")();
    CHECK_THROWS_AS(fmat(chol(A)), std::bad_alloc);
    CHECK_EQ(accu(chol(A)), 13);
  }

  TEST_CASE("a full device is an error, and the pool makes room while work is queued") {
    use_device("cuda:1");
    const uword most = device().memory / sizeof(float) * 6 / 10;
    fmat kept(2, 1);
    {
      fmat large(most, 1, fill::none);
      CHECK_THROWS_AS(fmat(most, 1, fill::none), std::bad_alloc);
      large.rows(0, 1).fill(3);
      kept = large.rows(0, 1) + 1;
    }
    const fmat larger(most + most / 8, 1, fill::none);
    CHECK_EQ(accu(kept), 8);
  }
}

// A failure loses its context, so each case has a device of its own.
TEST_SUITE("stand-in") {
  TEST_CASE("threads meet at barriers, and a missing one shows") {
    const Other other(0);
    const CUdeviceptr out = other.allocate(16);
    const std::string write = "shared[ITEM_ID] = ITEM_ID;";
    const std::string read = "out[ITEM_ID] = shared[3 - ITEM_ID];";
    const std::vector<unsigned> reversed{3, 2, 1, 0};
    REQUIRE_EQ(other.launch(other.kernel(write + "BARRIER();" + read), out), CUDA_SUCCESS);
    CHECK_EQ(other.read<unsigned>(out, 4), reversed);
    REQUIRE_EQ(other.launch(other.kernel(write + read), out), CUDA_SUCCESS);
    CHECK_NE(other.read<unsigned>(out, 4), reversed);
  }

  TEST_CASE("bad launch sizes are refused") {
    const Other other(0);
    CUfunction kernel = other.kernel("");
    const CUdeviceptr out = other.allocate(16);
    CHECK_EQ(other.launch(kernel, out, 0), CUDA_ERROR_INVALID_VALUE);
    CHECK_EQ(other.launch(kernel, out, 0x80000000), CUDA_ERROR_INVALID_VALUE);
    CHECK_EQ(other.launch(kernel, out, 1, 0), CUDA_ERROR_INVALID_VALUE);
    CHECK_EQ(other.launch(kernel, out, 1, 257), CUDA_ERROR_INVALID_VALUE);
    CHECK_EQ(other.launch(kernel, out, 1, 4, 48 * 1024 + 1), CUDA_ERROR_INVALID_VALUE);
  }

  TEST_CASE("a wrong or missing context is refused") {
    const Other owner(0);
    CUfunction kernel = owner.kernel("");
    const CUdeviceptr out = owner.allocate(16);
    std::thread([&] { CHECK_EQ(owner.launch(kernel, out), CUDA_ERROR_INVALID_CONTEXT); }).join();
    const Other intruder(1);
    CHECK_EQ(owner.launch(kernel, out), CUDA_ERROR_INVALID_HANDLE);
    CHECK_EQ(owner.cuMemFree(out), CUDA_ERROR_INVALID_HANDLE);
  }

  TEST_CASE("bad leading dimensions are refused") {
    const Other other(1);
    cublasHandle_t handle = nullptr;
    REQUIRE_EQ(other.cublasCreate(&handle), CUBLAS_STATUS_SUCCESS);
    REQUIRE_EQ(other.cublasSetStream(handle, other.stream), CUBLAS_STATUS_SUCCESS);
    auto* x = reinterpret_cast<float*>(other.allocate(64));  // NOLINT(performance-no-int-to-ptr)
    const auto gemm = [&](int lda, int ldb, int ldc) {
      const float one = 1;
      return other.cublasSgemm(handle, CUBLAS_OP_T, CUBLAS_OP_N, 2, 2, 3, &one, x, lda, x, ldb,
                               &one, x, ldc);
    };
    CHECK_EQ(gemm(3, 3, 2), CUBLAS_STATUS_SUCCESS);
    CHECK_EQ(gemm(2, 3, 2), CUBLAS_STATUS_INVALID_VALUE);
    CHECK_EQ(gemm(3, 2, 2), CUBLAS_STATUS_INVALID_VALUE);
    CHECK_EQ(gemm(3, 3, 1), CUBLAS_STATUS_INVALID_VALUE);
    CHECK_EQ(gemm(3, 3, 15), CUBLAS_STATUS_SUCCESS);
    CHECK_EQ(other.wait(), CUDA_ERROR_ILLEGAL_ADDRESS);
  }

  TEST_CASE("a barrier that only some threads reach is refused") {
    const Other other(2);
    REQUIRE_EQ(other.launch(other.kernel("if (ITEM_ID != 2) BARRIER();"), other.allocate(16)),
               CUDA_SUCCESS);
    CHECK_EQ(other.wait(), CUDA_ERROR_LAUNCH_FAILED);
  }

  TEST_CASE("a write beyond shared memory is refused") {
    const Other other(3);
    REQUIRE_EQ(other.launch(other.kernel("shared[4] = 0;"), other.allocate(16)), CUDA_SUCCESS);
    CHECK_EQ(other.wait(), CUDA_ERROR_ILLEGAL_ADDRESS);
  }

  TEST_CASE("a freed pointer fails queued work, and the back end says so at the next wait") {
    use_device("cuda:4");
    fmat A(3, 3, fill::ones);
    const Other other(4);
    CHECK_EQ(other.cuMemFree(address_of(A)), CUDA_SUCCESS);
    CHECK_EQ(other.cuMemFree(address_of(A)), CUDA_ERROR_INVALID_VALUE);
    CHECK_THROWS_WITH(synchronise(), doctest::Contains("CUDA_ERROR_ILLEGAL_ADDRESS"));
    use_device("cpu");
    CHECK_NOTHROW(synchronise());
    CHECK_THROWS_WITH(A.get_dev_mem(), doctest::Contains("compute it again"));
    CHECK_THROWS_WITH(A.zeros(), doctest::Contains("CUDA_ERROR_ILLEGAL_ADDRESS"));
  }
}
