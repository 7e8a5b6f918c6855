#include "core/version.h"
#include "io/files/process.h"
#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "pipeline/options/options.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Command, ExitCodesTellDoneFromPartlyFromUnusable) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 2);
  const auto augment = [&](const char* out, const char* visibility) {
    return run({"augment", dir / "in", "-o", dir / out, "--fov", "70", "--exposure-bias", "-1",
                "--fog-visibility", visibility});
  };
  EXPECT_EQ(augment("a", "50").code, 0);
  write_file(dir / "in/0001.png", "");
  const Outcome partly = augment("b", "50");
  EXPECT_EQ(partly.code, 1);
  EXPECT_THAT(partly.err, HasSubstr("0001.png: is empty"));
  EXPECT_EQ(partly.out, "");
  EXPECT_EQ(augment("c", "-5").code, 2);
  EXPECT_FALSE(fs::exists(dir / "c"));
  EXPECT_THAT(run({"augment", dir / "in", "-o", dir / "c", "--snow-cover", "-1"}).err,
              testing::StartsWith("error: --snow-cover"));
  EXPECT_EQ(run({"augment", "--nonsense"}).code, 2);
  EXPECT_EQ(run({}).code, 2);
}

TEST(Command, CompletesCommandsOptionsAndNames) {
  const auto offers = [](std::vector<std::string> words) {
    words.insert(words.begin(), "__complete");
    return run(words).out;
  };
  EXPECT_EQ(offers({"au"}), "augment\n");
  EXPECT_EQ(offers({"augment", "in", "--fog-v"}), "--fog-visibility\n");
  EXPECT_EQ(offers({"compare", "--fog-v"}), "");
  EXPECT_EQ(offers({"sweep", "--snow-type", ""}), "dry\nwet\n");
  EXPECT_EQ(offers({"augment", "--config", "snowy-da"}), "snowy-day\n");
  EXPECT_EQ(offers({"augment", ""}), "");  // so the shell offers files
  EXPECT_EQ(run({"completion", "csh"}).code, 2);

  const TempDir dir;
  write_file(dir / "complete.sh", run({"completion", "bash"}).out +
                                      "whiteout() { '" WHITEOUT_PROGRAM
                                      "' \"$@\"; }\n"
                                      "COMP_WORDS=(whiteout augment --road tr) COMP_CWORD=3\n"
                                      "_whiteout && [[ ${COMPREPLY[*]} == tracks ]]\n");
  EXPECT_EQ(error_of([&] {
              Process(dir / "complete.sh", {"bash", dir / "complete.sh"}, "bash").finish();
            }),
            "");
}

TEST(Command, TheCitationIsOfThisVersion) {
  EXPECT_THAT(read_file(WHITEOUT_SOURCE_DIR "/CITATION.cff"),
              HasSubstr(std::string("\nversion: ") + kVersion + '\n'));
}

TEST(Command, FlagsWinOverTheConfig) {
  const TempDir dir;
  write_tiny_frames(dir / "in", 1);
  write_file(dir / "a.toml", "fog-visibility = 50\nsnow-rate = 1\nfov = 70\n");
  ASSERT_EQ(
      run({"augment", dir / "in", "-o", dir / "out", "--fog-visibility", "clear", "--config", dir / "a.toml"})
          .code,
      0);
  const Json options = read_json(dir / "out/whiteout/run.json")["options"];
  EXPECT_TRUE(options["fog-visibility"].is_null());
  EXPECT_EQ(options["snow-rate"], 1);
}

TEST(Command, HelpFitsAScreenAndHelpAllNamesEveryOption) {
  const std::string help = run({"augment", "--help"}).out;
  EXPECT_LE(std::ranges::count(help, '\n'), 55);
  EXPECT_THAT(help, testing::AllOf(HasSubstr("foggy-day"), HasSubstr("Snowfall:"),
                                   HasSubstr("5% of the contrast (clear)")));
  const Outcome all = run({"augment", "--help-all"});
  EXPECT_EQ(all.code, 0);
  for (const Option& option : all_options()) {
    const std::string flag = "\n  --" + std::string(option.name) + ' ';
    EXPECT_THAT(all.out, HasSubstr(flag));
    EXPECT_EQ(help.find(flag) != std::string::npos, option.is_usual) << flag;
  }
}

TEST(Command, MiePrintsJson) {
  EXPECT_NEAR(parse_json(run({"mie", "--size-parameter", "100", "--index", "1.5,1", "--json"}).out)["q_sca"],
              1.283697, 1e-6);
  EXPECT_NEAR(parse_json(run({"mie", "--fog-model", "haze", "--json"}).out)["g"][1], 0.802, 0.004);
  EXPECT_EQ(run({"mie", "--size-parameter", "1e12"}).code, 2);
}

TEST(Command, InspectSaysWhatIsMissingAndDrawsASheet) {
  const TempDir dir;
  const fs::path training = copy_street(dir / "in", {"velodyne"});
  fs::remove(training / "velodyne/000001.bin");
  const Outcome outcome = run({"inspect", training, "--json", "--preview", dir / "sheet.png"});
  EXPECT_EQ(outcome.code, 1);
  const Json report = parse_json(outcome.out);
  EXPECT_EQ(report["found"]["lidar"], 1);
  EXPECT_EQ(report["problems"][0]["first"], "image_2/000001.png");
  EXPECT_EQ(report["samples"][0]["depth_source"], "lidar");
  EXPECT_EQ(read_image(dir / "sheet.png").cols, 1920);
  EXPECT_THAT(run({"inspect", training}).out, HasSubstr("KITTI object: 2 to augment"));
}

TEST(Command, RealSamples) {
  const char* samples = std::getenv("WHITEOUT_SAMPLES");
  if (samples == nullptr) GTEST_SKIP() << "WHITEOUT_SAMPLES is not set";
  for (const char* name :
       {"kitti_object", "kitti_raw", "kitti_tracking", "cityscapes", "middlebury", "carla/shift"}) {
    const TempDir dir;
    const Outcome outcome = run({"augment", fs::path(samples) / name, "-o", dir / "out", "--fog-visibility",
                                 "100", "--snow-rate", "1"});
    EXPECT_EQ(outcome.code, 0) << outcome.err;
  }
}

TEST(Review, ShowsTheMostDoubtfulFrameFirstAndItsNameAsText) {
  const TempDir dir;
  const fs::path input = copy_street(dir / "in", {"velodyne", "depth_2"});
  fs::remove(*fs::directory_iterator(input / "depth_2"));
  for (const auto& [folder, suffix] : {std::pair{"image_2", ".png"}, {"velodyne", ".bin"}, {"calib", ".txt"}})
    fs::copy(input / folder / (std::string("000000") + suffix),
             input / folder / (std::string("z<b>") + suffix));
  ASSERT_EQ(run({"augment", input, "-o", dir / "out", "--fog-visibility", "80"}).code, 0);
  ASSERT_EQ(run({"verify", dir / "out", "--review", dir / "review.html"}).code, 0);
  const std::string page = read_file(dir / "review.html");
  EXPECT_LT(page.find("z&#60;b&#62;.png: doubt 0.0"), page.find("doubt 0.000, from map"));
  EXPECT_THAT(page, HasSubstr("doubt 0.000, from map"));
  EXPECT_EQ(run({"verify", dir / "out", "--review", input / "image_2/000000.png"}).code, 2);
}

}  // namespace whiteout::test
