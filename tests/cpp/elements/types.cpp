// The element types that the other tables leave out, and the promotion of mixed types.
#include <type_traits>

#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> typed_cases() {
  return {
    PORT(Z = (A % B + A.t().eval().t() - 3) / B),
    PORT(Z = sum(A); B = sum(A, 1)),
    PORT(s = A.max()),
    PORT(U = A > B),
    PORT(Z.rows(i) = repmat(r, i.n_elem, 1)),
    PORT(Z = Mat<E>("1 2; 100 4"); A = {1, 2}; A(1) += 100),
  };
}
// clang-format on

template <class A, class B>
constexpr bool promotes_alike() {
  using Own = typename decltype(fm::Mat<A>() + fm::Mat<B>())::elem_type;
  using Theirs = arma::is_promotable<A, B>;  // which leaves out a few pairs
  return !Theirs::value || std::is_same_v<Own, typename Theirs::result>;
}

template <class A, class... B>
constexpr bool promotes_all() {
  return (promotes_alike<A, B>() && ...);
}

template <class... T>
constexpr bool all_pairs_promote() {
  return (promotes_all<T, T...>() && ...);
}

}  // namespace

TEST_CASE("every pair of element types promotes as in Armadillo") {
  CHECK(
      all_pairs_promote<fm::u8, fm::s8, fm::u16, fm::s16, u32, s32, uword, sword, float, double>());
}

TEST_CASE("8-bit integers agree with Armadillo") {
  check_ports(typed_cases<fm::u8>(), port_shapes);
}

LARGE_TEST_CASE("16-bit integers and doubles agree with Armadillo") {
  const Shapes shapes{fm::size(9, 9), fm::size(521, 300)};
  check_ports(typed_cases<fm::s16>(), shapes);
  check_ports(typed_cases<double>(), shapes, Values::whole, same_value);
}

TEST_CASE("narrow integers convert and multiply") {
  const fm::Mat<fm::s8> A{{100, -3}, {7, 2}};
  check_values<fm::s8>(
      A * A, {static_cast<fm::s8>(9979), static_cast<fm::s8>(714), static_cast<fm::s8>(-306), -17});
  check_values<fm::u8>(fm::conv_to<fm::uchar_mat>::from(fm::fvec{-1, 3.9F, 255}), {0, 3, 255});
  CHECK_THROWS_AS(fm::uchar_mat("256"), std::invalid_argument);
}
