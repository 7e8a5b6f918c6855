#include <numbers>

#include "core/random.h"
#include "io/files/walk.h"
#include "lidar/flake_echoes.h"
#include "lidar/sensor_origin.h"
#include "lidar/weathered_scan.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/output/verify.h"
#include "support/encoders.h"
#include "support/jobs.h"
#include "weather/flake_field.h"
#include "weather/fog_field.h"

namespace whiteout::test {
namespace {

// Points all round at one range, from 20 degrees down to 5 up.
LidarScan shell_of(float range_m, float reflectance, int count = 20'000) {
  LidarScan scan;
  for (Random random(3); std::ssize(scan) < count;) {
    const float turn = random.uniform(0, 2 * std::numbers::pi_v<float>);
    const float up = random.uniform(-0.35F, 0.09F);
    scan.emplace_back(range_m * std::cos(up) * std::cos(turn), range_m * std::cos(up) * std::sin(turn),
                      range_m * std::sin(up), reflectance);
  }
  return scan;
}

Weather grey_fog(double visibility_m) { return {.fog = {visibility_m, {FogModel::Kind::kGrey}}}; }

double share_of(const WeatheredScan& scan, Echo echo, const LidarScan& clear) {
  return static_cast<double>(std::ranges::count(scan.echoes, echo)) / static_cast<double>(clear.size());
}

}  // namespace

TEST(LidarWeather, TheFogsEchoHasHahnersValues) {
  for (const auto& [extinction, peak, wins_beyond_m] : {std::tuple{0.005, 4.568e-9, 259.9},
                                                        {0.02, 4.347e-9, 86.5},
                                                        {0.06, 3.816e-9, 35.6},
                                                        {0.2, 2.476e-9, 13.6}}) {
    EXPECT_NEAR(fog_response(extinction, 4.6), peak, 0.01 * peak);
    const double signal = FogEcho(extinction, std::log(20.0) / extinction).signal();
    EXPECT_NEAR(signal * wins_beyond_m * wins_beyond_m / std::exp(-2 * extinction * wins_beyond_m), 1, 0.03);
  }
}

TEST(LidarWeather, ExtinctionIsMiesAtTheLidarsWavelength) {
  const auto ratio = [](FogModel::Kind kind, double nm) {
    return fog_extinction_per_m({100, {kind}}, nm) * 100 / std::log(20.0);
  };
  EXPECT_NEAR(ratio(FogModel::Kind::kRadiation, 550), 1, 1e-9);
  EXPECT_NEAR(ratio(FogModel::Kind::kAdvection, 905), 1.01, 0.02);  // large drops are grey
  EXPECT_LT(ratio(FogModel::Kind::kHaze, 1550), 0.7);
}

TEST(LidarWeather, RainDimsBothWaysAndAFewNearDropsAnswer) {
  const Weather weather{.rain_mm_per_h = 50};
  const LidarScan clear = shell_of(60, 0.05F);
  const WeatheredScan scan = weather_scan(clear, {}, weather, {.range_m = 120});
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    if (scan.echoes[i] == Echo::kSurface) {
      ASSERT_NEAR(scan.points[i][3], 0.05 * std::exp(-4.29e-3 * 60), 3e-4);
    } else {
      ASSERT_LT(cv::norm(cv::Vec3f(scan.points[i].val)), 15);
    }
  }
  EXPECT_THAT(share_of(scan, Echo::kFlake, clear), testing::AllOf(testing::Gt(0), testing::Lt(0.1)));
}

TEST(LidarWeather, ABeamCrossesTheBanksThatTheCameraSees) {
  Weather weather = grey_fog(200);
  weather.fog.banks = 0.8;
  const WeatheredScan scan = weather_scan(shell_of(20, 0.9F, 200), {}, weather, {});
  const FogField field(weather, make_shot({}, {}, {}, weather.shot()), 1.5);
  ASSERT_GT(scan.points.size(), 190);
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    if (scan.echoes[i] != Echo::kSurface) continue;
    float path_m = 0;
    for (int at = 0; at < 20; ++at)
      path_m += field.path_m(Eigen::Vector3f(scan.points[i].val) / 20, static_cast<float>(at),
                             static_cast<float>(at + 1));
    EXPECT_NEAR(scan.points[i][3], 0.9 * std::exp(-2 * std::log(20.0) / 200 * path_m), 0.005);
  }
}

TEST(LidarWeather, AReturnIsDimmedBothWaysAndLostUnderTheFloor) {
  // A tenth at 50 m is the floor, so in this fog a half is lost at 25.0 m.
  const double extinction = std::log(20.0) / 50;
  const WeatheredScan near = weather_scan(shell_of(12, 0.5F), {}, grey_fog(50), {});
  ASSERT_EQ(near.points.size(), 20'000);
  EXPECT_NEAR(near.points[9][3], 0.5 * std::exp(-2 * extinction * 12), 1e-6);
  const LidarScan before = shell_of(24, 0.5F);
  const LidarScan beyond = shell_of(26, 0.5F);
  EXPECT_GT(share_of(weather_scan(before, {}, grey_fog(50), {}), Echo::kSurface, before), 0.95);
  const WeatheredScan far = weather_scan(beyond, {}, grey_fog(50), {});
  EXPECT_EQ(share_of(far, Echo::kSurface, beyond), 0);
  EXPECT_THAT(share_of(far, Echo::kFog, beyond), testing::AllOf(testing::Gt(0.005), testing::Lt(0.03)));
  EXPECT_GT(share_of(weather_scan(beyond, {}, grey_fog(50), {.range_m = 80}), Echo::kSurface, beyond), 0.9);
}

TEST(LidarWeather, EchoesStayOnTheirRaysInOrderAndBeforeTheirSurfaces) {
  LidarScan clear = shell_of(30, 0.1F);
  clear[5] = cv::Vec4f::all(NAN);
  clear[6] = {0.2F, 0, 0, 1};
  const WeatheredScan scan =
      weather_scan(clear, {}, {.fog = {.visibility_m = 80}, .snow = {.rate_mm_per_h = 3}}, {});
  EXPECT_TRUE(std::ranges::is_sorted(scan.sources));
  EXPECT_THAT(scan.sources, testing::IsSupersetOf({5, 6}));
  EXPECT_GT(share_of(scan, Echo::kFlake, clear), 0.01);
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    if (scan.echoes[i] == Echo::kSurface) continue;
    const Eigen::Vector3f now(scan.points[i].val);
    ASSERT_LT((now.normalized() - Eigen::Vector3f(clear[scan.sources[i]].val) / 30).norm(), 1e-5);
    ASSERT_TRUE(now.norm() > 1.39 && now.norm() < 30);
  }
}

TEST(LidarWeather, ItsFlakesAreTheCameras) {
  const Weather weather{.snow = {.rate_mm_per_h = 3}, .seed = 4};
  const Eigen::Isometry3d pose =
      Eigen::Translation3d(70, -3, 1.6) * Eigen::AngleAxisd(0.6, Eigen::Vector3d::UnitZ()) * forward_camera();
  const Rig rig{.camera_from_lidar = Eigen::Translation3d(0.1, -0.3, -0.5) * forward_camera().inverse(),
                .motion = {.sequence = 9, .time_s = 12.3, .world_from_camera = pose}};
  std::vector<Eigen::Vector3f> flakes;
  FlakeField(weather.precipitation(),
             make_shot({2000, 2000, 1000, 1000}, {2000, 2000}, rig.motion, weather.shot()))
      .for_all_batches([&](const FlakeBatch& batch) {
        for (int i = 0; i < batch.count; ++i)
          flakes.emplace_back(batch.position_m[0][i], batch.position_m[1][i], batch.position_m[2][i]);
      });
  const WeatheredScan scan = weather_scan(shell_of(40, 0.1F), rig, weather, {});
  int in_view = 0;
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    const Eigen::Vector3f p =
        rig.camera_from_lidar.value_or(pose).cast<float>() * Eigen::Vector3f(scan.points[i].val);
    if (scan.echoes[i] != Echo::kFlake || p.head<2>().norm() > 0.45F * p.z() || p.z() > 4) continue;
    ++in_view;
    // Flakes are 11 cm apart.
    EXPECT_TRUE(std::ranges::any_of(
        flakes, [&](const Eigen::Vector3f& flake) { return (flake - p).squaredNorm() < 0.008F * 0.008F; }));
  }
  EXPECT_GT(in_view, 10);
}

TEST(LidarWeather, SettledSnowBrightensTheGroundAloneAndAClearedRoadIsDarker) {
  const Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const auto gain = [&](Road road, const auto& counts) {
    const WeatheredScan scan = weather_scan(frame.lidar, frame.rig, {.cover = {5, road}}, {});
    cv::Vec2d sums;
    for (std::size_t i = 0; i < scan.points.size(); ++i) {
      if (counts(scan.points[i])) sums += cv::Vec2d(scan.points[i][3], frame.lidar[scan.sources[i]][3]);
    }
    return sums[0] / sums[1];
  };
  const auto is_lane = [](const cv::Vec4f& p) { return p[2] < -1.6 && std::abs(p[1]) < 1 && p[0] < 15; };
  EXPECT_GT(gain(Road::kCovered, is_lane), 2);
  EXPECT_NEAR(gain(Road::kCleared, is_lane), 0.5, 0.05);
  EXPECT_NEAR(gain(Road::kCovered, [](const cv::Vec4f& p) { return p[2] > -0.8; }), 1, 0.01);
}

TEST(LidarWeather, BeamsEndOnTopOfSettledSnow) {
  const Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  const WeatheredScan scan = weather_scan(frame.lidar, frame.rig, {.cover = {30}}, {});
  int on_road = 0;
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    const cv::Vec4f& clear = frame.lidar[scan.sources[i]];
    if (clear[2] > -0.8) {
      ASSERT_EQ(scan.points[i][0], clear[0]);
    } else if (clear[2] < -1.6 && std::abs(clear[1]) < 1 && clear[0] < 15) {
      ++on_road;
      ASSERT_NEAR(scan.points[i][2] - clear[2], 0.3, 0.01);
      ASSERT_NEAR(scan.points[i][2] / scan.points[i][0], clear[2] / clear[0], 1e-4);
    }
  }
  EXPECT_GT(on_road, 100);
}

TEST(LidarWeather, EveryFormIsWrittenBackAsItself) {
  const LidarScan clear{{1.5F, -2, 0.25F, 0.5F}, {30, 4.125F, -1.75F, 0}, {-7, 8, 9, 1}};
  const LidarScan edited{{3, -4, 0.5F, 0.125F}, clear[2]};
  const std::array<std::uint32_t, 2> sources{0, 2};
  const auto rewritten = [&](const std::string& bytes, const char* suffix) {
    return rewrite_lidar(bytes, suffix, {}, {edited, sources});
  };
  for (const char* form : {"ascii", "binary", "binary_compressed"}) {
    EXPECT_EQ(decode_lidar(rewritten(pcd_file(clear, form), ".pcd"), ".pcd"), edited) << form;
    EXPECT_THAT(rewritten(pcd_file(clear, form), ".pcd"),
                HasSubstr(fmt::format("POINTS 2\nDATA {}\n", form)));
  }
  for (const char* form : {"ascii", "binary_big_endian"})
    EXPECT_EQ(rewritten(ply_file(clear, form), ".ply"), ply_file(edited, form));
  EXPECT_EQ(decode_lidar(rewritten(npy_file(cv::Mat1f(cv::Mat(clear).reshape(1))), ".npy"), ".npy"), edited);
  EXPECT_EQ(rewritten("1.5,-2,0.25,0.5,a\n0,0,0,0,b\n-7,8,9,1,c\n", ".txt"),
            "3,-4,0.5,0.125,a\n-7,8,9,1,c\n");
}

TEST(LidarWeather, BeamsStartAtTheSensorWhereverTheScansOriginIs) {
  const Eigen::Vector3f mount(1.3F, 0, 1.9F);
  LidarScan points = synthetic::scan(synthetic::the_street(), {synthetic::even_rings(64, 2, 27), 0.4, 449},
                                     Eigen::Isometry3d(Eigen::Translation3d(20, -1.4, mount.z())));
  EXPECT_FALSE(starts_near_the_ground(points, Eigen::Vector3f::UnitZ()));
  for (cv::Vec4f& point : points) Eigen::Vector3f::Map(point.val) += mount;
  const WeatheredScan scan = weather_scan(points, {}, grey_fog(20), {});
  int echoes = 0;
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    if (scan.echoes[i] != Echo::kFog) continue;
    ++echoes;
    const auto beam =
        Eigen::ParametrizedLine<float, 3>::Through(mount, Eigen::Vector3f(points[scan.sources[i]].val));
    ASSERT_LT(beam.distance(Eigen::Vector3f(scan.points[i].val)), 0.2);
  }
  EXPECT_GT(echoes, 10);
}

TEST(LidarWeather, TheScaleOfIntensitiesIsFound) {
  for (const auto& [stored, white] : {std::pair{0.2F, 1.0F}, {20, 100}, {13'000, 65'536}})
    EXPECT_EQ(LidarSensor({}, "hdl-64e", shell_of(10, stored, 100)).white, white);
}

class LidarJob : public JobTest {
 protected:
  Tally make(Json options, const char* folder = "out") {
    options["lidar-weather"] = true;
    return augment(input, dir / folder, settings_for(options), log);
  }

  fs::path input = copy_street(dir / "in", {"velodyne", "label_2"});
  std::string scan = "velodyne/000000.bin";
};

TEST_F(LidarJob, DepthIsTheClearScansAndBoxesCountTheirReturns) {
  make({{"fog-visibility", 30}});
  augment(input, dir / "cameras", settings_for({{"fog-visibility", 30}}), log);
  EXPECT_TRUE(files_under(out) == files_under(dir / "cameras"));
  int kept = 0;
  int lost = 0;
  const Json visibility = read_json(out / "whiteout/visibility/image_2/000000.json");
  for (const Json& object : visibility["objects"]) {
    EXPECT_LE(object["returns"], object["clear_returns"]);
    kept += object["returns"] > 0 ? 1 : 0;
    lost += object["returns"] == 0 && object["clear_returns"] > 0 ? 1 : 0;
  }
  EXPECT_TRUE(kept > 0 && lost > 0);
  EXPECT_THAT(verify(out, false).faults, testing::IsEmpty());
  write_file(out / scan, "harmed");
  EXPECT_EQ(verify(out, false).faults.size(), 1);
}

TEST_F(LidarJob, WithNoWeatherTheScanIsUnchangedAndWithoutTheFlagItIsLeftOut) {
  make({{"fog-visibility", "clear"}, {"snow-rate", 0}});
  EXPECT_TRUE(read_file(out / scan) == read_file(input / scan));
  EXPECT_THAT(run({"augment", input, "-o", dir / "none", "--snow-rate", "1"}).err,
              HasSubstr("the lidar scans are left out"));
  EXPECT_FALSE(fs::exists(dir / "none" / scan));
  run({"augment", input, "-o", dir / "none", "--snow-rate", "1", "--clear-scans"});
  EXPECT_EQ(run({"augment", input, "-o", dir / "none", "--snow-rate", "1"}).code, 0);
  EXPECT_TRUE(read_file(dir / "none" / scan) == read_file(input / scan));
  EXPECT_THROW(make({{"clear-scans", true}}), UsageError);
}

TEST_F(LidarJob, ScansAloneAreADatasetAndALabelOfAnotherLengthFailsItsScan) {
  for (const char* folder : {"image_2", "calib", "label_2"}) fs::remove_all(input / folder);
  const std::size_t points = fs::file_size(input / scan) / 16;
  std::vector<std::uint32_t> labels(points, 40);
  write_file(input / "labels/000000.label", {reinterpret_cast<const char*>(labels.data()), 4 * points});
  write_file(input / "labels/000001.label", "four");
  const Tally tally = make({{"fog-visibility", 30}});
  EXPECT_EQ(tally.written, 1);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("000001.label: has 1 labels")));
  EXPECT_EQ(4 * fs::file_size(out / "labels/000000.label"), fs::file_size(out / scan));
  EXPECT_FALSE(fs::exists(out / "velodyne/000001.bin") || fs::exists(out / "labels/000001.label"));
}

TEST_F(LidarJob, AFolderOfAnyNameHoldsScans) {
  write_file(dir / "clouds/a/1.bin", read_file(input / scan));
  EXPECT_EQ(augment(dir / "clouds", out, settings_for({{"lidar-weather", true}}), log).written, 1);
  EXPECT_LT(fs::file_size(out / "a/1.bin"), fs::file_size(input / scan));
}

TEST_F(LidarJob, ASweepsReportShowsAScanFromAbove) {
  EXPECT_EQ(
      sweep(input, out, {{"fog-visibility", "30,300"}, {"lidar-weather", true}, {"limit", 1}}, log).written,
      4);
  EXPECT_THAT(read_json(out / "whiteout/sweep.json")["frames"],
              testing::ElementsAre("image_2/000000.png", scan));
}

}  // namespace whiteout::test
