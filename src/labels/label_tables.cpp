#include "labels/label_tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "core/names.h"
#include "dataset/label_finder.h"
#include "io/text/json_rows.h"

namespace whiteout {
namespace {

std::size_t number_of(const std::vector<std::string>& classes, const Json& object) {
  return std::ranges::find(classes, object["type"].get<std::string>()) - classes.begin();
}

void export_coco(const EachRecord& each, const std::vector<std::string>& classes, const fs::path& file,
                 const ExportSink& sink) {
  Json images = Json::array();
  Json annotations = Json::array();
  Json categories = Json::array();
  for (const std::string& name : classes)
    categories.push_back({{"id", categories.size() + 1}, {"name", to_utf8(name)}});
  each([&](const fs::path& image, const Json& record) {
    images.push_back({{"id", images.size() + 1},
                      {"file_name", to_utf8(image.native())},
                      {"width", record["size"][0]},
                      {"height", record["size"][1]}});
    for (const Json& object : record["objects"]) {
      const cv::Rect2d box = box_of(object["box"]);
      annotations.push_back({{"id", annotations.size() + 1},
                             {"image_id", images.size()},
                             {"category_id", number_of(classes, object) + 1},
                             {"bbox", {box.x, box.y, rounded(box.width), rounded(box.height)}},
                             {"area", rounded(box.area())},
                             {"iscrowd", object["ignored"] == true ? 1 : 0},
                             {"visibility", object["visibility"]}});
    }
  });
  sink.write(file, Json{{"info", {{"description", "Labels of an output of Whiteout"}}},
                        {"licenses", Json::array()},
                        {"categories", categories},
                        {"images", images},
                        {"annotations", annotations}}
                           .dump() +
                       '\n');
}

// Its trainers find an image's labels by putting "labels" for "images" in its path, so the images are linked
// there.
void export_yolo(const EachRecord& each, const std::vector<std::string>& classes, const fs::path& folder,
                 const ExportSink& sink) {
  std::set<std::string> splits;
  each([&](const fs::path& image, const Json& record) {
    const bool is_val = std::ranges::any_of(image, [](const fs::path& part) {
      return part.native().starts_with("val") && !part.has_extension();
    });
    const fs::path split = *splits.emplace(is_val ? "val" : "train").first;
    std::string flat;
    for (const fs::path& part : image) flat.append(flat.empty() ? "" : "__").append(part);
    const fs::path name = fit_name(flat);
    const fs::path images = folder / "images" / split;
    sink.link(images / name, image.lexically_relative(images));
    std::string lines;
    for (const Json& object : record["objects"]) {
      if (object["ignored"] != true)
        lines += yolo_line(number_of(classes, object), box_of(object["box"]),
                           {record["size"][0], record["size"][1]});
    }
    sink.write((folder / "labels" / split / name).replace_extension(".txt"), lines);
  });
  if (splits.empty()) return;
  // A string of JSON is one of YAML too. With no `path`, the folders count from this file.
  std::string yaml =
      fmt::format("train: images/{}\nval: images/{}\nnames:\n", *splits.begin(), *splits.rbegin());
  for (std::size_t i = 0; i < classes.size(); ++i)
    yaml += fmt::format("  {}: {}\n", i, Json(to_utf8(classes[i])).dump());
  sink.write(folder / "data.yaml", yaml);
}

}  // namespace

Json visibility_record(const FrameFiles& frame, cv::Size size, const Json& objects) {
  Json record{{"size", {size.width, size.height}}, {"format", name_of(frame.labels.format)}};
  if (is_table(frame.labels.format))
    record["labels"] = to_utf8((frame.relative / frame.labels.files.at(0).lexically_relative(frame.image))
                                   .lexically_normal()
                                   .native());
  record["objects"] = objects;
  if (!frame.labels.read_boxes) return record;
  for (const LabelledBox& object : frame.labels.read_boxes(size)) {
    if (is_dont_care(object)) record["dont_care"].push_back(sides_of(object.box));
  }
  return record;
}

std::map<std::string, LabelTable> label_tables(const EachRecord& each) {
  std::map<std::string, LabelTable> tables;
  each([&](const fs::path& image, const Json& record) {
    if (!record.contains("labels")) return;
    LabelTable& table = tables[record["labels"]];
    table.format = from_name<LabelFormat>(record["format"].get<std::string>()).value_or(LabelFormat::kNone);
    table.images.emplace(image.filename(), image);
    for (const Json& object : record["objects"])
      table.is_hidden.try_emplace(object["line"], true).first->second &= object["ignored"] == true;
  });
  return tables;
}

void LabelTable::rewrite(const fs::path& source, std::ostream& out) const {
  std::set<int> hidden;
  for (const auto& [line, is] : is_hidden) {
    if (is) hidden.insert(line);
  }
  if (format == LabelFormat::kTracking)
    out << from_text(source, [&](const std::string& text) { return tracks_with_dont_care(text, hidden); });
  if (format == LabelFormat::kCoco) {
    const auto is_in_output = [&](const std::string& file_name) {
      const auto [first, end] = images.equal_range(file_name.substr(file_name.find_last_of("/\\") + 1));
      return std::any_of(first, end, [&](const auto& entry) { return is_named(entry.second, file_name); });
    };
    out << blaming(source, [&] { return coco_with_crowds(read_large_text(source), hidden, is_in_output); });
  }
  // The devkit and its trainers pass over a box with no points; dropping the row would break the chain of its
  // instance.
  if (format == LabelFormat::kNuScenes) {
    rewrite_json_rows(source, out, [&](Json& row, int place) {
      if (hidden.contains(place))
        row.update({{"visibility_token", "1"}, {"num_lidar_pts", 0}, {"num_radar_pts", 0}});
    });
  }
}

void export_labels(const EachRecord& each, const std::set<Export>& formats, std::vector<std::string> classes,
                   const fs::path& folder, const ExportSink& sink) {
  std::set<std::string> others;
  each([&](const fs::path& /*image*/, const Json& record) {
    for (const Json& object : record["objects"]) {
      if (number_of(classes, object) == classes.size()) others.insert(object["type"].get<std::string>());
    }
  });
  // YOLO's classes with no names keep their numbers.
  while (std::ranges::any_of(others,
                             [](const std::string& name) {
                               return name.size() < 6 &&
                                      name.find_first_not_of("0123456789") == std::string::npos;
                             }) &&
         classes.size() < 100'000)
    others.erase(classes.emplace_back(std::to_string(classes.size())));
  classes.insert(classes.end(), others.begin(), others.end());
  if (formats.contains(Export::kCoco)) export_coco(each, classes, folder / "coco.json", sink);
  if (formats.contains(Export::kYolo)) export_yolo(each, classes, folder / "yolo", sink);
}

}  // namespace whiteout
