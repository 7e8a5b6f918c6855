#include <fmt/format.h>

#include "dataset/dataset.h"
#include "depth/reconstruct.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

cv::Mat3b grey_picture() { return {cv::Size(64, 48), cv::Vec3b::all(99)}; }

}  // namespace

TEST(Cityscapes, ASequenceDrivesOnFromItsAnnotatedFrame) {
  const TempDir dir;
  const auto file = [&](const std::string& kind, const char* folder, int frame, const char* suffix) {
    return dir / fmt::format("{0}{1}/val/ulm/ulm_000004_{2:06}_{0}{3}", kind, folder, frame, suffix);
  };
  write_file(file("camera", "", 19, ".json"), R"({"extrinsic": {"baseline": 0.2, "pitch": 0.05, "z": 1.2},
                                                   "intrinsic": {"fx": 100, "fy": 100, "u0": 32, "v0": 24}})");
  for (const int frame : {17, 18, 19}) {
    write_image(file("leftImg8bit", "_sequence", frame, ".png"), grey_picture());
    write_image(file("disparity", "_sequence", frame, ".png"), cv::Mat1w(48, 64, 2 * 256 + 1));
    write_file(file("vehicle", "_sequence", frame, ".json"), R"({"speed": 10, "yawRate": 0})");
    write_file(file("timestamp", "_sequence", frame, ".txt"), std::to_string(60'000'000L * frame));
  }
  const Frame first = first_frame(dir.path());
  const Motion& motion = first.rig.motion;
  EXPECT_NEAR(motion.time_s, -0.12, 1e-9);
  EXPECT_NEAR(motion.world_from_camera.translation().x(), -1.2, 1e-9);
  EXPECT_LT(motion.world_from_camera.linear()(2, 2), 0);  // it looks down
  EXPECT_EQ(motion.sequence, first_frame(file("leftImg8bit", "_sequence", 19, ".png")).rig.motion.sequence);
  EXPECT_NEAR(reconstruct(first).depth_m(5, 5), 10, 1e-4);

  write_file(file("vehicle", "_sequence", 17, ".json"), R"({"speed": 10, "yawRate": -0.2})");
  EXPECT_NEAR(first_frame(dir.path()).rig.motion.turn_per_m.value_or(0), -0.02, 1e-4);
}

TEST(VirtualKitti, HasDepthIntrinsicsAndPoses) {
  const TempDir dir;
  const fs::path variant = dir / "Scene01/clone";
  write_image(variant / "frames/rgb/Camera_0/rgb_00001.jpg", grey_picture());
  write_image(variant / "frames/depth/Camera_0/depth_00001.png", cv::Mat1w(48, 64, 1250));
  write_image(variant / "frames/classSegmentation/Camera_0/classgt_00001.png", grey_picture());
  write_file(variant / "intrinsic.txt",
             "frame cameraID K[0,0] K[1,1] K[0,2] K[1,2]\n1 1 9 9 9 9\n1 0 100 100 31.5 23.5\n");
  write_file(
      variant / "extrinsic.txt",
      "frame cameraID r1,1\n0 0 1 0 0 0 0 1 0 0 0 0 1 5 0 0 0 1\n1 0 1 0 0 0 0 1 0 0 0 0 1 4 0 0 0 1\n");
  EXPECT_EQ(Dataset(dir.path(), {}).images().size(), 1);
  const Frame frame = first_frame(dir.path());
  EXPECT_EQ(frame.map.values(0, 0), 12.5);
  EXPECT_EQ(frame.camera.fx, 100);
  EXPECT_NEAR(frame.rig.motion.world_from_camera.translation().x(), 1, 1e-9);
  EXPECT_NEAR(frame.rig.motion.speed_m_per_s.value_or(0), 10, 1e-9);
}

TEST(Middlebury, AddsTheDisparityOffset) {
  const TempDir dir;
  write_image(dir / "Bike/im0.png", grey_picture());
  write_file(dir / "Bike/disp0GT.pfm", encode_pfm(cv::Mat1f(48, 64, 6.0F)));
  write_file(dir / "Bike/calib.txt",
             "cam0=[100 0 20; 0 100 24; 0 0 1]\ndoffs=4\nbaseline=200\nwidth=64\nheight=48\n");
  EXPECT_NEAR(reconstruct(first_frame(dir.path())).depth_m(9, 9), 2, 1e-5);
}

TEST(Shift, NeedsNoOptions) {
  const TempDir dir;
  write_image(dir / "front/007b/00000100_img_front.jpg", grey_picture());
  write_image(dir / "front/007b/00000100_depth_front.png", cv::Mat3b(48, 64, cv::Vec3b(2, 143, 92)));
  const Frame frame = first_frame(dir.path());
  EXPECT_NEAR(frame.camera.fx, 32, 1e-9);
  EXPECT_NEAR(frame.map.values(0, 0), 10, 1e-3);
}

TEST(PlainFolder, FindsDepthByCommonNames) {
  for (const auto& [image, depth] : {std::pair{"a.jpg", "a.npy"},
                                     {"a.png", "a_depth.NPY"},
                                     {"7_rgb.png", "7_depth.npy"},
                                     {"rgb/a.png", "depth/a.npy"}}) {
    const TempDir dir;
    write_image(dir / image, grey_picture());
    write_file(dir / depth, npy_file(cv::Mat1f(48, 64, 9.0F)));
    EXPECT_EQ(first_frame(dir.path(), {.field_of_view_deg = 60}).files.depth_map, dir / depth);
    EXPECT_THAT(error_of([&] { first_frame(dir.path()); }), HasSubstr("--fov"));
  }
}

TEST(PlainFolder, GivenFoldersAreMatchedByStemAndNotAugmented) {
  const TempDir dir;
  for (const char* name : {"day/a.png", "other/a.png"}) write_image(dir / name, grey_picture());
  write_image(dir / "z/day/a.png", cv::Mat1w(24, 32, 900));
  const InputOptions options{
      .depth = dir / "z", .right = dir / "other", .depth_format = DepthFormat::kCm, .field_of_view_deg = 60};
  const Dataset dataset(dir.path(), options);
  ASSERT_THAT(dataset.images(), testing::ElementsAre("day/a.png"));
  EXPECT_EQ(dataset.files("day/a.png").partner, dir / "other/a.png");
  EXPECT_NEAR(reconstruct(first_frame(dir.path(), options)).depth_m(47, 63), 9, 1e-5);

  write_image(dir / "z/day/a.png", cv::Mat1w(32, 24, 900));
  EXPECT_THAT(error_of([&] { first_frame(dir.path(), options); }), HasSubstr("the image's proportions"));
}

}  // namespace whiteout::test
