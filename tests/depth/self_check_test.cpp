#include "depth/self_check.h"

#include <opencv2/core.hpp>

#include "core/random.h"
#include "depth/reconstruct.h"
#include "io/json_file.h"
#include "io/pfm.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(SelfCheck, GoodDepthOfAnySourceRaisesNoDoubt) {
  for (const DepthSource source :
       {DepthSource::kMap, DepthSource::kLidar, DepthSource::kStereo, DepthSource::kGround}) {
    const SelfCheck check = reconstruct(first_frame(street_drive(), {.depth_source = source})).check;
    EXPECT_EQ(doubts_about(check), "");
    EXPECT_EQ(check.agreement.value_or(0) > 0.9,
              source == DepthSource::kLidar || source == DepthSource::kStereo);
  }
}

TEST(SelfCheck, ReturnsThatContradictEachOtherLowerTheAgreement) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  Random random(1);
  for (cv::Vec4f& point : frame.lidar) point *= random.uniform(0.5F, 2);
  EXPECT_THAT(doubts_about(reconstruct(frame).check), HasSubstr("agrees with only"));
}

TEST(SelfCheck, AMapInTheWrongUnitsShowsNoGround) {
  Frame frame = first_frame(street_drive());
  frame.map.values = cv::min(frame.map.values * 20, 800);
  EXPECT_THAT(doubts_about(reconstruct(frame).check), HasSubstr("no ground"));
  frame.rig.height_m.reset();  // a bare image may show anything
  EXPECT_EQ(doubts_about(reconstruct(frame).check), "");
}

TEST(SelfCheck, AMapUpsideDownIsNamedByAugmentAndByInspect) {
  const TempDir dir;
  const fs::path input = copy_street(dir / "in", {"depth_2"});
  cv::Mat1f flipped;
  cv::flip(street_depth(), flipped, 0);
  write_file(input / "depth_2/000000.pfm", encode_pfm(flipped));
  const Outcome augmented = run({"augment", input, "-o", dir / "out", "--fog-visibility", "80"});
  EXPECT_THAT(augmented.err,
              testing::ContainsRegex("000000.png: its depth is implausible.*sky below the road"));
  EXPECT_THAT(augmented.err, testing::Not(HasSubstr("000001.png")));
  EXPECT_THAT(run({"inspect", input}).out, testing::ContainsRegex("warning: .*sky below the road"));
}

TEST(SelfCheck, TheManifestHoldsTheAgreement) {
  const TempDir dir;
  run({"augment", street_drive(), "-o", dir / "out", "--fog-visibility", "80", "--depth-source", "lidar",
       "--limit", "1"});
  EXPECT_NEAR(Json::parse(read_file(dir / "out/whiteout/manifest.jsonl"))["depth_agreement"].get<double>(),
              0.95, 0.05);
}

}  // namespace whiteout::test
