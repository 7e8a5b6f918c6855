#include "dataset/labels/yolo_sets.h"

#include <algorithm>

#include "core/random.h"
#include "io/text/path_index.h"

namespace whiteout {
namespace {

constexpr int kMostFoldersUp = 3;

bool is_yaml(const fs::path& file) { return suffix_of(file) == ".yaml" || suffix_of(file) == ".yml"; }

bool may_describe(const fs::path& file) {
  return is_yaml(file) || file.filename() == "classes.txt" || file.filename() == "_darknet.labels" ||
         suffix_of(file) == ".names";
}

// A data.yaml often tells where its dataset once lay, so the ends of the path are tried from the file's own
// folder.
fs::path find_split(const fs::path& folder, const fs::path& place, const fs::path& root) {
  const std::vector<std::string> ends = ends_of(place);
  for (const std::string& end : ends) {
    // "images" alone is any split's.
    if (end == "images" && end != place && split_of_folder(place.parent_path().filename())) break;
    if (end.empty()) break;
    fs::path found = tidy_path((folder / end).lexically_normal());
    std::error_code absent;
    const bool is_near = is_within(found, root) || is_within(root, found) || is_within(found, folder);
    if (is_near && fs::exists(found, absent)) return found;
  }
  return {};
}

// The words of its first line. Nothing if that cannot be told.
std::optional<std::vector<std::string>> first_words(const fs::path& file) try {
  const std::string text = read_text(file);
  const std::vector<Line> lines = content_lines(text);
  const std::vector<std::string_view> words = split(lines.empty() ? "" : lines[0].text);
  return std::vector<std::string>(words.begin(), words.end());
} catch (const FileError&) {
  return std::nullopt;
}

}  // namespace

YoloSets::YoloSets(const fs::path& root, const std::vector<std::string>& companions, const FolderIndex& index)
    : root_(root), index_(index) {
  for (const std::string& name : companions) {
    if (auto found = read_description(root / name)) descriptions_.push_back(std::move(*found));
  }
  // The input may be one split of a dataset, or its folder of images.
  bool is_part = true;
  fs::path folder = root;
  for (int up = 0; up < kMostFoldersUp && folder.has_filename(); ++up) {
    is_part &= folder.filename() == "images" || split_named(folder.filename().native());
    folder = folder.parent_path();
    for (const std::string& name : index.names(folder)) {
      std::optional<Description> found = read_description(folder / name);
      const auto leads_here = [&](const auto& split) {
        return is_within(split.second, root) || is_within(root, split.second);
      };
      if (found && (is_part || std::ranges::any_of(found->splits, leads_here)))
        descriptions_.push_back(std::move(*found));
    }
  }
}

std::optional<YoloSets::Description> YoloSets::read_description(const fs::path& file) const {
  if (!may_describe(file) || file.filename().native().starts_with('.')) return std::nullopt;
  Description description{.file = file};
  std::string text;
  try {
    text = read_text(file);
  } catch (const FileError& error) {
    if (is_yaml(file) && file.stem() != "data") return std::nullopt;
    description.fault = error.what();
  }
  try {
    std::vector<std::string> names;
    for (const Line& line : content_lines(text)) names.emplace_back(line.text);
    description.dataset = is_yaml(file) ? parse_yolo_yaml(text) : YoloDataset{classes_named(names)};
  } catch (const DataError& error) {
    description.fault = FileError(file, error.what()).what();
  }
  if (description.dataset.classes.empty() && description.fault.empty()) return std::nullopt;
  description.hash = hash_bytes(text);
  description.classes = std::make_shared<const std::vector<LabelClass>>(description.dataset.classes);
  for (const auto& [key, place] : description.dataset.splits) {
    if (fs::path found = find_split(file.parent_path(), place, root_); !found.empty())
      description.splits.emplace_back(split_named(key).value_or(Split::kTrain), std::move(found));
  }
  return description;
}

// The one that names the folder among its splits, else the nearest, else the one of the usual kind and name.
YoloSets::Description YoloSets::description_of(const fs::path& images, const fs::path& labels) const {
  const auto rank_of = [&](const Description& one) {
    const bool names_it =
        std::ranges::any_of(one.splits, [&](const auto& split) { return is_within(images, split.second); });
    const auto shared = std::ranges::mismatch(labels, one.file).in1;
    return std::tuple(names_it, std::distance(labels.begin(), shared),
                      is_within(labels, one.file.parent_path()), is_yaml(one.file),
                      one.file.stem() == "data");
  };
  if (descriptions_.empty()) return {};
  Description best = *std::ranges::max_element(descriptions_, {}, rank_of);
  for (const Description& other : descriptions_) {
    if (best.fault.empty() && rank_of(other) == rank_of(best) &&
        other.dataset.classes != best.dataset.classes)
      best.fault = FileError(best.file, "names other classes than " + other.file.string() +
                                            ". Call the one that goes with the labels data.yaml")
                       .what();
  }
  return best;
}

const YoloSets::Folder& YoloSets::folder_of(const fs::path& images) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = folders_.try_emplace(images);
  if (!is_new) return entry->second;
  constexpr std::string_view kImages = "/images/";
  std::string labels = images.native() + '/';
  if (const std::size_t at = labels.rfind(kImages); at != std::string::npos) {
    labels.replace(at, kImages.size(), "/labels/").pop_back();
    if (std::ranges::any_of(index_.names(labels),
                            [](const std::string& name) { return suffix_of(name) == ".txt"; }))
      entry->second.labels = labels;
  }
  entry->second.description = description_of(images, first_found({entry->second.labels, images}));
  return entry->second;
}

void YoloSets::add_labels(FrameFiles& files) const {
  constexpr std::size_t kKittiFields = 15;
  const Folder& folder = folder_of(files.image.parent_path());
  const std::string stem = files.image.stem();
  const fs::path apart = folder.labels.empty() ? fs::path() : index_.find(folder.labels, stem, ".txt");
  fs::path file = first_found({apart, index_.find(files.image.parent_path(), stem, ".txt")});
  if (const auto words = file.empty() ? std::nullopt : first_words(file); words && !words->empty()) {
    const bool has_name = !parse_number(words->front());
    if (has_name && words->size() >= kKittiFields &&
        std::all_of(words->begin() + 1, words->end(),
                    [](const std::string& word) { return parse_number(word); }))
      return files.labels.push_back(kitti_labels(file));
    // Beside the image may lie its caption, its time or its pose.
    const bool starts_as_yolo =
        words->size() >= 5 && words->front().find_first_not_of("0123456789") == std::string::npos;
    if (apart.empty() && !starts_as_yolo && folder.description.file.empty()) file.clear();
    if (apart.empty() && has_name) file.clear();
  }
  // An image with no objects may have no file.
  if (file.empty() && folder.labels.empty()) return;
  const Description& description = folder.description;
  LabelSource source{.name = LabelSetName{LabelFormat::kYolo},
                     .classes = description.classes,
                     .tables_hash = hash_of(description.hash, 1)};
  if (!file.empty()) source.files = {file};
  source.read_objects = [file, image_file = files.image, &description](cv::Size image) {
    if (!description.fault.empty()) throw FileError(image_file, "its labels need " + description.fault);
    if (file.empty()) return std::vector<LabelledBox>();
    return from_text(
        file, [&](const std::string& text) { return parse_yolo_objects(text, description.dataset, image); });
  };
  files.labels.push_back(std::move(source));
}

std::vector<std::pair<Split, fs::path>> YoloSets::splits() const {
  std::vector<std::pair<Split, fs::path>> all;
  // Others beside a data.yaml are mostly its folds, or parts for a quick trial.
  for (const Description& one : descriptions_) {
    const auto outranks = [&](const Description& other) {
      return !other.splits.empty() && other.file.parent_path() == one.file.parent_path() &&
             std::pair(other.file.stem() != "data", other.file) <
                 std::pair(one.file.stem() != "data", one.file);
    };
    if (std::ranges::none_of(descriptions_, outranks))
      all.insert(all.end(), one.splits.begin(), one.splits.end());
  }
  return all;
}

}  // namespace whiteout
