#include <fmt/core.h>

#include <memory>

#include "app/commands.h"
#include "pipeline/demo.h"

namespace whiteout {

void add_demo(CLI::App& app, int& exit_code) {
  const auto output = std::make_shared<std::string>("demo");
  CLI::App* command =
      app.add_subcommand("demo", "Generate a short drive, put weather on it, and say where to look");
  command->add_option("-o,--output", *output, "a new folder, or an earlier demo's (demo)")->type_name("OUT");
  const auto drive = std::make_shared<DriveOptions>();
  command
      ->add_option("--frames", drive->frames,
                   "of the drive, at 10 a second; from about the 28th it passes through a standing car (2)")
      ->type_name("N");
  command->add_option("--scale", drive->scale, "of the images, over KITTI's 1242x375 (1)")->type_name("X");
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

}  // namespace whiteout
