#include "depth/fray.h"

#include <opencv2/imgproc.hpp>

#include "support/fixtures.h"

namespace whiteout::test {
namespace {

// A crown at 15 m and one at 60 m, with 12 cells between, over a grey road.
struct TwoCrowns {
  static inline const cv::Rect kRamp{96, 10, 8, 50};
  cv::Mat3b image = cv::Mat3b(160, 200, cv::Vec3b::all(90));
  cv::Mat1b is_dark = cv::Mat1b(50, 100);
  cv::Mat1f before = cv::Mat1f(image.size());
  cv::Mat1b kept = cv::Mat1b(image.size(), 0);

  explicit TwoCrowns(const cv::Scalar& colour) {
    cv::RNG(1).fill(is_dark, cv::RNG::UNIFORM, 0, 2);
    cv::resize(is_dark, is_dark, {200, 100}, 0, 0, cv::INTER_NEAREST);
    cv::Mat3b noise(is_dark.size());
    cv::RNG(2).fill(noise, cv::RNG::UNIFORM, 0, 8);
    cv::Mat3b crowns = image.rowRange(0, 100);
    crowns.setTo(colour).setTo(0.5 * colour, is_dark) += noise;
    for (int x = 0; x < before.cols; ++x)
      before.col(x) =
          static_cast<float>(std::pow(std::lerp(0.258, 0.129, std::clamp((x - 94) / 12.0, 0.0, 1.0)), 2));
  }

  [[nodiscard]] cv::Mat1f frayed() const {
    const Grid grid = working_grid(image, {300, 300, 100, 100});
    cv::Mat1f after = before.clone();
    fray_foliage(grid, {.ground = level_ground(grid.camera, 1.65, 0)}, cv::Mat1b(image.size(), 0), kept,
                 after);
    return after;
  }
};

}  // namespace

TEST(Fray, ARampBetweenCrownsTakesTheGrainOfTheLeavesAndTheCrownsStay) {
  const TwoCrowns crowns({40, 110, 80});
  const cv::Mat1f after = crowns.frayed();
  const cv::Rect ramp = TwoCrowns::kRamp;
  EXPECT_GT(cv::mean(after(ramp), crowns.is_dark(ramp))[0],
            1.6 * cv::mean(after(ramp), crowns.is_dark(ramp) == 0)[0]);
  EXPECT_TRUE(cv::checkRange(after, true, nullptr, 1 / 60.2, 1 / 14.9));
  for (const cv::Range crown : {cv::Range(0, 92), cv::Range(108, 200)})
    EXPECT_LT(cv::norm(after.colRange(crown), crowns.before.colRange(crown), cv::NORM_INF), 1e-5);
}

TEST(Fray, APoleBeforeLeavesGathersNoSpecks) {
  TwoCrowns crowns({40, 110, 80});
  crowns.before = 1 / 60.0F;
  crowns.before.colRange(94, 102) = 1 / 30.0F;  // its soft flanks
  crowns.before.colRange(96, 100) = 1 / 15.0F;
  EXPECT_LT(cv::norm(crowns.frayed(), crowns.before, cv::NORM_INF), 1e-5);
}

TEST(Fray, AWhiteSignBeforeLeavesGathersNoSpecks) {
  TwoCrowns crowns({40, 110, 80});
  const cv::Rect sign(92, 30, 16, 16);
  crowns.image(sign) += cv::Scalar(150, 140, 140);  // pale, with the grain of lettering
  crowns.before = 1 / 60.0F;
  crowns.before.colRange(0, 104) = 1 / 35.0F;
  crowns.before(sign) = 1 / 20.0F;
  EXPECT_LT(cv::norm(crowns.frayed()(cv::Rect(80, 20, 24, 10)), cv::NORM_INF), 1 / 34.0);
}

TEST(Fray, StoneAndKnownThingsKeepTheirSlope) {
  const TwoCrowns stone({120, 110, 105});
  EXPECT_EQ(cv::norm(stone.frayed(), stone.before, cv::NORM_INF), 0);
  TwoCrowns lorry({40, 110, 80});
  lorry.kept(TwoCrowns::kRamp) = 255;
  EXPECT_EQ(cv::norm(lorry.frayed(), lorry.before, cv::NORM_INF, lorry.kept), 0);
}

}  // namespace whiteout::test
