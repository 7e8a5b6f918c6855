// What the layouts have in common.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "dataset/file_kinds.h"
#include "dataset/frame.h"
#include "io/text/text.h"

namespace whiteout {

// Finds files whose suffix may be in any letter case, and lists each folder once. Safe across threads.
class FolderIndex {
 public:
  // The file in `folder` of this stem and the first of these suffixes that exists; empty if none does.
  // Where a dataset's archives were each unpacked into a folder of their own, it may lie in another of those.
  [[nodiscard]] fs::path find(const fs::path& folder, const std::string& stem,
                              std::span<const std::string_view> suffixes) const;
  [[nodiscard]] fs::path find(const fs::path& folder, const std::string& stem,
                              std::string_view suffix) const {
    return find(folder, stem, {&suffix, 1});
  }

  // Sorted, and empty if there is no such folder.
  [[nodiscard]] const std::vector<std::string>& names(const fs::path& folder) const;

  // The first few kilobytes of the folder's first file, by which a layout can be told.
  [[nodiscard]] const std::string& start_of_first(const fs::path& folder) const;
  [[nodiscard]] std::shared_ptr<Airlights> airlights() const { return airlights_; }

 private:
  [[nodiscard]] const std::vector<fs::path>& with_twins(const fs::path& folder) const;

  std::shared_ptr<Airlights> airlights_ = std::make_shared<Airlights>();
  mutable std::mutex mutex_;
  mutable std::map<std::string, std::string> starts_;
  mutable std::map<std::string, std::vector<std::string>> names_;
  mutable std::map<std::string, std::vector<fs::path>> twins_;
};

// parse(the file's text), which may throw DataError.
template <typename Parse>
auto from_text(const fs::path& file, const Parse& parse) {
  return blaming(file, [&] { return parse(read_text(file)); });
}

// The first that is not empty.
fs::path first_found(std::initializer_list<fs::path> files);

// A layout recognises a camera image by its path, so the input may be a dataset's root, any folder inside
// it, or one image. Each function returns nothing for a file that is not such an image of its dataset.

struct CameraImage {
  FrameFiles files;
  std::span<const FilePattern> other_files;  // of its layout, where their names alone would not tell
  bool is_spare = false;  // from a camera that is never augmented, such as KITTI's grey pair
  bool is_listed = true;  // false if a rig's tables should have it, and do not
};

std::optional<CameraImage> match_kitti(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_kitti_depth_selection(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_kitti_360(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_waymo(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_cityscapes(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_virtual_kitti(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_middlebury(const fs::path& image, const FolderIndex& index);
std::optional<CameraImage> match_shift(const fs::path& image, const FolderIndex& index);

// Where the front image of a scan lies in KITTI's layouts, whether it is there or not. Empty for any other
// file.
fs::path image_of_kitti_scan(const fs::path& scan, const FolderIndex& index);

// For scoring an output, which may lack the files by which its layout is told. Right cameras and KITTI's test
// set have no labels, though their names match those of images that do.
bool is_never_labelled_in_kitti(const fs::path& image);
bool is_never_labelled_in_cityscapes(const fs::path& image);
fs::path kitti_label_folder(const fs::path& image);
inline constexpr const char* kCityscapesLabelFolder = "gtFine";

// For inputs in none of the layouts above. `prefers_floats` lets a network's own output win over a PNG of the
// image's stem, which is then its preview.
CameraImage match_plain(const fs::path& image, const fs::path& relative, const FolderIndex& index,
                        bool prefers_floats);

// In a folder that the user has named: the file that goes by the name of `image`, and its map.
fs::path find_given_twin(const fs::path& folder, const fs::path& image, const FolderIndex& index,
                         std::span<const std::string_view> suffixes);
fs::path find_given_map(const fs::path& folder, const fs::path& image, const FolderIndex& index,
                        bool prefers_floats);

// The number that a stem ends in; nothing if it ends otherwise.
std::optional<int> trailing_number(std::string_view stem);

// `text` with the first `from` replaced, if there is one.
std::string replaced(std::string text, std::string_view from, std::string_view to);

// An image in no known layout is a sequence of its own.
std::uint64_t plain_sequence(const fs::path& relative);

}  // namespace whiteout
