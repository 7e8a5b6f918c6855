// nuScenes, and datasets with its tables such as Lyft's. A row of sample_data names a file, and leads by
// tokens to its pose, its sensor's calibration, its sample and that sample's scene.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/random.h"
#include "dataset/layouts/rig_log.h"
#include "io/text/json_rows.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

using Fields = std::span<const JsonField>;

constexpr auto kNuScenesFiles = std::to_array<FilePattern>({{"v1.*/*.json", FileKind::kRecord},
                                                            {"*data/*.json", FileKind::kRecord},
                                                            {"can_bus/*.json", FileKind::kRecord},
                                                            {"*maps/*.png", FileKind::kRecord},
                                                            {"maps/basemap/*.png", FileKind::kRecord},
                                                            {"maps/*/*.json", FileKind::kRecord},
                                                            {"RADAR_*/*.pcd", FileKind::kRadar},
                                                            {"*_lidarseg.bin", FileKind::kPointLabels},
                                                            {"*_panoptic.npz", FileKind::kPointLabels}});

// The published splits, by scene number. All other scenes of v1.0-trainval are for training.
std::vector<std::string> splits_of(const std::string& scene, const std::string& version) {
  static const std::vector<std::pair<int, int>> validation{
      {3, 3},     {12, 18},   {35, 36},   {38, 39},   {92, 110},   {221, 221}, {268, 278},
      {329, 332}, {344, 346}, {519, 524}, {552, 565}, {625, 627},  {629, 630}, {632, 638},
      {770, 771}, {775, 775}, {777, 778}, {780, 784}, {794, 800},  {802, 802}, {904, 917},
      {919, 931}, {962, 963}, {966, 969}, {971, 972}, {1059, 1073}};
  const int number = trailing_number(scene).value_or(-1);
  if (version.ends_with("test") || version.starts_with("test")) return {scene, "test"};
  if (!scene.starts_with("scene-")) return {scene};
  const bool is_val = std::ranges::any_of(
      validation, [&](const auto& run) { return number >= run.first && number <= run.second; });
  std::vector<std::string> splits{scene, is_val ? "val" : "train"};
  if (number == 103 || number == 916) splits.emplace_back("mini_val");
  if (std::ranges::count(std::array{61, 553, 655, 757, 796, 1077, 1094, 1100}, number) > 0)
    splits.emplace_back("mini_train");
  return splits;
}

// From w, x, y, z and a translation.
std::optional<std::pair<Eigen::Quaterniond, Eigen::Vector3d>> pose_in(const JsonField& rotation,
                                                                      const JsonField& translation) {
  const std::vector<double>& q = rotation.numbers;
  if (q.size() != 4 || translation.numbers.size() != 3) return std::nullopt;
  const Eigen::Quaterniond turn(q[0], q[1], q[2], q[3]);
  const Eigen::Vector3d shift(translation.numbers.data());
  if (!(std::abs(turn.norm() - 1) < 0.02 && shift.norm() < 1e8)) return std::nullopt;
  return std::pair(turn.normalized(), shift);
}

class NuScenesTables {
 public:
  NuScenesTables(const fs::path& folder, bool with_sweeps) : folder_(folder), with_sweeps_(with_sweeps) {
    records_ = {.layout = "nuScenes",
                .root = folder.parent_path(),
                .calibration = file("calibrated_sensor"),
                .box_tables = folder,
                .other_files = kNuScenesFiles,
                .camera_folders = {"samples", "sweeps"},
                .lidar_model = "hdl-32e"};
  }

  RigRecords read() && {
    read_sensors();
    read_scenes();
    read_captures();
    read_poses();
    records_.why_unlisted = troubles_.contains("sample_data")
                                ? troubles_["sample_data"]
                                : "has no row in " + file("sample_data").string();
    return std::move(records_);
  }

 private:
  // What a token leads to, or why it leads nowhere.
  struct Link {
    int index = -1;
    std::string fault;
  };
  using Links = std::unordered_map<std::string, Link>;

  [[nodiscard]] fs::path file(const std::string& table) const { return folder_ / (table + ".json"); }

  // Lyft's download has train_data beside train_images, while its tables say images.
  std::string on_disk(const std::string& name) {
    const std::string top = name.substr(0, name.find('/'));
    const auto [prefix, is_new] = prefixes_.try_emplace(top);
    if (std::error_code absent; is_new && !fs::exists(records_.root / top, absent)) {
      const std::string own = folder_.filename();
      if (const std::string start = own.substr(0, own.find('_') + 1);
          fs::exists(records_.root / (start + top), absent))
        prefix->second = start;
    }
    return prefix->second + name;
  }

  void each_row(const std::string& table, const std::vector<std::string_view>& keys,
                const std::function<void(Fields)>& use) {
    try {
      // Before it is read, so that a table that changes meanwhile is never taken as used.
      if (hashed_.insert(table).second)
        records_.tables_hash = hash_of(records_.tables_hash, hash_if_readable(file(table)));
      for_each_json_row(file(table), keys, use);
    } catch (const FileError& error) {
      troubles_[table] = std::string("needs ") + error.what();
    }
  }

  std::string lack(const std::string& table, const std::string& token, const std::string& user,
                   const std::string& row) {
    if (troubles_.contains(table)) return troubles_[table];
    return fmt::format("needs the row '{}' of {}, which is not there; row '{}' of {}.json names it", token,
                       file(table).string(), row, user);
  }

  Link follow(const Links& links, const std::string& table, const std::string& token, const std::string& user,
              const std::string& row) {
    const auto link = links.find(token);
    return link != links.end() ? link->second : Link{.fault = lack(table, token, user, row)};
  }

  [[nodiscard]] std::string damaged(const std::string& table, const std::string& token,
                                    const char* what) const {
    return fmt::format("needs the row '{}' of {}, which has no valid {}", token, file(table).string(), what);
  }

  void read_sensors() {
    Links channels;
    std::vector<RigSensor> named;
    each_row("sensor", {"token", "channel", "modality"}, [&](Fields row) {
      channels[row[0].text].index = static_cast<int>(named.size());
      named.push_back({.name = row[1].text, .is_lidar = row[2].text == "lidar"});
    });
    each_row("calibrated_sensor",
             {"token", "sensor_token", "rotation", "translation", "camera_intrinsic", "camera_distortion"},
             [&](Fields row) {
               Link& link = sensors_[row[0].text] =
                   follow(channels, "sensor", row[1].text, "calibrated_sensor", row[0].text);
               if (link.index < 0) return;
               RigSensor sensor = named[link.index];
               const auto pose = pose_in(row[2], row[3]);
               const std::vector<double>& k = row[4].numbers;
               if (!pose || (!sensor.is_lidar && k.size() != 9)) {
                 link = {.fault = damaged("calibrated_sensor", row[0].text,
                                          pose ? "camera_intrinsic" : "rotation and translation")};
                 return;
               }
               sensor.vehicle_from_sensor = Eigen::Translation3d(pose->second) * pose->first;
               if (!sensor.is_lidar) sensor.camera = {k[0], k[4], k[2], k[5]};
               sensor.lens = Lens::brown_conrady(row[5].numbers);
               link.index = static_cast<int>(records_.sensors.size());
               records_.sensors.push_back(sensor);
             });
  }

  void read_scenes() {
    Links scenes;
    each_row("scene", {"token", "name"}, [&](Fields row) {
      scenes[row[0].text].index = static_cast<int>(records_.drives.size());
      records_.drives.push_back(splits_of(row[1].text, folder_.filename()));
    });
    each_row("sample", {"token", "scene_token"}, [&](Fields row) {
      samples_[row[0].text] = follow(scenes, "scene", row[1].text, "sample", row[0].text);
    });
  }

  void read_captures() {
    std::unordered_map<std::string, std::string> point_labels;
    each_row("lidarseg", {"sample_data_token", "filename"},
             [&](Fields row) { point_labels[row[0].text] = row[1].text; });
    each_row("sample_data",
             {"token", "filename", "calibrated_sensor_token", "sample_token", "ego_pose_token", "timestamp",
              "is_key_frame", "width", "height"},
             [&](Fields row) {
               const auto number = [&](int i) { return row[i].numbers.empty() ? 0 : row[i].numbers[0]; };
               const bool is_key = number(6) != 0;
               const Link sensor =
                   follow(sensors_, "calibrated_sensor", row[2].text, "sample_data", row[0].text);
               const bool is_scan = sensor.index >= 0 ? records_.sensors[sensor.index].is_lidar
                                                      : row[1].text.ends_with(".bin");
               if (!is_scan && !((is_key || with_sweeps_) && has_image_suffix(row[1].text))) return;
               const std::string name = on_disk(row[1].text);
               const Link scene = follow(samples_, "sample", row[3].text, "sample_data", row[0].text);
               Capture& capture = records_.captures.emplace_back(
                   Capture{.file = name,
                           .sensor = sensor.index,
                           .drive = scene.index,
                           .time_s = number(5) / 1e6,
                           .sample = hash_bytes(row[3].text),
                           .is_key = is_key,
                           .fault = !sensor.fault.empty() ? sensor.fault : scene.fault});
               if (!(number(5) > 0)) capture.fault = damaged("sample_data", row[0].text, "timestamp");
               if (number(7) > 0 && number(8) > 0) capture.size = cv::Size2d(number(7), number(8));
               if (const auto labels = point_labels.find(row[0].text); labels != point_labels.end())
                 capture.point_labels = labels->second;
               wanted_poses_.emplace_back(hash_bytes(row[4].text), records_.captures.size() - 1);
             });
    std::ranges::sort(wanted_poses_);
  }

  void read_poses() {
    const auto users_of = [&](const std::string& token) {
      return std::ranges::equal_range(wanted_poses_, hash_bytes(token), {},
                                      &std::pair<std::uint64_t, std::size_t>::first);
    };
    each_row("ego_pose", {"token", "rotation", "translation"}, [&](Fields row) {
      for (const auto& [hash, index] : users_of(row[0].text)) {
        Capture& capture = records_.captures[index];
        const auto pose = pose_in(row[1], row[2]);
        capture.has_pose = pose.has_value();
        if (pose) std::tie(capture.world_from_vehicle, capture.position_m) = *pose;
        if (!pose) capture.fault = damaged("ego_pose", row[0].text, "rotation and translation");
      }
    });
    const auto lacks_pose = [](const Capture& capture) { return !capture.has_pose && capture.fault.empty(); };
    if (std::ranges::none_of(records_.captures, lacks_pose)) return;
    // Tokens are not kept, to save memory, so those to be named are read again.
    each_row("sample_data", {"token", "ego_pose_token", "filename"}, [&](Fields row) {
      for (const auto& [hash, index] : users_of(row[1].text)) {
        if (Capture& capture = records_.captures[index];
            lacks_pose(capture) && capture.file == on_disk(row[2].text))
          capture.fault = lack("ego_pose", row[1].text, "sample_data", row[0].text);
      }
    });
  }

  fs::path folder_;
  bool with_sweeps_;
  RigRecords records_;
  std::set<std::string> hashed_;                 // tables
  std::map<std::string, std::string> prefixes_;  // by the first folder of a file's name
  Links sensors_;
  Links samples_;
  std::vector<std::pair<std::uint64_t, std::size_t>> wanted_poses_;  // a token's hash, and a capture
  std::map<std::string, std::string> troubles_;                      // by table
};

}  // namespace

bool holds_nuscenes_tables(const fs::path& folder) {
  std::error_code absent;
  return fs::exists(folder / "sample_data.json", absent) ||
         fs::exists(folder / "calibrated_sensor.json", absent);
}

RigRecords read_nuscenes(const fs::path& folder, bool with_sweeps) {
  return NuScenesTables(folder, with_sweeps).read();
}

}  // namespace whiteout
