#include "dataset/label_finder.h"

#include <algorithm>

#include "core/random.h"
#include "io/labels/cityscapes_labels.h"
#include "io/text/json_rows.h"

namespace whiteout {
namespace {

std::string with_slashes(std::string path) {
  std::ranges::replace(path, '\\', '/');
  return fs::path(path).lexically_normal();
}

void set_objects(LabelFormat format, const fs::path& table, const std::vector<LabelledBox>& objects,
                 FrameFiles& files) {
  files.labels.format = format;
  files.labels.files = {table};
  files.labels.read_boxes = [objects](cv::Size /*image*/) { return objects; };
}

void set_fault(LabelFormat format, const std::string& fault, FrameFiles& files) {
  files.labels.format = format;
  files.labels.read_boxes = [image = files.image, fault](cv::Size /*image*/) -> std::vector<LabelledBox> {
    throw FileError(image, "its labels need " + fault);
  };
}

// Nothing if the box is out of view.
std::optional<LabelledBox> seen_in(const Rig& rig, const Eigen::Affine3d& camera_from_cube) {
  const Intrinsics k = rig.camera.value_or(Intrinsics{});
  Eigen::AlignedBox2d bounds;
  for (int i = 0; i < 8; ++i) {
    const Eigen::Vector3d p =
        camera_from_cube * Eigen::Vector3d(i % 2 - 0.5, i % 4 < 2 ? -0.5 : 0.5, i < 4 ? -0.5 : 0.5);
    const double depth_m = std::max(p.z(), 0.1);
    bounds.extend(Eigen::Vector2d(k.cx + k.fx * p.x() / depth_m, k.cy + k.fy * p.y() / depth_m));
  }
  const cv::Size2d size = rig.image_size ? cv::Size2d(*rig.image_size) : cv::Size2d(2 * k.cx, 2 * k.cy);
  const cv::Rect2d box =
      cv::Rect2d(bounds.min().x(), bounds.min().y(), bounds.sizes().x(), bounds.sizes().y()) &
      cv::Rect2d({}, size);
  if (camera_from_cube.translation().z() < 0.5 || box.width < 1 || box.height < 1) return std::nullopt;
  return LabelledBox{.box = box,
                     .length_m = camera_from_cube.linear().colwise().norm().maxCoeff(),
                     .depth_m = camera_from_cube.translation().z()};
}

}  // namespace

bool is_named(const fs::path& image, std::string file_name) {
  const std::string name = '/' + with_slashes(std::move(file_name));
  return ('/' + image.native()).ends_with(name) || name.ends_with('/' + image.native());
}

const LabelFinder::PlainLabels& LabelFinder::plain() const {
  const std::scoped_lock lock(mutex_);
  if (plain_) return *plain_;
  PlainLabels& labels = plain_.emplace(PlainLabels());
  for (const std::string& name : companions_) {
    const fs::path file = root_ / name;
    const auto hashed = [&](std::string text) {
      labels.hash = hash_of(labels.hash, hash_bytes(text));
      return text;
    };
    try {
      if (suffix_of(file) == ".json" && may_be_coco(read_start(file, 1 << 16))) {
        labels.coco[file] = blaming(file, [&] { return parse_coco(hashed(read_large_text(file))); });
      } else if (labels.yolo.names.empty() && (suffix_of(file) == ".yaml" || suffix_of(file) == ".yml")) {
        labels.yolo = blaming(file, [&] { return parse_yolo_yaml(hashed(read_text(file))); });
      } else if (labels.yolo.names.empty() &&
                 (file.filename() == "classes.txt" || suffix_of(file) == ".names")) {
        const std::string text = hashed(read_text(file));
        for (const Line& line : content_lines(text)) labels.yolo.names.emplace_back(line.text);
      }
    } catch (const FileError& error) {
      labels.fault = error.what();
    }
  }
  for (const auto& [file, coco] : labels.coco) {
    for (const auto& [id, image] : coco.images)
      labels.by_name.emplace(fs::path(with_slashes(image.file_name)).filename(), std::pair(&file, &image));
  }
  return labels;
}

void LabelFinder::add_coco_or_yolo(FrameFiles& files) const {
  const PlainLabels& labels = plain();
  files.labels.tables_hash = labels.hash;
  // Splits may number their images alike, so the file whose name has most of the image's folders wins.
  std::optional<std::pair<const fs::path*, const CocoLabels::Image*>> best;
  std::ptrdiff_t best_fit = -1;
  for (auto [at, end] = labels.by_name.equal_range(files.image.filename()); at != end; ++at) {
    if (!is_named(files.relative, at->second.second->file_name)) continue;
    const std::string table = at->second.first->lexically_relative(root_);
    const std::ptrdiff_t fit =
        std::count_if(files.relative.begin(), files.relative.end(),
                      [&](const fs::path& part) { return table.find(part) != std::string::npos; });
    if (fit > best_fit) std::tie(best, best_fit) = std::pair(at->second, fit);
  }
  if (best) return set_objects(LabelFormat::kCoco, *best->first, best->second->objects, files);

  std::string folder = files.image.parent_path().native() + '/';
  if (const std::size_t images = folder.rfind("/images/"); images != std::string::npos)
    folder.replace(images, 8, "/labels/");
  folder.pop_back();
  const std::string stem = files.image.stem();
  const fs::path file =
      first_found({index_.find(folder, stem, ".txt"), index_.find(files.image.parent_path(), stem, ".txt")});
  // An image with no objects has no file.
  const bool is_background =
      file.empty() && folder != files.image.parent_path() && !index_.names(folder).empty();
  if (!labels.fault.empty()) return set_fault(LabelFormat::kYolo, labels.fault, files);
  if (file.empty() && !is_background) return;
  files.labels.format = LabelFormat::kYolo;
  if (!file.empty()) files.labels.files = {file};
  files.labels.read_boxes = [file, &labels](cv::Size image) {
    return file.empty() ? std::vector<LabelledBox>() : from_text(file, [&](const std::string& text) {
      return parse_yolo_objects(text, labels.yolo, image);
    });
  };
}

const LabelFinder::Boxes& LabelFinder::boxes(const fs::path& folder) const {
  const std::scoped_lock lock(mutex_);
  const auto [entry, is_new] = boxes_.try_emplace(folder);
  Boxes& boxes = entry->second;
  if (!is_new) return boxes;
  std::unordered_map<std::string, int> kinds;  // by the token of a category or an instance
  int place = 0;
  try {
    for (const char* table : {"category.json", "instance.json", "sample_annotation.json"})
      boxes.hash = hash_of(boxes.hash, hash_if_readable(folder / table));
    for_each_json_row(folder / "category.json", {"token", "name"}, [&](auto row) {
      kinds[row[0].text] = static_cast<int>(boxes.classes.size());
      boxes.classes.push_back(row[1].text);
    });
    for_each_json_row(folder / "instance.json", {"token", "category_token"}, [&](auto row) {
      if (const auto kind = kinds.find(row[1].text); kind != kinds.end())
        kinds.emplace(row[0].text, kind->second);
    });
    for_each_json_row(
        folder / "sample_annotation.json",
        {"sample_token", "instance_token", "translation", "size", "rotation"}, [&](auto row) {
          ++place;
          const auto kind = kinds.find(row[1].text);
          if (kind == kinds.end() || row[2].numbers.size() != 3 || row[3].numbers.size() != 3 ||
              row[4].numbers.size() != 4)
            throw DataError("row " + std::to_string(place) + ": has an unknown instance or class, or no box");
          const std::vector<double>& size = row[3].numbers;  // width, length, height
          const std::vector<double>& q = row[4].numbers;
          const Eigen::Affine3d pose = Eigen::Translation3d(Eigen::Vector3d(row[2].numbers.data())) *
                                       Eigen::Quaterniond(q[0], q[1], q[2], q[3]).normalized() *
                                       Eigen::Scaling(size[1], size[0], size[2]);
          boxes.by_sample[hash_bytes(row[0].text)].push_back({place, kind->second, pose.cast<float>()});
        });
  } catch (const FileError& error) {
    boxes.fault = error.what();
  }
  return boxes;
}

void LabelFinder::add_nuscenes(FrameFiles& files) const {
  const fs::path folder = files.calibration.parent_path();
  const Boxes& all = boxes(folder);
  files.labels.tables_hash = all.hash;
  if (!all.fault.empty()) return set_fault(LabelFormat::kNuScenes, all.fault, files);
  if (all.by_sample.empty()) return;
  std::vector<LabelledBox> objects;
  const Rig rig = files.read_rig();
  if (const auto own = all.by_sample.find(files.sample); own != all.by_sample.end()) {
    for (const Box& box : own->second) {
      std::optional<LabelledBox> object =
          seen_in(rig, rig.camera_from_map * box.map_from_unit_cube.cast<double>());
      if (!object) continue;
      std::tie(object->line, object->type) = std::pair(box.place, all.classes[box.kind]);
      objects.push_back(*object);
    }
  }
  set_objects(LabelFormat::kNuScenes, folder / "sample_annotation.json", objects, files);
}

void LabelFinder::add_labels(FrameFiles& files) const {
  if (files.labels.format != LabelFormat::kNone || files.is_scan) return;
  if (files.layout == "images" || files.layout == "rig file") add_coco_or_yolo(files);
  const bool is_key_frame = files.image.parent_path().parent_path().filename() != "sweeps";
  if (files.layout == "nuScenes" && !files.calibration.empty() && is_key_frame) add_nuscenes(files);
}

std::vector<std::string> LabelFinder::classes(const FrameFiles& files) const {
  switch (files.labels.format) {
    case LabelFormat::kKitti:
    case LabelFormat::kTracking:
      return {"Car", "Van", "Truck", "Pedestrian", "Person_sitting", "Cyclist", "Tram", "Misc"};
    case LabelFormat::kCityscapes:
      return {kCityscapesInstanceClasses.begin(), kCityscapesInstanceClasses.end()};
    case LabelFormat::kYolo:
      return plain().yolo.names;
    case LabelFormat::kCoco:
      return plain().coco.at(files.labels.files.at(0)).classes;
    case LabelFormat::kNuScenes:
      return boxes(files.calibration.parent_path()).classes;
    case LabelFormat::kNone:
      break;
  }
  return {};
}

}  // namespace whiteout
