// Times products and decompositions in turns with Armadillo on the same BLAS. In OpenCL's GPU shape
// it times the product in turns with a bare CLBlast call instead.
//
// Usage: algebra ROWS [JOB...]
#define ARMA_DONT_USE_WRAPPER
#define CL_TARGET_OPENCL_VERSION 120
#include <clblast_c.h>

#include <armadillo>
#include <cstdio>
#include <exception>
#include <fusemat/core.hpp>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "timing.hpp"

namespace {

namespace fm = fusemat;

template <class Matrix, class Vector>
struct Problem {
  Matrix A, B, S;
  std::vector<Matrix> links;
  Vector b;
  Matrix Z = {}, U = {}, V = {};
  Vector values = {};
};

template <class T>
void print_row(const char* name, const char* peer, const Job& ours, const Job& theirs) {
  ours();
  theirs();
  const std::vector<Timing> times = time_in_turns({ours, theirs}, 6, 101);
  std::printf("%-8s %-7s %-8s %10.1f  %-9s %10.1f %6.2f\n", fm::device().backend,
              sizeof(T) == sizeof(float) ? "float" : "double", name, times[0].median, peer,
              times[1].median, times[0].median / times[1].median);
  std::fflush(stdout);
}

template <class T>
void require_same(const char* name, const arma::Mat<T>& got, const arma::Mat<T>& expected) {
  if (arma::norm(got - expected, "fro") <= 1e-2 * arma::norm(expected, "fro")) return;
  throw std::runtime_error(std::string("the results of ") + name + " differ");
}

template <class T>
void against_armadillo(fm::uword n, const std::set<std::string>& only) {
  const auto random = [](fm::uword rows, fm::uword cols) {
    return arma::Mat<T>(rows, cols, arma::fill::randn);
  };
  Problem<arma::Mat<T>, arma::Col<T>> host{random(n, n), random(n, n), {}, {}, random(n, 1)};
  host.S = host.A.t() * host.A + n * arma::eye<arma::Mat<T>>(n, n);
  for (fm::uword rows = n; host.links.size() < 4; rows /= 2)
    host.links.push_back(random(rows, rows / 2));
  Problem<fm::Mat<T>, fm::Col<T>> own{
      host.A, host.B, host.S, {host.links.begin(), host.links.end()}, host.b};

  const auto row = [&](const char* name, auto work) {
    if (!only.empty() && only.count(name) == 0) return;
    const Job ours = [&] {
      work(own);
      fm::synchronise();
    };
    print_row<T>(name, "Armadillo", ours, [&] { work(host); });
    require_same<T>(name, own.Z, host.Z);
  };
  row("product", [](auto& p) { p.Z = p.A * p.B; });
  row("gram", [](auto& p) { p.Z = p.A.t() * p.A; });
  row("chain", [](auto& p) { p.Z = p.links[0] * p.links[1] * p.links[2] * p.links[3]; });
  row("chol", [](auto& p) { p.Z = chol(p.S); });
  row("solve", [](auto& p) { p.Z = solve(p.A, p.b); });
  row("inv", [](auto& p) { p.Z = inv(p.A); });
  row("eig_sym", [](auto& p) {
    eig_sym(p.values, p.V, p.S);
    p.Z = p.values;
  });
  row("svd", [](auto& p) {
    svd(p.U, p.values, p.V, p.A);
    p.Z = p.values;
  });
}

void against_clblast(fm::uword n) {
  const fm::fmat A(n, n, fm::fill::randu);
  const fm::fmat B(n, n, fm::fill::randu);
  const fm::fmat bare(n, n);
  fm::fmat Z;
  const auto memory = [](const fm::fmat& x) { return static_cast<cl_mem>(x.get_dev_mem().handle); };
  cl_mem a = memory(A), b = memory(B), c = memory(bare);
  cl_context context = nullptr;
  cl_device_id device = nullptr;
  clGetMemObjectInfo(a, CL_MEM_CONTEXT, sizeof(void*), &context, nullptr);
  clGetContextInfo(context, CL_CONTEXT_DEVICES, sizeof(void*), &device, nullptr);
  cl_command_queue queue = clCreateCommandQueue(context, device, 0, nullptr);
  const Job ours = [&] {
    Z = A * B;
    fm::synchronise();
  };
  const Job theirs = [&] {
    CLBlastSgemm(CLBlastLayoutColMajor, CLBlastTransposeNo, CLBlastTransposeNo, n, n, n, 1, a, 0, n,
                 b, 0, n, 0, c, 0, n, &queue, nullptr);
    clFinish(queue);
  };
  print_row<float>("product", "CLBlast", ours, theirs);
  require_same<float>("product", Z, bare);
  clReleaseCommandQueue(queue);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw std::invalid_argument("usage: algebra ROWS [JOB...]");
    const std::set<std::string> only(argv + 2, argv + argc);
    const fm::uword n = std::stoull(argv[1]);
    const fm::DeviceInfo device = fm::device();
    std::printf("\n%llu rows on %s (%s)\n%-8s %-7s %-8s %10s  %-9s %10s %6s\n", n, device.name,
                device.kernels, "device", "type", "job", "ms", "peer", "peer_ms", "ratio");
    if (device.backend == std::string("opencl") && device.kernels == std::string("gpu shape")) {
      against_clblast(n);
    } else {
      against_armadillo<float>(n, only);
      if (device.has_double) against_armadillo<double>(n, only);
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
