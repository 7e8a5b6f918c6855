#include "surfaces/shader.h"

#include <rapidcheck.h>

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "render/renderer.h"
#include "scene/scene_bytes.h"
#include "simulator/physics/stability.h"
#include "support/jobs.h"
#include "support/plain_road.h"
#include "surfaces/analysis/analysis.h"

namespace whiteout::test {
namespace {

Scene street_scene(DepthSource source = DepthSource::kAuto, int index = 0) {
  const InputOptions options{.cameras = Cameras{{"both"}}, .depth_source = source};
  const Dataset dataset(street_drive(), options);
  return reconstruct(load_frame(dataset.files(dataset.images().at(index)), options));
}

Rendering in_winter(const Scene& scene, const Weather& weather) {
  return make_renderer()->render(scene, weather, {.cover = true});
}

cv::Mat3d world_points() {
  const synthetic::Camera camera = drive_camera(kTestDrive, 0, false);
  const Intrinsics& k = camera.intrinsics;
  const cv::Mat1f depth = street_depth();
  cv::Mat3d points(depth.size());
  for (int y = 0; y < points.rows; ++y) {
    for (int x = 0; x < points.cols; ++x) {
      const double z = std::min(depth(y, x), 1e4F);
      points(y, x) = {z * (x - k.cx) / k.fx, z * (y - k.cy) / k.fy, z};
    }
  }
  const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> pose = camera.world_from_camera.affine();
  cv::transform(points, points, cv::Matx34d(pose.data()));
  return points;
}

// The pixels that show something inside a box of the world.
cv::Mat1b showing(const cv::Scalar& low, const cv::Scalar& high) {
  static const cv::Mat3d points = world_points();
  cv::Mat1b mask;
  cv::inRange(points, low, high, mask);
  EXPECT_GT(cv::countNonZero(mask), 10);
  return mask;
}

cv::Mat1b open_road() { return showing({6, -2, -0.1}, {16, 2, 0.02}); }

double mean_on(const cv::Mat& values, const cv::Mat1b& mask) { return cv::mean(values, mask)[0]; }

cv::Mat1f green_of(const cv::Mat& image) {
  cv::Mat green;
  cv::extractChannel(image, green, 1);
  return green;
}

double deviation_on(const cv::Mat& values, const cv::Mat1b& mask) {
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(values, mean, deviation, mask);
  return deviation[0];
}

}  // namespace

TEST(Winter, SnowLiesOnTheGroundAndNotOnSkyWallsOrCarsSides) {
  for (const DepthSource source : {DepthSource::kMap, DepthSource::kLidar, DepthSource::kStereo}) {
    SCOPED_TRACE(static_cast<int>(source));
    const cv::Mat1f cover = in_winter(street_scene(source), {.cover = {.depth_cm = 10}}).cover;
    EXPECT_GT(mean_on(cover, open_road()), 0.97);
    EXPECT_GT(mean_on(cover, showing({5, 5.7, 0}, {14, 8.5, 0.14})), 0.8);  // grass and pavement
    EXPECT_LT(mean_on(cover, street_depth() > 1e6), 0.02);
    EXPECT_LT(mean_on(cover, showing({5, -16, 2}, {30, -11, 4.5})), 0.06);        // house fronts
    EXPECT_LT(mean_on(cover, showing({8, -5.5, 0.35}, {9.6, -3.3, 0.8})), 0.03);  // the red car's back
  }
}

TEST(Winter, DormancyAndTreeSnowChangeTheCrownsAndSpareTheRoad) {
  const Scene scene = street_scene();
  const cv::Mat1b crowns = showing({5, -9.5, 3.5}, {40, 9.5, 9});
  const auto greenness = [&](double dormancy) {
    const cv::Scalar mean = cv::mean(in_winter(scene, {.cover = {.dormancy = dormancy}}).image, crowns);
    return mean[1] - mean[2];
  };
  EXPECT_GT(greenness(0), greenness(0.5) + 3);
  EXPECT_GT(greenness(0.5), greenness(1) + 3);
  EXPECT_EQ(
      cv::norm(in_winter(scene, {.cover = {.dormancy = 1}}).image, scene.image, cv::NORM_INF, open_road()),
      0);

  const cv::Mat1f bare = in_winter(scene, {.cover = {.depth_cm = 10}}).cover;
  const cv::Mat1f laden = in_winter(scene, {.cover = {.depth_cm = 10, .on_trees = 1}}).cover;
  EXPECT_GT(mean_on(laden, crowns), mean_on(bare, crowns) + 0.1);
  EXPECT_EQ(cv::norm(laden, bare, cv::NORM_INF, open_road()), 0);
}

TEST(Winter, ItIsBareUnderACarAndTheWindMovesThatShelterToLeeward) {
  const auto cover_in = [](double wind) {
    return in_winter(street_scene(), {.snow = {.wind_m_per_s = {0, wind, 0}}, .cover = {.depth_cm = 3}})
        .cover;
  };
  EXPECT_LT(mean_on(cover_in(0), showing({10, -4.9, -0.1}, {13, -3.9, 0.02})), 0.15);
  const cv::Mat1b left_of_car = showing({10, -3.8, -0.1}, {13, -3.3, 0.02});
  EXPECT_LT(mean_on(cover_in(5), left_of_car), mean_on(cover_in(-5), left_of_car) - 0.1);
}

TEST(Winter, SnowBuriesAWallsFootToItsDepthAndComesNearerByIt) {
  Scene scene = plain_road();
  const cv::Rect wall(0, 0, 400, 114);  // at 8 m, where a row is 2.2 cm
  scene.depth_m(wall) = 8;
  for (const double metres : {0.1, 0.3, 0.6}) {
    const Rendering made = in_winter(scene, {.cover = {.depth_cm = 100 * metres}});
    // With its drift, of up to a fifth.
    EXPECT_NEAR(cv::mean(made.cover(wall))[0] * wall.height * 8 / kFocal, 1.1 * metres + 0.02,
                0.1 * metres + 0.03);
    const cv::Range near(160, 180);
    EXPECT_NEAR(cv::mean(made.depth_m.rowRange(near) / scene.depth_m.rowRange(near))[0], 1 - metres / 1.65,
                0.02);
    EXPECT_EQ(made.depth_m(20, 200), 8);
  }
}

TEST(Winter, FogSeesTheSnowsDepth) {
  const Scene scene = plain_road();
  const Rendering made = make_renderer()->render(
      scene, {.fog = {.visibility_m = 30}, .cover = {.depth_cm = 50}}, {.transmittance = true});
  const double range_m = made.depth_m(80, 200) * scene.camera.ray_length(200, 80);
  EXPECT_LT(made.depth_m(80, 200), 0.8 * scene.depth_m(80, 200));
  EXPECT_NEAR(made.transmittance(80, 200), std::pow(20, -range_m / 30), 1e-3);
}

TEST(Winter, ALowWallCarriesACapAboveItsOutline) {
  Scene scene = plain_road();
  const cv::Rect wall(100, 74, 200, 40);
  scene.depth_m(wall) = 8;
  scene.depth_m.rowRange(0, wall.y) = 20;  // a house, whose foot is just hidden
  scene.depth_m.rowRange(70, wall.y) = 17;
  scene.image(wall) = cv::Scalar::all(40);
  const Rendering made = in_winter(scene, {.cover = {.depth_cm = 10}});
  const cv::Rect above(140, wall.y - 12, 120, 12);
  EXPECT_NEAR(cv::mean(made.cover(above))[0] * above.height, 0.1 * kFocal / 8, 1);
  EXPECT_NEAR(made.depth_m(wall.y - 2, 200), 8, 0.1);
  EXPECT_EQ(made.cover(wall.y + 10, 200), 0);
}

TEST(Winter, ADustingIsPatchyAndFiveCentimetresClose) {
  const Scene scene = street_scene();
  double last = 0;
  for (const double cm : {0.2, 0.5, 1.0, 2.0, 5.0}) {
    const cv::Mat1f cover = in_winter(scene, {.cover = {.depth_cm = cm}}).cover;
    const double mean = mean_on(cover, open_road());
    EXPECT_GT(mean, last);
    last = mean;
    if (cm != 0.5) continue;
    EXPECT_NEAR(mean, 0.3, 0.2);
    EXPECT_GT(deviation_on(cover, open_road()), 0.1);
  }
  EXPECT_GT(last, 0.98);
}

TEST(Winter, SnowIsShadedAndNoBrighterThanTheCloud) {
  const Scene scene = street_scene();
  const cv::Mat1f green = green_of(in_winter(scene, {.cover = {.depth_cm = 10}, .overcast = 1}).image);
  EXPECT_NEAR(mean_on(green, open_road()) / scene.airlight[1], 0.92, 0.08);
  EXPECT_GT(deviation_on(green, open_road()), 2);
  EXPECT_LT(mean_on(green, showing({8.3, -5, -0.1}, {9.2, -3.8, 0.02})), 0.95 * mean_on(green, open_road()));
}

TEST(Winter, TracksAreBareAndAClearedRoadIsWet) {
  const Scene scene = street_scene();
  const double lane = drive_camera(kTestDrive, 0, false).world_from_camera.translation().y();
  const auto strip = [&](double left) {
    return showing({6, lane + left - 0.1, -0.1}, {20, lane + left + 0.1, 0.02});
  };
  // Ruts wander, so they are in these places on average.
  cv::Mat1f tracks(scene.image.size(), 0.0F);
  for (std::uint64_t seed = 0; seed < 4; ++seed)
    tracks += in_winter(scene, {.cover = {8, Road::kTracks, 1}, .seed = seed}).cover / 4;
  EXPECT_LT(mean_on(tracks, strip(0.78) | strip(-0.78)), 0.4);
  EXPECT_GT(mean_on(tracks, strip(0)), 0.8);
  const Rendering cleared = in_winter(scene, {.cover = {8, Road::kCleared}});
  EXPECT_LT(mean_on(cleared.cover, strip(0)), 0.05);
  EXPECT_NEAR(mean_on(green_of(cleared.image), strip(0)),
              mean_on(green_of(in_winter(scene, {.cover = {.wetness = 0.6}}).image), strip(0)), 5);
  EXPECT_GT(std::abs(mean_on(green_of(cleared.image), strip(0)) - mean_on(green_of(scene.image), strip(0))),
            8);
  EXPECT_GT(mean_on(cleared.cover, showing({5, 5.7, 0}, {14, 8.5, 0.14})), 0.8);
}

TEST(Winter, TheReliefHoldsStillBetweenFramesAndCameras) {
  const Weather dusting{.cover = {.depth_cm = 0.7}};
  const auto seen_from = [&](int frame, bool is_right, std::uint64_t seed) {
    Weather weather = dusting;
    weather.seed = seed;
    const cv::Mat1f cover =
        in_winter(street_scene(DepthSource::kAuto, frame + (is_right ? 2 : 0)), weather).cover;
    const synthetic::Camera camera = drive_camera(kTestDrive, frame, is_right);
    cv::Mat1f road(20, 30);
    for (int i = 0; i < 600; ++i) {
      const int row = i / 30;
      const Eigen::Vector3d p =
          camera.world_from_camera.inverse() * Eigen::Vector3d(8 + 0.15 * row, -2.5 + 0.12 * (i % 30), 0);
      const Intrinsics& k = camera.intrinsics;
      road(i) = cover(cvRound(k.cy + k.fy * p.y() / p.z()), cvRound(k.cx + k.fx * p.x() / p.z()));
    }
    return cv::Mat1f(road - cv::mean(road));
  };
  const cv::Mat1f first = seen_from(0, false, 0);
  const auto correlation = [&](const cv::Mat1f& other) {
    return first.dot(other) / cv::norm(first) / cv::norm(other);
  };
  EXPECT_GT(correlation(seen_from(1, false, 0)), 0.8);
  EXPECT_GT(correlation(seen_from(0, true, 0)), 0.8);
  EXPECT_LT(correlation(seen_from(0, false, 1)), 0.5);
}

TEST(Winter, LabelledPeopleStayBareAboveTheirFeetAndSoDoesTheBonnet) {
  Scene scene = street_scene(DepthSource::kLidar);
  const cv::Rect person(280, 130, 12, 30);
  const cv::Rect bonnet(0, 175, scene.image.cols, scene.image.rows - 175);
  scene.regions.class_ids = cv::Mat1b(scene.image.size(), 0);
  scene.regions.class_ids(person) = 24;
  scene.regions.own_car = cv::Mat1b(scene.image.size(), 0);
  scene.regions.own_car(bonnet) = 255;
  const cv::Mat1f cover = in_winter(scene, {.cover = {.depth_cm = 20}}).cover;
  EXPECT_EQ(cv::countNonZero(cover(person - cv::Size(0, 12))) + cv::countNonZero(cover(bonnet)), 0);
  EXPECT_GT(cover(150, 310), 0.9);
}

TEST(Winter, NeitherACacheNorThreadsChangeAPixel) {
  const Scene scene = street_scene(DepthSource::kStereo);
  SceneCache cache;
  for (const Weather& weather :
       {Weather{.cover = {3}},
        {.cover = {3}, .overcast = 1},
        {.cover = {30, Road::kTracks}, .overcast = 1},
        {.cover = {30, Road::kTracks}, .overcast = 1, .airlight = Rgb{150, 150, 160}},
        {.snow = {.wind_m_per_s = {4, 0, 0}}, .cover = {1}},
        {.cover = {1}, .seed = 4},
        {.cover = {3}}}) {
    cv::Mat alone;
    with_threads(1, [&] { alone = in_winter(scene, weather).image; });
    EXPECT_EQ(largest_difference(make_renderer()->render(scene, weather, {}, cache).image, alone), 0);
  }
}

TEST(Winter, APickledSceneGetsTheSameSnow) {
  const Scene scene = street_scene(DepthSource::kLidar);
  const Weather weather{.cover = {10, Road::kTracks, 0.5, 0.5, 1}, .overcast = 1, .headlights = true};
  const Scene without_surfaces = decode_scene(encode_scene(scene));
  const cv::Mat image = in_winter(scene, weather).image;
  const Scene with_surfaces = decode_scene(encode_scene(scene));
  EXPECT_FALSE(without_surfaces.surfaces.if_made());
  EXPECT_TRUE(with_surfaces.surfaces.if_made());
  for (const Scene& again : {without_surfaces, with_surfaces}) {
    EXPECT_EQ(again.check.agreement, scene.check.agreement);
    EXPECT_EQ(largest_difference(in_winter(again, weather).image, image), 0);
  }
}

TEST(Winter, AnyImageOfAnySizeKeepsItsForm) {
  const Scene street = street_scene();
  EXPECT_TRUE(rc::check([&] {
    const cv::Size size(*rc::gen::inRange(1, 70), *rc::gen::inRange(1, 50));
    Scene scene{.camera = Intrinsics::from_field_of_view(80, size.width, size.height),
                .airlight = street.airlight};
    scene.uncertainty = cv::Mat1b(size, *rc::gen::element<uchar>(0, 3));
    cv::resize(street.image, scene.image, size);
    cv::resize(street.depth_m, scene.depth_m, size, 0, 0, cv::INTER_NEAREST);
    if (const int code = *rc::gen::element<int>(-1, cv::COLOR_BGR2GRAY, cv::COLOR_BGR2BGRA); code >= 0)
      cv::cvtColor(scene.image, scene.image, code);
    if (*rc::gen::arbitrary<bool>()) scene.image.convertTo(scene.image, CV_16U, 257);
    const Rendering made = in_winter(
        scene, {.cover = {*rc::gen::element(0.5, 100.0), *rc::gen::element(Road::kTracks, Road::kCleared)},
                .overcast = 0.7,
                .lamp_radiance = 5,
                .headlights = true});
    RC_ASSERT(made.image.type() == scene.image.type() && made.image.size() == size);
    RC_ASSERT(cv::checkRange(made.cover, true, nullptr, 0, 1.001));
  }));
}

using WinterJob = JobTest;

TEST_F(WinterJob, AFrameWithNoGroundIsNamedAndWritten) {
  write_image(dir / "in/wall.png", cv::Mat3b(40, 60, cv::Vec3b::all(90)));
  write_file(dir / "in/wall.pfm", encode_pfm(cv::Mat1f(40, 60, 12.0F)));
  EXPECT_EQ(augment(dir / "in", out, settings_for({{"snow-cover", 5}, {"emit", "cover"}}), log).written, 1);
  EXPECT_THAT(log.warnings, testing::ElementsAre(HasSubstr("wall.png: no ground")));
  EXPECT_TRUE(fs::exists(out / "whiteout/cover/wall.png"));
}

TEST_F(WinterJob, ImpossibleAmountsAreRefused) {
  for (const auto& [name, value] : {std::pair{"snow-cover", -1.0}, {"snow-cover", 500.0}, {"overcast", 1.5}})
    EXPECT_THAT(error_of([&, key = name, given = value] {
                  settings_for({{key, given}}).check();
                }),
                HasSubstr(name));
}

}  // namespace whiteout::test
