// Writes the source of a formula's kernel, at compile time.
#pragma once

#include <string_view>
#include <type_traits>

#include "../abi/api.hpp"
#include "../abi/text.hpp"
#include "../abi/types.hpp"
#include "../expr/halves.hpp"
#include "../expr/maps.hpp"
#include "../expr/operations.hpp"
#include "../expr/reductions.hpp"
#include "cpu_shape.hpp"
#include "formula.hpp"
#include "gpu_shape.hpp"
#include "reduce_along.hpp"
#include "skeletons.hpp"
#include "staged_tiles.hpp"

namespace fusemat::detail {

// A kernel's purpose is a reduction, which then runs over the whole, or one of these.

struct Assignment {};

/// An assignment to a mapped target.
template <class Maps>
struct Scatter : Assignment {};

/// Reduces each column or each row.
template <class Reduction>
struct Along : Reduction {};

/// An assignment or a reduction in which a NaN keeps its bits on every device, as R's NA must.
struct KeepsNan {};
template <class Purpose>
struct Keeping : Purpose, KeepsNan {};

template <class Purpose>
inline constexpr bool keeps_nan = std::is_base_of_v<KeepsNan, Purpose>;

template <class Purpose>
inline constexpr bool is_assignment = std::is_base_of_v<Assignment, Purpose>;

template <class Purpose>
inline constexpr bool is_along = false;
template <class Reduction>
inline constexpr bool is_along<Along<Reduction>> = true;

// No null pointer stands for "none": with GCC's sanitizer, comparing to one is not a constant.
template <class Purpose>
inline constexpr bool is_scatter = false;
template <class Maps>
inline constexpr bool is_scatter<Scatter<Maps>> = true;

template <class Purpose>
inline constexpr const maps::Info* target_maps = maps::List<>::infos;
template <class Maps>
inline constexpr const maps::Info* target_maps<Scatter<Maps>> = Maps::infos;

constexpr void write_name(Writer& out, const Operation& operation, Type type) {
  out << operation.name << "_" << name_of(type);
}

/// Whether an operation on floats keeps the bits of a NaN. With `unless_hasty` its first argument
/// says.
enum class NanCare { none, always, unless_hasty };

/// One of three operands only selects, or looks after its own.
constexpr NanCare care_of(const Operation& operation, Type type, NanCare wanted) {
  return type == Type::f32 && operation.arity < 3 ? wanted : NanCare::none;
}

/// A row of the table as a device function. math_text.hpp says what `OWN` is for.
constexpr void write_operation(Writer& out, const Operation& operation, Type type,
                               NanCare wanted = NanCare::none) {
  const std::string_view t = name_of(type);
  const NanCare care = care_of(operation, type, wanted);
  out << "#undef OWN\n#define OWN(name) name##_" << t << "\nDEVICE VALUE(" << t << ") ";
  write_name(out, operation, type);
  out << (care == NanCare::unless_hasty ? "(bool hasty, VALUE(" : "(VALUE(") << t << ") a";
  if (operation.arity > 1) out << ", VALUE(" << t << ") b";
  if (operation.arity > 2) out << ", VALUE(" << t << ") c";
  out << ") { typedef " << t << " T; typedef VALUE(" << t << ") V; return ";
  if (care == NanCare::none) {
    out << operation.formula << "; }\n";
    return;
  }
  out << (care == NanCare::always ? "keep_nan(false, " : "keep_nan(hasty, ") << operation.formula
      << (operation.arity > 1 ? ", a, b); }\n" : ", a, a); }\n");
}

/// Ends a source that has defined PARAMETERS, EVALUATE and STORE. One that begins with
/// `indexed_frame` names the type of its value, which is `frame.value`.
template <class Purpose>
constexpr void write_skeleton(Writer& out, Type result, unsigned n_inputs,
                              std::string_view indexed_value = "", bool stages = false) {
  const std::string_view t = name_of(result);
  out << "#define RESULT " << t << "\ntypedef VALUE(" << t << ") Result;\n"
      << "typedef struct { Tiling tiling; Layout out, in[" << (n_inputs > 0 ? n_inputs : 1)
      << "]; ";
  if (indexed_value.empty()) {
    out << "} Frame;\n#define FRAME_PARAMETER const Frame frame\n";
  } else {
    out << indexed_value << " value; } Frame;\n#define FRAME_PARAMETER INDEXED(Frame, frame)\n"
        << "#define frame READ_INDEXED(frame)\n";
  }
  if constexpr (is_assignment<Purpose>) {
    out << (stages ? staged_skeleton : assign_skeleton);
  } else {
    write_operation(out, {"combine", 2, Purpose::Combine::row.formula}, result,
                    keeps_nan<Purpose> ? NanCare::always : NanCare::none);
    out << "#define COMBINE combine_" << t << "\n#define INSIDE_OR inside_or_" << t
        << "\n#define IDENTITY " << Purpose::identity_text(info_of(result)) << "\n";
    if (is_along<Purpose>) {
      out << "#define LOAD_TOTALS load_" << t << "\n#define STORE_TOTALS store_" << t;
      write_reduce_along(out);
    } else {
      out << reduce_skeleton;
    }
  }
}

/// The part of a kernel that differs from one formula to the next.
class FormulaWriter {
 public:
  constexpr FormulaWriter(Writer& out, const Step* steps, unsigned n_steps,
                          const maps::Info* target, bool scatters, bool reduces, bool keeps_nan)
      : out_(out),
        steps_(steps),
        n_steps_(n_steps),
        target_(target),
        scatters_(scatters),
        reduces_(reduces),
        has_pairs_(may_have_partners()),
        care_(keeps_nan ? NanCare::unless_hasty : NanCare::none) {}

  constexpr bool stages() const { return rank(n_steps_, Step::staged_input) > 0; }

  constexpr void write() {
    if (has_pairs_) {
      out_ << pairs_tiles << "#define N_STAGED " << rank(n_steps_, Step::staged_input) << "\n";
    }
    bool wide = false;
    unsigned n_long = 0;
    for (unsigned i = 0; i < n_steps_; ++i) {
      wide = wide || size_of(steps_[i].type) > 4;
      n_long += is_long(i) ? 1 : 0;
    }
    // A processor overlaps long functions if it is given several in a row. With many in a formula,
    // or the short columns of staged tiles, that would only lengthen the compile.
    const bool overlap = n_long > 0 && n_long <= 2 && !stages();
    // Maps are long too, and are followed once for a block.
    const bool mapped =
        scatters_ || rank(n_steps_, Step::mapped_input) + rank(n_steps_, Step::position) > 0;
    // So are a loose input's strides, which in a reduction would take longer than the reading.
    const bool has_loose = rank(n_steps_, Step::loose_input) > 0;
    const bool loose = reduces_ && has_loose;
    const unsigned vectors = mapped ? 4 : !overlap && !loose ? 1 : wide ? 2 : 4;
    // With few loads under way in each work-item, a GPU needs more of those.
    const unsigned n_inputs = steps_[0].n_inputs;
    const bool waits_much =
        reduces_ ? n_inputs == 1 && n_long == 0 && !stages() : stages() && n_inputs <= 4;
    out_ << "#define VECTORS_PER_BLOCK " << vectors << "\n#define BODY_COPIES "
         << (mapped ? 1U : 2U) << "\n#define GROUPS_AT_ONCE "
         << (wide || mapped ? "2"
             : waits_much   ? "MANY_GROUPS"
                            : "4")
         << "\n#define SHORT_RUNS " << (stages() ? 1U : 0U) << "\n#define HAS_QUADS "
         << (wide || mapped || has_loose ? 0U : 1U) << "\n";
    const bool keeps_bits = care_ != NanCare::none && steps_[0].type == Type::f32;
    out_ << "#define HAS_LOST_BITS(x) " << (keeps_bits ? "IS_LOST(x)\n" : "false\n");
    write_definitions();
    write_parameters();
    write_stage();
    write_prefetch(n_long > 0);
    out_ << "#define EVALUATE(result, at)";
    write_statements(0);
    out_ << " \\\n  EACH(i) result[i] = ";
    write_value(0);
    out_ << ";\n#define STORE(result, at) ";
    if (!scatters_) {
      out_ << "store_" << type(0) << "(result, at, out, frame.out, frame.tiling);\n";
    } else {
      out_ << "FOLLOW(at, frame.out,";
      write_maps(target_);
      out_ << ", write_" << type(0) << "(result, run, out))\n";
    }
  }

 private:
  constexpr std::string_view type(unsigned i) const { return name_of(steps_[i].type); }
  constexpr bool is_input(unsigned i) const { return steps_[i].is_input(); }
  constexpr bool is_long(unsigned i) const { return steps_[i].is_long(); }

  /// Whether a plain input and a transposed one of an assignment could be the same matrix.
  constexpr bool may_have_partners() const {
    bool found = false;
    for (unsigned i = 0; i < n_steps_; ++i) {
      if (steps_[i].kind == Step::mapped_input || steps_[i].kind == Step::position) return false;
      found = found || may_have_partner(i);
    }
    return found && !scatters_ && !reduces_;
  }

  constexpr bool may_have_partner(unsigned i) const {
    if (steps_[i].kind != Step::input) return false;
    for (unsigned j = 0; j < n_steps_; ++j) {
      if (steps_[j].kind == Step::staged_input && steps_[j].type == steps_[i].type) {
        return input(i) < max_partners;
      }
    }
    return false;
  }

  /// How many steps before step `i` are of this kind.
  constexpr unsigned rank(unsigned i, Step::Kind kind) const {
    unsigned n = 0;
    for (unsigned j = 0; j < i; ++j) n += steps_[j].kind == kind ? 1 : 0;
    return n;
  }
  constexpr unsigned input(unsigned i) const {
    unsigned n = 0;
    for (unsigned j = 0; j < i; ++j) n += is_input(j) ? 1 : 0;
    return n;
  }

  /// The children of a step are `i + 1`, `after(i + 1)` and so on, until `after(i)`.
  constexpr unsigned after(unsigned i) const { return i + steps_[i].n_steps; }

  /// A long function and its argument are each computed for the whole block in turn. So is a part
  /// for every four inputs, since all loads at once would take a GPU's registers.
  constexpr bool has_variable(unsigned i) const {
    if (i == 0 || steps_[i].kind != Step::apply) return false;
    if (is_long(i) || is_long(i - 1)) return true;
    for (unsigned child = i + 1; child < after(i); child = after(child)) {
      if (steps_[child].n_inputs / 4 == steps_[i].n_inputs / 4) return false;
    }
    return true;
  }

  /// Each type and each operation once, at its first use.
  constexpr void write_definitions() {
    for (unsigned i = 0; i < n_steps_; ++i) {
      if (steps_[i].operation.name.substr(0, 5) != "half_") continue;
      out_ << in_float_text << ops::halves_text << "\n";
      break;
    }
    for (unsigned i = 0; i < n_steps_; ++i) {
      const Step& step = steps_[i];
      bool new_type = true;
      bool new_operation = step.kind == Step::apply;
      for (unsigned j = 0; j < i && (new_type || new_operation); ++j) {
        if (steps_[j].type != step.type) continue;
        new_type = false;
        new_operation = new_operation && steps_[j].operation.name != step.operation.name;
      }
      if (new_type) out_ << "USE_TYPE(" << type(i) << ")\n";
      if (new_operation) write_operation(out_, step.operation, step.type, care_);
    }
  }

  constexpr void write_parameters() {
    out_ << "#define PARAMETERS";
    for (unsigned i = 0; i < n_steps_; ++i) {
      if (is_input(i)) out_ << " , GLOBAL const " << type(i) << "* in" << input(i);
    }
    unsigned n_words = 0;
    unsigned n_tables = 0;
    for (unsigned i = 0; i <= n_steps_; ++i) {
      const maps::Info* map = i < n_steps_ ? steps_[i].maps : target_;
      for (; !map->name.empty(); ++map) {
        n_words += map->n_words;
        if (map->n_tables > 0) out_ << " , Table table" << n_tables++;
      }
    }
    for (unsigned i = 0; i < n_steps_; ++i) {
      if (steps_[i].kind == Step::scalar) out_ << " , " << type(i) << " s" << rank(i, Step::scalar);
    }
    if (n_words > 0)
      out_ << " , const Words words\ntypedef struct { u64 w[" << n_words << "]; } Words;";
    out_ << "\n";
  }

  /// Each map takes the next words and tables.
  constexpr void write_maps(const maps::Info* map) {
    for (; !map->name.empty(); ++map) {
      out_ << " if (c.inside) c = " << map->name << "(c";
      for (unsigned i = 0; i < map->n_words; ++i) out_ << ", words.w[" << next_word_++ << "]";
      if (map->n_tables > 0) out_ << ", table" << next_table_++;
      out_ << ");";
    }
  }

  constexpr void write_stage_area(unsigned i) {
    out_ << "STAGE_AREA(" << type(i) << ", " << rank(i, Step::staged_input)
         << (has_pairs_ ? " + side * N_STAGED)" : ")");
  }

  constexpr void write_stage() {
    if (!stages()) return;
    out_ << "#define STAGE(tile)";
    for (unsigned i = 0; i < n_steps_; ++i) {
      if (steps_[i].kind != Step::staged_input) continue;
      out_ << " \\\n  stage_" << type(i) << "(";
      write_stage_area(i);
      out_ << ", tile, in" << input(i) << ", frame.in[" << input(i) << "], tiling);";
    }
    out_ << "\n";
  }

  /// A long function leaves memory idle, unless it is asked for a later tile meanwhile.
  constexpr void write_prefetch(bool is_wanted) {
    unsigned first = 0;
    while (first < n_steps_ && !is_input(first)) ++first;
    is_wanted = is_wanted && first < n_steps_ && steps_[first].kind == Step::input;
    out_ << "#define FETCH_AHEAD(row)"
         << (is_wanted ? " ASK_CACHE_FOR(in0 + frame.in[0].offset + (row))\n" : "\n");
  }

  constexpr void write_load(unsigned i) {
    const unsigned k = input(i);
    out_ << " \\\n  VALUE(" << type(i) << ") x" << k << "[BLOCK]; ";
    if (steps_[i].kind == Step::input) {
      if (has_pairs_ && may_have_partner(i)) {
        out_ << "if (PARTNER_OF(" << k << ") != 0) FROM_PARTNER(" << type(i) << ", x" << k << ", "
             << k << ") else ";
      }
      out_ << "load_" << type(i) << "(x" << k << ", at, in" << k << ", frame.in[" << k << "]);";
      return;
    }
    if (steps_[i].kind == Step::staged_input) {
      out_ << "load_staged_" << type(i) << "(x" << k << ", at, ";
      write_stage_area(i);
      out_ << ", tiling);";
      return;
    }
    out_ << "EACH(i) x" << k << "[i] = 0; ";
    if (steps_[i].kind == Step::loose_input) {
      out_ << "read_" << type(i) << "(x" << k << ", LOOSE(at, frame.in[" << k << "]), in" << k
           << ");";
      return;
    }
    out_ << "FOLLOW(at, frame.in[" << k << "],";
    write_maps(steps_[i].maps);
    if (steps_[i].kind == Step::position) {
      out_ << ", count_" << type(i) << "(x" << k << ", run))";
    } else {
      out_ << ", read_" << type(i) << "(x" << k << ", run, in" << k << "))";
    }
  }

  /// The loads and variables that the value of step `i` needs.
  constexpr void write_statements(unsigned i) {
    if (is_input(i)) write_load(i);
    for (unsigned child = i + 1; child < after(i); child = after(child)) write_statements(child);
    if (!has_variable(i)) return;
    out_ << " \\\n  VALUE(" << type(i) << ") t" << i << "[BLOCK]; EACH(i) t" << i << "[i] = ";
    write_value(i);
    out_ << ";";
  }

  constexpr void write_value(unsigned i) {
    const Step& step = steps_[i];
    if (is_input(i)) {
      out_ << "x" << input(i) << "[i]";
      return;
    }
    if (step.kind == Step::scalar) {
      out_ << "(VALUE(" << type(i) << "))s" << rank(i, Step::scalar);
      return;
    }
    if (step.kind == Step::convert) {
      out_ << "CONVERT(" << type(i) << ", ";
    } else {
      write_name(out_, step.operation, step.type);
      out_ << (care_of(step.operation, step.type, care_) == NanCare::none ? "(" : "(at.hasty, ");
    }
    for (unsigned child = i + 1; child < after(i); child = after(child)) {
      if (has_variable(child)) {
        out_ << "t" << child << "[i]";
      } else {
        write_value(child);
      }
      out_ << (after(child) < after(i) ? ", " : ")");
    }
  }

  Writer& out_;
  const Step* steps_;
  unsigned n_steps_;
  const maps::Info* target_;
  bool scatters_;
  bool reduces_;
  bool has_pairs_;
  NanCare care_;
  unsigned next_word_ = 0;
  unsigned next_table_ = 0;
};

template <class Formula, class Purpose>
struct FormulaSource {
  static constexpr void write(Writer& out) {
    FormulaWriter writer(out, steps_of<Formula>.data(), Formula::n_steps, target_maps<Purpose>,
                         is_scatter<Purpose>, !is_assignment<Purpose>, keeps_nan<Purpose>);
    writer.write();
    write_skeleton<Purpose>(out, type_of<typename Formula::Element>, Formula::n_inputs, "",
                            writer.stages());
  }
};

template <class Author, class Purpose>
FUSEMAT_HIDDEN inline constexpr KernelText skeleton_text{
    is_assignment<Purpose> ? "assign"
    : is_along<Purpose>    ? "reduce_along"
                           : "reduce",
    text_by<Author>.chars, text_by<GpuShape>.chars, text_by<CpuShape>.chars};

}  // namespace fusemat::detail
