#include "eval/average_precision.h"

#include <opencv2/core.hpp>

#include "core/random.h"
#include "eval/detections.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

LabelledBox object(std::string_view type, double x, double score = 0, double height = 50) {
  return {.type = std::string(type), .box = {x, 100, 100, height}, .score = score};
}

// 80 frames of one car, of which the first `found` are detected, each less surely than the last.
std::vector<ScoredFrame> cars(int found) {
  std::vector<ScoredFrame> frames(80, {.truth = {object("Car", 0)}});
  for (int i = 0; i < found; ++i) frames[i].detections = {object("car", 0, 100 - i)};
  return frames;
}

struct AveragePrecision {
  double r40 = 0;
  double r11 = 0;
  std::size_t objects = 0;
};

AveragePrecision average_precision(const std::vector<ScoredFrame>& frames, const ObjectClass& kind,
                                   const Difficulty& level) {
  const PrecisionCurve curve(frames, kind, level);
  const std::vector<double> ap = curve.kitti_ap(std::vector(frames.size(), 1));
  return {ap[0], ap[1], curve.outcomes().size()};
}

AveragePrecision car_ap(const std::vector<ScoredFrame>& frames, int level = 0) {
  return average_precision(frames, kKittiClasses[0], kKittiDifficulties.at(level));
}

}  // namespace

TEST(AveragePrecision, FollowsRecall) {
  EXPECT_DOUBLE_EQ(car_ap(cars(80)).r40, 100);
  EXPECT_DOUBLE_EQ(car_ap(cars(80)).r11, 100);
  EXPECT_DOUBLE_EQ(car_ap(cars(40)).r40, 50);
  EXPECT_DOUBLE_EQ(car_ap(cars(40)).r11, 100.0 * 6 / 11);
  EXPECT_EQ(car_ap(cars(0)).r11, 0);
}

TEST(AveragePrecision, SureFalseAlarmsAndDoublesLowerIt) {
  std::vector<ScoredFrame> frames = cars(80);
  for (int i = 0; i < 20; ++i) frames[i].detections.push_back(object("Car", i < 10 ? 500 : 5, 999));
  EXPECT_DOUBLE_EQ(car_ap(frames).r40, 80);
}

TEST(AveragePrecision, WhatCountsNeitherWay) {
  std::vector<ScoredFrame> frames = cars(80);
  LabelledBox hidden = object("Car", 400);
  hidden.occlusion = 1;
  frames[0].truth.insert(frames[0].truth.end(),
                         {object("Van", 200), hidden, object("DontCare", 600, 0, 200)});
  frames[0].detections.insert(frames[0].detections.end(),
                              {object("Car", 200, 999), object("Car", 400, 999), object("Car", 600, 999),
                               object("Car", 800, 999, 24), object("Cyclist", 1000, 999)});
  EXPECT_DOUBLE_EQ(car_ap(frames).r40, 100);
  EXPECT_EQ(car_ap(frames).objects, 80);
  EXPECT_EQ(car_ap(frames, 1).objects, 81);
}

TEST(AveragePrecision, TruthOfExactlyTheLeastHeightIsIgnored) {
  EXPECT_EQ(car_ap({{.truth = {object("Car", 0, 0, 40), object("Car", 200, 0, 40.01)}}}).objects, 1);
}

TEST(AveragePrecision, CarsNeedMoreOverlapThanPeople) {
  const auto shifted = [](const ObjectClass& kind) {
    const std::vector<ScoredFrame> frames(80,
                                          {{object(kind.name, 0)}, {object(kind.name, 25, 1)}});  // IoU 0.6
    return average_precision(frames, kind, kKittiDifficulties[0]).r40;
  };
  EXPECT_EQ(shifted(kKittiClasses[0]), 0);
  EXPECT_DOUBLE_EQ(shifted(kKittiClasses[1]), 100);
}

TEST(AveragePrecision, AFrameOfWeightTwoCountsAsTwoFrames) {
  Random random(5);
  std::vector<ScoredFrame> frames(60);
  std::vector<ScoredFrame> repeated;
  std::vector<int> weights;
  for (ScoredFrame& frame : frames) {
    frame.truth = {object("Car", 0), object("Car", 20), object("Van", 200)};
    for (int i = 0; i < 8; ++i)
      frame.detections.push_back(object("Car", random.uniform(-40, 240), random.below(50)));
    repeated.insert(repeated.end(), weights.emplace_back(random.below(3)), frame);
  }
  const double weighted =
      PrecisionCurve(frames, kKittiClasses[0], kKittiDifficulties[0]).kitti_ap(weights)[0];
  EXPECT_GT(weighted, 5);
  EXPECT_DOUBLE_EQ(weighted, car_ap(repeated).r40);
}

TEST(AveragePrecision, AClassWithNoObjectsHasNone) {
  EXPECT_TRUE(std::isnan(average_precision(cars(80), kKittiClasses[2], kKittiDifficulties[0]).r40));
}

// The devkit's own way, for crowded frames in which detections take each other's places.
TEST(AveragePrecision, IsThatOfMatchingAnewAtEachScore) {
  Random random(8);
  std::vector<ScoredFrame> frames(30);
  for (ScoredFrame& frame : frames) {
    for (int i = 0; i < 6; ++i) frame.truth.push_back(object("Pedestrian", random.uniform(0, 120)));
    for (int i = 0; i < 9; ++i)
      frame.detections.push_back(object("Pedestrian", random.uniform(0, 160), random.uniform(0, 1)));
  }
  const auto counts_from = [&](double least_score) {
    cv::Vec2d counts;  // right, all
    for (ScoredFrame frame : frames) {
      std::erase_if(frame.detections, [&](const LabelledBox& found) { return found.score < least_score; });
      counts[1] += static_cast<double>(frame.detections.size());
      for (const LabelledBox& truth : frame.truth) {
        const auto apart = [&](const LabelledBox& found) { return std::abs(found.box.x - truth.box.x); };
        const auto best = std::ranges::min_element(frame.detections, {}, apart);
        if (best == frame.detections.end() || apart(*best) >= 100 / 3.0) continue;
        frame.detections.erase(best);
        ++counts[0];
      }
    }
    return counts;
  };
  std::array<double, 101> best{};
  for (const ScoredFrame& frame : frames) {
    for (const LabelledBox& found : frame.detections) {
      const cv::Vec2d counts = counts_from(found.score);
      for (int i = 0; i <= 100 * counts[0] / 180; ++i)
        best.at(i) = std::max(best.at(i), counts[0] / counts[1]);
    }
  }
  EXPECT_NEAR(PrecisionCurve(frames, kKittiClasses[1], kKittiDifficulties[0]).coco_ap(std::vector(30, 1)),
              100 * cv::mean(best)[0], 1e-9);
}

TEST(Evaluate, BadLinesAndMissingFilesAreNamed) {
  const TempDir dir;
  const auto read = [&] {
    LabelledFrames set = LabelledFrames::read(street_drive() / "label_2");
    read_detections(dir.path(), {}, set);
  };
  const auto error = [&](const char* text) {
    write_file(dir / "000000.txt", text);
    return error_of([&] { read(); });
  };
  EXPECT_THAT(error("\n0 0.5 0.5 0.1 0.1 0.9\n"), HasSubstr("000000.txt: line 2: is in YOLO's format"));
  EXPECT_THAT(error("Car 0 0 0 1 2 3 4 0 0 0 0 0 0 0\n"), HasSubstr("line 1: has 15 fields"));
  EXPECT_THAT(error("Car 0 0 0 1 2 3 x 0 0 0 0 0 0 0 1\n"), HasSubstr("line 1: 'x'"));
  EXPECT_THAT(error("Car 0 0 0 9 2 3 4 0 0 0 0 0 0 0 1\n"), HasSubstr("left, top, right, bottom"));
  EXPECT_THAT(error(""), HasSubstr("has no file for 1 of 2 frames, such as 000001"));
  write_file(dir / "000001.txt", "");
  EXPECT_EQ(error(""), "");
}

}  // namespace whiteout::test
