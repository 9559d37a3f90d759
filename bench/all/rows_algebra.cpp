// Products, solvers, models and files.
#include <cstdio>
#include <filesystem>
#include <string>

#include "operands.hpp"

namespace OWN_NAMES {

#ifdef WITH_ARMADILLO
extern "C" void gebal(const char*, int*, double*, int*, int*, int*, double*, int*) asm("dgebal_");
#endif

namespace {

/// A temporary one, which each library has to itself.
const std::string& file() {
  static const struct File {
    std::string name = std::filesystem::temp_directory_path() /
                       ("fusemat-bench-" + std::to_string(std::random_device()()));
    ~File() { std::remove(name.c_str()); }
  } own;
  return own.name;
}

/// From a fixed start, so that both libraries take the same steps.
template <class Mixture, class X>
Mat<typename X::elem_type> mixture_means(const X& given) {
  using T = typename X::elem_type;
  const Mat<T> samples = join_rows(given, given % given - 1, -given);
  Mixture mixture(3, 2);
  mixture.set_means(Mat<T>{{-1, 1}, {-1, 1}, {0, 0}} / 2);
  mixture.learn(samples, 2, eucl_dist, keep_existing, 0, 3, 0.01, false);
  return mixture.means;
}

}  // namespace

// clang-format off
ROW(d + f + h + w, heavy, Z = A * B.head_rows(n))
ROW(d + f, heavy, Z = A.t() * A)
ROW(d, heavy, Z = A.t() * B)
ROW(d + f + h, pass, z = A * r.t())
ROW(d, pass, z = A.t() * v)
ROW(d, pass, Z = v * r)
ROW(d, pass, Z = diagmat(v) * A)
ROW(d, heavy, z = A * Q * S * r.t())
ROW(d, heavy, Z += A * Q)
ROW(d, heavy, s = trace(A.t() * B))
ROW(d, heavy, z = diagvec(A.t() * B))
ROW(d, trivial, z = affmul(Q, x.head(n - 1)))
ROW(d + f, square, z = solve(Q, v))
ROW(d, square, Z = solve(S, B))
ROW(d, square, Z = solve(trimatu(R), B))
ROW(d, square, z = solve(trimatu(R), v))
ROW(d, heavy, z = solve(A + eye<M>(m, n) * n, v))
ROW(d + f, square, Z = inv(Q))
ROW(d, square, Z = inv(trimatu(R)))
ROW(d, square, z = Q.i() * v)
ROW(d, square, Z = inv_sympd(S))
ROW(d, heavy, Z = pinv(A))
ROW(d, square, s = det(Q))
ROW(d, square, E sign = 0; log_det(s, sign, Q))
ROW(d, square, s = log_det_sympd(S))
ROW(d, square, s = cond(Q))
ROW(d, square, s = std::round(std::log(rcond(Q)) / 50))
ROW(d, heavy, s = rank(A))
ROW(d, heavy, s = norm(A))
ROW_AS(d, heavy, s = std::round(norm2est(P)), s = std::round(norm(P)))
ROW(d, square, s = S.is_sympd())
ROW(d + f, square, Z = chol(S))
ROW(d, square, lu(Z, Y, Q))
ROW_OF_VECTORS(d, square, qr(Y, Z, Q))
ROW_OF_VECTORS(d, heavy, qr_econ(Y, Z, A))
ROW(d + f, square, z = eig_sym(S))
ROW_OF_VECTORS(d, square, eig_sym(z, Z, S))
ROW(d + f, heavy, z = svd(A))
ROW_OF_VECTORS(d, square, svd(Z, z, Y, Q))
ROW_OF_VECTORS(d, heavy, svd_econ(Z, z, Y, A))
ROW_OF_VECTORS(d, heavy, Z = orth(A))
ROW_OF_VECTORS(d, square, Z = null(Q.head_rows(n - 1)))
ROW_OF_VECTORS(d, heavy, princomp(Z, Y, z, join_cols(A, B.head_rows(3))))
ROW_OF_VECTORS(d, square, Z = hess(Q))
ROW(d, square, s = trace(schur(Q)))
ROW_AS(d, square, Z = balance(Q), Z = Q; V scales(n); blas_int side = n, low, high, info; gebal("B", &side, Z.memptr(), &side, &low, &high, scales.memptr(), &info))
ROW(d, square, Z = syl(Q, S, B))
ROW(d, square, Z = sylvester(R, R, B))
ROW(d, square, Z = expmat(Q))
ROW(d, square, Z = expmat_sym(S))
ROW(d, square, Z = logmat_sympd(S))
ROW(d, square, Z = sqrtmat_sympd(S))
ROW(d, square, Z = powmat(Q, 5))
ROW_AS(d + f, batch, W = cubemul(C, D), for (uword t = 0; t < C.n_slices; ++t) W.slice(t) = C.slice(t) * D.slice(t))
ROW_AS(d, batch, W = solve(C, D), for (uword t = 0; t < C.n_slices; ++t) W.slice(t) = solve(C.slice(t), D.slice(t)))
ROW_AS(d, batch, W = chol(C), for (uword t = 0; t < C.n_slices; ++t) W.slice(t) = chol(C.slice(t)))

ROW(d + f, heavy, Y = A.t(); Z = Y.head_cols(2); kmeans(Z, Y, 2, keep_existing, 3, false))
ROW(d, heavy, Z = mixture_means<gmm_diag>(A.head_cols(3).t()))
ROW(f, heavy, Z = mixture_means<fgmm_diag>(A.head_cols(3).t()))
ROW(d, heavy, Z = mixture_means<gmm_full>(A.head_cols(3).t()))
ROW(f, heavy, Z = mixture_means<fgmm_full>(A.head_cols(3).t()))

ROW(d + w, pass, A.save(file(), arma_binary))
ROW(d + h, pass, A.save(file()); Z.load(file()))
ROW(d, pass, A.quiet_save(file(), raw_binary); z.quiet_load(file(), raw_binary))
ROW(d + w, heavy, A.save(file(), csv_ascii); Z.load(file(), csv_ascii))
ROW(d, heavy, A.save(file(), arma_ascii); Z.load(file()))
ROW(d, heavy, std::ostringstream out; A.print(out); s = out.tellp())
ROW(d, heavy, std::ostringstream out; A.raw_print(out); s = out.tellp())
ROW(d, pass, std::ostringstream out; A.brief_print(out); s = out.tellp())
// clang-format on

}  // namespace OWN_NAMES
