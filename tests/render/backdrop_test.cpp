#include "render/cpu/hierarchical_z.h"

#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "render/cpu/streak.h"
#include "support/fixtures.h"
#include "support/flakes.h"

namespace whiteout::test {
namespace {

// A road under the sky, with walls and far holes of all sizes.
cv::Mat1f cluttered_depth_m(const Shot& shot, Random& random) {
  cv::Mat1f depth_m(shot.size, std::numeric_limits<float>::infinity());
  for (int y = 61; y < depth_m.rows; ++y) depth_m.row(y).setTo(0.4 * shot.camera.fy / (y - shot.camera.cy));
  for (int i = 0; i < 14; ++i) {
    const int most = i < 8 ? 150 : 4;
    const cv::Rect box(random.below(240) - 20, random.below(120) - 20, 1 + random.below(most),
                       1 + random.below(most));
    cv::rectangle(depth_m, box, i < 8 ? random.uniform(0.7F, 4) : 100, cv::FILLED);
  }
  return depth_m;
}

struct Cover {
  cv::Mat1f shares;
  int flakes = 0;
  int streaks = 0;
};

Cover cover_of_streaks(const FlakeField& field, const Shot& shot, const cv::Mat1f& depth_m,
                       const HierarchicalZ* backdrop) {
  FlakeLayer layer(depth_m);
  layer.clear({0, depth_m.rows});
  Cover cover{cv::Mat1f(depth_m.size())};
  const auto draw = [&](const FlakeBatch& flakes) {
    StreakBatch batch;
    project_flakes(flakes, {shot.camera, shot.size, static_cast<float>(shot.exposure_s), 0, backdrop}, batch);
    cover.flakes += flakes.count;
    cover.streaks += batch.plain_count;
    for (const int i : std::span(batch.plain).first(batch.plain_count)) {
      Streak streak{};
      for (int f = 0; f < Streak::kFields; ++f) streak.field[f] = batch.field[f][i];
      draw_streaks({&streak, 1}, std::array{0}, {0, depth_m.rows}, layer);
    }
  };
  field.for_each_batch(field.cells(), draw, [&](const Eigen::AlignedBox3f& box_m) {
    return backdrop != nullptr && backdrop->hides(box_m);
  });
  for (int y = 0; y < depth_m.rows; ++y) std::copy_n(layer.row(y).cover, depth_m.cols, cover.shares[y]);
  return cover;
}

}  // namespace

TEST(HierarchicalZ, SavesWorkAndChangesNoPixel) {
  on_each_instruction_set([] {
    Cover all;
    Cover culled;
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
      Random random(seed);
      const Weather weather{.snow = {.rate_mm_per_h = 5, .wind_m_per_s = {0, random.uniform(-9, 9), 0}},
                            .speed_km_per_h = random.uniform(0, 90),
                            .exposure_ms = random.uniform(0, 20),
                            .seed = seed};
      const Motion motion{.world_from_camera =
                              Eigen::AngleAxisd(random.uniform(-3, 3), Eigen::Vector3d::UnitZ()) *
                              forward_camera(random.uniform(-0.3F, 0.3F))};
      const Shot shot = make_shot(small_shot().camera, small_shot().size, motion, weather.shot());
      const cv::Mat1f depth_m = cluttered_depth_m(shot, random);
      const FlakeField field(weather.precipitation(), shot);
      const HierarchicalZ backdrop(depth_m, shot.camera);
      const Cover without = cover_of_streaks(field, shot, depth_m, nullptr);
      const Cover with = cover_of_streaks(field, shot, depth_m, &backdrop);
      EXPECT_GT(cv::sum(without.shares)[0], 10);
      EXPECT_EQ(largest_difference(with.shares, without.shares), 0) << seed;
      all = {{}, all.flakes + without.flakes, all.streaks + without.streaks};
      culled = {{}, culled.flakes + with.flakes, culled.streaks + with.streaks};
    }
    EXPECT_LT(culled.flakes, all.flakes);
    EXPECT_LT(culled.streaks, 0.8 * all.streaks);
  });
}

}  // namespace whiteout::test
