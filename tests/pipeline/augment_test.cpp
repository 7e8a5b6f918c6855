#include "pipeline/jobs/augment.h"

#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/inspect.h"
#include "pipeline/options/config.h"
#include "pipeline/options/options.h"
#include "support/jobs.h"
#include "synthetic/demo.h"

namespace whiteout::test {

class Augment : public JobTest {
 protected:
  Tally augment_with(const fs::path& input, const fs::path& output, const Json& options) {
    return augment(input, output, settings_for(options), log);
  }
};

TEST_F(Augment, WritesADropInRoot) {
  augment_with(street_drive().parent_path(), out, {{"emit", "depth,transmittance,flakes"}});
  EXPECT_EQ(read_image(out / "training/image_2/000001.png").size(), street_image().size());
  EXPECT_FALSE(fs::exists(out / "training/image_3"));
  EXPECT_EQ(read_file(out / "training/label_2/000000.txt"), read_file(street_drive() / "label_2/000000.txt"));
  EXPECT_EQ(read_file(out / "whiteout/depth/training/image_2/000000.pfm"), encode_pfm(street_depth()));
  EXPECT_EQ(read_image(out / "whiteout/flakes/training/image_2/000000.png").type(), CV_16UC1);
  EXPECT_EQ(read_image(out / "whiteout/transmittance/training/image_2/000000.png").at<ushort>(5, 300), 0);

  const std::vector<Json> rows = manifest_rows(out);
  ASSERT_EQ(rows.size(), 2);
  EXPECT_EQ(rows[1]["path"], "training/image_2/000001.png");
  EXPECT_EQ(rows[1]["weather"]["speed"], 36);
  EXPECT_EQ(rows[1]["hash"],
            fmt::format("xxh3:{:016x}", hash_bytes(read_file(out / "training/image_2/000001.png"))));
}

TEST_F(Augment, ItsRecordRepeatsTheRun) {
  augment_with(street_drive(), out, {{"seed", 9}, {"cameras", "both"}, {"companions", "copy"}});
  Settings again;
  apply_options(read_config(out / "whiteout/run.json"), again);
  augment(street_drive(), dir / "again", again, log);
  EXPECT_EQ(files_under(out), files_under(dir / "again"));
  EXPECT_EQ(files_under(out).size(), 4);
  EXPECT_FALSE(fs::is_symlink(out / "calib/000000.txt"));
}

TEST_F(Augment, BytesDependOnTheSeedAndNotOnThreadsOrOtherFrames) {
  const fs::path training = copy_street(dir / "in", {"velodyne", "image_3"});
  augment_with(training, out, {{"threads", 1}});
  fs::remove(training / "image_2/000000.png");
  augment_with(training, dir / "b", {{"threads", 3}});
  augment_with(training, dir / "c", {{"seed", 1}});
  EXPECT_EQ(read_file(out / "image_2/000001.png"), read_file(dir / "b/image_2/000001.png"));
  EXPECT_NE(read_file(out / "image_2/000001.png"), read_file(dir / "c/image_2/000001.png"));
}

TEST_F(Augment, NoWeatherLeavesEvenAJpegAsItIs) {
  write_image(dir / "in/a.jpg", street_image());
  augment(dir / "in", out, {}, log);
  EXPECT_EQ(read_file(out / "a.jpg"), read_file(dir / "in/a.jpg"));
}

TEST_F(Augment, ABrokenFrameIsNamedAndTheRestWritten) {
  write_tiny_frames(dir / "in", 3);
  write_file(dir / "in/0001.pfm", "Pf\n64 48\n-1\n");
  const Tally tally = augment_with(dir / "in", out, {});
  EXPECT_EQ(tally.written, 2);
  EXPECT_EQ(tally.failed, 1);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("0001.pfm: is cut short")));
  EXPECT_FALSE(fs::exists(out / "0001.png"));
}

TEST_F(Augment, AnUnusableInputLeavesNothing) {
  write_file(dir / "in/a.png", "junk");
  write_file(dir / "in/a.pfm", "junk");
  EXPECT_THROW(augment_with(dir / "in", out, {}), UsageError);
  EXPECT_FALSE(fs::exists(out));
}

TEST_F(Augment, NoRouteLeadsToOverwritingTheInput) {
  const fs::path training = copy_street(dir / "in", {"image_3"});
  fs::create_directory_symlink(dir / "in", dir / "alias");
  fs::create_directories(dir / "trap");
  fs::create_directory_symlink(training, dir / "trap/training");
  const auto before = files_under(dir / "in");
  const fs::path image = training / "image_2/000000.png";
  for (const auto& [input, output] :
       std::vector<std::pair<fs::path, fs::path>>{{dir / "in", dir / "in"},
                                                  {dir / "in", dir / "alias"},
                                                  {dir / "in", dir / "trap"},
                                                  {dir / "in", training},
                                                  {training, dir / "in"},
                                                  {training / "image_2", training / "image_3"},
                                                  {image, image},
                                                  {image, training / "image_3/000000.png"},
                                                  {image, training / "image_2"}}) {
    EXPECT_THAT(error_of([&, in = input, to = output] {
                  augment_with(in, to, {{"overwrite", true}});
                }),
                HasSubstr("overwrite the input"))
        << output;
  }
  EXPECT_EQ(files_under(dir / "in"), before);
}

TEST_F(Augment, OtherWeatherNeedsLeaveAndThenLeavesNoneOfTheOld) {
  write_tiny_frames(dir / "in", 2);
  augment_with(dir / "in", out, {{"emit", "flakes"}});
  EXPECT_THAT(error_of([&] {
                augment_with(dir / "in", out, {{"snow-rate", 1}});
              }),
              HasSubstr("--snow-rate 2.0, now 1.0"));
  fs::remove(dir / "in/0000.png");
  augment_with(dir / "in", out, {{"snow-rate", 1}, {"overwrite", true}});
  EXPECT_THAT(files_under(out), testing::ElementsAre(testing::Key("0001.png")));
}

TEST_F(Augment, OtherPeoplesFilesAreNotReplacedUnasked) {
  write_tiny_frames(dir / "in", 1);
  write_file(out / "0000.png", "mine");
  EXPECT_THROW(augment_with(dir / "in", out, {}), UsageError);
  EXPECT_THROW(augment_with(dir / "in/0000.png", out / "0000.png", {}), UsageError);
  EXPECT_EQ(read_file(out / "0000.png"), "mine");
  augment_with(dir / "in/0000.png", out / "one.jpg", {});
  EXPECT_EQ(read_image(out / "one.jpg").size(), cv::Size(64, 48));
}

TEST_F(Augment, ResumingRedoesOnlyWhatChangedOrIsGone) {
  write_tiny_frames(dir / "in", 4);
  fs::rename(dir / "in/0003.png", dir / "in/M\xe4rz.png");
  fs::rename(dir / "in/0003.pfm", dir / "in/M\xe4rz.pfm");
  augment_with(dir / "in", out, {});
  fs::remove(out / "0000.png");
  write_file(dir / "in/0001.pfm", encode_pfm(cv::Mat1f(24, 32, 5.0F)));
  const Tally tally = augment_with(dir / "in", out, {});
  EXPECT_EQ(tally.written, 2);
  EXPECT_EQ(tally.kept, 2);
  EXPECT_EQ(manifest_rows(out).size(), 4);
}

TEST_F(Augment, ApproximateDepthIsMarked) {
  write_image(dir / "in/a.png", street_image());
  augment_with(dir / "in", out, {{"depth-source", "ground"}, {"camera-height", 1.65}});
  EXPECT_THAT(log.warnings, testing::ElementsAre(HasSubstr("approximate")));
  EXPECT_EQ(manifest_rows(out).at(0)["approximate"], true);
}

TEST_F(Augment, NothingIsPaintedOnAGroundThatIsOnlyAssumed) {
  write_image(dir / "in/a.png", street_image());
  for (Json options :
       {Json{{"wetness", 1}}, Json{{"snow-cover", "0..5"}}, Json{{"mix", {{{"preset", "dense-fog"}}}}}}) {
    options.update({{"depth-source", "ground"}, {"camera-height", 1.65}});
    EXPECT_THAT(error_of([&] { augment_with(dir / "in", out, options); }),
                HasSubstr("would paint over them"));
    options["use-labels"] = true;  // there are none
    EXPECT_THROW(augment_with(dir / "in", out, options), UsageError);
    EXPECT_THAT(log.failures.back(), HasSubstr("would paint over them"));
    options["trust-depth"] = true;
    EXPECT_EQ(
        augment_with(dir / "in/a.png", out / (std::to_string(log.failures.size()) + ".png"), options).written,
        1);
  }
}

TEST_F(Augment, ThePreviewShowsWhatTheRunDraws) {
  write_image(dir / "in/a.png", cv::Mat3b(480, 960, cv::Vec3b::all(20)));
  write_file(dir / "in/a.pfm", encode_pfm(cv::Mat1f(480, 960, 30.0F)));
  const Settings settings = settings_for(
      {{"snow-rate", 0}, {"airlight", "200,200,200"}, {"mix", {{{"fog-visibility", "20..500"}}}}});
  augment(dir / "in", out, settings, log);
  inspect(dir / "in", settings, 1, dir / "sheet.png");
  const cv::Rect above_caption(0, 0, 960, 400);
  EXPECT_EQ(largest_difference(read_image(dir / "sheet.png")(above_caption + cv::Point(960, 480)),
                               read_image(out / "a.png")(above_caption)),
            0);
}

TEST_F(Augment, TheDemoMakesItsPictureAndSparesOtherFolders) {
  const Demo demo = make_demo(out, {.frames = 1, .scale = 0.08}, log);
  EXPECT_EQ(demo.tally.written, 3);
  EXPECT_EQ(read_image(demo.picture).size(), cv::Size(99, 120));
  EXPECT_THROW(make_demo(demo.clear, {}, log), UsageError);
}

}  // namespace whiteout::test
