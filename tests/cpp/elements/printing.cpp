// The text of matrices and cubes, the constants and the stopwatch.
#include <chrono>
#include <iomanip>
#include <sstream>
#include <string>
#include <thread>
#include <type_traits>

#include "oracle.hpp"

namespace {

/// Every style, on a plain stream and on one with settings of its own.
template <class X>
std::string all_prints(const X& x) {
  std::ostringstream settings[2];
  settings[1] << std::fixed << std::showpos << std::left << std::uppercase << std::setprecision(2)
              << std::setfill('_') << std::setw(15);
  std::ostringstream out;
  for (const std::ostringstream& given : settings) {
    const auto fresh = [&]() -> std::ostream& { return out.copyfmt(given), out; };
    x.print(fresh(), "full:");
    x.raw_print(fresh(), "raw:");
    x.raw_print(fresh());
    x.brief_print(fresh(), "brief:");
    fresh() << x << 1.5;
  }
  return out.str();
}

}  // namespace

TEST_CASE_TEMPLATE("matrices and cubes print Armadillo's text", T, float, sword, arma::s8, fm::u8,
                   fm::s16) {
  for (const Values kind : {Values::awkward, Values::whole}) {
    for (const fm::SizeCube size :
         {fm::size(0, 3, 2), fm::size(2, 3, 0), fm::size(1, 1, 1), fm::size(5, 5, 3),
          fm::size(6, 4, 4), fm::size(2, 6, 2), fm::size(9, 7, 6)}) {
      using Sampled = std::conditional_t<std::is_integral_v<T>, s32, T>;
      const auto flat =
          as<T>(sample<Sampled>(fm::size(size.n_rows * size.n_cols, size.n_slices), 1, kind));
      const arma::Cube<T> cube(flat.memptr(), size.n_rows, size.n_cols, size.n_slices);
      CHECK_EQ(all_prints(fm::Cube<T>(cube)), all_prints(cube));
      CHECK_EQ(all_prints(to_device(flat)), all_prints(flat));
    }
  }
}

TEST_CASE("a brief print downloads only what it shows") {
  const fm::fcube x(20, 20, 5);
  std::ostringstream out;
  const Usage usage;
  x.brief_print(out);
  x.slice(4).brief_print(out);
  CHECK_EQ(usage.bytes_downloaded(), is_on_host() ? 0 : (3 + 1) * 16 * sizeof(float));
}

TEST_CASE_TEMPLATE("the constants are Armadillo's", T, float, double) {
#define SAME(name) CHECK_EQ(fm::Datum<T>::name, arma::Datum<T>::name);
  // clang-format off
  SAME(pi) SAME(tau) SAME(e) SAME(euler) SAME(gratio) SAME(sqrt2) SAME(sqrt2pi) SAME(log_sqrt2pi)
  SAME(eps) SAME(log_min) SAME(log_max) SAME(inf) SAME(m_u) SAME(N_A) SAME(k) SAME(k_evk) SAME(a_0)
  SAME(mu_B) SAME(Z_0) SAME(G_0) SAME(k_e) SAME(eps_0) SAME(m_e) SAME(eV) SAME(ec) SAME(F) SAME(R)
  SAME(alpha) SAME(alpha_inv) SAME(K_J) SAME(mu_0) SAME(phi_0) SAME(G) SAME(h) SAME(h_bar) SAME(b)
  SAME(m_p) SAME(R_inf) SAME(c_0) SAME(sigma) SAME(R_k)
  // clang-format on
#undef SAME
}

TEST_CASE("wall_clock counts seconds from the last tic") {
  fm::wall_clock clock;
  CHECK_EQ(clock.toc(), 0);
  const auto start = std::chrono::steady_clock::now();
  clock.tic();
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
  const double seconds = clock.toc();
  CHECK_GE(seconds, 0.005);
  CHECK_LE(seconds,
           std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}
