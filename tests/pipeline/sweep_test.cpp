#include "pipeline/jobs/sweep.h"

#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/options/config.h"
#include "pipeline/options/weather_grid.h"
#include "pipeline/output/verify.h"
#include "pipeline/study/sweep_report.h"
#include "pipeline/study/sweep_scores.h"
#include "support/encoders.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

std::vector<std::string> cell_names(const Json& values) {
  std::vector<std::string> names;
  for (const GridCell& cell : expand_grid(values)) names.push_back(cell.name);
  return names;
}

Json preset(const char* name) { return read_config(fs::path(WHITEOUT_SOURCE_DIR) / "configs" / name); }

}  // namespace

TEST(Grid, IsTheProductOfItsLists) {
  EXPECT_THAT(
      cell_names({{"fog-visibility", "clear,150"}, {"snow-rate", {0, 2.5}}}),
      testing::ElementsAre("fog-clear_snow-0", "fog-clear_snow-2.5", "fog-150_snow-0", "fog-150_snow-2.5"));
  EXPECT_THAT(cell_names({{"snow-rate", "1..2"}, {"wind", "0,1,0/0,-5,0"}}),
              testing::ElementsAre("fog-clear_snow-1..2_wind-0,1,0", "fog-clear_snow-1..2_wind-0,-5,0"));
  EXPECT_THAT(cell_names(parse_toml("copies = 2\n[[cells]]\nname = 'mist'\n[[cells]]\nsnow_rate = 1")),
              testing::ElementsAre("mist_copy-0", "mist_copy-1", "fog-clear_snow-1_copy-0",
                                   "fog-clear_snow-1_copy-1"));
  EXPECT_EQ(cell_names(preset("bernuth-grid.toml")).size(), 69);
}

TEST(Grid, BadGridsAreRefused) {
  const auto error = [](const char* toml) { return error_of([&] { expand_grid(parse_toml(toml)); }); };
  EXPECT_THAT(error("snow-rate = []"), HasSubstr("empty"));
  EXPECT_THAT(error("snow-rate = ','"), HasSubstr("empty"));
  EXPECT_THAT(error("cells = []"), HasSubstr("empty"));
  EXPECT_THAT(error("snow-rate = '1,1.0'"), HasSubstr("twice"));
  EXPECT_THAT(error("snow-rate = '1,2,3'\ncopies = 200"), HasSubstr("more than 500"));
  EXPECT_THAT(error("snow-rate = '3..1'"), HasSubstr("low to high"));
  EXPECT_THAT(error("fog-visibility = '0..100'"), HasSubstr("between 1"));
  EXPECT_THAT(error("[[cells]]\nname = '../up'"), HasSubstr("cannot be the name"));
  EXPECT_THAT(error("[[cells]]\nfov = 50"), HasSubstr("weather alone"));
}

using Sweep = JobTest;

TEST_F(Sweep, AnOptionHasAColumnWhereItIsUsed) {
  sweep(street_drive(), out, {{"rain-rate", "0,5"}, {"limit", 1}}, log);
  EXPECT_THAT(read_file(out / "sweep.csv"),
              testing::AllOf(HasSubstr("cell,fog_visibility,rain_rate,snow_rate,images"),
                             HasSubstr("rate-0,,0,0,1,"), HasSubstr("rate-5,,5,0,1,")));
}

TEST_F(Sweep, EachCellIsTheSameAugmentAndItsRecordRepeatsIt) {
  sweep(street_drive(), out, {{"fog-visibility", "clear,150,40"}, {"snow-rate", "0,2"}}, log);
  augment(street_drive(), dir / "one", settings_for({}), log);
  EXPECT_EQ(files_under(out / "fog-150_snow-2"), files_under(dir / "one"));
  EXPECT_THAT(read_file(out / "sweep.csv"), HasSubstr("\nfog-40_snow-2,40,2,"));
  EXPECT_EQ(sweep(street_drive(), out, read_config(out / "whiteout/run.json"), log).kept, 12);
  EXPECT_THROW(augment(street_drive(), out, settings_for({}), log), UsageError);
  EXPECT_THROW(sweep(street_drive(), dir / "one", Json::object(), log), UsageError);
}

TEST_F(Sweep, ADryRunWritesNothingAndKnowsTheSize) {
  const Json values{{"fog-visibility", "300,60"}, {"snow-rate", "0,2"}};
  const Estimate estimate = estimate_sweep(street_drive(), out, values, log);
  EXPECT_FALSE(fs::exists(out));
  sweep(street_drive(), out, values, log);
  std::size_t bytes = 0;
  for (const auto& [name, content] : files_under(out)) bytes += content.size();
  EXPECT_EQ(estimate.cells.size() * estimate.frames, 8);
  EXPECT_NEAR(estimate.bytes / static_cast<double>(bytes), 1, 0.05);
}

TEST_F(Sweep, RangesAreDrawnEvenlyForEachFrameAndCopy) {
  write_tiny_frames(dir / "in", 100);
  augment(dir / "in", out, settings_for({{"fog-visibility", "50..300"}, {"snow-rate", 0}, {"copies", 2}}),
          log);
  std::set<double> drawn;
  double sum = 0;
  for (const char* copy : {"copy-0", "copy-1"}) {
    for (const Json& row : manifest_rows(out / copy))
      sum += *drawn.insert(row["weather"]["fog-visibility"].get<double>()).first;
  }
  EXPECT_GT(drawn.size(), 180);
  EXPECT_GE(*drawn.begin(), 50);
  EXPECT_LE(*drawn.rbegin(), 300);
  EXPECT_NEAR(sum / 200, 175, 16);

  // A row's weather gives its image again.
  augment(dir / "in/0007.png", dir / "again", settings_for(manifest_rows(out / "copy-1")[7]["weather"]), log);
  EXPECT_EQ(read_file(dir / "again/0007.png"), read_file(out / "copy-1/0007.png"));
}

TEST_F(Sweep, ADriveAndItsTwoCamerasShareOneDraw) {
  augment(street_drive(), out, settings_for({{"snow-rate", "0..5"}, {"cameras", "both"}}), log);
  const std::vector<Json> rows = manifest_rows(out);
  for (const Json& row : rows) EXPECT_EQ(row["weather"]["snow-rate"], rows.at(3)["weather"]["snow-rate"]);
}

TEST_F(Sweep, SplitsAndLimitsPickFrames) {
  write_tiny_frames(dir / "in/training", 4);
  write_tiny_frames(dir / "in/testing", 2);
  write_file(dir / "in/ImageSets/val.txt", utf16("0001\r\n3\r\n\r\n0099\r\n", false, true));
  int run = 0;
  const auto picked = [&](const Json& options) {
    const fs::path root = out / std::to_string(++run);
    augment(dir / "in", root, settings_for(options), log);
    std::string paths;
    for (const Json& row : manifest_rows(root)) paths += row["path"].get<std::string>() + ' ';
    return paths;
  };
  EXPECT_THAT(error_of([&] {
                picked({{"split", "val"}});
              }),
              HasSubstr("1 of its frames are not in the input, such as '0099'"));
  write_file(dir / "in/ImageSets/val.txt", utf16("0001\r\n3\r\n\r\n", false, true));
  EXPECT_EQ(picked({{"split", "val"}}), "training/0001.png training/0003.png ");
  EXPECT_EQ(picked({{"split", dir / "in/ImageSets/val.txt"}, {"limit", 1}}), "training/0001.png ");
  EXPECT_EQ(picked({{"split", "testing"}}), "testing/0000.png testing/0001.png ");
  EXPECT_THROW(picked({{"split", "vall"}}), UsageError);
}

TEST_F(Sweep, TheFoggyCityscapesPresetWritesItsNamesAndBlend) {
  write_image(dir / "in/leftImg8bit/val/ulm/ulm_000000_000019_leftImg8bit.png",
              cv::Mat3b(49, 65, cv::Vec3b()));
  write_image(dir / "in/disparity/val/ulm/ulm_000000_000019_disparity.png", cv::Mat1w(49, 65, 257));  // 20 m
  write_file(
      dir / "in/camera/val/ulm/ulm_000000_000019_camera.json",
      R"({"extrinsic": {"baseline": 0.2, "pitch": 0, "z": 1.2}, "intrinsic": {"fx": 100, "fy": 100, "u0": 32, "v0": 24}})");
  Json values = preset("foggy-cityscapes.toml");
  values["airlight"] = "255,255,255";
  sweep(dir / "in", out, values, log);
  EXPECT_THAT(verify(out, false).faults, testing::IsEmpty());
  for (const char* beta : {"0.005", "0.01", "0.02"}) {
    const cv::Mat3b image = read_image(
        out / fmt::format("leftImg8bit_foggy/val/ulm/ulm_000000_000019_leftImg8bit_foggy_beta_{}.png", beta));
    EXPECT_NEAR(image(24, 32)[0], 255 * (1 - std::exp(-20 * std::stod(beta))), 0.51);
  }
  EXPECT_TRUE(fs::exists(out / "camera/val/ulm/ulm_000000_000019_camera.json"));
}

TEST_F(Sweep, AllCellsHaveAndAreScoredOnTheSameFrames) {
  const fs::path training = copy_street(dir / "in", {"depth_2", "label_2"});
  fs::remove(training / "depth_2/000001.pfm");
  const Json grid{{"fog-visibility", "60,clear"}};
  EXPECT_EQ(estimate_sweep(training, out, grid, log).unusable.size(), 1);
  sweep(training, out, grid, log);
  const std::vector<Json> rows = manifest_rows(out / "fog-clear_snow-0");
  ASSERT_EQ(rows.size(), 1);
  EXPECT_GT(rows[0]["objects"], 0);

  // As after a run that was stopped.
  sweep(street_drive(), dir / "whole", grid, log);
  write_file(dir / "whole/fog-60_snow-0/whiteout/manifest.jsonl",
             manifest_rows(dir / "whole/fog-60_snow-0")[0].dump() + '\n');
  for (const char* file :
       {"fog-60_snow-0/000000.txt", "fog-clear_snow-0/000000.txt", "fog-clear_snow-0/000001.txt"})
    write_file(dir / "found" / file, "");
  const Evaluation scores = evaluate_sweep(dir / "whole", {.model = {"found", dir / "found"}}).back();
  EXPECT_EQ(scores.reference, "fog-clear_snow-0");
  EXPECT_EQ(scores.cells["fog-clear_snow-0"]["frames"], 1);
  EXPECT_THAT(scores.warnings, testing::ElementsAre(HasSubstr("image_2/000001.png")));

  const std::string table = read_file(dir / "whole/sweep.csv");
  write_file(dir / "found/fog-60_snow-0/000077.txt", "");
  EXPECT_THAT(error_of([&] {
                evaluate_sweep(dir / "whole", {.model = {"found", dir / "found"}});
              }),
              HasSubstr("no such frame"));
  EXPECT_EQ(read_file(dir / "whole/sweep.csv"), table);
}

TEST_F(Sweep, ScoresGoIntoTheReportUntilTheImagesChange) {
  sweep(street_drive(), out, {{"fog-visibility", "300,60"}}, log);
  for (const auto& [name, text] : files_under(street_drive() / "label_2", ".txt")) {
    std::string detections;
    for (const Line& line : content_lines(text)) detections += std::string(line.text) + " 0.9\n";
    write_file(dir / "found/fog-300_snow-0" / name, detections);
    write_file(dir / "found/fog-60_snow-0" / name, "");
  }
  const Json scores = evaluate_sweep(out, {.model = {"found", dir / "found"}}).back().cells;
  EXPECT_GT(scores["fog-300_snow-0"]["scores"]["Car"]["hard"]["ap_r40"], 0);
  EXPECT_EQ(scores["fog-60_snow-0"]["scores"]["Car"]["hard"]["ap_r40"], 0);
  EXPECT_THAT(read_file(out / "sweep.csv"), HasSubstr("Car_hard_ap_r40"));
  sweep(street_drive(), out, {{"fog-visibility", "300,60"}, {"blend", "gamma"}, {"overwrite", true}}, log);
  EXPECT_THAT(read_file(out / "sweep.csv"), testing::Not(HasSubstr("Car_hard_ap_r40")));
}

}  // namespace whiteout::test
