

#include "app/commands.h"
#include "app/option_flags.h"
#include "app/progress.h"
#include "pipeline/options/run_record.h"
#include "simulator/jobs/seasons.h"
#include "simulator/jobs/sequence.h"
#include "simulator/jobs/simulate.h"
#include "simulator/trial/clips.h"
#include "simulator/window/play.h"
#include "simulator/window/session.h"

namespace whiteout {

// sequence and simulate.

namespace {

void add_simulation_flags(CLI::App& command, Json& values, const std::string& particles) {
  add_text_flag(command, values, "compute", "NAME", "cpu, cuda, or auto: a GPU if there is one (auto)")
      ->group("Simulator");
  add_text_flag(command, values, "particles", "N",
                "the most flakes to simulate; the rest dim the view (" + particles + ")")
      ->group("Simulator");
  add_text_flag(command, values, "wind-cell", "M", "cell size of the wind's grid, in metres (0.5)")
      ->group("Simulator");
  add_text_flag(command, values, "gusts", "SHARE",
                "how much the wind changes in speed and direction, 0-1 (0.25)")
      ->group("Simulator");
}

// A run.json that is given as the config holds the simulator's options too.
Json simulation_of(const OptionFlags& flags, const Json& given) {
  const fs::path config = flags.given().value(kConfigKey, "");
  const bool is_record = suffix_of(config) == ".json" && read_json(config).contains("simulation");
  Json values = is_record ? RunRecord::read(config).simulation : Json::object();
  values.update(given);
  return values;
}

}  // namespace

void add_sequence(CLI::App& app, int& exit_code) {
  struct Arguments {
    jobs::SequenceCall call;
    OptionFlags flags;
    Json simulation = Json::object();
    bool window = false;
  };
  const auto own = std::make_shared<Arguments>();
  CLI::App* command =
      app.add_subcommand("sequence", "Simulate snow that swirls round what a recorded drive shows");
  command->add_option("INPUT", own->call.input, "a dataset with drives, a folder of frames, or a video file")
      ->type_name("")
      ->required();
  auto* output =
      command->add_option("-o,--output", own->call.output, "a folder, as for augment")->type_name("OUT");
  auto* video = command->add_option("--video", own->call.video, "write an MP4 too")->type_name("FILE");
  command->add_flag("--window", own->window, "show it live, and write nothing")->excludes(output, video);
  own->flags.add_to(*command, [](const Option& option) { return option.name != "copies"; });
  add_simulation_flags(*command, own->simulation, "1000000");
  command->footer(R"(Examples:
  whiteout sequence kitti_raw -o snowy --snow-rate 3 --wind 0,5,0 --video snowy.mp4
  whiteout sequence clip.mp4 --depth depth --fov 70 --speed 30 --snow-rate 2 --window)");
  command->callback([own, &exit_code] {
    ConsoleProgress progress;
    jobs::SequenceCall& call = own->call;
    call.settings = own->flags.settings(repeat_on(call.input, progress));
    progress.count_scans_too(call.settings);
    call.options = jobs::SequenceOptions::from(simulation_of(own->flags, own->simulation));
    if (own->window) {
      window::play([&] { return jobs::drive_playback(call, progress); }, "-o FOLDER --video FILE.mp4",
                   progress);
      return;
    }
    if (!call.settings.weather.has_precipitation())
      progress.warning("no --snow-rate is set, so there is nothing to simulate");
    exit_code = progress.finish(jobs::sequence(call, progress), call.output);
  });
}

void add_simulate(CLI::App& app, int& exit_code) {
  struct Arguments {
    jobs::SimulateCall call;
    OptionFlags flags;
    Json top = Json::object();
    Json camera = Json::object();
    Json simulation = Json::object();
    std::string view = "picture";
    bool window = false;
  };
  const auto own = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand("simulate", "Simulate and draw snow in a modelled scene");
  command->add_option("SCENE", own->call.scene, "a TOML file, or one of `whiteout presets --scenes`")
      ->type_name("")
      ->required();
  auto* output =
      command->add_option("-o,--output", own->call.output, "a folder for the frames")->type_name("OUT");
  auto* video = command->add_option("--video", own->call.video, "an MP4")->type_name("FILE");
  command->add_flag("--window", own->window, "show it live, and write nothing")->excludes(output, video);
  command->add_option("--frames", own->call.frames, "how many (the scene's seconds)")->type_name("N");
  add_text_flag(*command, own->top, "size", "WxH", "size of each eye's image (the scene's)");
  add_text_flag(*command, own->top, "fps", "N", "frames a second (the scene's)");
  add_text_flag(*command, own->camera, "stereo", "NAME", "none, side-by-side or interleaved (the scene's)");
  command->add_option("--view", own->view, "picture, velocity, pressure or obstacles (picture)")
      ->type_name("NAME");
  command
      ->add_option("--cut-height", own->call.cut_height_m,
                   "height of the wind views, above the lowest ground (a seventh of the domain)")
      ->type_name("M");
  command->add_flag("--overwrite", own->call.overwrite, "replace what an earlier run left");
  own->flags.add_options_to(*command, scenes::is_scene_option);
  add_simulation_flags(*command, own->simulation, "500000");
  command->footer(R"(Flags win over the scene, and the scene over the defaults in brackets.

Examples:
  whiteout simulate blizzard --video blizzard.mp4
  whiteout simulate snowplow-night --window
  whiteout presets drift > mine.toml && whiteout simulate mine.toml -o frames --frames 50 --view velocity)");
  command->callback([own, &exit_code] {
    ConsoleProgress progress;
    jobs::SimulateCall& call = own->call;
    const std::optional<scenes::View> view = from_name<scenes::View>(own->view);
    if (!view) throw UsageError("--view takes one of " + all_names<scenes::View>());
    call.view = *view;
    call.changes = own->top;
    call.changes.update(
        {{"weather", own->flags.given()}, {"camera", own->camera}, {"simulation", own->simulation}});
    if (own->window) {
      window::play([&] { return jobs::scene_playback(call); }, "-o FOLDER or --video FILE.mp4", progress);
    } else {
      exit_code =
          progress.finish(jobs::simulate(call, progress), call.output.empty() ? call.video : call.output);
    }
  });
}

void add_terrain(CLI::App& app, int& exit_code) {
  const auto call = std::make_shared<jobs::TerrainCall>();
  CLI::App* command =
      app.add_subcommand("terrain", "Run a season of snow on an elevation model, from a station's weather");
  auto* elevation =
      command->add_option("DEM", call->elevation, "a GeoTIFF or an ESRI ASCII grid")->type_name("");
  const CLI::Option* example =
      command->add_flag("--example")
          ->description("use a generated mountain and winter, and write them out too")
          ->excludes(elevation);
  auto* output = command->add_option("-o,--output", call->output, "a folder")->type_name("OUT");
  command->add_option("--weather", call->weather, "a station's hourly or daily temperature and precipitation")
      ->type_name("CSV");
  command->add_option("--image", call->image, "an aerial image, for the pictures")->type_name("FILE");
  auto* pictures = command->add_flag("--pictures", call->pictures, "draw each of the dates too");
  auto* video = command->add_option("--video", call->video, "a time-lapse with a frame for each day, as MP4")
                    ->type_name("FILE");
  const CLI::Option* live = command->add_flag("--window")
                                ->description("show it with a date slider, and write nothing")
                                ->excludes(output, video, pictures);
  command->add_flag("--overwrite", call->overwrite, "replace what an earlier run left");
  struct Flag {
    const char *group, *name, *value_name, *help;
  };
  for (const Flag& flag : std::initializer_list<Flag>{
           {"Options", "dates", "D,D", "days to map, as YYYY-MM-DD (the first of each month)"},
           {"Station", "station-altitude", "M", "in metres"},
           {"Station", "from", "D", "the first day (the file's)"},
           {"Station", "until", "D", "the last day (the file's)"},
           {"Station", "time-column", "NAME", "a name or a number from 1; several with commas (by its name)"},
           {"Station", "temperature-column", "NAME", "in Celsius or Kelvin (by its name)"},
           {"Station", "precipitation-column", "NAME", "in mm for each reading (by its name)"},
           {"Station", "date-order", "NAME", "dmy or mdy, where the file leaves it open"},
           {"Station", "longest-gap", "HOURS", "longer gaps are refused, not filled (24)"},
           {"Model", "latitude", "DEG", "negative in the south (the model's, if it names its system)"},
           {"Model", "degree-day-factor", "K", "mm of melt per degree and day, before the albedo (4)"},
           {"Model", "temperature-lapse", "C", "degrees colder per 100 m (0.6)"},
           {"Model", "precipitation-lapse", "PERCENT", "more per 100 m (4)"},
           {"Model", "snow-line", "M", "above this, old snow lies at the start (none)"},
           {"Model", "compute", "NAME", "cpu, cuda, or auto: a GPU if there is one (auto)"},
           {"Model", "threads", "N", "how many to use (all cores)"},
           {"Pictures", "size", "WxH", "in pixels (1280x720)"},
           {"Pictures", "camera", "E,N,Z", "on the model's map (over its edge towards the equator)"},
           {"Pictures", "look-at", "E,N,Z", "on the model's map (its middle)"}})
    add_text_flag(*command, call->options, flag.name, flag.value_name, flag.help)->group(flag.group);
  command->footer(R"(Examples:
  whiteout terrain --example -o season --pictures
  whiteout terrain dem.tif --weather station.csv --station-altitude 2659 --dates 2020-04-11 -o rofental)");
  command->callback([call, example, live, &exit_code] {
    if (call->elevation.empty() && !*example) throw UsageError("name an elevation model, or pass --example");
    ConsoleProgress progress("day");
    if (*live) {
      window::play([&] { return jobs::season_playback(*call, progress); },
                   "-o FOLDER with --pictures or --video FILE.mp4", progress);
    } else {
      exit_code = progress.finish(jobs::run_season(*call, progress), call->output);
    }
  });
}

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
                "repeats of each condition, plough and direction (the experiment's)");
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
