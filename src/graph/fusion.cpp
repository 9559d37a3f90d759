#include "fusion.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "../kernels/whole_operations.h"

namespace fusemat::r {
namespace {

/// Orders terms and gives them registers. Loads and constants are repeated at each use, so only
/// an operation that is used twice holds a register for long.
class Assembler {
 public:
  Assembler(std::vector<Fusion::Term> given, Program& program)
      : terms_(std::move(given)), program_(program), states_(terms_.size()) {
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Fusion::Term& term = terms_[i];
      const unsigned a = term.a == Fusion::none ? 0 : states_[term.a].need;
      const unsigned b = term.b == Fusion::none ? 0 : states_[term.b].need;
      states_[i].need = a == b ? a + 1 : std::max(a, b);
      if (term.a != Fusion::none) ++states_[term.a].uses_left;
      if (term.b != Fusion::none) ++states_[term.b].uses_left;
    }
  }

  /// False if the program needs too many registers or instructions.
  bool run() {
    emit(static_cast<int>(terms_.size()) - 1);
    return fits_;
  }

 private:
  struct State {
    unsigned need = 0;  // registers, by Sethi and Ullman's count
    unsigned uses_left = 0;
    int held_in = Fusion::none;
  };

  /// Returns the register that has the term's value.
  unsigned emit(int index) {
    const Fusion::Term& term = terms_[index];
    if (states_[index].held_in != Fusion::none) return states_[index].held_in;
    if (term.a == Fusion::none) return append(term.op, term.number);

    const bool b_first = term.b != Fusion::none && states_[term.b].need > states_[term.a].need;
    unsigned b = b_first ? emit(term.b) : 0;
    const unsigned a = emit(term.a);
    if (!b_first) b = term.b == Fusion::none ? a : emit(term.b);
    release(term.a, a);
    if (term.b != Fusion::none) release(term.b, b);
    const unsigned target = append(term.op, a << 3 | b);
    states_[index].held_in = static_cast<int>(target);
    return target;
  }

  void release(int index, unsigned in) {
    if (terms_[index].a == Fusion::none || --states_[index].uses_left == 0) busy_[in] = false;
  }

  unsigned append(Opcode op, unsigned operand) {
    const auto target = static_cast<unsigned>(std::find(busy_, std::end(busy_), false) - busy_);
    fits_ = fits_ && target < Program::n_registers && program_.length < Program::max_length;
    if (!fits_) return 0;
    busy_[target] = true;
    program_.code[program_.length++] = Program::instruction(op, target, operand);
    return target;
  }

  std::vector<Fusion::Term> terms_;
  Program& program_;
  std::vector<State> states_;
  bool busy_[Program::n_registers] = {};
  bool fits_ = true;
};

/// A square needs no exponent. The catalogue still sees a power.
std::vector<Fusion::Term> with_squares(std::vector<Fusion::Term> terms,
                                       const std::vector<double>& constants) {
  for (Fusion::Term& term : terms) {
    if (term.op != opcode<ops::power_op> || constants[terms[term.b].number] != 2) continue;
    term = {opcode<ops::square_op>, term.a, Fusion::none, 0};
  }
  return terms;
}

}  // namespace

Node* heavier_operand(const Node& node, const Ready& ready) {
  const auto weight = [&](const NodePtr& x) {
    return x && !is_ready(*x, ready) ? x->n_terms + x->n_passes : 0;
  };
  const NodePtr& heavier = weight(node.b) > weight(node.a) ? node.b : node.a;
  return weight(heavier) > 0 ? heavier.get() : nullptr;
}

Fusion::Fusion(const Node& root, const Ready& ready) : root_(root), ready_(ready) {
  choose_type();
  add(root, false);
  fits_ = fits_ && inputs_.size() <= Program::max_inputs &&
          constants_.size() <= Program::max_constants &&
          Assembler(with_squares(terms_, constants_), program_).run();
  if (fits_) write_program();
}

bool Fusion::is_input(const Node& node) const {
  return node.kind == Node::stored || node.kind == Node::product || ready_.count(&node) > 0;
}

void Fusion::survey(const Node& node, Contents& contents) const {
  const auto is_leaf = [&](const Node& x) { return is_input(x) || x.kind == Node::view; };
  contents.doubles = contents.doubles || node.element == Element::real;
  contents.floats = contents.floats || computed_as(node.element) == Element::single;
  contents.exact_integers = contents.exact_integers || node.element == Element::integer;
  contents.integers = contents.integers || contents.exact_integers;
  if (contents.doubles || is_leaf(node) || !contents.seen.insert(&node).second) return;
  const bool is_operation = node.kind == Node::operation;
  if (is_operation && whole_formula(node.op).empty()) contents.real_operations = true;
  if (is_operation && node.op == opcode<ops::r_nan_to_op> && node.element == Element::single &&
      node.a->element == Element::integer && is_leaf(*node.a)) {
    contents.integers = true;
    return;
  }
  if (node.a) survey(*node.a, contents);
  if (node.b) survey(*node.b, contents);
}

/// A float holds a logical value exactly, but not every integer. With no double, integers and
/// floats take separate passes.
void Fusion::choose_type() {
  Contents has;
  survey(root_, has);
  type_ = has.doubles || has.integers ? Type::f64 : Type::f32;
  if (has.doubles || !has.integers || !lacks_double(root_.device)) return;
  if (!has.exact_integers) {
    type_ = Type::f32;
  } else if (!has.floats && !has.real_operations) {
    type_ = Type::s32;
  } else {
    fits_ = heavier_operand(root_, ready_) == nullptr;
  }
}

int Fusion::add(const Node& node, bool flip) {
  const auto [known, is_new] = known_.try_emplace({&node, flip});
  if (is_new) known->second = add_new(node, flip);
  return known->second;
}

int Fusion::add_new(const Node& node, bool flip) {
  if (is_input(node)) return add_input(node, Window::whole(node.size), flip);
  if (node.kind == Node::view) return add_input(*node.a, node.window, flip);
  if (node.kind == Node::transpose) return add(*node.a, !flip);
  if (node.kind == Node::scalar) {
    const auto same = [&](double x) {
      return with_bits<std::uint64_t>(x) == with_bits<std::uint64_t>(node.value);
    };
    const auto number =
        std::find_if(constants_.begin(), constants_.end(), same) - constants_.begin();
    if (static_cast<std::size_t>(number) == constants_.size()) constants_.push_back(node.value);
    return add_term(Program::constant, none, none, number);
  }
  int index = add(*node.a, flip);
  if (node.kind == Node::operation) {
    const int b = node.b ? add(*node.b, flip) : none;
    index = add_term(node.op, index, b);
  }
  // The root is rounded as it is stored.
  if (is_16_bit(node.element) && &node != &root_) {
    return add_term(node.element == Element::half ? round_to_half : round_to_bfloat, index);
  }
  const bool rounds = is_wide() && node.element == Element::single && !is_16_bit(node.a->element);
  return rounds ? add_term(round_to_float, index) : index;
}

int Fusion::add_input(const Node& node, Window window, bool flip) {
  if (flip) std::swap(window.row_step, window.col_step);
  const auto same = [&](const Source& x) {
    return x.node == &node && x.offset == window.offset && x.row_step == window.row_step &&
           x.col_step == window.col_step && x.period == window.period;
  };
  const auto number = std::find_if(inputs_.begin(), inputs_.end(), same) - inputs_.begin();
  if (static_cast<std::size_t>(number) == inputs_.size()) {
    // A pass over one row runs along it.
    const uword step = size().n_rows == 1 ? window.col_step : window.row_step;
    inputs_.push_back({window, &node, window.period > 0 || (step != 1 && count(size()) > 1)});
  }
  return add_term(Program::load, none, none, number);
}

int Fusion::add_term(Opcode op, int a, int b, unsigned number) {
  terms_.push_back({op, a, b, number});
  return static_cast<int>(terms_.size()) - 1;
}

Program::Storage Fusion::storage(Element element) const {
  if (is_16_bit(element)) return element == Element::half ? Program::half : Program::bfloat;
  if (is_whole(element) && type_ != Type::s32) return Program::whole;
  return is_wide() && element == Element::single ? Program::narrower : Program::computed_type;
}

void Fusion::write_program() {
  unsigned n_staged = 0;
  for (const Source& input : inputs_) {
    program_.inputs[program_.n_inputs++] = Program::input(
        storage(input.node->element), input.staged ? ++n_staged : 0, input.period > 0);
  }
  for (const double value : constants_) {
    if (is_wide()) {
      program_.constants.f64[program_.n_constants++] = value;
    } else if (type_ == Type::s32) {
      program_.constants.s32[program_.n_constants++] =
          value == value ? static_cast<std::int32_t>(value) : INT32_MIN;
    } else {
      program_.constants.f32[program_.n_constants++] = to_float(value);
    }
  }
  program_.result = storage(root_.element);
}

}  // namespace fusemat::r
