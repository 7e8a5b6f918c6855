#include <link.h>

#include <cstdlib>
#include <opencv2/imgproc.hpp>
#include <regex>
#include <thread>

#include "depth/reconstruct.h"
#include "render/gl/context.h"
#include "render/gl/passes.h"
#include "render/renderer.h"
#include "simulator/scenes/hdr.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr RenderOptions kGl{.backend = Backend::kGl, .subframes = 12};

Rendering drawn_by(const RenderOptions& options, const Scene& scene, const Weather& weather) {
  return make_renderer(options)->render(scene, weather, {.transmittance = true, .flakes = true});
}

double light_in(const cv::Mat1w& image) {
  double sum = 0;
  for (const ushort level : image) sum += linear_from_srgb(level / 65535.0);
  return sum;
}

Outcome run_gl(const TempDir& dir, const std::function<void()>& in_child,
               const std::vector<std::string>& more = {}) {
  std::vector<std::string> words{"augment",          street_drive(), "-o",        dir / "out",
                                 "--fog-visibility", "90",           "--backend", "gl"};
  words.insert(words.end(), more.begin(), more.end());
  return Program(words, in_child).wait();
}

}  // namespace

// scripts/check-gpu reads from this whether the other tests have run on a GPU.
TEST(Gl, TheFirstChoiceOfDeviceIsAGpu) {
  gl::Context context(std::nullopt);
  const gl::Context::Use use(context);
  const std::string name = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
  RecordProperty("device", name);
  if (std::regex_search(name, std::regex("llvmpipe|softpipe"))) GTEST_SKIP() << "only software: " << name;
  EXPECT_GE(epoxy_gl_version(), 33);
}

TEST(Gl, TheProjectionPutsAPointOnItsPixel) {
  const glm::dvec4 clip =
      gl::clip_from_camera({500, 400, 310, 90}, {640, 200}, 0.5) * glm::dvec4(1, -0.5, 4, 1);
  EXPECT_NEAR((clip.x / clip.w + 1) * 320 - 0.5, 310 + 500 / 4.0, 1e-9);
  EXPECT_NEAR((clip.y / clip.w + 1) * 100 - 0.5, 90 - 200 / 4.0, 1e-9);
  EXPECT_NEAR(clip.z / clip.w, 1 - 2 * 0.5 / 4, 1e-9);
}

// GLSL leaves the result undefined, and drivers differ.
TEST(Gl, NoShaderReversesTheEdgesOfASmoothstep) {
  const std::regex call(R"(smoothstep\((-?[0-9.]+), (-?[0-9.]+),)");
  int calls = 0;
  for (const fs::path& file : fs::recursive_directory_iterator(fs::path(WHITEOUT_SOURCE_DIR) / "shaders")) {
    if (fs::is_directory(file)) continue;
    const std::string text = read_file(file);
    for (std::sregex_iterator at(text.begin(), text.end(), call), end; at != end; ++at, ++calls)
      EXPECT_LT(std::stod((*at)[1]), std::stod((*at)[2])) << file;
  }
  EXPECT_GT(calls, 0);
}

TEST(Gl, ThePixelQuadsAloneGiveBackTheInput) {
  Scene scene = reconstruct(first_frame(street_drive()));
  const std::unique_ptr<Renderer> renderer = make_renderer(kGl);
  for (const int type : {CV_8UC1, CV_8UC3, CV_8UC4, CV_16UC3}) {
    scene.image = cv::Mat(scene.depth_m.size(), type);
    cv::randu(scene.image, 0, CV_MAT_DEPTH(type) == CV_8U ? 256 : 65536);
    EXPECT_EQ(largest_difference(renderer->render(scene, {}, {}).image, scene.image), 0) << type;
  }
}

TEST(Gl, DrawsTheSameFlakesAsTheCpu) {
  const Scene scene = reconstruct(first_frame(street_drive()));
  Weather weather{.fog = {.visibility_m = 300},
                  .snow = {.rate_mm_per_h = 2},
                  .cover = {4},
                  .overcast = 1,
                  .headlights = true,
                  .white_cd_per_m2 = 200};
  const Rendering cpu = drawn_by({}, scene, weather);
  const Rendering gl = drawn_by(kGl, scene, weather);
  EXPECT_GT(cv::PSNR(cpu.image, gl.image), 36);
  EXPECT_LT(largest_difference(cpu.transmittance, gl.transmittance), 1e-4);
  EXPECT_NEAR(cv::mean(gl.flakes)[0] / cv::mean(cpu.flakes)[0], 1, 0.03);
  weather.seed = 1;
  EXPECT_LT(cv::norm(cpu.flakes, gl.flakes), 0.3 * cv::norm(drawn_by({}, scene, weather).flakes, gl.flakes));
}

TEST(Gl, TheReportsSpriteHidesAsMuchAndAdditiveFlakesHideNothing) {
  const Scene scene = wall_scene(15, 120, {200, 100});
  const Weather weather{.snow = {.rate_mm_per_h = 5}, .airlight = Rgb{60, 60, 60}};
  const Rendering quads = drawn_by(kGl, scene, weather);
  RenderOptions options = kGl;
  options.sprite = FlakeSprite::kGaussian;
  const Rendering sprites = drawn_by(options, scene, weather);
  EXPECT_NEAR(cv::mean(sprites.flakes)[0] / cv::mean(quads.flakes)[0], 1, 0.06);
  options.flake_blend = FlakeBlend::kAdditive;
  EXPECT_GT(cv::mean(drawn_by(options, scene, weather).image)[0], cv::mean(sprites.image)[0] + 3);
}

TEST(Gl, BloomSpreadsItsShareOfTheBrightLightAndOnlyWhenAsked) {
  Scene scene = wall_scene(10, 0, {256, 256});
  cv::Mat1w lamp(256, 256, ushort{0});
  lamp(cv::Rect(124, 124, 8, 8)) = 65535;
  scene.image = lamp;
  EXPECT_EQ(largest_difference(drawn_by(kGl, scene, {}).image, lamp), 0);
  const cv::Mat1w bloomed =
      drawn_by({.backend = Backend::kGl, .bloom = 0.5, .bloom_threshold = 0.6}, scene, {}).image;
  EXPECT_GT(bloomed(128, 140), bloomed(128, 170));
  EXPECT_GT(bloomed(128, 170), 0);
  // Some of it falls on the lamp itself, which is white already.
  EXPECT_THAT((light_in(bloomed) - 64) / (64 * 0.4 * 0.5), testing::AllOf(testing::Gt(0.7), testing::Lt(1)));
}

TEST(Gl, TheCamerasBloomIsThatOfTheScenes) {
  Scene scene = wall_scene(10, 0, {101, 67});
  cv::Mat3b image = scene.image;
  cv::randu(image, 0, 256);
  cv::resize(image(cv::Rect(0, 0, 9, 7)).clone(), image, image.size());
  const RenderOptions options{.bloom = 0.8, .bloom_threshold = 0.3, .tone_exposure = 1.5};
  cv::Mat3f light(image.size());
  for (int i = 0; i < 3 * 101 * 67; ++i) light(i / 3)[i % 3] = linear_levels()[image(i / 3)[i % 3]];
  gl::Context context(std::nullopt);
  const gl::Context::Use use(context);
  const cv::Mat4f toned = gl::Hdr().apply(gl::Texture(light), options).read();
  for (int i = 0; i < 3 * 101 * 67; ++i)
    light(i / 3)[i % 3] = static_cast<float>(255 * srgb_from_linear(toned(i / 3)[i % 3]));
  EXPECT_LT(largest_difference(cv::Mat3f(drawn_by(options, scene, {}).image), light), 1);
}

TEST(Gl, ToneMappingFollowsItsCurve) {
  const cv::Mat image =
      drawn_by({.backend = Backend::kGl, .tone_exposure = 2}, wall_scene(10, 188, {4, 4}), {}).image;
  EXPECT_NEAR(cv::mean(image)[0], 255 * srgb_from_linear(1 - std::exp(-2 * linear_from_srgb(188 / 255.0))),
              0.6);
  EXPECT_EQ(largest_difference(drawn_by({.tone_exposure = 2}, wall_scene(10, 188, {4, 4}), {}).image, image),
            0);
  EXPECT_THAT(error_of([] { make_renderer({.sprite = FlakeSprite::kGaussian}); }), HasSubstr("--backend gl"));
}

TEST(Gl, ThreadsShareOneContextAndGetTheSameBytes) {
  const Scene scene = wall_scene(8, 50, {60, 40});
  const std::unique_ptr<Renderer> renderer = make_renderer(kGl);
  std::array<cv::Mat, 3> images;
  {
    std::vector<std::jthread> threads;
    threads.reserve(images.size());
    for (cv::Mat& image : images)
      threads.emplace_back(
          [&] { image = renderer->render(scene, {.snow = {.rate_mm_per_h = 3}}, {}).image; });
  }
  EXPECT_GT(largest_difference(images[0], scene.image), 0);
  EXPECT_EQ(largest_difference(images[0], images[1]) + largest_difference(images[0], images[2]), 0);
}

TEST(Gl, AnImageBeyondTheDeviceNamesTheWayOut) {
  const std::unique_ptr<Renderer> renderer = make_renderer({.backend = Backend::kGl, .supersample = 4});
  const Weather weather{.snow = {.rate_mm_per_h = 1}};
  EXPECT_THAT(error_of([&] {
                std::ignore = renderer->render(wall_scene(5, 0, {30'000, 1}, 9000), weather, {});
              }),
              testing::AllOf(HasSubstr("beyond the device"), HasSubstr("--backend cpu")));
  EXPECT_EQ(renderer->render(wall_scene(5, 0, {8, 8}), weather, {}).image.cols, 8);
}

TEST(Gl, NoDriverAnOldOneOrNoSuchDeviceIsRefused) {
  const TempDir dir;
  const auto without_driver = [] { setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "/dev/null", 1); };
  const fs::path mesa = "/usr/share/glvnd/egl_vendor.d/50_mesa.json";
  const auto with_old_mesa = [&] {
    setenv("__EGL_VENDOR_LIBRARY_FILENAMES", mesa.c_str(), 1);
    setenv("MESA_GL_VERSION_OVERRIDE", "2.1", 1);
  };
  for (const auto& [outcome, cause] :
       {std::pair{run_gl(dir, without_driver), "no device"},
        {run_gl(dir, with_old_mesa), fs::exists(mesa) ? "too old" : "no device"},
        {run_gl(dir, {}, {"--device", "200"}), "no --device 200"}}) {
    EXPECT_EQ(outcome.code, 2);
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr(cause), HasSubstr("--backend cpu")));
  }
  EXPECT_FALSE(fs::exists(dir / "out"));
}

TEST(Gl, WithoutEglTheCpuStillRuns) {
  for (const auto* entry = _DYNAMIC; entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == DT_RPATH) GTEST_SKIP() << "an RPATH, as conda's linker sets, cannot be overridden";
  }
  const TempDir dir;
  write_file(dir / "libraries/libEGL.so.1", "not a library");
  const auto without_egl = [&] {
    const char* const others = std::getenv("LD_LIBRARY_PATH");
    setenv("LD_LIBRARY_PATH",
           ((dir / "libraries").string() + ':' + (others != nullptr ? others : "")).c_str(), 1);
  };
  const auto outcome = run_gl(dir, without_egl);
  EXPECT_EQ(outcome.code, 2);
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("not installed"), HasSubstr("--backend cpu")));
  EXPECT_FALSE(fs::exists(dir / "out"));
  EXPECT_EQ(run_gl(dir, without_egl, {"--backend", "cpu"}).code, 0);
}

}  // namespace whiteout::test
