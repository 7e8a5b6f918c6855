// The selections of KITTI's depth benchmark: image/, intrinsics/, groundtruth_depth/ and velodyne_raw/, whose
// file names differ in the folder's name.
#include "core/random.h"
#include "dataset/layout.h"
#include "io/text.h"

namespace whiteout {

std::optional<CameraImage> match_kitti_depth_selection(const fs::path& image, const FolderIndex& index) {
  if (image.parent_path().filename() != "image") return std::nullopt;
  const fs::path base = image.parent_path().parent_path();
  const std::string stem = image.stem();
  const auto map_in = [&](const std::string& folder) {
    return index.find(base / folder, replaced(stem, "_image_", "_" + folder + "_"), ".png");
  };
  FrameFiles files{.layout = "KITTI depth",
                   .image = image,
                   .depth_map = first_found({map_in("groundtruth_depth"), map_in("velodyne_raw")}),
                   .depth_format = DepthFormat::kKitti,
                   .calibration = index.find(base / "intrinsics", stem, ".txt")};
  if (files.calibration.empty()) return std::nullopt;
  files.read_rig = [stem, file = files.calibration] {
    const std::string text = read_text(file);
    const std::vector<double> k = blaming(file, [&] { return parse_numbers(split(text, " \t\n"), 1); });
    if (k.size() != 9) throw FileError(file, "does not hold the 9 numbers of a camera matrix");
    return Rig{.camera = Intrinsics{k[0], k[4], k[2], k[5]},
               .height_m = 1.65,
               .motion = {.sequence = hash_bytes(stem), .exposure_s = 0.002}};
  };
  return CameraImage{files};
}

}  // namespace whiteout
