#include "pipeline/product.h"

#include <fmt/core.h>

#include "core/random.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "io/image_file.h"
#include "io/pfm.h"
#include "pipeline/manifest.h"
#include "pipeline/option_values.h"
#include "weather/shot.h"

namespace whiteout {
namespace {

std::string encode_share(const cv::Mat1f& share) {
  cv::Mat levels;
  share.convertTo(levels, CV_16U, 65535);
  return encode_image(levels, "layer.png");
}

double rounded(double value) { return std::round(value * 1e4) / 1e4; }

// Under the options' names, so that a row's weather can be given back as a config.
Json weather_used(const Weather& weather, const Scene* scene) {
  using option_values::write;
  Json used{{"fog-visibility", write(weather.fog.visibility_m)},
            {"fog-model", write(weather.fog.model)},
            {"snow-rate", weather.snow.rate_mm_per_h},
            {"snow-type", write(weather.snow.type)},
            {"snow-model", write(weather.snow.model)},
            {"wind", weather.snow.wind_m_per_s},
            {"seed", weather.seed}};
  if (scene != nullptr) {
    const Shot shot = make_shot(scene->camera, scene->image.size(), scene->motion, weather);
    used["speed"] = rounded(shot.velocity_m_per_s.norm() * 3.6);
    used["exposure"] = rounded(shot.exposure_s * 1000);
  }
  return used;
}

Json make_row(const Product& product, const Weather& weather, const Scene* scene) {
  Json row = row_for(product.relative);
  row["weather"] = weather_used(weather, scene);
  row["depth_source"] = scene != nullptr ? Json(scene->depth_source) : Json();
  row["measured_share"] = scene != nullptr ? Json(rounded(scene->measured_share)) : Json();
  row["approximate"] = scene != nullptr && scene->approximate;
  row["airlight"] = scene != nullptr ? Json(weather.airlight.value_or(scene->airlight)) : Json();
  row["bytes"] = product.image.size();
  row["hash"] = fmt::format("xxh3:{:016x}", hash_bytes(product.image));
  return row;
}

}  // namespace

std::string approximation_warning(const Product& product) {
  return fmt::format(
      "depth from '{}' is approximate: its scale comes from a flat road and the camera's height",
      product.row["depth_source"].get<std::string>());
}

std::string input_stamp(const FrameFiles& files) {
  std::uint64_t stamp = 0;
  for (const fs::path& file : files.inputs()) {
    std::error_code unreadable;
    stamp = hash_of(stamp, hash_bytes(file.filename().native()), fs::file_size(file, unreadable),
                    fs::last_write_time(file, unreadable).time_since_epoch().count());
  }
  return fmt::format("{:016x}", stamp);
}

FrameWork::FrameWork(FrameFiles files, InputOptions options)
    : files_(std::move(files)), options_(std::move(options)), stamp_(input_stamp(files_)) {}

const Scene& FrameWork::scene() {
  if (!scene_) scene_ = reconstruct(load_frame(files_, options_));
  return *scene_;
}

Product FrameWork::make(const Settings& settings, const Renderer& renderer, const fs::path& target) {
  const Weather& weather = settings.weather;
  Product product{.relative = files_.relative};
  Rendering rendering;
  if (settings.needs_depth()) {
    rendering = renderer.render(scene(), weather,
                                {.transmittance = settings.emit.contains(Layer::kTransmittance),
                                 .flakes = settings.emit.contains(Layer::kFlakes)});
  } else {
    // Without weather a frame needs no depth, but it must still be a whole image.
    rendering.image = scene_ ? scene_->image : read_image(files_.image);
  }
  // Encoding a JPEG again would change it.
  const bool is_copy = weather.is_clear() && suffix_of(target) == suffix_of(files_.image);
  product.image = is_copy ? read_file(files_.image) : encode_image(rendering.image, target);

  if (settings.emit.contains(Layer::kDepth)) product.layers[Layer::kDepth] = encode_pfm(scene().depth_m);
  if (!rendering.transmittance.empty())
    product.layers[Layer::kTransmittance] = encode_share(rendering.transmittance);
  if (!rendering.flakes.empty()) product.layers[Layer::kFlakes] = encode_share(rendering.flakes);
  product.row = make_row(product, weather, settings.needs_depth() ? &scene() : nullptr);
  product.row["input_stamp"] = stamp_;
  return product;
}

}  // namespace whiteout
