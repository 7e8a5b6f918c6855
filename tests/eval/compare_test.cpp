#include "eval/compare.h"

#include "io/image/image_file.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Compare, TreesCountMissingAndExtraButNotBookkeeping) {
  const TempDir dir;
  const auto put = [&](const char* file, int level) {
    write_image(dir / file, cv::Mat3b(20, 20, cv::Vec3b::all(level)));
  };
  for (const char* file : {"a/cell/1.png", "a/cell/2.png", "a/cell/3.png", "a/cell/4.png", "b/cell/1.png",
                           "b/<5>.png", "b/cell/whiteout/flakes/1.png"})
    put(file, 100);
  put("b/cell/2.png", 101);
  put("b/cell/3.png", 110);
  write_file(dir / "b/cell/whiteout/run.json", "{}");

  const std::vector<ImageVerdict> verdicts = compare(dir / "a", dir / "b", {}, dir / "diff");
  std::vector<std::string> statuses(verdicts.size());
  std::ranges::transform(verdicts, statuses.begin(), &ImageVerdict::status);
  EXPECT_THAT(statuses, testing::ElementsAre("extra", "same", "within", "different", "missing"));
  EXPECT_THAT(files_under(dir / "diff"), testing::ElementsAre(testing::Key("cell/3.png.diff.png")));
  EXPECT_THAT(verdicts_junit(verdicts),
              testing::AllOf(HasSubstr("tests=\"5\" failures=\"3\""), HasSubstr("&#60;5&#62;.png")));
  EXPECT_EQ(verdicts_json(verdicts)["passed"], false);

  const Likeness flat = verdicts[3].likeness.value_or(Likeness{});
  EXPECT_NEAR(flat.psnr_db, 20 * std::log10(25.5), 1e-6);
  EXPECT_NEAR(flat.ssim, (2 * 100 * 110 + 6.5025) / (100 * 100 + 110 * 110 + 6.5025), 2e-4);
  const auto passes = [&](const Tolerance& tolerance) {
    return count_failures(compare(dir / "a/cell/3.png", dir / "b/cell/3.png", tolerance)) == 0;
  };
  EXPECT_TRUE(passes({.min_psnr_db = 28}));
  EXPECT_FALSE(passes({.min_psnr_db = 29}));
  EXPECT_FALSE(passes({.max_difference = 10, .min_ssim = 0.999}));
  EXPECT_THROW(compare(dir / "a", dir / "b", {}, dir / "a/diff"), UsageError);
}

TEST(Compare, ALevelIs257StepsOf16Bits) {
  const TempDir dir;
  write_image(dir / "a.png", cv::Mat1w(4, 4, 1000));
  write_image(dir / "b.png", cv::Mat1w(4, 4, 1257));
  write_image(dir / "c.png", cv::Mat1w(4, 5, 1000));
  EXPECT_EQ(compare(dir / "a.png", dir / "b.png", {})[0].status, "within");
  EXPECT_THAT(compare(dir / "a.png", dir / "c.png", {})[0].cause, HasSubstr("5x4"));
}

}  // namespace whiteout::test
