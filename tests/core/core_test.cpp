#include <sys/mman.h>
#include <unistd.h>

#include "core/colour.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "core/random.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Colour, HalfLightIsLevel188) { EXPECT_NEAR(255 * srgb_from_linear(0.5), 187.5, 0.1); }

TEST(Colour, EveryLevelComesBack) {
  for (int level = 0; level < 256; ++level)
    EXPECT_NEAR(255 * srgb_from_linear(linear_levels()[level]), level, 1e-3);
}

// The kernel in time makes a whole huge page of any small one that was touched.
TEST(MemoryDeathTest, TheReservedHeapIsUntouched) {
#ifdef WHITEOUT_SANITIZED
  GTEST_SKIP() << "the sanitizer has a heap of its own";
#endif
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, with a new heap
  const auto exit_with_touched_pages = [] {
    const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
    char* const start = static_cast<char*>(sbrk(0)) + (4 << 20);
    keep_freed_memory();
    const std::ptrdiff_t reserved = static_cast<char*>(sbrk(0)) - start;
    std::vector<unsigned char> pages(std::max<std::ptrdiff_t>(reserved, 0) / page);
    mincore(start - reinterpret_cast<std::uintptr_t>(start) % page, pages.size() * page, pages.data());
    _exit(std::ranges::any_of(pages, [](unsigned char state) { return (state & 1) != 0; }) ? 1 : 0);
  };
  EXPECT_EXIT(exit_with_touched_pages(), testing::ExitedWithCode(0), "");
}

TEST(Random, IsUniformAndRepeatable) {
  Random random(5);
  std::array<int, 10> counts{};
  for (int i = 0; i < 100'000; ++i) ++counts.at(static_cast<int>(random.uniform(0, 10)));
  for (const int count : counts) EXPECT_NEAR(count, 10'000, 400);
  EXPECT_EQ(Random(5).bits(), Random(5).bits());
  EXPECT_NE(hash_of(1, 2), hash_of(2, 1));
}

TEST(Camera, FieldOfViewSpansTheImage) {
  const Intrinsics camera = Intrinsics::from_field_of_view(90, 800, 600);
  EXPECT_NEAR(camera.fx, 400, 1e-9);
  EXPECT_EQ(camera.cx, 399.5);
  EXPECT_EQ(camera.scaled(0.5, 0.5).cx, 199.5);
}

TEST(Camera, NormalisedIntrinsicsAreRefused) {
  EXPECT_THAT(error_of([] { check_intrinsics({0.58, 1.92, 0.5, 0.5}, 1242, 375); }), HasSubstr("in pixels"));
}

TEST(Parallel, AllTasksRunAndTheFirstErrorIsHeard) {
  bool has_run = false;
  EXPECT_THAT(
      [&] {
        side_by_side({[] { throw std::runtime_error("first"); }, [] { throw std::runtime_error("second"); },
                      [&] { has_run = true; }});
      },
      testing::ThrowsMessage<std::runtime_error>("first"));
  EXPECT_TRUE(has_run);
}

}  // namespace whiteout::test
