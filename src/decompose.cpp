// Solvers and decompositions, by the C++ library. The R side has checked sizes, and made the
// operands matrices of one real type that have elements.
#include <cmath>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <fusemat/algorithms/solvers/determinants.hpp>
#include <fusemat/algorithms/solvers/spectra.hpp>
#include <fusemat/algorithms/solvers/square_system.hpp>
#include <fusemat/linalg/condense.hpp>

#include "arrays.h"
#include "graph/devices.h"
#include "graph/leaves.h"
#include "object/report.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// Each gives its results, or none if the values do not suit it.
template <class T>
class Solvers {
 public:
  using Results = Nodes;

  Solvers(const Nodes& operands, const double* options) : operands_(operands), options_(options) {}

  Results run(std::string_view name) const {
    try {
      if (name == "solve") return solve();
      if (name == "triangle") return triangle();
      if (name == "determinant") return determinant();
      if (name == "chol") return chol();
      if (name == "qr") return qr();
      if (name == "reflect") return reflect();
      if (name == "eigen") return eigen();
      if (name == "svd") return svd();
    } catch (const detail::Failure&) {
      return {};
    }
    throw std::invalid_argument("no solver is called " + std::string(name));
  }

 private:
  Leaf<T> shared(int i) const { return array_in<T>(*operands_[i]); }
  Leaf<T> own(int i) const { return array_in<T>(*copy_of(*operands_[i])); }
  bool flag(int i) const { return options_[i] != 0; }

  /// With one operand, the inverse. The option is the least reciprocal condition number.
  Results solve() const {
    const SquareSystem<T> system("solve", shared(0));
    if (system.is_singular() || (options_[0] > 0 && system.rcond() < options_[0])) return {};
    return {node_for(operands_.size() > 1 ? system.solve(shared(1)) : system.inverse())};
  }

  /// The options say whether it is upper, and whether transposed.
  Results triangle() const {
    const Leaf<T> x = own(1);
    solve_triangle(shared(0), {flag(0), flag(1)}, x);
    return {node_for(x)};
  }

  /// A fraction with its sign, and the power of two in two parts, which floats hold exactly.
  Results determinant() const {
    const Leaf<T> a = shared(0);
    const Determinant x("determinant", a);
    const double low = std::fmod(x.exponent, 0x1p20);
    return {node_for(column_beside(a, std::vector<T>{T(x.fraction), T(low), T(x.exponent - low)}))};
  }

  Results chol() const {
    const Leaf<T> a = own(0);
    if (!cholesky(a, true)) return {};
    return {node_for(keep_triangle(a, true))};
  }

  Results qr() const {
    const Householder<T> qr(checked_finite("qr", own(0)));
    return {node_for(qr.array()), node_for(qr.scales())};
  }

  /// Applies the results of `qr`, transposed if the option says so.
  Results reflect() const {
    const Leaf<T> x = own(2);
    Householder<T>(own(0), shared(1)).apply(x, flag(0));
    return {node_for(x)};
  }

  /// Of the upper triangle, with the vectors if the option says so.
  Results eigen() const {
    const Leaf<T> a = checked_finite("eigen", own(0));
    const auto values = symmetric_eigen(a, flag(0), false);
    if (!values) return {};
    return {node_for(*values), node_for(a)};
  }

  /// The option is the number of a `Vectors`.
  Results svd() const {
    const Svd<T> x = decomposed("svd", own(0), static_cast<Vectors>(static_cast<int>(options_[0])));
    const auto array = [](const Leaf<T>& side) {
      return node_for(side.region.is_contiguous() ? side : packed(side));
    };
    return {node_for(x.s), array(x.u), array(x.v)};
  }

  const Nodes& operands_;
  const double* options_;
};

}  // namespace

// A list of matrices, which is empty if the values do not suit.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_decompose(const std::string& name, const Rcpp::List& operands,
                            const Rcpp::NumericVector& options) {
  const std::vector<Object> objects(operands.begin(), operands.end());
  const auto decompose = [name, own = Rcpp::as<std::vector<double>>(options)](const Nodes& nodes) {
    return with_precision(
        *nodes[0], [&](auto zero) { return Solvers<decltype(zero)>(nodes, own.data()).run(name); });
  };
  const uword on_host = bytes_decomposed_on_host();
  const Nodes results = with_memory(3 * objects[0].bytes(), [&] {
    Nodes nodes;
    for (const Object& x : objects) {
      if (x.is_numeric) nodes.push_back(x.node());
    }
    return derive_all(nodes, decompose);
  });
  report_host_decomposition(bytes_decomposed_on_host() - on_host);
  Rcpp::List list;
  for (const NodePtr& node : results) list.push_back(gpu_object(node, Attributes::matrix()));
  return list;
}

// A list like a `Condensed`, whose `columns` are on the device, or NULL if the reals do not suit.
// [[Rcpp::export(name = "condense", rng = false)]]
RObject native_condense(const Object& x) {
  const NodePtr node = with_memory(x.bytes(), [&] { return x.node(); });
  return with_precision(*node, [&](auto zero) -> RObject {
    const auto parts = with_memory(
        2 * x.bytes(), [&] { return detail::condense(array_in<decltype(zero)>(*node)); });
    if (!parts) return R_NilValue;
    const auto plain = [](const auto& small) {
      return Rcpp::NumericMatrix(static_cast<int>(small.leaf.size.n_rows),
                                 static_cast<int>(small.leaf.size.n_cols), &small(0, 0));
    };
    const RObject columns = new_matrix(0, [&] { return node_for(parts->columns); });
    return Rcpp::List::create(
        Rcpp::Named("columns") = columns, Rcpp::Named("to_basis") = plain(parts->to_basis),
        Rcpp::Named("factor") = plain(parts->factor), Rcpp::Named("shortest") = parts->shortest);
  });
}
