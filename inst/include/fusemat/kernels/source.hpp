// Writes the source of a formula's kernel, at compile time.
#pragma once

#include <string_view>
#include <type_traits>

#include "../expr/operations.hpp"
#include "../runtime/api.hpp"
#include "../runtime/types.hpp"
#include "cpu_shape.hpp"
#include "formula.hpp"
#include "gpu_shape.hpp"
#include "skeletons.hpp"
#include "text.hpp"

namespace fusemat::detail {

/// Stands where a reduction would, for a kernel that stores every element.
struct Assignment {};

constexpr void write_name(Writer& out, const Operation& operation, Type type) {
  out << operation.name << "_" << name_of(type);
}

/// A row of the table as a device function.
constexpr void write_operation(Writer& out, const Operation& operation, Type type) {
  const std::string_view t = name_of(type);
  out << "DEVICE VALUE(" << t << ") ";
  write_name(out, operation, type);
  out << "(VALUE(" << t << ") a";
  if (operation.arity == 2) out << ", VALUE(" << t << ") b";
  out << ") { typedef " << t << " T; typedef VALUE(" << t << ") V; return " << operation.formula
      << "; }\n";
}

/// Ends a source that has defined PARAMETERS, EVALUATE and STORE.
template <class Purpose>
constexpr void write_skeleton(Writer& out, Type result, unsigned n_inputs) {
  const std::string_view t = name_of(result);
  out << "#define RESULT " << t << "\ntypedef VALUE(" << t << ") Result;\n"
      << "typedef struct { Tiling tiling; Layout out, in[" << (n_inputs > 0 ? n_inputs : 1)
      << "]; } Frame;\n";
  if constexpr (std::is_same_v<Purpose, Assignment>) {
    out << assign_skeleton;
  } else {
    write_operation(out, {"combine", 2, Purpose::Combine::row.formula}, result);
    out << "#define COMBINE combine_" << t << "\n#define INSIDE_OR inside_or_" << t
        << "\n#define IDENTITY " << Purpose::identity_text << "\n"
        << reduce_skeleton;
  }
}

/// The part of a kernel that differs from one formula to the next.
class FormulaWriter {
 public:
  constexpr FormulaWriter(Writer& out, const Step* steps, unsigned n_steps)
      : out_(out), steps_(steps), n_steps_(n_steps) {}

  constexpr void write() {
    out_ << "#define VECTORS_PER_BLOCK 1\n#define BODY_COPIES 2\n";
    write_definitions();
    write_parameters();
    write_stage();
    write_loads();
    out_ << " \\\n  EACH(i) result[i] = ";
    write_value();
    out_ << ";\n#define STORE(result, at) store_" << name_of(steps_[0].type)
         << "(result, at, out, frame.out, frame.tiling);\n";
  }

 private:
  static constexpr bool is_input(const Step& step) {
    return step.kind == Step::input || step.kind == Step::staged_input;
  }

  /// Each type and each operation once, at its first use.
  constexpr void write_definitions() {
    for (unsigned i = 0; i < n_steps_; ++i) {
      const Step& step = steps_[i];
      bool new_type = true;
      bool new_operation = step.kind == Step::apply;
      for (unsigned j = 0; j < i && (new_type || new_operation); ++j) {
        if (steps_[j].type != step.type) continue;
        new_type = false;
        new_operation = new_operation && steps_[j].operation.name != step.operation.name;
      }
      if (new_type) out_ << "USE_TYPE(" << name_of(step.type) << ")\n";
      if (new_operation) write_operation(out_, step.operation, step.type);
    }
  }

  constexpr void write_parameters() {
    out_ << "#define PARAMETERS";
    for (unsigned i = 0, input = 0; i < n_steps_; ++i) {
      if (is_input(steps_[i]))
        out_ << " , GLOBAL const " << name_of(steps_[i].type) << "* in" << input++;
    }
    for (unsigned i = 0, scalar = 0; i < n_steps_; ++i) {
      if (steps_[i].kind == Step::scalar)
        out_ << " , " << name_of(steps_[i].type) << " s" << scalar++;
    }
    out_ << "\n";
  }

  constexpr void write_stage() {
    unsigned slot = 0;
    for (unsigned i = 0, input = 0; i < n_steps_; ++i) {
      if (steps_[i].kind == Step::staged_input) {
        const std::string_view t = name_of(steps_[i].type);
        if (slot == 0) out_ << "#define STAGE(tile)";
        out_ << " \\\n  stage_" << t << "(STAGE_AREA(" << t << ", " << slot++ << "), tile, in"
             << input << ", frame.in[" << input << "], frame.tiling);";
      }
      if (is_input(steps_[i])) ++input;
    }
    if (slot > 0) out_ << "\n";
  }

  constexpr void write_loads() {
    out_ << "#define EVALUATE(result, at)";
    for (unsigned i = 0, input = 0, slot = 0; i < n_steps_; ++i) {
      if (!is_input(steps_[i])) continue;
      const std::string_view t = name_of(steps_[i].type);
      out_ << " \\\n  VALUE(" << t << ") x" << input << "[BLOCK]; ";
      if (steps_[i].kind == Step::input) {
        out_ << "load_" << t << "(x" << input << ", at, in" << input << ", frame.in[" << input
             << "]);";
      } else {
        out_ << "load_staged_" << t << "(x" << input << ", at, STAGE_AREA(" << t << ", " << slot++
             << "), frame.tiling);";
      }
      ++input;
    }
  }

  /// Writes the next step, with its children inside it.
  constexpr void write_value() {
    const Step& step = steps_[next_step_++];
    if (is_input(step)) {
      out_ << "x" << next_input_++ << "[i]";
    } else if (step.kind == Step::scalar) {
      out_ << "(VALUE(" << name_of(step.type) << "))s" << next_scalar_++;
    } else if (step.kind == Step::convert) {
      out_ << "CONVERT(" << name_of(step.type) << ", ";
      write_value();
      out_ << ")";
    } else {
      write_name(out_, step.operation, step.type);
      for (unsigned i = 0; i < step.operation.arity; ++i) {
        out_ << (i == 0 ? "(" : ", ");
        write_value();
      }
      out_ << ")";
    }
  }

  Writer& out_;
  const Step* steps_;
  unsigned n_steps_;
  unsigned next_step_ = 0;
  unsigned next_input_ = 0;
  unsigned next_scalar_ = 0;
};

template <class Formula, class Purpose>
struct FormulaSource {
  static constexpr void write(Writer& out) {
    FormulaWriter(out, steps_of<Formula>.data(), Formula::n_steps).write();
    write_skeleton<Purpose>(out, type_of<typename Formula::Element>, Formula::n_inputs);
  }
};

template <class Source, class Purpose>
inline constexpr KernelText skeleton_text{std::is_same_v<Purpose, Assignment> ? "assign" : "reduce",
                                          text_by<Source>.chars, text_by<GpuShape>.chars,
                                          text_by<CpuShape>.chars};

}  // namespace fusemat::detail
