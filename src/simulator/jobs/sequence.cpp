#include "simulator/jobs/sequence.h"

#include <opencv2/imgproc.hpp>

#include "depth/reconstruct.h"
#include "io/image/image_file.h"
#include "io/image/video_file.h"
#include "pipeline/jobs/foggy_names.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/options/options.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/output_tree.h"
#include "simulator/jobs/drive_snow.h"
#include "simulator/jobs/recording.h"
#include "simulator/scenes/scene_config.h"

namespace whiteout::jobs {
namespace {

class SimulatedFlakes final : public FlakeSupply {
 public:
  SimulatedFlakes(const Recording& recording, const SequenceOptions& options)
      : recording_(recording), options_(options), snow_(options.simulation) {}

  [[nodiscard]] const std::vector<std::vector<std::string>>& drives() const override {
    return recording_.drives();
  }
  [[nodiscard]] FrameFiles files(const std::string& image) const override { return recording_.files(image); }
  [[nodiscard]] Json options() const override { return options_.to_json(); }

  std::shared_ptr<const FlakeSource> flakes_for(const Scene& scene, const Weather& weather) override {
    snow_.follow(scene, weather);
    return snow_.flakes(scene, weather);
  }

 private:
  const Recording& recording_;
  SequenceOptions options_;
  DriveSnow snow_;
};

std::string recipe_of(const SequenceCall& call) {
  const RunRecord record = RunRecord::of(call.input, call.settings);
  return Json{record.input, record.options, call.options.to_json()}.dump();
}

// One above the other, or from three on, in rows of three. All take the size of the first.
cv::Mat3b mosaic_of(const std::map<std::string, cv::Mat3b>& tiles) {
  const cv::Size size = tiles.begin()->second.size();
  const int count = static_cast<int>(tiles.size());
  const int columns = count > 2 ? 3 : 1;
  cv::Mat3b mosaic = cv::Mat3b::zeros((count + columns - 1) / columns * size.height, columns * size.width);
  for (int i = 0; const auto& [camera, tile] : tiles) {
    cv::resize(tile, mosaic(cv::Rect({i % columns * size.width, i / columns * size.height}, size)), size, 0,
               0, cv::INTER_AREA);
    ++i;
  }
  return mosaic;
}

// From the stored images, so that a resumed run has them all. A frame is shown once each camera has a new
// image.
void film(const Recording& recording, const SequenceCall& call, const fs::path& root) {
  // The sound fits only the whole video at its own pace.
  const Selection& selection = call.settings.selection;
  const bool keeps_sound =
      is_video(call.input) && !call.options.fps && !selection.limit && selection.split.empty();
  VideoWriter video(call.video, recording.fps(), recipe_of(call), keeps_sound ? call.input : fs::path());
  for (const std::vector<std::string>& drive : recording.drives()) {
    std::map<std::string, cv::Mat3b> tiles;
    for (const std::string& image : drive) {
      if (!fs::exists(root / image)) continue;
      tiles[recording.files(image).camera_name()] =
          to_bgr8(with_white(read_photograph(root / image), call.settings.input.image_white).pixels);
      if (tiles.size() == recording.cameras().size()) video.add(mosaic_of(std::exchange(tiles, {})));
    }
  }
  video.finish();
  if (const fs::path file = tidy_path(call.video); is_within(file, root))
    Ledger(root, Manifest::of_products(root), /*overwrites=*/true, ProgressMark(root))
        .adopt(file.lexically_relative(root));
}

}  // namespace

SequenceOptions SequenceOptions::from(const Json& values) {
  SequenceOptions options;
  try {
    scenes::Table table(values, "");
    scenes::take_simulation(table, options.simulation);
    table.take("fps", options.fps);
    table.finish();
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
  if (options.fps) require_range("fps", *options.fps, 1, 1000, "");
  return options;
}

Json SequenceOptions::to_json() const {
  return {{"particles", simulation.particles},
          {"wind-cell", simulation.wind_cell_m},
          {"gusts", simulation.gusts},
          {"fps", fps ? Json(*fps) : Json()}};
}

Tally sequence(const SequenceCall& call, JobObserver& observer) {
  call.settings.check();
  if (call.settings.copies > 1)
    throw UsageError("--copies is for augment; run sequence once for each --seed");
  if (call.output.empty()) throw UsageError("say where the frames go: -o FOLDER, or --window");
  const fs::path root = output_path(call.output);
  const Settings settings = with_earlier_additions(root, call.settings);
  if (!call.video.empty()) VideoWriter::check(call.video, settings.overwrite, recipe_of(call));
  if (!call.video.empty() && fs::exists(call.video) && fs::exists(call.input) &&
      fs::equivalent(call.video, call.input))
    throw FileError(call.video, "is the input");
  const Recording recording(call.input, settings, call.options.fps, observer);
  SimulatedFlakes flakes(recording, call.options);
  JobPlan plan{.input = call.input, .cells = {{root, settings}}, .supply = &flakes};
  for (const std::vector<std::string>& drive : recording.drives())
    plan.images.insert(plan.images.end(), drive.begin(), drive.end());
  std::ranges::sort(plan.images);
  if (settings.input.lidar_weather) plan.scans = scans_of(recording.dataset(), plan.images);
  check_naming(plan);
  plan.busy_shards = std::min(settings.selection.shard.count, recording.drives_of_all_shards());
  plan.finish = [&](CompanionSupply& companions, Remarks& remarks) {
    offer_under_other_names(plan, root, companions, remarks);
  };
  const Tally tally = run_job(recording.dataset(), plan, observer);
  if (!call.video.empty() && tally.handled() == tally.total) film(recording, call, root);
  return tally;
}

// A recorded drive in the window.

namespace {

// The photograph's pixels as points, seen from another place. What it does not show is left as sky.
Scene seen_from(const Scene& scene, const Eigen::Isometry3d& world_from_camera) {
  const Intrinsics& k = scene.camera;
  const Eigen::Isometry3d new_from_old = world_from_camera.inverse() * scene.motion.world_from_camera;
  const cv::Mat3b colours = to_bgr8(scene.image);
  cv::Mat3b image(colours.size(), cv::Vec3d(scene.airlight[2], scene.airlight[1], scene.airlight[0]));
  cv::Mat1f depth_m(colours.size(), std::numeric_limits<float>::infinity());
  for (int y = 0; y < colours.rows; ++y) {
    for (int x = 0; x < colours.cols; ++x) {
      const double own_m = scene.depth_m(y, x);
      const Eigen::Vector3d p = new_from_old * (std::min<double>(own_m, kSkyFromM) *
                                                Eigen::Vector3d((x - k.cx) / k.fx, (y - k.cy) / k.fy, 1));
      if (own_m > kSkyFromM || p.z() < kWindscreenM) continue;
      const int side = std::min(cvCeil(own_m / p.z()) + 1, 8);
      const cv::Rect square =
          cv::Rect(cvFloor(k.cx + k.fx * p.x() / p.z()), cvFloor(k.cy + k.fy * p.y() / p.z()), side, side) &
          cv::Rect({}, image.size());
      for (int i = 0; i < square.area(); ++i) {
        const cv::Point at = square.tl() + cv::Point(i % square.width, i / square.width);
        if (p.z() >= depth_m(at)) continue;
        depth_m(at) = static_cast<float>(p.z());
        image(at) = colours(y, x);
      }
    }
  }
  Scene moved{.image = image,
              .depth_m = depth_m,
              .camera = k,
              .camera_height_m = scene.camera_height_m,
              .motion = scene.motion,
              .airlight = scene.airlight};
  moved.motion.world_from_camera = world_from_camera;
  return moved;
}

class DrivePlayback final : public Playback {
 public:
  DrivePlayback(const SequenceCall& call, JobObserver& observer)
      : settings_(call.settings),
        recording_(call.input, call.settings, call.options.fps, observer),
        renderer_(make_renderer(call.settings.rendering)),
        snow_(call.options.simulation) {
    for (const std::vector<std::string>& drive : recording_.drives()) {
      std::ranges::copy_if(drive, std::back_inserter(images_), [&](const std::string& image) {
        const FrameFiles files = recording_.files(image);
        return recording_.cameras().size() == 1 || (files.side == Side::kLeft && !files.front);
      });
    }
    if (images_.empty()) throw UsageError("this shard has no drive to show");
    // Ranges are drawn once, as the controls then hold the weather.
    settings_.weather = draw_weather(settings_, recording_.files(images_[0]).read_rig().motion.sequence);
    load(settings_.weather);
  }

  [[nodiscard]] Controls first_controls() const override {
    return {.cut_height_m = 1.9, .weather = settings_.weather};
  }

  void advance(Controls& controls) override {
    index_ = (index_ + 1) % images_.size();
    load(controls.weather.value_or(settings_.weather));
  }

  cv::Mat3b draw(const Controls& controls) override {
    const Weather weather = controls.weather.value_or(settings_.weather);
    if (controls.view != scenes::View::kPicture) {
      const Shot shot = make_shot(scene_.camera, scene_.image.size(), scene_.motion, weather);
      return scenes::draw_wind(snow_.wind(), controls.view, {1280, 720}, controls.cut_height_m,
                               shot.world_from_camera.translation().y());
    }
    const Scene seen = controls.steering.is_none()
                           ? scene_
                           : seen_from(scene_, controls.steering.applied_to(scene_.motion.world_from_camera));
    SceneCache cache{.flakes = snow_.flakes(seen, weather)};
    return to_bgr8(renderer_->render(seen, weather, {}, cache).image);
  }

  [[nodiscard]] std::string caption() const override { return fs::path(images_[index_]).filename(); }
  [[nodiscard]] double fps() const override { return recording_.fps(); }
  [[nodiscard]] double flight_m_per_s() const override { return 1; }

 private:
  void load(const Weather& weather) {
    scene_ = load_scene(recording_.files(images_[index_]), settings_.input);
    snow_.follow(scene_, weather);
  }

  Settings settings_;
  Recording recording_;
  std::unique_ptr<Renderer> renderer_;
  DriveSnow snow_;
  std::vector<std::string> images_;
  std::size_t index_ = 0;
  Scene scene_;
};

}  // namespace

std::unique_ptr<Playback> drive_playback(const SequenceCall& call, JobObserver& observer) {
  call.settings.check();
  return std::make_unique<DrivePlayback>(call, observer);
}

}  // namespace whiteout::jobs
