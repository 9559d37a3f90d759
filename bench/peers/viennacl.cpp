// The benchmark's rows in ViennaCL, on OpenCL. It has no comparisons, no mixed types, and adds a
// scalar only as a matrix.
#define VIENNACL_WITH_OPENCL
#define CL_TARGET_OPENCL_VERSION 120
#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>
#include <viennacl/linalg/inner_prod.hpp>
#include <viennacl/linalg/prod.hpp>
#include <viennacl/linalg/sum.hpp>
#include <viennacl/matrix.hpp>
#include <viennacl/matrix_proxy.hpp>

#include "../libraries.hpp"
#include "opencl.hpp"

namespace {

using namespace viennacl::linalg;
using Matrix = viennacl::matrix<Real, viennacl::column_major>;
using Vector = viennacl::vector<Real>;
using std::size_t;

Matrix operand(int k, size_t rows, size_t cols, double scale = 1, double shift = 0) {
  Matrix x(rows, cols);
  const std::vector<Real> values = first_columns(k, rows, scale, shift);
  std::vector<Real> padded(x.internal_size());
  for (size_t col = 0; col < cols; ++col) {
    std::copy_n(&values[col % period * rows], rows, &padded[col * x.internal_size1()]);
  }
  viennacl::fast_copy(padded.data(), padded.data() + padded.size(), x);
  return x;
}

class Rows {
 public:
  Rows(size_t rows, Squares shared) : n(rows), shared_(std::move(shared)) {}

  void run(const std::string& name, const Use& use) {
    name_ = name;
    use_ = use;
    if (with_terms(name, [&](auto terms) { add(terms.size()); })) return;
    if (name == "chain") {
      const Matrix A = operand(0, n, n / 2), B = operand(1, n / 2, n / 4);
      const Matrix C = operand(2, n / 4, n / 8), D = operand(3, n / 8, n / 16);
      return time(n, n / 16, [&](Matrix& Z) { Z = prod(A, Matrix(prod(B, Matrix(prod(C, D))))); });
    }
    if (name == "relu" || name == "sigmoid" || name == "swish" || name == "gelu") {
      return activation(operand(0, n, n, 1, -0.9), operand(0, n, n, 0, 1));
    }
    compound(x(0), x(1), x(2), x(3));
    reduction(x(0), x(1));
  }

 private:
  /// A processor reads the shared operand where it is, and any other device gets a copy.
  Matrix& x(int k) {
    if (squares_.count(k) == 0) {
      const viennacl::ocl::context& context = viennacl::ocl::current_context();
      const bool is_host = is_of_type(context.current_device().id(), CL_DEVICE_TYPE_CPU);
      cl_int status = CL_SUCCESS;
      cl_mem memory =
          clCreateBuffer(context.handle().get(),
                         CL_MEM_READ_ONLY | (is_host ? CL_MEM_USE_HOST_PTR : CL_MEM_COPY_HOST_PTR),
                         n * n * sizeof(Real), const_cast<Real*>(shared_(k)), &status);
      require(status);
      squares_.try_emplace(k, memory, n, n);
      clReleaseMemObject(memory);
    }
    return squares_.at(k);
  }

  void time(size_t rows, size_t cols, const std::function<void(Matrix&)>& work) const {
    Matrix Z(rows, cols);
    viennacl::backend::finish();  // or clearing it would count against another library's first call
    const auto job = [&] {
      work(Z);
      viennacl::backend::finish();
    };
    use_({"viennacl", job, [&] { return rows * cols; },
          [&](size_t i) { return static_cast<Real>(Z(i % rows, i / rows)); }});
  }

  void time(size_t length, const std::function<void(Vector&)>& work) const {
    Vector z(length);
    const auto job = [&] {
      work(z);
      viennacl::backend::finish();
    };
    use_({"viennacl", job, [&] { return length; },
          [&](size_t i) { return static_cast<Real>(z[i]); }});
  }

  /// Two terms for each of its kernels.
  void add(size_t count) {
    const int n_terms = static_cast<int>(count);
    for (int k = 0; k < n_terms; ++k) x(k);
    time(n, n, [&](Matrix& Z) {
      Z = x(0) + x(1);
      for (int k = 2; k + 1 < n_terms; k += 2) Z += x(k) + x(k + 1);
      if (n_terms % 2 == 1) Z += x(n_terms - 1);
    });
  }

  /// Step by step in the result, so that there are no temporaries.
  void activation(const Matrix& X, const Matrix& ones) const {
    time(n, n, [&](Matrix& Z) {
      if (name_ == "relu") {
        Z = element_fabs(X);
        Z = Real{0.5} * Z + Real{0.5} * X;
      } else if (name_ == "gelu") {
        Z = element_prod(X, X);
        Z = element_prod(Z, X);
        Z = root_two_over_pi * X + (root_two_over_pi * alpha) * Z;
        Z = element_tanh(Z);
        Z = Real{0.5} * Z + Real{0.5} * ones;
        Z = element_prod(X, Z);
      } else {
        Z = (name_ == "swish" ? -beta : -1) * X;
        Z = element_exp(Z);
        Z += ones;
        Z = element_div(name_ == "swish" ? X : ones, Z);
      }
    });
  }

  void compound(Matrix& X, Matrix& Y, Matrix& W, Matrix& V) const {
    const viennacl::range middle(n / 4, n / 4 + n / 2);
    const auto centre = [&](Matrix& A) { return viennacl::project(A, middle, middle); };
    if (name_ == "addsub2" || name_ == "addsub4") {
      time(n / 2, n / 2, [&](Matrix& Z) {
        Z = centre(X) + centre(Y);
        if (name_ == "addsub4") Z += centre(W) + centre(V);
      });
    }
    if (name_ == "expr1" || name_ == "expr2") {
      Matrix sum(n, n);
      time(n, n, [&](Matrix& Z) {
        if (name_ == "expr1") {
          sum = Real{2} * X + Real{2} * Y;
          Z = trans(sum);
          Z += sum;
          return;
        }
        sum = Y + W;
        Z = trans(sum);
        sum = element_prod(V, V);
        sum = element_log(sum);
        Z += factor * X + sum;
      });
    }
    if (name_ == "diagsum") {
      const auto beside = [](const Matrix& A) {
        return Vector(Vector(viennacl::diag(A, -1)) + Vector(viennacl::diag(A, 1)));
      };
      time(n - 1, [&](Vector& z) { z = element_prod(beside(X), beside(Y)); });
    }
  }

  void reduction(Matrix& X, Matrix& Y) const {
    const auto flat = [](Matrix& A) {
      return viennacl::vector_base<Real>(A.handle(), A.size1() * A.size2(), 0, 1);
    };
    if (name_ == "accu")
      time(1, [&](Vector& z) { z[0] = viennacl::scalar<Real>(inner_prod(flat(X), flat(Y))); });
    if (name_ == "sum0") time(n, [&](Vector& z) { z = column_sum(X); });
    if (name_ == "sum1") time(n, [&](Vector& z) { z = row_sum(X); });
  }

  size_t n;
  std::string name_;
  std::map<int, Matrix> squares_;
  Squares shared_;
  Use use_;
};

}  // namespace

Library viennacl_rows(std::size_t n, const Squares& squares) {
  viennacl::ocl::setup_context(0, viennacl::ocl::device(best_opencl_device()));
  return library_of(std::make_shared<Rows>(n, squares));
}
