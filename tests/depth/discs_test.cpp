#include <gtest/gtest.h>

#include "depth/oval_search.h"
#include "support/pole_street.h"

namespace whiteout::test {
namespace {

constexpr float kPixelsPerM = 100;
const cv::Scalar kSignBlue(200, 90, 30);

cv::Mat3b wall() { return {cv::Size(300, 200), cv::Vec3b(110, 130, 150)}; }

void paint_oval(cv::Point middle, cv::Size half, const cv::Scalar& colour, cv::Mat image) {
  cv::ellipse(image, middle, half, 0, 0, 360, colour, cv::FILLED, cv::LINE_AA);
}

TEST(Ovals, AreFoundToThePixelAtAnySizeAndSlant) {
  cv::RNG random(7);
  for (int i = 0; i < 20; ++i) {
    const cv::Point middle(random.uniform(135, 165), random.uniform(85, 115));
    const int tall = random.uniform(22, 38);
    const cv::Size half(random.uniform(tall * 6 / 10, tall + 1), tall);
    const cv::Mat3b image = wall();
    paint_oval(middle, half, kSignBlue, image);
    const Corners found = find_oval(image, {125, 75, 50, 50}, kPixelsPerM);
    ASSERT_FALSE(found.empty()) << middle << half;
    EXPECT_LE(cv::norm(found[0] - cv::Point2f(middle + cv::Point(0, half.height))), 2) << middle << half;
    EXPECT_LE(cv::norm(found[found.size() / 4] - cv::Point2f(middle + cv::Point(half.width, 0))), 2)
        << middle << half;
  }
}

TEST(Ovals, AreFoundCloseToALongLensAndNotSoughtInAStrip) {
  const cv::Mat3b image(1200, 1200, cv::Vec3b(110, 130, 150));
  paint_oval({600, 600}, {300, 450}, kSignBlue, image);
  const cv::Rect box = cv::boundingRect(find_oval(image, {300, 300, 600, 600}, 1500));
  EXPECT_NEAR(box.x, 300, 15);
  EXPECT_NEAR(box.br().y, 1050, 15);
  EXPECT_TRUE(find_oval(image.rowRange(0, 8), {300, 0, 600, 8}, 1500).empty());
}

TEST(Ovals, TakeInTheHoopRoundASign) {
  const cv::Mat3b image = wall();
  paint_oval({150, 100}, {26, 36}, cv::Scalar(135, 140, 140), image);
  paint_oval({150, 100}, {20, 30}, kSignBlue, image);
  EXPECT_NEAR(cv::boundingRect(find_oval(image, {125, 75, 50, 50}, kPixelsPerM)).height, 73, 3);
}

TEST(Ovals, AreFoundWhereEitherBorderCutsThem) {
  for (const bool is_left : {true, false}) {
    const cv::Mat3b image = wall();
    paint_oval({is_left ? 6 : 293, 100}, {24, 32}, kSignBlue, image);
    const cv::Rect box = cv::boundingRect(find_oval(image, {is_left ? 0 : 270, 75, 30, 50}, kPixelsPerM));
    EXPECT_NEAR(is_left ? box.br().x : 300 - box.x, 31, 2) << is_left;
    EXPECT_NEAR(box.height, 65, 3) << is_left;
  }
}

TEST(Ovals, AreNotSeenInABoxOrInNoise) {
  cv::Mat3b image = wall();
  image(cv::Rect(125, 68, 50, 64)).setTo(kSignBlue);
  EXPECT_TRUE(find_oval(image, {125, 75, 50, 50}, kPixelsPerM).empty());
  cv::RNG(3).fill(image, cv::RNG::UNIFORM, 0, 256);
  EXPECT_TRUE(find_oval(image, {125, 75, 50, 50}, kPixelsPerM).empty());
}

// A low sign at 10 m, clear of the pole, under a band of its own colour on the wall. The lidar has it 6
// pixels too high.
PoleStreet street_with_sign(cv::Point middle) {
  PoleStreet street;
  const cv::Size half(16, 24);
  street.image(cv::Rect(middle.x - 60, middle.y - 34, 80, 8)).setTo(kSignBlue);
  paint_oval(middle, half, kSignBlue, street.image);
  street.near_pixels = cv::Mat1b::zeros(street.image.size());
  for (const int up : {0, 6}) paint_oval(middle - cv::Point(0, up), half, 255, street.near_pixels);
  return street;
}

TEST(Discs, ASignThatTheLidarMakesTooTallHasNoCap) {
  const Scene scene = street_with_sign({500, 180}).completed();
  EXPECT_EQ(scene.things(90, 250), kPost);
  EXPECT_EQ(scene.things(76, 250), kNoThing);
  const cv::Mat1f& depth_m = scene.depth_m;
  EXPECT_NEAR(depth_m(180, 500), 10, 0.5);
  EXPECT_NEAR(depth_m(160, 500), 10, 1);
  for (int y = 146; y <= 152; ++y) EXPECT_GT(depth_m(y, 500), 30) << y;
}

TEST(Discs, APoleBesideASignKeepsItsDepth) {
  const cv::Mat1f depth_m = street_with_sign({830, 180}).completed().depth_m;
  for (int y = 150; y < 210; y += 5) EXPECT_NEAR(depth_m(y, 806), 10, 1) << y;
  EXPECT_GT(depth_m(150, 830), 25);
}

}  // namespace
}  // namespace whiteout::test
