#include "simulator/formats/csv.h"
#include "simulator/scenes/simulated_scene.h"
#include "simulator/trial/clips.h"
#include "simulator/trial/results.h"
#include "support/jobs.h"

namespace whiteout::trial {
namespace {

using test::HasSubstr;

Experiment tiny_experiment() {
  return parse_experiment(
      parse_toml("size = '96x64'\nfps = 2\nfov = 20\n[trial]\nrepeats = 1\ndelay = [0.5, 0.5]\ntimeout = "
                 "2\n[simulation]\nwind-cell = 4\n"
                 "[[conditions]]\nname = '=1+1, \"fog\"'\nweather = {fog-visibility = "
                 "150}\n[[ploughs]]\nname = 'plain'\n"));
}

}  // namespace

TEST(Experiment, IsSeededBalancedAndInRange) {
  const Experiment experiment = read_experiment("snowplow-trial", Json::object());
  ASSERT_EQ(experiment.trials.size(), 48);
  std::map<std::string, int> counts;
  for (const Trial& trial : experiment.trials) {
    EXPECT_EQ(++counts[trial.condition + trial.plough + name_of(trial.truth)], (trial.number + 11) / 12)
        << "once in each block";
    EXPECT_NEAR(trial.speed_mph, 45, 10);
    EXPECT_NEAR(trial.change_mph, trial.truth == Answer::kApproaching ? -7.5 : 7.5, 2.5);
    const auto at = [&](double time_s) {
      return scenes::Convoy::at(trial.script.plough.value_or(scenes::PloughConfig{}), time_s);
    };
    EXPECT_NEAR(at(trial.delay_s).gap_m(), 30, 1e-9);
    EXPECT_NEAR(at(trial.delay_s + 3).gap_m(), 30 + 2.5 * 0.44704 * trial.change_mph, 1e-6);
  }
  const auto starts = [](const Experiment& of) {
    return std::array{of.trials[0].start_m, of.trials[47].start_m};
  };
  EXPECT_EQ(starts(read_experiment("snowplow-trial", Json::object())), starts(experiment));
  EXPECT_NE(starts(read_experiment("snowplow-trial", {{"trial", {{"seed", "2"}}}})), starts(experiment));
  EXPECT_THAT(test::error_of([] {
                read_experiment("snowplow-trial", {{"trial", {{"gap", 9}}}});
              }),
              HasSubstr("trial.gap must be 24 m"));
}

TEST(Stopwatch, CountsFromWhenTheChangeWasOnTheScreen) {
  Stopwatch watch(1.01);
  for (int frame = 0; frame <= 50; ++frame) watch.shown(frame / 50.0, 100.03 + frame / 50.0);
  EXPECT_EQ(watch.answered(Answer::kApproaching, 101.04).answer, Answer::kEarly);
  watch.shown(1.02, 101.05);
  const Response response = watch.answered(Answer::kWithdrawing, 102);
  EXPECT_NEAR(response.reaction_s.value_or(0), 0.96, 1e-9);
  EXPECT_NEAR(response.fps, 50, 1e-6);
}

TEST(Results, OutliveACrashAndAreSummedUp) {
  const test::TempDir dir;
  const fs::path file = dir / "results.csv";
  const Experiment experiment = tiny_experiment();
  const std::vector<Trial>& trials = experiment.trials;
  Results(file, experiment, "@a").add(trials[0], {trials[0].truth, 1, 60});
  append_durably(file, "1,3," + experiment.fingerprint + ",2,cut sh");
  Results again(file, experiment, "@a");
  EXPECT_TRUE(again.has(trials[0]));
  EXPECT_FALSE(again.has(trials[1]));
  again.add(trials[1], {trials[1].truth, 2, 12});
  Results other(file, experiment, "b");
  EXPECT_FALSE(other.has(trials[0]));
  other.add(trials[0], {trials[1].truth, 0.5, 60});
  other.add(trials[1], {Answer::kEarly, {}, 60});
  EXPECT_THAT(summary_of(file),
              testing::AllOf(HasSubstr("4      2      1      1    1.500  0.707      1"),
                             HasSubstr("1 trial ran at under 30"), HasSubstr("Line 3 is no whole trial")));
  EXPECT_THAT(read_file(file), HasSubstr(R"(,"'=1+1, ""fog""",plain,)"));
  EXPECT_THAT(test::error_of([&] { Results(file, read_experiment("snowplow-trial", Json::object()), "b"); }),
              HasSubstr("another experiment"));
}

TEST(Results, OfFormat1StillOpen) {
  EXPECT_THAT(summary_of(fs::path(WHITEOUT_SOURCE_DIR) / "tests/simulator/trial/format-1.csv"),
              HasSubstr("fog, steady             2      1      0      1    1.250"));
}

TEST(Clips, ComeWithTheirTruthAndResume) {
  const test::TempDir dir;
  test::JobLog log;
  const Experiment experiment = tiny_experiment();
  ASSERT_EQ(write_clips(experiment, dir / "clips", dir / "truth.csv", log).written, 2);
  const ResultTable truth = parse_results(read_text(dir / "truth.csv"));
  for (const Row& row : truth.rows) {
    const std::vector<CsvRow> frames =
        parse_csv(read_text((dir / "clips" / row.at("clip")).replace_extension(".csv")), ',');
    ASSERT_EQ(frames.size(), 1 + std::stoul(row.at("frames")));
    const auto width_px = [](const CsvRow& frame) {
      return std::stod(frame.cells[6]) - std::stod(frame.cells[4]);
    };
    EXPECT_NEAR(width_px(frames[1]), 48 / std::tan(CV_PI / 18) * 2.5 / 30, 2);
    EXPECT_EQ(width_px(frames.back()) > width_px(frames[1]), row.at("truth") == "approaching");
  }
  fs::remove(dir / "clips/0002.mp4");
  EXPECT_EQ(write_clips(experiment, dir / "clips", dir / "truth.csv", log).kept, 1);
  EXPECT_EQ(parse_results(read_text(dir / "truth.csv")).rows.size(), 2);
}

}  // namespace whiteout::trial
