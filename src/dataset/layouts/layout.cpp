#include "dataset/layouts/layout.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "core/names.h"
#include "io/files/walk.h"

namespace whiteout {
namespace {

// Whether `other` is named as an archive that unpacks into the same tree as the one named `own`.
bool is_fellow_archive(std::string_view own, std::string_view other) {
  const auto both_begin = [&](std::string_view start) {
    return own.starts_with(start) && other.starts_with(start);
  };
  const auto both_end = [&](std::string_view end) { return own.ends_with(end) && other.ends_with(end); };
  constexpr std::size_t kDate = 10;  // a KITTI drive needs its day's calibration, and nothing of other drives
  if (own.find("_drive_") == kDate)
    return both_begin(own.substr(0, kDate)) && other.substr(kDate) == "_calib";
  return std::ranges::any_of(std::array{"data_object_", "data_tracking_", "data_odometry_", "data_scene_flow",
                                        "vkitti_2.0.3_", "MiddEval3-"},
                             both_begin) ||
         std::ranges::any_of(std::array{"_trainvaltest", "_trainextra"}, both_end);
}

}  // namespace

// The folder, and the same place in each fellow archive.
const std::vector<fs::path>& FolderIndex::with_twins(const fs::path& folder) const {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto known = twins_.find(folder.native()); known != twins_.end()) return known->second;
  }
  std::vector<fs::path> twins{folder};
  for (fs::path archive = folder; archive.has_filename(); archive = archive.parent_path()) {
    const std::string own = archive.filename();
    if (!is_fellow_archive(own, own) && own.find("_drive_") == std::string::npos) continue;
    for (const std::string& name : names(archive.parent_path())) {
      const fs::path other = archive.parent_path() / name;
      std::error_code no_folder;
      if (name != own && is_fellow_archive(own, name) && !fs::exists(other / kRunRecord, no_folder))
        twins.push_back(archive == folder ? other : other / folder.lexically_relative(archive));
    }
  }
  const std::scoped_lock lock(mutex_);
  return twins_.try_emplace(folder.native(), std::move(twins)).first->second;
}

const std::vector<std::string>& FolderIndex::names(const fs::path& folder) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = names_.try_emplace(folder.native());
  if (is_new) {
    std::error_code absent;
    for (const auto& file : fs::directory_iterator(folder, absent))
      entry->second.push_back(file.path().filename());
    std::ranges::sort(entry->second);
  }
  return entry->second;
}

fs::path FolderIndex::find(const fs::path& folder, const std::string& stem,
                           std::span<const std::string_view> suffixes) const {
  const std::string prefix = stem + '.';
  for (const fs::path& place : with_twins(folder)) {
    const std::vector<std::string>& all = names(place);
    const auto first = std::ranges::lower_bound(all, prefix);
    for (const std::string_view suffix : suffixes) {
      for (auto name = first; name != all.end() && name->starts_with(prefix); ++name) {
        if (lower_case(name->substr(stem.size())) == suffix) return place / *name;
      }
    }
  }
  return {};
}

const std::string& FolderIndex::start_of_first(const fs::path& folder) const {
  const std::vector<std::string>& all = names(folder);
  const auto first =
      std::ranges::find_if(all, [](const std::string& name) { return !name.starts_with('.'); });
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = starts_.try_emplace(folder.native());
  if (is_new && first != all.end()) entry->second = read_start(folder / *first, 8192);
  return entry->second;
}

fs::path first_found(std::initializer_list<fs::path> files) {
  const auto* found = std::ranges::find_if_not(files, &fs::path::empty);
  return found == files.end() ? fs::path() : *found;
}

std::optional<int> trailing_number(std::string_view stem) {
  const std::string_view digits = stem.substr(stem.find_last_not_of("0123456789") + 1);
  int number = 0;
  const auto read = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  // Anything larger is a timestamp or a date, not a place in a drive.
  return read.ec == std::errc{} && number < 10'000'000 ? std::optional(number) : std::nullopt;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  const std::size_t at = text.find(from);
  return at == std::string::npos ? text : text.replace(at, from.size(), to);
}

}  // namespace whiteout
