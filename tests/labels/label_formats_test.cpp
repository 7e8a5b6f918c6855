#include "io/depth/pfm.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "io/labels/coco_labels.h"
#include "io/labels/yolo_labels.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/study/sweep_scores.h"
#include "support/jobs.h"

namespace whiteout::test {

// One image, 5 m away on the left and 80 m on the right, in fog of 60 m.
class LabelFormats : public JobTest {
 protected:
  LabelFormats() {
    cv::Mat1f depth(40, 80, 5);
    depth.colRange(40, 80) = 80;
    write_image(dir / "in/images/a.png", cv::Mat3b(40, 80, cv::Vec3b::all(60)));
    write_file(dir / "depth/a.pfm", encode_pfm(depth));
  }

  Tally make(Json options) {
    options.update(
        {{"fog-visibility", 60}, {"snow-rate", 0}, {"depth", dir / "depth"}, {"airlight", "200,200,200"}});
    return augment(dir / "in", out, settings_for(options), log);
  }

  static constexpr const char* kNear = "1 0.25 0.5 0.1 0.2\n";
  static constexpr const char* kFar = "0 0.75 0.5 0.1 0.2\n";
};

TEST_F(LabelFormats, YoloLosesHiddenLinesAndExportsUnderItsNames) {
  write_file(dir / "in/labels/a.txt", std::string(kFar) + kNear);
  write_file(dir / "in/data.yaml", "names:\n  0: car\n  1: 'traffic: light'\n");
  make({{"min-visibility", 0.05}, {"export", "coco,yolo"}});
  EXPECT_EQ(read_file(out / "labels/a.txt"), kNear);
  EXPECT_EQ(read_file(dir / "in/labels/a.txt"), std::string(kFar) + kNear);

  const fs::path yolo = out / kExportFolder / "yolo";
  const YoloClasses classes = parse_yolo_yaml(read_file(yolo / "data.yaml"));
  EXPECT_THAT(classes.names, testing::ElementsAre("car", "traffic: light"));
  const auto kept = parse_yolo_objects(read_file(yolo / "labels/train/images__a.txt"), classes, {80, 40});
  ASSERT_EQ(kept.size(), 1);
  EXPECT_THAT(sides_of(kept[0].box), testing::ElementsAre(16, 16, 24, 24));
  EXPECT_TRUE(fs::equivalent(yolo / "images/train/images__a.png", out / "images/a.png"));
  const auto coco = parse_coco(read_file(out / kExportFolder / "coco.json")).images.at("1").objects;
  EXPECT_EQ(coco.at(0).type, "DontCare");
  EXPECT_EQ(coco.at(1).type, "traffic: light");
}

TEST_F(LabelFormats, CocoGetsCrowdsAndKeepsAllElse) {
  Json labels =
      Json::parse(R"({"images": [{"id": 4, "file_name": "a.png"}], "categories": [{"id": 9, "name": "car"}],
    "annotations": [{"id": 1, "image_id": 4, "category_id": 9, "bbox": [16, 16, 8, 8], "mine": "x"},
                    {"id": 2, "image_id": 4, "category_id": 9, "bbox": [56, 16, 8, 8], "iscrowd": 0}]})");
  write_file(dir / "in/annotations/instances.json", labels.dump());
  make({{"min-visibility", 0.05}});
  labels["annotations"][1]["iscrowd"] = 1;
  EXPECT_EQ(read_json(out / "annotations/instances.json"), labels);
  EXPECT_NEAR(read_json(out / "whiteout/visibility/images/a.json")["objects"][1]["distance"], 80, 0.01);
}

TEST_F(LabelFormats, ASweepExcusesWhatItHidesUnlessOtherLabelsAreNamed) {
  write_file(dir / "in/labels.json",
             R"({"images": [{"id": 4, "file_name": "a.png"}], "categories": [{"id": 9, "name": "car"}],
    "annotations": [{"image_id": 4, "category_id": 9, "bbox": [16, 16, 8, 8]},
                    {"image_id": 4, "category_id": 9, "bbox": [56, 16, 8, 8]}]})");
  sweep(dir / "in", out,
        {{"fog-visibility", 60}, {"depth", dir / "depth"}, {"fov", 80}, {"min-visibility", 0.05}}, log);
  write_file(dir / "found/fog-60_snow-0.json",
             R"([{"image_id": 4, "category_id": 9, "bbox": [16, 16, 8, 8], "score": 1}])");
  EXPECT_EQ(score_sweep_boxes(out, dir / "found", {}).cells.front()["scores"]["car"]["all"]["ap50"], 100);
  const Json cell = score_sweep_boxes(out, dir / "found", dir / "in/labels.json").cells.front();
  EXPECT_NEAR(cell["scores"]["car"]["all"]["ap50"], 100 * 51 / 101.0, 1e-3);
  EXPECT_EQ(cell["recall"]["car"]["by_distance"].front(), Json({0, 1, 1}));
  EXPECT_EQ(cell["recall"]["car"]["by_visibility"].front(), Json({0, 0, 1}));
}

TEST_F(LabelFormats, ADarkObjectLosesItsContrastBeforeItsVisibility) {
  write_file(dir / "in/labels/a.txt", kNear);
  make({{"min-visibility", 0.5}});
  EXPECT_EQ(read_file(out / "labels/a.txt"), kNear);
  make({{"min-contrast", 0.5}, {"overwrite", true}});
  EXPECT_EQ(read_file(out / "labels/a.txt"), "");
}

TEST_F(LabelFormats, AClassBeyondTheNamesFailsItsFrame) {
  write_file(dir / "in/labels/a.txt", kNear);
  write_file(dir / "in/classes.txt", "car\n");
  const std::string error = error_of([&] { make({{"export", "yolo"}}); });
  EXPECT_THAT(log.failures.empty() ? error : log.failures[0], HasSubstr("a.txt: line 1"));
  EXPECT_FALSE(fs::exists(out / "images/a.png"));
}

TEST(KittiTracking, HiddenLinesBecomeDontCareInTheirFrame) {
  const std::string car = " Car 0 0 1 1 2 3 4 1 1 4 0 1 9 0\n";
  const std::string text = tracks_with_dont_care("0 2" + car + "1 2" + car + "1 3" + car, {2});
  EXPECT_EQ(parse_kitti_tracks(text, 0).at(0).type, "Car");
  const auto second = parse_kitti_tracks(text, 1);
  ASSERT_EQ(second.size(), 2);
  EXPECT_EQ(std::ranges::count_if(second, is_dont_care), 1);
  EXPECT_EQ(second[0].box, second[1].box);
}

}  // namespace whiteout::test
