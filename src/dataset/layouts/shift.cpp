// SHIFT, which was recorded in CARLA: VIEW/img/VIDEO/FRAME_img_VIEW.jpg, with FRAME_depth_VIEW.png in
// VIEW/depth/VIDEO or beside it, at 10 frames a second. All of its cameras span 90 degrees.
#include "core/random.h"
#include "dataset/layouts/layout.h"

namespace whiteout {
namespace {

constexpr auto kShiftFiles = std::to_array<FilePattern>({{"*_depth_*.png", FileKind::kRecord},
                                                         {"*_semseg_*.png", FileKind::kRecord},
                                                         {"*_flow_*.npz", FileKind::kRecord}});

}  // namespace

std::optional<CameraImage> match_shift(const fs::path& image, const FolderIndex& index) {
  const std::string stem = image.stem();
  const std::size_t mark = stem.find("_img_");
  if (mark != 8 || stem.find_first_not_of("0123456789") != mark) return std::nullopt;
  const fs::path video = image.parent_path();
  const auto map_in = [&](const fs::path& folder) {
    return index.find(folder, replaced(stem, "_img_", "_depth_"), ".png");
  };
  const fs::path depth =
      first_found({map_in(video), map_in(video.parent_path().parent_path() / "depth" / video.filename())});
  if (depth.empty()) return std::nullopt;

  const double time_s = 0.1 * trailing_number(stem.substr(0, mark)).value_or(0);
  const std::uint64_t sequence = hash_bytes(video.filename().string() + stem.substr(mark));
  return CameraImage{
      {.layout = "CARLA (SHIFT)",
       .image = image,
       .depth_map = depth,
       .depth_format = DepthFormat::kCarla,
       .read_rig =
           [=] {
             return Rig{.field_of_view_deg = 90,
                        .motion = {.sequence = sequence, .time_s = time_s, .unposed_travel_s = time_s}};
           }},
      kShiftFiles};
}

}  // namespace whiteout
