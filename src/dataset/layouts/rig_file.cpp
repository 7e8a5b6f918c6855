// rig.toml: a user's own vehicle. docs/inputs.md describes the file.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "core/random.h"
#include "dataset/layouts/rig_log.h"
#include "io/text/json_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

// One table of the file. Throws DataError with the key's name.
class RigTable {
 public:
  RigTable(const Json& values, std::string where, std::initializer_list<std::string_view> keys)
      : values_(values), where_(std::move(where)) {
    if (!values_.is_object()) throw DataError(where_ + "is no table");
    for (const auto& [key, value] : values_.items()) {
      if (std::ranges::count(keys, key) == 0)
        throw DataError(fmt::format("{}'{}' is not a key; there are {}", where_, key, fmt::join(keys, ", ")));
    }
  }

  [[nodiscard]] bool has(const char* key) const { return values_.contains(key); }

  [[nodiscard]] std::string text(const char* key,
                                 const std::optional<std::string>& otherwise = std::nullopt) const {
    if (!has(key) && otherwise) return *otherwise;
    if (!has(key) || !values_[key].is_string()) refuse(key, "a text in quotes");
    return values_[key];
  }

  [[nodiscard]] std::vector<double> numbers(const char* key, std::size_t fewest, std::size_t most) const {
    const Json given = values_.value(key, Json::array());
    const Json list = given.is_array() ? given : Json::array({given});
    const auto is_usual = [](const Json& item) {
      return item.is_number() && std::abs(item.get<double>()) < 1e6;
    };
    if (list.size() < fewest || list.size() > most || !std::ranges::all_of(list, is_usual))
      refuse(key, fewest == most ? fmt::format("{} numbers", most) : fmt::format("up to {} numbers", most));
    return list;
  }

  // `axes` is how the sensor lies when all angles are 0.
  [[nodiscard]] Eigen::Isometry3d pose(const Eigen::Isometry3d& axes) const {
    const Eigen::Translation3d position(Eigen::Vector3d(numbers("position", 3, 3).data()));
    if (has("quaternion")) {
      const std::vector<double> q = numbers("quaternion", 4, 4);
      const Eigen::Quaterniond turn(q[0], q[1], q[2], q[3]);
      if (has("angles") || std::abs(turn.norm() - 1) > 0.02)
        refuse("quaternion", "w, x, y, z of length 1, in place of 'angles'");
      return position * turn.normalized();
    }
    const Eigen::Vector3d rad =
        has("angles")
            ? Eigen::Vector3d(Eigen::Vector3d(numbers("angles", 3, 3).data()) * std::numbers::pi / 180)
            : Eigen::Vector3d::Zero();
    return position * Eigen::AngleAxisd(rad[0], Eigen::Vector3d::UnitZ()) *
           Eigen::AngleAxisd(rad[1], Eigen::Vector3d::UnitY()) *
           Eigen::AngleAxisd(rad[2], Eigen::Vector3d::UnitX()) * axes;
  }

  [[noreturn]] void refuse(const char* key, const std::string& wanted) const {
    throw DataError(fmt::format("{}'{}' takes {}", where_, key, wanted));
  }

 private:
  const Json& values_;
  std::string where_;
};

struct RigFile {
  RigRecords records;
  std::vector<fs::path> folders;  // of each sensor
  double seconds_per_number = 0.1;
  fs::path poses;
};

Lens lens_of(const RigTable& table) {
  if (table.has("fisheye") && table.has("distortion"))
    table.refuse("fisheye", "the place of 'distortion'; give one of them");
  if (table.has("fisheye")) return Lens::fisheye(table.numbers("fisheye", 0, 4));
  std::vector<double> terms = table.numbers("distortion", 0, 8);
  if (terms.size() == 6 || terms.size() == 7)
    table.refuse("distortion", "k1, k2 and k3, or OpenCV's 4, 5 or 8 terms: k1, k2, p1, p2, k3, k4, k5, k6");
  if (terms.size() == 3) terms.insert(terms.begin() + 2, {0, 0});
  return Lens::brown_conrady(terms);
}

void add_camera(const Json& values, RigFile& rig) {
  const RigTable table(values, fmt::format("camera {}: ", rig.folders.size() + 1),
                       {"name", "images", "intrinsics", "distortion", "fisheye", "position", "angles",
                        "quaternion", "depth", "left"});
  const std::vector<double> k = table.numbers("intrinsics", 4, 4);
  RigSensor camera{.name = table.text("name"),
                   .vehicle_from_sensor = table.pose(forward_camera()),
                   .camera = {k[0], k[1], k[2], k[3]},
                   .depth = table.text("depth", ""),
                   .left = table.text("left", "")};
  camera.lens = lens_of(table);
  if (camera.vehicle_from_sensor.translation().z() < 0.05)
    table.refuse("position", "forward, left and up in metres, from a point on the road");
  if (camera.vehicle_from_sensor(2, 1) > -0.3)
    table.refuse(table.has("angles") ? "angles" : "quaternion",
                 "the turn of a camera whose picture is upright");
  if (camera.name.empty() || std::ranges::count(rig.records.sensors, camera.name, &RigSensor::name) > 0)
    table.refuse("name", "a name of its own");
  if (!camera.left.empty() && (!camera.lens.is_pinhole() ||
                               std::ranges::count(rig.records.sensors, camera.left, &RigSensor::name) == 0))
    table.refuse("left", "the name of an earlier camera, with which it forms a rectified pair");
  rig.folders.emplace_back(table.text("images", camera.name));
  rig.records.sensors.push_back(camera);
}

RigFile parse_rig_file(std::string_view text) {
  const Json values = parse_toml(text);
  const RigTable top(values, "", {"cameras", "lidar", "poses", "time-unit"});
  RigFile rig{.records = {.layout = "rig file",
                          .why_unlisted = "has no number at the end of its name, to give its time",
                          .lidar_model = "hdl-64e"},
              .poses = top.text("poses", "")};
  if (top.has("time-unit")) rig.seconds_per_number = top.numbers("time-unit", 1, 1)[0];
  if (!(rig.seconds_per_number > 0)) top.refuse("time-unit", "a number of seconds above 0");
  if (!top.has("cameras") || !values["cameras"].is_array() || values["cameras"].empty())
    top.refuse("cameras", "one [[cameras]] table for each camera");
  for (const Json& camera : values["cameras"]) add_camera(camera, rig);
  if (!top.has("lidar")) return rig;
  const RigTable lidar(values["lidar"],
                       "lidar: ", {"scans", "position", "angles", "quaternion", "columns", "model"});
  rig.records.sensors.push_back(
      {.name = "/lidar", .is_lidar = true, .vehicle_from_sensor = lidar.pose(Eigen::Isometry3d::Identity())});
  rig.folders.emplace_back(lidar.text("scans"));
  rig.records.lidar_model = lidar.text("model", "hdl-64e");
  if (lidar.has("columns")) {
    rig.records.lidar_columns = cvRound(lidar.numbers("columns", 1, 1)[0]);
    if (rig.records.lidar_columns < LidarColumns::kFewest || rig.records.lidar_columns > LidarColumns::kMost)
      lidar.refuse("columns", "3 to 16");
  }
  return rig;
}

// The number that a name ends in, which may have a fraction, before any suffixes.
std::optional<double> number_in(std::string_view name) {
  name = name.substr(0, name.substr(0, name.rfind('.')).find_last_of("0123456789") + 1);
  name.remove_prefix(name.find_last_not_of("0123456789.") + 1);
  return parse_number(name.substr(name.starts_with('.') ? 1 : 0));
}

// Lines of time, x, y, z, qx, qy, qz, qw, as in the TUM benchmark.
void add_poses(const fs::path& file, RigRecords& records) {
  const std::string text = read_text(file);
  records.tables_hash = hash_of(records.tables_hash, hash_bytes(text));
  std::vector<std::vector<double>> rows;
  for (const Line& line : content_lines(text)) {
    if (line.text.starts_with('#')) continue;
    const auto& row = rows.emplace_back(
        blaming(file, [&] { return parse_numbers(split(line.text, " \t,"), line.number); }));
    if (row.size() != 8 || std::abs(Eigen::Vector4d(&row[4]).norm() - 1) > 0.02)
      throw FileError(
          file, fmt::format("line {}: is not a time, x, y, z and a quaternion x, y, z, w", line.number));
  }
  if (rows.empty()) throw FileError(file, "holds no poses");
  std::ranges::sort(rows);
  for (Capture& capture : records.captures) {
    const auto next =
        std::ranges::lower_bound(rows, capture.time_s, {}, [](const auto& row) { return row[0]; });
    const std::vector<double>& a = next == rows.begin() ? *next : next[-1];
    const std::vector<double>& b = next == rows.end() ? next[-1] : *next;
    const double off_s = std::min(std::abs(capture.time_s - a[0]), std::abs(b[0] - capture.time_s));
    capture.has_pose = off_s < (a[0] == b[0] ? 0.06 : 0.6);
    if (!capture.has_pose)
      capture.fault = fmt::format("has the time {:.3f} s, and {} has no pose near that; check time-unit",
                                  capture.time_s, file.string());
    const double share = a[0] == b[0] ? 0 : (capture.time_s - a[0]) / (b[0] - a[0]);
    capture.position_m = (1 - share) * Eigen::Vector3d(&a[1]) + share * Eigen::Vector3d(&b[1]);
    capture.world_from_vehicle =
        Eigen::Quaterniond(&a[4]).slerp(share, Eigen::Quaterniond(&b[4])).normalized();
  }
}

// However it is spelt: absolute, or through a link. It starts with ".." only if it lies outside.
fs::path place_under(const fs::path& root, const fs::path& folder) {
  const fs::path spelt = tidy_path(root / folder);
  return is_within(spelt, root) ? spelt.lexically_relative(root)
                                : fs::canonical(spelt).lexically_relative(fs::canonical(root));
}

}  // namespace

RigRecords parse_rig(std::string_view text) { return parse_rig_file(text).records; }

RigRecords read_rig_file(const fs::path& file) {
  const std::string text = read_text(file);
  RigFile rig = blaming(file, [&] { return parse_rig_file(text); });
  RigRecords& records = rig.records;
  records.tables_hash = hash_bytes(text);
  records.root = file.parent_path();
  records.calibration = file;
  records.drives = {{records.root.filename()}};
  const FolderIndex index;
  for (int i = 0; i < std::ssize(rig.folders); ++i) {
    const fs::path folder = records.root / rig.folders[i];
    if (!fs::is_directory(folder))
      throw FileError(file, fmt::format("names the folder {}, which is not there", folder.string()));
    const fs::path place = place_under(records.root, folder);
    if (!records.sensors[i].is_lidar) {
      if (*place.begin() == "..")
        throw FileError(
            file, fmt::format("names the images in {}, outside its own folder. Move them there, or link "
                              "to them from there and name the link",
                              folder.string()));
      records.camera_folders.push_back(place);
    }
    for (const std::string& name : index.names(folder)) {
      const std::optional<double> number = number_in(name);
      const bool fits = records.sensors[i].is_lidar
                            ? std::ranges::count(lidar_suffixes(), suffix_of(name)) > 0
                            : has_image_suffix(name);
      if (fits && number && !name.starts_with('.'))
        records.captures.push_back({.file = (place / name).lexically_normal(),
                                    .sensor = i,
                                    .drive = 0,
                                    .time_s = *number * rig.seconds_per_number});
    }
  }
  if (!rig.poses.empty()) add_poses(records.root / rig.poses, records);
  return std::move(records);
}

}  // namespace whiteout
