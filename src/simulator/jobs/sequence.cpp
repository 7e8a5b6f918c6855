#include "simulator/jobs/sequence.h"

#include <algorithm>

#include "depth/reconstruct.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/film.h"
#include "pipeline/jobs/foggy_names.h"
#include "pipeline/jobs/recording.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/options/options.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/output_tree.h"
#include "simulator/jobs/drive_snow.h"
#include "simulator/scenes/scene_config.h"

namespace whiteout::jobs {
namespace {

class SimulatedFlakes final : public FlakeSupply {
 public:
  SimulatedFlakes(const Recording& recording, const SequenceOptions& options)
      : recording_(recording), options_(options), snow_(options.simulation) {}

  [[nodiscard]] const std::vector<std::vector<std::string>>& drives() const override {
    return recording_.drives;
  }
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

Settings as_drives(Settings settings) {
  settings.input.is_drive = true;
  return settings;
}

Recording record(const Dataset& dataset, const Settings& settings, JobObserver& observer) {
  Recording recording(dataset, select_images(dataset, settings.selection, observer));
  if (std::ranges::none_of(recording.drives,
                           [&](const auto& drive) { return drive.size() > recording.cameras.size(); }))
    observer.warning(
        "no two frames follow each other in a drive; `whiteout augment` is much faster for such data");
  return recording;
}

void keep_own_drives(Recording& recording, Shard shard) {
  std::erase_if(recording.drives,
                [&, i = 0](const auto& /*drive*/) mutable { return i++ % shard.count != shard.index; });
}

}  // namespace

SequenceOptions SequenceOptions::from(const Json& values) {
  SequenceOptions options;
  try {
    scenes::Table table(values, "");
    scenes::take_simulation(table, options.simulation);
    table.finish();
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
  return options;
}

Json SequenceOptions::to_json() const {
  return {{"particles", simulation.particles},
          {"wind-cell", simulation.wind_cell_m},
          {"gusts", simulation.gusts}};
}

Tally sequence(const SequenceCall& call, JobObserver& observer) {
  call.settings.check();
  if (call.settings.copies > 1)
    throw UsageError("--copies is for augment; run sequence once for each --seed");
  if (call.output.empty()) throw UsageError("say where the frames go: -o FOLDER, or --window");
  const fs::path root = output_path(call.output);
  const Settings settings = as_drives(with_earlier_additions(root, call.settings));
  std::optional<Film> film;
  if (!call.video.empty()) film.emplace(call.video, call.input, settings, call.options.to_json());
  const Dataset dataset(call.input, settings.input);
  Recording recording = record(dataset, settings, observer);
  const int busy_shards =
      std::min<int>(settings.selection.shard.count, static_cast<int>(recording.drives.size()));
  keep_own_drives(recording, settings.selection.shard);
  SimulatedFlakes flakes(recording, call.options);
  JobPlan plan{
      .input = call.input, .cells = {{root, settings}}, .busy_shards = busy_shards, .supply = &flakes};
  for (const std::vector<std::string>& drive : recording.drives)
    plan.images.insert(plan.images.end(), drive.begin(), drive.end());
  std::ranges::sort(plan.images);
  if (settings.input.lidar_weather) plan.scans = scans_of(dataset, plan.images);
  check_naming(plan);
  plan.finish = [&](CompanionSupply& companions, Remarks& remarks) {
    offer_under_other_names(plan, root, companions, remarks);
  };
  const Tally tally = run_job(dataset, plan, observer);
  if (film && tally.handled() == tally.total) film->write_from_stored(dataset, recording, root);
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
      : settings_(as_drives(call.settings)),
        dataset_(call.input, settings_.input),
        recording_(record(dataset_, settings_, observer)),
        renderer_(make_renderer(call.settings.rendering)),
        snow_(call.options.simulation) {
    keep_own_drives(recording_, settings_.selection.shard);
    for (const std::vector<std::string>& drive : recording_.drives) {
      std::ranges::copy_if(drive, std::back_inserter(images_), [&](const std::string& image) {
        const FrameFiles files = dataset_.files(image);
        return recording_.cameras.size() == 1 || (files.side == Side::kLeft && !files.front);
      });
    }
    if (images_.empty()) throw UsageError("this shard has no drive to show");
    // Ranges are drawn once, as the controls then hold the weather.
    settings_.weather = draw_weather(settings_, dataset_.files(images_[0]).read_rig().motion.sequence);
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
      const Shot shot = make_shot(scene_.camera, scene_.image.size(), scene_.motion, weather.shot());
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
  [[nodiscard]] double fps() const override { return recording_.fps; }
  [[nodiscard]] double flight_m_per_s() const override { return 1; }

 private:
  void load(const Weather& weather) {
    scene_ = load_scene(dataset_.files(images_[index_]), settings_.input);
    snow_.follow(scene_, weather);
  }

  Settings settings_;
  Dataset dataset_;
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
