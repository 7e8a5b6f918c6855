#include "pipeline/jobs/selection.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/text/frame_list.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// A dataset of scans alone is selected from by those.
const std::vector<std::string>& frames_of(const Dataset& dataset) {
  return dataset.images().empty() ? dataset.scans() : dataset.images();
}

bool lies_in(const std::string& image, const std::string& folder) {
  return ('/' + image).find('/' + folder + '/') != std::string::npos;
}

// A list's own path, or a name in an ImageSets folder near the input.
fs::path find_list(const Dataset& dataset, const std::string& split) {
  if (fs::is_regular_file(split)) return split;
  fs::path folder = dataset.root();
  for (int up = 0; up < 3; ++up, folder = folder.parent_path()) {
    if (fs::path list = folder / "ImageSets" / (split + ".txt"); fs::is_regular_file(list)) return list;
  }
  return {};
}

std::vector<std::string> select_listed(const Dataset& dataset, const fs::path& file) {
  FrameList list(file);
  // KITTI numbers its training and testing frames alike, and its lists do not say which they mean.
  const auto has = [&](const char* folder) {
    return std::ranges::any_of(frames_of(dataset), [&](const auto& image) { return lies_in(image, folder); });
  };
  std::string other_half;
  if (has("training") && has("testing"))
    other_half = file.stem().string().starts_with("test") ? "training" : "testing";

  std::vector<std::string> selected;
  for (const std::string& image : frames_of(dataset)) {
    const auto names_its_drive = [&] {
      return dataset.has_rig_log() &&
             std::ranges::any_of(dataset.files(image).splits,
                                 [&](const std::string& name) { return list.tick_off(name); });
    };
    if (list.tick_off(dataset.root() / image, lies_in(image, other_half)) || names_its_drive())
      selected.push_back(image);
  }
  if (const std::vector<std::string> absent = list.unticked(); !absent.empty()) {
    throw UsageError(
        fmt::format("{}: {} of its frames are not in the input, such as '{}'. Name the input that has "
                    "them, or take them off the list",
                    file.string(), absent.size(), absent[0]));
  }
  return selected;
}

}  // namespace

std::vector<std::string> select_images(const Dataset& dataset, const Selection& selection,
                                       JobObserver& observer) {
  for (const std::string& note : dataset.notes()) observer.note(note);
  std::vector<std::string> selected;
  if (selection.split.empty()) {
    selected = frames_of(dataset);
  } else if (const fs::path list = find_list(dataset, selection.split); !list.empty()) {
    selected = select_listed(dataset, list);
  } else {
    const std::vector<std::string_view> names = split(selection.split, ", ");
    std::set<std::string_view> unmet(names.begin(), names.end());
    std::ranges::copy_if(frames_of(dataset), std::back_inserter(selected), [&](const auto& image) {
      if (lies_in(image, selection.split) || !dataset.has_rig_log()) return lies_in(image, selection.split);
      return std::ranges::count_if(dataset.files(image).splits, [&](const std::string& name) {
               unmet.erase(name);
               return std::ranges::count(names, name) > 0;
             }) > 0;
    });
    if (dataset.has_rig_log() && names.size() > 1 && !unmet.empty())
      throw UsageError(fmt::format("--split {}: the input has no images of it", *unmet.begin()));
  }
  if (selected.empty()) {
    throw UsageError(
        fmt::format("--split {}: is no list file, no list in ImageSets, and no folder or scene of the input",
                    selection.split));
  }
  if (selection.limit) {
    // Counted for each camera, so that samples stay whole.
    std::map<std::string, int> taken;
    std::erase_if(selected, [&](const std::string& image) {
      return ++taken[dataset.files(image).camera_name()] > *selection.limit;
    });
  }
  return selected;
}

std::vector<std::string> scans_of(const Dataset& dataset, const std::vector<std::string>& images) {
  std::set<std::uint64_t> samples;
  for (const std::string& image : images) samples.insert(dataset.files(image).sample);
  std::vector<std::string> scans;
  std::ranges::copy_if(dataset.scans(), std::back_inserter(scans),
                       [&](const std::string& scan) { return samples.contains(dataset.files(scan).sample); });
  return scans;
}

void select_into(JobPlan& plan, const Dataset& dataset, const std::vector<std::string>& selected) {
  const Settings& settings = plan.cells[0].settings;
  const Selection& selection = settings.selection;
  std::vector<std::string> scans;
  if (settings.input.lidar_weather)
    scans = selection.split.empty() && !selection.limit ? dataset.scans() : scans_of(dataset, selected);
  if (!dataset.images().empty()) plan.images = take_shard(selected, selection.shard);
  plan.scans = take_shard(scans, selection.shard);
  plan.busy_shards =
      static_cast<int>(std::min<std::size_t>(selection.shard.count, std::max(selected.size(), scans.size())));
}

std::vector<std::string> take_shard(const std::vector<std::string>& images, Shard shard) {
  std::vector<std::string> own;
  for (std::size_t i = shard.index; i < images.size(); i += shard.count) own.push_back(images[i]);
  return own;
}

}  // namespace whiteout
