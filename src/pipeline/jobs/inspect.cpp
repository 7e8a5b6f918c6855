#include "pipeline/jobs/inspect.h"

#include <opencv2/imgproc.hpp>

#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/self_check.h"
#include "io/image/image_file.h"
#include "io/text/text.h"
#include "pipeline/augment_frame.h"
#include "pipeline/options/options.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/preview.h"
#include "weather/weather.h"

namespace whiteout {
namespace {

void count_in(Json& table, const std::string& key, bool counts = true) {
  table[key] = table.value(key, 0) + (counts ? 1 : 0);
}

void add_problem(const std::string& cause, const std::string& image, Json& problems) {
  for (Json& problem : problems) {
    if (problem["cause"] != to_utf8(cause)) continue;
    count_in(problem, "images");
    return;
  }
  problems.push_back({{"cause", to_utf8(cause)}, {"images", 1}, {"first", to_utf8(image)}});
}

Json describe_sample(const std::string& image, const Scene& scene, const Weather& weather) {
  const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot());
  const Intrinsics& k = scene.camera;
  const std::string doubts = depth_warning(scene.check);
  return {{"path", to_utf8(image)},
          {"size", {scene.image.cols, scene.image.rows}},
          {"channels", scene.image.channels()},
          {"bits", 8 * scene.image.elemSize1()},
          {"intrinsics", {k.fx, k.fy, k.cx, k.cy}},
          {"depth_source", scene.provenance.name()},
          {"measured_share", scene.provenance.measured_share},
          {"approximate", scene.provenance.approximate},
          {"depth_agreement", scene.check.agreement ? Json(*scene.check.agreement) : Json()},
          {"labels_used", scene.provenance.labels},
          {"warning", doubts.empty() ? Json() : Json(doubts)},
          {"sky_share", cv::mean(scene.depth_m > kSkyFromM)[0] / 255},
          {"airlight", weather.airlight.value_or(scene.airlight)},
          {"speed", shot.velocity_m_per_s.norm() * 3.6},
          {"speed_is_recorded", scene.motion.speed_m_per_s && !weather.speed_km_per_h},
          {"exposure", shot.exposure_s * 1000}};
}

}  // namespace

Inspection inspect(const fs::path& input, const Settings& settings, int samples, const fs::path& preview) {
  settings.check();
  require_range("samples", samples, 0, 50, "");
  if (!preview.empty() && !has_image_suffix(preview))
    throw UsageError(preview.string() + ": name a .png or .jpg file");
  const bool replaces_a_file = fs::exists(preview);
  if (replaces_a_file && !settings.overwrite)
    throw UsageError(preview.string() + ": exists; pass --overwrite");
  const Dataset dataset(input, settings.input);
  Json layouts = Json::object();
  Json found = Json::object();
  Json problems = Json::array();
  std::vector<const std::string*> usable;
  for (const std::string& image : dataset.images()) {
    const FrameFiles files = dataset.files(image);
    if (replaces_a_file) guard_input(files, preview);
    count_in(layouts, files.layout);
    count_in(found, "calibration", !files.calibration.empty());
    count_in(found, "depth map", !files.depth_map.empty());
    count_in(found, "lidar", !files.scan.file.empty());
    count_in(found, "stereo partner", !files.partner.empty());
    count_in(found, "semantic labels", !files.class_ids.empty());
    count_in(found, "times or motion",
             std::ranges::any_of(files.rig_files, [](const fs::path& file) { return !file.empty(); }) ||
                 files.tables_hash != 0);
    const std::string why = why_no_depth(files, settings.input);
    if (why.empty()) usable.push_back(&image);
    if (!why.empty()) add_problem(why, image, problems);
  }

  Inspection result{.usable = usable.size()};
  InputOptions trusting = settings.input;  // the picture shows what is wrong with a frame that would fail
  trusting.trust_depth = true;
  cv::Mat3b sheet;
  Json described = Json::array();
  const std::size_t count = std::min<std::size_t>(samples, usable.size());
  for (std::size_t i = 0; i < count; ++i) {
    const std::string& image = *usable[i * usable.size() / count];
    try {
      const FrameFiles files = dataset.files(image);
      Scene scene = load_scene(files, trusting);
      const Weather weather = draw_weather(settings, scene.motion.sequence);
      described.push_back(describe_sample(image, scene, weather));
      if (!preview.empty()) sheet.push_back(preview_scene(scene, weather, settings));
      if (!preview.empty() && settings.input.lidar_weather && !files.scan.file.empty())
        sheet.push_back(preview_scan(files, weather, settings));
      require_plausible(files.image, settings.input.trust_depth, scene.check);
      blaming(files.image, [&] { weather_for(scene, settings); });
    } catch (const FileError& error) {
      add_problem(error.what(), image, problems);
      --result.usable;
    }
  }
  if (!sheet.empty()) write_image(preview, sheet);
  if (count > 0 && result.usable + count == usable.size()) result.usable = 0;
  Json notes = Json::array();
  for (const std::string& note : dataset.notes()) notes.push_back(to_utf8(note));
  result.has_problems = !problems.empty();
  result.report = {{"layouts", layouts},
                   {"images", dataset.images().size()},
                   {"other_camera_images", dataset.other_camera_images()},
                   {"companions", dataset.companions().size()},
                   {"notes", notes},
                   {"found", found},
                   {"problems", problems},
                   {"samples", described}};
  return result;
}

}  // namespace whiteout
