// One generated vehicle with three cameras, written in the layouts of rigs.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/sensors/lidar.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "render/air.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

using Eigen::AngleAxisd;
using Eigen::Isometry3d;
using Eigen::Translation3d;
using Eigen::Vector3d;

constexpr Intrinsics kLens{200, 200, 159.5, 89.5};
constexpr std::array kRigCameras{"CAM_FRONT", "CAM_LEFT", "CAM_BACK"};
constexpr std::array kYawsDeg{0.0, 70.0, 180.0};
constexpr double kSpeed = 10;

Isometry3d camera_mount(int i) {
  const AngleAxisd yaw(kYawsDeg.at(i) * std::numbers::pi / 180, Vector3d::UnitZ());
  return Translation3d(Vector3d(1, 0, 1.5) + yaw * Vector3d(0.6, 0, 0)) * yaw * forward_camera();
}
// As nuScenes' is: x to the right.
Isometry3d lidar_mount() {
  return Translation3d(1, 0, 1.85) * AngleAxisd(-std::numbers::pi / 2, Vector3d::UnitZ());
}
Isometry3d in_street(double time_s) { return Isometry3d(Translation3d(20 + kSpeed * time_s, -1.4, 0)); }
Isometry3d on_map(double time_s) {
  return Translation3d(400, 1100, 0) * AngleAxisd(2, Vector3d::UnitZ()) * in_street(time_s);
}

// Scans are at 0, 0.1 and 0.2 s, and camera i fires 10 (i + 1) ms before the second.
double camera_time(int i) { return 0.09 - 0.01 * i; }

struct Recorded {
  std::vector<synthetic::Photograph> photographs;
  std::vector<LidarScan> scans;
};

const Recorded& recorded() {
  static const Recorded all = [] {
    Recorded made;
    for (int i = 0; i < 3; ++i) {
      const synthetic::Street& street = synthetic::the_street();
      made.photographs.push_back(
          photograph(street, {kLens, {320, 180}, in_street(camera_time(i)) * camera_mount(i)}));
      made.scans.push_back(
          scan(street, {synthetic::even_rings(32, 10, 40), 0.6, 299}, in_street(0.1 * i) * lidar_mount()));
    }
    return made;
  }();
  return all;
}

Json posed(const std::string& token, const Isometry3d& pose) {
  const Eigen::Quaterniond q(pose.linear());
  return {{"token", token},
          {"rotation", {q.w(), q.x(), q.y(), q.z()}},
          {"translation", {pose(0, 3), pose(1, 3), pose(2, 3)}}};
}

std::string rows_of(const Eigen::MatrixXd& matrix) {
  const Eigen::VectorXd numbers = matrix.transpose().reshaped();
  return fmt::format("{}\n", fmt::join(numbers.begin(), numbers.end(), " "));
}

double depth_error(const cv::Mat1f& depth_m, int camera) {
  const cv::Mat1f& truth = recorded().photographs[camera].depth_m;
  cv::Mat1f a;
  cv::Mat1f b;
  cv::exp(-0.04 * cv::min(depth_m, 500), a);
  cv::exp(-0.04 * cv::min(truth, 500), b);
  return cv::mean(cv::abs(a - b).operator cv::Mat().rowRange(70, 180))[0];
}

}  // namespace

class NuScenes : public JobTest {
 protected:
  NuScenes() {
    const auto add = [&](const std::string& channel, const std::string& file, double time_s,
                         const Isometry3d& mount) {
      const bool is_lidar = channel == "LIDAR_TOP";
      tables["sensor"].push_back(
          {{"token", "s" + file}, {"channel", channel}, {"modality", is_lidar ? "lidar" : "camera"}});
      Json calibration = posed("c" + file, mount);
      calibration.update(
          {{"sensor_token", "s" + file},
           {"camera_intrinsic", {{kLens.fx, 0, kLens.cx}, {0, kLens.fy, kLens.cy}, {0, 0, 1}}}});
      tables["calibrated_sensor"].push_back(calibration);
      tables["ego_pose"].push_back(posed("p" + file, on_map(time_s)));
      tables["sample_data"].push_back({{"token", "d" + file},
                                       {"sample_token", "k"},
                                       {"ego_pose_token", "p" + file},
                                       {"calibrated_sensor_token", "c" + file},
                                       {"timestamp", 1'532'402'927'000'000 + std::llround(1e6 * time_s)},
                                       {"is_key_frame", file.starts_with("samples")},
                                       {"filename", file}});
    };
    for (int i = 0; i < 3; ++i) {
      add(kRigCameras.at(i), image(i), camera_time(i), camera_mount(i));
      write_image(input / image(i), recorded().photographs[i].image);
      add("LIDAR_TOP", scan(i), 0.1 * i, lidar_mount());
      std::string bytes;
      for (const cv::Vec4f& p : recorded().scans[i]) {
        const std::array row{p[0], p[1], p[2], std::round(100 * p[3]), 7.0F};
        bytes.append(reinterpret_cast<const char*>(row.data()), sizeof(row));
      }
      write_file(input / scan(i), bytes);
    }
    add("CAM_FRONT", "sweeps/CAM_FRONT/b.png", 0.17, camera_mount(0));
    write_image(input / "sweeps/CAM_FRONT/b.png", recorded().photographs[0].image);
    write_image(input / "maps/m.png", cv::Mat1b(8, 8, 255));
    tables["sample"] = {{{"token", "k"}, {"scene_token", "z"}}};
    tables["scene"] = {{{"token", "z"}, {"name", "scene-0103"}}};
    tables["lidarseg"] = {
        {{"sample_data_token", "d" + scan(1)}, {"filename", "lidarseg/v1.0-mini/d_lidarseg.bin"}}};
    write_file(input / "lidarseg/v1.0-mini/d_lidarseg.bin", std::string(recorded().scans[1].size(), '\30'));
    store_tables();
  }

  static std::string image(int i) { return fmt::format("samples/{}/a.png", kRigCameras.at(i)); }
  static std::string scan(int i) {
    return fmt::format("{}/LIDAR_TOP/{}.pcd.bin", i == 1 ? "samples" : "sweeps", i);
  }

  void store_tables() {
    for (const auto& [name, rows] : tables) write_file(input / "v1.0-mini" / (name + ".json"), rows.dump());
  }

  Tally make(const Json& options = Json::object(), const char* folder = "out") {
    log.failures.clear();
    return augment(input, dir / folder, settings_for(options), log);
  }

  fs::path input = dir / "in";
  std::map<std::string, Json> tables;
};

TEST_F(NuScenes, EachCameraGetsItsOwnDepthPoseAndTimeAndAllOneAirlight) {
  const Dataset dataset(input, {});
  EXPECT_EQ(dataset.images().size(), 3);
  const Scene front = load_scene(dataset.files(image(0)), {});
  for (int i = 0; i < 3; ++i) {
    const Scene scene = load_scene(dataset.files(image(i)), {});
    EXPECT_LT(depth_error(scene.depth_m, i), 0.02) << i;
    EXPECT_NEAR(scene.motion.time_s, camera_time(i), 1e-5);
    EXPECT_TRUE(scene.motion.world_from_camera.isApprox(
        in_street(0).inverse() * in_street(camera_time(i)) * camera_mount(i), 1e-6));
    EXPECT_NEAR(scene.motion.speed_m_per_s.value_or(0), kSpeed, 0.01);
    EXPECT_NEAR(scene.motion.heading.x(), 1, 1e-6);
    EXPECT_EQ(scene.motion.sequence, front.motion.sequence);
    EXPECT_EQ(scene.airlight, front.airlight);
  }
}

TEST_F(NuScenes, HeadlightsAndTracksFollowTheVehicle) {
  const Dataset dataset(input, {});
  const Weather lit{.fog = {.visibility_m = 50}, .headlights = true};
  std::vector<Vector3d> lamps;
  for (int i = 0; i < 3; ++i) {
    const Scene scene = load_scene(dataset.files(image(i)), {});
    const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, lit.shot());
    lamps.push_back(camera_mount(i) *
                    make_illumination(scene, lit, shot, {}).lamps()[0].position_m.cast<double>());
    EXPECT_LT((lamps[i] - Vector3d(3.4, -0.65, 0.7)).norm(), 1e-4);
  }
  // Seen from behind, a wheel's track lies 0.78 m to the side of the vehicle's middle, on average.
  const Scene back = load_scene(dataset.files(image(2)), {});
  cv::Mat1f cover(back.image.size(), 0.0F);
  SceneCache cache;
  for (std::uint64_t seed = 0; seed < 4; ++seed)
    cover += make_renderer()
                 ->render(back, {.cover = {5, Road::kTracks}, .seed = seed}, {.cover = true}, cache)
                 .cover /
             4;
  const auto cover_at = [&](double left_m) {
    return cv::mean(cover(cv::Rect(cvRound(kLens.cx + kLens.fx * left_m / 5) - 2, 146, 5, 7)))[0];
  };
  EXPECT_LT(std::max(cover_at(0.78), cover_at(-0.78)), cover_at(0) - 0.2);
}

TEST_F(NuScenes, AnImageDoesNotDependOnWhatElseIsSelected) {
  const Json drawn{{"fog-visibility", "40..200"}};
  make(drawn);
  Json options = drawn;
  options.update({{"cameras", "cam_back"}, {"split", "mini_val"}, {"sweeps", true}});
  EXPECT_EQ(make(options, "one").written, 1);
  EXPECT_TRUE(read_file(dir / "one" / image(2)) == read_file(out / image(2)));
  const std::vector<Json> rows = manifest_rows(out);
  EXPECT_EQ(rows[0]["weather"]["fog-visibility"], rows[2]["weather"]["fog-visibility"]);
  for (const char* file : {"v1.0-mini/sample_data.json", "maps/m.png"})
    EXPECT_TRUE(read_file(out / file) == read_file(dir / "in" / file)) << file;
  EXPECT_FALSE(fs::exists(out / "sweeps/CAM_FRONT"));
  EXPECT_EQ(make({{"sweeps", true}, {"split", "scene-0103"}}, "more").written, 4);
  EXPECT_THAT(error_of([&] {
                make({{"cameras", "CAM_SIDE"}});
              }),
              HasSubstr("only CAM_BACK, CAM_FRONT, CAM_LEFT"));
  EXPECT_THAT(error_of([&] { make({{"split", "train"}}); }), HasSubstr("no folder or scene"));
}

TEST_F(NuScenes, ChangedValuesAreRedoneAndRewrittenTablesAreNot) {
  make();
  tables["ego_pose"][4]["translation"][2] = 0.01;
  store_tables();
  const Tally tally = make();
  EXPECT_EQ(tally.written + tally.kept, 3);
  EXPECT_GE(tally.written, 1);
  store_tables();
  EXPECT_EQ(make().kept, 3);
}

TEST_F(NuScenes, AMissingRowFailsOnlyTheFramesThatNeedIt) {
  for (const char* table : {"ego_pose", "calibrated_sensor", "sensor", "sample_data"}) {
    const Json whole = tables[table];
    tables[table].erase(4);  // the back camera's
    store_tables();
    const Tally tally = make(Json::object(), table);
    EXPECT_EQ(tally.written, 2) << table;
    EXPECT_THAT(
        log.failures,
        testing::ElementsAre(testing::ContainsRegex(fmt::format("CAM_BACK/a.png: .*row.*/{}.json", table))));
    EXPECT_FALSE(fs::exists(dir / table / image(2)));
    tables[table] = whole;
  }
  store_tables();
  fs::remove(input / "v1.0-mini/ego_pose.json");
  EXPECT_THAT(error_of([&] { make(); }), HasSubstr("ego_pose.json: is missing"));
}

TEST_F(NuScenes, ASweepStandsInForAMissingScan) {
  fs::remove(input / scan(1));
  EXPECT_LT(depth_error(load_scene(Dataset(input / "samples/CAM_LEFT", {}).files("a.png"), {}).depth_m, 1),
            0.025);
  fs::remove(input / scan(0));
  EXPECT_THAT(error_of([&] { make(); }), HasSubstr("1.pcd.bin, is missing"));
}

TEST_F(NuScenes, OtherScansMakeItDenserAndWhatHasMovedLeavesNoTrail) {
  Frame frame = load_frame(Dataset(input, {}).files(image(0)), {});
  ASSERT_EQ(frame.other_scans.size(), 2);
  const Grid grid = working_grid(frame.image, frame.camera);
  const auto measured = [&] { return returns_of_scan(frame, frame.image, grid, {}).depth.inverse_depth; };
  const cv::Mat1f joined = measured();
  // Someone stood 6 m ahead a moment before.
  for (int i = 0; i < 2000; ++i) {
    const Vector3d point =
        frame.rig.camera_from_other_scans[0].inverse() * Vector3d(0.0003 * i, 0.012 * (i % 100) - 0.3, 6);
    frame.other_scans[0].emplace_back(point.x(), point.y(), point.z(), 0);
  }
  EXPECT_EQ(largest_difference(measured(), joined), 0);
  frame.other_scans.clear();
  EXPECT_GT(cv::countNonZero(joined), 1.1 * cv::countNonZero(measured()));
}

TEST_F(NuScenes, AllScansAndTheirLabelsGetTheWeather) {
  const Json options{{"lidar-weather", true}, {"fog-visibility", 30}, {"cameras", "CAM_BACK"}};
  EXPECT_EQ(make(options).written, 4);
  const std::string echoes = read_file(out / ("whiteout/echoes/" + scan(1) + ".u8"));
  const std::string labels = read_file(out / "lidarseg/v1.0-mini/d_lidarseg.bin");
  const std::string bytes = read_file(out / scan(1));
  ASSERT_EQ(bytes.size(), 20 * echoes.size());
  ASSERT_EQ(labels.size(), echoes.size());
  EXPECT_LT(echoes.size(), recorded().scans[1].size());
  for (std::size_t i = 0; i < echoes.size(); ++i) {
    std::array<float, 5> row{};
    bytes.copy(reinterpret_cast<char*>(row.data()), 20, 20 * i);
    ASSERT_TRUE(labels[i] == (echoes[i] == 0 ? 24 : 0) && row[3] == std::round(row[3]) && row[4] == 7);
  }
  EXPECT_FALSE(fs::is_symlink(out / scan(0)));
  EXPECT_EQ(make(options).kept, 4);
}

TEST_F(NuScenes, LyftsFoldersAreFoundAndAScanServesItsSampleAWholeTurnLater) {
  for (const int i : {0, 2}) fs::remove(input / scan(i));
  tables["sample_data"][4]["timestamp"] = tables["sample_data"][3]["timestamp"].get<std::int64_t>() - 103'000;
  store_tables();
  fs::rename(input / "v1.0-mini", input / "train_data");
  fs::rename(input / "samples", input / "train_samples");
  const Dataset dataset(input, {});
  ASSERT_EQ(dataset.images().size(), 3);
  EXPECT_LT(depth_error(load_scene(dataset.files("train_" + image(2)), {}).depth_m, 2), 0.025);
}

TEST(Waymo, CamerasWithNoTransformOfTheirOwnAreNoPairAndGetNoOtherCamerasDepth) {
  const TempDir dir;
  for (int i = 0; i < 5; ++i)
    write_image(dir / fmt::format("image_{}/0012001.png", i), recorded().photographs[i % 3].image);
  write_file(dir / "velodyne/0012001.bin", encode_lidar(recorded().scans[1]));
  const auto depth_of = [&](const char* image) {
    return load_scene(Dataset(dir.path(), {}).files(image), {}).depth_m;
  };
  for (const char* image : {"image_0/0012001.png", "image_2/0012001.png"})
    EXPECT_THAT(error_of([&] { depth_of(image); }), HasSubstr("no calib folder"));

  // An older converter's calibration is the front camera's alone.
  const Isometry3d camera_from_lidar =
      (in_street(camera_time(0)) * camera_mount(0)).inverse() * in_street(0.1) * lidar_mount();
  write_file(dir / "calib/0012001.txt",
             "P0: 1 0 0 0 0 1 0 0 0 0 1 0\nP2: 200 0 159.5 0 0 200 89.5 0 0 0 1 0\nTr_velo_to_cam: " +
                 rows_of(camera_from_lidar.affine()));
  EXPECT_LT(depth_error(depth_of("image_0/0012001.png"), 0), 0.025);
  EXPECT_THAT(Dataset(dir.path(), {}).images(), testing::ElementsAre("image_0/0012001.png"));
}

TEST(Waymo, ASideCameraGetsItsOwnDepth) {
  const TempDir dir;
  std::string calibration = "R0_rect: 1 0 0 0 1 0 0 0 1\n";
  LidarScan points = recorded().scans[1];
  for (cv::Vec4f& p : points)
    Eigen::Vector3f::Map(p.val) = lidar_mount().cast<float>() * Eigen::Vector3f(p.val);
  write_file(dir / "velodyne/0012001.bin", encode_lidar(points));
  for (int i = 0; i < 3; ++i) {
    write_image(dir / fmt::format("image_{}/0012001.png", i), recorded().photographs[i].image);
    write_file(dir / fmt::format("pose/001200{}.txt", i), rows_of(on_map(0.1 * i).matrix()));
    calibration += fmt::format(
        "P{0}: 200 0 159.5 0 0 200 89.5 0 0 0 1 0\nTr_velo_to_cam_{0}: {1}", i,
        rows_of((in_street(camera_time(i)) * camera_mount(i)).inverse().affine() * in_street(0.1).matrix()));
  }
  write_file(dir / "calib/0012001.txt", calibration);
  const Dataset dataset(dir.path(), {});
  ASSERT_EQ(dataset.images().size(), 3);
  for (int i = 0; i < 3; ++i) {
    const Scene scene = load_scene(dataset.files(dataset.images()[i]), {});
    EXPECT_LT(depth_error(scene.depth_m, i), 0.025);
    EXPECT_NEAR(std::cos(scene.mount.yaw_rad), std::cos(kYawsDeg.at(i) * std::numbers::pi / 180), 1e-6);
    EXPECT_NEAR(scene.motion.speed_m_per_s.value_or(0), kSpeed, 1e-3);
  }
}

TEST(Kitti360, ItsPairScanAndSparsePosesAreRead) {
  const TempDir dir;
  const Frame plain = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const std::string drive = "2013_05_28_drive_0000_sync";
  for (const auto& [folder, camera] :
       {std::pair{"image_00/data_rect", 2}, {"image_01/data_rect", 3}, {"image_02/data_rgb", 2}})
    write_image(dir / "data_2d_raw" / drive / folder / "0000000007.png", street_image(0, camera));
  cv::Mat3b classes(street_image().size(), {128, 64, 128});
  classes.rowRange(0, 80) = cv::Vec3b(180, 130, 70);
  classes(cv::Rect(100, 60, 90, 50)) = cv::Vec3b(142, 0, 0);
  write_image(dir / "data_2d_semantics/train" / drive / "image_00/semantic_rgb/0000000007.png", classes);
  write_file(dir / "data_3d_raw" / drive / "velodyne_points/data/0000000007.bin", encode_lidar(plain.lidar));
  const auto [fx, fy, cx, cy] = plain.camera;
  write_file(dir / "calibration/perspective.txt",
             fmt::format("P_rect_00: {0} 0 {2} 0 0 {1} {3} 0 0 0 1 0\nP_rect_01: {0} 0 {2} {4} 0 {1} {3} 0 0 "
                         "0 1 0\nR_rect_00: 1 0 0 0 1 0 0 0 1\n",
                         fx, fy, cx, cy, -0.54 * fx));
  write_file(dir / "calibration/calib_cam_to_velo.txt",
             rows_of(plain.rig.camera_from_lidar.value_or(Isometry3d::Identity()).inverse().affine()));
  std::string poses;
  for (const int frame : {1, 7, 9})
    poses += fmt::format("{} {}", frame, rows_of((on_map(0.1 * frame) * forward_camera()).matrix()));
  write_file(dir / "data_poses" / drive / "cam0_to_world.txt", poses);

  const Dataset dataset(dir.path(), {.cameras = {{"all"}}});
  EXPECT_THAT(dataset.images(), testing::SizeIs(2));
  EXPECT_EQ(dataset.files(dataset.scans().at(0)).sample, dataset.files(dataset.images()[1]).sample);
  const Scene scene = load_scene(dataset.files(dataset.images()[0]), {});
  EXPECT_EQ(scene.provenance.name(), "lidar+stereo");
  EXPECT_GT(scene.check.agreement.value_or(0), 0.9);
  EXPECT_TRUE(scene.motion.world_from_camera.isApprox(Translation3d(6, 0, 0) * forward_camera(), 1e-6));
  EXPECT_NEAR(scene.motion.speed_m_per_s.value_or(0), kSpeed, 1e-3);
}

class OwnRig : public JobTest {
 protected:
  OwnRig() {
    std::string poses = "# time x y z qx qy qz qw\n";
    for (int i = 0; i < 3; ++i) {
      write_file(dir / fmt::format("in/top/{}.bin", 100 * i), encode_lidar(recorded().scans[i]));
      poses += fmt::format("{} {} 0 0 0 0 0 1\n", 0.1 * i, kSpeed * 0.1 * i);
    }
    write_file(dir / "in/poses.txt", poses);
    write_image(dir / "in/side/80.png", recorded().photographs[1].image);
  }

  void describe(const std::string& more) const {
    write_file(dir / "in/rig.toml", fmt::format("poses = 'poses.txt'\ntime-unit = 0.001\n[lidar]\nscans = "
                                                "'top'\nposition = [1, 0, 1.85]\nangles = [-90, 0, 0]\n"
                                                "[[cameras]]\nname = 'side'\nintrinsics = [200, 200, 159.5, "
                                                "89.5]\nposition = [{}, {}, 1.5]\nangles = [70, 0, 0]\n{}",
                                                camera_mount(1)(0, 3), camera_mount(1)(1, 3), more));
  }

  [[nodiscard]] Scene scene() const { return load_scene(Dataset(dir / "in", {}).files("side/80.png"), {}); }
};

TEST_F(OwnRig, ACameraIsPlacedBetweenThePoses) {
  describe("");
  EXPECT_LT(depth_error(scene().depth_m, 1), 0.02);
  EXPECT_NEAR(scene().motion.world_from_camera(0, 3), 0.8 + camera_mount(1)(0, 3), 1e-6);
}

TEST_F(OwnRig, DistortionIsHeeded) {
  // A pincushion, so that all of its image is in the pinhole's.
  const Lens lens = Lens::brown_conrady(std::array{0.4});
  const cv::Mat1f factors = depth_factors(lens, kLens, {320, 180});
  cv::Mat2f places(factors.size());
  places.forEach([&](cv::Vec2f& place, const int* at) {
    const cv::Vec2d shown((at[1] - kLens.cx) / kLens.fx, (at[0] - kLens.cy) / kLens.fy);
    cv::Vec2d own = shown;
    for (int i = 0; i < 50; ++i) own = shown / (1 + 0.4 * own.dot(own));
    place = cv::Vec2d(kLens.cx, kLens.cy) + kLens.fx * own;
  });
  EXPECT_NEAR(factors(0, 0), kLens.ray_length(0, 0) / kLens.ray_length(places(0, 0)[0], places(0, 0)[1]),
              1e-3);
  cv::Mat image;
  cv::Mat1f truth;
  cv::remap(recorded().photographs[1].image, image, places, cv::noArray(), cv::INTER_LINEAR);
  cv::remap(recorded().photographs[1].depth_m, truth, places, cv::noArray(), cv::INTER_NEAREST);
  write_image(dir / "in/side/80.png", image);
  const auto share_right = [&] {
    return cv::mean(cv::abs(scene().true_depth_m() - truth) < 0.03 * truth, truth < 20)[0];
  };
  describe("");
  const double unheeded = share_right();
  describe("distortion = [0.4]");
  EXPECT_GT(share_right(), std::max(1.2 * unheeded, 0.7 * 255));

  write_file(dir / "in/maps/80.pfm", encode_pfm(cv::Mat1f(cv::Mat(cv::min(truth, 1000)))));
  describe("distortion = [0.4]\ndepth = 'maps'");
  EXPECT_LT(cv::norm(scene().true_depth_m(), truth, cv::NORM_INF, truth < 100), 1e-3);
}

TEST_F(OwnRig, MistakesAreNamed) {
  for (const auto& [more, cause] :
       {std::pair{"imags = 'a'", "camera 1: 'imags' is not a key"},
        {"images = 'nowhere'", "nowhere, which is not there"},
        {"distortion = [1, 2, 3, 4, 5, 6]", "'distortion' takes k1, k2 and k3, or"},
        {"left = 'side'", "'left' takes"}}) {
    describe(more);
    EXPECT_THAT(error_of([&] { std::ignore = scene(); }),
                testing::AllOf(HasSubstr("rig.toml"), HasSubstr(cause)));
  }
  describe("");
  write_image(dir / "in/side/9000.png", recorded().photographs[1].image);
  EXPECT_EQ(augment(dir / "in", out, settings_for(Json::object()), log).written, 1);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("poses.txt has no pose near")));
}

TEST_F(OwnRig, AnyChangeOfItsFileRenewsItsImagesAndAnAbsolutePathIsFollowed) {
  describe(fmt::format("images = '{}/'", (dir / "in/side").string()));
  EXPECT_EQ(augment(dir / "in", out, settings_for(Json::object()), log).written, 1);
  EXPECT_THAT(read_file(out / "rig.toml"), HasSubstr("images = './side/'"));
  describe("distortion = []");
  EXPECT_EQ(augment(dir / "in", out, settings_for(Json::object()), log).written, 1);
  fs::rename(dir / "in/side", dir / "side");
  describe("images = '../side'");
  EXPECT_THAT(error_of([&] { std::ignore = scene(); }), HasSubstr("outside its own folder"));
}

}  // namespace whiteout::test
