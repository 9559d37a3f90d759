// What a program asks of Armadillo itself: its version, where it prints, and its older names.
#pragma once

#include <cmath>
#include <ostream>
#include <string>

#include "../containers/datum.hpp"
#include "../containers/print.hpp"
#include "../containers/views.hpp"

namespace fusemat::detail {

/// Of another library's interface.
template <unsigned first, unsigned second, unsigned third>
struct FollowedVersion {
  static constexpr unsigned major = first;
  static constexpr unsigned minor = second;
  static constexpr unsigned patch = third;

  static std::string as_string() {
    return std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(patch) +
           " (fusemat)";
  }
};

}  // namespace fusemat::detail

#ifdef FUSEMAT_AS_ARMA

// The version of Armadillo's interface that fusemat follows.
#define ARMA_VERSION_MAJOR 15
#define ARMA_VERSION_MINOR 6
#define ARMA_VERSION_PATCH 0
#define ARMA_VERSION_NAME "fusemat"

namespace fusemat {

using arma_version =
    detail::FollowedVersion<ARMA_VERSION_MAJOR, ARMA_VERSION_MINOR, ARMA_VERSION_PATCH>;

// `math::pi()` is `datum::pi`.
#define FUSEMAT_ROW(name) \
  static constexpr T name() { return Datum<T>::name; }
// clang-format off
template <class T>
struct Math {
  FUSEMAT_ROW(pi) FUSEMAT_ROW(e) FUSEMAT_ROW(euler) FUSEMAT_ROW(gratio) FUSEMAT_ROW(sqrt2) FUSEMAT_ROW(eps) FUSEMAT_ROW(log_min) FUSEMAT_ROW(log_max)
  FUSEMAT_ROW(nan) FUSEMAT_ROW(inf)
};

template <class T>
struct Phy {
  FUSEMAT_ROW(c_0) FUSEMAT_ROW(h) FUSEMAT_ROW(h_bar) FUSEMAT_ROW(G) FUSEMAT_ROW(eV) FUSEMAT_ROW(eps_0) FUSEMAT_ROW(mu_0)
  FUSEMAT_ROW(Z_0) FUSEMAT_ROW(k_e) FUSEMAT_ROW(G_0) FUSEMAT_ROW(phi_0) FUSEMAT_ROW(K_J) FUSEMAT_ROW(R_k) FUSEMAT_ROW(mu_B)
  FUSEMAT_ROW(a_0) FUSEMAT_ROW(alpha) FUSEMAT_ROW(alpha_inv) FUSEMAT_ROW(R_inf) FUSEMAT_ROW(m_e) FUSEMAT_ROW(m_p)
  FUSEMAT_ROW(m_u) FUSEMAT_ROW(N_A) FUSEMAT_ROW(k) FUSEMAT_ROW(k_evk) FUSEMAT_ROW(R) FUSEMAT_ROW(F) FUSEMAT_ROW(sigma)
  FUSEMAT_ROW(b)
  static constexpr T e() { return Datum<T>::ec; }
};
// clang-format on
#undef FUSEMAT_ROW

using math = Math<double>;
using fmath = Math<float>;
using phy = Phy<double>;
using fphy = Phy<float>;

inline std::ostream& get_cout_stream() { return detail::console(); }
inline std::ostream& get_cerr_stream() { return detail::console(); }

// As in Armadillo 15, these do nothing.
inline void set_cout_stream(const std::ostream& /*stream*/) {}
inline void set_cerr_stream(const std::ostream& /*stream*/) {}

template <class T>
using subview_cols = subview<T>;

template <class T>
bool arma_isfinite(T x) {
  return std::isfinite(x);
}
template <class T>
bool arma_isinf(T x) {
  return std::isinf(x);
}
template <class T>
bool arma_isnan(T x) {
  return std::isnan(x);
}

}  // namespace fusemat

#endif
