// The function table between the templates and the one runtime of a process.
//
// Everything here has C layout, because the two sides may be built by different compilers at
// different times. A client runs only on the version that it was built for. So raise `api_version`,
// and the package's version, with any change here, to a kernel's frame or to a back end's preamble.
#pragma once

#include <cstdint>

#include "words.hpp"

namespace fusemat {

/// Running totals for the process. Memory is counted as the bytes that live matrices asked for.
struct Stats {
  uword kernels_launched;
  uword kernels_compiled;
  uword bytes_uploaded;
  uword bytes_downloaded;
  uword bytes_in_use;
  uword bytes_peak;
  uword waits;  // the times that the host stood still until a device had finished its queue
};

struct DeviceInfo {
  const char* id;       // what `use_device` takes: "cpu", "cuda:0"
  const char* backend;  // "cpu", "cuda", "opencl"
  const char* name;     // the vendor's name for the hardware
  const char* kernels;  // the instruction set or kernel shape in use
  uword memory;         // bytes, or 0 if unknown
  bool is_gpu;
  bool has_double;
};

namespace detail {

/// The texts are empty where nothing is wrong.
struct BackendInfo {
  const char* name;
  const char* problem;
  const char* remedy;
  bool built_in;
};

inline constexpr std::uint32_t api_version = 6;

enum class Status : std::int32_t { ok, bad_argument, out_of_memory, device_error };

enum class Type : std::uint32_t { f32, f64, s32, u32, s64, u64, s8, u8, s16, u16, f16, bf16 };

/// The instruction sets for which host loops are compiled, from the narrowest to the widest.
enum class Isa : std::uint32_t { baseline, avx2, avx512 };
inline constexpr std::uint32_t n_isas = 3;

class Device;
struct Buffer;

/// Why a buffer's address in host memory must not change. Each visit under way adds `by_visit`.
enum Hold : std::uint32_t { to_read = 1, to_write = 2, by_caller = 4, by_visit = 8 };

/// The start of every `Buffer`, which templates read with no call. Any thread may change it.
struct BufferHead {
  void* readable;  // its elements, if the host may read them as they are
  void* writable;  // the same, if nothing needs to know of a write
  Device* host;    // its device, while it is `readable`
  uword bytes;
  std::uint32_t holds;
};

/// The bytes of a buffer from `first` to before `end`.
struct Extent {
  uword first;
  uword end;
};

struct Kernel;

/// A part of a buffer: `count` runs of `length` bytes, of which each begins `step` after the last.
struct Runs {
  uword first;
  uword length;
  uword count = 1;
  uword step = 0;
  const Kernel* copy = nullptr;  // of its elements, if there are several runs
};

/// The most elements of a small matrix, unless FUSEMAT_SMALL_ELEMENTS asks for fewer.
inline constexpr uword most_small_elements = 256;

/// What templates need to compute small matrices themselves.
struct SmallWork {
  uword n_elements;
  Isa isa;
};

struct Transfer;

/// Moves a tile between the memory of a mapped operand and a plain array.
using HostMap = void (*)(const Transfer* transfer);

/// A strided window: element (row, col) is at `offset + row * row_step + col * col_step`, which
/// wraps for a negative step. A mapped operand first sends (row, col) through its index maps.
struct Operand {
  Buffer* buffer;  // null for a mapped operand that is empty, or whose values are its positions
  uword offset;
  uword row_step;
  uword col_step;
  Type type;
  bool staged;           // the kernel reads it through a transposing tile
  bool loose = false;    // the kernel looks at its strides, so others may still be read in vectors
  bool crossed = false;  // it is mapped, and also transposed
  std::uint8_t first_word = 0;  // where its maps' arguments begin among those of the pass
  std::uint8_t first_table = 0;
  HostMap map = nullptr;
};

struct Transfer {
  const Operand* operand;
  void* memory;
  const uword* words;
  const uword* const* tables;
  void* tile;
  uword tile_step;  // elements from one of its columns to the next
  uword row;
  uword col;
  uword n_rows;
  uword n_cols;
  bool turned;
  bool store;                  // from the tile to the memory
  bool keeps_outside = false;  // the tile gets no zeros where the maps find no element
};

/// A kernel argument that is passed by value.
struct Value {
  const void* data;
  uword bytes;
};

/// The arguments of one sweep over an `n_rows` by `n_cols` grid.
struct Pass {
  uword n_rows;
  uword n_cols;
  const Operand* inputs;
  const Value* values;
  std::uint32_t n_inputs;
  std::uint32_t n_values;
  const uword* words = nullptr;     // the numbers that index maps take
  Buffer* const* tables = nullptr;  // and their arrays of indices
  std::uint32_t n_words = 0;
  std::uint32_t n_tables = 0;
  bool turned = false;  // index maps are given (col, row)
};

/// What a reduction runs over: every element, each column, or each row.
enum class Direction : std::uint32_t { whole, down, across };

/// A kernel's arguments, in units of 8 bytes, that fit OpenCL's minimum of 1 KB beside its frame.
/// An input is a pointer and three strides.
inline constexpr std::uint32_t max_arguments = 112;
inline constexpr std::uint32_t arguments_per_input = 4;
inline constexpr std::uint32_t max_inputs = max_arguments / arguments_per_input;

/// Host loops are given whole multiples of this many elements.
inline constexpr uword host_granule = 32;

/// What a host loop does with its results. With `stream`, the array is aligned to 64 bytes and
/// bypasses the cache. `add` adds each to what is there, and `gather` does so round a short array.
enum class Output : std::uint32_t { store, stream, add, gather };

inline constexpr uword gathered_length = 128;

constexpr uword place_of(uword i, Output output) {
  return i & (output == Output::gather ? gathered_length - 1 : ~uword{0});
}

/// Computes `n` contiguous results, and may prefetch each input that many bytes `ahead`.
using HostLoop = void (*)(void* out, const void* const* inputs, const sword* ahead,
                          const Value* values, uword n, Output output);

inline constexpr sword nothing_ahead[max_inputs] = {};

/// A kernel's `combines` take an array of totals and this many more.
inline constexpr std::uint32_t combined_at_once = 4;

/// Combines each of `n_columns` arrays of `n` values, which lie end to end, into one value.
using HostFold = void (*)(void* out, const void* values, uword n, uword n_columns);

/// Device code. The driver compiles a back end's preamble, one shape, `variant` and `source`.
struct KernelText {
  const char* name;
  const char* source;
  const char* gpu_shape;
  const char* cpu_shape;
  const char* variant = "";  // defines words that a skeleton asks for with #ifdef
};

/// The first line of a source that indexes its frame at run time. The pass's one value is then the
/// frame's last member, and no argument of its own.
inline constexpr char indexed_frame[] = "#define INDEXED_FRAME\n";

/// The first line of a source whose groups can take paired tiles together:
/// kernels/paired_tiles.hpp.
inline constexpr char pairs_tiles[] = "#define PAIRS_TILES\n";

/// Only so many of a pass's first inputs can be read from a partner.
inline constexpr std::uint32_t max_partners = 8;

/// Whether a formula's results are the elements of its inputs. Each is then that of the first input
/// whose maps find one there, and those with no buffer do not count. They may leave no place out,
/// or lie on the last input, with its zeros.
enum class Layers : std::uint8_t { none, side_by_side, on_last };

/// One fused expression, in the forms that the back ends run.
struct Kernel {
  KernelText text;
  HostLoop loops[n_isas];
  HostFold folds[n_isas];     // reductions only
  HostLoop combines[n_isas];  // reductions along a dimension, and see `in_float`
  const Kernel* finish;    // reductions only: reduces the partial results, perhaps to another type
  std::uint32_t n_inputs;  // pointer parameters; a pass may use fewer
  Type result;
  bool is_sum = false;
  // For a sum of floats in double. The host runs the loops of this sum, and its `combines` if it
  // has any, which add the results to `host_granule` doubles.
  const Kernel* in_float = nullptr;
  std::uint32_t n_totals = 1;  // side by side, for each column or row
  // The multiples that each of `loops` can also take, if it is a formula's own.
  std::uint8_t lanes[n_isas] = {host_granule, host_granule, host_granule};
  Isa shortest = Isa::avx512;    // the narrowest set whose results are those of every wider one
  Layers layers = Layers::none;  // assignments only
};

/// Does the units of a routine from `begin` to before `end`.
using HostRoutine = void (*)(uword begin, uword end, void* const* buffers, const Value* values);

/// Work that is no formula, in units that may run in any order and share nothing. One that is only
/// for the host's side has no text.
struct Routine {
  KernelText text;
  HostRoutine loops[n_isas];
};

/// About how many elements are worth one of the host's threads.
inline constexpr uword host_grain = uword{1} << 14;

/// The first buffer decides the device. Any other may be null if the routine does not touch it.
struct Call {
  uword n_units;
  uword unit_cost;  // about how many elements a unit visits
  Buffer* const* buffers;
  const Value* values;
  std::uint32_t n_buffers;
  std::uint32_t n_values;
  std::uint32_t only_read = 0;  // a bit for each buffer
};

inline constexpr std::uint32_t max_routine_buffers = 8;

struct Grid {
  uword n_groups;
  uword group_size;
  uword local_bytes;
};

/// The most that one work-group may have.
struct Limits {
  uword group_size;
  uword local_bytes;
};

/// A launch of a kernel whose work-groups cooperate. Its buffers are as those of a `Call`.
struct GroupCall {
  Grid grid;
  uword cost;  // about how many elements it visits
  Value frame;
  Buffer* const* buffers;
  std::uint32_t n_buffers;
  std::uint32_t only_read;
};

/// Converts between the caller's data and `piece`, which stands for `bytes` of a transfer from byte
/// `first` on. Several threads call it at once, and it does not throw.
struct Conversion {
  void (*convert)(void* context, void* piece, uword first, uword bytes);
  void* context;
};

/// `c = alpha * a * b`, or `c += ...`, for `a` of `m` by `k` and `b` of `k` by `n`; none is 0.
struct Gemm {
  uword m;
  uword n;
  uword k;
  Operand a;
  Operand b;
  Operand c;  // has `row_step` 1, and overlaps neither factor
  Value alpha;
  bool accumulate;
  // If set, `b` is the transpose of `a`. The device need only compute the upper triangle, and this
  // routine then runs.
  const Routine* fill_lower = nullptr;
  const Call* fill_lower_call = nullptr;
  // For `multiply_slices`. The factors' slices are so many elements apart, and the results lie end
  // to end.
  uword n_slices = 1;
  uword a_step = 0;
  uword b_step = 0;
};

/// A matrix whose columns are contiguous, in a buffer or else in host memory. It may be empty.
struct Panel {
  Buffer* buffer;
  void* host;
  uword offset;
  uword n_rows;
  uword n_cols;
  uword leading;
};

/// Each works in place, as the LAPACK routine beside it does.
enum class Method : std::uint32_t {
  cholesky,          // potrf: the `upper` or lower half of `a`; the other may be lost
  pivoted_cholesky,  // pstrf: the same, with `pivots`
  lu,                // getrf: `a` and `pivots`; a singular matrix is no failure
  triangular_solve,  // trsm:  `b` by `a`, which is `upper` or lower, `transposed`, `unit`
  qr,                // geqrf: `a`, with the reflectors' scales in `values`
  pivoted_qr,        // geqp3: the same, with `pivots`, which start as zeros
  apply_q,           // ormqr: to `b`, `transposed` or not
  form_q,            // orgqr: in `a`
  eigen,             // syevd: `values` of the upper half of `a`, which becomes the `vectors`
  svd,               // gesdd: `values` of `a`, which is lost; U in `b` and V' in `c`, or neither
  polar_svd,         // cuSOLVER's gesvdp: thin U, and V in `c`; fails if `a` is nearly singular
  // The rest are for host memory only.
  hessenberg,  // gehrd: `a`, with the reflectors below it; orghr: Q in `b`, if that has a size
  schur,       // gees:  `a`; the vectors in `b`, if that has a size
  sylvester,   // trsyl: X in `c`, where `a` X + X `b` = `c` for two Schur forms
  balance,     // gebal: `a`; scaled if `values` has a size, and permuted if there are `pivots`
};

/// A decomposition or triangular solve in float or double. `a` has elements.
struct Task {
  Method method;
  Type type;
  Panel a;
  Panel b = {};
  Panel c = {};
  Panel values = {};
  int* pivots = nullptr;  // on the host, counted from 1
  bool upper = false;
  bool transposed = false;
  bool unit = false;
  bool vectors = false;
  bool by_iteration = false;  // prefer syev and gesvd
};

inline constexpr Panel Task::*task_panels[] = {&Task::a, &Task::b, &Task::c, &Task::values};

constexpr bool is_written(const Task& task, Panel Task::*panel) {
  return panel != &Task::a || task.method != Method::triangular_solve;
}

constexpr bool is_read(const Task& task, Panel Task::*panel) {
  const Method method = task.method;
  if (panel == &Task::b) return method == Method::triangular_solve || method == Method::apply_q;
  if (panel == &Task::values) return method == Method::apply_q || method == Method::form_q;
  return panel == &Task::a;
}

/// A task fails if its matrix does not suit. A device that declines it has changed nothing.
enum class Outcome : std::uint32_t { done, failed, declined };

/// The state of LAPACK's `dlacn2`, which estimates a 1-norm from products. After each step,
/// `request` is 0 at the end, 1 for `x = A * x`, and 2 for the transpose.
struct NormEstimate {
  int n;
  double* x;
  double* work;
  int* signs;
  double estimate = 0;
  int request = 0;
  int saved[3] = {};
};

/// After any status but `ok`, `last_error` describes the cause to the calling thread.
struct Api {
  std::uint32_t version;  // first in every version
  const char* (*last_error)();

  // Devices
  Status (*device_at)(std::uint32_t index, Device** device);  // null past the last one
  Status (*current_device)(Device** device);
  Status (*host_device)(Device** device);
  Status (*use_device)(const char* id);
  const DeviceInfo* (*describe)(const Device* device);
  Status (*list_libraries)(Device* device, char* text, uword capacity);
  Status (*backend_at)(std::uint32_t index, BackendInfo* info);  // no name past the last one
  Status (*runs_host_code)(Device* device, bool* answer);        // which side primitives take
  bool (*has_gpu_shape)(const Device* device);                   // for its passes
  Status (*synchronise)();
  void (*stats)(Stats* stats);

  // Buffers. A twin has the same memory until either is written, and then a copy.
  Status (*allocate)(Device* device, Type type, uword n_elem, Buffer** buffer);
  void (*release)(Buffer* buffer);
  Status (*share)(Buffer* buffer, Buffer** twin);
  bool (*is_reusable)(const Buffer* buffer);  // not with a twin, nor after a failed write
  Device* (*device_of)(const Buffer* buffer);
  Status (*memory_of)(Buffer* buffer, void** memory);  // the driver's own handle

  // Host memory. `hold` gives an address that lasts until the buffer is released or settled. That
  // of a visit lasts until its end, and is good for `part`. `settle` moves to the current device.
  Status (*small_work)(SmallWork* work);
  Status (*small_device)(Device** device);
  Status (*wrap)(void* memory, uword bytes, Buffer** buffer);  // which the caller keeps alive
  Status (*hold)(Buffer* buffer, bool writes, void** memory);
  Status (*begin_visit)(Buffer* buffer, const Runs* part, bool writes, void** memory);
  Status (*end_visit)(Buffer* buffer);
  Status (*settle)(Buffer* buffer);

  // Where to put a new result. That of a pass may be bound for a held buffer, or else that is null.
  Status (*device_for_pass)(const Pass* pass, Buffer* held, Device** device);
  Status (*device_for_product)(const Gemm* gemm, Device** device);  // which does not read `c`

  // For a caller that overwrites part of its only copy. Where the device may fail queued work and
  // go on, `confirm` says so, and waits until the buffer's values are sure. `salvage` says whether
  // a buffer was lost and makes it readable, for the caller to write that part again.
  Status (*confirm)(Buffer* buffer, bool* may_fail);
  bool (*salvage)(Buffer* buffer);

  // Transfers
  Status (*upload)(Buffer* buffer, uword byte_offset, const void* from, uword bytes);
  Status (*download)(Buffer* buffer, uword byte_offset, void* to, uword bytes);
  Status (*upload_converted)(Buffer* buffer, uword byte_offset, uword bytes, Conversion from);
  Status (*download_converted)(Buffer* buffer, uword byte_offset, uword bytes, Conversion to);
  Status (*copy_in)(Buffer* buffer, void* memory);  // fills the buffer from a driver's handle

  // Passes
  Status (*assign)(const Kernel* kernel, const Pass* pass, const Operand* target);
  Status (*reduce)(const Kernel* kernel, const Pass* pass, void* result);
  Status (*reduce_into)(const Kernel* kernel, const Pass* pass, Direction direction, Buffer* out);

  // Primitives. The host has no groups. `in_parallel` calls `task`, which must not throw, on the
  // host's threads for each index below `n`.
  Status (*run)(const Routine* routine, const Call* call);
  Status (*group_limits)(Device* device, const KernelText* text, Limits* limits);
  Status (*run_groups)(const KernelText* text, const GroupCall* call);
  Status (*in_parallel)(uword n, void (*task)(void* context, uword index), void* context);

  // Linear algebra. `multiply_halves` is for two factors of one 16-bit real type, if the device has
  // a way of its own. It adds in float, and stores floats or that type. `multiply_slices` is for a
  // batch, if the device has a library for those.
  Status (*multiply)(const Gemm* gemm);
  Status (*multiply_halves)(const Gemm* gemm, bool* done);
  Status (*multiply_slices)(const Gemm* gemm, bool* done);
  Status (*perform)(const Task* task, Outcome* outcome);  // never declined in host memory
  void (*step_norm_estimate)(NormEstimate* state);

  // The random stream
  void (*seed_random)(uword seed);
  void (*take_random)(uword n_blocks, uword* seed, uword* first_block);
};

/// Defined by the entry header: <fusemat.hpp> compiles the runtime, <fusemat.h> borrows R's.
const Api& api();

}  // namespace detail
}  // namespace fusemat
