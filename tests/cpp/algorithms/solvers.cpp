// The solvers' public forms against Armadillo's: values, shapes, options and failures.
#include "algebra.hpp"
#include "ported.hpp"

namespace {

constexpr Tolerance near{1e6, 1e5, false};

/// `A` is the matrix, and `B` has its size.
Variables<Theirs, double> around(const arma::mat& a) {
  const fm::SizeMat size(a.n_rows, a.n_cols);
  auto variables = sample_variables<double>(size, Values::whole);
  variables.A = a;
  variables.B = general(size, 2);
  return variables;
}

/// Gives how many times a row ran to its end.
uword check_on(const Ports<double>& rows, const std::vector<arma::mat>& matrices,
               Tolerance tolerance = near) {
  const Warnings quiet;
  uword n_done = 0;
  for (std::size_t i = 0; i < matrices.size(); ++i) {
    INFO("matrix ", i);
    for (const Port<double>& row : rows)
      n_done += check_port(row, around(matrices[i]), tolerance) == "done";
  }
  return n_done;
}

/// Its last column is 0 and its first two are the same, so every way of elimination meets a 0.
arma::mat deficient(uword rows, uword cols) {
  arma::mat a = general(fm::size(rows, cols));
  a.col(cols - 1).zeros();
  a.row(rows - 1).zeros();
  a.col(1) = a.col(0);
  return a;
}

const std::vector<arma::mat> regular{general(fm::size(9, 9)), definite(9),
                                     trimatu(definite(9)),    trimatl(definite(9)),
                                     diagmat(definite(9)),    arma::mat{-4.0}};
const std::vector<arma::mat> oblong{general(fm::size(14, 5)), general(fm::size(5, 14)),
                                    general(fm::size(1, 6)), general(fm::size(6, 1))};
const std::vector<arma::mat> singular{deficient(9, 9), deficient(14, 5), deficient(5, 14),
                                      arma::zeros(4, 4)};
const std::vector<arma::mat> empty{arma::mat(), arma::mat(0, 3), arma::mat(3, 0)};

const Ports<double> solving{
    PORT(Z = solve(A, B)),
    PORT(s = accu(solve(A + A, v))),
    PORT(s = solve(Z, A, B, solve_opts::no_approx)),
    PORT(Z = solve(A, B, solve_opts::no_approx + solve_opts::no_sympd + solve_opts::no_trimat)),
    PORT(Z = solve(A, B, solve_opts::force_approx)),
    PORT(Z = solve(A, B, solve_opts::equilibrate)),
    PORT(Z = solve(A, B, solve_opts::refine + solve_opts::no_band)),
    PORT(A = solve(A, A)),
};

const Ports<double> inverting {
  PORT(A = inv(A)), PORT(Z = A.i() + 1), PORT(s = inv(Z, A)),
      PORT(Z = inv(A, inv_opts::allow_approx)),
      PORT(s = inv(Z, A, inv_opts::no_ugly + inv_opts::tiny)), PORT(B = inv(A) * B),
      PORT(Z = 2 * B * inv(A).t() * B), PORT(Z += inv(A) * inv(A.t())),
      PORT(s = as_scalar(v.t() * inv(A) * v) + trace(inv(A) * B)), PORT(s = det(A)),
      PORT(s = rcond(A)), PORT(Z = powmat(A, 5); B = powmat(A, 0)), PORT(s = powmat(Z, A, -2)),
};

const Ports<double> through_singular_values {
  PORT(Z = pinv(A)), PORT(s = pinv(Z, A, 1.5, "std")), PORT(s = rank(A) + 100 * rank(A, 1.5)),
      PORT(uword n = 0; s = rank(n, A); s += n), PORT(Z = orth(A); Z = Z * Z.t()),
      PORT(s = null(Z, A); Z = Z * Z.t()), PORT(s = norm(A) + norm(A, 2)), PORT(s = svd(v, A)),
};

}  // namespace

TEST_SUITE("large") {
  TEST_CASE("solve agrees with Armadillo on every shape, rank and structure") {
    CHECK_EQ(check_on(solving, regular), solving.size() * regular.size());
    CHECK_EQ(check_on(solving, oblong), solving.size() * oblong.size());
    CHECK_EQ(check_on(solving, singular), (solving.size() - 1) * singular.size());
    check_on({solving[0], solving[4]}, empty);
    check_on(
        {
          PORT(Z = solve(trimatu(A), B); v = solve(trimatl(A), v, solve_opts::fast)),
              PORT(Z = solve(A, B, solve_opts::likely_sympd))
        },
        {definite(9)});
  }

  TEST_CASE("inverses, determinants and powers agree with Armadillo") {
    CHECK_EQ(check_on(inverting, regular), inverting.size() * regular.size());
    CHECK_EQ(check_on(inverting, {oblong[0]}), 0);
    check_on(inverting, {singular[0], singular[3], empty[0]});
    check_on(
        {
          PORT(inv(Z, s, A)), PORT(double sign = 0; log_det(s, sign, A); s += 100 * sign),
              PORT(s = log_det(A).real() + log_det(A).imag()), PORT(det(s, A)), PORT(s = cond(A)),
              PORT(Z = expmat(A / 4)), PORT(s = A.is_sympd() + 2 * A.is_sympd(1.5))
        },
        regular);
  }

  TEST_CASE("functions of positive definite matrices agree with Armadillo") {
    const Ports<double> rows {
      PORT(Z = chol(A)), PORT(s = chol(Z, A, "lower")), PORT(s = chol(Z, U, A)),
          PORT(s = chol(Z, U, A, "lower", "vector")), PORT(Z = inv_sympd(A); B = B * inv_sympd(A)),
          PORT(inv_sympd(Z, s, A)), PORT(Z = inv_sympd(A, inv_opts::allow_approx)),
          PORT(s = log_det_sympd(A)), PORT(log_det_sympd(s, A)), PORT(Z = sqrtmat_sympd(A)),
          PORT(s = logmat_sympd(Z, A)), PORT(Z = expmat_sym(A / 4)), PORT(s = eig_sym(v, A)),
    };
    CHECK_EQ(check_on(rows, {definite(9)}), rows.size());
    CHECK_EQ(check_on(rows, {symmatu(general(fm::size(9, 9)))}), rows.size() - 4);
    CHECK_EQ(check_on(rows, {oblong[0]}), 0);
  }

  TEST_CASE("rank, bases and the pseudo-inverse agree with Armadillo") {
    for (const auto& matrices : {regular, oblong, singular, empty}) {
      CHECK_EQ(check_on(through_singular_values, matrices),
               through_singular_values.size() * matrices.size());
    }
  }

  TEST_CASE("decompositions have Armadillo's shapes and values, but for signs") {
    const Ports<double> rows {
      PORT(s = lu(Z, B, A)), PORT(s = qr(Z, B, U, A); B = abs(B); Z = Z * Z.t()),
          PORT(s = qr(Z, B, U, A, "vector"); B = abs(B); Z = Z * Z.t()),
          PORT(s = svd_econ(Z, v, B, A, "left"); Z = abs(Z)),
          PORT(s = svd_econ(Z, v, B, A, 'r', "std"); B = abs(B)),
          PORT(vec t; s = princomp(Z, B, v, t, A); B = abs(B); Z = t),
          PORT(s = princomp(Z, B, v, A) + princomp(Z, B, A); Z = B * Z.t(); B = abs(B)),
          PORT(Z = princomp(A); Z = abs(Z.col(0))),
    };
    const std::vector<arma::mat> matrices{regular[0], oblong[0], oblong[1], oblong[2], oblong[3]};
    CHECK_EQ(check_on(rows, matrices), rows.size() * matrices.size());
  }

  TEST_CASE("arguments that do not suit are refused as in Armadillo") {
    check_refusals<double>(
        {PORT(Z = solve(A, r)), PORT(Z = solve(A, B, solve_opts::fast + solve_opts::refine)),
         PORT(Z = solve(A, B, solve_opts::no_approx + solve_opts::force_approx)),
         PORT(Z = inv(A, inv_opts::no_ugly + inv_opts::allow_approx)), PORT(Z = inv(A) * r),
         PORT(Z = chol(A, "middle")), PORT(lu(Z, Z, A)), PORT(qr(Z, Z, A)), PORT(svd(Z, v, Z, A)),
         PORT(svd(Z, v, B, A, "other")), PORT(svd_econ(Z, v, B, A, "none")),
         PORT(eig_sym(v, Z, A, "other")), PORT(Z = pinv(A, -1)), PORT(s = norm(A, 3))},
        fm::size(5, 5));
    CHECK_THROWS_WITH(solve(fm::mat(3, 3), fm::vec(4)),
                      "solve(): A is 3x3, so B needs 3 rows, not 4");
  }

  TEST_CASE("least squares on the Longley data agree with R's lm to 9 digits") {
    // R's `longley`, from J. W. Longley (1967), with a row for each variable.
    const fm::mat data(
        "83 88.5 88.2 89.5 96.2 98.1 99 100 101.2 104.6 108.4 110.8 112.6 114.2 115.7 116.9;"
        "234.289 259.426 258.054 284.599 328.975 346.999 365.385 363.112 397.469 419.18 442.769 "
        "444.546 482.704 502.601 518.173 554.894;"
        "235.6 232.5 368.2 335.1 209.9 193.2 187 357.8 290.4 282.2 293.6 468.1 381.3 393.1 480.6 "
        "400.7;"
        "159 145.6 161.6 165 309.9 359.4 354.7 335 304.8 285.7 279.8 263.7 255.2 251.4 257.2 282.7;"
        "107.608 108.632 109.773 110.929 112.075 113.27 115.094 116.219 117.388 118.734 120.445 "
        "121.95 123.366 125.368 127.852 130.081;"
        "1947 1948 1949 1950 1951 1952 1953 1954 1955 1956 1957 1958 1959 1960 1961 1962;"
        "60.323 61.122 60.171 61.187 63.221 63.639 64.989 63.761 66.019 67.857 68.169 66.513 "
        "68.655 "
        "69.564 69.331 70.551");
    fm::mat X(16, 7, fm::fill::ones);
    X.tail_cols(6) = data.head_rows(6).t();
    check_values<double>(solve(X, fm::mat(data.row(6).t())),
                         {-3482.2586345958125, 1.5061872271372992e-02, -3.5819179292590986e-02,
                          -2.0202298038168236e-02, -1.0332268671735883e-02, -5.1104105653578973e-02,
                          1.8291514646135489},
                         {1e-9 / fm::datum::eps, 0, false});
  }

  TEST_CASE("Hilbert matrices behave as in Armadillo") {
    const Ports<double> rows {
      PORT(s = rank(A)), PORT(s = solve(Z, A, B, solve_opts::no_approx); Z.reset()),
          PORT(s = inv(Z, A, inv_opts::no_ugly); Z.reset()),
          PORT(s = solve(Z, A, B, solve_opts::no_approx + solve_opts::allow_ugly); Z.reset()),
          PORT(v = solve(A, vec(sum(A, 1))))
    };
    check_on(rows, {hilbert(5), hilbert(10), hilbert(14), hilbert(40)},
             {0, 0.02 / fm::datum::eps, false});
    // The published values for order 5.
    const fm::mat H = hilbert(5);
    CHECK_EQ(1 / rcond(H), doctest::Approx(943656));
    CHECK_EQ(cond(H), doctest::Approx(476607.25));
    CHECK_EQ(1 / det(H), doctest::Approx(266716800000));
  }

  TEST_CASE("a doubtful result comes with a warning") {
    Warnings warnings;
    const fm::mat H = hilbert(14);
    const fm::vec b(14, fm::fill::ones);
    fm::mat Z = solve(H, b);
    CHECK(contains(warnings.take(),
                   "solve(): the matrix is singular to working precision (rcond is"));
    Z = inv(H) * b;
    CHECK(contains(warnings.take(), "inv(): the matrix is singular to working precision"));
    Z = chol(fm::mat{{2, 1}, {0, 2}});
    CHECK(contains(warnings.take(), "chol(): the matrix is not symmetric"));
    Z = solve(fm::mat(definite(14)), b);
    Z = chol(fm::mat(definite(14)));
    CHECK_EQ(warnings.take(), "");
  }

  TEST_CASE("equilibration solves what bad scaling makes look singular") {
    const arma::mat a = general(fm::size(9, 9));
    const arma::vec scales = arma::exp2(arma::regspace(-4, 4) * 40);
    const fm::mat A = arma::mat(a.each_col() % scales);
    const fm::vec b = arma::vec(sum(a, 1) % scales);
    fm::mat x;
    CHECK_FALSE(solve(x, A, b, fm::solve_opts::no_approx));
    REQUIRE(solve(x, A, b, fm::solve_opts::no_approx + fm::solve_opts::equilibrate));
    check_values(x, std::vector<double>(9, 1), near);
  }

  TEST_CASE("a determinant does not overflow on the way") {
    const fm::mat D = arma::mat(diagmat(arma::vec{1e200, 1e200, -1e-200, 1e-199}));
    CHECK_EQ(det(D), doctest::Approx(-10));
    CHECK_EQ(log_det(fm::mat(D.submat(0, 0, 1, 1))).real(), doctest::Approx(400 * std::log(10)));
    CHECK_EQ(log_det(fm::mat(3, 3)).real(), -fm::datum::inf);
  }

  TEST_CASE("values that are not finite fail, and leave the operand whole") {
    const Warnings quiet;
    using Form = bool (*)(fm::mat&, const fm::mat&);
#define FORM(...)                                                               \
  std::pair<const char*, Form>(#__VA_ARGS__, [](fm::mat& Z, const fm::mat& A) { \
    [[maybe_unused]] fm::mat B;                                                 \
    [[maybe_unused]] fm::vec v;                                                 \
    return __VA_ARGS__;                                                         \
  })
    const auto forms = {FORM(chol(Z, A)),
                        FORM(chol(Z, A, "lower")),
                        FORM(lu(Z, B, A)),
                        FORM(qr(Z, B, A)),
                        FORM(eig_sym(v, Z, A)),
                        FORM(svd(Z, v, B, A)),
                        FORM(solve(Z, A, A.col(0))),
                        FORM(solve(Z, A.rows(1, 69), A.rows(1, 69))),
                        FORM(solve(Z, A, A, fm::solve_opts::fast)),
                        FORM(inv(Z, A + A)),
                        FORM(inv_sympd(Z, A)),
                        FORM(pinv(Z, A)),
                        FORM(null(Z, A)),
                        FORM(orth(Z, A)),
                        FORM(princomp(Z, A)),
                        FORM(expmat(Z, A)),
                        FORM(powmat(Z, A, -1)),
                        FORM(sqrtmat_sympd(Z, A))};
#undef FORM
    for (const double bad : {fm::datum::nan, fm::datum::inf}) {
      for (const uword row : {2, 68}) {
        arma::mat a = definite(70);
        a(row, 68) = a(68, row) = bad;
        fm::mat A = a;
        for (const auto& form : forms) {
          INFO(std::string(form.first), " with ", bad, " in row ", row);
          fm::mat Z(2, 2);
          CHECK_FALSE(form.second(Z, A));
          CHECK(Z.is_empty());
          CHECK_FALSE(form.second(A, A));
          check_same(A, a);
        }
        CHECK_THROWS_AS(A = inv(A), std::runtime_error);
        CHECK_THROWS_AS(A = chol(A), std::runtime_error);
        CHECK_THROWS_WITH(det(A), "det(): the matrix has values that are not finite");
        CHECK_THROWS_AS(rank(A), std::runtime_error);
        CHECK_FALSE(std::isfinite(norm(A)));
        CHECK(std::isnan(cond(A)));
        CHECK_EQ(rcond(A), 0);
        CHECK_FALSE(A.is_sympd());
        check_same(A, a);
      }
    }
  }

  TEST_CASE("an indefinite matrix fails in any block") {
    for (const uword row : {0, 70, 199}) {
      arma::mat a = definite(200);
      a(row, row) = -1;
      CHECK_THROWS_WITH(chol(fm::mat(a)), doctest::Contains("not positive definite"));
    }
  }

  TEST_CASE("a product with an inverse does not form it") {
    const fm::mat A = general(fm::size(200, 200));
    fm::vec x(200, fm::fill::ones);
    const Usage usage;
    x = inv(A) * x;
    CHECK_LT(usage.bytes_at_peak(), A.n_elem * sizeof(double) * 3 / 2);
  }
}
