#include "dataset/splits.h"

#include <algorithm>

namespace whiteout {
namespace {

constexpr int kFoldersWithLists = 3;  // the input and those above it

}  // namespace

SplitFinder::SplitFinder(const Dataset& dataset) : dataset_(dataset), root_(dataset.root()) {
  for (const auto& [split, place] : dataset.labels().yolo().splits()) {
    if (fs::is_directory(place)) folders_.emplace_back(split, place);
    if (fs::is_regular_file(place)) add_list(split, place);
  }
  if (!folders_.empty() || !lists_.empty()) return;
  std::vector<fs::path> places{root_};  // Darknet's
  fs::path folder = root_;
  for (int up = 0; up < kFoldersWithLists; ++up, folder = folder.parent_path())
    places.insert(places.end(), {folder / "ImageSets", folder / "ImageSets/Main"});
  const FolderIndex index;
  for (auto place = places.begin(); place != places.end() && lists_.empty(); ++place) {
    for (const std::string& name : index.names(*place)) {
      const std::optional<Split> split = split_named(fs::path(name).stem().native());
      if (split && suffix_of(name) == ".txt") add_list(*split, *place / name);
    }
    const bool has_parts =
        std::ranges::any_of(lists_, [](const auto& list) { return list.first != Split::kTest; });
    if (const fs::path both = index.find(*place, "trainval", ".txt"); !has_parts && !both.empty())
      add_list(Split::kTrain, both);
  }
}

void SplitFinder::add_list(Split split, const fs::path& file) {
  if (content_lines(read_text(file)).empty()) return;
  FrameList list(file);
  const auto is_listed = [&](const std::string& image) {
    return list.tick_off(root_ / image) || list.has_ending(image);
  };
  if (std::ranges::any_of(dataset_.images(), is_listed)) lists_.emplace_back(split, std::move(list));
}

std::set<Split> SplitFinder::of(const FrameFiles& image, const LabelSetName& labels) {
  const std::optional<Split> by_folder = split_of_folder(image.relative.parent_path());
  std::set<Split> splits;
  for (const auto& [split, folder] : folders_) {
    if (is_within(image.image, folder)) splits.insert(split);
  }
  // KITTI numbers its test frames as it does the others, and its lists give no more than the number.
  for (auto& [split, list] : lists_) {
    if (list.tick_off(image.image, /*needs_folder=*/(split == Split::kTest) != (by_folder == Split::kTest)))
      splits.insert(split);
  }
  if (!splits.empty()) return splits;
  for (auto& [split, list] : lists_) {
    const bool may_be_meant = split == Split::kTest || by_folder != Split::kTest;
    if (may_be_meant && (list.tick_off(image.image) || list.has_ending(image.relative))) splits.insert(split);
  }
  if (!splits.empty()) return splits;
  const bool is_stated = !folders_.empty() || !lists_.empty();
  // The first of a rig's names is the drive's own.
  std::vector<std::optional<Split>> hints{
      image.splits.size() > 1 ? split_named(image.splits[1]) : std::nullopt,
      labels.format == LabelFormat::kCoco ? split_of_table(labels.place) : std::nullopt, by_folder,
      split_named(root_.filename().native())};
  if (root_.filename() == "images") hints.push_back(split_named(root_.parent_path().filename().native()));
  const auto hint = std::ranges::find_if(hints, [](const auto& one) { return one.has_value(); });
  // What a dataset's lists leave out is not for training.
  if (hint != hints.end() && !(is_stated && *hint == Split::kTrain))
    splits.insert(hint->value_or(Split::kTrain));
  return splits;
}

}  // namespace whiteout
