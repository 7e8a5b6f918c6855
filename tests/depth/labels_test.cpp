#include "depth/regions/labels.h"

#include <opencv2/core.hpp>

#include "depth/reconstruct.h"
#include "io/text/json_file.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

// Seen square on from 1.5 m up, with its back this far ahead.
ObjectBox box_ahead(bool is_person, float distance_m, const Eigen::Vector3f& size_m) {
  const Eigen::Affine3f world_from_box =
      Eigen::Translation3f(distance_m + size_m.x() / 2, 0, -1.5F) * Eigen::Scaling(size_m);
  return {is_person, world_from_box.inverse() * forward_camera().cast<float>(), size_m};
}

const Grid kLabelGrid = working_grid(cv::Mat3b(120, 200, cv::Vec3b()), {200, 200, 100, 40});

}  // namespace

TEST(Labels, LeaveNoMarkUnlessAskedAndTheManifestSaysWhich) {
  const TempDir dir;
  const fs::path labelled = copy_street(dir / "labelled", {"velodyne", "label_2"});
  const fs::path bare = copy_street(dir / "bare", {"velodyne"});
  const auto augmented = [&](const fs::path& input, const std::string& name, bool use_labels) {
    std::vector<std::string> call{"augment", input,          "-o", dir / name, "--fog-visibility",
                                  "60",      "--snow-cover", "5",  "--limit",  "1"};
    if (use_labels) call.emplace_back("--use-labels");
    EXPECT_EQ(run(call).code, 0);
    EXPECT_EQ(Json::parse(read_file(dir / name / "whiteout/manifest.jsonl"))["labels_used"], use_labels);
    return read_file(dir / name / "image_2/000000.png");
  };
  const std::string expected = augmented(bare, "a", false);
  EXPECT_TRUE(augmented(labelled, "b", false) == expected);
  EXPECT_FALSE(augmented(labelled, "c", true) == expected);
}

TEST(Labels, AVehiclesBodyLiesInsideItsBox) {
  const cv::Mat1f bodies =
      find_labelled_objects(kLabelGrid, {}, {box_ahead(false, 10, {4, 1.8F, 1.5F})}).bodies;
  EXPECT_NEAR(1 / bodies(58, 100), 10.28, 0.01);
  EXPECT_NEAR(1 / bodies(47, 100), 11, 0.01) << "the cabin";
  EXPECT_EQ(cv::countNonZero(bodies), cv::countNonZero(bodies(cv::Rect(82, 40, 36, 30))));
}

TEST(Labels, ACarThatTheLidarMissesGetsItsBoxsDepth) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar, .use_labels = true});
  const ObjectBox& car = frame.rig.boxes.at(0);
  const Eigen::Isometry3f to_camera =
      frame.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity()).cast<float>();
  std::erase_if(frame.lidar,
                [&](const cv::Vec4f& p) { return car.holds(to_camera * Eigen::Vector3f(p.val), 0.2F); });
  const cv::Point middle = working_grid(street_image(), frame.camera)
                               .cell_of(car.from_camera.inverse() * Eigen::Vector3f(0, 0, 0.5F))
                               .value_or(cv::Point());
  EXPECT_NEAR(reconstruct(frame).depth_m(middle), street_depth()(middle), 1);
}

TEST(Labels, APersonIsWhatLiesInTheBoxAndNotWhatShowsPastIt) {
  cv::Mat1f inverse_depth(kLabelGrid.size(), 1 / 30.0F);
  const cv::Rect person(97, 38, 6, 26);
  inverse_depth(person) = 1 / 10.2F;
  const cv::Mat1b people =
      find_boxed_people(kLabelGrid, {box_ahead(true, 10, {0.6F, 0.8F, 1.8F})}, inverse_depth);
  EXPECT_EQ(cv::countNonZero(people(person)), person.area());
  EXPECT_EQ(cv::countNonZero(people), person.area());
}

}  // namespace whiteout::test
