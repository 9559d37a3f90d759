// Describes the passes that a deferred value will take, without running them.
#include <cctype>
#include <cstddef>
#include <locale>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/match.h"
#include "graph/plan.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// Writes five cells for each launch: kernel, rows, columns, type and formula.
class Explainer {
 public:
  std::vector<std::string> explain(Node& root) {
    Plan plan;
    plan.store(root);
    for (const Stage& stage : plan.stages()) {
      if (stage.factors.empty()) {
        add_fusion(*stage.target);
      } else {
        add_product(stage);
      }
      ready_.insert(stage.target);
      names_[stage.target] = "pass" + std::to_string(cells_.size() / 5);
    }
    return cells_;
  }

 private:
  void add_row(const std::string& kernel, const Node& target, const std::string& formula) {
    cells_.insert(cells_.end(),
                  {kernel, std::to_string(target.size.n_rows), std::to_string(target.size.n_cols),
                   r::name_of(target.element), formula});
  }

  std::string name(const Node& node, bool transposed) {
    const auto [entry, is_new] = names_.try_emplace(&node);
    if (is_new) entry->second = "x" + std::to_string(++n_inputs_);
    return transposed ? "t(" + entry->second + ")" : entry->second;
  }

  void add_product(const Stage& stage) {
    std::string formula;
    for (const ProductFactor& factor : stage.factors) {
      formula += (formula.empty() ? "" : " %*% ") + name(*factor.node, factor.transposed);
    }
    const std::size_t n = stage.factors.size() - 1;
    for (std::size_t i = 1; i <= n; ++i) {
      const std::string part = " (" + std::to_string(i) + " of " + std::to_string(n) + ")";
      add_row("product" + (n > 1 ? part : ""), *stage.target, formula);
    }
  }

  void add_fusion(const Node& target) {
    const Fusion fusion(target, ready_);
    const auto match = find_in_catalogue(fusion, Job::assign);
    std::vector<std::string> texts;
    for (const Fusion::Term& term : fusion.terms()) texts.push_back(write(fusion, term, texts));
    std::string& formula = texts.back();
    if (formula.front() == '(') formula = formula.substr(1, formula.size() - 2);
    add_row(match ? std::string("catalogue: ") + match->name : "general", target, formula);
  }

  std::string write(const Fusion& fusion, const Fusion::Term& term,
                    const std::vector<std::string>& texts) {
    if (term.op == Program::load) {
      const Fusion::Source& input = fusion.inputs()[term.number];
      return name(*input.node, input.staged && input.col_step == 1 && input.row_step > 1);
    }
    if (term.op == Program::constant) {
      std::ostringstream out;
      out.imbue(std::locale::classic());
      out << fusion.constants()[term.number];
      return out.str();
    }
    // Shared terms could double the text at every step.
    const auto operand = [&](int index) {
      return texts[index].size() > 200 ? "..." : texts[index];
    };
    const std::string symbol(r_name(term.op));
    if (symbol.empty()) return texts[term.a];
    if (term.b != Fusion::none && std::isalpha(static_cast<unsigned char>(symbol[0])) != 0) {
      return symbol + "(" + operand(term.a) + ", " + operand(term.b) + ")";
    }
    if (term.b != Fusion::none)
      return "(" + operand(term.a) + " " + symbol + " " + operand(term.b) + ")";
    const std::string a = operand(term.a);
    return symbol + (symbol.size() == 1 || a.front() == '(' ? a : "(" + a + ")");
  }

  Ready ready_;
  std::unordered_map<const Node*, std::string> names_;
  std::vector<std::string> cells_;
  unsigned n_inputs_ = 0;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::CharacterVector native_explain(const Object& x) {
  if (x.handle == nullptr) return {};
  return Rcpp::wrap(guarded([&] { return Explainer().explain(*x.handle->node); }));
}
