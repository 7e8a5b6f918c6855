#include "simulator/scenes/simulated_scene.h"

#include <opencv2/imgproc.hpp>

#include "io/image/image_file.h"
#include "simulator/formats/geo_raster.h"
#include "simulator/trial/experiment.h"
#include "support/fixtures.h"
#include "weather/illumination.h"

namespace whiteout::scenes {
namespace {

using test::HasSubstr;

SceneConfig script_of(const std::string& toml, const fs::path& folder = {}) {
  return parse_script(parse_toml(toml), folder);
}

const std::string kSmall =
    "size = '96x64'\nwarm-up = 0\n[simulation]\nsize = [16, 16, 8]\nwind-cell = 2\nsnow-cell = "
    "0.25\nparticles = 0\n";

double linear_green(const cv::Mat3b& image, cv::Point at) { return linear_levels()[image(at)[1]]; }

// A black wall that fills the view from 20 m.
DrawList before_a_wall(const Weather& weather) {
  synthetic::Mesh mesh;
  mesh.add_box({20, -99, -99}, {21, 99, 99}, {.colour = Vec::Zero()});
  return {.shot = {{100, 100, 47.5, 31.5}, {96, 64}},
          .weather = weather,
          .models = {{std::make_shared<Model>(model_of(mesh))}}};
}

}  // namespace

TEST(SceneConfig, EveryBuiltInSceneLoads) {
  EXPECT_EQ(built_in_scenes().size() + presets().size(),
            test::files_under(fs::path(WHITEOUT_SOURCE_DIR) / "configs", ".toml").size());
  for (const Preset& scene : built_in_scenes()) {
    const Json values = read_scene_file(scene.name);
    EXPECT_GT(values.contains("trial") ? trial::parse_experiment(values).trials[0].script.frames()
                                       : parse_script(values, {}).frames(),
              100)
        << scene.name;
  }
}

TEST(SceneConfig, MistakesAreRefusedByName) {
  for (const auto& [toml, cause] : std::initializer_list<std::pair<const char*, const char*>>{
           {"[camera]\nfvo = 3", "camera.fvo is no key; there are fov,"},
           {"[wether]", "wether is no key"},
           {"[weather]\nsnow-rat = 3", "'snow-rat' is not an option"},
           {"[weather]\novercast = 1", "overcast is for photographs"},
           {"[[meshes]]\nfile = 'absent.obj'", "meshes[1].file names absent.obj, which is no file"},
           {"[[boxes]]\n[[boxes]]\nsize = [1, 2]", "boxes[2].size takes 3 numbers"},
           {"[simulation]\nparticles = -1", "particles"},
           {"[[sources]]\nshape = 'cube'", "sources[1].shape must be"},
           {"size = '0x9'", "size takes WIDTHxHEIGHT"},
           {"[plough]\n[ground]", "ground is no key"},
           {"[[camera.path]]\n[[camera.path]]", "camera.path[2].time must be later"}})
    EXPECT_THAT(test::error_of([text = toml] { script_of(text); }), HasSubstr(cause));
  EXPECT_THAT(
      test::error_of([] { Scenery(script_of("[simulation]\nsize = [9000, 9000, 9]\nsnow-cell = 0.01")); }),
      HasSubstr("a snow grid of 900000x900000"));
  EXPECT_EQ(script_of("[Weather]\nsnow_rate = 2\n[ground]\ncolor = '1,2,3'").ground.colour[2], 3);
}

TEST(Scenery, GroundComesFromAnImageAMeshOrAMap) {
  const test::TempDir dir;
  cv::Mat1f northwards(40, 40);
  for (int y = 0; y < 40; ++y) northwards.row(y).setTo(39 - y);
  cv::Mat levels;
  northwards.convertTo(levels, CV_16U, 65535.0 / 40);
  write_image(dir / "slope.png", levels);
  write_file(dir / "slope.obj", "v -9 0 9\r\nv 9 0 9\r\nv 9 4.5 -9\r\nv -9 4.5 -9\r\nf 1 2 3 4\r\n");
  write_geotiff(dir / "slope.tif", northwards / 4 + 2000, {{5000, 9000}, 1, ""});
  write_geotiff(dir / "swe.tif", northwards * 3, {{5000, 9000}, 1, ""});
  for (const char* ground : {"heights = 'slope.png'\nwhite = 4", "mesh = 'slope.obj'\nup = 'y'",
                             "heights = 'slope.tif'\nsnow = 'swe.tif'"}) {
    const Scenery scenery(script_of(kSmall + "[ground]\n" + ground, dir.path()));
    EXPECT_NEAR(scenery.above_ground({1, 4, 0}).z() - scenery.above_ground({-3, -4, 0}).z(), 2, 0.03)
        << ground;
    if (!scenery.site().snow_m.empty()) {
      EXPECT_NEAR(cv::mean(scenery.site().snow_m)[0], 19.5 * 3 / 300, 1e-3);
    }
  }
  EXPECT_THAT(test::error_of([&] {
                Scenery(script_of(kSmall + "[ground]\nheights = 'slope.tif'\ncentre = [0, 0]", dir.path()));
              }),
              HasSubstr("slope.tif: does not cover the scene"));
  write_file(dir / "bad.obj", "v 0 0 0\nf 1 2 3\n");
  EXPECT_THAT(
      test::error_of([&] { Scenery(script_of(kSmall + "[[meshes]]\nfile = 'bad.obj'", dir.path())); }),
      HasSubstr("bad.obj: "));
}

TEST(Highway, CurvesAndClimbsGently) {
  Highway road(1);
  double steepest = 0;
  double tightest_per_m = 0;
  for (int along_m = 0; along_m < Highway::kLengthM; along_m += 7) {
    const Eigen::Isometry3d step = road.pose_at(along_m, 0).inverse() * road.pose_at(along_m + 1, 0);
    ASSERT_LT((step.translation() - Eigen::Vector3d::UnitX()).norm(), 0.004);
    steepest = std::max(steepest, std::abs(road.pose_at(along_m, 0).linear()(2, 0)));
    tightest_per_m = std::max(tightest_per_m, std::abs(step.linear()(1, 0)));
  }
  EXPECT_NEAR(steepest, 0.05, 0.01);
  EXPECT_NEAR(1 / tightest_per_m, 450, 50);
}

TEST(CameraPath, PassesItsStopsSmoothly) {
  const std::vector<Keyframe> stops{
      {0, {0, 0, 0}, {1, 0, 0}}, {1, {2, 1, 0}, {5, 0, 0}}, {4, {3, 5, 1}, {5, 5, 0}}};
  const auto at = [&](double time_s) { return along_path(stops, time_s).position; };
  for (const Keyframe& stop : stops) EXPECT_LT((at(stop.time_s) - stop.position).norm(), 1e-12);
  EXPECT_LT((at(1.001) - 2 * at(1) + at(0.999)).norm(), 1e-5);
  EXPECT_EQ(at(9), stops[2].position);
  const Eigen::Isometry3d flown =
      Steering{{2, 0, 0}, CV_PI / 2, 0}.applied_to(looking_at({0, 0, 0}, {0, 1, 0}));
  EXPECT_LT((flown * Eigen::Vector3d(0, 0, 1) - Eigen::Vector3d(-1, 2, 0)).norm(), 1e-9);
}

// One test, as the driver takes a second to compile the shaders.
TEST(SceneRenderer, FollowsThePhysicsOfPhotographs) {
  SceneRenderer renderer;
  const cv::Point middle(48, 32);
  EXPECT_NEAR(
      linear_green(renderer.paint(before_a_wall({.fog = {40}, .airlight = Rgb{255, 255, 255}})), middle),
      1 - std::sqrt(0.05), 0.01);

  const Weather night{.fog = {100, {FogModel::Kind::kGrey}},
                      .airlight = Rgb{},
                      .lights = {{.position_m = {10, 2.5, 0}, .intensity = 2000}},
                      .white_cd_per_m2 = 10};
  const DrawList lit = before_a_wall(night);
  const Illumination reference(night.lights, lit.shot, forward_camera().inverse(), 10,
                               {Eigen::Array3f::Constant(std::log(20.0F) / 100), 0.85F, {}});
  EXPECT_NEAR(linear_green(renderer.paint(lit), middle) /
                  reference.glow(Eigen::Vector3f(0.005F, 0.005F, 1).normalized(), 0, 20)[1],
              1, 0.05);

  // A sprite hides its own area, at rest or in a streak, and nothing from behind the wall.
  for (const auto& [depth_m, speed, expected_px] :
       {std::tuple{1.0F, 0.0F, 3.14}, {1, 10, 3.14}, {4, 0, 0.196}, {21, 0, 0}}) {
    DrawList snowy = before_a_wall({.fog = {1e6}, .airlight = Rgb{200, 200, 200}});
    snowy.shot.exposure_s = 0.02;
    snowy.snow.flakes = {{{0, 0, depth_m}, 0.02F, {speed, 0, 0}, 99, 307U << 22U, 0}};
    const cv::Mat3b image = renderer.paint(snowy);
    double sum = 0;
    for (const cv::Vec3b& pixel : image) sum += linear_levels()[pixel[1]] / linear_levels()[200];
    EXPECT_NEAR(sum, expected_px, 0.1 * expected_px) << depth_m << ' ' << speed;
  }

  const std::string pole = kSmall +
                           "[[boxes]]\nposition = [-6, 0, 0]\nsize = [0.2, 0.2, 6]\ncolour = [0, 0, "
                           "0]\n[camera]\nfov = 90\nbaseline = 1\nstereo = ";
  const cv::Mat3b pair = SimulatedScene(script_of(pole + "'side-by-side'")).paint(renderer);
  const cv::Mat3b rows = SimulatedScene(script_of(pole + "'interleaved'")).paint(renderer);
  ASSERT_EQ(pair.size(), cv::Size(192, 64));
  EXPECT_LT(pair(28, 48 + 6)[1] + pair(28, 96 + 48 - 6)[1], 60) << "48 px times 1 m over 4 m apart";
  EXPECT_EQ(test::largest_difference(rows.row(28), pair.row(28).colRange(0, 96)), 0);
  EXPECT_EQ(test::largest_difference(rows.row(29), pair.row(29).colRange(96, 192)), 0);
}

TEST(SceneRenderer, TheHorizonOfAWhitePlainHasNoDarkPixel) {
  SceneRenderer renderer;
  SimulatedScene plain(script_of(kSmall +
                                 "[weather]\nsnow-cover = 20\nfog-visibility = 100\n"
                                 "[[camera.path]]\ntime = 0\nposition = [-6, 0, 2]\ntarget = [0, 0, 1.5]\n"
                                 "[[camera.path]]\ntime = 1\ntarget = [0, 3, 1]"));
  for (int frame = 0; frame < 40; ++frame, plain.advance(0.025))
    EXPECT_TRUE(cv::checkRange(plain.paint(renderer), true, nullptr, 120, 256)) << frame;
}

}  // namespace whiteout::scenes
