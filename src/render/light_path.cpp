#include "render/light_path.h"

#include <algorithm>
#include <opencv2/core.hpp>

namespace whiteout {

LightPath::LightPath(const WeatheredScene& dressed, const Weather& weather, const RenderOptions& options,
                     const std::vector<UndrawnSnow>& undrawn)
    : dressed_(dressed),
      weather_(weather),
      options_(options),
      codec_(dressed.scene.image.type(), weather.blend),
      air_(make_air(dressed.scene, weather, codec_, undrawn)),
      daylight_{1, 1, 1} {
  const cv::Mat& image = dressed.scene.image;
  if (weather.daylight.changes_light()) daylight_ = codec_.from_linear(as_floats(weather.daylight.gain()));
  const Medium medium = make_medium(weather, undrawn);
  for (const Lamp& lamp : dressed.lamps)
    halos_.emplace_back(dressed.scene, lamp, weather.lamp_radiance, medium);
  if (!weather.camera.has_effects() && !options.has_effects()) {
    image_.create(image.size(), image.type());
    return;
  }
  for (int c = 0; c < codec_.channels(); ++c) light_.push_back(padded_plane(image.size()));
}

void LightPath::record_glare(const cv::Mat3f& lamplight) {
  if (!lamplight.empty()) {
    cv::extractChannel(lamplight, glare_, 1);
  } else if (!halos_.empty() || options_.bloom > 0) {
    glare_ = cv::Mat1f::zeros(dressed_.scene.image.size());
  }
}

void LightPath::emit(int y, const PlanarRow& row) const {
  const Scene& scene = dressed_.scene;
  codec_.decode(scene.image, y, row);
  for (int c = 0; c < codec_.channels() && weather_.daylight.changes_light(); ++c)
    std::transform(row[c], row[c] + scene.image.cols, row[c],
                   [gain = daylight_[c]](float v) { return gain * v; });
  if (!weather_.has_clear_air()) replace_sky(scene, y, codec_, air_, daylight_, row);
  for (const Lamp& lamp : dressed_.lamps) {
    if (y < lamp.box.y || y >= lamp.box.br().y) continue;
    const std::array<float, 3> colour = codec_.from_linear(lamp.colour);
    for (int x = 0; x < lamp.box.width; ++x) {
      const float radiance = static_cast<float>(weather_.lamp_radiance) * lamp.clipped(y - lamp.box.y, x);
      for (int c = 0; c < codec_.channels(); ++c) row[c][lamp.box.x + x] += radiance * colour[c];
    }
  }
}

void LightPath::expose(int y, const PlanarRow& row) {
  const Scene& scene = dressed_.scene;
  const auto add_green_to_glare = [&](auto plus_or_minus) {
    if (!glare_.empty() && !halos_.empty())
      std::transform(glare_[y], glare_[y] + glare_.cols, row[codec_.channels() / 2], glare_[y],
                     plus_or_minus);
  };
  add_green_to_glare(std::minus());
  for (const Halo& halo : halos_) halo.add_to(y, scene.depth_m[y], codec_, row);
  add_green_to_glare(std::plus());
  if (light_.empty()) return codec_.encode(row, scene.image, y, image_);
  for (int c = 0; c < codec_.channels(); ++c) std::copy_n(row[c], scene.image.cols, light_[c][y]);
}

void LightPath::finish(Rendering& result) {
  result.image = image_;
  result.glare = glare_;
  result.gain = luminance(weather_.daylight.gain());
  if (!light_.empty())
    develop(dressed_.scene, dressed_.photograph, weather_, options_, air_.airlight, light_, result);
}

}  // namespace whiteout
