#include "match.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>

#include "../kernels/catalogue.h"

namespace fusemat::r {
namespace {

/// A fusion as a tree in the words of the C++ library's formulas, by which the catalogue knows it.
struct Spelling {
  std::string key;
  std::vector<Match::Leaf> leaves;

  Spelling& operator<<(std::string_view text) {
    key += text;
    return *this;
  }

  void add_operand(const Spelling& operand) {
    key += operand.key;
    leaves.insert(leaves.end(), operand.leaves.begin(), operand.leaves.end());
  }
};

/// False if it has a step that no formula has, or is longer than any entry.
bool can_be_spelt(const Fusion& fusion) {
  // A graph that shares nodes can be a huge tree.
  constexpr unsigned longest = 2 * Program::max_inputs;
  std::vector<unsigned> sizes;
  for (const Fusion::Term& term : fusion.terms()) {
    const auto size_of_term = [&](int index) { return index == Fusion::none ? 0 : sizes[index]; };
    sizes.push_back(1 + size_of_term(term.a) + size_of_term(term.b));
    if (sizes.back() > longest || (term.op >= round_to_float && term.op < first_unused))
      return false;
  }
  return std::all_of(fusion.inputs().begin(), fusion.inputs().end(), [&](const Fusion::Source& x) {
    return x.period == 0 &&
           (is_whole(x.node->element) || storage_of(x.node->element) == fusion.type());
  });
}

/// `scale * inner + shift`, where a shift of -0 changes nothing.
struct Line {
  Spelling inner;
  double scale = 1;
  double shift = -0.0;

  bool is_shifted() const { return shift != 0 || !std::signbit(shift); }
};

/// For a fusion that can be spelt.
class Speller {
 public:
  explicit Speller(const Fusion& fusion) : fusion_(fusion) {}

  Spelling as_written(const Fusion::Term& term) const {
    if (term.op == Program::load) return input(term.number);
    if (term.op == Program::constant) return scalar(value_of(term));
    Spelling result =
        operation(Operations::rows[term.op].name, as_written(fusion_.terms()[term.a]));
    if (term.b != Fusion::none) result.add_operand(as_written(fusion_.terms()[term.b]));
    return result;
  }

  /// Spells many expressions as one, with no change in any bit of a number.
  ///
  /// Every input and operation lies in a *line*, `a * x + b`, which takes up the signs, scalar
  /// factors and scalar terms around it. With none it is `1 * x + -0`. So `-x`, `1 - x` and
  /// `2 * x + 3` are one formula, and `x - y` and `2 * x + y` another. Sums and products have their
  /// longer operand first, and comparisons face one way.
  Spelling in_normal_form(const Fusion::Term& term) const { return spelt(line_of(term)); }

 private:
  template <class Op>
  static bool is(Opcode op) {
    return op == opcode<Op>;
  }
  static bool faces_up(Opcode op) { return is<ops::r_less_op>(op) || is<ops::r_less_equal_op>(op); }
  static bool commutes(Opcode op) {
    return is<ops::plus_op>(op) || is<ops::times_op>(op) || is<ops::r_and_op>(op) ||
           is<ops::r_or_op>(op) || is<ops::r_equal_op>(op) || is<ops::r_not_equal_op>(op);
  }

  double value_of(const Fusion::Term& term) const { return fusion_.constants()[term.number]; }

  Spelling input(unsigned number) const {
    const Fusion::Source& x = fusion_.inputs()[number];
    Spelling result{"", {{static_cast<int>(number), 0}}};
    if (is_whole(x.node->element)) {
      append_to_key(result, Step::apply, fusion_.type(), ops::r_from_int_op::row.name);
      append_to_key(result, Step::convert, fusion_.type());
    }
    append_to_key(result, x.staged ? Step::staged_input : Step::input, storage_of(x.node->element));
    return result;
  }

  Spelling scalar(double value) const {
    Spelling result{"", {{Fusion::none, value}}};
    append_to_key(result, Step::scalar, fusion_.type());
    return result;
  }

  template <class... Operands>
  Spelling operation(std::string_view name, const Operands&... operands) const {
    Spelling result;
    append_to_key(result, Step::apply, fusion_.type(), name);
    (result.add_operand(operands), ...);
    return result;
  }

  Spelling spelt(const Line& line) const {
    return operation(ops::r_line_op::row.name, line.inner, scalar(line.scale), scalar(line.shift));
  }

  Line line_of(const Fusion::Term& term) const {
    if (term.op == Program::load) return {input(term.number)};
    const Fusion::Term& a = fusion_.terms()[term.a];
    if (term.b == Fusion::none) return unary(term.op, line_of(a));
    const Fusion::Term& b = fusion_.terms()[term.b];
    if (b.op == Program::constant) return scalar_after(term.op, line_of(a), value_of(b));
    if (a.op == Program::constant) return scalar_before(term.op, value_of(a), line_of(b));
    return binary(term.op, line_of(a), line_of(b));
  }

  Line applied(Opcode op, const Spelling& a, const Spelling& b) const {
    return {operation(Operations::rows[op].name, a, b)};
  }

  /// A sign joins any factor, but a second rounding needs a line of its own. So does a sum, whose
  /// zero has a sign that its terms' do not decide.
  Line times(Line x, double factor) const {
    if (x.is_shifted() || (std::abs(x.scale) != 1 && std::abs(factor) != 1)) x = {spelt(x)};
    x.scale *= factor;
    return x;
  }

  Line plus(Line x, double term) const {
    if (x.is_shifted()) x = {spelt(x)};
    x.shift = term;
    return x;
  }

  Line unary(Opcode op, const Line& x) const {
    if (is<ops::negate_op>(op)) return times(x, -1);
    const std::string name(Operations::rows[op].name);
    return {operation(common_operations[op] ? name : "r_keeping_" + name, spelt(x))};
  }

  /// Whether its reciprocal is exact, in float too.
  static bool is_power_of_two(double x) {
    int exponent = 0;
    return std::abs(std::frexp(x, &exponent)) == 0.5 && std::abs(exponent) < 100;
  }

  Line scalar_after(Opcode op, Line x, double s) const {
    if (is<ops::plus_op>(op)) return plus(x, s);
    if (is<ops::minus_op>(op)) return plus(x, -s);
    if (is<ops::times_op>(op)) return times(x, s);
    if (is<ops::divide_op>(op) && is_power_of_two(s)) return times(x, 1 / s);
    if (is<ops::power_op>(op) && s == 2) return unary(opcode<ops::square_op>, x);
    if (!faces_up(op)) return applied(op, spelt(x), scalar(s));
    // No comparison sees the sign of a zero.
    return applied(swapped(op), spelt({std::move(x.inner), -x.scale, -x.shift}), scalar(-s));
  }

  Line scalar_before(Opcode op, double s, const Line& x) const {
    if (is<ops::minus_op>(op)) return plus(times(x, -1), s);
    if (commutes(op) || swapped(op) != op) return scalar_after(swapped(op), x, s);
    return applied(op, scalar(s), spelt(x));
  }

  Line binary(Opcode op, const Line& x, const Line& y) const {
    if (is<ops::minus_op>(op)) return binary(opcode<ops::plus_op>, x, times(y, -1));
    const Spelling a = spelt(x);
    const Spelling b = spelt(y);
    const bool b_leads =
        b.key.size() > a.key.size() || (b.key.size() == a.key.size() && b.key < a.key);
    return faces_up(op) || (commutes(op) && b_leads) ? applied(swapped(op), b, a)
                                                     : applied(op, a, b);
  }

  const Fusion& fusion_;
};

}  // namespace

std::optional<Match> find_in_catalogue(const Fusion& fusion, Job job) {
  static const Catalogue catalogue = [] {
    Catalogue entries;
    add_entries<float>(entries);
    add_entries<double>(entries);
    return entries;
  }();
  const auto stored = static_cast<Program::Storage>(fusion.program().result);
  const bool summing = job != Job::assign;
  if (job > Job::sums || !can_be_spelt(fusion) || (!summing && stored >= Program::narrower))
    return std::nullopt;
  // A small pass would never repay the compile of a rare kernel.
  const bool is_large_on_gpu = count(fusion.size()) >= 65536 && is_on_gpu(fusion.device());
  if (job == Job::sums && !is_large_on_gpu) return std::nullopt;
  const Speller speller(fusion);
  const Fusion::Term& root = fusion.terms().back();
  for (const bool is_normal : {false, true}) {
    Spelling spelling = is_normal ? speller.in_normal_form(root) : speller.as_written(root);
    const auto found = catalogue.find(spelling.key);
    if (found == catalogue.end()) continue;
    const CatalogueEntry& entry = found->second;
    const Kernel* kernel = job == Job::sums ? entry.sums : summing ? entry.sum : entry.assign;
    if (kernel == nullptr || (kernel->loops[0] == nullptr && !is_large_on_gpu)) continue;
    if (summing || (kernel->result == Type::s32) == (stored == Program::whole)) {
      return Match{entry.name, kernel, std::move(spelling.leaves)};
    }
  }
  return std::nullopt;
}

}  // namespace fusemat::r
