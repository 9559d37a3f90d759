// Each decomposition and solver, in both precisions, by LAPACK's scaled residuals.
#include "algebra.hpp"

namespace {

template <class T>
void check_cholesky(uword n) {
  const arma::mat a = definite(n);
  const Ruler ruler = ruler_for<T>(a);
  const arma::mat r = widened(chol(in_type<T>(a)));
  const arma::mat l = widened(chol(in_type<T>(a), "lower"));
  CHECK(is_upper(r));
  CHECK(is_upper(l.t()));
  CHECK_LT(ruler.product(r.t(), r, a), threshold);
  CHECK_LT(ruler.product(l, l.t(), a), threshold);
}

template <class T>
void check_lu(fm::SizeMat size) {
  const arma::mat a = general(size);
  fm::Mat<T> L, U, P;
  REQUIRE(lu(L, U, P, in_type<T>(a)));
  const arma::mat l = widened(L);
  CHECK_EQ(L.n_cols, std::min(a.n_rows, a.n_cols));
  CHECK(is_upper(widened(U)));
  CHECK(is_upper(l.t()));
  CHECK(arma::all(arma::abs(arma::vectorise(l)) <= 1));
  CHECK_LT(ruler_for<T>(a).product(widened(P).t() * l, widened(U), a), threshold);
  REQUIRE(lu(L, U, in_type<T>(a)));
  CHECK_LT(ruler_for<T>(a).product(widened(L), widened(U), a), threshold);
}

template <class T>
void check_qr(fm::SizeMat size) {
  const arma::mat a = general(size);
  const Ruler ruler = ruler_for<T>(a);
  for (const bool thin : {false, true}) {
    fm::Mat<T> Q, R;
    REQUIRE((thin ? qr_econ(Q, R, in_type<T>(a)) : qr(Q, R, in_type<T>(a))));
    CHECK_EQ(Q.n_cols, thin ? std::min(a.n_rows, a.n_cols) : a.n_rows);
    CHECK(is_upper(widened(R)));
    CHECK_LT(ruler.orthogonality(widened(Q)), threshold);
    CHECK_LT(ruler.product(widened(Q), widened(R), a), threshold);
  }
}

template <class T>
void check_svd(const arma::mat& a) {
  const fm::SizeMat size(a.n_rows, a.n_cols);
  const Ruler ruler = ruler_for<T>(a);
  const uword k = std::min(a.n_rows, a.n_cols);
  const arma::mat values = widened<T>(svd(in_type<T>(a)));
  CHECK(values.is_sorted("descend"));
  for (const bool thin : {false, true}) {
    fm::Mat<T> U, V;
    fm::Col<T> s;
    REQUIRE((thin ? svd_econ(U, s, V, in_type<T>(a)) : svd(U, s, V, in_type<T>(a))));
    const arma::mat u = widened(U);
    const arma::mat v = widened(V);
    CHECK_EQ(fm::size(U.n_cols, V.n_cols), thin ? fm::size(k, k) : size);
    CHECK_LT(ruler.orthogonality(u), threshold);
    CHECK_LT(ruler.orthogonality(v), threshold);
    CHECK_LT(ruler.scaled(widened<T>(s) - values, norm_1(values)), threshold);
    if (k == 0) continue;
    const arma::mat stretched = u.head_cols(k).eval().each_row() % values.t();
    CHECK_LT(ruler.product(stretched, v.head_cols(k).t(), a), threshold);
  }
}

template <class T>
void check_square_systems(uword n, uword n_sides) {
  const arma::mat a = general(fm::size(n, n));
  const arma::mat b = general(fm::size(n, n_sides), 2);
  const arma::mat s = definite(n);
  const Ruler ruler = ruler_for<T>(a);
  for (const arma::mat& m :
       {a, s, arma::mat(trimatu(s)), arma::mat(trimatl(s)), arma::mat(a + a.t())}) {
    const fm::Mat<T> M = in_type<T>(m);
    const fm::Mat<T> x = solve(M, in_type<T>(b), fm::solve_opts::no_approx);
    CHECK_LT(ruler.solution(m, widened(x), b), threshold);
    CHECK_LT(ruler.solution(m, widened<T>(inv(M)), arma::eye(n, n)), threshold);
    CHECK_EQ(norm_1(widened(M) - m), 0);
  }
}

/// The residual of a tall system is orthogonal to its columns. A wide system is solved, and by a
/// combination of its rows.
template <class T>
void check_least_squares(fm::SizeMat size) {
  const arma::mat a = general(size);
  const arma::mat b = general(fm::size(a.n_rows, 3), 2);
  const Ruler ruler = ruler_for<T>(a);
  const arma::mat x = widened(solve(in_type<T>(a), in_type<T>(b), fm::solve_opts::no_approx));
  REQUIRE_EQ(fm::size(x.n_rows, x.n_cols), fm::size(a.n_cols, 3));
  if (a.is_empty()) {
    CHECK_EQ(norm_1(x), 0);
  } else if (a.n_rows > a.n_cols) {
    CHECK_LT(ruler.scaled(a.t() * (a * x - b), norm_1(a) * norm_1(b)), threshold);
  } else {
    arma::mat q, r;
    arma::qr_econ(q, r, arma::mat(a.t()));
    CHECK_LT(ruler.solution(a, x, b), threshold);
    CHECK_LT(ruler.product(q, q.t() * x, x), threshold);
  }
}

/// Called by itself, since `svd` takes it only for large matrices. Two-norms of its errors are
/// within a few times LAPACK's, far below the usual threshold.
template <class T>
void check_jacobi(const arma::mat& given, uword n_left, double scale = 1) {
  const fm::Mat<T> A = in_type<T>(given * scale);
  const auto array = fm::detail::array_of(A);
  if (fm::detail::is_on_host_side(array.buffer())) return;
  const auto parts = fm::detail::jacobi_singular_values(array, n_left);
  REQUIRE(parts.has_value());
  const auto plain = [](const fm::detail::Leaf<T>& x) {
    const std::vector<T> values = fm::detail::downloaded(x);
    return arma::conv_to<arma::mat>::from(
        arma::Mat<T>(values.data(), x.size.n_rows, x.size.n_cols));
  };
  const arma::mat a = widened(A) / scale;
  const arma::mat u = plain(parts->u);
  const arma::mat v = plain(parts->v);
  const arma::vec s = plain(parts->s) / scale;
  const double limit = 30 * std::numeric_limits<T>::epsilon();
  CHECK(s.is_sorted("descend"));
  CHECK_LT(arma::abs(s - arma::svd(a)).max(), limit * s(0));
  CHECK_LT(arma::norm(u.t() * u - arma::eye(n_left, n_left)), limit);
  CHECK_LT(arma::norm(v.t() * v - arma::eye(a.n_cols, a.n_cols)), limit);
  CHECK_LT(arma::norm(u.head_cols(a.n_cols) * arma::diagmat(s) * v.t() - a), limit * s(0));
}

arma::mat with_values(const arma::vec& values) {
  const fm::SizeMat size(values.n_elem, values.n_elem);
  return arma::orth(general(size)) * arma::diagmat(values) * arma::orth(general(size, 2));
}

}  // namespace

TEST_CASE("the blocked singular values have orthonormal vectors for zeros too") {
  check_jacobi<float>(general(fm::size(21, 3)) * general(fm::size(3, 18), 2), 21);
}

LARGE_TEST_CASE("Jacobi's singular values are right at any condition and scale") {
  check_jacobi<double>(general(fm::size(70, 50)), 50, 0x1p1000);
  check_jacobi<double>(with_values(arma::logspace(0, -18, 20)), 20, 0x1p-960);
  check_jacobi<float>(with_values(arma::floor(arma::linspace(0, 2.9, 20))), 20, 0x1p120);
  check_jacobi<float>(arma::eye(20, 20), 20, 0x1p-120);
}

LARGE_TEST_CASE("a matrix of some hundred columns has its singular vectors on the device") {
  // Orthogonal columns but for a few, which a slow device is soon done with.
  arma::mat a = arma::diagmat(arma::linspace(2, 1, 384));
  a.submat(0, 0, 19, 19) += 4 * general(fm::size(20, 20));
  const fm::fmat A = in_type<float>(a);
  fm::fmat U, V;
  fm::fvec s;
  const uword before = fm::stats().bytes_downloaded;
  REQUIRE(svd(U, s, V, A));
  CHECK_LT(fm::stats().bytes_downloaded - before, A.n_elem);
  const arma::mat stretched = widened(U) * arma::diagmat(widened<float>(s));
  CHECK_LT(ruler_for<float>(a).product(stretched, widened(V).t(), a), 1);
}

TEST_CASE("the blocked decompositions are right across a panel's edge") {
  check_cholesky<float>(130);
  check_lu<float>(fm::size(131, 130));
  check_least_squares<float>(fm::size(67, 65));
}

TEST_CASE("the blocked QR decomposition of a tall matrix takes columns of any size, or of none") {
  arma::mat a = general(fm::size(1030, 6));
  a.col(0) *= 0x1p100;
  a.col(1).zeros();
  a.col(3) = a.col(2);
  a.col(4) *= 0x1p-100;
  fm::fmat Q;
  fm::fmat R;
  REQUIRE(qr_econ(Q, R, in_type<float>(a)));
  const arma::mat q = widened(Q);
  CHECK(is_upper(widened(R)));
  CHECK_LT(arma::abs(q.t() * q - arma::eye(6, 6)).max(), 1e-5);
  CHECK(arma::all(arma::max(arma::abs(q * widened(R) - a)) <= 1e-5 * arma::max(arma::abs(a))));
}

LARGE_TEST_CASE("the blocked forms are right for several tall panels, and a long triangle") {
  check_least_squares<float>(fm::size(2100, 70));
  check_least_squares<double>(fm::size(1500, 37));
  check_square_systems<float>(530, 3);
}

TEST_SUITE("large") {
  TEST_CASE_TEMPLATE("square decompositions and solvers have small residuals", T, float, double) {
    for (const uword n : orders) {
      INFO("n is ", n);
      check_cholesky<T>(n);
      check_lu<T>(fm::size(n, n));
      check_square_systems<T>(n, n % 2 == 0 ? 5 : 1);
    }
  }

  TEST_CASE_TEMPLATE("tall and wide decompositions have small residuals", T, float, double) {
    for (const fm::SizeMat size : rectangles) {
      INFO("A is ", size);
      check_lu<T>(size);
      check_qr<T>(size);
      check_svd<T>(general(size));
      check_least_squares<T>(size);
    }
  }

  // cuSOLVER's faster way changes a matrix that is nearly singular.
  TEST_CASE_TEMPLATE("singular vectors are right at every condition", T, float, double) {
    const arma::mat u = arma::orth(general(fm::size(150, 130)));
    const arma::mat v = arma::orth(general(fm::size(130, 130), 2));
    for (const double digits : {0, 1, 2, 3, 4, 5, 7, 9, 11, 12, 13, 14, 17}) {
      INFO("the condition number has ", digits, " digits");
      const arma::mat a = u * arma::diagmat(arma::logspace(0, -digits, 130)) * v.t();
      check_svd<T>(widened(in_type<T>(a)));
    }
    CHECK(fm::Col<T>(svd(fm::Mat<T>(130, 130, fm::fill::zeros))).is_zero());
  }

  TEST_CASE_TEMPLATE("eigenvectors have small residuals", T, float, double) {
    for (const uword n : orders) {
      INFO("n is ", n);
      const arma::mat a = arma::symmatu(general(fm::size(n, n)));
      const Ruler ruler = ruler_for<T>(a);
      const arma::mat values = widened<T>(eig_sym(in_type<T>(a)));
      CHECK(values.is_sorted());
      fm::Col<T> w;
      fm::Mat<T> V;
      REQUIRE(eig_sym(w, V, in_type<T>(a), n % 2 == 0 ? "std" : "dc"));
      const arma::mat v = widened(V);
      CHECK_LT(ruler.orthogonality(v), threshold);
      CHECK_LT(ruler.scaled(widened<T>(w) - values, norm_1(values)), threshold);
      CHECK_LT(ruler.product(v.each_row() % widened<T>(w).t(), v.t(), a), threshold);
    }
  }

  TEST_CASE_TEMPLATE("an ill-conditioned triangle still has a small residual", T, float, double) {
    const arma::mat a = arma::trimatu(general(fm::size(70, 70))) + arma::eye(70, 70) * 0.375;
    const arma::mat b = widened(in_type<T>(a * arma::ones(70, 2)));
    const fm::Mat<T> x = solve(in_type<T>(a), in_type<T>(b), fm::solve_opts::fast);
    CHECK_LT(rcond(in_type<T>(a)), 1e-7);
    CHECK_LT(ruler_for<T>(a).solution(a, widened(x), b), threshold);
  }

  TEST_CASE_TEMPLATE("the scale of a matrix does not change its solution", T, float, double) {
    const arma::mat a = general(fm::size(33, 33));
    const arma::mat b = general(fm::size(33, 1), 2);
    for (const int sign : {-1, 1}) {
      const double scale = std::ldexp(1, sign * (std::numeric_limits<T>::max_exponent - 20));
      const fm::Mat<T> A = in_type<T>(a * scale);
      const fm::Mat<T> x = solve(A, in_type<T>(b * scale), fm::solve_opts::no_approx);
      CHECK_LT(ruler_for<T>(a).solution(a, widened(x), b), threshold);
      CHECK_EQ(rcond(A) / rcond(in_type<T>(a)), doctest::Approx(1).epsilon(1e-3));
    }
  }

  TEST_CASE_TEMPLATE("the exponential of a rotation's generator is the rotation", T, float,
                     double) {
    for (const double angle : {0.25, 3.0, 100.0}) {
      const arma::mat a{{0, -angle}, {angle, 0}};
      const arma::mat turn{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
      CHECK_LT(ruler_for<T>(a).scaled(widened(expmat(in_type<T>(a))) - turn, 1 + angle), threshold);
    }
  }
}
