#include "whiteout/whiteout.h"

#include <fmt/format.h>

#include "core/limits.h"
#include "core/names.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/job.h"
#include "pipeline/jobs/single_frame.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/options/config.h"

namespace whiteout::api {
namespace {

Json json_of(const Options& options) {
  Json values = Json::object();
  for (const auto& [name, value] : options) values[name] = value.text;
  return values;
}

// Shares the values.
template <typename Value>
cv::Mat raster_of(const char* name, int width, int height, int type, const std::vector<Value>& values) {
  blaming(name, [&] { check_image_size(width, height); });
  const std::size_t needed = std::size_t{1} * width * height * CV_ELEM_SIZE(type) / sizeof(Value);
  if (values.size() != needed)
    throw UsageError(
        fmt::format("{}: {}x{} takes {} values, not {}", name, width, height, needed, values.size()));
  return {height, width, type, const_cast<Value*>(values.data())};
}

cv::Mat raster_of(const Image& image) {
  if ((image.channels != 1 && image.channels != 3 && image.channels != 4) || image.bytes_per_sample < 1 ||
      image.bytes_per_sample > 2)
    throw UsageError("image: must have 1, 3 or 4 channels of 1 or 2 bytes");
  const int type = CV_MAKETYPE(image.bytes_per_sample == 1 ? CV_8U : CV_16U, image.channels);
  return swap_red_and_blue(raster_of("image", image.width, image.height, type, image.bytes));
}

Image image_of(const cv::Mat& raster) {
  const cv::Mat rgb = swap_red_and_blue(raster);
  return {
      rgb.cols, rgb.rows, rgb.channels(), static_cast<int>(rgb.elemSize1()), {rgb.datastart, rgb.dataend}};
}

Summary summary_of(const Tally& tally, const JobLog& log) {
  const JobLog::Entries entries = log.entries();
  return {tally.total, tally.written, tally.kept, tally.failed, entries.failures, entries.warnings};
}

}  // namespace

struct Scene::State {
  whiteout::Scene scene;
};

Image read_image(const fs::path& file) { return image_of(whiteout::read_image(file)); }

void write_image(const fs::path& file, const Image& image) { whiteout::write_image(file, raster_of(image)); }

Scene Scene::open(const fs::path& image, const Options& options) {
  if (fs::is_directory(image)) throw UsageError(image.string() + ": is a folder; name one image");
  const OpenDataset dataset(image, json_of(options));
  return Scene(std::make_shared<State>(State{dataset.scene(dataset.images().at(0))}));
}

Scene::Scene(const Image& image, const Map& depth, const Options& options)
    : state_(std::make_shared<State>(
          State{scene_of({.image = raster_of(image),
                          .depth = raster_of("depth", depth.width, depth.height, CV_32F, depth.values)},
                         json_of(options))})) {}

Image Scene::render(const Options& weather) const {
  std::map<std::string, Map> unwanted;
  return render(weather, unwanted);
}

Image Scene::render(const Options& weather, std::map<std::string, Map>& layers) const {
  const SingleRendering rendering = render_scene(state_->scene, json_of(weather));
  layers.clear();
  for (const auto& [layer, values] : rendering.layers)
    layers[name_of(layer)] = {values.cols, values.rows, {values.begin(), values.end()}};
  return image_of(rendering.image);
}

Summary augment(const fs::path& input, const fs::path& output, const Options& options) {
  JobLog log;
  return summary_of(
      whiteout::augment(input, output, settings_of(json_of(options), repeat_on(input, log)), log), log);
}

Summary sweep(const fs::path& input, const fs::path& output, const Options& options) {
  JobLog log;
  return summary_of(whiteout::sweep(input, output, with_config(json_of(options), repeat_on(input, log)), log),
                    log);
}

}  // namespace whiteout::api
