#include "eval/gate.h"

#include <fmt/format.h>

#include <numeric>

#include "core/random.h"
#include "eval/drives.h"
#include "eval/evaluation.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/study/stored_scores.h"
#include "pipeline/study/sweep_scores.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

std::vector<std::string> drives_of_length(int frames, int length) {
  std::vector<std::string> drives(frames);
  for (int i = 0; i < frames; ++i) drives[i] = std::to_string(i / length);
  return drives;
}

// Each frame has one car.
Scores recall_of(int frames, const std::function<bool(int)>& is_found, int drive_length = 1) {
  Scores scores(drives_of_length(frames, drive_length));
  std::vector<std::array<int, 2>> counts(frames);
  for (int i = 0; i < frames; ++i) counts[i] = {is_found(i) ? 1 : 0, 1};
  scores.values["Car"]["all"]["objects"] = frames;
  scores.add_proportion({"Car", "all", "recall"}, counts);
  return scores;
}

Verdict against_baseline(Scores scores, Scores baseline, GateOptions options = {}) {
  options.measures = {"recall"};
  Gate gate(options);
  gate.compare("", scores, baseline);
  return outcome_of(gate.checks());
}

}  // namespace

TEST(Intervals, HaveStudentsAndWilsonsPublishedValues) {
  EXPECT_NEAR(student_quantile(0.025, 1), 12.706, 0.005);
  EXPECT_NEAR(student_quantile(0.025, 10), 2.228, 0.002);
  EXPECT_NEAR(student_quantile(0.0005, 30), 3.646, 0.002);
  EXPECT_NEAR(student_quantile(0.025, 1e6), 1.96, 0.006);
  // Newcombe 1998, table 1.
  const auto wilson = [](double found, double trials) {
    return UncertainScore{.value = 100 * found / trials, .drives = 1e6, .trials = trials}.interval();
  };
  EXPECT_THAT(wilson(81, 263), testing::Pointwise(testing::DoubleNear(0.03), {25.53, 36.62}));
  EXPECT_THAT(wilson(0, 20), testing::Pointwise(testing::DoubleNear(0.08), {0.0, 16.11}));
}

TEST(Bootstrap, GivesTheIntervalOfAMeanAndPairsItsResamples) {
  const auto mean_of = [](double offset) {
    Scores scores(drives_of_length(400, 1));
    scores.add("a", "b", {"c"}, 400, [=](FrameWeights weights) {
      return std::vector{offset + std::accumulate(weights.begin(), weights.begin() + 200, 0.0) / 4};
    });
    return scores;
  };
  Scores reference = mean_of(0);
  const Json interval = mean_of(-3).intervals(&reference)["a"]["b"]["c"];
  // Half of 400 frames has a standard error of 2.5%.
  EXPECT_NEAR(interval["low"], 47 - 1.96 * 2.5, 0.5);
  EXPECT_NEAR(interval["high"], 47 + 1.96 * 2.5, 0.5);
  EXPECT_EQ(interval["change_low"], -3);
  EXPECT_EQ(interval["change_high"], -3);
}

TEST(Bootstrap, DrawsWholeDrives) {
  const auto estimate = [](int length) {
    return recall_of(
               400, [](int frame) { return frame < 200; }, length)
        .estimate({"Car", "all", "recall"});
  };
  EXPECT_NEAR(estimate(16).standard_error / estimate(1).standard_error, 4, 0.5);
  EXPECT_THAT(estimate(400).interval(), testing::ElementsAre(0, 100));
  EXPECT_EQ(drive_in_name("2011_09_26/2011_09_26_drive_0001_sync/image_02/data/0000000005.png"),
            "2011_09_26_drive_0001");
  EXPECT_EQ(drive_in_name("training/image_02/0007/000012.png"), "image_02/0007/");
  EXPECT_EQ(drive_in_name("val/lindau/lindau_000003_000019_leftImg8bit.png"), "lindau_000003_");
  EXPECT_EQ(drive_in_name("CAM_BACK/n015-2018-07-24-11-22-45+0800__CAM_BACK__15.jpg"),
            "n015-2018-07-24-11-22-45+0800__");
  EXPECT_EQ(drive_in_name("image_2/000012.png"), "image_2/000012.png");
}

TEST(Gate, FailsALossBeyondTheMarginAndNeverPassesOnTooFew) {
  const auto all = [](int /*frame*/) { return true; };
  const auto most = [](int frame) { return frame % 20 != 0; };
  EXPECT_EQ(against_baseline(recall_of(1000, most), recall_of(1000, all)), Verdict::kFail);
  EXPECT_EQ(against_baseline(recall_of(1000, most), recall_of(1000, all), {.margin = 5}), Verdict::kPass);
  EXPECT_EQ(against_baseline(recall_of(1000, most), recall_of(1000, all), {.margin = 5, .rule_out = 5}),
            Verdict::kUndecided);
  EXPECT_EQ(against_baseline(recall_of(1000, all), recall_of(1000, most)), Verdict::kPass);
  EXPECT_EQ(against_baseline(recall_of(20, most), recall_of(20, all)), Verdict::kUndecided);
  EXPECT_EQ(against_baseline(recall_of(9, all), recall_of(9, all)), Verdict::kUndecided);
  EXPECT_EQ(against_baseline(recall_of(500, all, 500), recall_of(500, all, 500)), Verdict::kUndecided);
}

TEST(Gate, SeldomFailsAnEqualModelInAnyOfManyCells) {
  Random random(5);
  const auto by_chance = [&](int /*frame*/) { return random.uniform() < 0.7F; };
  int failed = 0;
  for (int trial = 0; trial < 20; ++trial) {
    Gate gate({.measures = {"recall"}, .margin = 0});
    for (int cell = 0; cell < 20; ++cell) {
      Scores scores = recall_of(60, by_chance);
      Scores baseline = recall_of(60, by_chance);
      gate.compare(std::to_string(cell), scores, baseline);
    }
    failed += outcome_of(gate.checks()) == Verdict::kFail ? 1 : 0;
  }
  EXPECT_LE(failed, 2);  // 8 are expected if the cells do not share the risk
}

TEST(Limits, AreMetOnlyBeyondChance) {
  const auto outcome = [](int frames, int missed_of_ten) {
    Gate gate({.limits = {Limit::parse("car recall >= 80")}});
    Scores scores = recall_of(frames, [&](int frame) { return frame % 10 >= missed_of_ten; });
    gate.apply_limits("", {}, scores);
    return outcome_of(gate.checks());
  };
  EXPECT_EQ(outcome(200, 1), Verdict::kPass);
  EXPECT_EQ(outcome(200, 3), Verdict::kFail);
  EXPECT_EQ(outcome(30, 1), Verdict::kUndecided);
  EXPECT_EQ(outcome(12, 0), Verdict::kUndecided);
}

TEST(Limits, Parse) {
  const Limit limit =
      Limit::parse(" traffic light  hard ap>=42.5% where fog-visibility>=100 and snow-rate <= 2.5 ");
  EXPECT_EQ(limit.key, (ScoreKey{"traffic light", "hard", "ap"}));
  EXPECT_EQ(limit.least, 42.5);
  EXPECT_TRUE(limit.applies_to({{"fog-visibility", nullptr}, {"snow-rate", 2.5}}));
  EXPECT_FALSE(limit.applies_to({{"fog-visibility", 99}, {"snow-rate", 0}}));
  EXPECT_EQ(Limit::parse("easy recall >= 5").key, (ScoreKey{"", "easy", "recall"}));
  for (const char* bad :
       {"", "recall", "recall <= 80", "recall >= 0.8", "recall >= 101", "speed >= 80", "recall >= 8.0.0",
        "recall >= 80 where", "recall >= 80 and snow-rate <= 1", "recall >= 80 where snow-rate = 1"})
    EXPECT_THROW(Limit::parse(bad), UsageError) << bad;
}

TEST(Limits, AnyTextIsALimitOrAUsageError) {
  constexpr std::array kWords{"recall",  " ",     ">=",        "<=",    "80",   ".", "%",
                              " where ", " and ", "snow-rate", "hard ", "\xff", "-"};
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    std::string text = trial % 2 == 0 ? "recall>=80" : "";
    for (int left = random.below(9); left > 0; --left) text += kWords.at(random.below(kWords.size()));
    try {
      ASSERT_LE(Limit::parse(text).least, 100);
    } catch (const UsageError& error) {
      ASSERT_STRNE(error.what(), "");
    }
  }
}

class Evaluating : public JobTest {
 protected:
  // Each frame has a car at 10 m and one at 50 m.
  static void write_labels(const fs::path& folder, int frames) {
    for (int i = 0; i < frames; ++i)
      write_file(folder / fmt::format("{:06}.txt", i),
                 "Car 0 0 0 0 0 100 50 1 1 4 0 1 10 0\nCar 0 0 0 200 0 300 50 1 1 4 0 1 50 0\n");
  }
  ModelResults model(const std::string& name, const std::string& lines) {
    for (const char* cell : {"fog-clear_snow-0", "fog-100_snow-0", "fog-30_snow-0"}) {
      for (const Dataset street(street_drive(), {}); const std::string& image : street.images())
        write_file(dir / name / cell / fs::path(image).filename().replace_extension(".txt"), lines);
    }
    return {name, dir / name};
  }
  static constexpr const char* kLoose = "Car -1 -1 -10 0 0 60 50 -1 -1 -1 -1 -1 -1 -10 0.6\n";
  static constexpr const char* kFar = "Car -1 -1 -10 200 0 300 50 -1 -1 -1 -1 -1 -1 -10 0.3\n";
};

TEST_F(Evaluating, TheOperatingPointDecidesWhatIsFound) {
  write_labels(dir / "labels", 3);
  for (int i = 0; i < 3; ++i)
    write_file(dir / "found" / fmt::format("{:06}.txt", i), std::string(kLoose) + kFar);
  const auto counts = [&](const OperatingPoint& point) {
    const Json car = evaluate_set({.model = {"m", dir / "found"}, .labels = dir / "labels", .point = point})
                         .back()
                         .cells[""]["scores"]["Car"]["hard"];
    return std::array<int, 3>{car["found"], car["in_range"], car["wrong"]};
  };
  EXPECT_THAT(counts({}), testing::ElementsAre(3, 6, 3));
  EXPECT_THAT(counts({.iou = 0.5}), testing::ElementsAre(6, 6, 0));
  EXPECT_THAT(counts({.min_score = 0.5, .iou = 0.5}), testing::ElementsAre(3, 6, 0));
  EXPECT_THAT(counts({.min_score = 0, .iou = 0.5, .max_distance_m = 30}), testing::ElementsAre(3, 3, 0));
}

TEST_F(Evaluating, ASweepKeepsEachModelAndBadInputChangesNothing) {
  sweep(street_drive(), out, {{"fog-visibility", "clear,100,30"}}, log);
  write_labels(dir / "labels", static_cast<int>(Dataset(street_drive(), {}).images().size()));
  EvaluationRequest request{.model = model("old", std::string(kLoose) + kFar), .labels = dir / "labels"};
  evaluate_sweep(out, request);
  request.model = model("new", kFar);
  request.gate.limits = {Limit::parse("Car recall >= 80 where fog-visibility >= 100")};
  const std::vector<Check> checks = evaluate_sweep(out, request).back().checks;
  EXPECT_EQ(std::ranges::count_if(checks, &Check::counts), 2);
  EXPECT_THAT(checks_junit("new", checks), HasSubstr(R"(tests="2" failures="0" errors="2")"));
  EXPECT_THAT(read_file(out / "whiteout/scores.csv"),
              testing::AllOf(HasSubstr("\nold,fog-30_snow-0,Car,hard,recall,50.0,"),
                             HasSubstr("\nnew,fog-30_snow-0,Car,hard,precision,100.0,")));

  evaluate_sweep(out, {.model = model("old", ""), .baseline = request.model, .labels = dir / "labels"});
  EXPECT_THAT(read_file(out / kEvaluationFile), HasSubstr("new meets Car recall"))
      << "a baseline keeps its finding";
  const std::string stored = read_file(out / kEvaluationFile);
  for (const auto& [limit, cause] : std::map<std::string, std::string>{
           {"Tram recall >= 80", "no object of the class"},
           {"iou >= 50", "give no iou"},
           {"recall >= 80 where fog-visibility >= 20", "the sweep tries 30, 100"},
           {"recall >= 80 where fog >= 30", "no weather option"}}) {
    request.gate.limits = {Limit::parse(limit)};
    EXPECT_THAT(error_of([&] { evaluate_sweep(out, request); }), HasSubstr(cause));
  }
  request.gate.limits = {Limit::parse("recall >= 10")};
  fs::remove_all(dir / "new/fog-30_snow-0");
  EXPECT_THAT(error_of([&] { evaluate_sweep(out, request); }), HasSubstr("every cell"));
  EXPECT_EQ(read_file(out / kEvaluationFile), stored);
}

TEST_F(Evaluating, ScoresOfFormat1BecomeTwoModels) {
  sweep(street_drive(), out, {{"fog-visibility", 100}}, log);
  const Json boxes{{"scores", {{"Car", {{"easy", {{"ap_r40", 12.5}}}}}}},
                   {"stamp", cell_stamp(out / "fog-100_snow-0")}};
  Json cell = boxes;
  cell["segmentation"] = {{"scores", {{"mIoU", {{"pixels", {{"iou", 40.5}}}}}}}};
  write_file(out / kEvaluationFile, Json{{"fog-100_snow-0", cell}}.dump());
  evaluate_sweep(out, {.model = {"new", model("new", "").path}});
  const Json models = stored_scores(out, SweepIndex::read(out));
  ASSERT_EQ(models.size(), 3);
  EXPECT_EQ(models[0]["cells"]["fog-100_snow-0"], boxes);
  EXPECT_THAT(read_file(out / "whiteout/scores.csv"),
              HasSubstr("\nmasks,fog-100_snow-0,mIoU,pixels,iou,40.5,"));
}

}  // namespace whiteout::test
