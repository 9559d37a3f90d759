// The general kernel as device text, for the library's own skeletons.
#pragma once

#include <string_view>

#include <fusemat/kernels/source.hpp>

#include "accumulator.h"
#include "operations.h"
#include "program.h"
#include "whole_operations.h"

namespace fusemat::r {

// Given REAL, the numbers of program.h, `operate`, and for double the conversions from float.
inline constexpr std::string_view general_text = R"(
typedef struct {
  REAL constants[MAX_CONSTANTS * 8 / sizeof(REAL)];
#ifdef CPU_SHAPE
  unsigned short code[MAX_LENGTH];
#else
  u32 code[2 * MAX_LENGTH];
#endif
  unsigned short inputs[16];
  unsigned short length, n_inputs, n_constants, result;
} Program;

#define EACH_INPUT(DO) DO(0) DO(1) DO(2) DO(3) DO(4) DO(5) DO(6) DO(7) \
                       DO(8) DO(9) DO(10) DO(11) DO(12) DO(13) DO(14) DO(15)
#define INPUT_PARAMETER(k) , GLOBAL const char* in##k
#define PARAMETERS EACH_INPUT(INPUT_PARAMETER)
#define program frame.value
#define INPUT_CASE(k) case k: data = in##k; break;
#define FIND_INPUT(k) \
  GLOBAL const char* data = in0; \
  switch (k) { EACH_INPUT(INPUT_CASE) } \
  const u32 storage = program.inputs[k] & 7, slot = program.inputs[k] >> 3 & 31;

// A tile is copied as bits, whatever they mean.
#define STAGE_AS(T, k, tile) { \
  LOCAL T* area = STAGE_AREA(T, slot - 1); \
  if (program.inputs[k] < 256) stage_##T(area, tile, (GLOBAL const T*)data, frame.in[k], frame.tiling); \
  else for (u32 element = ITEM_ID; element < tile.rows * tile.cols; element += GROUP_SIZE) { \
    const u32 r = element % tile.rows, c = element / tile.rows; \
    area[r + c * frame.tiling.stage_step] = \
        ((GLOBAL const T*)data)[in_cycle(frame.in[k], tile.row + r, tile.col + c, frame.tiling.turned)]; \
  } \
}
DEVICE u64 in_cycle(Layout in, u64 row, u64 col, u32 turned) {
  return ((turned ? col : row) * in.row_step + (turned ? row : col) * in.col_step) % in.offset;
}
#define STAGE_REAL(T, k, tile) STAGE_AS(T, k, tile)
#define STAGE(tile) \
  SPREAD_CONSTANTS \
  for (u32 k = 0; k < program.n_inputs && !tile.flat; ++k) { \
    FIND_INPUT(k) \
    if (slot == 0) continue; \
    if (sizeof(REAL) == 8 && storage == COMPUTED_TYPE) STAGE_REAL(REAL, k, tile) \
    else if (IS_SHORT(storage)) STAGE_SHORT(k, tile) \
    else STAGE_AS(f32, k, tile) \
  }

#define LOAD_AS(T, x) \
  if (slot == 0) load_##T(x, at, (GLOBAL const T*)data, frame.in[operand]); \
  else load_staged_##T(x, at, STAGE_AREA(T, slot - 1), frame.tiling);
#define STORE_AS(T, x) store_##T(x, at, (GLOBAL T*)out, frame.out, frame.tiling);

#define LOAD_INPUT(r) { \
  FIND_INPUT(operand) \
  if (storage == WHOLE) { \
    VALUE(s32) x[BLOCK]; \
    LOAD_AS(s32, x) \
    EACH(i) r[i] = from_whole(x[i]); \
  } else if (sizeof(REAL) == 8 && storage == NARROWER) { \
    VALUE(f32) x[BLOCK]; \
    LOAD_AS(f32, x) \
    EACH(i) r[i] = from_narrower(x[i]); \
  } else if (IS_SHORT(storage)) { \
    LOAD_SHORT(r) \
  } else { \
    WITH_REAL(LOAD_REAL, r) \
  } \
}

#define STORE(values, at) \
  if (program.result == WHOLE) { \
    VALUE(s32) x[BLOCK]; \
    EACH(i) x[i] = to_whole(values[i]); \
    STORE_AS(s32, x) \
  } else if (sizeof(REAL) == 8 && program.result == NARROWER) { \
    VALUE(f32) x[BLOCK]; \
    EACH(i) x[i] = to_narrower(values[i]); \
    STORE_AS(f32, x) \
  } else if (IS_SHORT(program.result)) { \
    STORE_SHORT(values, at) \
  } else { \
    WITH_REAL(STORE_AS, values) \
  }
)";

// Given the lists of SHORT, PLAIN and LONG_OPERATIONS, as cases of a number and a value. On a GPU
// `r` is `a`, and the elements come round in turn to one copy of the long functions. Four at once
// would outgrow its registers, and so would their constants if Intel's compiler saw them in the
// loop.
inline constexpr std::string_view operate_text = R"(
#define UNROLLED(op, value) case op: _Pragma("unroll") for (u32 i = 0; i < BLOCK; ++i) r[i] = value; break;
#define TOGETHER(op, value) case op: EACH(i) r[i] = value; break;
#define ALONE(op, value) case op: return value;

#ifdef CPU_SHAPE
typedef const LOOSE_REAL Loose;
#else
typedef Lanes Loose;
OUT_OF_LINE Lanes operate_on_one(u32 op, Lanes x, Lanes y) {
  const Lanes a[1] = {x}, b[1] = {y};
  enum { i };
  switch (op) { LONG_OPERATIONS(ALONE) default: return x; }
}
#endif

DEVICE void operate(u32 op, Lanes* r, Loose* a, Loose* b) {
  switch (op) {
    SHORT_OPERATIONS(UNROLLED)
    PLAIN_OPERATIONS(TOGETHER)
#ifdef CPU_SHAPE
    LONG_OPERATIONS(TOGETHER)
#else
    TOGETHER(LOAD, b[i])
    TOGETHER(SUBTRACT_FROM, MINUS(b[i], a[i]))
    TOGETHER(DIVIDE_INTO, b[i] / a[i])
    default: _Pragma("unroll 1") for (u32 turn = 0; turn < BLOCK; ++turn) {
      const Lanes last = operate_on_one(op, r[0], b[0]);
      r[0] = r[1], r[1] = r[2], r[2] = r[3], r[3] = last;
      b[0] = b[1], b[1] = b[2], b[2] = b[3];
    }
#endif
  }
}
)";

// A processor's register points to a result, to a constant or into an input.
inline constexpr std::string_view registers_text = R"(
#define SPREAD_CONSTANTS \
  Lanes constants[MAX_CONSTANTS][BLOCK]; \
  for (u32 k = 0; k < program.n_constants; ++k) EACH(i) constants[k][i] = (Lanes)program.constants[k];
#define LOAD_REAL(T, x) \
  if (slot == 0 && at.whole) { \
    GLOBAL const T* from = (GLOBAL const T*)data + FIRST_OF(at, frame.in[operand]); \
    PREFETCH_BLOCK(T, from, at, frame.in[operand].col_step) \
    held = (Loose*)(size_t)from; \
  } else { \
    LOAD_AS(T, x) \
  }

#define EVALUATE(result, at) \
  Lanes results[8][BLOCK]; \
  Loose* registers[8]; \
  for (u32 step = 0; step < program.length; ++step) { \
    const u32 word = program.code[step], op = word >> 9, operand = word & 63; \
    Lanes* r = results[word >> 6 & 7]; \
    Loose* held = (Loose*)r; \
    if (op == LOAD) LOAD_INPUT(r) \
    else if (op == CONSTANT) held = (Loose*)constants[operand]; \
    else operate(op, r, registers[operand >> 3], registers[operand & 7]); \
    registers[word >> 6 & 7] = held; \
  } \
  Loose* last = registers[program.code[program.length - 1] >> 6 & 7]; \
  EACH(i) result[i] = last[i];
)";

// On a GPU a slot must be named by a constant, or all of them end up in slow memory.
inline constexpr std::string_view accumulator_text = R"(
#define SPREAD_CONSTANTS
#define LOAD_REAL LOAD_AS
#define EACH_SLOT(k) _Pragma("unroll") for (u32 k = 0; k < N_SLOTS; ++k)

// The first inputs that need no conversion are loaded together, and held. Intel's GPUs lack the
// registers.
#ifdef FEWEST_LANES
#undef N_HELD
#define N_HELD 0
#endif
#define IS_HELD(k) (k < N_HELD && k < (s32)program.n_inputs && program.inputs[k] == COMPUTED_TYPE)
#define LOAD_HELD(T, k) load_##T(held[k], at, (GLOBAL const T*)in##k, frame.in[k]);
#define HOLD(k) \
  EACH(i) held[k][i] = 0; \
  if (IS_HELD(k)) { WITH_REAL(LOAD_HELD, k) are_held |= 1u << k; }

// One look at a block costs less than care in each operation.
#define OPERATE_KEEPING_NAN(op, result, other) \
  Lanes a[BLOCK], b[BLOCK]; \
  bool has_lost = false; \
  EACH(i) a[i] = result[i], b[i] = other[i]; \
  operate(op, result, result, other); \
  EACH(i) has_lost |= IS_LOST(result[i]); \
  if (has_lost && op != LOAD) EACH(i) result[i] = keep_nan(false, result[i], a[i], b[i]);

#define EVALUATE(result, at) \
  Lanes slots[N_SLOTS][BLOCK], held[3][BLOCK]; \
  u32 are_held = 0; \
  HOLD(0) HOLD(1) HOLD(2) \
  EACH(i) result[i] = 0; \
  EACH_SLOT(k) EACH(i) slots[k][i] = 0; \
  for (u32 step = 0; step < program.length; ++step) { \
    const u32 word = program.code[step], operand = word & 255, kept = word >> 8 & 255; \
    Lanes other[BLOCK]; \
    if (N_HELD > 0 && (s32)operand < N_HELD && (are_held >> operand & 1)) { \
      EACH(i) other[i] = held[0][i]; \
      _Pragma("unroll") for (s32 k = 1; k < N_HELD; ++k) EACH(i) other[i] = (s32)operand == k ? held[k][i] : other[i]; \
    } else if (operand < FIRST_CONSTANT) { \
      LOAD_INPUT(other) \
    } else if (operand < FIRST_SLOT) { \
      EACH(i) other[i] = program.constants[operand - FIRST_CONSTANT]; \
    } else { \
      EACH(i) other[i] = result[i]; \
      EACH_SLOT(k) EACH(i) other[i] = operand == FIRST_SLOT + k ? slots[k][i] : other[i]; \
    } \
    OPERATE(word >> 16, result, other) \
    if (kept > 0) EACH_SLOT(k) EACH(i) slots[k][i] = kept == k + 1 ? result[i] : slots[k][i]; \
  }
)";

inline constexpr std::string_view whole_conversions = R"(
#define from_narrower(x) CONVERT(s32, x)
#define to_narrower(x) CONVERT(f32, x)
#define from_whole(x) (x)
#define to_whole(x) (x)
)";

inline constexpr std::string_view float_conversions = R"(
#define from_narrower(x) (x)
#define to_narrower(x) (x)
#define round_to_float(x) (x)

DEVICE Lanes is_not_a_number(Lanes x) {
  union { Lanes value; VALUE(u32) word; } in;
  in.value = x;
  return where((x != x) & ((in.word | 0x80400000u) != 0xffc007a2u), (Lanes)1, (Lanes)0);
}
)";

// The twins of `to_double` and `to_float` in types.h.
inline constexpr std::string_view double_conversions = R"(
USE_TYPE(f64)
typedef union { VALUE(f32) value; VALUE(u32) word; } Narrow;
typedef union { VALUE(f64) value; VALUE(u64) word; } Wide;

DEVICE Lanes from_narrower(VALUE(f32) x) {
  Narrow in;
  Wide na;
  in.value = x;
  na.word = (VALUE(u64))0x7ff80000000007a2;
  return where(CONVERT(u64, in.word | 0x80400000u) == (u64)0xffc007a2u, na.value, CONVERT(f64, x));
}

DEVICE VALUE(f32) to_narrower(Lanes x) {
  Wide in;
  Narrow na;
  in.value = x;
  na.word = (VALUE(u32))0x7fc007a2u;
  const VALUE(f32) rounded = CONVERT(f32, x);
  return where((rounded != rounded) & (CONVERT(u32, in.word) == 1954u), na.value, rounded);
}

DEVICE Lanes round_to_float(Lanes x) { return where(x == x, CONVERT(f64, CONVERT(f32, x)), x); }

DEVICE Lanes is_not_a_number(Lanes x) {
  Wide in;
  in.value = x;
  return where((x != x) & (in.word << 32 != (u64)1954 << 32), (Lanes)1, (Lanes)0);
}
)";

// Only the kernel with every operation has the 16-bit reals.
inline constexpr std::string_view short_conversions = R"(
USE_TYPE(u16)
#define IS_SHORT(storage) (storage >= HALF)
#define STAGE_SHORT(k, tile) STAGE_AS(u16, k, tile)
#define LOAD_SHORT(r) \
  VALUE(u16) x[BLOCK]; \
  LOAD_AS(u16, x) \
  EACH(i) r[i] = decoded(CONVERT(f32, x[i]), storage);
#define STORE_SHORT(values, at) \
  VALUE(u16) x[BLOCK]; \
  EACH(i) x[i] = CONVERT(u16, encoded(values[i], program.result)); \
  STORE_AS(u16, x)

DEVICE Lanes decoded(VALUE(f32) code, u32 storage) {
  if (storage == HALF) return from_narrower(f16_value(code));
  return from_narrower(bf16_value(code));
}

DEVICE VALUE(f32) encoded(Lanes x, u32 storage) {
  if (storage == HALF) return f16_code(to_narrower(NEAREST(f16, x)));
  return bf16_code(to_narrower(NEAREST(bf16, x)));
}
)";

inline constexpr std::string_view no_shorts = R"(
#define IS_SHORT(storage) false
#define STAGE_SHORT(k, tile) {}
#define LOAD_SHORT(r)
#define STORE_SHORT(values, at)
)";

/// `type` is s32 for the operations of whole_operations.h, which only assign.
template <Type type, bool all_operations, class Purpose>
struct GeneralSource {
  static constexpr void write(Writer& out) {
    static_assert(Program::max_inputs == 16 && Program::n_registers == 8, "as in the text");
    const std::string_view t = detail::name_of(type);
    out << indexed_frame << "#define VECTORS_PER_BLOCK " << (is_wide ? 4U : 8U)
        << "\n#define HAS_QUADS " << (is_wide ? 0U : 1U)
        << "\n#define BODY_COPIES 1\n#define SHORT_RUNS 1\n#define GROUPS_AT_ONCE "
        << groups_at_once << "\n#define REAL " << t << "\n#define WITH_REAL(DO, x) DO(" << t
        << ", x)\ntypedef VALUE(" << t << ") Lanes;\n"
        << "enum { MAX_CONSTANTS = " << Program::max_constants
        << ", MAX_LENGTH = " << Program::max_length << ", LOAD = " << Program::load
        << ", CONSTANT = " << Program::constant << ", COMPUTED_TYPE = " << Program::computed_type
        << ", WHOLE = " << Program::whole << ", NARROWER = " << Program::narrower
        << ", HALF = " << Program::half << ", BFLOAT = " << Program::bfloat
        << ", SUBTRACT_FROM = " << Program::subtract_from
        << ", DIVIDE_INTO = " << Program::divide_into << ", FIRST_CONSTANT = " << first_constant
        << ", FIRST_SLOT = " << first_slot
        << ", N_SLOTS = " << (all_operations ? Program::n_registers : few_slots) << " };\n"
        << "USE_TYPE(s32)\nUSE_TYPE(f32)\n";
    if (type == Type::s32) {
      out << whole_conversions << whole_words;
    } else {
      out << (is_wide ? double_conversions : float_conversions);
      write_operation(out, ops::r_from_int_op::row, type);
      write_operation(out, ops::r_to_int_op::row, type);
      out << "#define from_whole(x) r_from_int_" << t << "(CONVERT(" << t << ", x))\n"
          << "#define to_whole(x) CONVERT(s32, r_to_int_" << t << "(x))\n";
    }
    if (has_shorts) {
      if (is_wide) write_operation(out, ops::nearest_f16_op::row, type);
      if (is_wide) write_operation(out, ops::nearest_bf16_op::row, type);
      out << "#define NEAREST(format, x) " << (is_wide ? "nearest_##format##_f64(x)\n" : "(x)\n");
      out << in_float_text << ops::halves_text << short_conversions;
    } else {
      out << no_shorts;
    }
    write_operate(out);
    out << "#define N_HELD " << n_held << "\n#define OPERATE"
        << (type == Type::f32 ? " OPERATE_KEEPING_NAN\n" : "(op, r, b) operate(op, r, r, b);\n");
    out << general_text << "#ifdef CPU_SHAPE" << registers_text << "#else" << accumulator_text
        << "#endif\n";
    if (is_wide) out << "#undef KERNEL\n#define KERNEL LARGE_KERNEL\n";
    write_skeleton<Purpose>(out, type, Program::max_inputs, "Program");
  }

 private:
  static constexpr bool is_wide = type == Type::f64;
  static constexpr bool has_shorts = all_operations && type != Type::s32;

  /// The others have no registers to spare.
  static constexpr unsigned n_held =
      all_operations || !is_wide ? 0 : (is_assignment<Purpose> ? 3 : 2);

  /// The most that leave enough registers for none to spill.
  static constexpr unsigned groups_at_once = (all_operations ? 2 : 4) / (is_wide ? 2 : 1);

  /// Its formula is empty if the kernel lacks it.
  static constexpr Operation row_of(Opcode op) {
    Operation row = Operations::rows[op];
    if (type == Type::s32) row.formula = whole_formula(op);
    if (!all_operations && !common_operations[op]) row.formula = "";
    return row;
  }

  /// So short that a loop around it would take as long.
  static constexpr bool is_brief(Opcode op) {
    return op == opcode<ops::plus_op> || op == opcode<ops::minus_op> ||
           op == opcode<ops::times_op> || op == opcode<ops::divide_op> ||
           op == opcode<ops::negate_op> || op == opcode<ops::square_op> ||
           op == opcode<ops::abs_op> || op == opcode<ops::r_max_op> || op == opcode<ops::r_min_op>;
  }

  static constexpr bool is_long(Opcode op) {
    return type != Type::s32 &&
           (!common_operations[op] || Step{Step::apply, type, Operations::rows[op]}.is_long() ||
            op == opcode<ops::power_op> || op == opcode<ops::r_power_op>);
  }

  template <class Belongs>
  static constexpr void write_list(Writer& out, std::string_view name, const Belongs& belongs) {
    out << "\n#define " << name << "_OPERATIONS(CASE)";
    for (Opcode op = 0; op < Operations::size; ++op) {
      const Operation row = row_of(op);
      if (row.formula.empty() || !belongs(op)) continue;
      const bool keep_na = type != Type::s32 && !common_operations[op];
      out << " CASE(" << op << (keep_na ? ", unless_nan(a[i], " : ", (")
          << (keep_na && row.arity == 2 ? "unless_nan(b[i], " : "(");
      write_name(out, row, type);
      out << (row.arity == 1 ? "(a[i]))))" : "(a[i], b[i]))))");
    }
  }

  static constexpr void write_operate(Writer& out) {
    for (Opcode op = 0; op < Operations::size; ++op) {
      if (!row_of(op).formula.empty()) write_operation(out, row_of(op), type);
    }
    const std::string_view t = detail::name_of(type);
    out << "#define LOOSE_REAL " << t << "_loose\n#define MINUS minus_" << t;
    write_list(out, "SHORT", is_brief);
    write_list(out, "LONG", is_long);
    if (has_shorts) {
      out << " CASE(" << round_to_half << ", decoded(encoded(a[i], HALF), HALF)) CASE("
          << round_to_bfloat << ", decoded(encoded(a[i], BFLOAT), BFLOAT))";
    }
    write_list(out, "PLAIN", [](Opcode op) { return !is_brief(op) && !is_long(op); });
    if (type != Type::s32) {
      out << " CASE(" << is_not_a_number << ", is_not_a_number(a[i])) CASE(" << round_to_float
          << ", round_to_float(a[i]))";
    }
    out << operate_text;
  }
};

}  // namespace fusemat::r
