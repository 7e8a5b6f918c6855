// ROOT/KIND/SPLIT/CITY/CITY_SEQUENCE_FRAME_KIND.SUFFIX, where a KIND_sequence folder holds the 30 frames
// round each annotated one. That frame, the anchor, is the origin of the snippet's time and pose.
#include <fmt/format.h>

#include <algorithm>

#include "core/random.h"
#include "dataset/layouts/layout.h"
#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr int kFramesBeforeAnchor = 19;
constexpr int kFramesAfterAnchor = 10;
constexpr double kFramePeriodS = 1.0 / 17;

constexpr auto kCityscapesFiles =
    std::to_array<FilePattern>({{"*_gtFine_*Ids.png", FileKind::kLabels},
                                {"*_gtFine_color.png", FileKind::kLabels},
                                {"*_gtFine_panoptic.png", FileKind::kLabels},
                                {"*_gtFine_polygons.json", FileKind::kLabels},
                                {"*_gtFinePanopticParts.tif", FileKind::kLabels},
                                {"*_gtCoarse_*Ids.png", FileKind::kRecord},
                                {"*_gtCoarse_color.png", FileKind::kRecord},
                                {"*_disparity.png", FileKind::kRecord}});

class Snippet {
 public:
  Snippet(const fs::path& image, std::string drive, const FolderIndex& index)
      : drive_(std::move(drive)), index_(index) {
    const fs::path city = image.parent_path();
    inner_ = city.parent_path().filename() / city.filename();
    root_ = city.parent_path().parent_path().parent_path();
  }

  [[nodiscard]] std::string stem(int frame) const { return fmt::format("{}{:06}", drive_, frame); }

  [[nodiscard]] fs::path find(const std::string& folder, const std::string& kind, int frame,
                              std::span<const std::string_view> suffixes) const {
    const std::string name = stem(frame) + "_" + kind;
    return first_found({index_.find(root_ / folder / inner_, name, suffixes),
                        index_.find(root_ / (folder + "_sequence") / inner_, name, suffixes)});
  }
  [[nodiscard]] fs::path find(const std::string& kind, int frame, std::string_view suffix) const {
    return find(kind, kind, frame, {&suffix, 1});
  }

  // Only annotated frames have a camera file.
  [[nodiscard]] int anchor_of(int frame) const {
    for (int step = 0; step <= kFramesBeforeAnchor; ++step) {
      if (!find("camera", frame + step, ".json").empty()) return frame + step;
      if (step <= kFramesAfterAnchor && !find("camera", frame - step, ".json").empty()) return frame - step;
    }
    return frame;
  }

 private:
  fs::path root_;
  fs::path inner_;
  std::string drive_;
  const FolderIndex& index_;
};

// The files of each frame from the anchor to this one. Any may be missing.
struct Step {
  fs::path vehicle;
  fs::path timestamp;
};

double number_at(const Json& json, const fs::path& file, const std::string& pointer, double low,
                 double high) {
  const Json::json_pointer at(pointer);
  const Json found = json.contains(at) ? json[at] : Json();
  const std::optional<double> number =
      parse_number(found.is_string() ? found.get<std::string>() : found.dump());
  if (!number) throw FileError(file, "has no number at " + pointer);
  const double value = *number;
  if (value < low || value > high)
    throw FileError(file, fmt::format("{} is {}, outside {} to {}", pointer, value, low, high));
  return value;
}

void read_camera(const fs::path& file, Rig& rig) {
  const Json json = read_json(file);
  const auto intrinsic = [&](const std::string& key) {
    return number_at(json, file, "/intrinsic/" + key, 0, 1e6);
  };
  rig.camera = Intrinsics{intrinsic("fx"), intrinsic("fy"), intrinsic("u0"), intrinsic("v0")};
  rig.baseline_m = number_at(json, file, "/extrinsic/baseline", 0.001, 100);
  rig.height_m = number_at(json, file, "/extrinsic/z", 0.05, 100);
  rig.mount.pitch_rad = number_at(json, file, "/extrinsic/pitch", -1, 1);
}

double read_seconds(const fs::path& file) {
  const std::optional<double> nanoseconds = parse_number(read_text(file));
  if (!nanoseconds) throw FileError(file, "does not hold one time in nanoseconds");
  return *nanoseconds / 1e9;
}

// Dead reckoning from the anchor; `direction` is -1 for frames before it.
void drive(const std::vector<Step>& steps, int direction, Motion& motion) {
  Eigen::Isometry3d vehicle = Eigen::Isometry3d::Identity();
  double yaw_rate = 0;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (const fs::path& file = steps[i].vehicle; !file.empty()) {
      const Json json = read_json(file);
      motion.speed_m_per_s = number_at(json, file, "/speed", -120, 120);
      yaw_rate = json.contains("yawRate") ? number_at(json, file, "/yawRate", -10, 10) : 0;
      motion.turn_per_m = turn_per_m(yaw_rate, *motion.speed_m_per_s);
    }
    if (i == 0) continue;
    double step_s = direction * kFramePeriodS;
    if (!steps[i].timestamp.empty() && !steps[i - 1].timestamp.empty()) {
      step_s = read_seconds(steps[i].timestamp) - read_seconds(steps[i - 1].timestamp);
      if (std::abs(step_s) > 60)
        throw FileError(steps[i].timestamp, "is over a minute from the next frame's time");
    }
    const Eigen::AngleAxisd half_turn(yaw_rate * step_s / 2, Eigen::Vector3d::UnitZ());
    vehicle = vehicle * half_turn * Eigen::Translation3d(motion.speed_m_per_s.value_or(0) * step_s, 0, 0) *
              half_turn;
    motion.time_s += step_s;
    if (!motion.speed_m_per_s) motion.unposed_travel_s += step_s;
  }
  motion.world_from_camera = vehicle * motion.world_from_camera;
  motion.heading = vehicle.linear().col(0);
}

void find_labels(const Snippet& snippet, int frame, FrameFiles& files) {
  static constexpr std::array<std::string_view, 2> kSuffixes{".png", ".json"};
  const auto find = [&](const std::string& kind) {
    return snippet.find(kCityscapesLabelFolder, "gtFine_" + kind, frame, kSuffixes);
  };
  const fs::path instances = find("instanceIds");
  files.class_ids = first_found({find("labelIds"), instances});
  if (files.class_ids.empty()) return;
  files.labels = {cityscapes_labels({instances, find("labelIds"), find("labelTrainIds"),
                                     find("instanceTrainIds"), find("color"), find("polygons")})};
}

}  // namespace

std::optional<CameraImage> match_cityscapes(const fs::path& image, const FolderIndex& index) {
  const std::string name = image.stem();
  const bool is_left = name.ends_with("_leftImg8bit");
  if (!is_left && !name.ends_with("_rightImg8bit")) return std::nullopt;
  const std::string stem = name.substr(0, name.rfind('_'));
  const std::optional<int> frame = trailing_number(stem);
  if (!frame) return std::nullopt;

  const Snippet snippet(image, stem.substr(0, stem.rfind('_') + 1), index);
  const int anchor = snippet.anchor_of(*frame);
  const std::string other = is_left ? "rightImg8bit" : "leftImg8bit";
  FrameFiles files{.layout = "Cityscapes",
                   .image = image,
                   .side = is_left ? Side::kLeft : Side::kRight,
                   .partner = snippet.find(other, other, *frame, image_suffixes()),
                   .depth_map = snippet.find("disparity", *frame, ".png"),
                   .depth_format = DepthFormat::kCityscapes,
                   .map_is_partners = !is_left,
                   .calibration = snippet.find("camera", anchor, ".json")};
  if (is_left) find_labels(snippet, *frame, files);
  const int direction = *frame < anchor ? -1 : 1;
  std::vector<Step> steps;
  for (int i = anchor; i != *frame + direction; i += direction) {
    steps.push_back({snippet.find("vehicle", i, ".json"), snippet.find("timestamp", i, ".txt")});
    files.rig_files.insert(files.rig_files.end(), {steps.back().vehicle, steps.back().timestamp});
  }
  files.read_rig = [steps, direction, is_left, camera = files.calibration,
                    sequence = hash_bytes(snippet.stem(anchor))] {
    Rig rig{.motion = {.sequence = sequence}};
    if (!camera.empty()) read_camera(camera, rig);
    rig.motion.world_from_camera = forward_camera(rig.mount.pitch_rad) *
                                   Eigen::Translation3d(is_left ? 0 : rig.baseline_m.value_or(0), 0, 0);
    drive(steps, direction, rig.motion);
    return rig;
  };
  return CameraImage{files, kCityscapesFiles};
}

bool is_never_labelled_in_cityscapes(const fs::path& image) {
  return std::ranges::any_of(image,
                             [](const fs::path& part) { return part.native().starts_with("rightImg8bit"); });
}

}  // namespace whiteout
