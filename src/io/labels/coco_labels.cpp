#include "io/labels/coco_labels.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/text.h"

namespace whiteout {
namespace {

// Null if the row lacks it.
const Json& field(const Json& row, const char* key) {
  static const Json none;
  const auto found = row.find(key);
  return found == row.end() ? none : *found;
}

// An id that went through a NumPy array comes back as 4.0.
std::string id_text(const Json& id) {
  if (id.is_number_float()) return fmt::format("{}", id.get<double>());
  return id.is_string() ? id.get<std::string>() : id.is_null() ? "" : id.dump();
}

// Some labelling tools write their numbers as text.
std::optional<double> number_in(const Json& value) {
  return value.is_number() ? value.get<double>() : parse_number(id_text(value));
}

cv::Rect2d coco_box(const Json& bbox) {
  const auto at = [&](int i) {
    return bbox.is_array() && bbox.size() == 4 ? number_in(bbox[i]).value_or(NAN) : NAN;
  };
  const cv::Rect2d box(at(0), at(1), at(2), at(3));
  if (!(box.width >= 0 && box.height >= 0 && std::isfinite(box.x + box.y)))
    throw DataError("has no bbox of x, y, width and height");
  return box;
}

void add_row(const Json& row, std::string& rows) { rows.append(rows.empty() ? "" : ",").append(row.dump()); }

// The file's tables may come in any order, so its ids are followed last.
class CocoReader {
 public:
  bool take(const std::string& table, const Json& row) {
    if (!row.is_object()) return false;
    if (table == "images") add_image(row);
    if (table == "annotations") add_annotation(row);
    return table == "images" || table == "annotations";
  }

  // Whether what has been read so far is COCO's.
  [[nodiscard]] bool seems_labels() const { return has_shapes_ || (annotations_.empty() && has_names_); }

  CocoLabels finish(const Json& rest) && {
    if (!seems_labels() || !rest.contains("images") || !rest.contains("annotations") ||
        !rest.contains("categories"))
      return {};
    std::vector<std::string> names;
    for (const Json& row : rest["categories"]) {
      if (!labels_.class_of_id.emplace(id_text(row.at("id")), names.size()).second)
        throw DataError(fmt::format("category {}: has the id of an earlier one", names.size() + 1));
      names.push_back(id_text(row.at("name")));
    }
    labels_.classes = classes_named(names);
    for (std::size_t i = 0; i < labels_.images.size(); ++i) {
      CocoLabels::Image& image = labels_.images[i];
      if (image.file_name.empty()) throw DataError(fmt::format("image {}: has no file_name", i + 1));
      if (!labels_.image_of_id.emplace(image.id, i).second)
        throw DataError(fmt::format("image {}: has the id of an earlier one", i + 1));
      if (drives_[i].is_number_unsigned() && rest.contains("seq_dirs"))
        image.file_name =
            rest["seq_dirs"].at(drives_[i].get<std::size_t>()).get<std::string>() + '/' + image.file_name;
    }
    for (Annotation& annotation : annotations_) hand_to_image(annotation);
    return std::move(labels_);
  }

 private:
  struct Annotation {
    std::string image_id;
    std::string category_id;
    LabelledBox object;
    std::string fault;
  };

  // Argoverse-HD has a name within a drive, and LVIS an address.
  void add_image(const Json& row) {
    CocoLabels::Image& image = labels_.images.emplace_back();
    image.id = id_text(field(row, "id"));
    for (const char* key : {"coco_url", "name", "file_name"}) {
      if (field(row, key).is_string()) image.file_name = row[key];
    }
    has_names_ |= row.contains("file_name") && row.contains("id");
    drives_.push_back(row.contains("file_name") ? Json() : field(row, "sid"));
    const auto side = [&](const char* key) {
      return static_cast<int>(std::clamp(number_in(field(row, key)).value_or(0), 0.0, 1e6));
    };
    image.size = {side("width"), side("height")};
  }

  void add_annotation(const Json& row) {
    has_shapes_ |= row.contains("image_id") && (row.contains("bbox") || row.contains("segmentation"));
    Annotation& annotation = annotations_.emplace_back(Annotation{
        .image_id = id_text(field(row, "image_id")), .category_id = id_text(field(row, "category_id"))});
    LabelledBox& object = annotation.object;
    object.line = static_cast<int>(annotations_.size());
    object.is_crowd = number_in(field(row, "iscrowd")) == 1 || field(row, "iscrowd") == true;
    try {
      object.outline = Outline::from_json(field(row, "segmentation"));
      const Json& bbox = field(row, "bbox");
      object.box = bbox.empty() && !object.outline.empty() ? object.outline.bounds() : coco_box(bbox);
      if (!field(row, "keypoints").empty()) row["keypoints"].get_to(object.keypoints);
      if (object.keypoints.size() % 3 != 0) throw DataError("its keypoints are not x, y and a flag each");
    } catch (const DataError& error) {
      annotation.fault = error.what();
    } catch (const Json::exception&) {
      annotation.fault = "its segmentation or its keypoints are not in COCO's form";
    }
  }

  void hand_to_image(Annotation& annotation) {
    LabelledBox& object = annotation.object;
    const auto number = labels_.image_of_id.find(annotation.image_id);
    if (number == labels_.image_of_id.end())
      throw DataError(fmt::format("annotation {}: has an unknown image_id", object.line));
    CocoLabels::Image& image = labels_.images[number->second];
    const auto kind = labels_.class_of_id.find(annotation.category_id);
    if (kind == labels_.class_of_id.end()) annotation.fault = "has an unknown category_id";
    if (annotation.fault.empty()) {
      object.type = labels_.classes[kind->second].name;
      object.homonym = labels_.classes[kind->second].homonym;
      image.objects.push_back(std::move(object));
    } else if (image.fault.empty()) {
      image.fault = fmt::format("annotation {}: {}", object.line, annotation.fault);
    }
  }

  CocoLabels labels_;
  std::vector<Json> drives_;  // of each image
  std::vector<Annotation> annotations_;
  bool has_names_ = false;
  bool has_shapes_ = false;
};

}  // namespace

std::vector<LabelledBox> CocoLabels::Image::objects_at(cv::Size picture) const {
  if (!fault.empty()) throw DataError(fault);
  if (size.empty() || size == picture) return objects;
  constexpr double kRoundingPx = 1.5;
  if (std::abs(picture.width / size.aspectRatio() - picture.height) > kRoundingPx) {
    throw DataError(
        fmt::format("labels {} as {}x{}, but it is {}x{}: it was cropped, stretched or turned. Make the "
                    "labels match the image",
                    file_name, size.width, size.height, picture.width, picture.height));
  }
  std::vector<LabelledBox> scaled;
  scaled.reserve(objects.size());
  for (const LabelledBox& object : objects) scaled.push_back(resized(object, size, picture));
  return scaled;
}

bool may_be_coco(std::string start) {
  std::erase(start, '\0');  // of UTF-16
  return std::ranges::any_of(std::array{"\"images\"", "\"annotations\"", "\"categories\"", "\"licenses\""},
                             [&](const char* key) { return start.find(key) != std::string::npos; });
}

CocoLabels parse_coco(std::string_view text) try {
  CocoReader reader;
  Json rest;
  try {
    rest =
        parse_json(text, [&](const std::string& table, const Json& row) { return reader.take(table, row); });
  } catch (const DataError&) {
    const bool names_boxes = text.find("\"category_id\"") != std::string::npos &&
                             text.find("\"annotations\"") != std::string::npos;
    if (reader.seems_labels() || names_boxes) throw;
  }
  return std::move(reader).finish(rest);
} catch (const Json::exception& error) {
  throw DataError(fmt::format("is not in COCO's format ({})", error.what()));
}

std::string coco_with_crowds(std::string_view text, const std::set<std::string>& images,
                             const std::set<int>& places) {
  std::map<std::string, std::string> tables{{"images", ""}, {"annotations", ""}};
  int place = 0;
  const Json rest = parse_json(text, [&](const std::string& table, Json& row) {
    if (!tables.contains(table) || !row.is_object()) return false;
    if (table == "annotations" && places.contains(++place)) row["iscrowd"] = 1;
    if (images.contains(id_text(field(row, table == "images" ? "id" : "image_id"))))
      add_row(row, tables[table]);
    return true;
  });
  std::string result;
  for (const auto& [key, value] : rest.items()) {
    result.append(result.empty() ? "{" : ",").append(Json(key).dump()).append(":");
    result += tables.contains(key) ? '[' + tables[key] + ']' : value.dump();
  }
  return result + "}\n";
}

CocoWriter::CocoWriter(const std::vector<LabelClass>& classes) {
  for (const LabelClass& kind : classes)
    categories_.push_back({{"id", categories_.size() + 1}, {"name", kind.name}});
}

void CocoWriter::add_image(int id, const std::string& file_name, cv::Size size) {
  image_id_ = id;
  add_row({{"id", id}, {"file_name", to_utf8(file_name)}, {"width", size.width}, {"height", size.height}},
          images_);
}

void CocoWriter::add_object(const LabelledBox& object, std::size_t class_number, const Json& more) {
  const cv::Rect2d& box = object.box;
  Json row{{"id", ++annotation_id_},
           {"image_id", image_id_},
           {"category_id", class_number + 1},
           {"bbox", {box.x, box.y, rounded(box.width), rounded(box.height)}},
           {"area", rounded(object.outline.empty() ? box.area() : object.outline.area())},
           {"iscrowd", is_ignore_region(object) ? 1 : 0}};
  if (!object.outline.empty()) row["segmentation"] = object.outline.to_json();
  if (!object.keypoints.empty()) {
    int labelled = 0;
    for (std::size_t i = 2; i < object.keypoints.size(); i += 3) labelled += object.keypoints[i] > 0 ? 1 : 0;
    row.update({{"keypoints", object.keypoints}, {"num_keypoints", labelled}});
  }
  row.update(more);
  add_row(row, annotations_);
}

std::string CocoWriter::text() const {
  return fmt::format(R"({{"info":{{"description":"Labels of an output of Whiteout"}},"licenses":[],)"
                     R"("categories":{},"images":[{}],"annotations":[{}]}})"
                     "\n",
                     categories_.dump(), images_, annotations_);
}

void for_each_coco_result(std::string_view text, const std::function<void(CocoResult&)>& use) {
  int place = 0;
  const Json rest = parse_json(text, [&](const std::string& table, const Json& row) {
    if (!table.empty()) return true;
    ++place;
    try {
      const std::optional<double> score = number_in(field(row, "score"));
      if (!row.contains("image_id") || !score) throw DataError("has no image_id or no score");
      CocoResult result{id_text(row["image_id"]),
                        id_text(field(row, "file_name")),
                        id_text(field(row, "category_id")),
                        {.type = id_text(field(row, "category_name")),
                         .box = coco_box(field(row, "bbox")),
                         .score = *score}};
      use(result);
    } catch (const DataError& error) {
      throw DataError(fmt::format("row {}: {}", place, error.what()));
    }
    return true;
  });
  if (!rest.is_array())
    throw DataError("is not a list of results, each with image_id, category_id, bbox and score");
}

}  // namespace whiteout
