#include "io/image/image_file.h"
#include "io/labels/kitti_labels.h"
#include "pipeline/jobs/augment.h"
#include "support/jobs.h"

namespace whiteout::test {

using LabelFilter = JobTest;

TEST_F(LabelFilter, CarsBeyondTheVisibilityBecomeDontCare) {
  const fs::path training = copy_street(dir / "in", {"depth_2", "label_2"});
  const auto source = files_under(training / "label_2", ".txt");
  augment(training, out, settings_for({{"fog-visibility", 40}, {"snow-rate", 0}}), log);
  // Over the links of that run, which must not be written through.
  augment(
      training, out,
      settings_for({{"fog-visibility", 40}, {"snow-rate", 0}, {"min-visibility", 0.05}, {"overwrite", true}}),
      log);
  EXPECT_EQ(files_under(training / "label_2", ".txt"), source);

  const auto before = read_kitti_objects(training / "label_2/000000.txt", KittiFile::kLabels);
  const auto after = read_kitti_objects(out / "label_2/000000.txt", KittiFile::kLabels);
  const Json seen = read_json(out / "whiteout/visibility/image_2/000000.json")["objects"];
  ASSERT_EQ(after.size(), before.size());
  for (std::size_t i = 0; i < before.size(); ++i) {
    EXPECT_EQ(after[i].type, before[i].depth_m > 42 ? "DontCare" : "Car") << before[i].depth_m;
    EXPECT_EQ(after[i].box, before[i].box);
    const double range_m = -std::log(seen[i]["transmittance"].get<double>()) * 40 / std::log(20);
    EXPECT_NEAR(range_m, before[i].depth_m, 3) << i;
  }
  EXPECT_GT(manifest_rows(out)[0]["ignored_objects"], 0);
}

TEST_F(LabelFilter, ACarThatTheOutputsLidarSeesStaysACar) {
  const fs::path training = copy_street(dir / "in", {"depth_2", "label_2", "velodyne"});
  const auto cars_left = [&](const char* name, Json options) {
    options.update({{"fog-visibility", 15}, {"snow-rate", 0}, {"min-visibility", 0.05}, {"limit", 1}});
    augment(training, dir / name, settings_for(options), log);
    const Json record = read_json(dir / name / "whiteout/visibility/image_2/000000.json");
    const auto written = read_kitti_objects(dir / name / "label_2/000000.txt", KittiFile::kLabels);
    const auto seen = std::ranges::count_if(record["objects"], [](const Json& object) {
      return object["visibility"] >= 0.05 || object.value("returns", 0) > 0;
    });
    EXPECT_EQ(std::ranges::count(written, "Car", &LabelledBox::type), seen) << name;
    return seen;
  };
  const auto camera = cars_left("camera", Json::object());
  const auto weathered = cars_left("weathered", {{"lidar-weather", true}});
  EXPECT_LE(camera, weathered);
  EXPECT_LT(weathered, cars_left("clear", {{"clear-scans", true}}));
  EXPECT_THAT(error_of([&] { cars_left("camera", {{"clear-scans", true}}); }), HasSubstr("--clear-scans"));
}

TEST_F(LabelFilter, YoloLabelsWarnOrFailButAreNeverRewritten) {
  const fs::path training = copy_street(dir / "in", {"depth_2", "label_2"});
  write_file(training / "label_2/000000.txt", "0 0.5 0.5 0.1 0.1\n");
  EXPECT_EQ(augment(training, out, settings_for({}), log).written, 2);
  EXPECT_THAT(log.warnings, testing::ElementsAre(HasSubstr("YOLO")));
  EXPECT_EQ(augment(training, dir / "strict", settings_for({{"min-visibility", 0.1}}), log).failed, 1);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("label_2/000000.txt: line 1")));
  EXPECT_FALSE(fs::exists(dir / "strict/label_2/000000.txt"));
}

TEST_F(LabelFilter, CityscapesInstancesBecomeUnlabelled) {
  const auto file = [](const std::string& folder, const std::string& kind) {
    return fs::path(folder) / "val/ulm" / ("ulm_000000_000019_" + kind);
  };
  cv::Mat1w disparity(48, 64, 4 * 256 + 1);  // 5 m, and 80 m on the right
  disparity.colRange(32, 64) = 65;
  cv::Mat1w instances(48, 64, 7);
  instances(cv::Rect(20, 20, 8, 8)) = 26000;
  instances(cv::Rect(36, 20, 8, 8)) = 26001;
  write_image(dir / "in" / file("leftImg8bit", "leftImg8bit.png"), cv::Mat3b(48, 64, cv::Vec3b::all(60)));
  write_image(dir / "in" / file("disparity", "disparity.png"), disparity);
  write_image(dir / "in" / file("gtFine", "gtFine_instanceIds.png"), instances);
  write_image(dir / "in" / file("gtFine", "gtFine_labelTrainIds.png"), cv::Mat1b(48, 64, 13));
  write_file(dir / "in" / file("gtFine", "gtFine_polygons.json"),
             R"({"objects": [{"label": "car"}, {"label": "road"}, {"label": "car"}]})");
  augment(dir / "in", out,
          settings_for({{"fog-visibility", 60},
                        {"snow-rate", 0},
                        {"min-visibility", 0.05},
                        {"baseline", 0.2},
                        {"fov", 35.49},
                        {"airlight", "200,200,200"}}),
          log);

  const cv::Mat1w ids = read_image(out / file("gtFine", "gtFine_instanceIds.png"));
  EXPECT_EQ(ids(24, 24), 26000);
  EXPECT_EQ(ids(24, 40), 0);
  EXPECT_EQ(read_image(out / file("gtFine", "gtFine_labelTrainIds.png")).at<uchar>(24, 40), 255);
  EXPECT_EQ(read_json(out / file("gtFine", "gtFine_polygons.json"))["objects"],
            Json::parse(R"([{"label": "car"}, {"label": "road"}, {"label": "unlabeled"},
                            {"label": "unlabeled", "polygon": [[36, 20], [36, 27], [43, 27], [43, 20]]}])"));

  const Json near =
      read_json(out / "whiteout/visibility" / file("leftImg8bit", "leftImg8bit.json"))["objects"][0];
  const double t = std::exp(-std::log(20) * 5 / 60);
  const double own = linear_from_srgb(60 / 255.0) * t;
  EXPECT_NEAR(near["visibility"], t, 0.002);
  EXPECT_NEAR(near["contrast"], own / (own + linear_from_srgb(200 / 255.0) * (1 - t)), 0.004);
}

TEST(PixelVisibility, HazeHidesNoPixelThatIsMostlySky) {
  Scene scene = wall_scene(30);
  scene.regions.is_sky_estimated = true;
  scene.regions.sky_fringe.resize(scene.image.rows);
  scene.regions.sky_fringe[0] = {{100, 0.9F}, {101, 0.4F}};
  const Rendering rendering = make_renderer()->render(scene, {.fog = {.visibility_m = 3000}},
                                                      {.transmittance = true, .flakes = true});
  const LabelSource none{.read_objects = [](cv::Size /*image*/) { return std::vector<LabelledBox>(); }};
  LabelOptions options;
  options.min_pixel_visibility = 0.8;
  const cv::Mat1b hidden = label_frame(none, scene, rendering, nullptr, options).hidden;
  EXPECT_EQ(hidden(0, 100), 0);
  EXPECT_EQ(hidden(0, 101), 255);
}

}  // namespace whiteout::test
