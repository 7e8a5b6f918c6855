#include <opencv2/calib3d.hpp>

#include "core/random.h"
#include "depth/reconstruct.h"
#include "render/renderer.h"
#include "support/jobs.h"
#include "weather/flake_field.h"

namespace whiteout::test {
namespace {

constexpr std::array kFisheyeTerms{-0.02, 0.004, 0.0, 0.0};
constexpr Intrinsics kFisheyeCamera{150, 150, 239.5, 119.5};  // 190 degrees across
const cv::Size kFisheyeSize(480, 240);

}  // namespace

TEST(Lens, ProjectsAsOpenCvDoesAndBack) {
  const std::vector<double> terms{-0.28, 0.09, 0.002, -0.003, -0.01, 0.05, 0.01, 0.002};
  Random random(2);
  for (int i = 0; i < 50; ++i) {
    const std::vector<cv::Point3d> point{{random.uniform(-4, 4), random.uniform(-3, 3), 5}};
    const Eigen::Vector3d place(point[0].x, point[0].y, point[0].z);
    std::array<std::vector<cv::Point2d>, 2> theirs;
    cv::projectPoints(point, cv::Vec3d(), cv::Vec3d(), cv::Matx33d::eye(), terms, theirs[0]);
    cv::fisheye::projectPoints(point, theirs[1], cv::Vec3d(), cv::Vec3d(), cv::Matx33d::eye(), kFisheyeTerms);
    for (int kind = 0; const Lens& lens : {Lens::brown_conrady(terms), Lens::fisheye(kFisheyeTerms)}) {
      const Eigen::Vector3d shown = lens.apparent(place).value_or(Eigen::Vector3d::Zero());
      EXPECT_LT(cv::norm(cv::Point2d(shown.x(), shown.y()) / shown.z() - theirs.at(kind++)[0]), 1e-9);
      EXPECT_LT((lens.actual(shown) - place).norm(), 1e-4);
    }
  }
}

TEST(Lens, AFisheyeSeesTheFlakesOfAPinholeAndAsMuchSnowAtItsSides) {
  const Weather weather{.snow = {.rate_mm_per_h = 10}};
  const Lens lens = Lens::fisheye(kFisheyeTerms);
  const auto places_in = [&](const Lens& own) {
    std::map<std::uint32_t, Eigen::Vector3d> places;
    flakes_of(weather.precipitation(), make_shot(kFisheyeCamera, kFisheyeSize, {}, weather.shot(), own))
        ->for_all_batches([&](const FlakeBatch& batch) {
          for (int i = 0; i < batch.count; ++i) {
            if (batch.position_m[2][i] > kWindscreenM && batch.position_m[2][i] < batch.reach_m)
              places[batch.key[i]] =
                  own.actual({batch.position_m[0][i], batch.position_m[1][i], batch.position_m[2][i]});
          }
        });
    return places;
  };
  const auto straight = places_in({});
  int shared = 0;
  int moved = 0;
  for (const auto& [key, place] : places_in(lens)) {
    if (straight.contains(key)) ++((straight.at(key) - place).norm() < 1e-4 ? shared : moved);
  }
  EXPECT_GT(shared, 500);
  EXPECT_LT(moved, shared / 1000);  // keys have 32 bits, so two flakes may share one

  // The mean over many snowfalls is the same in all directions, if all is 6 m away.
  Scene scene = wall_scene(6, 0, kFisheyeSize, kFisheyeCamera.fx);
  scene.lens = lens;
  scene.depth_m.forEach([&](float& depth_m, const int* at) {
    depth_m /= static_cast<float>(scene.camera.ray_length(at[1], at[0]));
  });
  cv::Mat1f hidden = cv::Mat1f::zeros(kFisheyeSize);
  constexpr int kSeeds = 30;
  for (Weather own = weather; own.seed < kSeeds; ++own.seed)
    hidden += make_renderer()->render(scene, own, {.flakes = true}).flakes / kSeeds;
  Scene pinhole = scene;
  pinhole.lens = {};
  cv::Mat1f expected = cv::Mat1f::zeros(kFisheyeSize);
  for (Weather own = weather; own.seed < kSeeds; ++own.seed)
    expected += make_renderer()->render(pinhole, own, {.flakes = true}).flakes / kSeeds;
  for (const int left : {0, 200, 400})
    EXPECT_NEAR(
        cv::mean(hidden.colRange(left, left + 80))[0] / cv::mean(expected.colRange(left, left + 80))[0], 1,
        0.15)
        << left;
}

TEST(Lens, AFisheyesRigGetsItsDepthAndItsSnowOnTheTrueGround) {
  const TempDir dir;
  const synthetic::Camera camera{.intrinsics = kFisheyeCamera,
                                 .size = kFisheyeSize,
                                 .world_from_camera = Eigen::Translation3d(0, 0, 1.5) * forward_camera(),
                                 .lens = Lens::fisheye(kFisheyeTerms)};
  const synthetic::Photograph seen = photograph(synthetic::the_street(), camera);
  const synthetic::Lidar lidar{
      .elevations_deg = synthetic::even_rings(64, 12, 45), .step_deg = 0.3, .steps = 350};
  write_image(dir / "front/1.png", seen.image);
  write_file(dir / "lidar/1.bin", encode_lidar(scan(synthetic::the_street(), lidar,
                                                    Eigen::Isometry3d(Eigen::Translation3d(0, 0, 1.7)))));
  write_file(dir / "rig.toml",
             "[[cameras]]\nname = 'front'\nintrinsics = [150, 150, 239.5, 119.5]\nfisheye = [-0.02, 0.004]\n"
             "position = [0, 0, 1.5]\n[lidar]\nscans = 'lidar'\nposition = [0, 0, 1.7]\n");
  const Dataset dataset(dir.path(), {});
  const Scene scene = load_scene(dataset.files("front/1.png"), {});
  const cv::Mat1b is_right = cv::abs(scene.depth_m - seen.depth_m) < 0.1 * seen.depth_m;
  const cv::Mat1b is_ground = seen.category == static_cast<int>(synthetic::Category::kGround);
  const cv::Mat1f cover = make_renderer()->render(scene, {.cover = {.depth_cm = 5}}, {.cover = true}).cover;
  for (const int left : {0, 160, 320}) {
    const cv::Rect part(left, 110, 160, 90);
    EXPECT_GT(cv::mean(is_right(part), seen.depth_m(part) < 30)[0], 0.85 * 255) << left;
    EXPECT_GT(cv::mean(cover(part), is_ground(part))[0], 0.85) << left;
  }
}

}  // namespace whiteout::test
