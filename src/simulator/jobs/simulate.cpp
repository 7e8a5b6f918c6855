#include "simulator/jobs/simulate.h"

#include "core/parallel.h"
#include "io/image/image_file.h"
#include "io/video/video_writer.h"
#include "simulator/jobs/own_folder.h"

namespace whiteout::jobs {
namespace {

Json scene_values(const SimulateCall& call) {
  Json values = scenes::read_scene_file(call.scene);
  if (values.contains("trial")) throw FileError(call.scene, "is an experiment, for `whiteout trial`");
  // As the file has it first, so that a wrong flag is not laid at its door.
  blaming(call.scene, [&] { return scenes::parse_script(values, call.scene.parent_path()); });
  return scenes::with_changes(values, call.changes);
}

class ScenePlayback final : public Playback {
 public:
  ScenePlayback(const SimulateCall& call, const Json& values)
      : stage_(scenes::parse_script(values, call.scene.parent_path())),
        first_{.view = call.view,
               .cut_height_m = call.cut_height_m.value_or(stage_.script().domain_m[2] / 7),
               .weather = stage_.script().settings.weather} {
    if (call.view == scenes::View::kPicture) renderer();
    in_threads([&] { stage_.warm_up(); });
  }

  [[nodiscard]] Controls first_controls() const override { return first_; }

  void advance(Controls& controls) override {
    take(controls);
    in_threads([&] { stage_.advance(1 / fps()); });
  }

  cv::Mat3b draw(const Controls& controls) override {
    take(controls);
    const auto [width, height] = script().size;
    if (controls.view != scenes::View::kPicture)
      return scenes::draw_wind(stage_.wind(), controls.view, cv::Size2d(width, height), controls.cut_height_m,
                               0);
    cv::Mat3b image;
    in_threads([&] { image = stage_.paint(renderer()); });
    return image;
  }

  [[nodiscard]] std::string caption() const override { return fmt::format("{:.2f} s", stage_.time_s()); }
  [[nodiscard]] double fps() const override { return script().fps; }
  [[nodiscard]] double flight_m_per_s() const override { return script().domain_m[0] / 8; }
  [[nodiscard]] const scenes::SceneConfig& script() const { return stage_.script(); }

 private:
  void in_threads(const std::function<void()>& work) const { with_threads(script().settings.threads, work); }

  void take(const Controls& controls) {
    if (controls.weather) stage_.set_weather(*controls.weather);
    stage_.steer(controls.steering);
  }

  scenes::SceneRenderer& renderer() {
    if (!renderer_) renderer_ = std::make_unique<scenes::SceneRenderer>(script().settings.rendering.device);
    return *renderer_;
  }

  scenes::SimulatedScene stage_;
  Controls first_;
  std::unique_ptr<scenes::SceneRenderer> renderer_;
};

}  // namespace

std::unique_ptr<Playback> scene_playback(const SimulateCall& call) {
  return std::make_unique<ScenePlayback>(call, scene_values(call));
}

Tally simulate(const SimulateCall& call, JobObserver& observer) {
  if (call.output.empty() && call.video.empty())
    throw UsageError("say where the frames go: -o FOLDER, --video FILE.mp4 or --window");
  Json values = scene_values(call);
  const scenes::SceneConfig script = scenes::parse_script(values, call.scene.parent_path());
  const int count = call.frames.value_or(script.frames());
  require_range("frames", count, 1, 999'999, "");
  std::vector<std::string> names(count);
  for (int i = 0; i < count; ++i) names[i] = fmt::format("{:06}.png", i);
  Json options{{"scene", values},
               {"view", name_of(call.view)},
               {"cut-height", call.cut_height_m ? Json(*call.cut_height_m) : Json()}};
  if (values.contains("weather")) options["scene"]["weather"].erase("threads");
  std::optional<OwnFolder> folder;
  if (!call.output.empty()) folder.emplace(call.output, "simulate", options, names, call.overwrite);
  if (!call.video.empty()) VideoWriter::check(call.video, call.overwrite, options.dump());

  ScenePlayback show(call, values);
  Controls controls = show.first_controls();
  VideoWriter video(call.video, {.fps = script.fps}, options.dump());
  Tally tally{.total = names.size()};
  for (; tally.written < tally.total && !observer.wants_stop(); ++tally.written) {
    if (tally.written > 0) show.advance(controls);
    const cv::Mat3b image = show.draw(controls);
    if (folder && tally.written == 0) folder->begin();
    if (folder) write_image(*folder / names[tally.written], image);
    if (!call.video.empty()) video.add(image);
    observer.progress(tally);
  }
  if (tally.written == tally.total) video.finish();
  return tally;
}

}  // namespace whiteout::jobs
