// augment, sweep and cache.
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <memory>

#include "app/commands.h"
#include "app/option_flags.h"
#include "app/progress.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/single_frame.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

struct JobArguments {
  std::string input;
  std::string output;
  std::string video;
  bool dry_run = false;
  bool json = false;
  OptionFlags flags;
};

CLI::App* add_job_command(CLI::App& app, const char* name, const char* description, JobArguments& arguments) {
  CLI::App* command = app.add_subcommand(name, description);
  command
      ->add_option("INPUT", arguments.input,
                   "a dataset's root or a folder in it, a folder of images, an image or a video")
      ->type_name("")
      ->required();
  command
      ->add_option("-o,--output", arguments.output,
                   "a folder; for augment also an MP4, or a file for one image")
      ->type_name("OUT")
      ->required();
  auto* dry_run = command->add_flag("--dry-run", arguments.dry_run,
                                    "write nothing; count the images, and estimate disk space and time");
  command->add_flag("--json", arguments.json, "print the dry run as JSON")->needs(dry_run);
  arguments.flags.add_to(*command);
  return command;
}

void print_estimate(const Estimate& estimate, bool as_json) {
  const std::size_t images = estimate.cells.size() * estimate.frames;
  if (!estimate.unusable.empty())
    spdlog::warn("{} frames will fail in every cell, such as {}", estimate.unusable.size(),
                 estimate.unusable[0]);
  if (as_json) {
    fmt::print("{}\n", Json{{"cells", estimate.cells},
                            {"frames", estimate.frames},
                            {"unusable_frames", estimate.unusable.size()},
                            {"images", images},
                            {"bytes", std::llround(estimate.bytes)},
                            {"seconds", rounded(estimate.seconds)},
                            {"threads", estimate.threads}}
                           .dump(2, ' ', false, Json::error_handler_t::replace));
    return;
  }
  for (const std::string& cell : estimate.cells) fmt::print("{}\n", cell);
  const bool is_large = estimate.bytes >= 1e9;
  fmt::print("\n{} cells x {} frames = {} images\nabout {:.1f} {} and {} on {} threads\n",
             estimate.cells.size(), estimate.frames, images, estimate.bytes / (is_large ? 1e9 : 1e6),
             is_large ? "GB" : "MB", clock_time(std::ceil(estimate.seconds)), estimate.threads);
}

}  // namespace

void add_augment(CLI::App& app, int& exit_code) {
  const auto arguments = std::make_shared<JobArguments>();
  CLI::App* command = add_job_command(
      app, "augment", "Put fog, rain and snow on a dataset, a folder of images, an image or a video",
      *arguments);
  command->add_option("--video", arguments->video, "write the frames as an MP4 too")->type_name("FILE");
  command->footer(
      R"(Defaults are in brackets. A weather's number may be a range, such as 50..300. A rerun resumes.
  whiteout augment kitti -o foggy --config foggy-day
  whiteout augment kitti -o train --fog-visibility 50..300 --snow-rate 0..3
  whiteout augment photo.png -o foggy.png --depth photo.npy --fov 70 --fog-visibility 80)");
  command->callback([arguments, &exit_code] {
    ConsoleProgress progress;
    const Settings settings = arguments->flags.settings(repeat_on(arguments->input, progress));
    progress.count_scans_too(settings);
    if (!settings.needs_depth()) progress.warning("no weather is set, so the images are only copied");
    if (arguments->dry_run) {
      print_estimate(estimate_augment(arguments->input, arguments->output, settings, progress),
                     arguments->json);
    } else {
      exit_code =
          progress.finish(augment(arguments->input, arguments->output, settings, progress, arguments->video),
                          arguments->output);
    }
  });
}

void add_cache(CLI::App& app, int& exit_code) {
  const auto arguments = std::make_shared<JobArguments>();
  CLI::App* command = app.add_subcommand("cache", "Fill a scene cache ahead of training");
  command->add_option("INPUT", arguments->input, "as for augment")->type_name("")->required();
  arguments->flags.add_to(*command, [](const Option& option) {
    constexpr std::array kOthers{"cameras", "sweeps", "split", "limit", "shard", "scene-cache", "threads"};
    return option.group() == Option::Group::kInput || std::ranges::count(kOthers, option.name) > 0;
  });
  command->footer(
      "Give it the input options that the training will use.\n  whiteout cache cityscapes --split train "
      "--scene-cache scenes");
  command->callback([arguments, &exit_code] {
    ConsoleProgress progress("scene");
    const OpenDataset dataset(arguments->input, arguments->flags.given());
    for (const std::string& note : dataset.warnings()) progress.note(note);
    exit_code = progress.finish(dataset.fill_cache(progress), dataset.input().scene_cache);
  });
}

void add_sweep(CLI::App& app, int& exit_code) {
  const auto arguments = std::make_shared<JobArguments>();
  CLI::App* command = add_job_command(
      app, "sweep", "Write one dataset for each cell of a grid of weathers, and a report", *arguments);
  command->footer(
      R"(Weather options take lists with commas; --wind and --airlight take them with slashes. The grid is
the product of all lists. The same command again resumes.

Examples:
  whiteout sweep kitti -o grid --fog-visibility clear,300,75 --snow-rate 0,1,5 --limit 100
  whiteout sweep kitti -o grid --config bernuth-grid --split val --dry-run
  whiteout sweep cityscapes -o foggy --config foggy-cityscapes)");
  command->callback([arguments, &exit_code] {
    ConsoleProgress progress;
    const Json values = arguments->flags.values(repeat_on(arguments->input, progress));
    progress.count_scans_too(expand_grid(values)[0].settings);
    if (arguments->dry_run) {
      print_estimate(estimate_sweep(arguments->input, arguments->output, values, progress), arguments->json);
    } else {
      exit_code =
          progress.finish(sweep(arguments->input, arguments->output, values, progress), arguments->output);
    }
  });
}

}  // namespace whiteout
