#include <fmt/core.h>

#include <memory>

#include "app/commands.h"
#include "eval/compare.h"

namespace whiteout {

void add_compare(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string a;
    std::string b;
    Tolerance tolerance;
    std::string pictures;
    std::string junit;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command =
      app.add_subcommand("compare", "Check two images, or two trees of them, against each other");
  command->add_option("A", arguments->a, "the reference")->type_name("")->required();
  command->add_option("B", arguments->b, "the new result")->type_name("")->required();
  command
      ->add_option("--max-difference", arguments->tolerance.max_difference,
                   "in 8-bit levels (1, if no tolerance is given)")
      ->type_name("N");
  command->add_option("--min-psnr", arguments->tolerance.min_psnr_db, "in dB")->type_name("DB");
  command->add_option("--min-ssim", arguments->tolerance.min_ssim, "0 to 1")->type_name("S");
  command->add_option("--diff", arguments->pictures, "write a picture of each failing pair into this folder")
      ->type_name("DIR");
  command->add_option("--junit", arguments->junit, "write a JUnit report")->type_name("FILE.xml");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Exits with 1 if an image differs, is missing or is extra.\n\nExample:\n  whiteout compare reference "
      "out --diff diffs --junit report.xml");
  command->callback([arguments, &exit_code] {
    if (!arguments->junit.empty() && suffix_of(arguments->junit) != ".xml")
      throw UsageError("--junit takes the name of an .xml file");
    const std::vector<ImageVerdict> verdicts =
        compare(arguments->a, arguments->b, arguments->tolerance, arguments->pictures);
    if (!arguments->junit.empty()) write_file(arguments->junit, verdicts_junit(verdicts));
    const std::size_t failures = count_failures(verdicts);
    if (failures > 0) exit_code = kExitSomeFailed;
    if (arguments->json) {
      fmt::print("{}\n", verdicts_json(verdicts).dump(2));
      return;
    }
    for (const ImageVerdict& verdict : verdicts) {
      if (!verdict.cause.empty()) fmt::print("{}: {}: {}\n", verdict.status, verdict.path, verdict.cause);
    }
    fmt::print("{} of {} images agree\n", verdicts.size() - failures, verdicts.size());
  });
}

}  // namespace whiteout
