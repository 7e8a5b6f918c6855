#include <numeric>

#include "eval/detections.h"
#include "eval/mask_scores.h"
#include "io/image/image_file.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr const char* kTwoCars = R"({
  "images": [{"id": 7, "file_name": "a.png"}, {"id": 8, "file_name": "b.png"}],
  "categories": [{"id": 3, "name": "car"}, {"id": 4, "name": "bus"}],
  "annotations": [{"image_id": 7, "category_id": 3, "bbox": [0, 0, 10, 10]},
                  {"image_id": 8, "category_id": 3, "bbox": [0, 0, 10, 10]},
                  {"image_id": 8, "category_id": 3, "bbox": [50, 0, 30, 30], "iscrowd": 1}]})";

Json result_row(double image, int category, double x, double score) {
  return {{"image_id", image}, {"category_id", category}, {"bbox", {x, 0, 10, 10}}, {"score", score}};
}

}  // namespace

TEST(Evaluate, CocoResultsAreScoredByTheLabelsIds) {
  const TempDir dir;
  write_file(dir / "labels.json", kTwoCars);
  const auto score = [&](const Json& rows) {
    write_file(dir / "results.json", rows.dump());
    LabelledFrames set = LabelledFrames::read(dir / "labels.json");
    read_detections(dir / "results.json", {}, set);
    std::map<LabelClass, double> min_scores;
    return score_boxes(
               set, [](const LabelClass&) { return true; }, {}, min_scores)
        .scores.values["car"]["all"]["ap50"]
        .get<double>();
  };
  // A hit, one in the crowd, a false alarm and a hit: precision is 1 up to half recall, and then 2/3.
  EXPECT_NEAR(score({result_row(7, 3, 1, 0.9), result_row(8, 3, 55, 0.8), result_row(7, 3, 30, 0.7),
                     result_row(8, 3, 2, 0.6)}),
              100 * (51 + 50 * 2 / 3.0) / 101, 1e-3);
  EXPECT_EQ(score(Json::array({result_row(7, 4, 0, 1)})), 0);
  EXPECT_THAT(error_of([&] { score(Json::array({result_row(9, 3, 0, 1)})); }), HasSubstr("no such frame"));
  EXPECT_THAT(error_of([&] { score(Json::array({result_row(7, 5, 0, 1)})); }), HasSubstr("category_id 5"));
  Json named = Json::array({result_row(8, 3, 0, 1)});
  named[0].update({{"file_name", "a.png"}, {"bbox", {55, 0, 10, 10}}});
  named.push_back(result_row(8, 3, 0, 0.5));
  // By its name it is a false alarm; by its id it would lie in the crowd.
  EXPECT_NEAR(score(named), 50 * 51 / 101.0, 1e-3);
}

TEST(Evaluate, UnknownClassesAndFramesAreNamed) {
  const TempDir dir;
  const auto read = [&](const char* name, const std::string& text) {
    write_file(dir / name, text);
    LabelledFrames set = LabelledFrames::read(street_drive() / "label_2");
    return read_detections(dir.path(), {.missing_means_none = true}, set);
  };
  const std::string box = " 0 0 0 1 2 30 40 0 0 0 0 0 0 0 1\n";
  EXPECT_THAT(error_of([&] { read("000000.txt", "auto" + box + "Pedestrian" + box); }),
              HasSubstr("unknown classes (auto), and no detection of Car"));
  EXPECT_THAT(read("000001.txt", "car" + box), testing::ElementsAre(HasSubstr("unknown classes (auto)")));
  EXPECT_THAT(error_of([&] { read("000009.txt", "Car" + box); }),
              HasSubstr("000009.txt: has detections for"));
}

TEST(Evaluate, MasksInEitherOfCityscapesIdsGiveOneMeanIou) {
  const TempDir dir;
  const fs::path truth = dir / "ulm_000001_000019_gtFine_labelIds.png";
  write_image(truth, cv::Mat1b({1, 6}, {7, 7, 7, 26, 26, 0}));
  const auto score = [&](const cv::Mat& predicted) {
    write_image(dir / "found/ulm_000001_000019_leftImg8bit.png", predicted);
    return score_masks({truth}, std::array{std::string("a")}, dir / "found", {}).values;
  };
  const Json scores = score(cv::Mat1b({1, 6}, {7, 7, 26, 26, 23, 26}));
  EXPECT_NEAR(scores["road"]["pixels"]["iou"], 100 * 2 / 3.0, 1e-3);
  EXPECT_NEAR(scores["car"]["pixels"]["iou"], 100 / 3.0, 1e-3);
  EXPECT_NEAR(scores[kMeanIou]["pixels"]["iou"], 100 / 3.0, 1e-3);  // the false sky counts as 0
  EXPECT_EQ(score(cv::Mat1b({1, 6}, {0, 0, 13, 13, 10, 13})), scores);
  EXPECT_THAT(error_of([&] { score(cv::Mat1b(2, 3, 7)); }), HasSubstr("is 3 x 2"));
  EXPECT_THAT(error_of([&] { score(cv::Mat1b(1, 6, 99)); }), HasSubstr("unknown class 99"));
  EXPECT_THAT(error_of([&] { score(cv::Mat3b(1, 6, cv::Vec3b(1, 2, 3))); }), HasSubstr("in colour"));
}

}  // namespace whiteout::test
