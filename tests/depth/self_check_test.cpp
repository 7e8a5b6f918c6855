#include "depth/self_check.h"

#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(SelfCheck, GoodDepthOfAnySourceRaisesNoDoubt) {
  for (const DepthSource source :
       {DepthSource::kMap, DepthSource::kLidar, DepthSource::kStereo, DepthSource::kGround}) {
    const SelfCheck check = reconstruct(first_frame(street_drive(), {.depth_source = source})).check;
    EXPECT_EQ(depth_warning(check), "");
    EXPECT_EQ(check.agreement.value_or(0) > 0.9,
              source == DepthSource::kLidar || source == DepthSource::kStereo);
  }
}

TEST(SelfCheck, ReturnsThatContradictEachOtherLowerTheAgreement) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  Random random(1);
  for (cv::Vec4f& point : frame.lidar) point *= random.uniform(0.5F, 2);
  EXPECT_THAT(depth_warning(reconstruct(frame).check), HasSubstr("agrees with only"));
}

TEST(SelfCheck, AMapInTheWrongUnitsPutsTheCameraAtAnOddHeight) {
  Frame frame = first_frame(street_drive());
  frame.map.values = cv::min(frame.map.values * 20, 800);
  EXPECT_THAT(depth_warning(reconstruct(frame).check), HasSubstr("--camera-height 33"));
  frame.rig.height_m.reset();
  EXPECT_THAT(depth_warning(reconstruct(frame).check), HasSubstr("--camera-height 33"));
  frame.rig.height_m = 33;
  EXPECT_EQ(depth_warning(reconstruct(frame).check), "");
}

TEST(SelfCheck, AnInvertedTransformIsNamed) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  frame.rig.camera_from_lidar = frame.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity()).inverse();
  EXPECT_THAT(error_of([&] { reconstruct(frame); }), HasSubstr("from the lidar to the camera, not back"));
  // A scan all round puts some points into any view.
  for (const cv::Vec4f& p : LidarScan(frame.lidar))
    frame.lidar.insert(frame.lidar.end(),
                       {{-p[1], p[0], p[2], 0}, {-p[0], -p[1], p[2], 0}, {p[1], -p[0], p[2], 0}});
  EXPECT_THAT(depth_warning(reconstruct(frame).check), HasSubstr("give its inverse"));
}

TEST(SelfCheck, TwoCamerasThatLookDifferentWaysAreNoPair) {
  const TempDir dir;
  cv::Mat3b other;
  cv::flip(street_image(), other, -1);
  write_image(dir / "image_2/000000.png", street_image());
  write_image(dir / "image_3/000000.png", other);
  InputOptions options{.baseline_m = 0.54};
  options.intrinsics = {360, 360, 310, 93};
  EXPECT_THAT(depth_warning(reconstruct(first_frame(dir.path(), options)).check),
              HasSubstr("no rectified stereo pair"));
}

class SpoiltMap : public testing::Test {
 protected:
  // change(depth, x, y)
  cv::Mat1f map_of(const std::function<float(float, int, int)>& change) const {
    cv::Mat1f map = truth.clone();
    map.forEach([&](float& value, const int* at) { value = change(value, at[1], at[0]); });
    return map;
  }

  Scene scene_with(const cv::Mat1f& map, InputOptions options = {}) const {
    write_file(dir / "a.npy", npy_file(map));
    write_image(dir / "a.png", street_image());
    options.intrinsics = {camera.fx, camera.fy, camera.cx, camera.cy};
    return reconstruct(first_frame(dir / "a.png", options));
  }

  [[nodiscard]] std::string doubts(const cv::Mat1f& map, const InputOptions& options = {}) const {
    return depth_warning(scene_with(map, options).check);
  }

  TempDir dir;
  cv::Mat1f truth = cv::Mat(cv::min(street_depth(), 1000));
  Intrinsics camera = first_frame(street_drive()).camera;
};

TEST_F(SpoiltMap, RangeAlongTheRayIsNamedAndTheRemedyGivesTheTruth) {
  const cv::Mat1f range = map_of([&](float z, int x, int y) {
    return z < 1000 ? z * std::hypot(1.0, (x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy) : z;
  });
  EXPECT_THAT(doubts(range), HasSubstr("pass --depth-along-ray"));
  const Scene mended = scene_with(range, {.depth_along_ray = true});
  EXPECT_EQ(depth_warning(mended.check), "");
  EXPECT_LT(cv::norm(cv::Mat(cv::min(mended.depth_m, 1000)), truth, cv::NORM_INF, truth < 500), 1e-3);
  EXPECT_THAT(doubts(truth, {.depth_along_ray = true}), HasSubstr("leave out --depth-along-ray"));
}

TEST_F(SpoiltMap, InverseDepthIsNamedAndTheRemedyComesNearTheTruth) {
  const cv::Mat1f inverse = map_of([](float z, int, int) { return z < 1000 ? 800 / z : 0; });
  EXPECT_THAT(doubts(inverse), HasSubstr("--depth-format relative"));
  const Scene mended = scene_with(inverse, {.depth_format = DepthFormat::kRelative, .camera_height_m = 1.65});
  EXPECT_EQ(depth_warning(mended.check), "");
  EXPECT_GT(cv::mean(cv::abs(mended.depth_m - truth) < 0.1 * truth, truth < 30)[0] / 255, 0.9);
}

TEST_F(SpoiltMap, SwappedBytesAreNamed) {
  EXPECT_THAT(doubts(map_of([](float z, int, int) {
                const int stored = cvRound(std::min(z, 255.0F) * 256);
                return static_cast<float>(stored % 256 * 256 + (stored >> 8)) / 256;
              })),
              HasSubstr("bytes or channels"));
}

TEST_F(SpoiltMap, HolesStoredAsFarAreNamedAndAsZeroAreFilled) {
  const auto with_holes = [&](float hole) {
    return map_of([=](float z, int x, int y) { return hash_of(x / 6, y / 6) % 12 == 0 ? hole : z; });
  };
  EXPECT_THAT(doubts(with_holes(1000)), HasSubstr("holes as 0"));
  EXPECT_EQ(doubts(with_holes(0)), "");
}

TEST_F(SpoiltMap, AMirroredOrCroppedMapIsNamedAndANetworksSizeIsNot) {
  EXPECT_THAT(doubts(map_of([&](float, int x, int y) { return truth(y, truth.cols - 1 - x); })),
              HasSubstr("mirrored"));
  EXPECT_THAT(doubts(map_of([&](float, int x, int y) { return truth(y, truth.cols / 8 + 3 * x / 4); })),
              HasSubstr("cropped"));
  cv::Mat1f square;
  cv::resize(truth, square, {518, 518}, 0, 0, cv::INTER_NEAREST_EXACT);
  const Scene scene = scene_with(square);
  EXPECT_EQ(depth_warning(scene.check), "");
  EXPECT_NEAR(cv::mean(cv::Mat(cv::min(scene.depth_m, 1000)) / truth, truth < 30)[0], 1, 0.05);
}

TEST_F(SpoiltMap, HolesLeaveEveryMeasuredValueAsItIs) {
  const Scene whole = scene_with(truth);
  cv::Mat1f holed = truth.clone();
  holed(150, 300) = std::numeric_limits<float>::quiet_NaN();
  const Scene pinholed = scene_with(holed);
  EXPECT_GT(pinholed.provenance.measured_share, 0.99);
  EXPECT_LE(cv::countNonZero(pinholed.depth_m != whole.depth_m), 1);
  EXPECT_NEAR(pinholed.depth_m(150, 300) / truth(150, 300), 1, 0.02);

  const cv::Rect hole(280, 150, 60, 25);
  holed(hole) = 0;
  const Scene filled = scene_with(holed);
  cv::Mat1b has_changed = filled.depth_m != whole.depth_m;
  EXPECT_NEAR(cv::mean(filled.depth_m(hole) / truth(hole))[0], 1, 0.05);
  has_changed(hole) = 0;
  EXPECT_EQ(cv::countNonZero(has_changed), 0);
  EXPECT_NEAR(filled.provenance.measured_share, 1 - hole.area() / static_cast<double>(truth.total()), 1e-4);
}

TEST_F(SpoiltMap, RangeAlongTheRayIsDecidedByTheWholeFolder) {
  const cv::Mat1f range =
      map_of([&](float z, int x, int y) { return z < 1000 ? z * camera.ray_length(x, y) : z; });
  const auto doubts_among = [&](const cv::Mat1f& own, const cv::Mat1f& others) {
    for (const std::string stem : {"a", "b", "c", "d"}) {
      write_file(dir / (stem + ".npy"), npy_file(stem == "a" ? own : others));
      write_image(dir / (stem + ".png"), street_image());
    }
    const InputOptions options{.intrinsics = {{camera.fx, camera.fy, camera.cx, camera.cy}}};
    const Dataset folder(dir.path(), options);
    return depth_warning(reconstruct(load_frame(folder.files("a.png"), options)).check);
  };
  EXPECT_THAT(doubts_among(range, truth), testing::Not(HasSubstr("range along the ray")));
  EXPECT_THAT(doubts_among(cv::Mat1f(truth.size(), 10.0F), range), HasSubstr("range along the ray"));
}

TEST(SelfCheck, NoGroundIsAFaultOnlyForACameraThatLooksAlongTheRoad) {
  Frame frame = first_frame(street_drive());
  frame.map.values = cv::Mat1f(frame.image.size(), 3.0F);
  EXPECT_THAT(depth_warning(reconstruct(frame).check), HasSubstr("no ground"));
  frame.files.is_in_rig = true;
  frame.rig.mount.yaw_rad = 1;
  EXPECT_EQ(depth_warning(reconstruct(frame).check), "");
}

TEST(SelfCheck, WhereNothingTellsWhichWayACameraLooksItsFolderDecidesWhatNoGroundMeans) {
  const TempDir dir;
  const fs::path input = copy_street(dir / "in", {"depth_2"});
  for (const char* file : {"image_2/000002.png", "calib/000002.txt", "depth_2/000002.pfm"})
    fs::copy(input / replaced(file, "000002", "000001"), input / file);
  const auto doubts_with_wall_in = [&](const char* map) {
    write_file(input / map, encode_pfm(cv::Mat1f(street_image().size(), 3.0F)));
    const Dataset dataset(input, {});
    Frame frame = load_frame(dataset.files("image_2/000000.png"), {});
    frame.rig.camera_from_lidar.reset();
    return depth_warning(reconstruct(frame).check);
  };
  EXPECT_EQ(doubts_with_wall_in("depth_2/000000.pfm"), "");
  EXPECT_THAT(doubts_with_wall_in("depth_2/000001.pfm"), HasSubstr("no ground"));
}

TEST(SelfCheck, AMisreadFrameFailsUnlessItIsTrustedAndCountsAsBadOnceItIsNot) {
  const TempDir dir;
  const fs::path input = copy_street(dir / "in", {"depth_2"});
  cv::Mat1f flipped;
  cv::flip(street_depth(), flipped, 0);
  write_file(input / "depth_2/000000.pfm", encode_pfm(flipped));
  std::vector<std::string> call{"augment", input, "-o", dir / "out", "--fog-visibility", "80"};
  const Outcome augmented = run(call);
  EXPECT_EQ(augmented.code, 1);
  EXPECT_THAT(augmented.err,
              testing::ContainsRegex("error: .*000000.png: its depth is implausible.*upside down"));
  EXPECT_THAT(files_under(dir / "out"), testing::ElementsAre(testing::Key("image_2/000001.png")));
  const Outcome inspected = run({"inspect", input, "--preview", dir / "sheet.png"});
  EXPECT_EQ(inspected.code, 1);
  EXPECT_THAT(inspected.out, HasSubstr("upside down"));

  call.emplace_back("--trust-depth");
  EXPECT_EQ(run(call).code, 0);
  EXPECT_EQ(run({"verify", dir / "out"}).code, 0);
  call.pop_back();
  EXPECT_EQ(run(call).code, 1);
  EXPECT_THAT(run({"verify", dir / "out"}).out, HasSubstr("doubtful: image_2/000000.png"));
}

TEST(SelfCheck, TheManifestHoldsTheAgreement) {
  const TempDir dir;
  run({"augment", street_drive(), "-o", dir / "out", "--fog-visibility", "80", "--depth-source", "lidar",
       "--limit", "1"});
  EXPECT_NEAR(Json::parse(read_file(dir / "out/whiteout/manifest.jsonl"))["depth_agreement"].get<double>(),
              0.95, 0.05);
}

}  // namespace whiteout::test
