// Which statements write to the caller's memory, and which leave it, against Armadillo.
#include <string>
#include <vector>

#include "oracle.hpp"

namespace callers_memory {

/// Gives each target its values, in memory that is the caller's or its own.
struct Caller {
  explicit Caller(uword size) : n(size) {}

  uword n;
  arma::vec v = arma::regspace(1, n);
  arma::mat A = toeplitz(arma::vec(1 / v)) + arma::eye(n, n);
  arma::cube R = arma::cube(n, n, 2, arma::fill::ones);

  arma::mat X = 2 * A;
  arma::vec x = reverse(v) + 0.5;
  arma::uvec u = reverse(arma::regspace<arma::uvec>(0, n - 1));
  arma::cube Q = 3 * R;
  arma::cube P = Q.slices(0, 0);
};

/// `X`, `x`, `u`, `Q` and `P` are the targets. `Y`, `y` and `S` are spare.
template <class L, class Cube>
struct Scene {
  using Mat = typename L::template Mat<double>;
  using Col = typename L::template Col<double>;
  using Indices = typename L::template Col<uword>;

  Scene(Caller& c, bool copies)
      : n(c.n),
        A(c.A.memptr(), n, n),
        v(c.v.memptr(), n),
        every(c.u.memptr(), n),
        R(c.R.memptr(), n, n, 2),
        X(c.X.memptr(), n, n, copies, false),
        x(c.x.memptr(), n, copies, false),
        u(c.u.memptr(), n, copies, false),
        Q(c.Q.memptr(), n, n, 2, copies, false),
        P(c.P.memptr(), n, n, 1, copies, false),
        Y(A),
        y(v),
        S(R) {}

  std::vector<const void*> addresses() const {
    return {X.memptr(), x.memptr(), u.memptr(), Q.memptr(), P.memptr()};
  }

  const uword n;
  const Mat A;
  const Col v;
  const Indices every;
  const Cube R;
  Mat X;
  Col x;
  Indices u;
  Cube Q, P;
  Mat Y;
  Col y;
  Cube S;
};

/// The values of the targets, or of the caller's memory.
template <class Targets>
arma::vec values_in(const Targets& t) {
  std::vector<double> all;
  const auto add = [&](const auto& x) { all.insert(all.end(), x.memptr(), x.memptr() + x.n_elem); };
  add(t.X), add(t.x), add(t.u), add(t.Q), add(t.P);
  return all;
}

struct Outcome {
  std::string stays;  // a letter for each target: whether its address does
  arma::vec callers;
  arma::vec targets;
};

template <class Given>
Outcome outcome_of(void (*statement)(Given&), uword n, bool copies) {
  Caller caller(n);
  Given scene(caller, copies);
  const auto before = scene.addresses();
  statement(scene);
  const auto after = scene.addresses();
  std::string stays;
  for (std::size_t i = 0; i < after.size(); ++i) stays += after[i] == before[i] ? 'y' : 'n';
  return {stays, values_in(caller), values_in(scene)};
}

struct Statement {
  const char* text;
  void (*ours)(Scene<Ours, fm::cube>&);
  void (*theirs)(Scene<Theirs, arma::cube>&);
};

enum class Kind {
  plain,
  varies,   // draws, and vectors whose signs are free
  resizes,  // which ends the life of a pointer to a matrix's own memory
};

/// At 4 rows Armadillo keeps every target's elements inside it, and at 6 a vector's and `P`'s.
void check_statements(const std::vector<Statement>& statements, Kind kind = Kind::plain) {
  const bool has_one_value = kind != Kind::varies;
  const auto are_close = [](const arma::vec& a, const arma::vec& b) {
    return approx_equal(a, b, "both", 1e-9, 1e-9);
  };
  for (const Statement& row : statements) {
    for (const uword n : {4, 6, 18}) {
      INFO(std::string(row.text), " for ", n, " rows");
      const Outcome got = outcome_of(row.ours, n, false);
      const Outcome expected = outcome_of(row.theirs, n, false);
      CHECK_EQ(got.stays, expected.stays);
      if (has_one_value) CHECK(are_close(got.targets, expected.targets));
      if (has_one_value || got.stays != "yyyyy") CHECK(are_close(got.callers, expected.callers));

      // A pointer to a matrix's own memory must be valid for at least as long as in Armadillo.
      if (kind != Kind::resizes && outcome_of(row.theirs, n, true).stays == "yyyyy")
        CHECK_EQ(outcome_of(row.ours, n, true).stays, "yyyyy");
    }
  }
}

// clang-format off
#define STATEMENT_IN(space, ...)                                               \
  [](auto& scene) {                                                            \
    using namespace space;                                                     \
    [[maybe_unused]] auto& [n, A, v, every, R, X, x, u, Q, P, Y, y, S] = scene; \
    __VA_ARGS__;                                                               \
  }
#define DO(...) {#__VA_ARGS__, STATEMENT_IN(fusemat, __VA_ARGS__), STATEMENT_IN(arma, __VA_ARGS__)}

TEST_SUITE("the caller's memory") {
  TEST_CASE("arithmetic leaves it if one operand has both the target and a view") {
    check_statements({
        DO(X = X + A), DO(X = X + A.t()), DO(X = X.t() + A), DO(X = (X + A.t()) * 2),
        DO(X = X.cols(0, n - 1) + A), DO(X = X.cols(0, n - 1) * 2), DO(X = X.cols(every) * 2),
        DO(X = X * A + A), DO(X = 2 * (X * A)), DO(X = (X + R.slice(0)) * 2), DO(X += X.t()),
        DO(x = x + A.col(0)), DO(x = (x + A.col(0)) * 2), DO(x = (x + A.diag()) * 2),
        DO(x = (x + A.unsafe_col(0)) * 2), DO(x = (x + A.row(0).t()) * 2),
        DO(x = (x + v.elem(every)) * 2), DO(x = (x + diagvec(A)) * 2),
        DO(x = (x + sort(A.col(0))) * 2), DO(x = (x + conv_to<vec>::from(A.col(0))) * 2),
        DO(x = (normalise(x) + A.col(0)) * 2), DO(x = (clamp(x, 0, 3) + A.col(0)) * 2),
        DO(x = (x + vectorise(v)) * 2), DO(y = vectorise(X), X = (X + reshape(y, n, n)) * 2),
        DO(X = clamp(X, 0, 1)), DO(X = clamp(X + A, 0, 1)), DO(X = pow(X.t(), A)),
        DO(u = u.head(n) > 2), DO(x = normalise(x)), DO(x = normalise(x.head(n))),
        DO(Q = Q + R), DO(Q = Q.slices(0, 1) + R), DO(Q += Q.slices(0, 1))});
  }

  TEST_CASE("a product leaves it if a factor lies there") {
    check_statements({
        DO(X = A * A), DO(X = X * A), DO(X *= A), DO(x = A * x), DO(X = 2 * X.t() * A),
        DO(X = -X * A), DO(X = (X + A) * A), DO(X = A * X * A), DO(X = A * (X * A)),
        DO(X = X * A * A * A), DO(X = X * A * A * A * A), DO(X = X.col(0) * v.t()),
        DO(X = v * X.row(0)), DO(X = diagmat(v) * X), DO(X = diagmat(v) * X.t()),
        DO(X = diagmat(X + A) * A), DO(X = X * inv(A)), DO(X = inv(X) * A), DO(X = inv(A) * X * A)});
  }

  TEST_CASE("rearrangements and views") {
    check_statements({
        DO(X = X), DO(X = X.t()), DO(X = 2 * X.t()), DO(X = (X + A).t()), DO(X = (X * A).t()),
        DO(X.reshape(n / 2, 2 * n), inplace_trans(X)), DO(X = X.cols(0, n - 1)),
        DO(X = X.rows(every)), DO(x = x.elem(every)), DO(x = X.col(0)), DO(X = vectorise(X)),
        DO(X = vectorise(X, 1)), DO(X = X.as_row()), DO(X = reshape(X + A, n, n)),
        DO(X.resize(n * n, 1)), DO(X = flipud(X)), DO(x = shift(x, 1)), DO(X = trimatu(X)),
        DO(X = trimatu(X + A)), DO(X = symmatu(X + A)), DO(X = diagmat(X)),
        DO(X = diagmat(X.col(0))), DO(X = diagmat(X * A)), DO(X = repmat(X.col(0), 1, n)),
        DO(X = repmat(X.row(0), n, 1)), DO(X = kron(X, mat(1, 1, fill::ones))),
        DO(X = join_rows(A.col(0), A.cols(1, n - 1))), DO(X = join_rows(X.col(0), A.cols(1, n - 1))),
        DO(X = join_rows(A.col(0), A.col(0), A.cols(2, n - 1))),
        DO(x = join_cols(x.head(1), x.head(1), x.tail(n - 2))), DO(X.shed_rows(uvec())),
        DO(Q = Q.slices(0, 1)), DO(Q.resize(n, 2, n))});
  }

  TEST_CASE("a function's result goes there, unless the function needs the target") {
    check_statements({
        DO(Y = X, X = solve(A, Y)), DO(X = solve(A, X)), DO(X = solve(X, A)), DO(x = solve(A, v)),
        DO(x = solve(trimatl(A), v)), DO(x = solve(trimatl(A), x)), DO(solve(x, A, v)),
        DO(solve(x, A, x)), DO(X = chol(X)), DO(X = chol(X * X)), DO(chol(X, X)),
        DO(X = inv_sympd(X)), DO(X = inv_sympd(X * X)),
        DO(X = inv(A, inv_opts::allow_approx)), DO(X = pinv(X)), DO(X = expmat_sym(X)),
        DO(X = powmat(X, 2)), DO(X = powmat(X, 4)), DO(x = eig_sym(A)), DO(eig_sym(x, A)),
        DO(x = svd(A)), DO(svd(x, A)), DO(X = syl(A, A, A)), DO(syl(X, A, A, X)),
        DO(lu(Y, X, A)), DO(lu(Y, X, X * A)), DO(X = sort(A)), DO(X = sort(X)), DO(x = sort(x)),
        DO(X = cumsum(X + A)), DO(X = cumsum(X)), DO(X = cumsum(X.cols(0, n - 1))),
        DO(X = cov(X)), DO(X = cor(X)), DO(x = sum(X, 1)), DO(x = sum(x + v, 1)),
        DO(x = max(x, 1)), DO(x = unique(x)), DO(x = nonzeros(v)), DO(u = find(v)),
        DO(u = sort_index(x)), DO(u = sort_index(u)), DO(x = polyval(v / 100, x / 100)),
        DO(interp1(v, v, v, x)), DO(interp1(v, x, v, x)), DO(P = sum(R, 2)), DO(P = sum(P, 2))});
    check_statements({
        DO(X = shuffle(X)), DO(x = mvnrnd(v, A)), DO(x = mvnrnd(x, A)), DO(X = wishrnd(A, 30.0)),
        DO(X = wishrnd(X, 30.0)), DO(X = orth(X)), DO(X = hess(A)), DO(hess(X, A)),
        DO(eig_sym(x, X, A)), DO(eig_sym(y, X, X)), DO(svd(X, x, Y, A)), DO(qr(Y, X, A)),
        DO(qr(Y, X, X * A)), DO(X = randu(n, n)), DO(x = randn(n)), DO(x = randn(n, 1)),
        DO(u = randperm(n)), DO(Q = randu(n, n, 2))}, Kind::varies);
  }

  TEST_CASE("a matrix that is returned or moved takes its place, if their kinds suit") {
    check_statements({
        DO(X = [](const mat& a) -> mat { return sort(a); }(A)), DO(X = mat(A)), DO(x = mat(v)),
        DO(static_cast<mat&>(x) = mat(v)), DO(X = std::move(Y)), DO(X.steal_mem(Y)),
        DO(Y = v, x.steal_mem(Y)), DO(X = A.eval()), DO(X = (X + A).eval()), DO(x = (x + v).eval()),
        DO(X = vectorise(A).eval()), DO(x = linspace(0, 1, n)), DO(x = logspace(0, 1, n)),
        DO(x = regspace(1, n)), DO(x = linspace(0, 1, n) * 2), DO(X = zeros(n, n)),
        DO(X = X.each_col() + v), DO(x = x.each_col() + v), DO(x = normpdf(x)), DO(X = normpdf(X)),
        DO(x = conv_to<vec>::from(u)), DO(X.swap(Y)), 
        DO(Q = cube(R)), DO(Q.swap(S)),
        DO(S.swap(Q), S.zeros()), DO(Q.steal_mem(S)), DO(Q = Q.each_slice() + A)});
    check_statements({DO(std::swap(X, Y)), DO(Y = v, X.swap(Y), Y.zeros()), DO(X.ones(n + 1, n))},
                     Kind::resizes);
  }

  TEST_CASE("where Armadillo 15 has changed, the older rule holds" *
            doctest::skip(ARMA_VERSION_MAJOR > 12)) {
    check_statements({
        DO(x = solve(A, v + v)), DO(x = solve(A, A.col(0))), DO(x = solve(A, cumsum(v))),
        DO(X = chol(solve(A + A, A * A))), DO(x = inv(A) * x), DO(X = flipud(X + A))});
  }
}
// clang-format on

#undef DO
#undef STATEMENT_IN

}  // namespace callers_memory
