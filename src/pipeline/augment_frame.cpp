#include "pipeline/augment_frame.h"

#include <fmt/format.h>

#include "depth/self_check.h"
#include "pipeline/options/options.h"
#include "scene/reduce.h"
#include "scene/window.h"

namespace whiteout {
namespace {

LayerRequest layers_for(const std::set<Layer>& emit, const Weather& weather, bool has_labels) {
  return {.transmittance = has_labels || emit.contains(Layer::kTransmittance),
          .flakes = has_labels || emit.contains(Layer::kFlakes),
          .cover = (has_labels && (weather.cover.depth_cm > 0 || weather.vehicles.snow_cm > 0)) ||
                   emit.contains(Layer::kCover),
          .glare = has_labels};
}

cv::Mat1f layer_of(Layer layer, const Scene& scene, const Rendering& rendering) {
  return std::array{layer == Layer::kDepth ? scene.true_depth_m(rendering.depth_m) : cv::Mat1f(),
                    rendering.transmittance, rendering.flakes, rendering.cover}
      .at(static_cast<std::size_t>(layer));
}

std::vector<std::string> warnings_of(const fs::path& image, const Scene& scene, const Rendering& rendering) {
  std::vector<std::string> warnings;
  if (scene.provenance.approximate) {
    warnings.push_back(fmt::format(
        "depth from '{}' is approximate: its scale comes from a flat road and the camera's height",
        scene.provenance.name()));
  }
  if (const std::string doubts = depth_warning(scene.check); !doubts.empty())
    warnings.push_back(fmt::format("{}: taken on trust, although {}", image.string(), doubts));
  if (rendering.lacks_ground) {
    warnings.push_back(image.string() +
                       ": no ground is found in its depth, so snow and shadows are placed as if the road "
                       "were level and at the camera's height (--camera-height)");
  }
  return warnings;
}

}  // namespace

Weather weather_for(const Scene& scene, const Settings& settings) {
  Weather weather = draw_weather(settings, scene.motion.sequence);
  const bool is_ground_unknown = scene.provenance.name() == "ground" && scene.regions.class_ids.empty();
  if (weather.paints_ground() && is_ground_unknown && !scene.check.is_overruled)
    throw DataError(kWhyGroundIsUnknown);
  return weather;
}

AugmentedFrame augment_frame(const Scene& given, const FrameRequest& request, const Settings& settings,
                             const Renderer& renderer, SceneCache& cache) {
  const Weather weather = weather_for(given, settings);
  const LayerRequest layers = layers_for(settings.emit, weather, !request.labels.empty());
  const cv::Rect window = request.window.value_or(cv::Rect({}, given.frame_size()));
  check_window(window, given.frame_size());
  const cv::Size size = size_to_draw(window.size(), request.size.value_or(window.size()));
  const Rendering drawn = request.window || size != window.size()
                              ? renderer.render_window(given, weather, layers, window, size)
                              : renderer.render(given, weather, layers, cache);
  // Labels and depth are in the window's own pixels.
  const Rendering rendering = !request.labels.empty() || settings.emit.contains(Layer::kDepth)
                                  ? enlarged(drawn, window.size())
                                  : drawn;
  const std::optional<Scene> part =
      request.window ? std::optional(cropped(given, *request.window - given.part.origin)) : std::nullopt;
  const Scene& scene = part ? *part : given;
  AugmentedFrame frame{
      .weather = weather, .image = drawn.image, .warnings = warnings_of(request.name, scene, rendering)};
  for (const Layer layer : settings.emit)
    frame.layers.emplace_back(layer, layer_of(layer, scene, layer == Layer::kDepth ? rendering : drawn));
  if (!settings.mix.empty())
    frame.mix_entry = settings.mix[draw_mix_entry(settings, scene.motion.sequence)]["name"];
  const auto try_to = [&](const char* loss, const std::function<void()>& work) {
    try {
      work();
    } catch (const FileError& error) {
      if (request.needs_labels) throw;
      frame.warnings.push_back(fmt::format("{}. {}", error.what(), loss));
    }
  };
  std::optional<ReturnCounter> lidar;
  if (request.count_returns && !request.labels.empty())
    try_to("The objects in it get no count of returns",
           [&] { lidar.emplace(request.count_returns(weather)); });
  for (const LabelSource& source : request.labels) {
    try_to("Its objects get no visibility", [&] {
      frame.labels.push_back(
          label_frame(source, scene, rendering, lidar ? &*lidar : nullptr, settings.labels));
    });
  }
  return frame;
}

Json weather_used(const Weather& weather, const Scene* scene) {
  Json used = Json::object();
  const Settings settings{.weather = weather};
  for (const Option& option : all_options()) {
    if (option.group() == Option::Group::kWeather && option.name != "airlight" && option.name != kMixKey)
      used[std::string(option.name)] = option.get(settings);
  }
  if (scene != nullptr) {
    const Shot shot = make_shot(scene->camera, scene->image.size(), scene->motion, weather.shot());
    used["speed"] = rounded(shot.velocity_m_per_s.norm() * 3.6);
    used["exposure"] = rounded(shot.exposure_s * 1000);
  }
  return used;
}

}  // namespace whiteout
