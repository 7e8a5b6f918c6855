#include "pipeline/output/companion_text.h"

#include <algorithm>
#include <unordered_map>

#include "io/image/image_file.h"
#include "io/labels/yolo_labels.h"

namespace whiteout {
namespace {

constexpr std::string_view kAroundPaths = " \t\n\"'<>,;=[]{}|";
constexpr std::string_view kSeparators = "/\\";

// Windows' separators, and those that JSON escapes.
fs::path path_in(std::string_view word) {
  std::string path(word);
  std::ranges::replace(path, '\\', '/');
  return fs::path(path).lexically_normal();
}

bool leaves_its_start(const fs::path& path) {
  return path.is_absolute() || (!path.empty() && *path.begin() == "..");
}

bool is_there(const fs::path& path) {
  std::error_code absent;
  return fs::exists(path, absent);
}

fs::path tail_of(const fs::path& path, fs::path::iterator first) {
  fs::path tail;
  for (; first != path.end(); ++first) {
    if (!first->empty()) tail /= *first;
  }
  return tail.empty() ? "." : tail;
}

// Labelling tools keep a copy of the image in its label, in base 64. A bare PNG may be a mask, and stays.
std::string without_embedded_pictures(std::string text) {
  constexpr std::string_view kLabelMeKey = "\"imageData\"";  // it shows the image file only if this is null
  constexpr std::string_view kBase64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
  constexpr std::size_t kShortestPicture = 200;
  if (const std::size_t key = text.find(kLabelMeKey); key != std::string::npos) {
    const std::size_t start = text.find_first_not_of(": \t\n", key + kLabelMeKey.size());
    if (start != std::string::npos && text[start] == '"')
      text.replace(start, text.find('"', start + 1) + 1 - start, "null");
  }
  // How a JPEG file starts, and what precedes any picture in a data address.
  for (const auto& [mark, skipped] : {std::pair<std::string_view, std::size_t>("/9j/", 0), {";base64,", 8}}) {
    std::string kept;
    std::size_t done = 0;
    for (std::size_t at = 0, end = 0; (at = text.find(mark, end)) != std::string::npos;) {
      end = std::min(text.find_first_not_of(kBase64, at + skipped), text.size());
      if (end - at < kShortestPicture ||
          (skipped == 0 && at > 0 && kBase64.find(text[at - 1]) != std::string::npos))
        continue;
      kept.append(text, done, at + skipped - done);
      done = end;
    }
    if (done > 0) text = kept.append(text, done);
  }
  return text;
}

}  // namespace

CompanionTexts::CompanionTexts(const Dataset& dataset)
    : root_(dataset.root()), real_root_(fs::canonical(root_)) {
  std::set<fs::path> folders;
  for (const auto* files : {&dataset.images(), &dataset.scans()}) {
    for (const std::string& file : *files) folders.insert(fs::path(file).parent_path());
  }
  for (const fs::path& folder : folders) {
    if (const fs::path real = fs::weakly_canonical(root_ / folder); !is_within(real, real_root_))
      linked_folders_[real] = folder;
  }
}

std::optional<fs::path> CompanionTexts::locate(const fs::path& path, const fs::path& own_folder) const {
  if (leaves_its_start(path)) {
    std::error_code unreachable;
    const fs::path found = fs::weakly_canonical((root_ / own_folder / path / "").parent_path(), unreachable);
    if (!unreachable && is_within(found, real_root_)) return found.lexically_relative(real_root_);
    if (const auto linked = linked_folders_.find(found); linked != linked_folders_.end())
      return linked->second;
  }
  // From another working folder or on another machine, the input is known by its name.
  for (auto part = path.begin(); part != path.end(); ++part) {
    if (*part != root_.filename() && *part != real_root_.filename()) continue;
    fs::path tail = tail_of(path, std::next(part));
    if (is_there(root_ / tail)) return tail;
  }
  return std::nullopt;
}

std::optional<std::string> CompanionTexts::place_of_split(const fs::path& base, const fs::path& place,
                                                          const fs::path& own_folder) const {
  const fs::path entry = path_in(place.native());
  const fs::path joined = (path_in(base.native()) / entry).lexically_normal();
  const auto inside = [&](const fs::path& way) -> std::optional<fs::path> {
    const fs::path path = (own_folder / way).lexically_normal();
    return !leaves_its_start(path) && is_there(root_ / path) ? std::optional(path) : std::nullopt;
  };
  if (base.empty() && inside(entry)) return place;
  std::optional<fs::path> found = inside(joined);
  if (!found) found = locate(joined, own_folder);
  // `path` is where the dataset once lay.
  if (!found && !leaves_its_start(entry)) found = inside(entry);
  // Roboflow writes ../train/images for train/images, and Ultralytics allows for that.
  if (!found && !entry.empty() && *entry.begin() == ".." && !is_there(root_ / own_folder / joined))
    found = inside(tail_of(entry, std::next(entry.begin())));
  if (found) return found->lexically_relative(own_folder.empty() ? "." : own_folder);
  return leaves_its_start(entry) ? std::nullopt : std::optional(place);
}

// The folder of the input that has the same file, as when the input is a copy of what a list was made for.
std::optional<fs::path> CompanionTexts::folder_of_twin(const fs::path& file) const {
  if (!file.is_absolute() || !has_image_suffix(file) || !is_there(file)) return std::nullopt;
  for (auto first = std::next(file.begin()); first != file.end(); ++first) {
    const fs::path tail = tail_of(file, first);
    if (is_there(root_ / tail) && hash_if_readable(root_ / tail) == hash_if_readable(file))
      return tail.parent_path() / ".";
  }
  return std::nullopt;
}

std::string CompanionTexts::with_paths_relative(std::string_view given, const fs::path& own_folder,
                                                bool counts_from_own_folder) const {
  const fs::path base = counts_from_own_folder ? own_folder : fs::path();
  const auto way_to = [&](const fs::path& folder) {
    const fs::path way = tidy_path(root_ / folder).lexically_relative(tidy_path(root_ / base));
    // Ultralytics takes a line of a list from the list's folder only if it starts with a dot.
    return (way == "." || !counts_from_own_folder ? "" : "./") + way.native() + '/';
  };
  std::unordered_map<std::string_view, std::optional<fs::path>> known;  // by folder, as it is spelt
  const auto place_of = [&](std::string_view spelt) -> std::optional<fs::path> {
    const fs::path folder = path_in(spelt);
    const fs::path own = (own_folder / folder).lexically_normal();
    const bool stays_inside = (!leaves_its_start(own) && is_there(root_ / own)) ||
                              (!leaves_its_start(folder) && is_there(root_ / folder));
    const bool is_address = spelt.find("://") != std::string_view::npos && !spelt.starts_with("file:");
    return stays_inside || is_address ? std::nullopt : locate(folder, own_folder);
  };
  std::string text;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = given.find_first_of(kSeparators, at)) != std::string_view::npos;) {
    const std::size_t start = given.find_last_of(kAroundPaths, at) + 1;
    // The input's own path may hold spaces.
    const std::size_t past_root =
        std::max(given.substr(start).starts_with(root_.native()) ? root_.native().size() : 0,
                 given.substr(start).starts_with(real_root_.native()) ? real_root_.native().size() : 0);
    at = std::min(given.find_first_of(kAroundPaths, std::max(at, start + past_root)), given.size());
    const std::string_view word = given.substr(start, at - start);
    const std::string_view folder =
        word.size() == past_root ? word : word.substr(0, word.find_last_of(kSeparators) + 1);
    const auto [entry, is_new] = known.try_emplace(folder);
    if (is_new) entry->second = place_of(folder);
    if (is_new && !entry->second) entry->second = folder_of_twin(word);
    const std::optional<fs::path>& place = entry->second;
    // The input's name alone says little: it may be part of anything.
    if (!place || (*place == "." && past_root == 0 && !is_there(root_ / word.substr(folder.size()))))
      continue;
    text.append(given.substr(done, start - done)).append(way_to(*place));
    done = start + folder.size();
  }
  return text.append(given.substr(done));
}

std::optional<std::string> CompanionTexts::for_output(const fs::path& file, std::string_view text,
                                                      bool* lost_a_split) const {
  const fs::path folder = file.parent_path();
  const std::string suffix = suffix_of(file);
  const bool is_yaml = suffix == ".yaml" || suffix == ".yml";
  const auto relocate = [&](const fs::path& base, const fs::path& place) {
    std::optional<std::string> found = place_of_split(base, place, folder);
    if (!found && lost_a_split != nullptr) *lost_a_split = true;
    return found;
  };
  std::string result(text);
  if (is_yaml) result = with_splits_relocated(text, relocate).value_or(result);
  result = without_embedded_pictures(result);
  // Lists and configs are read from their own folder; tables of labels from a root that the user names.
  result = with_paths_relative(result, folder, is_yaml || suffix == ".txt" || suffix == ".toml");
  return result == text ? std::nullopt : std::optional(std::move(result));
}

}  // namespace whiteout
