#include "depth/reconstruct.h"

#include <rapidcheck.h>

#include <opencv2/imgproc.hpp>

#include "core/names.h"
#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "render/renderer.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

cv::Mat1f in_100_m_fog(const cv::Mat1f& depth_m) {
  cv::Mat1f transmittance;
  cv::exp(cv::min(depth_m, 1000) * -0.03, transmittance);
  return transmittance;
}

double fog_error(const Scene& scene, const cv::Mat1f& truth) {
  return cv::norm(in_100_m_fog(scene.depth_m), in_100_m_fog(truth), cv::NORM_L1) /
         static_cast<double>(truth.total());
}

double share_of(const cv::Mat& hits, const cv::Mat& among) { return cv::mean(hits, among)[0] / 255; }

Scene street_from(DepthSource source, const Cameras& cameras = {}) {
  return reconstruct(first_frame(street_drive(), {.cameras = cameras, .depth_source = source}));
}

// The street with only this map to go on.
Frame street_with_map(const cv::Mat1f& values, DepthMap::Kind kind) {
  Frame frame = first_frame(street_drive());
  frame.map = {kind, values};
  return frame;
}

cv::Mat1f street_disparity() {
  return drive_camera(kTestDrive, 0, false).intrinsics.fx * kDriveBaselineM / street_depth();
}

}  // namespace

TEST(Reconstruct, AMapWithNoHolesIsUsedExactly) {
  EXPECT_EQ(encode_pfm(street_from(DepthSource::kAuto).depth_m), encode_pfm(street_depth()));
}

TEST(Reconstruct, LidarAndStereoFindTheStreetAndItsSky) {
  for (const auto& [source, camera, limit] : {std::tuple{DepthSource::kStereo, 2, 0.025},
                                              {DepthSource::kStereo, 3, 0.025},
                                              {DepthSource::kLidar, 2, 0.03},
                                              {DepthSource::kLidar, 3, 0.03}}) {
    const Scene scene = street_from(source, camera == 2 ? Cameras{{"left"}} : Cameras{{"right"}});
    const cv::Mat1f truth = street_depth(0, camera);
    SCOPED_TRACE(scene.provenance.name() + std::to_string(camera));
    EXPECT_LT(fog_error(scene, truth), limit);
    EXPECT_GT(share_of(scene.depth_m > 1e6, truth > 1e6), 0.85);
    EXPECT_LT(share_of(scene.depth_m > 1e6, truth < 1e6), 0.005);
    // No rings or steps: down the lane, depth falls from row to row, and close to the truth.
    for (int y = 120; y < truth.rows; ++y) {
      ASSERT_NEAR(scene.depth_m(y, 280) / truth(y, 280), 1, 0.05) << y;
      ASSERT_LT(scene.depth_m(y, 280), scene.depth_m(y - 2, 280)) << y;
    }
  }
}

TEST(Reconstruct, TwoCuesBeatEitherAlone) {
  const TempDir dir;
  const Scene both = reconstruct(first_frame(copy_street(dir.path(), {"velodyne", "image_3"})));
  EXPECT_EQ(both.provenance.name(), "lidar+stereo");
  for (const DepthSource source : {DepthSource::kLidar, DepthSource::kStereo}) {
    EXPECT_LT(fog_error(both, street_depth()), fog_error(street_from(source), street_depth()));
  }
}

TEST(Reconstruct, TheRightCameraGetsItsOwnDepthFromTheLeftMap) {
  Frame frame = first_frame(street_drive(), {.cameras = Cameras{{"right"}}});
  frame.map = {DepthMap::Kind::kDisparity, street_disparity()};
  frame.files.map_is_partners = true;
  const Scene scene = reconstruct(frame);
  EXPECT_LT(fog_error(scene, street_depth(0, 3)), 0.6 * fog_error(scene, street_depth(0, 2)));
}

TEST(Reconstruct, ASmallMapFollowsTheImagesEdges) {
  const cv::Mat1f truth = street_depth()(cv::Rect(0, 0, 621, 186));
  cv::Mat1f small;
  cv::resize(truth, small, {207, 62}, 0, 0, cv::INTER_NEAREST_EXACT);
  Frame frame = street_with_map(small, DepthMap::Kind::kMetres);
  frame.image = frame.image.rowRange(0, 186).clone();
  Scene blocky;
  cv::resize(small, blocky.depth_m, truth.size(), 0, 0, cv::INTER_NEAREST_EXACT);
  EXPECT_LT(fog_error(reconstruct(frame), truth), fog_error(blocky, truth));
}

TEST(Reconstruct, RelativeDepthTakesItsScaleFromTheRoad) {
  const Scene scene = reconstruct(street_with_map(street_disparity() * 37 + 500, DepthMap::Kind::kRelative));
  EXPECT_TRUE(scene.provenance.approximate);
  EXPECT_LT(fog_error(scene, street_depth()), 0.02);
  EXPECT_THAT(
      error_of([] { reconstruct(street_with_map(cv::min(street_depth(), 99), DepthMap::Kind::kRelative)); }),
      HasSubstr("inverse depth"));
}

TEST(Reconstruct, RelativeDepthTakesItsScaleFromALidarAndReachesAboveIt) {
  const TempDir dir;
  Frame frame = first_frame(copy_street(dir.path(), {"velodyne"}));
  const Scene alone = reconstruct(frame);
  frame.map = {DepthMap::Kind::kRelative, street_disparity() * 37 + 500};
  frame.rig.height_m.reset();
  const Scene both = reconstruct(frame);
  EXPECT_EQ(both.provenance.name(), "relative+lidar");
  EXPECT_FALSE(both.provenance.approximate);
  EXPECT_LT(fog_error(both, street_depth()), 0.6 * fog_error(alone, street_depth()));
}

TEST(Reconstruct, TheGroundAloneIsRightOnTheRoadAndSaysSo) {
  const Scene scene = street_from(DepthSource::kGround);
  EXPECT_TRUE(scene.provenance.approximate);
  EXPECT_EQ(scene.provenance.measured_share, 0);
  EXPECT_NEAR(scene.depth_m(160, 280) / street_depth()(160, 280), 1, 0.1);
  EXPECT_TRUE(std::isinf(scene.depth_m(5, 300)));
}

TEST(Reconstruct, SwappedCamerasAreNamed) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kStereo});
  std::swap(frame.image, frame.partner);
  EXPECT_THAT(error_of([&] { reconstruct(frame); }), HasSubstr("swapped"));
}

TEST(Reconstruct, TheBonnetIsNear) {
  Frame frame = street_with_map(street_disparity(), DepthMap::Kind::kDisparity);
  cv::Mat1b bonnet(frame.image.size(), 0);
  cv::ellipse(bonnet, {320, 215}, {330, 48}, 0, 0, 360, 255, cv::FILLED);
  frame.image.setTo(cv::Scalar(40, 30, 30), bonnet);
  frame.map.values.setTo(std::nan(""), bonnet);
  const cv::Mat1f depth = reconstruct(frame).depth_m;
  EXPECT_GT(share_of(depth < 4, bonnet), 0.9);
  EXPECT_GT(depth(150, 280), 9);
}

TEST(Reconstruct, ABlackBorderGetsNoFogAndLeavesTheAirlight) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const Rgb airlight = reconstruct(frame).airlight;
  frame.image.colRange(0, 25) = 0;
  frame.image.rowRange(175, frame.image.rows) = 0;
  const Scene scene = reconstruct(frame);
  EXPECT_EQ(cv::countNonZero(scene.depth_m.colRange(0, 25)), 0);
  EXPECT_EQ(cv::countNonZero(scene.depth_m.rowRange(175, frame.image.rows)), 0);
  EXPECT_GT(scene.depth_m(100, 26), 1);
  EXPECT_NEAR(scene.airlight[1], airlight[1], 2);
}

TEST(Reconstruct, AWhiteWallIsNotSky) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const cv::Rect wall(520, 0, 60, 88);
  frame.image(wall) = cv::Scalar::all(255);
  EXPECT_EQ(cv::countNonZero(reconstruct(frame).depth_m(wall).rowRange(50, 88) > 100), 0);
}

TEST(Reconstruct, APaleWallWithHolesInItsDisparityIsNotSky) {
  Frame frame = street_with_map(street_disparity(), DepthMap::Kind::kDisparity);
  const cv::Rect wall(500, 0, 100, 50);
  frame.image(wall) = cv::Scalar::all(170);
  frame.map.values(wall) = 10;
  frame.map.values(wall).colRange(60, 100) = std::nanf("");
  EXPECT_EQ(cv::countNonZero(reconstruct(frame).depth_m(wall) > 100), 0);
}

TEST(Reconstruct, TheNightSkyIsFoundWithoutLabels) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const cv::Mat is_sky = street_depth() > 1e6;
  frame.image *= 0.3;
  frame.image.setTo(cv::Scalar(10, 7, 9), is_sky);
  const cv::Mat found = reconstruct(frame).depth_m > 1e6;
  EXPECT_GT(share_of(found, is_sky), 0.7);
  EXPECT_LT(share_of(found, ~is_sky), 0.01);
}

// The error is what could flicker: its mean over blocks of the view must hold from frame to frame.
TEST(Reconstruct, DepthHoldsAlongTheDrive) {
  for (const DepthSource source : {DepthSource::kLidar, DepthSource::kStereo}) {
    const InputOptions options{.depth_source = source};
    const Dataset dataset(street_drive(), options);
    std::array<cv::Mat1f, 2> errors;
    for (int i = 0; i < 2; ++i) {
      const Scene scene = reconstruct(load_frame(dataset.files(dataset.images()[i]), options));
      cv::resize(in_100_m_fog(scene.depth_m) - in_100_m_fog(street_depth(i)), errors[i], {8, 3}, 0, 0,
                 cv::INTER_AREA);
    }
    EXPECT_LT(cv::norm(errors[0], errors[1], cv::NORM_L1) / 24, 0.012) << name_of(source);
  }
}

TEST(Reconstruct, ARingOnTheBonnetIsNearAllRound) {
  Frame frame = street_with_map(street_disparity(), DepthMap::Kind::kDisparity);
  cv::Mat1b bonnet(frame.image.size(), 0);
  cv::ellipse(bonnet, {320, 215}, {330, 48}, 0, 0, 360, 255, cv::FILLED);
  frame.image.setTo(cv::Scalar(40, 30, 30), bonnet);
  frame.map.values.setTo(std::nan(""), bonnet);
  EXPECT_GT(reconstruct(frame).depth_m(135, 290), 9);
  // A quarter of it mirrors the road.
  cv::ellipse(frame.image, {290, 150}, {15, 15}, 0, -45, 225, cv::Scalar::all(20), 2);
  const cv::Mat1f depth = reconstruct(frame).depth_m;
  EXPECT_LT(depth(135, 290), 6);
  EXPECT_LT(depth(150, 275), 6);
  EXPECT_GT(depth(150, 270), 9);
}

TEST(Reconstruct, LabelsNameTheSkyAtNight) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kStereo});
  const cv::Mat is_sky = street_depth() > 1e6;
  frame.image.setTo(cv::Scalar(14, 9, 9), is_sky);
  frame.partner.setTo(cv::Scalar(14, 9, 9), street_depth(0, 3) > 1e6);
  frame.class_ids = cv::Mat1b(frame.image.size(), 11).setTo(23, is_sky);
  EXPECT_GT(share_of(reconstruct(frame).depth_m > 1e6, is_sky), 0.8);
}

TEST(Reconstruct, AMapWithHolesKeepsItsSkyAtNight) {
  Frame frame = street_with_map(street_depth(), DepthMap::Kind::kMetres);
  frame.image.setTo(cv::Scalar(14, 9, 9), street_depth() > 1e6);
  frame.map.values(150, 100) = std::nanf("");
  EXPECT_GT(share_of(reconstruct(frame).depth_m > 1e6, street_depth() > 1e6), 0.9);
}

TEST(Reconstruct, AnySizeFromOnePixelGetsADepth) {
  EXPECT_TRUE(rc::check([] {
    const cv::Size size(*rc::gen::inRange(1, 80), *rc::gen::inRange(1, 80));
    Frame frame{.camera = Intrinsics::from_field_of_view(70, size.width, size.height),
                .rig = {.baseline_m = 0.3, .height_m = 1.5}};
    cv::resize(street_image(), frame.image, size);
    if (*rc::gen::arbitrary<bool>()) {
      frame.map = {*rc::gen::element(DepthMap::Kind::kMetres, DepthMap::Kind::kDisparity),
                   cv::Mat1f(size, 7.0F)};
      if (size.area() > 1) frame.map.values(0, 0) = std::nanf("");
      frame.partner = frame.image;
    }
    const Scene scene = reconstruct(frame);
    RC_ASSERT(cv::countNonZero(scene.depth_m > 0) == size.area());
  }));
}

TEST(Reconstruct, BlackBarsOfAnyWidthStayBlack) {
  for (const int rows : {3, 60}) {
    Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
    cv::copyMakeBorder(frame.image.clone(), frame.image, rows, rows, 0, 0, cv::BORDER_CONSTANT);
    frame.camera.cy += rows;
    const Weather weather{
        .fog = {.visibility_m = 50}, .snow = {.rate_mm_per_h = 5}, .cover = {.depth_cm = 5}};
    const cv::Mat image = make_renderer()->render(reconstruct(frame), weather, {}).image;
    EXPECT_EQ(cv::norm(image.rowRange(0, rows)) + cv::norm(image.rowRange(image.rows - rows, image.rows)), 0)
        << rows;
  }
}

}  // namespace whiteout::test
