// An ordinary Armadillo program. With fusemat's include it must print the same.
#ifdef WITH_ARMADILLO
#include <armadillo>
#else
#define FUSEMAT_AS_ARMA
#include <fusemat.hpp>
#endif
using namespace arma;

#include <exception>
#include <sstream>

namespace {

/// Three clouds of points, one to a row.
arma::Mat<double> make_points(uword n) {
  const vec angle = linspace(0, 40, n);
  const mat cloud = join_rows(cos(angle) % sin(3 * angle), sin(angle) / 2);
  return join_cols(cloud, cloud + 4, cloud.each_row() + rowvec{5, -3});
}

uvec cluster(const mat& points, mat& centres) {
  uvec labels;
  for (int round = 0; round < 5; ++round) {
    mat distances(points.n_rows, centres.n_rows);
    for (uword k = 0; k < centres.n_rows; ++k) {
      distances.col(k) = sum(square(points.each_row() - centres.row(k)), 1);
    }
    labels = index_min(distances, 1);
    for (uword k = 0; k < centres.n_rows; ++k)
      centres.row(k) = mean(points.rows(find(labels == k)));
  }
  return labels;
}

vec classify(mat X, const vec& y) {
  X.each_row() -= mean(X);
  X.each_row() /= stddev(X);
  X.insert_cols(0, ones(X.n_rows));
  vec weights(X.n_cols, fill::zeros);
  for (int round = 0; round < 50; ++round) {
    weights -= X.t() * (1 / (1 + exp(-X * weights)) - y) / 100;
  }
  return weights;
}

void run() {
  const mat points = make_points(40);
  mat centres = points.rows(uvec{0, 45, 90});
  const uvec labels = cluster(points, centres);
  centres.print("centres:");
  hist(labels, regspace<uvec>(0, 2)).t().print("sizes:");
  classify(points, conv_to<vec>::from(labels == 1)).t().print("weights:");
  cout << cor(points) << median(points) << endl;

  cube history(2, 2, 3);
  for (uword k = 0; k < history.n_slices; ++k)
    history.slice(k) = cov(points.head_rows(30 * (k + 1)));
  history.print("spread:");
  cout << size(history) << " " << history.max() << " " << norm(centres.row(1)) << endl;

#if ARMA_VERSION_MAJOR >= 10
  std::stringstream file;
  centres.save(file, csv_ascii);
  centres.load(file);
  get_cout_stream() << centres << arma_version::as_string().empty() << endl;
#endif
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    cerr << error.what() << endl;
    return 1;
  }
}
