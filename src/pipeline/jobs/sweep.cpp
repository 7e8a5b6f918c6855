#include "pipeline/jobs/sweep.h"

#include <algorithm>
#include <ranges>

#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "io/text/text.h"
#include "pipeline/jobs/foggy_names.h"
#include "pipeline/jobs/selection.h"
#include "pipeline/options/options.h"
#include "pipeline/options/weather_grid.h"
#include "pipeline/output/guard_input.h"
#include "pipeline/output/output_tree.h"
#include "pipeline/output/preview.h"
#include "pipeline/output/side_files.h"
#include "pipeline/study/review.h"
#include "pipeline/study/sweep_report.h"

namespace whiteout {
namespace {

void require_sweep_folder(const fs::path& root, const Settings& settings) {
  if (fs::exists(root / kRunRecord)) {
    if (!RunRecord::read(root / kRunRecord).is_sweep)
      throw UsageError(root.string() + ": holds one augmented dataset, not a sweep; choose another folder");
    return;
  }
  for (const char* name : {"index.html", "sweep.csv"}) {
    // The record is looked for again, as another shard may have written both meanwhile.
    if (fs::exists(root / name) && !fs::exists(root / kRunRecord) && !settings.overwrite) {
      throw UsageError(
          (root / name).string() +
          ": exists, and is not from a run of Whiteout. Choose another folder, or pass --overwrite");
    }
  }
}

// A few, spread over the set; the report holds a picture of each in every cell.
std::vector<std::string> choose_pictured(const std::vector<std::string>& images, std::size_t cells) {
  const std::size_t count = std::min(images.size(), std::clamp<std::size_t>(210 / cells, 1, 6));
  std::vector<std::string> chosen;
  chosen.reserve(count);
  for (std::size_t i = 0; i < count; ++i) chosen.push_back(images[i * images.size() / count]);
  return chosen;
}

// Cells can be compared only if they have the same frames, and know their objects.
std::vector<GridCell> with_like_frames(std::vector<GridCell> grid, const fs::path& root) {
  for (GridCell& cell : grid) cell.settings = with_earlier_additions(root, cell.settings);
  const bool needs_depth =
      std::ranges::any_of(grid, [](const GridCell& cell) { return cell.settings.needs_depth(); });
  for (GridCell& cell : grid) {
    cell.settings.always_needs_depth = needs_depth;
    cell.settings.input.reads_all_labels = true;
  }
  return grid;
}

class Sweep {
 public:
  Sweep(const fs::path& input, const fs::path& output, const Json& values, JobObserver& observer)
      : root_(output_path(output)),
        grid_(with_like_frames(expand_grid(values), root_)),
        settings_(grid_[0].settings),
        dataset_(input, settings_.input) {
    check_prerequisites(values);
    guard_input(dataset_, {root_});
    require_sweep_folder(root_, settings_);
    plan_ = {.input = input};
    for (const GridCell& cell : grid_) plan_.cells.push_back({root_ / cell.name, cell.settings});
    const std::vector<std::string> images = select_images(dataset_, settings_.selection, observer);
    select_into(plan_, dataset_, images);
    plan_.pictured = choose_pictured(images, grid_.size());
    if (settings_.input.lidar_weather && !dataset_.images().empty()) {
      const std::vector<std::string> scans = scans_of(dataset_, {plan_.pictured[0]});
      if (!scans.empty()) plan_.pictured.push_back(scans[0]);
    }
    check_naming(plan_);
    record_ = RunRecord::of_sweep(input, settings_, values);
  }

  [[nodiscard]] Estimate estimate() const { return estimate_job(dataset_, plan_); }

  Tally run(JobObserver& observer) {
    std::optional<FolderLock> lock;
    plan_.begin = [&] {
      lock.emplace(root_, settings_.selection.shard);
      lock->exclusively([&] { record_.write(root_ / kRunRecord); });
    };
    plan_.finish = [&](CompanionSupply& companions, Remarks& remarks) {
      if (!lock) return;
      lock->exclusively([&] { offer_under_other_names(plan_, root_, companions, remarks); });
      lock->leave([&] { write_report(root_, index()); });
    };
    return run_job(dataset_, plan_, observer);
  }

 private:
  // The most doubtful frames of all take the place of half the pictured ones.
  [[nodiscard]] std::vector<std::string> doubtful_first() const {
    std::vector<std::string> frames;
    for (const Doubt& doubt : doubts_of(plan_.cells.back().root)) {
      if (frames.size() == plan_.pictured.size() / 2 || doubt.value == 0) break;
      if (std::ranges::binary_search(dataset_.images(), doubt.image.native())) frames.push_back(doubt.image);
    }
    // From the back, where the scan is.
    const auto doubtful = std::ssize(frames);
    for (const std::string& image : plan_.pictured | std::views::reverse) {
      if (frames.size() < plan_.pictured.size() && std::ranges::count(frames, image) == 0)
        frames.insert(frames.begin() + doubtful, image);
    }
    return frames;
  }

  [[nodiscard]] SweepIndex index() const {
    SweepIndex result;
    for (const GridCell& cell : grid_) result.cells.push_back(cell.name);
    for (const std::string& image : doubtful_first()) {
      const bool was_made =
          std::ranges::any_of(plan_.cells, [&](const Cell& cell) { return fs::exists(cell.root / image); });
      if (!was_made) continue;
      const FrameFiles files = dataset_.files(image);
      write_file(root_ / thumbnail_path(to_utf8(image)),
                 encode_thumbnail(files.is_scan
                                      ? cv::Mat(clear_birds_eye(files))
                                      : with_white(files.read_image(), settings_.input.image_white).pixels));
      result.frames.push_back(to_utf8(image));
    }
    return result;
  }

  fs::path root_;
  std::vector<GridCell> grid_;
  Settings settings_;
  Dataset dataset_;
  JobPlan plan_;
  RunRecord record_;
};

}  // namespace

Tally sweep(const fs::path& input, const fs::path& output, const Json& values, JobObserver& observer) {
  return Sweep(input, output, values, observer).run(observer);
}

Estimate estimate_sweep(const fs::path& input, const fs::path& output, const Json& values,
                        JobObserver& observer) {
  return Sweep(input, output, values, observer).estimate();
}

}  // namespace whiteout
