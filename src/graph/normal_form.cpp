#include "normal_form.h"

#include <cmath>
#include <string>
#include <utility>

namespace fusemat::r {
namespace {

/// `scale * inner + shift`, where a shift of -0 changes nothing.
struct Line {
  Spelling inner;
  double scale = 1;
  double shift = -0.0;

  bool is_shifted() const { return shift != 0 || !std::signbit(shift); }
};

class Normaliser {
 public:
  explicit Normaliser(const Fusion& fusion) : fusion_(fusion) {}

  Spelling spelt(const Line& line) const {
    Spelling result = operation(ops::r_line_op::row.name);
    ((result += line.inner) += scalar(line.scale)) += scalar(line.shift);
    return result;
  }

  Line line_of(const Fusion::Term& term) const {
    if (term.op == Program::load) return {Spelling::of_input(fusion_, term.number)};
    const Fusion::Term& a = fusion_.terms()[term.a];
    if (term.b == Fusion::none) return unary(term.op, line_of(a));
    const Fusion::Term& b = fusion_.terms()[term.b];
    if (b.op == Program::constant) return scalar_after(term.op, line_of(a), value_of(b));
    if (a.op == Program::constant) return scalar_before(term.op, value_of(a), line_of(b));
    return binary(term.op, line_of(a), line_of(b));
  }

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
  Spelling scalar(double value) const { return Spelling::of_scalar(fusion_, value); }
  Spelling operation(std::string_view name) const { return Spelling::of_operation(fusion_, name); }

  Line applied(Opcode op, const Spelling& a, const Spelling& b) const {
    Line result{operation(Operations::rows[op].name)};
    (result.inner += a) += b;
    return result;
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
    Line result{operation(common_operations[op] ? name : "r_keeping_" + name)};
    result.inner += spelt(x);
    return result;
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

Spelling in_normal_form(const Fusion& fusion) {
  const Normaliser normaliser(fusion);
  return normaliser.spelt(normaliser.line_of(fusion.terms().back()));
}

}  // namespace fusemat::r
