#include "render/cpu/streak.h"

#include <rapidcheck.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "render/cpu/sprite.h"
#include "render/renderer.h"
#include "support/fixtures.h"
#include "support/flakes.h"

namespace whiteout::test {
namespace {

cv::Mat1f cover_of(FlakeLayer& layer) {
  cv::Mat1f cover(layer.size());
  for (int y = 0; y < cover.rows; ++y) std::copy_n(layer.row(y).cover, cover.cols, cover[y]);
  return cover;
}

cv::Mat1f draw_one_streak(const Flake& flake, const Shot& shot, float wall_m) {
  FlakeBatch batch{};
  batch.count = kFlakesPerCell;
  batch.reach_m = 100;
  for (int axis = 0; axis < 3; ++axis) {
    batch.position_m[axis][0] = static_cast<float>(flake.position_m[axis]);
    batch.velocity_m_per_s[axis][0] = static_cast<float>(flake.velocity_m_per_s[axis]);
  }
  batch.diameter_m[0] = static_cast<float>(flake.diameter_m);
  StreakBatch projected;
  project_flakes(batch, {shot.camera, shot.size, static_cast<float>(shot.exposure_s)}, projected);
  Streak streak{};
  for (int f = 0; f < Streak::kFields; ++f) streak.field[f] = projected.field[f][0];
  FlakeLayer layer(cv::Mat1f(shot.size, wall_m));
  layer.clear({0, shot.size.height});
  draw_streaks({&streak, 1}, std::array{0}, {0, shot.size.height}, layer);
  return cover_of(layer);
}

// The paper's way: every flake as a still disc, in each of many subframes.
void add_subframes(const Flake& flake, const Shot& shot, float wall_m, cv::Mat1f& cover) {
  constexpr int kSubframes = 300;
  constexpr int kPoints = 24;
  for (int i = 0; i < kSubframes; ++i) {
    const Eigen::Vector3d p =
        flake.position_m + flake.velocity_m_per_s * shot.exposure_s * ((i + 0.5) / kSubframes - 0.5);
    if (p.z() < kWindscreenM || p.z() > std::min<double>(wall_m, flake.reach_m)) continue;
    const double radius = flake.diameter_m / 2 * shot.camera.fx / p.z() * std::sqrt(p.norm() / p.z());
    const cv::Point2d centre(shot.camera.fx * p.x() / p.z() + shot.camera.cx,
                             shot.camera.fy * p.y() / p.z() + shot.camera.cy);
    if (!cv::Rect2d(-20, -20, cover.cols + 40, cover.rows + 40).contains(centre)) continue;
    for (int k = 0; k < kPoints; ++k) {
      const double angle = 2.399963 * (k + i * kPoints);
      const cv::Point at =
          centre + radius * std::sqrt((k + 0.5) / kPoints) * cv::Point2d(std::cos(angle), std::sin(angle));
      if (cv::Rect({}, cover.size()).contains(at))
        cover(at) += static_cast<float>(std::numbers::pi * radius * radius / (kSubframes * kPoints));
    }
  }
}

// Relative, after the blur that stands for the lens.
double mismatch(const cv::Mat1f& drawn, const cv::Mat1f& reference) {
  cv::Mat1f a;
  cv::Mat1f b;
  cv::GaussianBlur(drawn, a, {}, 1.2);
  cv::GaussianBlur(reference, b, {}, 1.2);
  return cv::norm(a, b) / cv::norm(b);
}

Shot timed_shot() {
  Shot shot = small_shot();
  shot.exposure_s = 0.0167;
  return shot;
}

}  // namespace

TEST(Streak, KeepsItsAreaAndMatchesSubframes) {
  on_each_instruction_set([] {
    EXPECT_TRUE(rc::check([] {
      const auto number = [](int low, int high) {
        return *rc::gen::resize(100, rc::gen::inRange(100 * low, 100 * high)) / 100.0;
      };
      const Flake flake{{number(-1, 1) / 4, number(-1, 1) / 8, number(2, 4)},
                        {number(-9, 9), number(-9, 9), number(-14, 0)},
                        number(1, 15) / 1000,
                        100};
      cv::Mat1f reference(small_shot().size, 0.0F);
      add_subframes(flake, timed_shot(), 50, reference);
      const cv::Mat1f drawn = draw_one_streak(flake, timed_shot(), 50);
      RC_ASSERT(std::abs(cv::sum(drawn)[0] / cv::sum(reference)[0] - 1) < 0.003);
      RC_ASSERT(mismatch(drawn, reference) < 0.2);
    }));
  });
}

TEST(Streak, EndsWhereItEntersAWall) {
  const Flake flake{{0.5, 0, 3}, {0, 0, -60}, 0.004, 100};
  cv::Mat1f reference(small_shot().size, 0.0F);
  add_subframes(flake, timed_shot(), 3, reference);
  EXPECT_LT(mismatch(draw_one_streak(flake, timed_shot(), 3), reference), 0.15);
}

TEST(Streak, AWholeSnowfallMatchesSubframes) {
  const Weather weather{.snow = {.rate_mm_per_h = 2.5}};
  const Scene scene = wall_scene(5, 0, {240, 120}, 300);
  const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot());
  cv::Mat1f reference(shot.size, 0.0F);
  for (const auto& [name, flake] : all_flakes(weather, shot)) add_subframes(flake, shot, 5, reference);
  const cv::Mat1f drawn = make_renderer()->render(scene, weather, {.flakes = true}).flakes;
  EXPECT_NEAR(cv::sum(drawn)[0] / cv::sum(reference)[0], 1, 0.04);
  EXPECT_LT(mismatch(drawn, reference), 0.2);
}

TEST(Sprite, AnAggregateHidesItsDiscsAreaAtRestAndInMotion) {
  for (const float speed : {0.0F, 1.0F, 4.0F}) {
    for (std::uint32_t key = 0; key < 20; ++key) {
      const ShapedFlake flake{.position_m = {0, 0, 0.8F},
                              .velocity_m_per_s = {speed, speed / 2, 0},
                              .diameter_m = 0.02F,
                              .key = key};
      std::vector<Sprite> sprites;
      append_sprites(flake, timed_shot(), SnowType::kDry, sprites);
      FlakeLayer layer(cv::Mat1f(small_shot().size, 9.0F));
      layer.clear({0, 120});
      draw_sprites(sprites, {0, 120}, layer);
      EXPECT_NEAR(cv::sum(cover_of(layer))[0] / (std::numbers::pi / 4 * 7.5 * 7.5), 1, 0.03);
    }
  }
}

}  // namespace whiteout::test
