// compare and verify.
#include <fmt/format.h>

#include <memory>

#include "app/commands.h"
#include "eval/compare.h"
#include "io/text/json_file.h"
#include "io/text/text.h"
#include "pipeline/output/verify.h"
#include "pipeline/study/review.h"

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

void add_verify(CLI::App& app, int& exit_code) {
  struct Arguments {
    std::string output;
    std::string review;
    bool redo = false;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  CLI::App* command = app.add_subcommand("verify", "Check every file of an output against its recorded hash");
  command->add_option("OUT", arguments->output, "an output of augment, sweep or sequence")
      ->type_name("")
      ->required();
  command->add_flag("--redo", arguments->redo,
                    "mark the bad files, so that the command that made OUT makes them again");
  command
      ->add_option("--review", arguments->review,
                   "write a page with the 20 frames whose depth is most doubtful")
      ->type_name("FILE.html");
  command->add_flag("--json", arguments->json, "print JSON");
  command->footer(
      "Exits with 1 if the run is unfinished, or if a file is missing, changed, not Whiteout's, out of date, "
      "or made from doubtful depth.\n\nExample:\n  whiteout verify kitti-fog --redo");
  command->callback([arguments, &exit_code] {
    if (!arguments->review.empty() && suffix_of(arguments->review) != ".html")
      throw UsageError("--review: the file's name must end in .html");
    const auto [files, faults] = verify(arguments->output, arguments->redo);
    if (!arguments->review.empty()) write_file(arguments->review, review_html(arguments->output));
    if (!faults.empty()) exit_code = kExitSomeFailed;
    if (arguments->json) {
      Json listed = Json::array();
      for (const auto& [path, status] : faults)
        listed.push_back({{"path", to_utf8(path)}, {"status", status}});
      fmt::print("{}\n", Json{{"passed", faults.empty()}, {"checked", files}, {"faults", listed}}.dump(2));
      return;
    }
    for (const auto& [path, status] : faults) fmt::print("{}: {}\n", status, path);
    fmt::print("{} files checked, {} bad\n", files, faults.size());
    const std::string again = "run the command that made this output again";
    for (const auto& [status, advice] : std::initializer_list<std::pair<std::string, std::string>>{
             {"unfinished", "The run is unfinished: " + again + ", with all its shards."},
             {"missing", "To make what is missing, " + again + '.'},
             {"changed", std::string("To replace what has changed, ") +
                             (arguments->redo ? "" : "pass --redo, and ") + again + '.'},
             {"outdated", "An outdated image's input has changed since: " + again + ", on all frames."},
             {"doubtful",
              "A doubtful image's depth failed the self-check; its depth_warning in the manifest says why."},
             {"unlisted", "An unlisted file is in none of Whiteout's records."}}) {
      if (std::ranges::count(faults, status, &Verification::Fault::status) > 0) fmt::print("{}\n", advice);
    }
  });
}

}  // namespace whiteout
