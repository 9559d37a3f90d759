// Both libraries in one file: conversions, and functions found by their arguments.
#include <string>

#include "oracle.hpp"

using namespace arma;
using namespace fusemat;

namespace {

std::string owner(const arma::fmat& /*x*/) { return "host"; }
std::string owner(const fm::fmat& /*x*/) { return "device"; }

}  // namespace

TEST_CASE("matrices cross to and from Armadillo") {
  const arma::fmat host = sample<float>(fm::size(5, 7), 1);
  const fm::fmat A = host;
  const arma::fmat back = A;
  check_same(A, host);
  check_same(A, back);
  check_same<float>(fm::fmat(host.t()), arma::fmat(A.t()));
  check_same<float>(fm::fvec(host.col(1)), arma::fvec(A.col(1)));
  check_same<float>(fm::conv_to<fm::frowvec>::from(host.col(2)),
                    fm::conv_to<arma::frowvec>::from(A.col(2)));
  check_same<double>(fm::conv_to<fm::mat>::from(host), fm::conv_to<arma::mat>::from(A));

  fm::fvec v;
  arma::fvec w;
  v = arma::fvec{1, 2};
  w = v;
  check_values<float>(w, {1, 2});
  CHECK_THROWS_AS(v = host, std::logic_error);
  CHECK_THROWS_AS(w = A, std::logic_error);
}

TEST_CASE("with both namespaces open, the argument picks the function") {
  const arma::fmat host = sample<float>(fm::size(5, 7), 1, Values::whole);
  const fm::fmat A = host;
  const auto steps = [](const auto& x) {
    auto y = x;
    y = join_cols(sum(x % x), max(x));
    y.resize(size(y) + size(x));
    y += accu(x) + dot(x, x);
    return y;
  };
  check_same(steps(A), steps(host), same_value);
  CHECK_EQ(owner(host) + owner(host.t() * 2) + owner(host.col(0)), "hosthosthost");
  CHECK_EQ(owner(A) + owner(A.t()) + owner(A.col(0)) + owner(fm::fvec()),
           "devicedevicedevicedevice");
}
