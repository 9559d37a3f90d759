// Solvers and decompositions, by the C++ library. The R side has checked sizes, and made the
// operands matrices of one real type that have elements.
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <fusemat/algorithms/solvers/determinants.hpp>
#include <fusemat/algorithms/solvers/spectra.hpp>
#include <fusemat/algorithms/solvers/square_system.hpp>
#include <fusemat/linalg/condense.hpp>
#include <fusemat/linalg/inverses.hpp>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/devices.h"
#include "graph/leaves.h"
#include "object/report.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// The results of the solver `name`. If the values do not suit it, it gives none or throws a
/// `Failure`.
template <class T>
Nodes run_solver(std::string_view name, const Nodes& operands, const std::vector<double>& options) {
  const auto shared = [&](int i) { return array_in<T>(*operands[i]); };
  const auto own = [&](int i) { return array_in<T>(*copy_of(*operands[i])); };
  const auto flag = [&](int i) { return options[i] != 0; };

  // With one operand, the inverse. The option is the least reciprocal condition number.
  if (name == "solve") {
    const SquareSystem<T> system("solve", shared(0));
    if (system.is_singular()) return {};
    const bool inverts = operands.size() == 1;
    const Leaf<T> x = inverts ? system.inverse() : system.solve(shared(1));
    const auto least = static_cast<T>(options[0]);
    if (options[0] > 0 && (inverts ? system.rcond_given(x, least) : system.rcond()) < options[0])
      return {};
    return {node_for(x)};
  }

  // A fraction with its sign, and the power of two in two parts, which floats hold exactly.
  if (name == "determinant") {
    const Leaf<T> a = shared(0);
    const Determinant x("determinant", a);
    const double low = std::fmod(x.exponent, 0x1p20);
    return {node_for(column_beside(a, std::vector<T>{T(x.fraction), T(low), T(x.exponent - low)}))};
  }

  if (name == "chol") {
    const Leaf<T> a = own(0);
    if (!cholesky(a, true)) return {};
    return {node_for(keep_triangle(a, true))};
  }

  // Only R.
  if (name == "qr") {
    const Householder<T> qr(checked_finite("qr", own(0)));
    return {node_for(qr.r(qr.scales().size.n_rows))};
  }

  // Of the upper triangle, with the vectors if the option says so.
  if (name == "eigen") {
    const Leaf<T> a = checked_finite("eigen", own(0));
    const auto values = symmetric_eigen(a, flag(0), false);
    if (!values) return {};
    return {node_for(*values), node_for(a)};
  }

  // The option is the number of a `Vectors`.
  if (name == "svd") {
    const Svd<T> x = decomposed("svd", own(0), static_cast<Vectors>(static_cast<int>(options[0])));
    const auto array = [](const Leaf<T>& side) {
      return node_for(side.region.is_contiguous() ? side : packed(side));
    };
    return {node_for(x.s), array(x.u), array(x.v)};
  }

  throw std::invalid_argument("no solver is called " + std::string(name));
}

/// A system magnifies the rounding of its matrix, so a plain one keeps its digits.
Element system_type(const Object& a, const Object& b) {
  return (CommonType(Element::real, a.is_gpu ? Care::range : Care::digits) << a << b).get();
}

/// Gives `solve` the first `k` rows and columns of the first operand. Null if their diagonal has a
/// 0.
template <class Solve>
NodePtr with_triangle(const Nodes& operands, uword k, const Solve& solve) {
  const auto make = [=](const Nodes& nodes) {
    common_device(*nodes.front(), nodes.back().get());
    return with_precision(*nodes[0], [&](auto zero) {
      const auto a = block_of(array_in<decltype(zero)>(*nodes[0]), 0, 0, k, k);
      const auto diagonal = downloaded(detail::diagonal_of(a));
      const bool is_singular = std::count(diagonal.begin(), diagonal.end(), zero) > 0;
      return Nodes{is_singular ? nullptr : node_for(solve(a, nodes.back(), zero))};
    });
  };
  return derive_all(operands, make).front();
}

}  // namespace

// `backsolve`, or NULL for what is left to base R.
// [[Rcpp::export(name = "solve_triangle", rng = false)]]
RObject native_solve_triangle(const Object& a, const Object& b, const Object& size,
                              const Object& upper, const Object& transposed) {
  const uword k = count_in(size, 1).value_or(0);
  if (!a.is_numeric || !a.is_matrix() || !b.is_mat_or_vec() || b.length() == 0 || k == 0 ||
      k > std::min({a.size.n_rows, a.size.n_cols, b.size.n_rows}) || !flag_in(upper) ||
      !flag_in(transposed)) {
    return R_NilValue;
  }
  const Element element = system_type(a, b);
  Device* device = device_among({a, b});
  if (device == nullptr) device = guarded(current_device);
  if (element == Element::real && lacks_double(device)) return R_NilValue;
  const auto solve = [triangle = Triangle{*flag_in(upper), *flag_in(transposed)}](
                         const auto& leaf, const NodePtr& sides, auto zero) {
    auto x = array_in<decltype(zero)>(*copy_of(*sides));
    solve_triangle(leaf, triangle, x);
    return x;
  };
  const NodePtr x = with_memory(b.bytes(), [&] {
    const NodePtr sides = b.node_as(element, b.device != nullptr ? b.device : device);
    return with_triangle(
        {a.node_as(element, device), make_part(sides, SizeMat(k, b.size.n_cols), {})}, k, solve);
  });
  if (!x) return R_NilValue;
  return b.is_matrix() ? gpu_object(x, Attributes::matrix()) : vector_or_number(x, R_NilValue);
}

// NULL for what is left to base R.
// [[Rcpp::export(rng = false)]]
RObject native_chol2inv(const Object& a, const Object& size) {
  const uword k = count_in(size, 1).value_or(0);
  if (!a.is_numeric || !a.is_matrix() || k == 0 || k > std::min(a.size.n_rows, a.size.n_cols))
    return R_NilValue;
  const auto invert = [](const auto& leaf, const NodePtr& /*same*/, auto /*zero*/) {
    return triangle_times_transpose(inverse_of_triangle(leaf, true));
  };
  const NodePtr x = with_memory(2 * a.bytes(), [&] {
    return with_triangle({a.node_as(real_type(a.element, a.element), nullptr)}, k, invert);
  });
  return x ? gpu_object(x, Attributes::matrix()) : RObject();
}

// [[Rcpp::export(rng = false)]]
std::string native_system_type(const Object& a, const Object& b) {
  return r::name_of(system_type(a, b));
}

// A list of matrices, which is empty if the values do not suit.
// [[Rcpp::export(rng = false)]]
Rcpp::List native_decompose(const std::string& name, const Rcpp::List& operands,
                            const std::vector<double>& options) {
  const std::vector<Object> objects(operands.begin(), operands.end());
  const auto decompose = [name, options](const Nodes& nodes) {
    try {
      return with_precision(
          *nodes[0], [&](auto zero) { return run_solver<decltype(zero)>(name, nodes, options); });
    } catch (const detail::Failure&) {
      return Nodes();
    }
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
