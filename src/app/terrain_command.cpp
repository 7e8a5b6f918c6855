#include "app/commands.h"
#include "app/option_flags.h"
#include "app/progress.h"
#include "show/seasons.h"
#include "window/play.h"

namespace whiteout {

void add_terrain(CLI::App& app, int& exit_code) {
  const auto call = std::make_shared<show::TerrainCall>();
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
  whiteout terrain dem.tif --weather station.csv --station-altitude 2659 --dates 2020-04-11 -o season)");
  command->callback([call, example, live, &exit_code] {
    if (call->elevation.empty() && !*example) throw UsageError("name an elevation model, or pass --example");
    ConsoleProgress progress("day");
    if (*live) {
      window::play([&] { return show::season_show(*call, progress); },
                   "-o FOLDER with --pictures or --video FILE.mp4", progress);
    } else {
      exit_code = progress.finish(show::run_season(*call, progress), call->output);
    }
  });
}

}  // namespace whiteout
