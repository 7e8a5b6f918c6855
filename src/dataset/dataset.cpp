#include "dataset/dataset.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/image_file.h"
#include "io/walk.h"

namespace whiteout {

Dataset::Dataset(const fs::path& input, InputOptions options) : options_(std::move(options)) {
  options_.check();
  for (const fs::path& given : {input, options_.depth, options_.right}) {
    if (!given.empty() && !fs::exists(given)) throw UsageError(given.string() + ": no such file or folder");
  }
  if (input.empty()) throw UsageError("no input is named");
  is_single_image_ = !fs::is_directory(input);
  root_ = is_single_image_ ? tidy_path(input).parent_path() : tidy_path(input);

  const std::vector<std::string> found =
      is_single_image_ ? std::vector{input.filename().string()} : list_files(root_);
  is_plain_ = std::ranges::none_of(
      found, [&](const std::string& file) { return has_image_suffix(file) && match_layouts(root_ / file); });
  sort_files(found);
  if (images_.empty() && other_camera_images_ > 0) {
    throw UsageError(fmt::format("{}: has no images of the {} camera, only of others; see --cameras",
                                 input.string(), options_.cameras == Cameras::kRight ? "right" : "left"));
  }
  if (images_.empty())
    throw UsageError(input.string() + ": no camera images (PNG, JPEG, BMP, TIFF, WebP, PNM) were found");
  check_given_paths();
}

std::optional<CameraImage> Dataset::match_layouts(const fs::path& image) const {
  for (const auto layout : {match_cityscapes, match_kitti, match_kitti_depth_selection, match_virtual_kitti,
                            match_middlebury, match_shift}) {
    if (auto found = layout(image, index_)) return found;
  }
  return std::nullopt;
}

std::optional<CameraImage> Dataset::match(const std::string& relative) const {
  if (!has_image_suffix(relative)) return std::nullopt;
  const fs::path image = root_ / relative;
  if (!is_plain_) return match_layouts(image);
  const auto is_under = [&](const fs::path& given) {
    return !given.empty() && is_within(image, tidy_path(given)) && !is_within(root_, tidy_path(given));
  };
  if (is_under(options_.depth) || (!is_single_image_ && is_annotation(relative))) return std::nullopt;
  CameraImage found = match_plain(image, relative, index_);
  found.is_spare = is_under(options_.right);
  return found;
}

void Dataset::sort_files(const std::vector<std::string>& found) {
  if (is_plain_ && options_.cameras != Cameras::kLeft) {
    throw UsageError(
        "--cameras needs a dataset with two cameras; for a plain stereo pair, use KITTI's layout "
        "(docs/inputs.md)");
  }
  for (const std::string& file : found) {
    const std::optional<CameraImage> image = match(file);
    if (!image) {
      companions_.push_back(file);
      continue;
    }
    const Cameras own = image->files.side == Side::kLeft ? Cameras::kLeft : Cameras::kRight;
    const bool is_wanted =
        !image->is_spare && (options_.cameras == Cameras::kBoth || options_.cameras == own);
    if (is_wanted || is_single_image_) {
      images_.push_back(file);
    } else {
      ++other_camera_images_;
    }
  }
}

void Dataset::check_given_paths() const {
  for (const fs::path& given : {options_.depth, options_.right}) {
    if (!given.empty() && !fs::is_directory(given) && images_.size() > 1) {
      throw UsageError(fmt::format("{}: is one file, but there are {} images; name a folder", given.string(),
                                   images_.size()));
    }
  }
}

// Looks under the image's relative path, then under ever shorter tails of it.
fs::path Dataset::find_given(const fs::path& given, const FrameFiles& files,
                             std::span<const std::string_view> suffixes) const {
  fs::path root = tidy_path(given);
  if (!fs::is_directory(root)) return root;
  const std::string stem = files.image.stem();
  const fs::path folder = files.relative.parent_path();
  for (auto first = folder.begin();; ++first) {
    fs::path where = root;
    for (auto part = first; part != folder.end(); ++part) where /= *part;
    for (const std::string& name :
         {stem, stem + "_depth", replaced(stem, "rgb", "depth"), replaced(stem, "left", "right")}) {
      fs::path file = index_.find(where, name, suffixes);
      if (!file.empty() && file != files.image) return file;
    }
    if (first == folder.end()) return {};
  }
}

FrameFiles Dataset::files(const std::string& image) const {
  std::optional<CameraImage> found = match(image);
  if (!found) throw FileError(root_ / image, "is not an image of this dataset");
  FrameFiles files = std::move(found->files);
  files.relative = image;
  if (!options_.depth.empty()) {
    files.depth_map = find_given(options_.depth, files, depth_suffixes());
    files.depth_format.reset();
    // A map that both images of a pair find under one stem is the left one's.
    files.map_is_partners = files.side == Side::kRight && !is_single_image_ && !files.partner.empty() &&
                            files.partner.stem() == files.image.stem() &&
                            files.depth_map.parent_path() == tidy_path(options_.depth);
  }
  if (options_.depth_format) files.depth_format = options_.depth_format;
  if (!options_.right.empty() && files.side == Side::kLeft)
    files.partner = find_given(options_.right, files, image_suffixes());
  return files;
}

}  // namespace whiteout
