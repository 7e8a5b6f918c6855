#include <opencv2/core.hpp>

#include "core/random.h"
#include "io/labels/coco_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/labels/yolo_labels.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/output/verify.h"
#include "pipeline/study/sweep_scores.h"
#include "support/labelled_frames.h"

namespace whiteout::test {

class LabelFormats : public LabelledFramesTest {
 protected:
  LabelFormats() { add_image("images/a.png"); }
};

TEST_F(LabelFormats, YoloLosesHiddenLinesAndExportsUnderItsNames) {
  write_file(dir / "in/labels/a.txt", std::string(kFar) + kNear);
  write_file(dir / "in/data.yaml", "names:\n  0: car\n  1: 'traffic: light'\n");
  make({{"min-visibility", 0.05}, {"export", "coco,yolo"}});
  EXPECT_EQ(read_file(out / "labels/a.txt"), kNear);
  EXPECT_EQ(read_file(dir / "in/labels/a.txt"), std::string(kFar) + kNear);

  const fs::path yolo = out / kExportFolder / "yolo";
  const YoloDataset classes = parse_yolo_yaml(read_file(yolo / "data.yaml"));
  EXPECT_EQ(classes.classes, classes_named({"car", "traffic: light"}));
  const auto kept = parse_yolo_objects(read_file(yolo / "labels/train/images__a.txt"), classes, {80, 40});
  ASSERT_EQ(kept.size(), 1);
  EXPECT_THAT(sides_of(kept[0].box), testing::ElementsAre(16, 16, 24, 24));
  EXPECT_TRUE(fs::equivalent(yolo / "images/train/images__a.png", out / "images/a.png"));
  const auto coco = parse_coco(read_file(out / kExportFolder / "coco.json")).images.at(0).objects;
  EXPECT_TRUE(coco.at(0).is_crowd);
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

TEST_F(LabelFormats, ASweepIsScoredAgainstTheWholeTruth) {
  write_file(dir / "in/labels.json",
             R"({"images": [{"id": 4, "file_name": "a.png"}], "categories": [{"id": 9, "name": "car"}],
    "annotations": [{"image_id": 4, "category_id": 9, "bbox": [16, 16, 8, 8]},
                    {"image_id": 4, "category_id": 9, "bbox": [56, 16, 8, 8]}]})");
  sweep(dir / "in", out,
        {{"fog-visibility", 60}, {"depth", dir / "depth"}, {"fov", 80}, {"min-visibility", 0.05}}, log);
  write_file(dir / "found/fog-60_snow-0.json",
             R"([{"image_id": 4, "category_id": 9, "bbox": [16, 16, 8, 8], "score": 1}])");
  const Json cell = evaluate_sweep(out, {.model = {"found", dir / "found"}}).back().cells.front();
  for (const fs::path& labels : {dir / "in/labels.json", out / "fog-60_snow-0/labels.json"})
    EXPECT_EQ(evaluate_sweep(out, {.model = {"found", dir / "found"}, .labels = labels}).back().cells.front(),
              cell);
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

TEST_F(LabelFormats, EverySetIsRewrittenAndKeptWholeAndAnExportAsksWhich) {
  write_file(dir / "in/labels/a.txt", std::string(kFar) + kNear);
  for (const char* name : {"instances.json", "keypoints.json"})
    write_file(dir / "in" / name, coco_of({"a.png"}).dump());
  EXPECT_THAT(error_of([&] {
                make({{"export", "coco"}});
              }),
              HasSubstr("(instances.json, keypoints.json, yolo)"));
  EXPECT_THAT(error_of([&] {
                make({{"export", "coco"}, {"label-set", "coco"}});
              }),
              HasSubstr("several sets"));
  EXPECT_THAT(error_of([&] { make({{"export", "coco"}, {"label-set", "voc"}}); }), HasSubstr("no image has"));
  make({{"export", "coco"}, {"label-set", "yolo"}, {"min-visibility", 0.05}});
  EXPECT_EQ(read_file(out / "labels/a.txt"), kNear);
  EXPECT_EQ(read_file(out / kTruthFolder / "labels/a.txt"), std::string(kFar) + kNear);
  for (const char* name : {"instances.json", "keypoints.json"}) {
    EXPECT_EQ(read_json(out / name)["annotations"][1]["iscrowd"], 1);
    EXPECT_EQ(read_json(out / kTruthFolder / name), coco_of({"a.png"}));
  }
  EXPECT_EQ(exported()["categories"].size(), 2);
  EXPECT_EQ(read_json(out / kTruthFolder / "export/coco.json")["annotations"][0]["iscrowd"], 0);
  EXPECT_EQ(make({{"label-set", "keyp"}, {"min-visibility", 0.05}}).kept, 1);
  EXPECT_EQ(exported()["categories"].size(), 1);
  EXPECT_THAT(verify(out, false).faults, testing::IsEmpty());
  make({{"overwrite", true}});
  EXPECT_FALSE(fs::exists(out / kTruthFolder / "instances.json"));
}

TEST_F(LabelFormats, CocoBesideKittiIsRewrittenTooAndDontCareExcusesEveryClass) {
  fs::remove_all(dir / "in");
  for (const char* image : {"training/image_2/a.png", "testing/image_2/a.png"}) add_image(image);
  write_file(dir / "in/training/label_2/a.txt",
             "DontCare -1 -1 -10 1 2 11 12 -1 -1 -1 -1000 -1000 -1000 -10\n");
  write_file(dir / "in/instances_val.json", coco_of({"a.png"}).dump());
  make({{"min-visibility", 0.05}, {"export", "coco"}, {"label-set", "kitti"}});
  EXPECT_EQ(read_json(out / "instances_val.json")["annotations"][1]["iscrowd"], 1);
  EXPECT_FALSE(fs::exists(out / "whiteout/visibility/testing"));
  const Json coco = exported();
  ASSERT_EQ(coco["annotations"].size(), coco["categories"].size());
  EXPECT_EQ(coco["annotations"].back()["bbox"], Json({1, 2, 10, 10}));
  EXPECT_EQ(coco["annotations"].back()["iscrowd"], 1);
}

TEST_F(LabelFormats, CocosStatedSizeScalesItsShapesOrFailsTheFrame) {
  Json coco = coco_of({"a.png"});
  coco["images"][0].update({{"width", 160}, {"height", 80}});
  coco["annotations"][1].update({{"segmentation", {{56, 16, 64, 16, 64, 24}}}, {"keypoints", {60, 20, 2}}});
  write_file(dir / "in/labels.json", coco.dump());
  make({{"export", "coco"}});
  const Json row = exported()["annotations"][1];
  EXPECT_EQ(row["bbox"], Json({28, 8, 4, 4}));
  EXPECT_EQ(row["segmentation"][0], Json({28, 8, 32, 8, 32, 12}));
  EXPECT_EQ(row["keypoints"], Json({30, 10, 2}));
  EXPECT_EQ(row["area"], 8);
  coco["images"][0].update({{"width", 40}, {"height", 80}});
  write_file(dir / "in/labels.json", coco.dump());
  error_of([&] { make({{"export", "coco"}}); });
  EXPECT_THAT(log.failures,
              testing::ElementsAre(HasSubstr("labels.json: labels a.png as 40x80, but it is 80x40")));
}

TEST_F(LabelFormats, ABadRowFailsItsFrameAloneAndOtherFilesFailNone) {
  add_image("images/b.png");
  Json coco = coco_of({"a.png", "b.png"});
  coco["annotations"][2].erase("bbox");
  write_file(dir / "in/instances.json", coco.dump());
  write_file(dir / "in/captions.json", R"({"images": [{"id": 1, "file_name": "a.png"}], "categories": [],
                                           "annotations": [{"image_id": 1, "caption": "a road"}]})");
  write_file(dir / "in/log.json", "{\"images\": 2, \"loss\": NaN}\n{}");
  write_file(dir / "in/compose.yaml", "a: {{ x }}: [\n");
  write_file(dir / "in/images/a.txt", "a road in the sun\n");
  EXPECT_EQ(make({{"export", "coco"}}).written, 1);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("instances.json: annotation 3: has no bbox")));
  write_file(dir / "in/instances.json", coco.dump().substr(0, 200));
  EXPECT_THAT(error_of([&] { make({{"export", "coco"}}); }), HasSubstr("instances.json: is not valid JSON"));
}

TEST_F(LabelFormats, TwoClassesOfOneNameKeepTheirNumbers) {
  write_file(dir / "in/labels/a.txt", kNear);
  write_file(dir / "in/data.yaml", "names: [\"cr\\x7Fane\", \"cr\\x7Fane\", \"no\"]\n");
  make({{"export", "coco,yolo"}});
  EXPECT_EQ(exported()["annotations"][0]["category_id"], 2);
  const std::string yaml = read_file(out / kExportFolder / "yolo/data.yaml");
  EXPECT_EQ(parse_yolo_yaml(yaml).classes, classes_named({"cr\177ane", "cr\177ane", "no"}));
  EXPECT_THAT(yaml, testing::AllOf(HasSubstr("\"no\""), testing::Not(HasSubstr("\177"))));
}

TEST_F(LabelFormats, ADataYamlAboveTheInputTellsKeypointsFromPolygons) {
  add_image("valid/images/b.png");
  write_file(dir / "in/valid/labels/b.txt", "0 0.25 0.5 0.1 0.2 0.2 0.5 0.3 0.5\n");
  write_file(dir / "in/data.yaml", "val: ../valid/images\nkpt_shape: [2, 2]\nnames: [car]\n");
  make({{"export", "coco"}}, "in/valid");
  const Json row = exported("coco_val.json")["annotations"][0];
  EXPECT_EQ(row["bbox"], Json({16, 16, 8, 8}));
  EXPECT_EQ(row["keypoints"], Json({16, 20, 2, 24, 20, 2}));
}

TEST_F(LabelFormats, DarknessGlareAndNoiseLowerTheVisibility) {
  write_file(dir / "in/labels/a.txt", kNear);
  const auto seen = [&](Json options) {
    options.update({{"overwrite", true}, {"export", "coco"}});
    make(options);
    return read_json(out / "whiteout/visibility/images/a.json")["objects"][0];
  };
  const double in_fog = seen(Json::object())["visibility"];
  // 18% grey is level 118, and 9 when a 64th as bright.
  EXPECT_NEAR(seen({{"exposure-bias", -6}})["visibility"], in_fog * 9.3 / 117.6, 0.002);
  EXPECT_EQ(seen({{"exposure-bias", 6}})["visibility"], 0);
  EXPECT_GT(seen({{"full-well", 1e6}})["visibility"], 0.99 * in_fog);
  EXPECT_LT(seen({{"full-well", 100}})["visibility"], 0.2 * in_fog);
  const Json dazzled = seen({{"headlights", true}, {"white-level", 1}});
  EXPECT_GT(dazzled["glare_share"], 0.05);
  EXPECT_NEAR(dazzled["visibility"], in_fog * (1 - dazzled["glare_share"].get<double>()), 0.001);
}

TEST(Outline, AnyMaskComesBackFromItsText) {
  Random random(3);
  for (int round = 0; round < 50; ++round) {
    cv::Mat1b pixels(1 + random.below(60), 1 + random.below(20));
    for (uchar& pixel : pixels) pixel = random.below(50) <= round ? 255 : 0;
    const Outline outline =
        Outline::from_json(Outline({cv::Rect({}, pixels.size()), pixels}, pixels.size()).to_json());
    EXPECT_EQ(outline.area(), cv::countNonZero(pixels));
    if (const PixelMask mask = outline.mask(pixels.size()); !mask.area.empty()) {
      EXPECT_EQ(largest_difference(mask.pixels, pixels(mask.area)), 0);
    }
  }
  const Outline square = Outline::from_json({{2, 3, 12, 3, 12, 8, 2, 8}});
  EXPECT_EQ(cv::countNonZero(square.mask({20, 20}).pixels), 50);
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
