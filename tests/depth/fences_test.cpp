#include "depth/fences.h"

#include <gtest/gtest.h>

#include "support/pole_street.h"

namespace whiteout::test {
namespace {

constexpr int kPanelPx = 180;  // 2.5 m

// Two posts at 10 m, and `patch`, in cells, that is matched in their plane. The image shows only a solid one.
cv::Mat1f depth_round_posts(double height_m, cv::Rect patch, bool is_solid = true) {
  PoleStreet street(false);
  street.pole.y = street.pole.br().y - cvRound(72 * height_m);
  street.pole.height = cvRound(72 * height_m);
  PoleStreet other = street;
  other.pole.x += kPanelPx;
  for (const cv::Rect& pole : {street.pole, other.pole}) street.image(pole) = cv::Vec3b::all(215);
  if (is_solid) street.image(cv::Rect(2 * patch.tl(), 2 * patch.br())) = cv::Vec3b(40, 40, 160);
  const Grid grid = working_grid(street.image, kPostCamera);
  Evidence evidence = street.by_stereo(grid);
  cv::Mat1f& matches = evidence.matched.inverse_depth;
  matches = cv::max(matches, other.by_stereo(grid).matched.inverse_depth);
  matches(patch) = 0.1F;
  return street.completed(grid, evidence, evidence.matched).depth_m;
}

TEST(Fences, APatchThatIsMatchedOnTheMeshGoesBackToTheWall) {
  const cv::Mat1f depth_m = depth_round_posts(2, {430, 85, 30, 20}, false);
  EXPECT_NEAR(depth_m(190, 890), 40, 4);
  for (const int x : {806, 806 + kPanelPx}) EXPECT_NEAR(depth_m(190, x), 10, 1) << x;
}

TEST(Fences, APersonBetweenThePostsStays) {
  EXPECT_NEAR(depth_round_posts(2, {435, 88, 22, 61})(190, 890), 10, 1);
}

TEST(Fences, ASignBetweenTallPostsStays) {
  EXPECT_NEAR(depth_round_posts(3.2, {430, 45, 30, 20})(110, 890), 10, 1);
}

}  // namespace
}  // namespace whiteout::test
