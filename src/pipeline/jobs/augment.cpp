#include "pipeline/jobs/augment.h"

#include "core/parallel.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/film.h"
#include "pipeline/jobs/foggy_names.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/options/options.h"
#include "pipeline/output/frame_output.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/output_tree.h"

namespace whiteout {
namespace {

bool names_a_file(const Dataset& dataset, const fs::path& output) {
  if (!has_image_suffix(output) || fs::is_directory(output)) return false;
  if (!dataset.is_single_image())
    throw UsageError(output.string() + ": names one image, but the input is a folder");
  return true;
}

Tally augment_to_file(const Dataset& dataset, const fs::path& file, const Settings& settings,
                      JobObserver& observer) {
  if (settings.input.lidar_weather)
    throw UsageError("--lidar-weather writes scans, so the output must be a folder");
  if (settings.labels.needs_objects())
    throw UsageError("--min-visibility and its like write labels, so the output must be a folder");
  FrameFiles frame = dataset.files(dataset.images().front());
  guard_input(frame, file);
  frame.relative = file.filename();
  frame.labels.clear();
  FrameOutput made;
  with_threads(settings.threads, [&] {
    made = FrameContext(frame, settings.input).make(settings, *make_renderer(settings.rendering), file);
  });
  if (fs::exists(file) && !settings.overwrite && read_file(file) != made.image) {
    throw UsageError(file.string() +
                     ": exists, with other content. Choose another name, or pass --overwrite");
  }
  for (const std::string& warning : made.warnings) observer.warning(warning);
  for (const auto& [layer, bytes] : made.files) write_file(file.parent_path() / layer, bytes);
  write_file(file, made.image);
  return {.total = 1, .written = 1};
}

bool names_a_video(const fs::path& output) {
  return suffix_of(output) == ".mp4" && !fs::is_directory(output);
}

Tally augment_to_video(const fs::path& input, const fs::path& file, const Settings& settings,
                       JobObserver& observer) {
  if (settings.input.lidar_weather || settings.labels.needs_objects() || !settings.emit.empty())
    throw UsageError(
        "a video holds no scans, labels or layers; name a folder with -o, and the video with --video");
  const Film film(file, input, settings);
  const Dataset dataset(input, settings.input);
  return film.render(dataset, {dataset, select_images(dataset, settings.selection, observer)}, observer);
}

JobPlan plan_one_cell(const Dataset& dataset, const fs::path& input, const fs::path& root,
                      const Settings& settings, JobObserver& observer) {
  JobPlan plan{.input = input, .cells = {{root, settings}}};
  select_into(plan, dataset, select_images(dataset, settings.selection, observer));
  check_naming(plan);
  return plan;
}

}  // namespace

Tally augment(const fs::path& input, const fs::path& output, const Settings& given, JobObserver& observer,
              const fs::path& video) {
  given.check();
  const fs::path target = output_path(output);
  const bool is_filmed = !video.empty() || names_a_video(target);
  if (is_filmed && (given.copies > 1 || given.selection.shard.count > 1))
    throw UsageError("a video shows one whole run, so it cannot go with --copies or --shard");
  if (!video.empty() && (names_a_video(target) || has_image_suffix(target)))
    throw UsageError("--video is written besides a folder of frames; name one with -o");
  if (given.copies > 1) return sweep(input, output, describe(given), observer);
  Settings settings = with_earlier_additions(target, given);
  settings.input.is_drive |= is_filmed;
  if (names_a_video(target)) return augment_to_video(input, target, settings, observer);
  const std::optional<Film> film = video.empty() ? std::nullopt : std::optional(Film(video, input, settings));
  const Dataset dataset(input, settings.input);
  if (names_a_file(dataset, target)) return augment_to_file(dataset, target, settings, observer);
  JobPlan plan = plan_one_cell(dataset, input, target, settings, observer);
  plan.finish = [&](CompanionSupply& companions, Remarks& remarks) {
    offer_under_other_names(plan, target, companions, remarks);
  };
  const Tally tally = run_job(dataset, plan, observer);
  if (film && tally.handled() == tally.total)
    film->write_from_stored(dataset, {dataset, plan.images}, target);
  return tally;
}

Estimate estimate_augment(const fs::path& input, const fs::path& output, const Settings& settings,
                          JobObserver& observer) {
  settings.check();
  if (settings.copies > 1) return estimate_sweep(input, output, describe(settings), observer);
  const Dataset dataset(input, settings.input);
  if (names_a_video(output) || names_a_file(dataset, output))
    throw UsageError("--dry-run is for folders; this would write one file");
  return estimate_job(dataset, plan_one_cell(dataset, input, output_path(output), settings, observer));
}

}  // namespace whiteout
