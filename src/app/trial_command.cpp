#include "app/commands.h"
#include "app/option_flags.h"
#include "app/progress.h"
#include "trial/clips.h"
#include "window/session.h"

namespace whiteout {

void add_trial(CLI::App& app, int& exit_code) {
  struct Arguments {
    fs::path experiment;
    fs::path results;
    fs::path clips;
    std::string subject = "1";
    Json top = Json::object();
    Json design = Json::object();
    Json simulation = Json::object();
  };
  const auto own = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand("trial", "Test how soon a follower sees a snowplough change speed");
  auto* experiment =
      command->add_option("EXPERIMENT", own->experiment, "a TOML file, or the built-in snowplow-trial")
          ->type_name("");
  command
      ->add_option("-o,--output", own->results,
                   "a CSV with a row for each trial; the same command resumes it")
      ->type_name("RESULTS")
      ->required();
  auto* clips =
      command
          ->add_option("--clips", own->clips, "open no window, and write each trial as an MP4 with its truth")
          ->type_name("FOLDER");
  command->add_flag("--window")->description("put the trials to a subject; the default")->excludes(clips);
  command->add_option("--subject", own->subject, "a name for the rows; several can share a file (1)")
      ->type_name("NAME")
      ->excludes(clips);
  const CLI::Option* summary = command->add_flag("--summary")
                                   ->description("only print the summary of RESULTS")
                                   ->excludes(experiment, clips);
  add_text_flag(*command, own->design, "seed", "N",
                "picks the order, places, speeds and delays (the experiment's)");
  add_text_flag(*command, own->design, "repeats", "N",
                "of each condition, plough and direction (the experiment's)");
  add_text_flag(*command, own->top, "size", "WxH", "in pixels (the experiment's)");
  add_text_flag(*command, own->simulation, "compute", "NAME",
                "cpu, cuda, or auto: a GPU if there is one (auto)");
  command->footer(R"(Examples:
  whiteout trial snowplow-trial -o results.csv --subject s01
  whiteout trial snowplow-trial -o truth.csv --clips clips)");
  command->callback([own, summary, &exit_code] {
    if (*summary) {
      fmt::print("{}", trial::summary_of(own->results));
      return;
    }
    if (own->experiment.empty()) throw UsageError("name an experiment, such as the built-in snowplow-trial");
    Json changes = own->top;
    changes.update({{"trial", own->design}, {"simulation", own->simulation}});
    const trial::Experiment plan = trial::read_experiment(own->experiment, changes);
    ConsoleProgress progress("trial");
    if (!own->clips.empty()) {
      exit_code = progress.finish(trial::write_clips(plan, own->clips, own->results, progress), own->clips);
      return;
    }
    const std::string headless = "--clips FOLDER";
    if constexpr (window::kIsBuilt) {
      trial::Results results(own->results, plan, own->subject);
      exit_code = progress.finish(window::run_session(plan, results, headless, progress), own->results);
      if (fs::exists(own->results)) fmt::print("{}", trial::summary_of(own->results));
    } else {
      window::refuse_window(headless);
    }
  });
}

}  // namespace whiteout
