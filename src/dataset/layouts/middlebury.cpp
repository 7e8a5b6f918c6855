// SCENE/im0.png and im1.png, with calib.txt and PFM disparity.
#include <fmt/format.h>

#include "core/random.h"
#include "dataset/layouts/layout.h"
#include "io/image/image_file.h"
#include "io/text/key_table.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr auto kMiddleburyFiles =
    std::to_array<FilePattern>({{"disp*.pfm", FileKind::kRecord}, {"mask?nocc.png", FileKind::kRecord}});

Rig parse_rig(const KeyTable& table, int camera) {
  const std::vector<double> k = table.require({fmt::format("cam{}", camera)}, 9);
  const double baseline_m = table.require({"baseline"}, 1)[0] / 1000;
  if (baseline_m < 0.001 || baseline_m > 100)
    throw DataError("the baseline is not a distance in millimetres");
  Rig rig{.camera = Intrinsics{k[0], k[4], k[2], k[5]},
          .image_size = cv::Size2d(table.require({"width"}, 1)[0], table.require({"height"}, 1)[0]),
          .baseline_m = baseline_m,
          .disparity_offset_px = table.require({"doffs"}, 1)[0],
          .motion = {.speed_m_per_s = 0}};
  rig.motion.world_from_camera.translate(Eigen::Vector3d(camera * baseline_m, 0, 0));
  return rig;
}

}  // namespace

std::optional<CameraImage> match_middlebury(const fs::path& image, const FolderIndex& index) {
  const std::string stem = image.stem();
  // im1E and im1L are the right view under another exposure and light.
  if (stem != "im0" && stem != "im1" && stem != "im1E" && stem != "im1L") return std::nullopt;
  const fs::path scene = image.parent_path();
  const int camera = stem == "im0" ? 0 : 1;
  const auto map_of = [&](int of) {
    return first_found({index.find(scene, fmt::format("disp{}GT", of), ".pfm"),
                        index.find(scene, fmt::format("disp{}", of), ".pfm")});
  };
  FrameFiles files{.layout = "Middlebury",
                   .image = image,
                   .side = camera == 0 ? Side::kLeft : Side::kRight,
                   .partner = index.find(scene, fmt::format("im{}", 1 - camera), image_suffixes()),
                   .depth_map = first_found({map_of(camera), map_of(1 - camera)}),
                   .depth_format = DepthFormat::kDisparity,
                   .map_is_partners = map_of(camera).empty(),
                   .calibration = index.find(scene, "calib", ".txt"),
                   .is_outdoors = false};
  if (files.calibration.empty()) return std::nullopt;
  files.read_rig = [camera, file = files.calibration, sequence = hash_bytes(scene.filename().native())] {
    Rig rig = blaming(file, [&] { return parse_rig(KeyTable(read_text(file)), camera); });
    rig.motion.sequence = sequence;
    return rig;
  };
  return CameraImage{files, kMiddleburyFiles, stem.size() > 3};
}

}  // namespace whiteout
