#include "simulator/trial/clips.h"

#include "io/video/video_writer.h"
#include "simulator/jobs/own_folder.h"
#include "simulator/scenes/simulated_scene.h"

namespace whiteout::trial {
namespace {

std::string clip_stem(const Trial& trial) { return fmt::format("{:04}", trial.number); }

// Returns false if it was stopped.
bool write_clip(const Trial& trial, const jobs::OwnFolder& folder, scenes::SceneRenderer& renderer,
                const JobObserver& observer) {
  const scenes::SceneConfig& script = trial.script;
  const scenes::PloughConfig plough = script.plough.value_or(scenes::PloughConfig{});
  scenes::SimulatedScene scene(script);
  scene.warm_up();
  VideoWriter video(folder / (clip_stem(trial) + ".mp4"), {.fps = script.fps});
  std::string truth = "frame,time_s,gap_m,closing_m_per_s,left,top,right,bottom\n";
  for (int frame = 0; frame < script.frames(); ++frame) {
    if (observer.wants_stop()) return false;
    if (frame > 0) scene.advance(1 / script.fps);
    video.add(scene.paint(renderer));
    const scenes::Convoy convoy = scenes::Convoy::at(plough, scene.time_s());
    const cv::Rect2d box = scene.plough_in_image();
    truth += fmt::format("{},{:.4f},{:.3f},{:.3f},{:.1f},{:.1f},{:.1f},{:.1f}\n", frame, scene.time_s(),
                         convoy.gap_m(), plough.speed_km_per_h / 3.6 - convoy.plough_m_per_s, box.x, box.y,
                         box.br().x, box.br().y);
  }
  write_file(folder / (clip_stem(trial) + ".csv"), truth);
  video.finish();
  return true;
}

}  // namespace

Tally write_clips(const Experiment& experiment, const fs::path& folder, const fs::path& table,
                  JobObserver& observer) {
  Results results(table, experiment, std::nullopt);
  std::vector<std::string> files;
  for (const Trial& trial : experiment.trials)
    files.insert(files.end(), {clip_stem(trial) + ".mp4", clip_stem(trial) + ".csv"});
  const jobs::OwnFolder own(folder, "trial", {{"experiment", experiment.fingerprint}}, files, std::nullopt);
  VideoWriter::check(own / files[0], true);
  scenes::SceneRenderer renderer(experiment.trials[0].script.settings.rendering.device);
  own.begin();
  Tally tally{.total = experiment.trials.size()};
  for (const Trial& trial : experiment.trials) {
    const std::string clip = clip_stem(trial) + ".mp4";
    const bool is_there = fs::exists(own / clip) && fs::exists(own / (clip_stem(trial) + ".csv"));
    if (!is_there && !write_clip(trial, own, renderer, observer)) break;
    if (!results.has(trial)) results.add_clip(trial, clip);
    ++(is_there ? tally.kept : tally.written);
    observer.progress(tally);
  }
  return tally;
}

}  // namespace whiteout::trial
