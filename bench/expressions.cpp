// The benchmark's rows for fusemat or, from the same text, for Armadillo.
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "libraries.hpp"

#ifdef WITH_ARMADILLO
#include <armadillo>
using namespace arma;
namespace {
constexpr char library[] = "armadillo";
void synchronise() {}
void empty_pool() {}
}  // namespace
#else
#include <fusemat/core.hpp>
using namespace fusemat;

namespace {
constexpr char library[] = "fusemat";

/// Idle buffers would hide what a row needs. They make way for one of another size.
void empty_pool() {
  const Col<u8> untouched((stats().bytes_peak - stats().bytes_in_use) / 100 * 97, fill::none);
}
}  // namespace
#endif

namespace {

using Matrix = Mat<Real>;

/// By an upload, so that the first kernels that a profiler sees are the row's.
template <class T = Real>
Mat<T> operand(int k, uword rows, uword cols, double scale = 1, double shift = 0) {
  const std::vector<T> values = operand_values<T>(k, rows, cols, scale, shift);
  return Mat<T>(values.data(), rows, cols);
}

Matrix scattered(uword n) {
  const std::vector<Real> values = scattered_values(n * n);
  return {values.data(), n, n};
}

class Rows {
 public:
  explicit Rows(uword rows, Squares shared = nullptr) : n(rows), shared_(std::move(shared)) {}

  void run(const std::string& name, const Use& use) {
    name_ = name;
    use_ = use;
    if (with_terms(name, [&](auto terms) { add(terms); })) return;
    if (multiplies() || solves() || transfers() || distributes() || takes_slices()) return;
    const std::size_t digit = name.find_first_of("01");
    if (digit != std::string::npos && name != "expr1") {
      return along(name.substr(0, digit), name[digit] == '1', name.substr(digit + 1));
    }
    if (name == "chain") {
      const Matrix A = operand(0, n, n / 2), B = operand(1, n / 2, n / 4);
      const Matrix C = operand(2, n / 4, n / 8), D = operand(3, n / 8, n / 16);
      return time({}, [&] { Z = A * B * C * D; });
    }
    if (name == "relu" || name == "sigmoid" || name == "swish" || name == "gelu") {
      return activation(operand(0, n, n, 1, -0.9));
    }
    compound(x(0), x(1), x(2), x(3));
  }

  const Matrix& x(int k) {
#ifdef WITH_ARMADILLO
    return squares_.try_emplace(k, const_cast<Real*>(shared_(k)), n, n, false, true).first->second;
#else
    if (squares_.count(k) == 0) squares_[k] = operand(k, n, n);
    return squares_[k];
#endif
  }

 private:
  static Streams from(int n_inputs) { return {n_inputs, true}; }
  static Streams reducing(int n_inputs) { return {n_inputs, false}; }

  /// A row that memory does not bound has no streams.
  void time(Streams streams, const Job& job) {
    empty_pool();
    synchronise();
    const auto finished = [&] {
      job();
      synchronise();
    };
    use_({library, finished, [&] { return Z.n_elem; },
          [&](std::size_t i) { return std::as_const(Z)(i); }, streams});
    Z.reset();
  }

  template <int... K>
  void add(std::integer_sequence<int, K...> /*all*/) {
    const Matrix* X[] = {&x(K)...};
    time(from(sizeof...(K)), [&] { Z = (... + *X[K]); });
  }

  void activation(const Matrix& X) {
    if (name_ == "relu") return time(from(1), [&] { Z = X % (X > 0); });
    if (name_ == "sigmoid") return time(from(1), [&] { Z = 1 / (1 + exp(-X)); });
    if (name_ == "swish") return time(from(1), [&] { Z = X / (1 + exp(-beta * X)); });
    time(from(1), [&] { Z = (X / 2) % (1 + tanh(root_two_over_pi * (X + alpha * pow(X, 3)))); });
  }

  void compound(const Matrix& X, const Matrix& Y, const Matrix& W, const Matrix& V) {
    const auto centre = [&](const Matrix& A) { return A.submat(n / 4, n / 4, size(n / 2, n / 2)); };
    if (name_ == "addsub2") return time(from(2), [&] { Z = centre(X) + centre(Y); });
    if (name_ == "addsub4")
      return time(from(4), [&] { Z = centre(X) + centre(Y) + centre(W) + centre(V); });
    if (name_ == "expr1") return time(from(2), [&] { Z = 2 * (X.t() + Y) + 2 * (X + Y.t()); });
    if (name_ == "expr2")
      return time(from(4), [&] { Z = factor * X + (Y + W).t() + log(pow(V, 2)); });
    if (name_ == "expr3") {
      const Mat<s32> whole = operand<s32>(1, n, n, 10);
      return time(from(3),
                  [&] { Z = 1 / (X % conv_to<Matrix>::from(whole) + log(log(X + 2) % W)); });
    }
    if (name_ == "diagsum") {
      return time({}, [&] { Z = (X.diag(-1) + X.diag(1)) % (Y.diag(-1) + Y.diag(1)); });
    }
    if (name_ == "accu") {
      Real total = 0;
      return use_({library, [&] { total = accu(X % Y); }, [] { return 1; },
                   [&](std::size_t /*i*/) { return total; }, reducing(2)});
    }
    // These three are in no catalogue of the R package.
    if (name_ == "roots") return time(from(2), [&] { Z = sqrt(pow(X, 2) + pow(Y, 2)) * 2; });
    if (name_ == "mixed") return time(from(3), [&] { Z = X % Y - W / 3 + 0.5F; });
    if (name_ == "masked") return time(from(3), [&] { Z = max(X, Y) % exp(-W); });
    throw std::invalid_argument("no row is called " + name_);
  }

  // These five return whether the row was theirs.

  bool multiplies() {
    if (name_ == "product" || name_ == "gram" || name_ == "matvec") {
      const Matrix &X = x(0), &Y = x(1), v = operand(1, n, 1);
      if (name_ == "product") time({}, [&] { Z = X * Y; });
      if (name_ == "gram") time({}, [&] { Z = X.t() * X; });
      if (name_ == "matvec") time(reducing(1), [&] { Z = X * v; });
      return true;
    }
    if (name_ != "product_bf16") return false;
#ifndef WITH_ARMADILLO
    const Mat<bf16> A = operand<float>(0, n, n), B = operand<float>(1, n, n);
    Mat<bf16> C;
    use_({library, [&] { C = A * B, synchronise(); }, [&] { return C.n_elem; },
          [&](std::size_t i) { return static_cast<float>(std::as_const(C)(i)); }});
#endif
    return true;
  }

  bool solves() {
    const std::set<std::string> names{"chol", "solve", "inv", "eig_sym", "svd"};
    if (names.count(name_) == 0) return false;
    // Both are well conditioned, and only the second is symmetric.
    const Matrix A = scattered(n) + Real(n) * eye<Matrix>(n, n);
    const Matrix S = A + A.t();
    const Matrix b = operand(1, n, 1);
    Matrix U, V;
    Col<Real> values;
    if (name_ == "chol") time({}, [&] { Z = chol(S); });
    if (name_ == "solve") time({}, [&] { Z = solve(A, b); });
    if (name_ == "inv") time({}, [&] { Z = inv(A); });
    if (name_ == "eig_sym") time({}, [&] { eig_sym(values, V, S), Z = values; });
    if (name_ == "svd") time({}, [&] { svd(U, values, V, A), Z = values; });
    return true;
  }

  /// Between the device and the program's own memory, which is not pinned.
  bool transfers() {
    if (name_ != "upload" && name_ != "download") return false;
#ifndef WITH_ARMADILLO
    std::vector<Real> host = operand_values(0, n, n);
    if (name_ == "upload")
      return time({}, [&] { Z = Matrix(std::as_const(host).data(), n, n); }), true;
    const Matrix& X = x(1);
    use_({library, [&] { X.copy_to(host.data()); }, [&] { return host.size(); },
          [&](std::size_t i) { return host[i]; }});
#endif
    return true;
  }

  bool distributes() {
    if (name_ != "normal_cdf" && name_ != "normal_quantile" && name_ != "gamma_cdf") return false;
#ifndef WITH_ARMADILLO
    const Matrix P = operand(0, n, n, 0.98, -0.48), X = operand(0, n, n, 8, -3.9);
    if (name_ == "normal_cdf") time({}, [&] { Z = normal_cdf(X, 4, 1); });
    if (name_ == "normal_quantile") time({}, [&] { Z = normal_quantile(P, 4, 1); });
    if (name_ == "gamma_cdf") time({}, [&] { Z = gamma_cdf(X, 2.5, 1); });
#endif
    return true;
  }

  /// Well-conditioned square slices, with about as many elements in all as the other rows have.
  bool takes_slices() {
    const std::size_t of = name_.find("_of_");
    if (of == std::string::npos && name_ != "permute") return false;
#ifndef WITH_ARMADILLO
    const uword side = of == std::string::npos ? 32 : std::stoul(name_.substr(of + 4));
    const uword count = n * n / (side * side);
    std::vector<Real> values = operand_values(0, side, side * count);
    for (uword col = 0; col < side * count; ++col) values[col * side + col % side] += Real(side);
    const Cube<Real> A(std::as_const(values).data(), side, side, count);
    const Matrix b(side, 1, fill::ones);
    Cube<Real> C;
    const auto time_cube = [&](const Job& job) {
      use_({library, [&] { job(), synchronise(); }, [&] { return C.n_elem; },
            [&](std::size_t i) { return std::as_const(C)(i); }});
    };
    const std::string function = name_.substr(0, of);
    if (function == "permute") time_cube([&] { C = permute(A, 2, 0, 1); });
    if (function == "products") time_cube([&] { C = cubemul(A, A); });
    if (function == "systems") time_cube([&] { C = solve(A, b); });
    if (function == "inverses") time_cube([&] { C = inv(A); });
#endif
    return true;
  }

  /// The rows named like `sum0_tall`: a function, a dimension and a shape.
  void along(const std::string& function, uword dim, const std::string& shape) {
    const bool orders = function == "sort" || function == "cumsum";
    Matrix own = orders ? scattered(ordered_side(n)) : shape.empty() ? Matrix() : x(0);
    if (shape == "_vector") own.reshape(own.n_elem, 1);
    if (shape == "_tall") own.reshape(own.n_elem / 16, 16);
    if (shape == "_wide") own.reshape(16, own.n_elem / 16);
    const Matrix& X = own.is_empty() ? x(0) : own;
    const Matrix& Y = x(1);
    if (function == "sort") return time({}, [&] { Z = sort(X, "ascend", dim); });
    if (function == "cumsum") return time({}, [&] { Z = cumsum(X, dim); });
    if (function == "sum") return time(reducing(1), [&] { Z = sum(X, dim); });
    if (function == "max") return time(reducing(1), [&] { Z = max(X, dim); });
    if (function == "var") return time(reducing(1), [&] { Z = var(X, 0, dim); });
    if (function == "dots") return time(reducing(2), [&] { Z = sum(X % Y, dim); });
    if (function == "exps") return time(reducing(1), [&] { Z = sum(exp(X), dim); });
    throw std::invalid_argument("no row is called " + name_);
  }

  uword n;
  Matrix Z;
  std::string name_;
  std::map<int, Matrix> squares_;
  Squares shared_;
  Use use_;
};

}  // namespace

#ifdef WITH_ARMADILLO
Library armadillo_rows(std::size_t n, const Squares& squares) {
  return library_of(std::make_shared<Rows>(n, squares));
}
#else
Library fusemat_rows(std::size_t n, Squares& squares) {
  const auto rows = std::make_shared<Rows>(n);
  squares = [rows](int k) { return static_cast<const Real*>(rows->x(k).get_dev_mem().handle); };
  return library_of(rows);
}
#endif
