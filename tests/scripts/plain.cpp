// A program with nothing but the library, built by the documented command and also for ARM.
#include <cmath>
#include <cstdio>
#include <fusemat.hpp>

using namespace fusemat;

template <class T>
int count_wrong(double tolerance) {
  const Mat<T> X(67, 35, fill::randn);
  const Mat<T> Y(35, 67, fill::randu);
  const Mat<T> Z = tanh(X) % exp(Y.t()) + log(sqrt(Y.t() + 1)) % (X > 0) + pow(Y.t(), T(2.5));
  const Mat<T> unfused = X % X - X % X;
  int wrong = accu(unfused != 0) > 0 ? 1 : 0;
  double sum = 0;
  for (uword row = 0; row < Z.n_rows; ++row) {
    for (uword col = 0; col < Z.n_cols; ++col) {
      const double x = X(row, col);
      const double y = Y(col, row);
      const double want =
          std::tanh(x) * std::exp(y) + (x > 0 ? std::log(y + 1) / 2 : 0) + std::pow(y, 2.5);
      if (!(std::fabs(Z(row, col) - want) < tolerance)) ++wrong;
      sum += want;
    }
  }
  return wrong + (std::fabs(accu(Z) / sum - 1) < tolerance ? 0 : 1);
}

int main() {
  const int wrong = count_wrong<float>(1e-5) + count_wrong<double>(1e-14);
  std::printf("%d wrong values on %s (%s)\n", wrong, device().id, device().kernels);
  return wrong > 0 ? 1 : 0;
}
