// The element-wise functions that are more than one row of the table, or take several operands.
#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> functions() {
  return {
    PORT(Z = trunc_exp(A * 30); B = trunc_log(A)),
    PORT(Z = sinc(A)),
    PORT(Z = hypot(A, B); A = atan2(A, B)),
    PORT(Z = pow(A, B)),
    PORT(Z = pow(A.each_row(), r)),
    PORT(Z = normpdf(A); B = normpdf(A, E(1), E(2))),
    PORT(Z = normcdf(A); B = normcdf(A, E(1), E(2))),
    PORT(Z = log_normpdf(A, B, Mat<E>(abs(Z) + 1))),
    PORT(s = normpdf(E(1)) + normcdf(E(1), E(2), E(3)) + trunc_log(E(0)) + sinc(E(0.5)) + sign(E(-2))),
    PORT(A = {1, -2}; s = normcdf(A(0), A(1), A(0)) + sign(A(1)) + trunc_exp(A(0))),
    PORT(U = (A > 1) && (B < 1)),
    PORT(U = (A > 1) || (B < 1)),
    PORT(Z = real(A); B = conj(A); A = imag(A)),
    PORT(A.replace(datum::nan, -2); Z = arg(A)),
  };
}
// clang-format on

}  // namespace

TEST_CASE("compound functions agree with Armadillo") {
  check_ports(functions<float>(), {fm::size(0, 3), fm::size(33, 17)}, Values::awkward,
              {64, 2, false});
}

TEST_CASE("two-operand min and max agree with Armadillo") {
  check_ports<float>({ PORT(Z = min(A, B); A = max(A, B)), PORT(Z = max(A, v)) },
                     {fm::size(33, 17), fm::size(9, 1)}, Values::awkward, same_value);
}

TEST_CASE("eps, cbrt and replace have their defined values") {
  const fm::fvec x{1, -8, 0};
  check_values<float>(eps(x), {0x1p-23F, 0x1p-20F, 0x1p-149F});
  check_values<float>(cbrt(x), {1, -2, 0}, {2, 0, false});
  check_values<float>(replace(x, 0, 5), {1, -8, 5});
}
