#include <fmt/core.h>

#include <memory>

#include "app/commands.h"
#include "mie/mie.h"
#include "pipeline/option_values.h"
#include "weather/fog.h"

namespace whiteout {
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
