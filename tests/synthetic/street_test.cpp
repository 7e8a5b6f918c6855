#include <opencv2/core.hpp>

#include "io/text/text.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Street, TheRoadsDepthIsExact) {
  const Intrinsics k = drive_camera(kTestDrive, 0, false).intrinsics;
  const cv::Mat1f depth = street_depth();
  for (int y = 125; y < depth.rows; ++y)
    EXPECT_NEAR(depth(y, 280), k.fy * kDriveCameraHeightM / (y - k.cy), 1e-3);
  EXPECT_TRUE(std::isinf(depth(5, 300)));
}

TEST(Street, LidarAndCalibrationAgreeWithTheDepth) {
  const Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const cv::Mat1f depth = street_depth();
  int inside = 0;
  int agree = 0;
  for (const cv::Vec4f& point : frame.lidar) {
    const Eigen::Vector3d p = frame.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity()) *
                              Eigen::Vector3d(point[0], point[1], point[2]);
    const cv::Point at = cv::Point2d(frame.camera.fx * p.x() / p.z() + frame.camera.cx,
                                     frame.camera.fy * p.y() / p.z() + frame.camera.cy);
    if (!cv::Rect({}, depth.size()).contains(at)) continue;
    ++inside;
    if (std::abs(depth(at) / p.z() - 1) < 0.05) ++agree;
  }
  EXPECT_GT(inside, 10'000);
  EXPECT_GT(agree, 0.92 * inside);
}

TEST(Street, TheFirstLabelFramesItsCar) {
  const std::string text = read_text(street_drive() / "label_2/000000.txt");
  std::vector<std::string_view> words = split(content_lines(text).at(0).text);
  ASSERT_EQ(words.size(), 15);
  EXPECT_EQ(words[0], "Car");
  words.erase(words.begin());
  const std::vector<double> v = parse_numbers(words, 1);
  const cv::Point middle = cv::Point2d(v[3] + v[5], v[4] + v[6]) / 2;
  EXPECT_NEAR(street_depth()(middle), v[12], v[9] / 2 + 0.1);
}

TEST(Street, AVariedOneIsBentAsItsAlignmentSaysAndFreeRoundTheVehicle) {
  const synthetic::Street street = synthetic::varied_street(3);
  const synthetic::Alignment& alignment = street.alignment;
  ASSERT_NE(alignment.left_m(40), 0);
  for (const float x : {0.0F, 5.0F, 40.0F}) {
    const synthetic::Hit hit = street.tracer.nearest(
        {x, alignment.left_m(x) + 0.1F, alignment.up_m(x, 0.1F) + 0.1F}, -synthetic::Vec::UnitZ());
    ASSERT_NE(hit.triangle, nullptr);
    EXPECT_EQ(hit.triangle->material.finish, synthetic::Finish::kRoad);
    EXPECT_NEAR(hit.distance, 0.1, 0.01);
  }
  EXPECT_GT(street.tracer.nearest({0, -1.4F, 1.2F}, synthetic::Vec::UnitX()).distance, 4);
}

}  // namespace whiteout::test
