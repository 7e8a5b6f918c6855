#include <numbers>
#include <opencv2/imgproc.hpp>

#include "dataset/labels/vehicle_boxes.h"
#include "depth/reconstruct.h"
#include "io/image/image_file.h"
#include "labels/visibility.h"
#include "lidar/weathered_scan.h"
#include "pipeline/jobs/augment.h"
#include "render/renderer.h"
#include "scene/scene_bytes.h"
#include "support/jobs.h"
#include "support/plain_road.h"
#include "surfaces/analysis/analysis.h"
#include "surfaces/vehicles/traffic.h"

namespace whiteout::test {
namespace {

// The near end of a dark car of 1.75 by 1.5 m.
cv::Rect car_at(double ahead_m, double left_m) {
  const double px_per_m = kFocal / ahead_m;
  return cv::Rect2d(200 - px_per_m * (left_m + 0.875), kHorizon + 0.15 * px_per_m, 1.75 * px_per_m,
                    1.5 * px_per_m);
}

Scene road_with_car(double ahead_m, double left_m = 0) {
  Scene scene = plain_road();
  scene.airlight = {200, 200, 200};
  const cv::Rect car = car_at(ahead_m, left_m);
  scene.depth_m(car).setTo(ahead_m);
  scene.image(car) = cv::Scalar::all(30);
  scene.vehicles = {{.box = car}};
  return scene;
}

Rendering in_traffic(const Scene& scene, const Weather& weather) {
  return make_renderer()->render(scene, weather,
                                 {.transmittance = true, .flakes = true, .cover = true, .glare = true});
}

const Eigen::Affine3f kCarAhead = Eigen::Translation3f(20, 0, 0) * Eigen::Scaling(4.0F, 1.75F, 1.5F);

double depth_through(std::span<const SprayPuff> puffs, const Eigen::Vector3f& ray, float end_m) {
  double sum = 0;
  for (const SprayPuff& puff : puffs) sum += PuffView(puff).optical_depth(ray.x(), ray.y(), ray.z(), end_m);
  return sum;
}

}  // namespace

TEST(Vehicles, ABoxGivesThePlaceTheSizeAndWhichWayItHeads) {
  for (const double left_m : {0.0, 3.2, -3.2}) {
    const Scene scene = road_with_car(12, left_m);
    const Vehicle& car = surfaces_of(scene).vehicles.at(0);
    EXPECT_NEAR(car.size_m().z(), 1.5, 0.06);
    EXPECT_NEAR(car.ground_from_box.translation().x(), 14, 0.3);
    EXPECT_NEAR(car.lane_m, left_m, 0.9);
    EXPECT_EQ(car.ground_from_box(0, 0) > 0, left_m < 1) << "traffic on the left is oncoming";
    EXPECT_GT(car.moving, 0.6);
  }
}

TEST(Vehicles, RedLampsShowTheRearEvenOnTheLeftAndOneFarFromTheRoadIsParked) {
  Scene scene = road_with_car(12, 3.2);
  const cv::Rect car = car_at(12, 3.2);
  for (const int x : {car.x, car.br().x - 12})
    scene.image(cv::Rect(x, car.y + 14, 12, 6)) = cv::Scalar(20, 20, 130);
  EXPECT_GT(surfaces_of(scene).vehicles.at(0).ground_from_box(0, 0), 0);
  EXPECT_NEAR(surfaces_of(scene).vehicles.at(0).lamp_height, 0.62, 0.06);
  EXPECT_LT(surfaces_of(road_with_car(30, -13)).vehicles.at(0).moving, 0.1);
}

TEST(Vehicles, ClassesGiveThemTooAndAPickledSceneKeepsThem) {
  Scene scene = road_with_car(12);
  scene.vehicles.clear();
  scene.regions.class_ids = cv::Mat1b(scene.image.size(), 7);
  scene.regions.class_ids(car_at(12, 0)) = 26;
  EXPECT_EQ(surfaces_of(scene).vehicles.at(0).area, car_at(12, 0));
  const Weather weather{.vehicles = {.lamps = 1, .snow_cm = 5}};
  for (const Scene& own : {scene, road_with_car(15)})
    EXPECT_EQ(largest_difference(in_traffic(decode_scene(encode_scene(own)), weather).image,
                                 in_traffic(own, weather).image),
              0);
}

TEST(Vehicles, AreKnownByTheNamesOfTheUsualDatasets) {
  for (const char* name : {"Car", "Van", "truck", "vehicle.bus.rigid", "vehicle", "other vehicle"})
    EXPECT_TRUE(is_vehicle_name(name)) << name;
  for (const char* name : {"Pedestrian", "DontCare", "vehicle.bicycle", "ego vehicle", "carrot", ""})
    EXPECT_FALSE(is_vehicle_name(name)) << name;
}

TEST(VehicleState, HasItsFractionAndHoldsWithinALaneOrAlongATrack) {
  int lit = 0;
  for (std::uint64_t key = 0; key < 1000; ++key) {
    const auto state = [&](float lane_m, std::uint64_t track) {
      return VehicleState({.lane_m = lane_m, .track = track}, {}, key).has("lamps", 0.3);
    };
    lit += state(0, 0) > 0.5 ? 1 : 0;
    ASSERT_EQ(state(2.5F, 0), state(4, 0));
    ASSERT_EQ(state(0, 7), state(5, 7));
  }
  EXPECT_NEAR(lit, 300, 45);
}

TEST(VehicleLamps, TheirLightFallsWithTheSquareOfTheDistanceAndAllOfItIsDrawn) {
  const Weather weather{.vehicles = {.lamps = 1}, .white_cd_per_m2 = 40'000};
  const auto flux_px = [&](const Scene& scene) {
    double sum = 0;
    for (const Emitter& lamp : vehicle_lamps(scene, weather).emitters) sum += lamp.flux_px;
    return sum;
  };
  // The lamps are 1 m off the camera's axis, where their beam is 0.9% and 0.2% weaker.
  EXPECT_NEAR(flux_px(road_with_car(15)) / flux_px(road_with_car(30)), 4 * 1.002 / 1.009, 0.05);
  Scene scene = road_with_car(15);
  scene.image = cv::Mat3w::zeros(scene.image.size());
  double red = 0;
  for (const cv::Vec3w& pixel : cv::Mat3w(in_traffic(scene, weather).image))
    red += linear_from_srgb(pixel[2] / 65535.0);
  EXPECT_NEAR(red / flux_px(scene), 0.95, 0.06);
}

TEST(VehicleLamps, AreRedBehindWhiteInFrontAndHiddenByWhatStandsBefore) {
  const Weather weather{.vehicles = {.lamps = 1}};
  EXPECT_LT(vehicle_lamps(road_with_car(15), weather).emitters.at(0).colour[1], 0.1);
  EXPECT_GT(vehicle_lamps(road_with_car(15, 3.2), weather).emitters.at(0).colour[1], 0.6);
  Scene scene = road_with_car(15);
  scene.depth_m(cv::Rect(170, 20, 24, 94)) = 8;
  const std::vector<Emitter> seen = vehicle_lamps(scene, weather).emitters;
  EXPECT_FALSE(seen.empty());
  for (const Emitter& lamp : seen) EXPECT_GT(lamp.centre_px.x, 194);
  EXPECT_TRUE(vehicle_lamps(road_with_car(15), {.vehicles = {.lamps = 1, .moving = 0}}).emitters.empty());
}

TEST(VehicleLamps, LightTheRoadAtDuskAndAreNotWorthItByDay) {
  Weather weather{.vehicles = {.lamps = 1}};
  const Scene scene = road_with_car(25, 3.2);
  EXPECT_TRUE(vehicle_lamps(scene, weather).lights.empty());
  weather.daylight.share = 0.02;
  weather.white_cd_per_m2 = 800;
  const cv::Mat3b dusk = in_traffic(scene, weather).image;
  EXPECT_GT(dusk(80, 123)[1], 1.5 * dusk(80, 330)[1]);  // 15 m ahead, in its lane and beside it
}

TEST(VehicleLamps, ABeamEndsAtTheNextVehicle) {
  const Weather weather{
      .vehicles = {.lamps = 1, .moving = 1}, .daylight = {.share = 0.02}, .white_cd_per_m2 = 800};
  const auto strongest_with_another = [&](const Eigen::Vector3f& apart_m) {
    Scene scene = road_with_car(25, 3.2);
    SurfaceBuffer surfaces = surfaces_of(scene);
    Vehicle other = surfaces.vehicles.at(0);
    other.ground_from_box.pretranslate(apart_m);
    other.lamp_height = 0;  // so it has no lamps of its own
    surfaces.vehicles.push_back(other);
    scene.surfaces = OnFirstUse(std::move(surfaces));
    double most = 0;
    for (const Light& light : vehicle_lamps(scene, weather).lights) most = std::max(most, light.intensity);
    return most;
  };
  EXPECT_EQ(strongest_with_another({-6, 4, 0}), 12'000);
  EXPECT_LT(strongest_with_another({-6, 0, 0}), 1000);
}

TEST(VehicleLamps, AVehicleThatShowsOnlyItsLampsIsStillVisible) {
  const Scene scene = road_with_car(30, 3.2);
  const auto visibility = [&](double lamps) {
    const Weather weather{.fog = {.visibility_m = 25},
                          .vehicles = {.lamps = lamps},
                          .daylight = {.share = 0.2},
                          .camera = {.metering = 1}};
    return object_visibility({.box = car_at(30, 3.2)}, scene, in_traffic(scene, weather)).visibility;
  };
  EXPECT_LT(visibility(0), 0.03);
  EXPECT_GT(visibility(1), 0.15);
}

TEST(VehicleSnow, StandsOnAParkedCarAndCoversItsGlassAndLeavesTracesOnAMovingOne) {
  const Scene scene = road_with_car(8);
  const cv::Rect car = car_at(8, 0);
  const auto rows_over_roof = [&](const cv::Mat1f& cover) {
    return cv::sum(cover.col(200).rowRange(0, car.y))[0];
  };
  const cv::Mat1f parked = in_traffic(scene, {.vehicles = {.snow_cm = 12, .moving = 0}}).cover;
  EXPECT_NEAR(rows_over_roof(parked), 0.12 * kFocal / 8, 1);
  EXPECT_GT(parked(car.y + car.height / 5, 200), 0.95);
  EXPECT_LT(cv::mean(parked(car).rowRange(car.height * 6 / 10, car.height))[0], 0.15);
  EXPECT_EQ(cv::countNonZero(parked.rowRange(car.br().y, parked.rows)), 0);
  // One that has just set off keeps its roof's snow, and has clear glass too.
  std::vector<double> traces;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const cv::Mat1f moving =
        in_traffic(scene, {.vehicles = {.snow_cm = 12, .moving = 1}, .seed = seed}).cover;
    if (rows_over_roof(moving) <= 0.075 * kFocal / 8) traces.push_back(rows_over_roof(moving));
    EXPECT_LT(cv::mean(moving(car).row(car.height / 5))[0], 0.45);
  }
  EXPECT_NEAR(traces.size(), 11, 5);
  EXPECT_NEAR(cv::mean(traces)[0], 0.03 * kFocal / 8, 0.6);
}

TEST(Spray, ThePuffsClosedFormIsItsIntegral) {
  Random random(3);
  for (const SprayPuff& puff : spray_behind(kCarAhead, 25, 1)) {
    for (int i = 0; i < 20; ++i) {
      const Eigen::Vector3f ray(1, random.uniform(-0.06F, 0.06F), random.uniform(0, 0.03F));
      const float end_m = random.uniform(5, 25);
      double sum = 0;
      for (int step = 0; step < 2000; ++step) {
        const Eigen::Vector3f at = (static_cast<float>(step) + 0.5F) / 2000 * end_m * ray;
        sum += puff.extinction_per_m *
               std::exp(-(puff.to_deviations * (at - puff.centre_m)).squaredNorm() / 2) * end_m * ray.norm() /
               2000;
      }
      EXPECT_NEAR(depth_through({&puff, 1}, ray, end_m), sum, 0.003);
    }
  }
}

TEST(Spray, GrowsWithSpeedAndSizeAndHidesMuchOfALorry) {
  const auto passed = [](const Eigen::Vector3f& size_m, double speed) {
    const Eigen::Affine3f box = Eigen::Translation3f(40, 0, -1) * Eigen::Scaling(size_m);
    return std::exp(-depth_through(spray_behind(box, speed, 1), {1, 0, 0}, 40 - size_m.x() / 2));
  };
  EXPECT_EQ(passed({4, 1.75F, 1.5F}, 2), 1);
  EXPECT_LT(passed({4, 1.75F, 1.5F}, 25), passed({4, 1.75F, 1.5F}, 12) - 0.1);
  EXPECT_GT(passed({4, 1.75F, 1.5F}, 25), 0.6);
  EXPECT_LT(passed({12, 2.5F, 3.8F}, 25), 0.25);
}

TEST(Spray, VeilsTheWheelsInTheCameraAndItsTransmittanceOnAWetRoadAlone) {
  const Scene scene = road_with_car(15);
  Weather weather{.cover = {.wetness = 1}, .vehicles = {.spray = 1}, .speed_km_per_h = 90};
  const Rendering wet = in_traffic(scene, weather);
  const cv::Point wheel(217, 75);
  EXPECT_LT(wet.transmittance(wheel), 0.5);
  EXPECT_NEAR(linear_levels()[wet.image.at<cv::Vec3b>(wheel)[1]],
              std::lerp(0.8 * linear_levels()[200], linear_levels()[30], wet.transmittance(wheel)), 0.02);
  EXPECT_GT(wet.transmittance(45, 200), 0.8);
  weather.cover.wetness = 0;
  EXPECT_EQ(in_traffic(scene, weather).transmittance(wheel), 1);
}

TEST(Spray, DimsTheLidarsBeamsBothWaysAndReturnsSome) {
  const Eigen::Affine3f lorry = Eigen::Translation3f(25, 0, -1.5F) * Eigen::Scaling(12.0F, 2.5F, 3.8F);
  const std::vector<SprayPuff> spray = spray_behind(lorry, 20, 1);
  LidarScan rear;
  for (int i = 0; i < 400; ++i) rear.emplace_back(19, 0.006F * static_cast<float>(i) - 1.2F, -0.6F, 0.3F);
  const WeatheredScan scan = weather_scan(rear, {}, {.cover = {.wetness = 1e-6}}, {}, spray);
  EXPECT_THAT(std::ranges::count(scan.echoes, Echo::kFog), testing::AllOf(testing::Gt(20), testing::Lt(380)));
  for (std::size_t i = 0; i < scan.points.size(); ++i) {
    const Eigen::Vector3f point(scan.points[i].val);
    if (scan.echoes[i] == Echo::kSurface) {
      ASSERT_NEAR(scan.points[i][3], 0.3 * std::exp(-2 * depth_through(spray, point, 1)), 0.003);
    }
  }
}

class VehiclesJob : public JobTest {
 protected:
  std::string lit_with(const Json& options) {
    Json all{{"vehicle-lamps", 1},
             {"vehicles-moving", 1},
             {"white-level", 500},
             {"limit", 1},
             {"overwrite", true}};
    all.update(options);
    augment(street_drive(), out, settings_for(all), log);
    return read_file(out / *Dataset(street_drive(), {}).images().begin());
  }
  [[nodiscard]] static std::string stem() { return fs::path(Dataset(street_drive(), {}).images()[0]).stem(); }
};

TEST_F(VehiclesJob, ADetectorsBoxesCountInEitherFormAndWeakOnesDoNot) {
  const std::string none = lit_with(Json::object());
  const auto kitti = [&](double score) {
    write_file(dir / "boxes" / (stem() + ".txt"),
               "car -1 -1 -10 280 80 340 125 -1 -1 -1 -1000 -1000 -1000 -10 " + std::to_string(score) + "\n");
    return lit_with({{"vehicles", dir / "boxes"}});
  };
  const std::string lit = kitti(0.9);
  EXPECT_NE(lit, none);
  EXPECT_EQ(kitti(0.3), none);
  write_file(dir / "results.json", Json::array({{{"image_id", std::stoi(stem())},
                                                 {"category_name", "car"},
                                                 {"bbox", {280, 80, 60, 45}},
                                                 {"score", 0.9}}})
                                       .dump());
  EXPECT_EQ(lit_with({{"vehicles", dir / "results.json"}}), lit);
}

TEST_F(VehiclesJob, BadBoxesAreNamed) {
  write_file(dir / "boxes/other.txt", "");
  EXPECT_THAT(error_of([&] {
                lit_with({{"vehicles", dir / "boxes"}});
              }),
              HasSubstr("has boxes for none of the images"));
  write_file(dir / "results.json",
             R"([{"image_id": 0, "category_id": 3, "bbox": [1, 1, 9, 9], "score": 1}])");
  EXPECT_THAT(error_of([&] { lit_with({{"vehicles", dir / "results.json"}}); }), HasSubstr("results.json: "));
  write_file(dir / "boxes" / (stem() + ".txt"), "car 1 2\n");
  EXPECT_THAT(error_of([&] { lit_with({{"vehicles", dir / "boxes"}}); }), HasSubstr("no image"));
  EXPECT_THAT(log.failures.at(0), HasSubstr(".txt: line 1"));
}

TEST_F(VehiclesJob, FramesOfTheRoadBenchmarkEachDrawTheirOwnWeather) {
  const FrameFiles files = Dataset(street_drive(), {}).files(Dataset(street_drive(), {}).images()[0]);
  for (const char* name : {"um_000001", "um_000002"}) {
    write_file(dir / "in/image_2" / (name + std::string(".png")), read_file(files.image));
    write_file(dir / "in/calib" / (name + std::string(".txt")), "P2: 360 0 310 0 0 360 86 0 0 0 1 0\n");
  }
  const Dataset road(dir / "in", {});
  EXPECT_NE(road.files(road.images().at(0)).read_rig().motion.sequence,
            road.files(road.images().at(1)).read_rig().motion.sequence);
}

}  // namespace whiteout::test
