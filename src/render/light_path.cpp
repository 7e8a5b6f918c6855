#include "render/light_path.h"

#include <algorithm>
#include <opencv2/core.hpp>

namespace whiteout {

LightPath::LightPath(const WeatheredScene& dressed, const Weather& weather, const RenderOptions& options,
                     const std::vector<UndrawnSnow>& undrawn, const LinearImage& room)
    : dressed_(dressed),
      weather_(weather),
      options_(options),
      codec_(dressed.scene.image.type(), weather.blend),
      air_(make_air(dressed.scene, weather, codec_, undrawn)),
      daylight_{1, 1, 1} {
  const cv::Mat& image = dressed.scene.image;
  if (weather.daylight.changes_light()) daylight_ = codec_.from_linear(as_floats(weather.daylight.gain()));
  const Medium medium = make_medium(weather, undrawn);
  for (Emitter lamp : dressed.shader != nullptr ? dressed.shader->emitters() : std::span<const Emitter>()) {
    lamp.centre_px.y -= static_cast<float>(dressed.first_row);
    halos_.emplace_back(dressed.scene, lamp, medium);
    if (!lamp.is_on_vehicle) continue;
    const float peak = sprites_.emplace_back(lamp, transmittance_to(lamp), image.size()).peak_radiance();
    seen_lamps_.push_back(
        {lamp.centre_px, lamp.depth_m, peak / (peak + air_.airlight[codec_.channels() / 2] + 1e-6F)});
  }
  if (!weather.camera.has_effects() && !options.has_effects()) {
    image_.create(image.size(), image.type());
    return;
  }
  for (int c = 0; c < codec_.channels(); ++c)
    light_.push_back(room.empty() ? padded_plane(image.size()) : room[c]);
}

float LightPath::transmittance_to(const Emitter& lamp) const {
  const Scene& scene = dressed_.scene;
  const cv::Point at(std::clamp(cvRound(lamp.centre_px.x), 0, scene.image.cols - 1),
                     std::clamp(cvRound(lamp.centre_px.y), 0, scene.image.rows - 1));
  const float banks = air_.fog_depth_m.empty() ? 1
                                               : std::max(air_.fog_depth_m(at), 1e-3F) /
                                                     std::clamp(scene.depth_m(at), 1e-3F, 1e18F);
  return static_cast<float>(std::exp(-(air_.fog_per_m[1] * banks + precipitation_extinction_per_m(weather_)) *
                                     lamp.depth_m * scene.camera.ray_length(at.x, at.y)));
}

void LightPath::record_glare(const cv::Mat3f& lamplight) {
  if (!lamplight.empty()) {
    cv::extractChannel(lamplight, glare_, 1);
  } else if (!halos_.empty() || options_.bloom > 0) {
    glare_ = cv::Mat1f::zeros(dressed_.scene.image.size());
  }
}

void LightPath::shade_in_linear_rgb(int y, const PlanarRow& row) const {
  const cv::Mat& image = dressed_.scene.image;
  RowCodec(image.type(), Blend::kLinear).decode(image, y, row);
  for (int c = codec_.channels(); c < 3; ++c) std::copy_n(row[0], image.cols, row[c]);
  const auto row_of = [y](cv::Mat1f layer) { return layer.empty() ? nullptr : layer[y]; };
  dressed_.shader->shade(dressed_.first_row + y, row, {row_of(dressed_.cover), row_of(dressed_.spray)});
  for (int x = 0; x < image.cols && (codec_.channels() == 1 || weather_.blend != Blend::kLinear); ++x) {
    const std::array<float, 3> values = codec_.from_linear({row[0][x], row[1][x], row[2][x]});
    for (int c = 0; c < codec_.channels(); ++c) row[c][x] = values[c];
  }
}

void LightPath::emit(int y, const PlanarRow& row) const {
  if (dressed_.shader != nullptr) {
    shade_in_linear_rgb(y, row);
  } else {
    codec_.decode(dressed_.scene.image, y, row);
  }
  if (!weather_.has_clear_air()) replace_sky(dressed_.scene, y, codec_, air_, daylight_, row);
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
  for (const LampSprite& sprite : sprites_) sprite.add_to(y, codec_, row);
  add_green_to_glare(std::plus());
  if (light_.empty()) return codec_.encode(row, scene.image, y, image_);
  for (int c = 0; c < codec_.channels(); ++c) std::copy_n(row[c], scene.image.cols, light_[c][y]);
}

void LightPath::finish(Rendering& result) {
  result.image = image_;
  result.glare = glare_;
  result.lamps = seen_lamps_;
  result.gain = luminance(weather_.daylight.gain());
  if (!light_.empty()) develop(dressed_.scene, weather_, options_, air_.airlight, light_, result);
}

}  // namespace whiteout
