#include "pipeline/study/review.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/image/image_file.h"
#include "io/text/markup.h"
#include "io/text/text.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/preview.h"
#include "pipeline/study/sweep_report.h"

namespace whiteout {
namespace {

constexpr std::size_t kShownFrames = 20;

}  // namespace

std::vector<Doubt> doubts_of(const fs::path& root) {
  std::vector<Doubt> doubts;
  Manifest(root).for_each_last_row([&](const Json& row) {
    if (!row.value("doubt", Json()).is_number()) return;
    const Json warning = row.value("depth_warning", Json());
    const double doubt = row["doubt"];
    const std::string caption = fmt::format("{}: doubt {:.3f}, from {}{}", to_utf8(path_of(row).native()),
                                            doubt, row.value("depth_source", ""),
                                            warning.is_string() ? "; " + warning.get<std::string>() : "");
    doubts.push_back({warning.is_string(), doubt, caption, path_of(row)});
  });
  std::ranges::stable_sort(doubts, std::greater(),
                           [](const Doubt& doubt) { return std::pair(doubt.has_failed_check, doubt.value); });
  return doubts;
}

std::string review_html(const fs::path& output) {
  const std::vector<std::string> cells =
      fs::exists(output / kSweepIndex) ? SweepIndex::read(output).cells : std::vector<std::string>();
  const fs::path root = cells.empty() ? output : output / cells.front();
  const std::vector<Doubt> doubts = doubts_of(root);
  if (doubts.empty())
    throw FileError(output, "has no image whose doubt is recorded; Whiteout does that from 0.3.0 on");
  const std::size_t shown = std::min(kShownFrames, doubts.size());
  std::string page = fmt::format(
      "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>Doubtful frames</title>\n"
      "<style>body {{ font-family: sans-serif }} figure {{ display: inline-block; margin: 1em }} img {{ "
      "max-width: 100% }}</style>\n"
      "<h1>The {} most doubtful of {} frames</h1>\n<p>Doubt estimates the mean error of the transmittance in "
      "a dense fog, from 0 to 1. "
      "The median here is {:.3f}.</p>\n",
      shown, doubts.size(), doubts[doubts.size() / 2].value);
  for (const Doubt& doubt : std::span(doubts).first(shown)) {
    const std::string jpeg =
        fs::exists(root / doubt.image) ? encode_thumbnail(read_photograph(root / doubt.image).pixels) : "";
    page += fmt::format(
        "<figure><img alt=\"(missing)\" "
        "src=\"data:image/jpeg;base64,{}\"><figcaption>{}</figcaption></figure>\n",
        base64(jpeg), xml_text(doubt.caption));
  }
  return page;
}

}  // namespace whiteout
