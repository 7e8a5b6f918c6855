#include <fmt/format.h>

#include <opencv2/imgproc.hpp>

#include "dataset/dataset.h"
#include "dataset/layouts/kitti_rig.h"
#include "io/image/image_file.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr const char* kLeftProjection = "100 0 31.5 0 0 100 23.5 0 0 0 1 0\n";
constexpr const char* kRightProjection = "100 0 31.5 -54 0 100 23.5 0 0 0 1 0\n";

constexpr const char* kCarLabel = "Car 0 0 0 1 2 30 40 1.5 1.6 4 3 1.6 20 -1.5708\n";

void write_blank(const fs::path& file) { write_image(file, cv::Mat3b(48, 64, cv::Vec3b::all(99))); }

// Northwards at 8 m/s: one frame on, it has come 0.8 m.
std::string oxts_record(int frame) {
  return fmt::format("{:.12f} 8.4 110 0 0 1.5707963268 0 0 8 0 0\n", 49 + frame * 0.8 / 111319.49);
}

Rig rig_of(const fs::path& input, std::size_t image, const InputOptions& options = {}) {
  const Dataset dataset(input, options);
  return dataset.files(dataset.images().at(image)).read_rig();
}

void expect_drove(const Rig& rig, double metres, double seconds) {
  EXPECT_LT((rig.motion.world_from_camera.translation() - Eigen::Vector3d(metres, 0, 0)).norm(), 1e-3);
  EXPECT_TRUE(rig.motion.world_from_camera.linear().isApprox(forward_camera().linear(), 1e-6));
  EXPECT_NEAR(rig.motion.time_s, seconds, 1e-6);
  EXPECT_NEAR(rig.motion.speed_m_per_s.value_or(0), 8, 1e-3);
}

}  // namespace

TEST(Kitti, TheObjectLayoutIsReadFromAnyLevel) {
  for (const fs::path& input : {street_drive().parent_path(), street_drive(), street_drive() / "image_2",
                                street_drive() / "image_2/000000.png"}) {
    const Frame frame = first_frame(input, {.depth_source = DepthSource::kStereo});
    EXPECT_EQ(frame.files.image, street_drive() / "image_2/000000.png");
    EXPECT_NEAR(frame.rig.baseline_m.value_or(0), kDriveBaselineM, 1e-6);
    EXPECT_NEAR(frame.rig.motion.speed_m_per_s.value_or(0), kDriveSpeedMPerS, 1e-6);
    EXPECT_FALSE(frame.partner.empty());
  }
}

TEST(Kitti, BothCamerasShareOneWorld) {
  const Motion left = rig_of(street_drive(), 1).motion;
  const Motion right = rig_of(street_drive(), 1, {.cameras = Cameras{{"right"}}}).motion;
  EXPECT_EQ(left.sequence, right.sequence);
  EXPECT_EQ(left.sequence, rig_of(street_drive(), 0).motion.sequence);
  EXPECT_TRUE((left.world_from_camera.inverse() * right.world_from_camera)
                  .translation()
                  .isApprox(Eigen::Vector3d(kDriveBaselineM, 0, 0), 1e-6));
}

TEST(Kitti, Raw) {
  const TempDir dir;
  const fs::path drive = dir / "2011_09_26/drive_0001_sync";
  write_file(dir / "2011_09_26/calib_cam_to_cam.txt",
             fmt::format("calib_time: 09-Jan-2012 13:57:47\nS_rect_02: 64 48\nP_rect_02: {}P_rect_03: {}",
                         kLeftProjection, kRightProjection));
  write_file(dir / "2011_09_26/calib_velo_to_cam.txt", "R: 0 -1 0 0 0 -1 1 0 0\nT: 0 0 0\n");
  write_file(dir / "2011_09_26/calib_imu_to_velo.txt", "R: 1 0 0 0 1 0 0 0 1\nT: 0 0 0\n");
  write_file(drive / "image_02/timestamps.txt",
             "2011-09-26 23:59:59.95\n2011-09-27 00:00:00.054\n2011-09-27 00:00:00.2\n");
  for (const int frame : {0, 1}) {
    for (const int camera : {0, 2, 3})
      write_blank(drive / fmt::format("image_0{}/data/{:010}.png", camera, frame));
    write_file(drive / fmt::format("oxts/data/{:010}.txt", frame), oxts_record(frame));
  }
  EXPECT_EQ(Dataset(dir.path(), {}).other_camera_images(), 4);
  expect_drove(rig_of(drive, 1), 0.8, 0.104);
}

TEST(Kitti, Tracking) {
  const TempDir dir;
  write_file(dir / "calib/0007.txt",
             fmt::format("P2: {}P3: {}R_rect 1 0 0 0 1 0 0 0 1\nTr_velo_cam 0 -1 0 0 0 0 -1 0 1 0 0 0\n",
                         kLeftProjection, kRightProjection));
  write_file(dir / "oxts/0007.txt", oxts_record(0) + oxts_record(1) + oxts_record(2));
  write_blank(dir / "image_02/0007/000002.PNG");
  expect_drove(rig_of(dir.path(), 0), 1.6, 0.2);

  write_file(dir / "label_02/0007.txt", fmt::format("1 0 {0}2\t4 {0}12 0 {0}", kCarLabel));
  EXPECT_EQ(rig_of(dir.path(), 0).boxes.size(), 1);
}

TEST(Kitti, ADrivesPathIsReadUpToADamagedPose) {
  const TempDir dir;
  write_file(dir / "calib/0007.txt", fmt::format("P2: {}", kLeftProjection));
  std::string records;
  for (int frame = 0; frame < 60; ++frame) records += frame == 45 ? "damaged\n" : oxts_record(frame);
  write_file(dir / "oxts/0007.txt", records);
  write_blank(dir / "image_02/0007/000010.png");
  const auto path_m = rig_of(dir.path(), 0).motion.path_m;
  ASSERT_EQ(path_m.size(), 15);
  for (int i = 0; i < 15; ++i) EXPECT_NEAR(std::hypot(path_m[i][0] - 2.4 * i, path_m[i][1]), 0, 0.01);
}

TEST(Kitti, LabelsInSpaceAreBoxesAndNoOthersStopARun) {
  const TempDir dir;
  const fs::path training = copy_street(dir.path(), {"velodyne"});
  const auto boxes_from = [&](const std::string& labels, bool use_labels = true) {
    write_file(training / "label_2/000000.txt", labels);
    return first_frame(training, {.use_labels = use_labels}).rig.boxes;
  };
  const ObjectBox car = boxes_from(utf16(kCarLabel, false, true)).at(0);
  EXPECT_FALSE(car.is_person);
  // It heads away from the camera, so this is the top of its front left corner.
  EXPECT_LT((car.from_camera * Eigen::Vector3f(2.2F, 0.1F, 22) - Eigen::Vector3f(0.5F, 0.5F, 1)).norm(),
            0.05);
  EXPECT_TRUE(boxes_from(kCarLabel, false).empty());
  EXPECT_TRUE(boxes_from("Car 0 0 -10 1 2 30 40 -1 -1 -1 -1000 -1000 -1000 -10\n").empty());
  EXPECT_TRUE(boxes_from("0 0.5 0.5 0.1 0.2\n").empty());
}

TEST(Kitti, OdometryWithGreyCamerasAndNoLidar) {
  const TempDir dir;
  write_file(dir / "sequences/04/calib.txt", fmt::format("P0: {}P1: {}", kLeftProjection, kRightProjection));
  write_file(dir / "sequences/04/times.txt", "0.0e+00\n1.25e-01\n");
  write_file(dir / "poses/04.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 1\n");
  write_blank(dir / "sequences/04/image_0/000001.png");
  expect_drove(rig_of(dir.path(), 0), 1, 0.125);
}

TEST(Kitti, ATurnIsReadFromOxtsAndFromPoses) {
  std::vector<double> oxts(30, 0);
  oxts[8] = 8;
  oxts[22] = 0.4;
  Motion motion;
  set_pose_from_oxts(oxts, oxts, forward_camera(), motion);
  EXPECT_NEAR(motion.turn_per_m.value_or(0), 0.05, 1e-3);
  oxts[8] = 0;
  set_pose_from_oxts(oxts, oxts, forward_camera(), motion);
  EXPECT_EQ(motion.turn_per_m, 0);

  // A metre along a circle of 20 m to the left, and back.
  const Eigen::Translation3d centre(-20, 0, 0);
  const Eigen::Isometry3d on = centre * Eigen::AngleAxisd(-0.05, Eigen::Vector3d::UnitY()) * centre.inverse();
  set_pose_from_odometry(Eigen::Isometry3d::Identity(), on, 0.1, motion);
  EXPECT_NEAR(motion.turn_per_m.value_or(0), 0.05, 1e-3);
  set_pose_from_odometry(on, Eigen::Isometry3d::Identity(), -0.1, motion);
  EXPECT_NEAR(motion.turn_per_m.value_or(0), 0.05, 1e-3);
}

TEST(Kitti, Stereo2015AndDepthSelections) {
  const TempDir dir;
  write_file(dir / "stereo/calib_cam_to_cam/000003.txt",
             fmt::format("P_rect_02: {}P_rect_03: {}", kLeftProjection, kRightProjection));
  write_blank(dir / "stereo/image_2/000003_10.png");
  write_image(dir / "stereo/disp_occ_0/000003_10.png", cv::Mat1w(48, 64, 256 * 5));
  const Frame stereo = first_frame(dir / "stereo");
  EXPECT_EQ(stereo.map.kind, DepthMap::Kind::kDisparity);
  EXPECT_EQ(stereo.map.values(0, 0), 5);

  write_blank(dir / "depth/image/drive_image_0000000005_image_02.png");
  write_file(dir / "depth/intrinsics/drive_image_0000000005_image_02.txt", "100 0 31.5 0 100 23.5 0 0 1\n");
  write_image(dir / "depth/groundtruth_depth/drive_groundtruth_depth_0000000005_image_02.png",
              cv::Mat1w(48, 64, 256 * 7));
  EXPECT_EQ(first_frame(dir / "depth").map.values(0, 0), 7);
}

TEST(Kitti, OtherDevkitsMatricesAreTheSameCalibration) {
  const auto read = [](const char* text) { return parse_kitti_calibration(KeyTable(text), 2); };
  const KittiCalibration plain = read(
      "P2: 700 0 600 0 0 710 180 0 0 0 1 0\nR0_rect: 1 0 0 0 1 0 0 0 1\nTr_velo_to_cam: 0 -1 0 0.1 0 0 -1 "
      "0.2 1 0 0 0.3\n");
  const KittiCalibration other = read(
      "P2: [700, 0, 600, 0, 710, 180, 0, 0, 1]\nR0: 1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1\nTr_velo2cam: "
      "0,-1,0,0.1,0,0,-1,0.2,1,0,0,0.3,0,0,0,1\n");
  EXPECT_EQ(other.rig.camera.value_or(Intrinsics{}).cy, plain.rig.camera.value_or(Intrinsics{.cy = 1}).cy);
  EXPECT_TRUE(other.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity())
                  .translation()
                  .isApprox(Eigen::Vector3d(0.1, 0.2, 0.3)));
}

TEST(Kitti, BadFramesNameTheFileAndTheRemedy) {
  const TempDir dir;
  const fs::path training = copy_street(dir.path(), {"velodyne"});
  const auto error = [&] { return error_of([&] { first_frame(training); }); };
  const std::string calibration = read_file(training / "calib/000000.txt");
  write_file(training / "calib/000000.txt", utf16(calibration, false, true));
  EXPECT_EQ(error(), "");
  write_file(training / "calib/000000.txt", calibration.substr(0, calibration.find("Tr_velo")));
  EXPECT_THAT(error(), HasSubstr("calib/000000.txt: no transform"));
  write_file(training / "calib/000000.txt", calibration);

  cv::Mat small;
  cv::resize(street_image(), small, {512, 160});
  write_image(training / "image_2/000000.png", small);
  EXPECT_THAT(error(), HasSubstr("was resized"));
  fs::remove_all(training / "velodyne");
  EXPECT_THAT(error(), HasSubstr("--depth-source ground"));
}

}  // namespace whiteout::test
