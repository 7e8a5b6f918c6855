// Times each stage of one frame on one thread: whiteout_bench [Google Benchmark's flags] INPUT
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <opencv2/imgcodecs.hpp>

#include "core/parallel.h"
#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "io/image/image_file.h"
#include "lidar/weathered_scan.h"
#include "pipeline/options/options.h"
#include "render/renderer.h"
#include "surfaces/analysis/analysis.h"
#include "surfaces/shader.h"
#include "weather/flake_field.h"

namespace whiteout {
namespace {

template <typename Work>
void add_stage(const std::string& name, const Work& work) {
  const auto loop = [work](benchmark::State& state) {
    while (state.KeepRunning()) benchmark::DoNotOptimize(work());
  };
  benchmark::RegisterBenchmark(name.c_str(), loop)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();  // a driver has threads of its own
}

void add_depth_stages(const FrameFiles& files) {
  for (const DepthSource source : {DepthSource::kMap, DepthSource::kLidar, DepthSource::kStereo}) {
    const InputOptions options{.depth_source = source};
    if (!why_no_depth(files, options).empty()) continue;
    const Frame frame = load_frame(files, options);
    const std::string name = reconstruct(frame).provenance.name();
    add_stage("load/" + name, [=] { return load_frame(files, options); });
    add_stage("depth/" + name, [=] { return reconstruct(frame); });
  }
}

void add_render_stages(const Scene& scene) {
  const std::shared_ptr<Renderer> renderer = make_renderer();
  const Weather both{.fog = {.visibility_m = 150}, .snow = {.rate_mm_per_h = 2.5}, .speed_km_per_h = 50};
  Weather slow_shutter = both;
  slow_shutter.exposure_ms = 16.7;
  for (const auto& [name, weather] :
       {std::pair{"fog", Weather{.fog = both.fog}}, {"fog+snow", both}, {"fog+snow/16.7ms", slow_shutter}}) {
    add_stage(std::string("render/") + name,
              [=, chosen = weather] { return renderer->render(scene, chosen, {}); });
  }
  try {
    const std::shared_ptr<Renderer> gl = make_renderer({.backend = Backend::kGl});
    add_stage("render/fog+snow/gl", [=] { return gl->render(scene, both, {}); });
  } catch (const UsageError& no_gl) {
    fmt::print("{}\n", no_gl.what());
  }
  Weather lit = both;
  lit.headlights = true;
  add_stage("render/fog+snow+headlights", [=] { return renderer->render(scene, lit, {}); });
  for (const char* preset : {"foggy-day", "snowy-day", "rainy-day"}) {
    Settings settings;
    apply_options(with_preset({{"preset", preset}}), settings);
    add_stage(std::string("render/") + preset, [=, turn = std::make_shared<std::uint64_t>()] {
      return renderer->render(scene, draw_weather(settings, ++*turn % 8), {});
    });
  }
  add_stage("flake-field", [=] {
    const FlakeField field(both.precipitation(),
                           make_shot(scene.camera, scene.image.size(), scene.motion, both.shot()));
    int flakes = 0;
    field.for_each_batch(field.cells(), [&](const FlakeBatch& batch) { flakes += batch.count; });
    return flakes;
  });
  add_stage("encode",
            [image = renderer->render(scene, both, {}).image] { return encode_image(image, "a.png"); });
}

void add_lidar_stages(const FrameFiles& files) {
  if (files.scan.file.empty()) return;
  for (const auto& [name, weather] :
       {std::pair{"fog", Weather{.fog = {.visibility_m = 50}}},
        {"snow", Weather{.snow = {.rate_mm_per_h = 2.5}}},
        {"winter", Weather{.snow = {.rate_mm_per_h = 0.7}, .cover = {8, Road::kTracks}}}}) {
    add_stage(std::string("lidar/") + name,
              [scan = read_scan(files), rig = files.read_rig(), chosen = weather] {
                return weather_scan(scan, rig, chosen, {});
              });
  }
}

void add_surface_stages(const Scene& clear) {
  add_stage("surfaces/analysis", [=] {
    const Scene scene = clear;  // NOLINT(performance-unnecessary-copy-initialization): has no surfaces yet
    return surfaces_of(scene).ground;
  });
  const Scene scene = clear;  // NOLINT(performance-unnecessary-copy-initialization): has no surfaces yet
  surfaces_of(scene);
  const Weather weather{.cover = {8, Road::kTracks}, .overcast = 1};
  add_stage("surfaces/snow", [=] { return SnowCover(scene, surfaces_of(scene), SnowCoverOptions(weather)); });
  add_stage("surfaces/water", [=] { return WetGround(scene, surfaces_of(scene), weather, {}); });
  add_stage("surfaces/overcast", [=, renderer = std::shared_ptr(make_renderer())] {
    return renderer->render(scene, {.overcast = 1}, {});
  });
}

void run_stages(const fs::path& input) {
  const Dataset dataset(input, {});
  const FrameFiles files = dataset.files(dataset.images().front());
  add_stage("opencv-copy", [=] {
    std::vector<uchar> bytes;
    cv::imencode(".png", cv::imread(files.image), bytes);
    return bytes;
  });
  add_stage("decode", [=] { return read_image(files.image); });
  add_depth_stages(files);
  const Scene scene = reconstruct(load_frame(files, {}));
  add_render_stages(scene);
  add_surface_stages(scene);
  add_lidar_stages(files);
  with_threads(1, [] { benchmark::RunSpecifiedBenchmarks(); });
}

}  // namespace
}  // namespace whiteout

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  try {
    if (argc != 2) throw whiteout::UsageError("name one input: a dataset or one of its images");
    whiteout::run_stages(argv[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
  return 0;
}
