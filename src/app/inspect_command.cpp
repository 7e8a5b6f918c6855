#include <fmt/format.h>
#include <fmt/ranges.h>

#include <memory>

#include "app/commands.h"
#include "app/option_flags.h"
#include "pipeline/jobs/inspect.h"

namespace whiteout {
namespace {

void print_sample(const Json& sample) {
  const auto number = [&](const char* key) { return sample[key].get<double>(); };
  fmt::print("  {}: {}x{}, {} channels of {} bits\n", sample["path"].get<std::string>(),
             sample["size"][0].get<int>(), sample["size"][1].get<int>(), number("channels"), number("bits"));
  fmt::print("    depth from {}{}, {:.0f}% measured, {:.0f}% sky; airlight {}\n",
             sample["depth_source"].get<std::string>(), sample["approximate"] == true ? " (approximate)" : "",
             100 * number("measured_share"), 100 * number("sky_share"),
             fmt::join(sample["airlight"].get<std::vector<double>>(), ","));
  if (!sample["depth_agreement"].is_null())
    fmt::print("    it agrees with {:.0f}% of the measurements\n", 100 * number("depth_agreement"));
  fmt::print("    intrinsics {:.1f}; {:.0f} km/h ({}), exposure {:g} ms\n",
             fmt::join(sample["intrinsics"].get<std::vector<double>>(), ","), number("speed"),
             sample["speed_is_recorded"] == true ? "recorded" : "assumed", number("exposure"));
}

void print_inspection(const Json& report) {
  const int images = report["images"];
  for (const auto& [layout, count] : report["layouts"].items())
    fmt::print("{}: {} to augment\n", layout, count.get<int>());
  fmt::print("  {} images of other cameras are left out; {} other files lie beside them\n",
             report["other_camera_images"].get<int>(), report["companions"].get<int>());
  for (const Json& note : report["notes"]) fmt::print("  {}\n", note.get<std::string>());
  fmt::print("\nFound\n");
  for (const auto& [kind, count] : report["found"].items())
    fmt::print("  {:16} for {} of {}\n", kind, count.get<int>(), images);
  if (!report["samples"].empty()) fmt::print("\nWould use\n");
  for (const Json& sample : report["samples"]) print_sample(sample);
  if (!report["problems"].empty()) fmt::print("\nProblems\n");
  for (const Json& problem : report["problems"]) {
    const int others = problem["images"].get<int>() - 1;
    fmt::print("  {}{}: {}\n", problem["first"].get<std::string>(),
               others > 0 ? fmt::format(" and {} more", others) : "", problem["cause"].get<std::string>());
  }
}

}  // namespace

void add_inspect(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string input;
    std::string preview;
    int samples = 3;
    bool json = false;
    OptionFlags flags;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command =
      app.add_subcommand("inspect", "Say what an input holds, what is missing and what would be used");
  command->add_option("INPUT", arguments->input, "as for augment")->type_name("")->required();
  command
      ->add_option("--preview", arguments->preview, "write a picture of the samples: image, depth, sky, fog")
      ->type_name("FILE");
  command->add_option("--samples", arguments->samples, "how many frames to read, spread over the input (3)")
      ->type_name("N");
  command->add_flag("--json", arguments->json, "print JSON");
  arguments->flags.add_to(*command, [](const Option& option) {
    return option.changes_pixels || option.name == "cameras" || option.name == "sweeps" ||
           option.name == "trust-depth" || option.name == "overwrite";
  });
  command->footer(
      "Exits with 1 if some frames have problems, 2 if none is usable.\n\nExample:\n  whiteout inspect kitti "
      "--preview sheet.png");
  command->callback([arguments, &exit_code] {
    const Inspection found = inspect(arguments->input, arguments->flags.settings({arguments->input}),
                                     arguments->samples, arguments->preview);
    if (arguments->json) {
      fmt::print("{}\n", found.report.dump(2));
    } else {
      print_inspection(found.report);
    }
    if (found.has_problems) exit_code = found.usable > 0 ? kExitSomeFailed : kExitUnusable;
  });
}

}  // namespace whiteout
