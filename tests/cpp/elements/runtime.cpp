// The parts of the runtime that need no device: the buffer pool, tiling and the kernel cache.
#include <climits>
#include <cstddef>
#include <fusemat/backends/opencl/clblast.hpp>
#include <fusemat/runtime/buffer_pool.hpp>
#include <fusemat/runtime/gpu/kernel_cache.hpp>
#include <fusemat/runtime/gpu/tiling.hpp>
#include <fusemat/runtime/host/blas.hpp>
#include <fusemat/runtime/host/task.hpp>
#include <map>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "support.hpp"

using namespace fusemat::detail;

namespace {

constexpr uword megabyte = uword{1} << 20;

/// Keeps accounts, and hands out one byte whatever the size.
class MockAllocator : public Allocator {
 public:
  void* allocate(uword bytes) override {
    ++n_requests;
    if (held + bytes > room) return nullptr;
    auto memory = std::make_unique<char>();
    void* address = memory.get();
    blocks[address] = {std::move(memory), bytes};
    held += bytes;
    return address;
  }

  void free(void* memory) noexcept override {
    held -= blocks.at(memory).second;
    blocks.erase(memory);
  }

  bool has_own_memory() const override { return is_card; }
  uword free_bytes(uword /*held*/) override { return is_card ? room - held : 0; }

  bool is_card = false;
  uword room = ~uword{0};
  uword held = 0;
  uword n_requests = 0;
  std::map<void*, std::pair<std::unique_ptr<char>, uword>> blocks;
};

Tiling plan(KernelShape shape, Limits limits, fm::SizeMat size, unsigned n_staged, bool reducing) {
  const std::vector<Operand> inputs(n_staged, {nullptr, 0, size.n_cols, 1, Type::f64, true});
  return plan_tiles(shape, limits, {size.n_rows, size.n_cols, inputs.data(), nullptr, n_staged, 0},
                    reducing ? std::optional(Direction::whole) : std::nullopt);
}

void check_plan(KernelShape shape, Limits limits, fm::SizeMat size, unsigned n_staged,
                bool reducing) {
  INFO(size, " with ", n_staged, " staged, in groups of ", limits.group_size, " and ",
       limits.local_bytes, " bytes");
  const Tiling tiling = plan(shape, limits, size, n_staged, reducing);
  const Frame& frame = tiling.frame;
  const Grid& grid = tiling.grid;
  const auto just_covers = [](uword count, uword each, uword total) {
    return count * each >= total && (count - 1) * each < total;
  };
  CHECK(just_covers(frame.tiles_down, frame.tile_rows, size.n_rows));
  CHECK(just_covers(frame.n_tiles / frame.tiles_down, frame.tile_cols, size.n_cols));
  CHECK(just_covers(grid.n_groups, frame.tiles_per_group, frame.n_tiles));
  CHECK_LE(grid.group_size, limits.group_size);
  CHECK_LE(grid.local_bytes, limits.local_bytes);
  CHECK_GE(grid.local_bytes, uword{n_staged} * frame.stage_bytes);
  CHECK_GE(frame.stage_step, frame.tile_rows);
  if (n_staged > 0)
    CHECK_GE(frame.stage_bytes, sizeof(double) * frame.stage_step * frame.tile_cols);
  if (reducing) CHECK_GE(grid.local_bytes, grid.group_size * sizeof(double));
  if (shape == KernelShape::gpu) {
    CHECK_EQ(uword{frame.tile_rows} * frame.tile_cols, 4 * grid.group_size);
    CHECK_EQ(frame.tile_rows % 4, 0);
  }
}

}  // namespace

TEST_CASE("the pool reuses a block for a size that is near, but never lends one twice") {
  MockAllocator allocator;
  BufferPool pool(allocator);
  const Block first = pool.take(megabyte);
  pool.give_back(first);
  CHECK_EQ(pool.take(megabyte - 100).memory, first.memory);
  CHECK_EQ(allocator.n_requests, 1);
  CHECK_NE(pool.take(megabyte).memory, first.memory);
  CHECK_EQ(pool.lent_bytes(), allocator.held);
}

TEST_CASE("a block is large enough, and wastes little") {
  for (uword bytes = 1; bytes < uword{1} << 60; bytes += bytes / 3 + 1) {
    CHECK_GE(BufferPool::size_class(bytes), bytes);
    CHECK_LE(BufferPool::size_class(bytes), bytes + std::max<uword>(255, bytes / 64));
  }
}

TEST_CASE("the pool bounds its idle memory") {
  MockAllocator allocator;
  BufferPool pool(allocator);
  for (uword size = 1; size <= 300; ++size) {
    const Block block = pool.take(size * megabyte);
    pool.give_back(block);
    CHECK_LE(allocator.held, block.capacity + BufferPool::least_slack);
  }
  std::vector<Block> blocks(1000);
  for (Block& block : blocks) block = pool.take(8);
  for (const Block& block : blocks) pool.give_back(block);
  CHECK_EQ(allocator.blocks.size(), BufferPool::max_idle_blocks);
}

TEST_CASE("on a card the pool keeps more, the more is free, and lends a slightly larger block") {
  const auto held_after_growing_sizes = [](uword room) {
    MockAllocator card;
    card.is_card = true;
    card.room = room * megabyte;
    BufferPool pool(card);
    for (uword size = 100; size <= 120; size += 2) pool.give_back(pool.take(size * megabyte));
    const uword n_requests = card.n_requests;
    for (uword size = 120; size >= 107; --size) pool.give_back(pool.take(size * megabyte));
    CHECK_EQ(card.n_requests, n_requests);
    CHECK_EQ(pool.take(50 * megabyte).capacity, 50 * megabyte);
    CHECK_EQ(pool.room(), card.room - 50 * megabyte);
    return card.held / megabyte;
  };
  CHECK_EQ(held_after_growing_sizes(80000), 11 * 110 + 50);
  CHECK_LE(held_after_growing_sizes(1000), 500);
}

TEST_CASE("the pool empties itself before it gives up") {
  MockAllocator allocator;
  allocator.room = 4 * megabyte;
  BufferPool pool(allocator);
  pool.give_back(pool.take(3 * megabyte));
  CHECK(pool.take(2 * megabyte).memory != nullptr);
  CHECK_EQ(allocator.held, 2 * megabyte);
  CHECK(pool.take(3 * megabyte).memory == nullptr);
  CHECK_EQ(pool.lent_bytes(), 2 * megabyte);
}

TEST_CASE("tiles cover a pass and keep within a device's limits") {
  const uword beyond = (uword{1} << 33) + 1;
  const Shapes sizes{fm::size(1, 1),          fm::size(67, 1),     fm::size(3, 700),
                     fm::size(1025, 1023),    fm::size(beyond, 1), fm::size(2, beyond),
                     fm::size(100003, 100003)};
  const Limits all_limits[] = {{1, 1024}, {3, 1024}, {48, 4096}, {256, 16384}, {4096, 1 << 20}};
  for (const KernelShape shape : {KernelShape::gpu, KernelShape::cpu}) {
    for (const Limits limits : all_limits) {
      for (const fm::SizeMat size : sizes) {
        for (const unsigned n_staged : {0U, 1U, limits.local_bytes > 4096 ? max_inputs : 2}) {
          check_plan(shape, limits, size, n_staged, false);
          check_plan(shape, limits, size, n_staged, true);
        }
      }
    }
  }
}

TEST_CASE("a GPU's tiles are flat where they are full, and every operand is one aligned run") {
  const auto flat_tiles = [](fm::SizeMat size, const Operand& x, KernelShape shape) {
    const Pass pass{size.n_rows, size.n_cols, &x, nullptr, 1, 0};
    Frame frame = plan_tiles(shape, {256, 16384}, pass, std::nullopt).frame;
    describe_operands(frame, shape, pass, nullptr);
    return frame.flat_tiles;
  };
  const Operand run{nullptr, 8, 1, 6000, Type::f32, false};
  CHECK_EQ(flat_tiles(fm::size(5119, 1), run, KernelShape::gpu), 4);
  CHECK_EQ(flat_tiles(fm::size(5120, 1), run, KernelShape::gpu), 5);
  CHECK_EQ(flat_tiles(fm::size(512, 1), run, KernelShape::gpu), 0);
  CHECK_EQ(flat_tiles(fm::size(5120, 2), run, KernelShape::gpu), 0);
  CHECK_EQ(flat_tiles(fm::size(5120, 1), run, KernelShape::cpu), 0);
  for (const Operand& other : {Operand{nullptr, 9, 1, 0, Type::f32, false},
                               {nullptr, 8, 2, 0, Type::f32, false},
                               {nullptr, 8, 1, 0, Type::f32, true}}) {
    CHECK_EQ(flat_tiles(fm::size(5120, 1), other, KernelShape::gpu), 0);
  }
}

TEST_CASE("too little local memory is an error") {
  CHECK_THROWS_AS(plan(KernelShape::gpu, {256, 256}, fm::size(9, 9), 3, false), std::runtime_error);
}

TEST_CASE("the kernel cache compiles each text once, wherever the text lies") {
  KernelCache cache;
  uword n_compiled = 0;
  const auto compile = [&] { return CompiledKernel{nullptr, ++n_compiled, false}; };
  const auto find = [&](const char* source, const auto& how, const char* variant = "") {
    return cache.find_or({"name", source, "", "", variant}, how);
  };
  std::string source = "first";
  CHECK_EQ(find(source.c_str(), compile).max_group_size, 1);
  source = "other";
  CHECK_EQ(find(source.c_str(), compile).max_group_size, 2);
  CHECK_EQ(find("first", compile).max_group_size, 1);

  const auto fail = []() -> CompiledKernel { throw std::runtime_error("no compiler"); };
  CHECK_THROWS_AS(find("third", fail), std::runtime_error);
  CHECK_EQ(find("third", compile).max_group_size, 3);
  CHECK_EQ(find("first", compile, "a variant").max_group_size, 4);
}

TEST_CASE("a buffer that 32 bits cannot index is kept from CLBlast") {
  CHECK(opencl::fits_clblast(uword{INT_MAX} * sizeof(double), Type::f64));
  CHECK_FALSE(opencl::fits_clblast((uword{INT_MAX} + 1) * sizeof(float), Type::f32));
}

TEST_CASE("and such a panel from cuBLAS and cuSOLVER") {
  const auto fits = [](uword n_cols) {
    return fits_32_bits({{}, Type::f32, {}, {{}, {}, 0, 2, n_cols, 1 << 16}});
  };
  CHECK(fits((1 << 15) - 1));
  CHECK_FALSE(fits(1 << 15));
}

TEST_CASE("a size that LAPACK cannot count is refused by name") {
  const auto rows = [](uword n) { return LapackMatrix<float>({{}, {}, 0, n, 1, n}, nullptr).rows; };
  CHECK_EQ(rows(INT_MAX), INT_MAX);
  CHECK_THROWS_WITH_AS(rows(uword{INT_MAX} + 1), doctest::Contains("LAPACK takes at most"),
                       std::length_error);
}

LARGE_TEST_CASE("long transfers arrive whole, though their source changes at once") {
  std::vector<u32> values(2500003);
  std::vector<fm::Mat<u32>> copies;
  for (u32 first = 0; first < 3; ++first) {
    std::iota(values.begin(), values.end(), first);
    copies.emplace_back(values.data(), values.size() >> 2 * first, 1);
  }
  for (u32 first = 0; first < 3; ++first) {
    values.resize(copies[first].n_elem);
    std::iota(values.begin(), values.end(), first);
    check_values(copies[first], values);
  }
}

COUNTING_TEST_CASE("a read is one wait, and queued work is none") {
  const fm::fmat x(9, 9, fm::fill::ones);
  const uword before = fm::stats().waits;
  const fm::fmat y = x + x;
  CHECK_EQ(fm::stats().waits, before);
  CHECK_EQ(accu(y), 162);
  CHECK_EQ(fm::stats().waits - before, std::string(fm::device().backend) == "cpu" ? 0 : 1);
}
