// demo, presets and mie.
#include <fmt/format.h>
#include <algorithm>
#include <memory>

#include "app/commands.h"
#include "mie/mie.h"
#include "pipeline/options/option_values.h"
#include "simulator/scenes/scene_config.h"
#include "synthetic/demo.h"
#include "weather/fog.h"

namespace whiteout {

void add_demo(CLI::App& app, int& exit_code) {
  const auto output = std::make_shared<std::string>("demo");
  CLI::App* command =
      app.add_subcommand("demo", "Generate a short drive, put weather on it, and say where to look");
  command->add_option("-o,--output", *output, "a new folder, or an earlier demo's (demo)")->type_name("OUT");
  const auto drive = std::make_shared<DriveOptions>();
  command
      ->add_option(
          "--frames", drive->frames,
          "number of frames, at 10 a second; from about the 28th it passes through a standing car (2)")
      ->type_name("N");
  command->add_option("--scale", drive->scale, "size of the images, relative to KITTI's 1242x375 (1)")
      ->type_name("X");
  command->callback([output, drive, &exit_code] {
    fmt::print(stderr, "Ray tracing a street, which takes some seconds, and putting weather on it...\n");
    JobObserver quiet;
    const Demo demo = make_demo(*output, *drive, quiet);
    if (demo.tally.failed > 0) exit_code = kExitSomeFailed;
    fmt::print("Look at        {}\nClear drive    {}\n", demo.picture.string(), demo.clear.string());
    for (const fs::path& root : demo.weathered) fmt::print("With weather   {}\n", root.string());
    fmt::print("Try next       whiteout augment {} -o thick-fog --fog-visibility 40\n", demo.clear.string());
  });
}

void add_presets(CLI::App& app, int& /*exit_code*/) {
  const auto name = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("presets", "List the names that --config takes, or print one as TOML");
  command->add_option("NAME", *name, "the preset to print")->type_name("");
  const CLI::Option* scenes = command->add_flag("--scenes")->description("list those for simulate and trial");
  command->footer(R"(Examples:
  whiteout augment kitti -o foggy --config dense-fog
  whiteout presets blowing-snow > mine.toml)");
  command->callback([name, scenes] {
    if (name->empty()) {
      for (const Preset& preset : *scenes ? scenes::built_in_scenes() : presets())
        fmt::print("{}\n", preset.name);
      return;
    }
    for (const std::span<const Preset> list : {presets(), scenes::built_in_scenes()}) {
      if (const auto preset = std::ranges::find(list, *name, &Preset::name); preset != list.end()) {
        fmt::print("{}", preset->text);
        return;
      }
    }
    throw UsageError(*name + ": is no preset; `whiteout presets` lists them");
  });
}

namespace {

struct MieArguments {
  std::optional<double> size_parameter;
  std::vector<double> index{1.333, 0};
  std::string fog_model = "radiation";
  bool json = false;
};

void print_sphere(double size_parameter, const MieArguments& arguments) {
  const mie::Efficiencies q =
      mie::solve(size_parameter, {arguments.index[0], arguments.index.size() > 1 ? arguments.index[1] : 0});
  if (arguments.json) {
    fmt::print("{}\n", Json{{"q_ext", q.extinction}, {"q_sca", q.scattering}, {"g", q.asymmetry}}.dump());
  } else {
    fmt::print("q_ext  {:.7g}\nq_sca  {:.7g}\ng      {:.7g}\n", q.extinction, q.scattering, q.asymmetry);
  }
}

void print_fog_model(const MieArguments& arguments) {
  const FogModel model = FogModel::parse(arguments.fog_model);
  const FogOptics optics = fog_optics(model);
  if (arguments.json) {
    fmt::print("{}\n", Json{{"model", model.name()},
                            {"wavelength_nm", kWavelengthsNm},
                            {"relative_extinction", optics.relative_extinction},
                            {"extinction_per_km", option_values::write(optics.extinction_per_km)},
                            {"g", option_values::write(optics.asymmetry)}}
                           .dump());
    return;
  }
  fmt::print("{}\nwavelength_nm  relative_extinction  extinction_per_km       g\n", model.name());
  for (int c = 0; c < 3; ++c) {
    const auto cell = [c](const std::optional<Rgb>& column) {
      return column ? fmt::format("{:#.4g}", (*column)[c]) : "-";
    };
    fmt::print("{:13}  {:19.4f}  {:>17}  {:>6}\n", kWavelengthsNm[c], optics.relative_extinction[c],
               cell(optics.extinction_per_km), cell(optics.asymmetry));
  }
}

}  // namespace

void add_mie(CLI::App& app, int& /*exit_code*/) {
  const auto arguments = std::make_shared<MieArguments>();
  CLI::App* command = app.add_subcommand("mie", "Mie scattering of one sphere, or the table of a fog model");
  auto* sphere =
      command->add_option("--size-parameter", arguments->size_parameter, "2 pi r / wavelength, up to 100000")
          ->type_name("X");
  command->add_option("--index", arguments->index, "refractive index N + iK (1.333,0)")
      ->option_text("N,K")
      ->delimiter(',')
      ->expected(1, 2)
      ->needs(sphere);
  command
      ->add_option("--fog-model", arguments->fog_model,
                   "radiation, advection, haze, grey or radius:MICRONS (radiation)")
      ->type_name("NAME")
      ->excludes(sphere);
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Examples:\n  whiteout mie --size-parameter 100 --index 1.33,1e-5\n  whiteout mie --fog-model haze "
      "--json");
  command->callback([arguments] {
    if (arguments->size_parameter) {
      print_sphere(*arguments->size_parameter, *arguments);
    } else {
      print_fog_model(*arguments);
    }
  });
}

}  // namespace whiteout
