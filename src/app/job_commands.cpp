#include <memory>

#include "app/commands.h"
#include "app/option_flags.h"
#include "app/progress.h"
#include "pipeline/augment.h"

namespace whiteout {

void add_augment(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string input;
    std::string output;
    OptionFlags flags;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command =
      app.add_subcommand("augment", "Put fog and snow on a dataset, a folder of images or one image");
  command
      ->add_option("INPUT", arguments->input,
                   "a dataset's root or a folder in it, a folder of images, or an image")
      ->type_name("")
      ->required();
  command->add_option("-o,--output", arguments->output, "a folder; for one image it may be a file")
      ->type_name("OUT")
      ->required();
  arguments->flags.add_to(*command);
  command->footer(R"(Defaults are in brackets. The same command again resumes.

Examples:
  whiteout augment kitti -o kitti-fog --fog-visibility 150
  whiteout augment cityscapes -o snowy --snow-rate 2.5 --snow-type wet --cameras both
  whiteout augment photo.png -o foggy.png --depth photo.npy --fov 70 --fog-visibility 80
  whiteout augment kitti -o figure --config configs/bernuth-fig1.toml)");
  command->callback([arguments, &exit_code] {
    ConsoleProgress progress;
    const Tally tally = augment(arguments->input, arguments->output, arguments->flags.settings(), progress);
    exit_code = progress.finish(tally, arguments->output);
  });
}

}  // namespace whiteout
